"""What notebook 05 concludes: its headline, the paper's claims, and its tables' headings."""

import numpy as np
import pandas as pd

from v2glib.ancillary.analysis.pooling import gain_error
from v2glib.ancillary.engine.feasibility import band_kwh
from v2glib.ancillary.lot import Lot
from v2glib.reporting import Claim
from v2glib.reporting.text import counted

__all__ = ["COLUMNS", "headline", "verdicts"]

COLUMNS: dict[str, dict] = {
    "cases": {
        "case": "Case",
        "rule": "Rule",
        "regime": "Programme",
        "cost_eur": ("Cost (EUR)", 2),
        "gain_eur": ("Gain from services (EUR)", 2),
        "dam_kwh": ("Day-ahead (kWh)", 1),
        "down_kwh": ("Offered down (kWh)", 1),
        "up_kwh": ("Offered up (kWh)", 1),
    },
    "gain_range": {"assumption": "Assumption"}
    | {f"case_{n}_eur": (f"Case {n} (EUR a day)", 2) for n in (1, 2, 3)},
    "pooling": {"case": "Case", "regime": "Car by car", "gain_eur": ("Gain (EUR)", 2)}
    | {"mean_regime": "Mean stay", "mean_gain_eur": ("Mean stay: gain (EUR)", 2)}
    | {"whole_regime": "Whole stay", "whole_gain_eur": ("Whole stay: gain (EUR)", 2)},
    "replay": {
        "case": "Case",
        "objective_eur": ("Objective (EUR)", 2),
        "mean_cost_eur": ("Mean cost (EUR)", 2),
        "standard_error_eur": ("Standard error (EUR)", 2),
        "limits_kept": "Limits kept",
        "cost_agrees": "Cost agrees",
    },
    "rule_test": {
        "charging": "Charging",
        "variation": ("Variation", 2),
        "sufficient": ("Sufficient", 2),
        "necessary": ("Necessary", 2),
        "rule_right": ("Right", 2),
        "stay_rule_right": ("Right on stay means", 2),
        "gain_eur": ("Gain from services (EUR)", 2),
        "missed_eur": ("Missed (EUR)", 2),
    },
    "break_even": {
        "case": "Case",
        "service": "Service",
        "price": ("Price now", 3),
        "rule_price": ("Rule's price", 3),
        "lp_price": ("LP's price", 3),
        "probability": ("Probability now", 3),
        "rule_probability": ("Rule's probability", 3),
        "lp_probability": ("LP's probability", 3),
    },
}
_FEWEST_TRIALS = 100  # to count the lack of a counterexample as support
_POOLING_TOLERANCE = 0.1


def headline(
    lot: Lot, cases: pd.DataFrame, gains: pd.DataFrame, trials: pd.DataFrame, own_prices: bool
) -> str:
    """The notebook's answer, with its setting and its range.

    Parameters
    ----------
    lot : Lot
        The cars and their hardware.
    cases : pandas.DataFrame
        The paid rows of the table of `solve_cases`.
    gains : pandas.DataFrame
        The table of `gain_range`.
    trials : pandas.DataFrame
        The table of `rule_trials`.
    own_prices : bool
        Whether the prices are the user's.

    Returns
    -------
    str
        One or two sentences.
    """
    exact = lot.cars["arrival_min_kwh"] == lot.cars["arrival_max_kwh"]
    charges = "each arrival charge " + ("foreseen" if exact.all() else "known only as a range")
    if 0 < exact.sum() < len(exact):
        charges = f"{exact.sum():,} of the arrival charges foreseen"
    gain = cases["gain_eur"].max()
    low, high = np.percentile([gain, *gains.max(axis=1)], [0, 100])
    earned = f"""the grid operator's calls add {gain:,.2f} EUR a day to the lot's profit in the best
    of three paid cases ({low:,.2f} to {high:,.2f} with other service prices or shallower calls)"""
    answer = f"""With {counted(len(lot.cars), "car")},
    {"your" if own_prices else "assumed"} prices and {charges},
    {earned if high >= 0.005 else "no service earns anything in the three paid cases"}."""
    named, paying = _varied_trials(trials)
    if named.empty or paying.empty:
        return answer
    overlooked = (paying["rule"] == "none").groupby(paying["variation"]).mean()
    return f"""{answer} On synthetic prices, the service that the paper's rule names pays in
    {named["rule_pays"].sum():,} of {len(named):,} trials, and the rule overlooks
    {overlooked.min():.0%} to {overlooked.max():.0%} of the chances to earn, depending on how much
    prices vary through the day."""


def verdicts(
    lot: Lot,
    checked: pd.DataFrame,
    cases: pd.DataFrame,
    compared: pd.DataFrame,
    trials: pd.DataFrame,
    bought_back: pd.Series,
) -> list[Claim]:
    """The paper's claims, each judged on this run.

    Parameters
    ----------
    lot : Lot
        The cars and their hardware.
    checked : pandas.DataFrame
        The table of `check_closed_form`.
    cases : pandas.DataFrame
        The paid rows of the table of `solve_cases`.
    compared : pandas.DataFrame
        The table of `one_big_car`.
    trials : pandas.DataFrame
        The table of `rule_trials`.
    bought_back : pandas.Series
        The row of `feedback_gains` for case 3, the lot's grid limit and the dearest day-ahead
        price.

    Returns
    -------
    list of Claim
    """
    examples = three_cases(cases, band_kwh(lot).sum())
    general = [pooling(compared, len(lot.cars)), *general_rule(trials)]
    reactive = feedback(bought_back["gain_eur"], bought_back["imbalance_price"])
    return [*closed_forms(checked), *examples, *general, reactive]


