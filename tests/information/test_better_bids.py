from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.information import twin
from tests.information.cases import generated, one_car, schedule, study
from v2glib.information import (
    LEARNED_RULE,
    PAPER_RULE,
    POOLED_RULE,
    SCENARIOS,
    TRUSTING_RULE,
    Auction,
    IslandMarket,
    Owner,
    Rule,
    Scenario,
    Study,
    compare_rules,
    foresight_rule,
    profit_bound,
)
from v2glib.information.engine.clearing import pool
from v2glib.market import Island, dispatch, island_profiles
from v2glib.market.island import PLANTS, net_load_mw

PROVIDER = Scenario("mobility_service_provider")


def best_plan_profit(case, pieces=12):
    """One car's optimum as a MILP, with the owner's buying back as the owner does it."""
    steps = twin.Car(case, PROVIDER, 0).truth
    owner, n, width = case.owner, len(steps), pieces + 3
    bought, lag, forced = pieces, pieces + 1, pieces + 2
    gain, upper, rules = np.zeros((n, width)), np.zeros((n, width)), []
    for k, (t, now) in enumerate(steps.items()):
        size = now.plug_kwh / pieces
        margin = case.prices[t] - now.cost / owner.efficiency - owner.wear_cost_per_kwh
        gain[k, :pieces] = margin - owner.range_anxiety * size * (2 * np.arange(pieces) + 1)
        upper[k] = (
            *[size * (now.spare_kwh == now.plug_kwh)] * pieces,
            now.spare_kwh,
            now.most_lag_kwh,
            1,
        )
        balance, only_forced, at_limit = np.zeros((3, n, width))
        balance[k, :pieces], balance[k, bought], balance[k, lag] = 1, -owner.efficiency, -1
        balance[k - 1, lag] += k > 0
        rules.append((balance, 0, 0))
        if case.prices[t] > now.cost + 1e-9:
            only_forced[k, bought], only_forced[k, forced] = 1, -now.spare_kwh
            at_limit[k, lag], at_limit[k, forced] = 1, -now.most_lag_kwh
            one_way = np.zeros((n, width))
            one_way[k, :pieces], one_way[k, forced] = 1, now.plug_kwh
            rules += [(only_forced, -np.inf, 0), (at_limit, 0, np.inf), (one_way, 0, now.plug_kwh)]
    rows, low, high = zip(*rules, strict=True)
    result = milp(
        -gain.ravel(),
        constraints=LinearConstraint(np.reshape(rows, (len(rows), -1)), low, high),
        bounds=Bounds(0, upper.ravel()),
        integrality=np.tile(np.arange(width) == forced, n),
        options={"mip_rel_gap": 2e-3},
    )
    return -result.fun


@pytest.mark.parametrize(("seed", "efficiency"), [(0, 1.0), (1, 0.9), (5, 1.0)])
def test_the_best_plan_reaches_the_optimum_of_a_milp_and_the_bound_lies_above(seed, efficiency):
    case = study(1, 2, seed, owner=Owner(efficiency=efficiency), auction=Auction(1, 0))
    optimum, planned = best_plan_profit(case), case.run(PROVIDER, foresight_rule(case)).totals
    assert planned.profit == pytest.approx(optimum, rel=0.01) and planned.shortfall_kwh < 1e-9
    assert 0 < optimum <= profit_bound(case)[0] < 1.1 * optimum


@given(
    seed=st.integers(0, 10_000),
    scenario=st.sampled_from(SCENARIOS),
    rule=st.sampled_from([PAPER_RULE, LEARNED_RULE, POOLED_RULE]),
    range_anxiety=st.sampled_from([0.0, 0.005, 0.03]),
    pricing=st.sampled_from(["average", "replacement"]),
    auction=st.sampled_from([Auction(), Auction(0.0), Auction(0.03, settlement="fleet")]),
)
def test_no_rule_beats_the_bound(seed, scenario, rule, range_anxiety, pricing, auction):
    owner = Owner(range_anxiety, owner_pricing=pricing)
    case = study(3, 5, seed, owner=owner, auction=auction, sigma_kwh=0.1)
    assert (case.run(scenario, rule).cars.profit <= profit_bound(case) + 1e-9).all()


@pytest.mark.parametrize("soc_shared", [False, True])
@pytest.mark.parametrize(("absent_every", "trusted"), [(2, False), (1_000, True)])
def test_the_learned_rule_offers_only_where_the_car_has_been_reliable(
    absent_every, trusted, soc_shared
):
    """The prior has the car home until 06:00. On some days it leaves at 03:00."""

    def days(leaves):
        stays = [(144 * d, 144 * d + leaves(d), 6.0) for d in range(60)]
        return schedule(stays, [(end, end + 1, 0.1) for _, end, _ in stays])

    truth = days(lambda d: 18 if d % absent_every == 1 else 36)
    fleet = one_car(144 * 60, truth, days(lambda d: 36), capacity_kwh=60)
    prices = np.tile(np.r_[np.zeros(12), np.full(9, 0.083), np.zeros(123)], 60)
    case = Study(fleet, prices, auction=Auction(minimum_bid_kwh=0))
    offers = case.run(Scenario("baseline", soc_shared), LEARNED_RULE).steps.offered_kwh
    last_weekday = offers.to_numpy().reshape(60, 144)[58]
    assert_allclose(last_weekday[12:18], 1)
    assert_allclose(last_weekday[18:21], 1 if trusted else 0)


