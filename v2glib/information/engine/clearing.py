"""What happens to the fleet's offers as a whole: the minimum bid, the auction, and pooling."""

import numpy as np

from v2glib.arrays import FloatArray, Records
from v2glib.compiling import compiled, inlined
from v2glib.information.engine.battery import GROUP, Terms, limits, total
from v2glib.information.theory import price_rise
from v2glib.information.windows import TINY
from v2glib.market.island import Stack, available_mw
from v2glib.steps import STEP_HOURS


@compiled(_nrt=False)
def admit(wished_kwh: FloatArray, offers_kwh: FloatArray, minimum_kwh: float) -> float:
    """Copy a rule's wishes to the offers, if they reach the minimum bid. Returns their total."""
    if len(wished_kwh) != len(offers_kwh):
        raise ValueError("A bid rule must return one offer for each car.")
    together, negative = total(wished_kwh), 0
    share = 1.0 if together >= minimum_kwh else 0.0
    for i in range(len(offers_kwh)):
        offers_kwh[i] = share * wished_kwh[i]
        negative += wished_kwh[i] < 0
    if negative or not np.isfinite(together):
        raise ValueError("A bid rule must return offers that are finite and not negative.")
    return together


@compiled(error_model="numpy", fastmath={"reassoc"})
def pool(offers_kwh: FloatArray, able_kwh: FloatArray, asked_kwh: FloatArray) -> None:
    """What each car is asked for once those with energy to spare cover for the others (Eq. 3)."""
    missing = spare = 0.0
    for i in range(len(offers_kwh)):
        missing += max(offers_kwh[i] - able_kwh[i], 0.0)
        spare += max(able_kwh[i] - offers_kwh[i], 0.0)
    moved = min(missing, spare)
    given, excused = (moved / spare, moved / missing) if moved > 0 else (0.0, 0.0)
    for i in range(len(offers_kwh)):
        gap = able_kwh[i] - offers_kwh[i]
        asked_kwh[i] = offers_kwh[i] + gap * (given if gap > 0 else excused)


@compiled(error_model="numpy")
def ask_owners(able_kwh: FloatArray, real: Records, step: int, terms: Terms) -> None:
    for group in range(len(real)):
        for i in range(GROUP):
            able_kwh[group, i] = limits(real[group], i, float(step), terms)[0]


@inlined
def fleet_mw(sample_kwh: float, terms: Terms) -> float:
    """The power of the whole fleet, when the simulated cars pass `sample_kwh` in a step."""
    return sample_kwh * terms.weight / STEP_HOURS / 1e3


@compiled(error_model="numpy")
def clear(
    offers_kwh: FloatArray,
    base_price: FloatArray,
    real: Records,
    step: int,
    load_mw: float,
    stored_mwh: float,
    stack: Stack,
    terms: Terms,
) -> float:
    """Put the fleet in the merit order, cut the offers that lose, and return the price per kWh.

    All buying back counts as demand. An owner who buys only up to p̄ enters that purchase as an
    offer, at just above p̄, to do without it.
    """
    n, plants, mw = len(offers_kwh), len(stack.capacity_mw), fleet_mw(1.0, terms)
    prices, sizes = np.empty(2 * n + plants), np.empty(2 * n + plants)
    grid_mw = mw / terms.efficiency  # for each kWh that a battery gets back
    for car in range(n):
        b, i = real[car // GROUP], car % GROUP
        _, wanted, forced = limits(b, i, float(step), terms)
        load_mw += grid_mw * wanted
        prices[car] = base_price[car // GROUP, i] + price_rise(offers_kwh[car], terms) - TINY
        prices[n + car] = b.charging_cost[i] + 2 * TINY
        sizes[car], sizes[n + car] = mw * offers_kwh[car], grid_mw * (wanted - forced)
    for plant in range(plants):
        prices[2 * n + plant] = stack.price_per_mwh[plant] / 1e3
        sizes[2 * n + plant] = available_mw(plant, stored_mwh, stack)
    price = _marginal_price(prices, sizes, load_mw) if load_mw > 0 else -np.inf
    cheaper_mw = _supply_mw(prices, sizes, np.nextafter(price, -np.inf))
    share = (load_mw - cheaper_mw) / (_supply_mw(prices, sizes, price) - cheaper_mw)
    for car in range(n):
        if prices[car] >= price:
            offers_kwh[car] *= share if prices[car] == price else 0.0
    return price if load_mw > 0 else 0.0


@inlined
def _marginal_price(prices: FloatArray, sizes_mw: FloatArray, load_mw: float) -> float:
    """The lowest price at which supply meets the load. A few trials are quicker than sorting."""
    too_low, enough = -np.inf, np.inf
    for unit in range(len(prices) - 1, -1, -1):  # the plants first, since one of them usually is it
        if too_low < prices[unit] < enough and sizes_mw[unit] > 0:
            if _supply_mw(prices, sizes_mw, prices[unit]) >= load_mw:
                enough = prices[unit]
            else:
                too_low = prices[unit]
    return enough


@compiled(fastmath={"reassoc"})
def _supply_mw(prices: FloatArray, sizes_mw: FloatArray, price: float) -> float:
    supply_mw = 0.0
    for unit in range(len(prices)):
        size_mw = sizes_mw[unit]
        supply_mw += size_mw if prices[unit] <= price else 0.0
    return supply_mw