def closed_forms(checked: pd.DataFrame) -> list[Claim]:
    """Sections 3.2 and 3.3, from the table of `check_closed_form`."""
    free, paid = checked.loc["free"], checked.loc["paid"]
    stated = np.where(free["mean_up"] * free["up"] > free["dam_buy"], "up", "none")
    tests = {
        "Free charging: upward pays exactly when its expected revenue beats the day-ahead price, "
        "and downward never does": free["solver_regime"] == stated,
        "Paid charging: the three regions of the plane give the optimal offers": paid["agrees"],
    }
    reason = "The reduced LP, solved on random positive prices. One disagreement would refute it."
    return [
        Claim(claim, "always", f"{right.sum():,} of {len(right):,} sets", right.all(), reason)
        for claim, right in tests.items()
    ]


def three_cases(cases: pd.DataFrame, whole_band_kwh: float) -> list[Claim]:
    """Section 4's examples, from the paid rows of `solve_cases` and the lot's whole band."""
    agrees = cases["rule"] == cases["regime"]
    return [
        Claim(
            "Italy's prices of 2018 put the three cases in the three regimes",
            "none, down, up",
            ", ".join(cases["regime"]),
            None,
            "The paper's prices are only in a figure. Ours were chosen to give its regimes.",
        ),
        Claim(
            "In the three cases, the full programme chooses as the rule does",
            "3 of 3",
            f"{agrees.sum()} of 3",
            agrees.all() if whole_band_kwh > 1e-6 else None,
            "At this run's prices, not the paper's. One other choice would refute it; "
            "a lot with no band cannot test it.",
        ),
    ]


def general_rule(trials: pd.DataFrame) -> list[Claim]:
    """Sufficiency (section 4) and necessity (abstract), from the table of `rule_trials`."""
    named, paying = _varied_trials(trials)
    stay_named, _ = _varied_trials(trials, "stay_rule")
    tests = {
        "sufficient: the service that they name pays": (
            named["rule_pays"],
            stay_named["stay_rule_pays"],
        ),
        "necessary: no service pays unless they name one": (
            paying["rule"] != "none",
            paying["stay_rule"] != "none",
        ),
    }
    return [
        Claim(
            f"In the full problem the conditions are {claim}",
            "always",
            f"{right.sum():,} of {len(right):,} trials; on stay means, {stay.sum():,} of "
            f"{len(stay):,}",
            None if paying.empty or (right.all() and len(right) < _FEWEST_TRIALS) else right.all(),
            "Judged on day averages, as in the paper, with paid charging and synthetic prices that "
            "vary. Each price set is tried under every grid limit. One counterexample refutes it; "
            f"support takes {_FEWEST_TRIALS} trials without one.",
        )
        for claim, (right, stay) in tests.items()
    ]


def pooling(compared: pd.DataFrame, cars: int) -> Claim:
    """Section 3.1, from the table of `one_big_car` for a lot of so many `cars`."""
    outcomes, holds = [], False
    for stay in ("mean", "whole"):
        same = compared["regime"] == compared[f"{stay}_regime"]
        error = gain_error(compared["gain_eur"], compared[f"{stay}_gain_eur"])
        outcome = f"{same.sum()} of {len(same)} regimes kept, gains up to {error:.0%} off"
        outcomes.append(f"{stay} stay: {'cannot be served' if np.isnan(error) else outcome}")
        holds |= same.all() and error <= _POOLING_TOLERANCE
    return Claim(
        "Many cars can be treated as one big car",
        "to some extent",
        "; ".join(outcomes),
        holds if cars > 1 and compared["gain_eur"].max() >= 0.01 else None,
        "On cars whose stays differ. One of the two big cars must keep every regime, and every "
        f"gain to within {_POOLING_TOLERANCE:.0%} of the largest.",
    )


def feedback(gain_eur: float, imbalance_price: float) -> Claim:
    """Section 3.4, from what buying back adds to case 3 at the dearest day-ahead price."""
    return Claim(
        "Buying back upward calls raises the profit if imbalance is cheap enough",
        "yes, with no figure",
        f"{gain_eur:z.2f} EUR a day",
        gain_eur >= 0.01,
        f"Case 3, with imbalance at {imbalance_price:.3f} EUR/kWh, the dearest day-ahead price of "
        "the stays, so that cheap energy earns nothing. It must gain a cent a day on the lot's own "
        "connection.",
    )


def _varied_trials(trials: pd.DataFrame, rule: str = "rule") -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of paid trials at prices that vary: those where a service is named, and where one pays."""
    varied = trials[(trials["charging"] == "paid") & (trials["variation"] > 0)]
    return varied[varied[rule] != "none"], varied[varied["regime"] != "none"]
