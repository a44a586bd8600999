"""Notebook 10's answer in words, and the headings of its tables."""

import numpy as np
import pandas as pd

from v2glib.business_case.analysis import NOW, SMART, V2G
from v2glib.business_case.plans import BusinessCase
from v2glib.reporting.report import Columns

__all__ = ["SAVINGS", "SCORES", "WORTH", "advice", "on_drivers"]

_INTERVAL = {"low": ("From", 1), "high": ("To", 1)}
SAVINGS: Columns = {
    "strategy": "Strategy",
    "knows": "Knows",
    "saving_per_car_year": ("Saving per car and year", 1),
    **_INTERVAL,
    "short_share": ("Share of departures short", 3),
    "short_kwh": ("Missed in all (kWh)", 0),
    "peak_kw": ("Peak (kW)", 0),
}
WORTH: Columns = {
    "knowledge": "Knowledge",
    "charger": "Charger",
    "worth": ("Worth per car and year", 1),
    **_INTERVAL,
}
SCORES: Columns = {
    "knows": "Knows",
    "forecast": "Forecast",
    "log_loss": ("Log loss of a stay", 3),
    "saving_per_car_year": ("Saving per car and year", 1),
}


def advice(
    case: BusinessCase, table: pd.DataFrame, caution: pd.DataFrame, most: pd.DataFrame
) -> str:
    """What to do, what that is worth, and what it hangs on.

    Parameters
    ----------
    case
        The log and its terms.
    table, caution, most
        What `savings_table`, `caution_table` and `charger_map` give.
    """
    stays, terms, unit = case.stays, case.terms, case.stays.currency
    saving, bill = table.saving_per_car_year, table.cost[NOW] / stays.car_years
    guessed, varied = saving["smart", "soc"], caution.saving_per_car_year["soc"][[0.5, 1, 2]]
    asked = saving.get(("smart", "stated"), saving[SMART])  # what asking brings, if the log shows
    stated = f"{asked:z,.0f} with stated ones, " * (("smart", "stated") in saving)
    adds = saving[V2G] - saving[SMART]
    pays = adds * terms.annuity > terms.bidirectional_extra_cost
    buy = stays.prices + terms.hourly_fees[stays.prices.index.hour]
    opening = "Charge in the cheapest hours: for"
    if (dearer := (buy > terms.shortfall_price_per_kwh).mean()) > 0.01:
        opening = (
            f"Raise shortfall_price_per_kwh first: a kWh costs more than that {dearer:.0%} of the "
            "time, so plans on forecasts gain by leaving drivers short. For"
        )
    elif min(saving[SMART], max(guessed, asked)) < max(1, 0.01 * bill) and not pays:
        opening = "Keep charging at once: for"
    elif guessed < 0.75 * asked:
        # True departures only show what stated ones could be worth at best.
        ask = "ask drivers when" if stated else "find out how well drivers can tell when"
        opening = f"Charge in the cheapest hours, and {ask} they will leave: for"
    return (
        f"{opening} {stays.setting}, smart charging saves {saving[SMART]:z,.0f} {unit} per car "
        f"and year with known departures, {stated}and {guessed:z,.0f} with forecast ones "
        f"({varied.min():z,.0f} to {varied.max():z,.0f}, by the price put on a missed kWh). V2G "
        f"adds {adds:z,.0f} with known departures, so a bidirectional charger "
        f"{'pays' if pays else 'does not pay'}: it may cost {max(adds, 0) * terms.annuity:,.0f} "
        f"more than a one-way one ({most.min(axis=None):,.0f} to {most.max(axis=None):,.0f}, by "
        f"wear and fees), against an assumed {terms.bidirectional_extra_cost:,.0f}."
    )


def on_drivers(case: BusinessCase, drivers: pd.DataFrame) -> str:
    """How the gains are spread, and from how many hours at the plug V2G pays.

    Parameters
    ----------
    case, drivers
        The case, and what `by_driver` gives.
    """
    hours, unit = drivers.plugged_hours_per_day, case.stays.currency
    if hours.round(2).nunique() < 5:
        return "The log follows too few different drivers for long enough to say who earns."
    yearly_cost = case.terms.bidirectional_extra_cost / case.terms.annuity
    low, high = drivers.smart_saving.quantile([0.1, 0.9])
    slope, intercept = np.polyfit(hours, drivers.v2g_adds, 1)
    line = "would not pay even at 24 hours a day"
    if slope > 0 and (paying_hours := max(yearly_cost - intercept, 0) / slope) <= 24:
        line = f"pays from {paying_hours:.0f} hours a day"
    elif slope <= 0:
        line = "earns no more with more hours at the plug"
    return (
        f"Of these {len(drivers):,} drivers, about eight in ten save between {low:z,.0f} and "
        f"{high:z,.0f} {unit} a year by smart charging. The median driver is plugged in for "
        f"{hours.median():.1f} hours a day. A bidirectional charger costs {yearly_cost:,.0f} "
        f"{unit} a year, and V2G earns that for {(drivers.v2g_adds > yearly_cost).mean():.0%} of "
        f"them. By a straight line through the drivers, it {line}."
    )
