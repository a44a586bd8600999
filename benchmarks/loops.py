"""The two kernels beside plain compiled loops that visit every car in every step."""

import ctypes
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numba import njit
from numba.extending import get_cython_function_address

from benchmarks import charging_loop
from benchmarks.results import Check, Result, Timing, agrees, timed, warm_up
from benchmarks.studies import island_study
from v2glib import smart_charging as sc
from v2glib.arrays import FloatArray, IntArray, Records
from v2glib.information import Scenario, Study
from v2glib.information.engine.outlook import price_outlook
from v2glib.information.windows import driving_before
from v2glib.steps import STEP_HOURS

DAYS = 91
BASELINE = Scenario("baseline")
TOTALS = ["offered_kwh", "delivered_kwh", "bought_back_kwh", "revenue", "owner_payments"]
STEP = np.dtype([(name, "f8") for name in ("soc", "plug", "spare", "most", "cost", "end")])
TINY = 1e-9
normal_quantile = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int)(
    get_cython_function_address("scipy.special.cython_special", "ndtri")
)


def smart_charging(cars: int) -> Result:
    """Both strategies on both days, in a grid as much smaller as the fleet is."""
    plain_run, days = njit(charging_loop.plain_run), sc.typical_days()
    days = [day.scaled(cars / 1e6) for day in days]
    strategies = {"immediate": False, "smart": True}

    def ours(fleet: sc.Fleet) -> np.ndarray:
        runs = [sc.simulate(fleet, day) for day in days]
        return np.array([run.charging[name] for run in runs for name in strategies])

    def plain(fleet: sc.Fleet) -> np.ndarray:
        inputs = [charging_loop.arguments(fleet, day) for day in days]
        return np.array([plain_run(*each, s) for each in inputs for s in strategies.values()])

    warm = warm_up(lambda: (ours(sc.Fleet(2)), plain(sc.Fleet(2))))
    (fast, timing), (slow, loop) = (timed(partial(run, sc.Fleet(cars))) for run in (ours, plain))
    same = agrees("minutes with another count of cars charging", (fast != slow).sum(), 0)
    return _beside(f"{cars:,} cars", timing, loop, slow.size * cars, warm, 8.0, same)


def information(cars: int) -> Result:
    """The baseline without SOC. With no minimum bid, the plain loop can take car after car."""
    tiny, study = (_without_minimum_bid(island_study(n, DAYS)) for n in (1, cars))
    warm = warm_up(lambda: (tiny.run(BASELINE), plain_loop(*_dense_inputs(tiny))))
    inputs = _dense_inputs(study)
    # The two take turns, so that a busy spell slows both. Each run of ours builds its windows.
    works: tuple[Callable, ...] = lambda: replace(study).run(BASELINE), lambda: plain_loop(*inputs)
    runs = zip(*([timed(work) for work in works] for _ in range(7)), strict=True)
    (outcome, timing), (totals, loop) = (min(r, key=lambda run: run[1].cpu_seconds) for r in runs)
    gap = np.abs(outcome.totals[TOTALS].to_numpy() / totals - 1).max()
    same = agrees("five totals of energy and money, relative difference", gap, 1e-6)
    size = f"{cars:,} cars, {DAYS} days"
    return _beside(size, timing, loop, cars * study.fleet.steps, warm, 2.5, same, 5.0)


def _beside(
    size: str,
    ours: Timing,
    loop: Timing,
    steps: int,
    warm: float,
    least: float,
    same: Check,
    aim: float = 0,
) -> Result:
    """A ratio below `least` fails the run. One below `aim` is only reported as missed."""
    ratio, what = loop.cpu_seconds / ours.cpu_seconds, "plain loop's CPU time over the kernel's"
    checks = [
        Check(what, f"at least {times:g} ×", f"{ratio:.3g} ×", ratio >= times, kind)
        for times, kind in ((least, "ratio"), (aim, "limit"))
        if times
    ]
    step_ns = 1e9 * loop.cpu_seconds / steps
    note = f"plain loop {loop.cpu_seconds:.3g} s of CPU, {step_ns:.1f} ns a vehicle-step"
    return Result(size, ours, warm, note, (*checks, same))


def _without_minimum_bid(study: Study) -> Study:
    return replace(study, auction=replace(study.auction, minimum_bid_kwh=0.0))


def _dense_inputs(study: Study) -> tuple:
    fleet, owner, prices = study.fleet, study.owner, study.prices
    capacity_kwh = fleet.vehicles.capacity_kwh.to_numpy(float, copy=True)
    paths = [
        _paths(s.stays, driving_before(s.stays, s.trips), capacity_kwh, prices, owner.reserve_kwh)
        for s in (fleet.truth, fleet.prior)
    ]
    terms = owner.range_anxiety, owner.wear_cost_per_kwh, study.sigma_kwh
    return (
        *paths,
        prices,
        price_outlook(prices)["next_dearer"].copy(),
        *terms,
        study.auction.penalty_per_kwh,
    )


