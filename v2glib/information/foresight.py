"""The best plan under perfect foresight, by dynamic programming over each car's lag."""

import numpy as np

from v2glib.arrays import FloatArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.fleet.tables import first_rows
from v2glib.information.bound import Costs, best_sale_kwh, costs_of
from v2glib.information.rules import Rule
from v2glib.information.simulate import Study, in_parallel
from v2glib.information.theory import asking_price
from v2glib.information.windows import TINY, most_lag

_LAGS, _SALES = 160, 6  # the grids on which the value of lag is kept and sales are tried


def foresight_rule(study: Study) -> Rule:
    """A rule that offers each car's best plan. It is meant for a few dozen cars.

    Its profit is attainable, while `profit_bound` cannot be beaten, so the optimum lies between.

    Parameters
    ----------
    study
        The fleet and prices to plan for. The rule suits no other study.

    Returns
    -------
    Rule
    """
    owner, windows = study.owner, study.true_windows
    cars = np.split(windows, first_rows(windows, len(study.fleet))[1:-1])
    usable_kwh = (study.fleet.vehicles.capacity_kwh.to_numpy() - owner.reserve_kwh).clip(TINY)

    def plan(car: int) -> FloatArray:
        return _plan(cars[car][:-1], study.prices, usable_kwh[car], costs_of(owner))

    offers: FloatArray = np.column_stack(in_parallel(plan, range(len(cars)), "Best plans"))
    return Rule(lambda cars, now, memory: offers[now["step"]])


@compiled(nogil=True, error_model="numpy")
def _plan(windows: Records, prices: FloatArray, usable_kwh: float, owner: Costs) -> FloatArray:
    # For each step: M, what the plug can sell and refill, the market price, and the owner's cost.
    steps = np.zeros((len(prices), 5))
    steps[:, 0] = np.inf
    for window in windows:
        cost, plug, end = window["charging_cost"], window["plug_kwh"], window["end"]
        last_lag = window["last_lag_kwh"]
        for t in range(max(window["start"], window["idle"] - 1), end):
            idle = t >= window["idle"]
            steps[t, 0] = most_lag(usable_kwh, last_lag, owner.efficiency * plug, end - t - 1)
            steps[t, 1] = plug * idle
            if prices[t] <= cost + TINY:
                steps[t, 2] = owner.efficiency * (plug if idle else window["spare_kwh"])
            steps[t, 3], steps[t, 4] = prices[t], cost / owner.efficiency
    value, spacing = np.zeros((len(prices) + 1, _LAGS + 1)), usable_kwh / (_LAGS - 1)
    for t in range(len(prices) - 1, -1, -1):
        value[t] = value[t + 1]
        for k in range(_LAGS if steps[t, 0] < np.inf else 0):  # away or charging, it has no choice
            value[t, k] = _best(k * spacing, steps, value, t, spacing, owner)[0]
    offers, lag = np.zeros(len(prices)), 0.0
    for t in range(len(prices)):
        _, offers[t], lag = _best(lag, steps, value, t, spacing, owner)
    return offers


@inlined
def _best(
    lag: float, steps: FloatArray, value: FloatArray, t: int, spacing: float, owner: Costs
) -> tuple[float, float, float]:
    """The profit to come from step `t` on, the sale that brings it, and the lag after that."""
    most, plug, refill, price, cost = (
        steps[t, 0],
        steps[t, 1],
        steps[t, 2],
        steps[t, 3],
        steps[t, 4],
    )
    largest = min(best_sale_kwh(price, cost, plug, owner), most - lag - TINY)
    best = (-np.inf, 0.0, 0.0)
    for choice in range(_SALES + 1 if largest > TINY else 1):
        sale = max(largest, 0.0) * choice / _SALES
        after = lag + sale if choice else min(max(lag - refill, 0.0), most)
        below = int(after / spacing)
        part = after / spacing - below
        gain = (1 - part) * value[t + 1, below] + part * value[t + 1, below + 1]
        gain += sale * (price - asking_price(sale, cost, owner))
        if gain > best[0]:
            best = (gain, sale, after)
    return best
