"""Lay out the kernel's arrays, and hand it the bid rule."""

from threading import Lock
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import DTypeLike

from v2glib.arrays import FloatArray, Records
from v2glib.fleet.tables import first_rows
from v2glib.information.engine import kernel
from v2glib.information.engine.battery import ACCOUNTS, BATTERIES, GROUP, MOVES, Terms
from v2glib.information.engine.beliefs import NOBODY, TRACK
from v2glib.information.rules import NOW, Cars, Rule
from v2glib.information.theory import Owner
from v2glib.market.island import FLOWS

_CACHE_LINE_BYTES = 64
_COMPILING = Lock()


class Results(NamedTuple):
    """Each car's accounts, each step's totals and island flows, and the watched cars' steps."""

    accounts: dict[str, FloatArray]
    totals: Records
    flows: FloatArray
    watched: Records


def simulate(
    world: kernel.World, terms: Terms, rule: Rule, capacity_kwh: FloatArray, owner: Owner
) -> Results:
    """Run the kernel from full batteries. A rule in plain Python gets the loop uncompiled."""
    state = _start(world, terms, capacity_kwh, owner)
    arguments = np.zeros((rule.situations, len(capacity_kwh), rule.slots)), world, state, terms
    if is_jitted(rule.bid) and is_jitted(rule.learn):
        _compile_for_any_rule(arguments)
        kernel.run(rule.bid, rule.learn, *arguments)
    else:
        kernel.run.py_func(rule.bid, rule.learn, *arguments)
    n = len(capacity_kwh)
    accounts = {name: state.accounts[name].ravel()[:n] for name in ACCOUNTS.names or ()}
    return Results(accounts, state.totals, state.flows, state.watched)


def _compile_for_any_rule(arguments: tuple) -> None:
    """Type the rule's functions by their signatures, or each rule would get a kernel of its own."""
    with _COMPILING:
        if not kernel.run.signatures:
            memory, *others = map(numba.typeof, arguments)
            row = numba.float64[::1]
            cars = numba.types.NamedUniTuple(row, len(Cars._fields), Cars)
            bid, learn = (
                numba.types.FunctionType(returns(cars, numba.from_dtype(NOW), memory))
                for returns in (row, numba.void)
            )
            kernel.run.compile((bid, learn, memory, *others))
            kernel.run.disable_compile()


def _start(
    world: kernel.World, terms: Terms, capacity_kwh: FloatArray, owner: Owner
) -> kernel.State:
    n, steps, delay = len(capacity_kwh), len(world.calendar), terms.lead_steps + 1
    groups = -(-n // GROUP)
    real, believed = _zeros(BATTERIES, 2, groups)
    padded_kwh = np.pad(capacity_kwh, (0, groups * GROUP - n)).reshape(groups, GROUP)
    real["usable_kwh"] = (padded_kwh - owner.reserve_kwh).clip(0)
    # Cars sell only when their ordinary path is full, so lag ÷ capacity is the depth of discharge.
    real["deep_wear"] = owner.wear_cost_per_kwh * owner.depth_wear / padded_kwh.clip(1e-9)
    real["plugged_at_gate"] = np.nan
    believed[:] = real
    tracks, first_waiting = np.zeros(n, TRACK), np.full(steps, NOBODY, np.uint32)
    tracks["true_row"] = tracks["gate_row"] = first_rows(world.truth, n)[:n]
    tracks["believed_row"] = first_rows(world.belief, n)[:n]
    first_waiting[0], tracks["next_car"] = 0, np.r_[1:n, NOBODY]
    offers, shared, able = _zeros(float, 3, groups, GROUP)
    return kernel.State(
        real,
        believed,
        tracks,
        first_waiting,
        views=_zeros(float, delay if terms.learns else 1, len(Cars._fields), groups, GROUP),
        moves=_zeros(MOVES, delay if terms.soc_shared else 1, groups),
        offers=offers,
        asked=shared if terms.pooled else offers,
        able=able,
        accounts=_zeros(ACCOUNTS, groups),
        totals=np.zeros(steps, kernel.TOTALS),
        flows=np.zeros((len(world.load_mw), len(FLOWS))),
        watched=np.zeros((steps, len(world.watch)), kernel.WATCHED),
    )


def _zeros(dtype: DTypeLike, *shape: int) -> Any:
    """Zeros that begin on a cache line, so that no vector of cars straddles two."""
    size = np.dtype(dtype).itemsize * int(np.prod(shape))
    raw = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE_BYTES :][:size].view(dtype).reshape(shape)
