"""The most that any rule could earn, with perfect foresight, from the same owners and prices.

The q-th kWh sold in a step adds w − p̄ − τ − 2αq to the profit. Let Q(λ) be the most energy that a
car can sell using only kWh that add more than λ. Selling them as early as possible achieves Q(λ),
since lag can only bring more buying back. No plan sells more of them, so none earns more than the
integral of Q over λ. Q falls with λ, so a sum over the left ends of small intervals errs upwards.
"""

from typing import NamedTuple

import numpy as np

from v2glib.arrays import FloatArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.fleet.tables import first_rows
from v2glib.information.engine.outlook import price_outlook
from v2glib.information.simulate import Study, in_parallel
from v2glib.information.theory import Auction, Owner, asking_price, supply_kwh
from v2glib.information.windows import TINY, most_lag


class Costs(NamedTuple):
    """An owner, as compiled code reads her."""

    range_anxiety: float
    wear_cost_per_kwh: float
    efficiency: float


def costs_of(owner: Owner) -> Costs:
    return Costs(*(float(getattr(owner, name)) for name in Costs._fields))


@inlined
def best_sale_kwh(price: float, charging_cost: float, most_kwh: float, owner: Costs) -> float:
    """Half of what the owner would supply at `price`, since each kWh raises the price of all."""
    return supply_kwh(price, charging_cost, 2 * most_kwh, owner) / 2


def profit_bound(study: Study, levels: int = 128) -> FloatArray:
    """An upper bound on each car's profit, under either settlement.

    It ignores the minimum bid, deep wear and losses made good, which can only lower the profit.

    Parameters
    ----------
    study
        The fleet, its prices and its owners.
    levels
        The number of intervals of λ. More give a tighter bound.

    Returns
    -------
    array
        The bound for each car over the whole run, in the prices' currency.
    """
    owner, windows, prices = costs_of(study.owner), study.true_windows, price_outlook(study.prices)
    rows, dearest = first_rows(windows, len(study.fleet)), study.prices.max()
    usable_kwh = (study.fleet.vehicles.capacity_kwh.to_numpy() - study.owner.reserve_kwh).clip(0)

    def bound(car: int) -> float:
        own = windows[rows[car] : rows[car + 1] - 1]
        return _bound(own, prices, dearest, usable_kwh[car], levels, owner) if len(own) else 0.0

    return np.array(in_parallel(bound, range(len(study.fleet)), "Upper bound"))


def require_deterrent(prices_per_kwh: FloatArray, auction: Auction) -> None:
    """Accepts every penalty, since a shortfall costs at least its price. Old notebooks call it."""


@compiled(nogil=True)
def _bound(
    windows: Records, prices: Records, dearest: float, usable_kwh: float, levels: int, owner: Costs
) -> float:
    """The integral of one car's Q."""
    lowest_ask = asking_price(0.0, windows["charging_cost"].min() / owner.efficiency, owner)
    width = max(dearest - lowest_ask, 0) / levels
    floors = width * np.arange(levels)
    return width * _most_energy_kwh(windows, prices, usable_kwh, floors, owner).sum()


@compiled(fastmath=True)
def _most_energy_kwh(
    windows: Records, prices: Records, usable_kwh: float, floors: FloatArray, owner: Costs
) -> FloatArray:
    """Q(λ) for each λ in `floors`."""
    lag, sold = np.zeros(len(floors)), np.zeros(len(floors))  # the same car, once for each λ
    for window in windows:
        plug, end, last_lag = window["plug_kwh"], window["end"], window["last_lag_kwh"]
        cost, refill = window["charging_cost"] / owner.efficiency, owner.efficiency * plug
        step = max(window["start"], window["idle"] - 1)
        while step < end:
            price, idle = prices[step]["per_kwh"], step >= window["idle"]
            sells = idle and price > asking_price(0.0, cost, owner)
            buys = price <= window["charging_cost"] + TINY
            most, steps = most_lag(usable_kwh, last_lag, refill, end - step - 1), 1
            if idle and not (sells and buys):
                # Steps with the same price and the same limit are taken together.
                flat_until = end - int(np.ceil((most - last_lag) / refill))
                steps = max(min(prices[step]["next_change"], flat_until, end) - step, 1)
            for k in range(len(floors) if sells else 0):
                worth_kwh = steps * best_sale_kwh(price - floors[k], cost, plug, owner)
                sale = max(min(worth_kwh, most - lag[k]), 0.0)
                sold[k] += sale
                lag[k] += sale
            bought = (refill * steps if idle else owner.efficiency * window["spare_kwh"]) * buys
            if lag[0] > most or (lag[0] > 0 and bought > 0):
                for k in range(len(floors)):
                    lag[k] = min(max(lag[k] - bought, 0.0), most)
            step += steps
    return sold
