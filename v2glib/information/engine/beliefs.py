"""What the aggregator believes of each car at gate closure, and what its bid rule gets to see."""

import numpy as np

from v2glib.arrays import FloatArray, Indices, Records
from v2glib.compiling import compiled, inlined
from v2glib.information.engine.battery import GROUP, Group, Terms, energy_cost, enter_window, limits
from v2glib.information.engine.outlook import leave_for_dearer_steps
from v2glib.information.engine.prefetch import prefetch
from v2glib.information.theory import asking_price, supply_kwh
from v2glib.information.windows import NEVER, TINY

# A car's row in the true windows, in the believed ones, and in the true ones as of gate closure.
# Cars wait for the next step at which a row changes, in a list for each step: `next_car` links it.
TRACK = np.dtype([(name, "u4") for name in ("true_row", "believed_row", "gate_row", "next_car")])
NOBODY = 2**32 - 1
# The rows of a view, which holds the arrays of `Cars` for one step.
EXPECTED, POSSIBLE, PLUG, BASE_PRICE, PLUGGED, OFFER, DELIVERED, IDLE_PLUG = range(8)


@compiled(error_model="numpy")
def update_windows(
    since: int,
    step: int,
    truth: Records,
    belief: Records,
    tracks: Records,
    first_waiting: Indices,
    due: Indices,
    real: Records,
    believed: Records,
    terms: Terms,
) -> None:
    """Bring up to date the cars that came or went from step `since` on, in truth or in belief."""
    count, gate, sees_plugs = 0, step - terms.lead_steps, terms.knows_charging or terms.soc_shared
    for then in range(since, step + 1):
        car = first_waiting[then]
        while car != NOBODY:
            track = tracks[car]
            # New windows come from main memory. Asking for all of them now overlaps the waits.
            for ahead in range(3):
                prefetch(truth, track.true_row + ahead)
                prefetch(belief, track.believed_row + ahead)
            due[count], car, count = car, track.next_car, count + 1
    for k in range(count):
        track, group, i = tracks[due[k]], due[k] // GROUP, due[k] % GROUP
        while truth[track.true_row].end <= step:
            track.true_row += 1
        while belief[track.believed_row].end <= step:
            track.believed_row += 1
        actual, assumed, b = truth[track.true_row], belief[track.believed_row], believed[group]
        if real[group].end[i] <= step:
            enter_window(real[group], i, actual)
        if sees_plugs or b.end[i] <= step:
            enter_window(b, i, assumed)
        wake = min(actual.end, assumed.end)
        if sees_plugs:
            while truth[track.gate_row].end <= gate:
                track.gate_row += 1
            wake = min(wake, _look_at_plug(b, i, truth[track.gate_row], assumed, step, terms))
        if wake < len(first_waiting):
            track.next_car, first_waiting[wake] = first_waiting[wake], due[k]


@inlined
def _look_at_plug(b: Group, i: int, seen: Group, assumed: Group, step: int, terms: Terms) -> int:
    """Correct a belief by the plug at gate closure. Returns the step at which to look again.

    A car that is believed absent never becomes idle, so it neither sells nor buys.
    """
    gate = step - terms.lead_steps
    plugged = seen.start <= gate
    b.plugged_at_gate[i], again = plugged, (seen.end if plugged else seen.start) + terms.lead_steps
    if terms.knows_charging:
        if not plugged and assumed.start <= gate:  # it left before the time it gave
            b.idle[i] = NEVER
    elif not plugged:
        b.idle[i] = NEVER
    else:
        # The SOC shows how fast the car charges and when it is full, but nothing of stays to come.
        enter_window(b, i, seen)
        b.end[i], b.last_lag_kwh[i] = assumed.end, assumed.last_lag_kwh
        if terms.replacement:
            b.charging_cost[i] = assumed.charging_cost
        if assumed.start > step:  # there, although the prior has it gone
            b.end[i], b.last_lag_kwh[i] = NEVER, b.usable_kwh[i]
            again = min(again, assumed.start)
    return again


@compiled
def correct_lags(believed: Records, seen: Records) -> None:
    """Put the moves `seen` in the SOC in the place of those that were believed for that step."""
    for group in range(len(believed)):
        b, moves = believed[group], seen[group]
        for i in range(GROUP):
            b.lag_kwh[i] += moves.real[i] - moves.believed[i]


@compiled(error_model="numpy", fastmath={"nnan", "arcp"}, _nrt=False)
def fill_rule_inputs(
    view: FloatArray,
    believed: Records,
    seen: Records,
    seen_price: float,
    step: int,
    prices: Records,
    terms: Terms,
) -> None:
    """Work out what a rule may know, from the believed batteries and the SOC `seen` alone."""
    price, now, seen_at = prices[step].per_kwh, float(step), float(step - terms.lead_steps - 1)
    for group in range(len(believed)):
        b, moves = believed[group], seen[group]
        for i in range(GROUP):
            able, cost = limits(b, i, now, terms)[0], energy_cost(b, i, b.lag_kwh[i], terms)
            view[POSSIBLE, group, i] = supply_kwh(price, cost, able, terms)
            view[BASE_PRICE, group, i] = asking_price(0.0, cost, terms)
        for i in range(GROUP if terms.soc_shared else 0):
            # An owner buys back above her own price only when she must, and then until she
            # leaves. Her falling lag is no headroom.
            forced = (moves.real[i] < -1e-6) & (seen_price > b.charging_cost[i] + TINY)
            view[POSSIBLE, group, i] *= 0.0 if forced & (b.start[i] <= seen_at) else 1.0
        leave_for_dearer_steps(view[POSSIBLE, group], b, step, prices, terms)
        for i in range(GROUP):
            possible = view[POSSIBLE, group, i]
            view[EXPECTED, group, i] = possible * (1.0 if b.end[i] < NEVER else 0.0)
            view[PLUG, group, i] = b.plug_kwh[i] * (1.0 if possible > 0 else 0.0)
            view[PLUGGED, group, i] = b.plugged_at_gate[i]
        for i in range(GROUP if terms.learns else 0):  # a past step's outcome was in this slot
            view[OFFER, group, i] = view[DELIVERED, group, i] = view[IDLE_PLUG, group, i] = 0.0


@compiled
def fill_rule_outcome(
    view: FloatArray, real: Records, moves: Records, offers_kwh: FloatArray, step: int, terms: Terms
) -> None:
    """Note the step's outcome, from which a rule will learn."""
    unseen, now = 0.0 if terms.knows_charging or terms.soc_shared else np.nan, float(step)
    for group in range(len(real)):
        car, moved = real[group], moves[group]
        for i in range(GROUP):
            view[OFFER, group, i] = offers_kwh[group, i]
            view[DELIVERED, group, i] = max(moved.real[i], 0.0)
            idle = 1.0 if now >= car.idle[i] else 0.0
            view[IDLE_PLUG, group, i] = idle * car.plug_kwh[i] + unseen
