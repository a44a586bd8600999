"""Bid rules that replace the paper's fixed σ by the record of what could be delivered.

For each car and hour, the learned rule counts how often 0, 25, 50, 75 or 100 % of the expected
energy was available, and offers the quantile that Prop. 2 asks for. The pooled rule does the same
for the fleet's total, in steps of 2 %.
"""

import numpy as np

from v2glib.arrays import FloatArray, Indices
from v2glib.compiling import compiled, inlined
from v2glib.information.engine.battery import total
from v2glib.information.rules import Cars, Rule, margin

# Counts are kept for each hour of a weekday and of a weekend day, and for three views at gate
# closure: no car seen, a car as expected, and a car that should be gone. An extra row for each view
# holds the counts over all hours.
_GATES, _HOURS = 3, 48
_SITUATIONS = _GATES * (_HOURS + 1)
# An hour with few observations is blended with the overall counts, weighted as this many steps.
_PRIOR_STEPS = 12.0
# An aggregator that sees no plug can learn only by offering. It offers a token, and gives up
# once its failures exceed what the critical ratio allows by an hour's worth.
PROBE_KWH, _PATIENCE_STEPS = 0.01, 6


@inlined
def _hour(now: np.void) -> int:
    return int(now["hour"] + 1e-6) + (24 if now["weekday"] >= 5 else 0)


@inlined
def _gate(plugged: float, expected_kwh: float) -> int:
    if plugged != 1:
        return 0
    return 1 if expected_kwh > 0 else 2


@compiled
def _cars_with(energy_kwh: FloatArray) -> Indices:
    """As `np.flatnonzero`, but without a jump for each car, which the processor cannot foresee."""
    cars, count = np.empty(len(energy_kwh), np.uint32), 0
    for i in range(len(energy_kwh)):
        cars[count] = i
        count += energy_kwh[i] > 0
    return cars[:count]


@inlined
def _count(memory: FloatArray, hour: int, gate: int, unit: int, share: float) -> None:
    """Count one observed `share` at its level, rounded down. The last slot counts all steps."""
    levels = memory.shape[2] - 2
    slot = int(share * levels + 1e-6)
    for situation in (hour * _GATES + gate, _HOURS * _GATES + gate):
        memory[situation, unit, slot] += 1
        memory[situation, unit, -1] += 1


@inlined
def _quantile(memory: FloatArray, hour: int, gate: int, unit: int, chance: float) -> float:
    """The largest share that has fallen short with at most `chance`."""
    own, overall, levels = hour * _GATES + gate, _HOURS * _GATES + gate, memory.shape[2] - 2
    allowed = chance * (memory[own, unit, -1] + _PRIOR_STEPS)
    # One imagined failure keeps a car with no record from being trusted.
    short = weight = _PRIOR_STEPS / (memory[overall, unit, -1] + 1)
    safe_levels = 0
    for slot in range(levels):
        short += memory[own, unit, slot] + weight * memory[overall, unit, slot]
        safe_levels += short <= allowed
    return safe_levels / levels


@compiled(error_model="numpy")
def _bid_each(cars: Cars, now: np.void, memory: FloatArray) -> FloatArray:
    offers, hour = np.zeros(len(cars.possible_kwh)), _hour(now)
    for i in _cars_with(cars.possible_kwh):
        possible = cars.possible_kwh[i]
        chance = margin(possible, cars.base_price[i], now) / now["penalty_per_kwh"]
        gate = _gate(cars.plugged_at_gate[i], cars.expected_kwh[i])
        offers[i] = possible * _quantile(memory, hour, gate, i, chance)
        if np.isnan(cars.plugged_at_gate[i]) and offers[i] == 0:
            failures, steps = memory[hour * _GATES, i, 0], memory[hour * _GATES, i, -1]
            if failures <= _PATIENCE_STEPS + chance * steps:
                offers[i] = min(PROBE_KWH, possible)
    return offers


@compiled(error_model="numpy")
def _learn_each(cars: Cars, now: np.void, memory: FloatArray) -> None:
    hour = _hour(now)
    for i in _cars_with(cars.possible_kwh):
        possible = cars.possible_kwh[i]
        if cars.delivered_kwh[i] < cars.offer_kwh[i]:
            there_kwh = cars.delivered_kwh[i]
        elif not np.isnan(cars.idle_plug_kwh[i]):
            there_kwh = cars.idle_plug_kwh[i]
        elif cars.offer_kwh[i] > 0:
            there_kwh = possible  # all that was asked came, and nothing more is seen
        else:
            continue
        gate = _gate(cars.plugged_at_gate[i], cars.expected_kwh[i])
        _count(memory, hour, gate, i, min(there_kwh / possible, 1.0))


@inlined
def _as_one(memory: FloatArray) -> FloatArray:
    """The start of `memory`, shaped for one unit. The rest stays untouched and takes no room."""
    situations, cars, slots = memory.shape
    return memory.reshape(cars, situations, 1, slots)[0]


@compiled
def _bid_fleet(cars: Cars, now: np.void, memory: FloatArray) -> FloatArray:
    possible, together = cars.possible_kwh, total(cars.possible_kwh)
    if together == 0:
        return possible.copy()
    # The margin is linear, so the fleet's is that of its average kWh.
    size, base = total(possible * possible), total(possible * cars.base_price)
    chance = margin(size / together, base / together, now) / now["penalty_per_kwh"]
    return possible * _quantile(_as_one(memory), _hour(now), 0, 0, chance)


@compiled
def _learn_fleet(cars: Cars, now: np.void, memory: FloatArray) -> None:
    together = total(cars.possible_kwh)
    if together > 0:
        share = min(now["fleet_able_kwh"] / together, 1.0)
        _count(_as_one(memory), _hour(now), 0, 0, share)


LEARNED_RULE = Rule(_bid_each, _learn_each, _SITUATIONS, slots=4 + 2)
POOLED_RULE = Rule(_bid_fleet, _learn_fleet, _SITUATIONS, slots=50 + 2, pooled=True)
