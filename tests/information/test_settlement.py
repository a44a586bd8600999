"""Who pays whom: shortfalls car by car or for the fleet, and the two ways to price a sale."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.information.cases import blocky_prices, generated, one_car, schedule, study
from v2glib.information import (
    LEARNED_RULE,
    PAPER_RULE,
    POOLED_RULE,
    SCENARIOS,
    Auction,
    Owner,
    Rule,
    Scenario,
    Study,
    scenario_table,
)

PROVIDER = Scenario("mobility_service_provider")
REPLACEMENT = Owner(owner_pricing="replacement")
WILD_PRICES = (-0.05, 0.0, 0.02, 0.09, 3.0)


@pytest.mark.parametrize("rule", [PAPER_RULE, LEARNED_RULE, POOLED_RULE])
def test_fleet_settlement_is_equation_3(rule):
    case = study(10, 5, auction=Auction(0.05, 0, settlement="fleet"), sigma_kwh=0.1)
    outcome = case.run(Scenario("baseline", True), rule, watch=range(10))
    able, offered = (
        sum(car[column] for car in outcome.watched.values())
        for column in ("able_kwh", "offered_kwh")
    )
    short = (offered - able).clip(0)
    assert offered.sum() > 0
    assert_allclose(outcome.steps.delivered_kwh, offered - short, atol=1e-9)
    assert outcome.totals.revenue == pytest.approx(offered @ case.prices)
    assert outcome.totals.penalties == pytest.approx(short @ case.prices.clip(0.05), abs=1e-9)


def test_an_offer_that_is_only_rounding_keeps_no_owner_from_buying_back():
    case = study(6, 5, auction=Auction(minimum_bid_kwh=0), owner=REPLACEMENT)
    clean, noisy = (
        case.run(PROVIDER, Rule(lambda cars, now, memory, kwh=kwh: cars.expected_kwh + kwh)).cars
        for kwh in (0, 1e-15)
    )
    assert clean.bought_back_kwh.min() > 0
    assert_allclose(noisy, clean, atol=1e-6)


def test_a_pooled_rule_is_settled_as_a_fleet_in_any_auction():
    case, baseline = study(10, 3), Scenario("baseline")
    as_fleet = replace(case, auction=Auction(settlement="fleet")).run(baseline)
    assert_allclose(case.run(baseline, replace(PAPER_RULE, pooled=True)).cars, as_fleet.cars)
    assert as_fleet.totals.penalties < case.run(baseline).totals.penalties


@given(
    seed=st.integers(0, 10_000),
    scenario=st.sampled_from(SCENARIOS),
    penalty=st.sampled_from([0.0, 0.03, 1.0]),
    settlement=st.sampled_from(["car", "fleet"]),
)
def test_offering_what_cannot_be_delivered_never_pays(seed, scenario, penalty, settlement):
    """Two rules ask for more than any plug passes. They get the same energy, however much more."""
    fleet = generated(3, 1, seed)
    auction = Auction(penalty, 0, settlement=settlement)
    case = Study(fleet, blocky_prices(fleet.steps, seed, WILD_PRICES), auction=auction)
    less, more = (
        case.run(scenario, Rule(lambda cars, now, memory, kwh=kwh: np.full(3, kwh)))
        for kwh in (4.0, 9.0)
    )
    assert_allclose(more.cars.delivered_kwh, less.cars.delivered_kwh)
    assert more.totals.profit <= less.totals.profit + 1e-9
    net_revenue = less.totals.revenue - less.totals.penalties
    assert net_revenue <= less.steps.delivered_kwh @ case.prices + 1e-9


def test_a_replacement_price_worked_on_paper():
    # 1 kWh a step and 10 above the reserve. She may drive off 6 short, which the next stay's six
    # cheapest spare steps bring back at 0.02. The other 4 come back in this stay's last steps.
    fleet = one_car(40, schedule([(0, 20, 6.0), (22, 40, 6.0)], [(20, 22, 4.0)]))
    prices = np.r_[np.full(10, 0.2), np.full(10, 0.07), np.zeros(6), np.tile([0.02, 0.09], 7)]
    case = Study(fleet, prices, REPLACEMENT)
    assert case.true_windows["charging_cost"][0] == pytest.approx((6 * 0.02 + 4 * 0.07) / 10)


@pytest.mark.parametrize("settlement", ["car", "fleet"])
def test_a_step_in_prices_is_profit_at_the_owners_expense_only_at_average_cost(settlement):
    fleet = generated(6, 40, 1)
    prices = np.repeat([0.03, 0.10], fleet.steps // 2)
    case = Study(fleet, prices, auction=Auction(settlement=settlement), sigma_kwh=0.1)
    average = case.run(PROVIDER).totals
    assert average.profit > 0 > average.owner_net
    table = scenario_table(replace(case, owner=REPLACEMENT).run_all())
    assert table.profit.max() <= 1e-9 and table.owner_net.min() >= -1e-9
    assert table.delivered_kwh[PROVIDER.business_model].max() == 0


@given(seed=st.integers(0, 10_000), scenario=st.sampled_from(SCENARIOS))
def test_at_replacement_cost_no_owner_loses_and_the_money_adds_up(seed, scenario):
    fleet = generated(3, 4, seed)
    prices = blocky_prices(fleet.steps, seed, WILD_PRICES)
    outcome = Study(fleet, prices, REPLACEMENT, sigma_kwh=0.1).run(scenario)
    steps, totals = outcome.steps, outcome.totals
    from_market = (steps.offered_kwh - steps.bought_back_kwh) @ prices - totals.penalties
    assert outcome.cars.owner_net.min() >= -1e-9
    gains = totals.profit + totals.owner_net + 0.0085 * totals.delivered_kwh
    assert gains == pytest.approx(from_market, abs=1e-6)
