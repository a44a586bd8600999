"""Delivery in one step: the batteries move, and each car's accounts are kept."""

import numpy as np

from v2glib.arrays import FloatArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.information.engine.battery import GROUP, Group, Terms, energy_cost, move
from v2glib.information.theory import asking_price, shortfall_price
from v2glib.information.windows import TINY


@compiled(error_model="numpy", _nrt=False)
def deliver(
    real: Records,
    believed: Records,
    moves: Records,
    accounts: Records,
    asked_kwh: FloatArray,
    offers_kwh: FloatArray,
    selling: bool,
    step: int,
    price: float,
    terms: Terms,
) -> tuple[float, float, bool]:
    """Move the cars by what they are asked, and the belief by the offers.

    Returns the fleet's kWh sold and bought, and whether any car may lag.
    """
    all_sold, all_bought, lagging, now = 0.0, 0.0, selling, float(step)
    for group in range(len(real)):
        car, belief, moved, account = real[group], believed[group], moves[group], accounts[group]
        if selling or _can_buy_back(car, now):
            for i in range(GROUP):
                moved.real[i] = move(car, i, asked_kwh[group, i], now, price, terms)
            sold, bought = _book_purchases(account, moved, price, terms.efficiency)
            all_sold, all_bought = all_sold + sold, all_bought + bought
        else:
            moved.real[:] = 0.0
        if selling:
            _book_sales(account, car, moved, asked_kwh[group], price, terms)
        if selling or _can_buy_back(belief, now):
            for i in range(GROUP):
                moved.believed[i] = move(belief, i, offers_kwh[group, i], now, price, terms)
        else:
            moved.believed[:] = 0.0
        lagging = lagging or _can_buy_back(car, np.inf) or _can_buy_back(belief, np.inf)
    return all_sold, all_bought, lagging


@inlined
def _can_buy_back(b: Group, step: float) -> bool:
    """Whether any car lags, and has spare power at its plug by `step`."""
    count = 0
    for i in range(GROUP):
        count += (b.lag_kwh[i] > TINY) & (step + 1 >= b.idle[i])
    return count > 0


@inlined
def _book_sales(
    account: Group, car: Group, moved: Group, asked_kwh: FloatArray, price: float, terms: Terms
) -> None:
    """The market pays for the offers and fines shortfalls (Eq. 3). Owners get Prop. 1's price."""
    penalty = shortfall_price(price, terms.penalty_per_kwh)
    for i in range(GROUP):
        asked, sold = asked_kwh[i], max(moved.real[i], 0.0)
        lag_before = car.lag_kwh[i] - sold
        owner_price = asking_price(sold, energy_cost(car, i, lag_before, terms), terms)
        wear = terms.wear_cost_per_kwh + car.deep_wear[i] * lag_before
        account.offered_kwh[i] += asked
        account.delivered_kwh[i] += sold
        account.revenue[i] += price * asked
        account.penalties[i] += penalty * (asked - sold)
        account.owner_payments[i] += owner_price * sold
        account.wear_cost[i] += wear * sold


@compiled(error_model="numpy", fastmath={"reassoc", "arcp"})
def _book_purchases(
    account: Group, moved: Group, price: float, efficiency: float
) -> tuple[float, float]:
    """Charge the owners for buying back, and add up the group's kWh sold and bought."""
    group_sold = group_bought = 0.0
    for i in range(GROUP):
        change = moved.real[i]
        bought = max(-change, 0.0) / efficiency
        account.bought_back_kwh[i] += bought
        account.buy_back_cost[i] += price * bought
        group_sold, group_bought = group_sold + max(change, 0.0), group_bought + bought
    return group_sold, group_bought
