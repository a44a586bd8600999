"""One battery in one step. The same arithmetic runs on the truth and on the aggregator's belief.

Cars are kept in groups of a fixed size, with an array for each quantity, as in `b.lag_kwh[i]`. The
compiler then handles several cars with each instruction, as long as a loop over a group only
chooses between values and never jumps. Where numba's counting of references shows in a profile, a
function that makes no array is compiled with `_nrt=False`.
"""

from typing import Any, NamedTuple

import numpy as np

from v2glib.arrays import FloatArray
from v2glib.compiling import compiled, inlined
from v2glib.information.windows import TINY, WINDOW, most_lag

GROUP = 64
Group = Any  # a record of one of the types below


def _group_of(*quantities: str) -> np.dtype:
    return np.dtype([(name, "f8", GROUP) for name in quantities], align=True)


# The window in progress or else the next one, the energy above the reserve, the extra wear for
# each kWh of lag, the lag L itself, and the aggregator's own sight of the plug and plan for L.
BATTERIES = _group_of(
    *(name for name in WINDOW.names or () if name != "vehicle"),
    *("usable_kwh", "deep_wear", "lag_kwh", "plugged_at_gate", "planned_lag_kwh"),
)
# A step's change in lag, true and believed.
MOVES = _group_of("real", "believed")
ACCOUNTS = _group_of(
    *("offered_kwh", "delivered_kwh", "revenue", "owner_payments", "wear_cost", "penalties"),
    *("bought_back_kwh", "buy_back_cost"),
)


class Terms(NamedTuple):
    """The owner, the auction, the scenario and the rule, as compiled code reads them."""

    range_anxiety: float
    wear_cost_per_kwh: float
    efficiency: float
    penalty_per_kwh: float
    lowest_ask: float  # no owner sells for less, so cheaper steps need no bids
    weight: float  # the cars that each simulated one stands for
    lead_steps: int
    replacement: bool
    knows_charging: bool
    soc_shared: bool
    pooled: bool
    learns: bool


@inlined
def enter_window(b: Group, i: int, window: Any) -> None:
    b.start[i], b.idle[i], b.end[i] = window.start, window.idle, window.end
    b.plug_kwh[i], b.spare_kwh[i] = window.plug_kwh, window.spare_kwh
    b.last_lag_kwh[i], b.charging_cost[i] = window.last_lag_kwh, window.charging_cost


@inlined
def limits(b: Group, i: int, step: float, terms: Terms) -> tuple[float, float, float]:
    """The kWh that battery `i` can sell (Eq. 10), would like to get back, and has to get back."""
    plug, last_spare, lag = b.plug_kwh[i], b.spare_kwh[i], max(b.lag_kwh[i], 0.0)
    idle, refill = step >= b.idle[i], terms.efficiency * plug
    room = most_lag(b.usable_kwh[i], b.last_lag_kwh[i], refill, b.end[i] - (step + 1)) - lag
    able = min(room, plug) if idle & (room > TINY) else 0.0
    # Before `idle` comes the last step of charging. If the car arrives full, `last_spare` is 0.
    intake = refill if idle else terms.efficiency * last_spare if step + 1 >= b.idle[i] else 0.0
    return able, min(lag, intake), min(max(-room, 0.0), intake)


@inlined
def move(b: Group, i: int, asked_kwh: float, step: float, price: float, terms: Terms) -> float:
    """Deliver what is asked and possible, or else buy back. Returns the change in lag."""
    able, wanted, forced = limits(b, i, step, terms)
    delivered = min(asked_kwh, able)
    regained = wanted if price - TINY <= b.charging_cost[i] else forced
    change = delivered if delivered > TINY else delivered - regained  # rounding is no sale
    b.lag_kwh[i] += change
    return change


@inlined
def energy_cost(b: Group, i: int, lag_kwh: float, terms: Terms) -> float:
    """What stands for p̄ in Prop. 1, once the round trip's loss and any deep wear are added."""
    return b.charging_cost[i] * (1 / terms.efficiency) + b.deep_wear[i] * max(lag_kwh, 0.0)


@compiled(fastmath={"reassoc"})
def total(values: FloatArray) -> float:
    """A sum that the compiler may reorder, which makes it several times as fast."""
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result
