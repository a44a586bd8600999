"""Looking ahead at prices: a car keeps its headroom for the dearer steps of its stay."""

import numpy as np

from v2glib.arrays import FloatArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.information.engine.battery import GROUP, Group, Terms, energy_cost
from v2glib.information.theory import supply_kwh
from v2glib.information.windows import NEVER, TINY, most_lag

# A step's price, and the first later step with another price and with a higher one.
PRICE = np.dtype([("per_kwh", "f8"), ("next_change", "i4"), ("next_dearer", "i4")], align=True)


@compiled
def price_outlook(per_kwh: FloatArray) -> Records:
    prices = np.empty(len(per_kwh), PRICE)
    for step in range(len(prices) - 1, -1, -1):
        now, later = prices[step], step + 1
        now.per_kwh, now.next_change = per_kwh[step], later
        if later < len(prices) and per_kwh[later] == now.per_kwh:
            now.next_change = prices[later].next_change
        while later < len(prices) and per_kwh[later] <= now.per_kwh:
            later = prices[later].next_dearer
        now.next_dearer = later
    return prices


@inlined
def leave_for_dearer_steps(
    possible_kwh: FloatArray, b: Group, step: int, prices: Records, terms: Terms
) -> None:
    """Cut `possible_kwh` to the headroom that is left once every dearer step has had its fill.

    The cars of a group plan their lags together, through the coming runs of one price.
    """
    now = prices[step]
    until = _last_departure(possible_kwh, b) if now.next_dearer < len(prices) else 0
    if now.next_dearer >= until:
        return
    for i in range(GROUP):
        b.planned_lag_kwh[i] = max(b.lag_kwh[i], 0.0)
    first = now.next_change
    while first < min(until, len(prices)):
        price, stop = prices[first].per_kwh, prices[first].next_change
        if price > now.per_kwh:
            _plan_sales(possible_kwh, b, price, float(first), float(stop), terms)
            until = _last_departure(possible_kwh, b)
        else:
            _plan_purchases(b, price, float(stop - first), terms)
        first = stop


@inlined
def _last_departure(possible_kwh: FloatArray, b: Group) -> int:
    """The latest known end of a stay, among the cars that still have something to offer."""
    latest = 0
    for i in range(GROUP):
        end = b.end[i]
        latest = max(latest, int(np.int32(end if (possible_kwh[i] > 0) & (end < NEVER) else 0.0)))
    return latest


@inlined
def _plan_sales(
    possible_kwh: FloatArray, b: Group, price: float, first: float, stop: float, terms: Terms
) -> None:
    """Sell in a dearer run, and keep in `possible_kwh` only what is left at its last step."""
    for i in range(GROUP):
        end, plug, possible = b.end[i], b.plug_kwh[i], possible_kwh[i]
        steps, steps_left = max(min(stop, end) - first, 0.0), max(end - stop, 0.0)
        cost = energy_cost(b, i, b.lag_kwh[i], terms)
        b.planned_lag_kwh[i] += steps * supply_kwh(price, cost, plug, terms)
        most = most_lag(b.usable_kwh[i], b.last_lag_kwh[i], terms.efficiency * plug, steps_left)
        left = most - b.planned_lag_kwh[i]
        left = min(left if left > TINY else 0.0, possible)
        possible_kwh[i] = left if (steps > 0) & (end < NEVER) else possible


@inlined
def _plan_purchases(b: Group, price: float, steps: float, terms: Terms) -> None:
    """Buy back in a cheap run. The lag may go below zero: that would replace what is sold now."""
    for i in range(GROUP):
        refill, cheap = terms.efficiency * b.plug_kwh[i], price - TINY <= b.charging_cost[i]
        b.planned_lag_kwh[i] -= steps * refill if cheap else 0.0
