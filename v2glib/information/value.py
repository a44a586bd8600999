"""What information is worth, read off the scenarios' results, and how sure that is."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
from scipy import stats

from v2glib.information.learning import LEARNED_RULE, POOLED_RULE
from v2glib.information.rules import PAPER_RULE, TRUSTING_RULE, Rule
from v2glib.information.scenarios import FULL_KNOWLEDGE, SCENARIOS, Scenario
from v2glib.information.simulate import (
    Outcome,
    Study,
    in_parallel,
    keeping_beliefs,
    most_threads,
    scenario_table,
)


def data_worth(results: pd.DataFrame) -> pd.DataFrame:
    """What each scenario's data is worth: the best profit with it, less the best without any.

    An aggregator may use any of the rules, ignore data that it has, or stay out of the market.
    So data is never worth less than nothing, and more data never less than a part of it.

    Parameters
    ----------
    results
        Rows indexed by rule, `business_model` and `soc_shared`, with a column `profit` in any
        unit. Rows that are missing, or whose profit is NaN, are not options.

    Returns
    -------
    pandas.DataFrame
        For each scenario, the row of `results` that is best for it, and four more columns: the
        `rule`, the scenario whose data it uses (`uses_model`, `uses_soc`), and `worth`, in the
        unit of `profit`. Staying out is the rule "none", with zeros. Ties go to the rule that
        comes first, with the least data. `worth` is NaN if no baseline without SOC was run.
    """
    options = results.dropna(subset="profit")
    stay_out = pd.Series(0.0, results.columns)
    rows = {}
    for scenario in SCENARIOS:
        key, best = ("none", "baseline", False), stay_out
        for (rule, model, soc), row in options.iterrows():
            if scenario.includes(Scenario(model, soc)) and row.profit > best.profit + 1e-9:
                key, best = (rule, model, soc), row
        rows[astuple(scenario)] = {
            **best,
            **dict(zip(["rule", "uses_model", "uses_soc"], key, strict=True)),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(results.index.names[1:])
    has_baseline = ("baseline", False) in list(options.index.droplevel(0))
    without = table.profit["baseline", False] if has_baseline else np.nan
    return table.assign(worth=(table.profit - without).clip(lower=0))


def information_value(outcomes: Mapping[Scenario, Outcome], car_years: float) -> pd.DataFrame:
    """V(g) of Eq. 5: each scenario's profit above that of the baseline without SOC.

    Both use the same rule, however badly it does, so V(g) is no price for data: see `data_worth`.

    Parameters
    ----------
    outcomes
        What `Study.run_all` returns.
    car_years
        The fleet's cars times the years simulated.

    Returns
    -------
    pandas.DataFrame
        For each scenario, the fleet's `value` in the prices' currency, the same `per_car_year`,
        and the ends `low` and `high` of a 95 % interval for that mean. Each car is compared with
        itself, so the interval covers another draw of drivers, but not another year's weather.
    """
    profits = pd.DataFrame({astuple(s): o.cars.profit for s, o in outcomes.items()})
    gains = profits.sub(profits["baseline", False], axis=0)
    each = gains * len(gains) / car_years
    reach = stats.t.ppf(0.975, len(each) - 1) * each.sem()
    columns = {"value": gains.sum(), "per_car_year": each.mean()}
    columns |= {"low": each.mean() - reach, "high": each.mean() + reach}
    return pd.DataFrame(columns).rename_axis(["business_model", "soc_shared"])


def ratio(larger: float, smaller: float) -> float:
    """`larger` divided by `smaller`, or NaN if `smaller` is not positive."""
    return larger / smaller if smaller > 0 else np.nan


def format_ratio(profit: pd.Series) -> str:
    """The provider's profit divided by the charging manager's, as text for a sentence.

    Parameters
    ----------
    profit
        Profits by business model, in any unit.

    Returns
    -------
    str
    """
    factor = ratio(profit["mobility_service_provider"], profit["charging_manager"])
    if np.isnan(factor):
        return "undefined (the manager makes no profit)"
    return f"{factor:,.{2 if factor < 2 else 1}f}"


def with_joint_gain(results: pd.DataFrame) -> pd.DataFrame:
    """Add what aggregator and owners gain together, which no payment between them changes.

    Parameters
    ----------
    results
        A table with the columns `profit` and `owner_net`, in one unit.

    Returns
    -------
    pandas.DataFrame
        The same with their sum as `joint_gain`.
    """
    return results.assign(joint_gain=results.profit + results.owner_net)


def sample_of(study: Study, n_vehicles: int) -> Study:
    """A smaller study that stands for `study`: its first cars, with the minimum bid in proportion.

    Parameters
    ----------
    study
        The whole fleet's study.
    n_vehicles
        The most cars to keep.

    Returns
    -------
    Study
    """
    fleet = study.fleet.first(n_vehicles)
    minimum_kwh = study.auction.minimum_bid_kwh * len(fleet) / len(study.fleet)
    return replace(study, fleet=fleet, auction=replace(study.auction, minimum_bid_kwh=minimum_kwh))


def profit_ratio_map(
    study: Study, sigmas_kwh: Sequence[float], chargers_kw: Sequence[float]
) -> pd.DataFrame:
    """The provider's profit as a multiple of the charging manager's, if all chargers were alike.

    Parameters
    ----------
    study
        The fleet, prices and market rules.
    sigmas_kwh
        The spreads σ that the manager assumes, in kWh.
    chargers_kw
        The ratings to give every charger, in kW.

    Returns
    -------
    pandas.DataFrame
        A row for each rating and a column for each σ; NaN where the manager makes no profit.
    """

    def row(charger_kw: float) -> list[float]:
        alike = replace(study, fleet=study.fleet.with_chargers(charger_kw))
        full, manager = alike.run(FULL_KNOWLEDGE).totals.profit, Scenario("charging_manager")
        return [
            ratio(full, replace(alike, sigma_kwh=s).run(manager).totals.profit) for s in sigmas_kwh
        ]

    rows = in_parallel(row, chargers_kw, "Charger ratings")
    return pd.DataFrame(
        rows, pd.Index(chargers_kw, name="charger_kw"), pd.Index(sigmas_kwh, name="sigma_kwh")
    )


def compare_variants(studies: Mapping[str, Study]) -> pd.DataFrame:
    """The eight scenarios under the paper's rule, in each of several variants of a study.

    Parameters
    ----------
    studies
        The variants, by name.

    Returns
    -------
    pandas.DataFrame
        `scenario_table` per car and year, with `joint_gain` and the outer index level `variant`.
    """
    tables = {name: scenario_table(s.run_all()) / s.fleet.car_years for name, s in studies.items()}
    return with_joint_gain(pd.concat(tables, names=["variant"]))


def compare_rules(
    study: Study, rules: Mapping[str, Rule], scenarios: Sequence[Scenario] = SCENARIOS
) -> pd.DataFrame:
    """The scenarios under each of several bid rules.

    Parameters
    ----------
    study
        The fleet, prices and market rules.
    rules
        The bid rules, by name.
    scenarios
        By default all eight.

    Returns
    -------
    pandas.DataFrame
        `scenario_table` for the fleet, with `joint_gain` and the outer index level `strategy`.
    """
    study, threads = keeping_beliefs(study), min(most_threads(study, r) for r in rules.values())
    wanted = [_stand_in(scenario, rule) for rule in rules.values() for scenario in scenarios]
    runs = [run for k, run in enumerate(wanted) if run not in wanted[:k]]
    outcomes = in_parallel(lambda run: study.run(*run), runs, "Rules", threads)
    tables = {
        name: scenario_table({s: outcomes[runs.index(_stand_in(s, rule))] for s in scenarios})
        for name, rule in rules.items()
    }
    return with_joint_gain(pd.concat(tables, names=["strategy"]))


def _stand_in(scenario: Scenario, rule: Rule) -> tuple[Scenario, Rule]:
    """A run with the same result. The provider's σ is 0, and its SOC only confirms its belief.

    The latter need not hold for a user's rule, which may offer more than is believed to be there.
    """
    if scenario.certain and rule in (PAPER_RULE, TRUSTING_RULE, LEARNED_RULE, POOLED_RULE):
        return FULL_KNOWLEDGE, TRUSTING_RULE if rule == PAPER_RULE else rule
    return scenario, rule
