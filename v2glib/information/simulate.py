"""A fleet facing prices: run a scenario on it, and read the results."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property, partial
from typing import TypeVar

import numba
import numpy as np
import pandas as pd

from v2glib.arrays import FloatArray, Records
from v2glib.errors import InputError
from v2glib.fleet.tables import Fleet
from v2glib.information.engine import blocks, setup
from v2glib.information.engine.battery import Terms
from v2glib.information.engine.kernel import World
from v2glib.information.engine.outlook import price_outlook
from v2glib.information.rules import NOW, PAPER_RULE, TRUSTING_RULE, Rule, learn_nothing
from v2glib.information.scenarios import (
    BUSINESS_MODELS,
    FULL_KNOWLEDGE,
    SCENARIOS,
    Scenario,
    believed_windows,
)
from v2glib.information.theory import Auction, Owner, asking_price, shortfall_price
from v2glib.information.windows import TINY
from v2glib.market.island import FLOWS, Island, net_load_mw
from v2glib.progress import progress
from v2glib.steps import STEP_HOURS, STEPS_PER_DAY

T = TypeVar("T")
R = TypeVar("R")

COLUMNS = [
    *("offered_kwh", "delivered_kwh", "shortfall_kwh", "bought_back_kwh"),
    *("revenue", "owner_payments", "penalties", "profit", "owner_net"),
]
_UNUSED_STACK = Island().stack()
_labels = cache(pd.Index)  # pandas takes longer to make these than to make the table
_MOST_THREADS, _WINDOWS_IN_MEMORY = 4, 20_000_000


@dataclass(frozen=True)
class IslandMarket:
    """An island whose prices respond to a large fleet, of which the study's cars are a sample.

    Parameters
    ----------
    profiles_mw
        Demand, sun and wind in each step, in MW.
    island
        The dispatchable plant.
    n_vehicles
        The number of cars that the sample stands for.
    """

    profiles_mw: pd.DataFrame
    island: Island
    n_vehicles: float


@dataclass(frozen=True)
class Outcome:
    """One scenario's results for the simulated cars, in kWh and the prices' currency.

    Parameters
    ----------
    cars
        Each car's energy and money over the run. `profit` is the aggregator's revenue less
        `owner_payments` and `penalties`; `owner_net` is those payments less `buy_back_cost` and
        `wear_cost`. `made_good` is the part of the payments that covers an owner's loss.
    steps
        The fleet's totals and the price in each step, and an `IslandMarket`'s flows in MW.
    watched
        For each watched car, its lag, beliefs, offers and deliveries step by step.
    """

    cars: pd.DataFrame
    steps: pd.DataFrame
    watched: dict[int, pd.DataFrame]

    @property
    def totals(self) -> pd.Series:
        """The fleet's energy and money over the run."""
        return self.cars[COLUMNS].sum()