@njit
def _paths(
    stays: Records, driven: FloatArray, capacity: FloatArray, prices: FloatArray, reserve: float
) -> Records:
    """Each car's every step: S and the spare run forwards, M back from the end of the next stay."""
    paths, mean_price = np.zeros((len(capacity), len(prices)), STEP), prices.mean()
    soc = charged = paid = 0.0
    for k, stay in enumerate(stays):
        car, plug = stay["vehicle"], stay["power_kw"] * STEP_HOURS
        if k == 0 or stays[k - 1]["vehicle"] != car:
            soc, charged, paid = capacity[car], 0.0, 0.0
        soc = max(soc - driven[k], 0.0)
        for t in range(stay["start"], stay["end"]):
            now, taken = paths[car, t], min(plug, capacity[car] - soc)
            soc, charged, paid = soc + taken, charged + taken, paid + taken * prices[t]
            now["soc"], now["plug"], now["spare"], now["end"] = soc, plug, plug - taken, stay["end"]
            now["cost"] = paid / charged if charged > TINY else mean_price
    for k, stay in enumerate(stays):
        path, most = paths[stay["vehicle"]], 0.0
        if k + 1 < len(stays) and stays[k + 1]["vehicle"] == stay["vehicle"]:
            most = _most_lag(path[stays[k + 1]["start"] : stays[k + 1]["end"]], 0.0, reserve)
            most = min(most, max(path[stay["end"] - 1]["soc"] - driven[k + 1] - reserve, 0.0))
        _most_lag(path[stay["start"] : stay["end"]], most, reserve)
    return paths


@njit
def _most_lag(stay: Records, most: float, reserve: float) -> float:
    """Fill in M over a stay that may end with a lag of `most`. Returns what it may begin with."""
    for now in stay[::-1]:
        now["most"] = min(most, max(now["soc"] - reserve, 0.0))
        most = now["most"] + now["spare"]
    return most


@njit
def plain_loop(
    truth: Records,
    belief: Records,
    prices: FloatArray,
    next_dearer: IntArray,
    anxiety: float,
    wear: float,
    sigma: float,
    penalty: float,
) -> FloatArray:
    """The TOTALS, for the paper's lossless batteries with a flat cost of wear."""
    offered = delivered = bought_back = revenue = payments = 0.0
    for car in range(len(truth)):
        real, believed, lag, believed_lag = truth[car], belief[car], 0.0, 0.0
        for t, price in enumerate(prices):
            now, offer = believed[t], 0.0
            base = now["cost"] + wear
            mean = min(_able(now, believed_lag), (price - base) / anxiety)
            if mean > 0 and next_dearer[t] < now["end"]:
                mean = min(mean, _left_by_dearer(believed, prices, t, believed_lag, base, anxiety))
            ratio = (price - anxiety * mean - base) / penalty
            if mean > TINY and ratio > 1e-12:
                offer = max(min(mean + sigma * normal_quantile(ratio, 0), now["plug"]), 0.0)
            sold, bought = _act(now, believed_lag, offer, price)
            believed_lag += sold - bought
            sold, bought = _act(real[t], lag, offer, price)
            lag += sold - bought
            offered, delivered, bought_back = (
                offered + offer,
                delivered + sold,
                bought_back + bought,
            )
            revenue += price * offer
            payments += sold * (anxiety * sold + real[t]["cost"] + wear)
    return np.array([offered, delivered, bought_back, revenue, payments])


@njit(inline="always")
def _able(now: np.void, lag: float) -> float:
    room = now["most"] - max(lag, 0.0)
    return min(now["plug"], room) if now["spare"] >= now["plug"] * (1 - TINY) and room > TINY else 0


@njit(inline="always")
def _act(now: np.void, lag: float, asked: float, price: float) -> tuple[float, float]:
    sold = min(asked, _able(now, lag))
    excess = lag if price <= now["cost"] + TINY else lag - now["most"]
    return sold, 0.0 if sold > 0 else min(max(excess, 0.0), now["spare"])


@njit
def _left_by_dearer(
    path: Records, prices: FloatArray, t: int, lag: float, base: float, anxiety: float
) -> float:
    now, room = path[t], np.inf
    for later in range(t + 1, int(now["end"])):
        if prices[later] > prices[t]:
            lag += min(now["plug"], (prices[later] - base) / anxiety)
            room = min(room, path[later]["most"] - lag)
        elif prices[later] <= now["cost"] + TINY:
            lag -= now["plug"]
    return room
