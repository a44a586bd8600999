"""Each stay reduced to the few numbers that say what V2G may do in it (Eqs. 6 to 10).

Without V2G a car charges at full power until it is full. From then on its SOC path S is flat and
the whole plug is spare, so the most lag M that the owner allows has a closed form, `most_lag`.
"""

import numpy as np

from v2glib.arrays import FloatArray, IntArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.fleet.tables import STAY, first_rows
from v2glib.information.theory import Owner
from v2glib.steps import STEP_HOURS

WINDOW = np.dtype(
    [
        ("vehicle", "i4"),
        ("start", "i4"),
        ("idle", "i4"),  # the first step without ordinary charging; it may lie beyond the end
        ("end", "i4"),
        ("plug_kwh", "f8"),  # what the plug passes in a step
        ("spare_kwh", "f8"),  # what the last step of ordinary charging leaves of that
        ("last_lag_kwh", "f8"),  # M at the end of the stay
        ("charging_cost", "f8"),  # p̄ once the battery is full, or the replacement cost
    ],
    align=True,
)
NEVER = 2**30
TINY = 1e-9


@inlined
def most_lag(usable_kwh: float, last_lag_kwh: float, refill_kwh: float, steps_left: float) -> float:
    """M after an idle step, with `steps_left` in the stay after it."""
    return min(usable_kwh, last_lag_kwh + refill_kwh * steps_left)


@compiled(nogil=True)
def driving_before(stays: Records, trips: Records) -> FloatArray:
    """The kWh driven before each stay. A trip that overlaps a stay counts for the nearer gap."""
    driven_kwh, row = np.zeros(len(stays)), 0
    for trip in trips:
        now = (trip["vehicle"], 2 * np.int64(trip["start"]))
        while row < len(stays) and _middle(stays[row]) <= now:
            row += 1
        if row < len(stays) and stays[row]["vehicle"] == trip["vehicle"]:
            driven_kwh[row] += trip["energy_kwh"]
    return driven_kwh


@inlined
def _middle(stay: np.void) -> tuple[int, int]:
    return stay["vehicle"], np.int64(stay["start"]) + stay["end"]


@compiled(nogil=True)
def without_driving(stays: Records, trips: Records) -> Records:
    """`stays` with the steps of `trips` cut out, since a car cannot do both at once."""
    pieces, count, first = np.empty(len(stays) + len(trips) + 1, STAY), 0, 0
    for stay in stays:
        car, start = stay["vehicle"], stay["start"]
        while first < len(trips) and (trips[first]["vehicle"], trips[first]["end"]) <= (car, start):
            first += 1
        row = first
        while start < stay["end"]:
            cut = row < len(trips) and trips[row]["vehicle"] == car
            pieces[count] = stay
            pieces[count]["start"] = start
            pieces[count]["end"] = min(stay["end"], trips[row]["start"] if cut else NEVER)
            count += pieces[count]["end"] > start
            start = trips[row]["end"] if cut else NEVER
            row += 1
    return pieces[:count]


def build_windows(
    stays: Records,
    driven_kwh: FloatArray,
    foreseen_kwh: FloatArray,
    capacity_kwh: FloatArray,
    prices: FloatArray,
    owner: Owner,
) -> Records:
    """A window for each stay, and after each car's last one a window that never starts.

    `driven_kwh` sets the charging of each stay. `foreseen_kwh` is the same driving as it was
    expected one stay earlier; the two differ only in an aggregator's belief.
    """
    rows = first_rows(stays, len(capacity_kwh))
    price_sums = np.r_[0, prices.cumsum()]
    terms = float(owner.reserve_kwh), float(owner.efficiency)
    # Allocated here because NumPy asks for large memory pages, which speeds up the simulator.
    windows = np.zeros(len(stays) + len(capacity_kwh), WINDOW)
    spare_kwh = _fill(
        windows, stays, rows, driven_kwh, foreseen_kwh, capacity_kwh, price_sums, *terms
    )
    if owner.owner_pricing == "replacement":
        usable_kwh = (capacity_kwh - owner.reserve_kwh).clip(0)
        _price_at_replacement(windows, rows, spare_kwh, usable_kwh, prices, terms[1])
    return windows