@dataclass(frozen=True)
class Study:
    """A fleet facing prices. Vary it with `dataclasses.replace`.

    Parameters
    ----------
    fleet
        What the cars do, and what a survey says they do.
    prices_per_kwh
        The market price in each ten-minute step.
    owner
        What it takes to make an owner discharge.
    auction
        The market's rules.
    sigma_kwh
        The spread σ that an uncertain aggregator assumes under the paper's rule, in kWh.
    """

    fleet: Fleet
    prices_per_kwh: FloatArray
    owner: Owner = field(default_factory=Owner)
    auction: Auction = field(default_factory=Auction)
    sigma_kwh: float = 1.0

    def __post_init__(self) -> None:
        if len(self.prices) != self.fleet.steps or not np.isfinite(self.prices).all():
            raise InputError(
                f"The fleet needs one finite price for each of {self.fleet.steps} steps."
            )

    @cached_property
    def prices(self) -> FloatArray:
        """The price per kWh in each step, as an array."""
        return np.array(self.prices_per_kwh, dtype=float)

    @cached_property
    def true_windows(self) -> Records:
        """What V2G may do in each true stay."""
        return believed_windows(self.fleet, FULL_KNOWLEDGE, self.prices, self.owner)

    def run(
        self,
        scenario: Scenario,
        rule: Rule = PAPER_RULE,
        watch: Sequence[int] = (),
        grid: IslandMarket | None = None,
    ) -> Outcome:
        """Simulate one scenario.

        Parameters
        ----------
        scenario
            What the aggregator knows.
        rule
            How it bids.
        watch
            The cars to follow step by step, by their numbers from 0.
        grid
            An island whose prices respond. The study's own prices are then only a forecast.

        Returns
        -------
        Outcome
        """
        if not all(0 <= car < len(self.fleet) for car in watch):
            raise InputError(f"Only cars 0 to {len(self.fleet) - 1} can be watched.")
        weight = grid.n_vehicles / len(self.fleet) if grid else 1.0
        minimum_kwh = (self.auction.minimum_bid_kwh - TINY) / weight
        run = partial(self._run, scenario, rule, watch, grid, weight)
        results = None
        if self._runs_in_blocks(rule) and not (grid or len(watch)):
            results = blocks.run_in_blocks(run, self.fleet, minimum_kwh)
        results = results or run(self.fleet, np.full(self.fleet.steps, minimum_kwh))
        return _outcome(results, watch, self.owner)

    def run_all(
        self, rule: Rule = PAPER_RULE, scenarios: Sequence[Scenario] = SCENARIOS
    ) -> dict[Scenario, Outcome]:
        """Simulate several scenarios side by side.

        Parameters
        ----------
        rule
            How the aggregator bids.
        scenarios
            By default the paper's eight.

        Returns
        -------
        dict of Scenario to Outcome
        """
        threads = most_threads(self, rule)
        outcomes = in_parallel(partial(self.run, rule=rule), scenarios, "Scenarios", threads)
        return dict(zip(scenarios, outcomes, strict=True))

    def _runs_in_blocks(self, rule: Rule) -> bool:
        """Whether the fleet is large, and only the minimum bid ties its cars together."""
        apart = rule in (PAPER_RULE, TRUSTING_RULE) and self.auction.settlement == "car"
        return apart and len(self.fleet) > blocks.LARGEST_UNSPLIT

    def _run(
        self,
        scenario: Scenario,
        rule: Rule,
        watch: Sequence[int],
        grid: IslandMarket | None,
        weight: float,
        fleet: Fleet,
        minimum_kwh: FloatArray,
    ) -> setup.Results:
        """Run the kernel on `fleet`, which is the study's own or a block of it."""
        owner, auction, prices = self.owner, self.auction, self.prices
        study = self if fleet is self.fleet else replace(self, fleet=fleet)
        load_mw = net_load_mw(grid.profiles_mw) if grid else np.zeros(0)
        if grid and len(load_mw) != fleet.steps:
            raise InputError(f"The grid has {len(load_mw)} steps and the fleet {fleet.steps}.")
        world = World(
            study.true_windows,
            study.true_windows if scenario.certain else study._belief(scenario.business_model),
            price_outlook(prices),
            minimum_kwh,
            self._calendar(scenario),
            load_mw,
            grid.island.stack() if grid else _UNUSED_STACK,
            np.array(watch, np.int64),
        )
        terms = Terms(
            range_anxiety=float(owner.range_anxiety),
            wear_cost_per_kwh=float(owner.wear_cost_per_kwh),
            efficiency=float(owner.efficiency),
            penalty_per_kwh=float(auction.penalty_per_kwh),
            lowest_ask=float(asking_price(0.0, prices.min(initial=0) / owner.efficiency, owner)),
            weight=weight,
            lead_steps=int(auction.lead_steps),
            replacement=owner.owner_pricing == "replacement",
            knows_charging=scenario.knows_charging,
            soc_shared=bool(scenario.soc_shared),
            pooled=bool(rule.pooled) or auction.settlement == "fleet",
            learns=rule.learn is not learn_nothing,
        )
        return setup.simulate(world, terms, rule, fleet.vehicles.capacity_kwh.to_numpy(), owner)

    def _belief(self, business_model: str) -> Records:
        return believed_windows(self.fleet, Scenario(business_model), self.prices, self.owner)

    def _calendar(self, scenario: Scenario) -> Records:
        """What a rule gets to know of each step."""
        now = np.zeros(self.fleet.steps, NOW)
        now["step"] = step = np.arange(len(now))
        now["weekday"] = (step // STEPS_PER_DAY + self.fleet.first_weekday) % 7
        now["hour"], now["price"] = step % STEPS_PER_DAY * STEP_HOURS, self.prices
        # Rules divide by the penalty, so it stays above zero.
        now["penalty_per_kwh"] = shortfall_price(self.prices, self.auction.penalty_per_kwh + 1e-300)
        now["range_anxiety"] = self.owner.range_anxiety
        now["wear_cost_per_kwh"] = self.owner.wear_cost_per_kwh
        now["sigma_kwh"], now["fleet_able_kwh"] = 0 if scenario.certain else self.sigma_kwh, np.nan
        return now


def most_threads(study: Study, rule: Rule) -> int:
    """How many of a study's runs fit in memory at once."""
    if study._runs_in_blocks(rule):
        return _MOST_THREADS
    # The true windows are built once, before the threads need them. Each adds a belief.
    return min(max(_WINDOWS_IN_MEMORY // len(study.true_windows), 1), _MOST_THREADS)


def keeping_beliefs(study: Study) -> Study:
    """A copy for many runs, which builds each business model's belief once if all fit in memory."""
    if len(BUSINESS_MODELS) * len(study.fleet.truth.stays) > _WINDOWS_IN_MEMORY / 2:
        return study
    keeping = copy(study)
    vars(keeping).update(true_windows=study.true_windows, _belief=cache(study._belief))
    return keeping


def _outcome(results: setup.Results, watch: Sequence[int], owner: Owner) -> Outcome:
    """Close the accounts, and label the arrays."""
    cars, totals, flows, watched = results
    net = cars["owner_payments"] - cars["buy_back_cost"] - cars["wear_cost"]
    cars["made_good"] = (-net).clip(0) * (owner.owner_pricing == "replacement")
    cars["owner_payments"] += cars["made_good"]
    cars["owner_net"] = net + cars["made_good"]
    cars["shortfall_kwh"] = cars["offered_kwh"] - cars["delivered_kwh"]
    cars["profit"] = cars["revenue"] - cars["owner_payments"] - cars["penalties"]
    steps = {name: totals[name] for name in totals.dtype.names or () if name != "wished_kwh"}
    if len(flows):
        steps |= zip(FLOWS, flows.T, strict=True)
    return Outcome(
        _table(cars, "vehicle"),
        _table(steps, "step"),
        {car: pd.DataFrame(watched[:, k]) for k, car in enumerate(watch)},
    )


def _table(columns: dict[str, FloatArray], row_name: str) -> pd.DataFrame:
    values = np.array(list(columns.values())).T  # pandas is far quicker with one block
    rows = pd.RangeIndex(len(values), name=row_name)
    return pd.DataFrame(values, rows, _labels(tuple(columns)).copy(), copy=False)


def scenario_table(outcomes: dict[Scenario, Outcome]) -> pd.DataFrame:
    """The fleet's totals, a row for each scenario.

    Parameters
    ----------
    outcomes
        What `Study.run_all` returns.

    Returns
    -------
    pandas.DataFrame
        Energy in kWh and money in the prices' currency, by `business_model` and `soc_shared`.
    """
    rows = [{**asdict(scenario), **outcome.totals} for scenario, outcome in outcomes.items()]
    return pd.DataFrame(rows).set_index(["business_model", "soc_shared"])


def in_parallel(
    work: Callable[[T], R], items: Iterable[T], label: str, limit: int = _MOST_THREADS
) -> list[R]:
    """`work` for each item, on as many threads as numba has, up to `limit`."""
    items = list(items)
    threads = ThreadPoolExecutor(min(numba.config.NUMBA_NUM_THREADS, limit))  # type: ignore[attr-defined]
    try:
        return list(progress(threads.map(work, items), label, len(items)))
    finally:
        threads.shutdown(cancel_futures=True)
