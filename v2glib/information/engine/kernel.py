"""The simulator's loop: in each step the aggregator looks, bids, and is settled.

Time is the outer loop because the minimum bid, pooling and the auction tie the cars together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from v2glib.arrays import FloatArray, Indices, IntArray, Records
from v2glib.compiling import compiled
from v2glib.information.engine import beliefs
from v2glib.information.engine.battery import GROUP, Terms, total
from v2glib.information.engine.beliefs import fill_rule_inputs, fill_rule_outcome, update_windows
from v2glib.information.engine.clearing import admit, ask_owners, clear, fleet_mw, pool
from v2glib.information.engine.delivery import deliver
from v2glib.information.rules import Cars
from v2glib.market.island import Stack, balance


def _columns(*names: str) -> np.dtype:
    return np.dtype([(name, "f8") for name in names])


# `wished_kwh` is what the rule would offer if there were no minimum bid.
TOTALS = _columns("wished_kwh", "offered_kwh", "delivered_kwh", "bought_back_kwh", "price_per_kwh")
WATCHED = _columns(
    "lag_kwh", "believed_lag_kwh", "able_kwh", "believed_kwh", "offered_kwh", "delivered_kwh"
)


class World(NamedTuple):
    """What a run reads. `load_mw` is empty unless prices respond to the fleet."""

    truth: Records
    belief: Records
    prices: Records
    minimum_kwh: FloatArray
    calendar: Records
    load_mw: FloatArray
    stack: Stack
    watch: IntArray


class State(NamedTuple):
    """What a run writes. `views` and `moves` go back to the last gate closure, if that matters."""

    real: Records
    believed: Records
    tracks: Records
    first_waiting: Indices
    views: FloatArray
    moves: Records
    offers: FloatArray
    asked: FloatArray  # the same array as `offers`, unless cars cover for each other
    able: FloatArray
    accounts: Records
    totals: Records
    flows: FloatArray
    watched: Records


@compiled(nogil=True, error_model="numpy")
def run(
    bid: Callable, learn: Callable, memory: FloatArray, world: World, state: State, terms: Terms
) -> None:
    truth, belief, prices, minimum_kwh, calendar, load_mw, stack, watch = world
    real, believed, tracks, first_waiting, views, moves, offers, asked, able = state[:9]
    accounts, totals, flows, watched = state[9:]
    n, delay, due = len(tracks), terms.lead_steps + 1, np.empty(len(tracks), np.uint32)
    offers_kwh, asked_kwh, able_kwh = offers.ravel()[:n], asked.ravel()[:n], able.ravel()[:n]
    cars = _cars(views[0], n)
    visited, busy_until, stored_mwh, bidding = -1, 0, 0.0, False
    for step in range(len(totals)):
        price, total_row, seen_step = prices[step]["per_kwh"], totals[step], step - delay
        was_bidding, bidding, total_row["price_per_kwh"] = bidding, price > terms.lowest_ask, price
        # With no offer, no lag and no news to come, nothing happens: many steps are like that.
        if not (bidding or step <= busy_until or len(load_mw) or len(watch)):
            continue
        moved, slot, seen_price = moves[step % len(moves)], step % len(views), -np.inf

        # Gate closure: `seen_step` is now known to those who can see it, and its slots are reused.
        if terms.learns:
            cars = _cars(views[slot], n)
            if seen_step >= 0 and prices[seen_step]["per_kwh"] > terms.lowest_ask:
                learn(cars, calendar[seen_step], memory)
        if terms.soc_shared and seen_step >= 0:
            beliefs.correct_lags(believed, moved)
            seen_price = totals[seen_step]["price_per_kwh"]
        since, visited = visited + 1, step
        update_windows(
            since, step, truth, belief, tracks, first_waiting, due, real, believed, terms
        )

        # The bid and the auction.
        if bidding:
            fill_rule_inputs(views[slot], believed, moved, seen_price, step, prices, terms)
            wished_kwh = bid(cars, calendar[step], memory)
            total_row["wished_kwh"] = admit(wished_kwh, offers_kwh, minimum_kwh[step])
        elif was_bidding:
            offers_kwh[:] = asked_kwh[:] = 0.0
        if len(load_mw):
            asks = views[slot, beliefs.BASE_PRICE]
            price = clear(offers_kwh, asks, real, step, load_mw[step], stored_mwh, stack, terms)
        if (bidding and terms.pooled) or len(watch):
            ask_owners(able, real, step, terms)
        if bidding and terms.pooled:
            pool(offers_kwh, able_kwh, asked_kwh)
            calendar[step]["fleet_able_kwh"] = total(able_kwh)

        # Delivery.
        offered = total_row["offered_kwh"] = total(offers_kwh) if bidding else 0.0
        sold, bought, lagging = deliver(
            real, believed, moved, accounts, asked, offers, offered > 0, step, price, terms
        )
        if bidding or lagging:
            busy_until = step + delay + 1
        total_row["delivered_kwh"], total_row["bought_back_kwh"] = sold, bought
        if bidding and terms.learns:
            fill_rule_outcome(views[slot], real, moved, offers, step, terms)
        if len(load_mw):
            net_mw = load_mw[step] + fleet_mw(bought - sold, terms)
            _, stored_mwh = balance(net_mw, stored_mwh, stack, flows[step])
            total_row["price_per_kwh"] = price
        for column in range(len(watch)):
            group, i, row = watch[column] // GROUP, watch[column] % GROUP, watched[step, column]
            row["lag_kwh"], row["able_kwh"] = real[group]["lag_kwh"][i], able[group, i]
            row["believed_lag_kwh"] = believed[group]["lag_kwh"][i]
            row["believed_kwh"] = views[slot, beliefs.EXPECTED, group, i] * bidding
            row["offered_kwh"] = offers[group, i]
            row["delivered_kwh"] = max(moved[group]["real"][i], 0.0)


@compiled
def _cars(view: FloatArray, n: int) -> Cars:
    v = view.reshape(len(view), -1)
    return Cars(v[0, :n], v[1, :n], v[2, :n], v[3, :n], v[4, :n], v[5, :n], v[6, :n], v[7, :n])