@compiled(nogil=True)
def _fill(
    windows: Records,
    stays: Records,
    rows: IntArray,
    driven_kwh: FloatArray,
    foreseen_kwh: FloatArray,
    capacity_kwh: FloatArray,
    price_sums: FloatArray,
    reserve_kwh: float,
    efficiency: float,
) -> FloatArray:
    """Fill in `windows`. Returns the kWh that each stay was foreseen to have to spare."""
    spare_kwh = np.zeros(len(stays))
    for car, capacity in enumerate(capacity_kwh):
        soc, charged_kwh, paid = capacity, 0.0, 0.0
        for row in range(rows[car], rows[car + 1]):
            stay, window = stays[row], windows[row + car]
            start, plug = stay["start"], stay["power_kw"] * STEP_HOURS
            plug_total = plug * (stay["end"] - start)
            if row > rows[car]:
                # The owner wants any lag gone by the end of this stay, and keeps the reserve.
                arrival = max(soc - foreseen_kwh[row], 0.0)
                spare_kwh[row] = spare = plug_total - (capacity - arrival)
                most = min(arrival - reserve_kwh, efficiency * spare)
                windows[row + car - 1]["last_lag_kwh"] = max(most, 0.0)
            # A trip that gained energy must not make the car idle before it has arrived.
            need = min(max(capacity - soc + driven_kwh[row], 0.0), capacity)
            steps = min(int(np.ceil(need / plug - TINY)), NEVER)
            window["start"], window["idle"], window["end"] = start, start + steps, stay["end"]
            window["vehicle"] = car
            window["plug_kwh"], window["spare_kwh"] = plug, max(steps * plug - need, 0.0)
            # Eq. 6. Before its first charge a car goes by the mean price.
            bill = paid + _bill(need, plug, start, price_sums)
            known = charged_kwh + need > TINY
            mean = price_sums[-1] / (len(price_sums) - 1)
            window["charging_cost"] = bill / (charged_kwh + need) if known else mean
            got = min(need, plug_total)
            soc, charged_kwh = capacity - need + got, charged_kwh + got
            paid = bill if got == need else paid + _bill(got, plug, start, price_sums)
        last = windows[rows[car + 1] + car]
        last["vehicle"], last["start"], last["idle"], last["end"] = car, NEVER, NEVER, NEVER
    return spare_kwh


@compiled(nogil=True)
def _price_at_replacement(
    windows: Records,
    rows: IntArray,
    spare_kwh: FloatArray,
    usable_kwh: FloatArray,
    prices: FloatArray,
    efficiency: float,
) -> None:
    """Replace p̄ by the mean price of buying back all that the owner could lend in the stay.

    What she may drive off with is bought in the cheapest spare steps of her next stay. The rest
    must come back in the last steps of this one, which has to leave time to sell it as well.
    """
    for car, usable in enumerate(usable_kwh):
        for row in range(rows[car], rows[car + 1]):
            stay, after = windows[row + car], windows[row + car + 1]
            end, plug = min(stay["end"], len(prices)), stay["plug_kwh"]
            idle_kwh = max(end - stay["idle"], 0) * plug
            later_kwh = min(stay["last_lag_kwh"], idle_kwh)
            now_kwh = max(min(usable - later_kwh, (idle_kwh - later_kwh) / 2), 0.0)
            cost = prices[
                end - _steps(now_kwh / efficiency, plug, end - stay["start"]) : end
            ].mean()
            if later_kwh > TINY:
                end, plug = min(after["end"], len(prices)), after["plug_kwh"]
                spare = np.sort(prices[end - _steps(spare_kwh[row + 1], plug, end) : end])
                cheapest = spare[: _steps(later_kwh / efficiency, plug, len(spare))].mean()
                cost += (cheapest - cost) * later_kwh / (later_kwh + now_kwh)
            stay["charging_cost"] = cost


@inlined
def _steps(energy_kwh: float, plug_kwh: float, most: int) -> int:
    """The whole steps that a plug needs for `energy_kwh`, from one to `most`."""
    return max(min(int(np.ceil(energy_kwh / plug_kwh - TINY)), most), 1)


@inlined
def _bill(energy_kwh: float, plug_kwh: float, start: int, price_sums: FloatArray) -> float:
    """The cost of charging `energy_kwh` at full power from step `start`."""
    stop = min(start + energy_kwh / plug_kwh, len(price_sums) - 1)
    whole = min(int(stop), len(price_sums) - 2)
    part = (stop - whole) * (price_sums[whole + 1] - price_sums[whole])
    return plug_kwh * (price_sums[whole] - price_sums[start] + part)
