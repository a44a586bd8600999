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
def last_use(possible_kwh: float, end: float) -> int:
    """The step before which a car could sell `possible_kwh` instead, or 0 if none is known."""
    return int(np.int32(end if (possible_kwh > 0) & (end < NEVER) else 0.0))


@inlined
def leave_for_dearer_steps(
    possible_kwh: FloatArray, b: Group, until: int, step: int, prices: Records, terms: Terms
) -> None:
    """Cut `possible_kwh` to the headroom that is left once every dearer step has had its fill.

    All cars of the group go through the coming runs of one price together, `until` the last use
    that any has.
    """
    for i in range(GROUP):
        b.planned_lag_kwh[i] = max(b.lag_kwh[i], 0.0)
    later = prices[step].next_change
    while later < min(until, len(prices)):
        price, first, stop = prices[later].per_kwh, float(later), float(prices[later].next_change)
        later = prices[later].next_change
        if price > prices[step].per_kwh:
            until = 0
            for i in range(GROUP):
                end, plug, possible = b.end[i], b.plug_kwh[i], possible_kwh[i]
                steps, cost = min(stop, end) - first, energy_cost(b, i, b.lag_kwh[i], terms)
                b.planned_lag_kwh[i] += steps * supply_kwh(price, cost, plug, terms)
                # Within a run, the room is least at the last step.
                refill, steps_left = terms.efficiency * plug, max(end - stop, 0.0)
                most = most_lag(b.usable_kwh[i], b.last_lag_kwh[i], refill, steps_left)
                left = most - b.planned_lag_kwh[i]
                left = min(left if left > TINY else 0.0, possible)
                possible = possible_kwh[i] = left if (first < end) & (end < NEVER) else possible
                until = max(until, last_use(possible, end))
        else:
            for i in range(GROUP):
                # Below zero too: unused cheap power would replace what is sold now.
                refill, cheap = terms.efficiency * b.plug_kwh[i], price - TINY <= b.charging_cost[i]
                b.planned_lag_kwh[i] -= (stop - first) * refill if cheap else 0.0
