"""What notebook 08 says of a log: its answer, the paper's claims, and its tables' headings."""

from dataclasses import replace

import pandas as pd

from v2glib.information.real_drivers import analysis
from v2glib.information.real_drivers.analysis import BASELINE, MANAGER
from v2glib.information.real_drivers.study import LogStudy
from v2glib.reporting.claims import Claim
from v2glib.reporting.report import Columns
from v2glib.reporting.text import counted, number
from v2glib.steps import DAYS_PER_YEAR

__all__ = ["HEADINGS", "STUDY", "answer", "paper_claims"]

STUDY = "Cebreros et al. (2023), on a charging log"

_SCENARIO: Columns = {"business_model": "Business model", "soc_shared": "SOC"}
_AT_BEST: Columns = {
    "rule": "Best rule",
    "profit": ("Profit", 2),
    "owner_net": ("Owners' net", 2),
    "joint_gain": ("Joint gain", 2),
    "value": ("Worth of the data", 2),
}
HEADINGS: dict[str, Columns] = {
    "uses": {
        "use": "What became of it",
        "sessions": "Sessions",
        "energy_kwh": ("kWh", 0),
        "share": ("Share of rows", 3),
    },
    "totals": {
        **_SCENARIO,
        "offered_kwh": ("Offered (kWh)", 0),
        "shortfall_kwh": ("Short (kWh)", 0),
        "revenue": ("Revenue", 0),
        "owner_payments": ("To owners", 0),
        "penalties": ("Penalties", 0),
        "profit": ("Profit", 0),
        "owner_net": ("Owners' net", 0),
    },
    "owners": {
        **_SCENARIO,
        **{rule: (f"Owners' net, {rule}", 2) for rule in analysis.RULES},
    },
    "best": {**_SCENARIO, **_AT_BEST, "low": ("95 % from", 2), "high": ("to", 2)},
    "variants": {"variant": "Variant", **_AT_BEST},
    "ranks": {"rule": "Rule", "yearly": ("Gain a year", 2), "hourly": ("An hour plugged in", 2)},
    "trust": {
        "rule": "Rule",
        "profit_rate_true": ("Profit on true times", 2),
        "owner_net_rate_true": ("Owners' net", 2),
        "profit_rate_stated": ("Profit on stated times", 2),
        "owner_net_rate_stated": ("Owners' net then", 2),
    },
}


def answer(run: LogStudy, varied: pd.DataFrame, real_log: bool, real_prices: bool) -> str:
    """Word the headline.

    Parameters
    ----------
    run
        The study of the log.
    varied
        From `run.vary`, with the other settlement as its first variant.
    real_log, real_prices
        Whether each came from a file.

    Returns
    -------
    str
    """
    log = "this log" if real_log else "a synthetic log"
    prices = "these prices" if real_prices else "the island's simulated prices"
    times = "stated" if run.believes_drivers else "true"
    figures = varied.value if run.logged.personal else varied.profit
    settled = varied.iloc[[0, 1] if run.study.auction.settlement == "car" else [1, 0]]
    by_car, as_fleet = map(_money, figures[settled.index])
    amount = f"""{by_car} {run.unit} if shortfalls are penalised car by car and {as_fleet} if as a
        fleet; the assumptions tried give {_money(figures.min())} to {_money(figures.max())}"""
    if varied.owner_net[figures.idxmax()] <= -0.005:
        amount += ", the last at the owners' expense"
    profits, nets = (" and ".join(map(_money, settled[name])) for name in ("profit", "owner_net"))
    if not run.logged.personal:
        return f"""On {log}, taken as strangers' visits, and {prices}, a charging manager that
            goes by the {times} departures earns {amount}. Owners then net {nets}."""
    size = counted(len(run.logged.fleet), "driver")
    if (days := len(run.logged.clock.standard_days)) < DAYS_PER_YEAR:
        size += f"; scaled up from {days} days, which need not be typical"
    unsure = ((settled.value > 0) & ~(settled.low > 0)).any()
    doubt = ", though another sample of such drivers might show no worth at all" if unsure else ""
    return f"""On {log} ({size}) and {prices}, charging data with {times} departure times is
        worth {amount}. With it, the aggregator earns {profits}, and owners net {nets}{doubt}."""


def _money(value: float) -> str:
    size = round(abs(value), 2)
    return number(value, 2 if 0 < size < 1 else 1 if 1 <= size < 10 else 0)


def paper_claims(run: LogStudy, real_log: bool) -> list[Claim]:
    """Test those statements of the paper's section 5 that a log can test.

    Parameters
    ----------
    run
        The study of the log.
    real_log
        If false, the figures are given without a verdict.

    Returns
    -------
    list of Claim
    """
    untested = Claim(
        "Driving data is worth little alone, and raises the profit sixfold with charging data",
        "6×",
        "not computed",
        None,
        "A log has no trips; ours are made up from its plug times.",
    )
    if not run.logged.personal:
        why = "Visits by strangers have no prior, so there is no baseline."
        return [
            Claim("The paper's claims on charging data and SOC", "", "not computed", None, why),
            untested,
        ]
    claims = _tested(run, "trusting" if run.offered_share < 0.01 else "paper")
    if not real_log:
        claims = [replace(claim, holds=None, reason="The log is synthetic.") for claim in claims]
    return [*claims, untested]


def _tested(run: LogStudy, rule: str) -> list[Claim]:
    profit, short = run.on_truth.profits[rule], run.on_truth.totals.shortfall_kwh[rule]
    soc_gain = {
        model: profit[model, True] - profit[model, False] for model in (BASELINE[0], MANAGER[0])
    }
    setting = f"With σ = {run.study.sigma_kwh if rule == 'paper' else 0:g} kWh."

    def signed(claim: str, sign: int, by_car: pd.Series) -> Claim:
        mean, low, high = analysis.rates(by_car.to_frame(), run.logged).to_numpy()[0]
        clear = bool(low > 0 or high < 0)
        return Claim(
            claim,
            "above zero" if sign > 0 else "below zero",
            f"{number(mean, 2)} {run.unit} ({number(low, 2)} to {number(high, 2)})",
            bool(sign * mean > 0) if clear else None,
            f"{setting} The 95 % interval {'excludes' if clear else 'does not exclude'} zero.",
        )

    removed = 1 - short["baseline", True] / short[BASELINE] if short[BASELINE] >= 1 else None
    return [
        signed("Without data, the aggregator loses money", -1, profit[BASELINE]),
        signed("With charging data, it makes a profit", 1, profit[MANAGER]),
        Claim(
            "SOC removes most of the baseline's shortfalls",
            "more than half",
            "under 1 kWh of shortfall" if removed is None else f"{removed:.0%}",
            None if removed is None else bool(removed > 0.5),
            f"{setting} SOC shows who is absent at the gate, not who leaves before delivery.",
        ),
        signed(
            "SOC adds more to the baseline's profit than to the manager's",
            1,
            soc_gain[BASELINE[0]] - soc_gain[MANAGER[0]],
        ),
        signed("SOC adds to the charging manager's profit", 1, soc_gain[MANAGER[0]]),
    ]
