"""Notebook 11's answer in words, and the headings of its tables."""

import pandas as pd

from v2glib.business_case.reserves.analysis import by_departure_soc, cars_needed
from v2glib.business_case.reserves.pool import Pool
from v2glib.reporting.report import Columns

__all__ = ["CALLS", "CLOSING", "IMBALANCE", "NEEDED", "RESERVES", "advice", "needed", "on_promise"]

_NET = {"calls_per_car_year": ("Cost of calls", 1), "net_per_car_year": ("Net", 1)}
RESERVES: Columns = {
    "charger": "Charger",
    "knows": "Knows",
    "bid_kw_per_car": ("Mean bid (kW a car)", 3),
    "missed_share": ("Share of blocks missed", 3),
    "revenue_per_car_year": ("Revenue", 1),
    "penalties_per_car_year": ("Penalties", 1),
    **_NET,
    "share_above_minimum": ("Share of blocks above the minimum bid", 3),
    "net_alone_per_car_year": ("Net of those", 1),
}
CALLS: Columns = {
    "charger": "Charger",
    "reserve_throughput": ("kWh for each kW and hour", 3),
    **_NET,
}
NEEDED: Columns = {
    "charger": "Charger",
    "knows": "Knows",
    "cars_for_100_kw": ("Cars for 0.1 MW", 0),
    "cars_for_1000_kw": ("Cars for 1 MW", 0),
}
IMBALANCE: Columns = {
    "strategy": "Strategy",
    "knows": "Knows",
    "error_share": ("Error over energy drawn", 2),
    "cost_per_car_year": ("Cost per car and year", 1),
    "margin": ("Give or take", 1),
    "two_price_cost_per_car_year": ("Cost if no error earned", 1),
}
CLOSING: Columns = {
    "option": "Option",
    "smart_charging": ("Smart charging", 0),
    "v2g": ("V2G", 0),
    "reserves": ("Reserves", 0),
    "imbalance": ("Imbalance", 0),
    "total": ("Total", 0),
    "charger_price": ("Pays up to a charger price of", 0),
    "upgrade_price": ("Two ways may cost more by", 0),
}


def needed(sizes: pd.DataFrame) -> pd.DataFrame:
    """The cars whose mean bid is 0.1 MW and 1 MW, from the `sizes` of `by_size`."""
    rows = {
        (charger, knows): [cars_needed(kw[knows][charger], bid_kw) for bid_kw in (100, 1000)]
        for charger, kw in sizes.groupby("charger")
        for knows in sizes
    }
    table = pd.DataFrame(rows, ["cars_for_100_kw", "cars_for_1000_kw"]).T
    return table.rename_axis(["charger", "knows"])


def on_promise(pool: Pool, reserves: pd.DataFrame) -> str:
    """Whether the bids of `pool` were kept, by the `reserves` of `reserve_table`."""
    allowed, sentences = 1 - pool.product.reserve_reliability, []
    for charger, row in reserves.xs("history", level="knows").iterrows():
        kept = "within" if abs(row.missed_share - allowed) <= 0.03 else "**not** within"
        found = (
            f"{row.missed_share:.1%} of the bids are missed, which is {kept} three points of that"
        )
        words = found if row.bid_kw_per_car > 0 else "the pool is never sure enough to bid"
        sentences.append(f"With {charger.replace('_', '-')} chargers, {words}.")
    return " ".join([f"The market allows {allowed:.0%} of misses.", *sentences])


def advice(
    pool: Pool,
    reserves: pd.DataFrame,
    closing: pd.DataFrame,
    calls: pd.DataFrame,
    other_prices: str = "",
) -> str:
    """What reserves earn, whether the fleet is large enough, and what a charger may cost.

    Parameters
    ----------
    pool, reserves, closing
        The fleet, and what `reserve_table` and `closing_table` give.
    calls
        `reserve_table` over several throughputs.
    other_prices
        "market" or "synthetic", if the reserve's prices are not of the day-ahead prices' kind.
    """
    stays, product, net = pool.case.stays, pool.product, reserves.net_per_car_year
    own = reserves.loc["bidirectional", "history"]
    varied = [*calls.net_per_car_year["bidirectional"], *by_departure_soc(pool)]
    best = closing.loc[closing.upgrade_price.idxmax()]
    minimum = f"{product.reserve_minimum_kw:,.0f} kW"
    kind = "upward" if product.reserve_product == "up" else "symmetric"
    setting = stays.setting + f", but with {other_prices} prices for reserve" * bool(other_prices)
    history = reserves.xs("history", level="knows")
    too_small = history.net_alone_per_car_year < 0.9 * history.net_per_car_year
    pooled = ""
    if too_small["bidirectional"] or not own.share_above_minimum:
        pooled = f", as part of a larger pool that reaches the minimum bid of {minimum}"
    elif too_small["one_way"]:
        pooled = f", which need a larger pool to reach the minimum bid of {minimum}"
    return (
        f"For {setting}, {kind} reserve nets {own.net_per_car_year:z,.0f} {stays.currency} "
        f"per car and year with bidirectional chargers ({min(varied):z,.0f} to "
        f"{max(varied):z,.0f}, by calls and the charge at departure) and "
        f"{net['one_way', 'history']:z,.0f} with one-way ones{pooled}. With smart charging on "
        f"known departures the best total is {best.total - best.imbalance:z,.0f} before imbalance, "
        f"and a bidirectional charger may cost {best.upgrade_price:z,.0f} more than a one-way one."
    )