def test_pooling_moves_shortfalls_to_cars_with_energy_to_spare():
    offers, asked = np.array([2.0, 1.0, 0.0]), np.empty(3)
    pool(offers, np.array([0.0, 2.0, 3.0]), asked)
    assert_allclose(asked, [0, 1.5, 1.5])
    pool(offers, np.array([0.0, 1.0, 0.5]), asked)
    assert_allclose(asked, [1.5, 1, 0.5])


@pytest.mark.parametrize("owner", [Owner(), Owner(efficiency=0.85, owner_pricing="replacement")])
def test_comparing_rules_gives_what_each_run_gives_alone(owner):
    case = study(10, 6, owner=owner)
    case = replace(case, prices_per_kwh=np.random.default_rng(0).permutation(case.prices))
    greedy = Rule(lambda cars, now, memory: cars.possible_kwh + 0.3, pooled=True)
    rules = [PAPER_RULE, TRUSTING_RULE, LEARNED_RULE, POOLED_RULE, greedy]
    alone = [case.run(scenario, rule).totals.profit for rule in rules for scenario in SCENARIOS]
    assert list(compare_rules(case, dict(zip("abcde", rules, strict=True))).profit) == alone
    assert alone[-1] != alone[-2]  # a provider that overbids does learn from the SOC


@pytest.mark.parametrize("rule", [LEARNED_RULE, POOLED_RULE])
def test_a_learning_rule_offers_in_the_steps_that_its_slots_allow(rule):
    possible = []

    def bid(cars, now, memory):
        offers = rule.bid(cars, now, memory)
        possible.extend(zip(offers, cars.possible_kwh, strict=True))
        return offers

    study(8, 21).run(Scenario("baseline", True), replace(rule, bid=bid, slots=3 + 2))
    thirds = {round(3 * offer / most, 6) for offer, most in possible if most > 0}
    assert {0, 3} <= thirds <= {0, 1, 2, 3}


def test_a_pooled_fleet_is_penalised_only_for_its_total():
    case, rule = study(10, 3), Rule(lambda cars, now, memory: cars.expected_kwh, pooled=True)
    outcome = case.run(Scenario("baseline"), rule, watch=range(10))
    able = sum(car.able_kwh for car in outcome.watched.values())
    steps = outcome.steps
    assert_allclose(steps.delivered_kwh, np.minimum(steps.offered_kwh, able), atol=1e-9)
    alone = case.run(Scenario("baseline"), replace(rule, pooled=False))
    assert 0 < outcome.totals.penalties < alone.totals.penalties


@pytest.fixture(scope="module")
def autumn():
    profiles = island_profiles(1).mw.iloc[144 * 290 : 144 * 320]
    prices = dispatch(profiles, Island()).price_per_mwh / 1e3
    return Study(generated(30, 30, 1), prices), profiles


@pytest.mark.parametrize("scenario", [PROVIDER, Scenario("baseline")], ids=str)
def test_the_grid_balances_in_every_step_with_a_large_fleet(autumn, scenario):
    case, profiles = autumn
    steps = case.run(scenario, grid=IslandMarket(profiles, Island(), 600_000)).steps
    fleet_mw = (steps.delivered_kwh - steps.bought_back_kwh) * 20_000 * 6 / 1e3
    supply = steps[PLANTS].sum(axis=1) + fleet_mw - steps.storage_charging - steps.curtailed
    assert_allclose(supply, net_load_mw(profiles), atol=1e-6)
    stored_mwh = (0.9 * steps.storage_charging - steps.storage).cumsum() / 6
    assert stored_mwh.between(-1e-6, 1_600 + 1e-6).all() and fleet_mw.max() > 100


def test_a_tiny_fleet_takes_prices_as_given_and_a_large_one_lowers_them(autumn):
    case, profiles = autumn
    given_prices = case.run(PROVIDER)
    tiny, large = (
        case.run(PROVIDER, grid=IslandMarket(profiles, Island(), n)) for n in (30, 600_000)
    )
    assert_allclose(tiny.totals, given_prices.totals, rtol=0.005)
    assert large.totals.profit < 0.5 * tiny.totals.profit
    assert large.steps.unserved.sum() < tiny.steps.unserved.sum()
    assert large.totals.shortfall_kwh == 0
