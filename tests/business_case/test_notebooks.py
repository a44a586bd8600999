"""Notebooks 10 and 11 on small and unusual inputs."""

import numpy as np
import pandas as pd
import pytest

from tests import notebook_cells
from v2glib import InputError
from v2glib.business_case.synthetic import generate_homes


def write_prices(path, values, unit="EUR/MWh", first="2024-01-01", step="h"):
    times = pd.date_range(first, periods=len(values), freq=step, tz="UTC", name="time")
    pd.Series(values, times, name=f"price ({unit})").to_csv(path)
    return str(path)


def test_a_log_without_ids_at_flat_prices_is_told_to_change_nothing(here):
    log = generate_homes(4, 30, 1, 0)[["plug_in", "plug_out", "energy_kwh"]]
    log.to_csv("log.csv", index=False)
    files = {"sessions_file": "log.csv", "prices_file": write_prices("prices.csv", [50.0] * 900)}
    ten = notebook_cells.run("10", **files)
    assert ten.answer.startswith("Keep charging at once") and "scaled up" in ten.answer
    assert ten.stays.car_years == pytest.approx(log.energy_kwh.sum() / 2150)
    assert "stated" not in ten.table.index.get_level_values("knows")
    eleven = notebook_cells.run("11", **files)
    assert eleven.sizes.empty and "larger pool" in eleven.answer
    assert "but with synthetic prices for reserve" in eleven.answer.partition(" nets ")[0]


def test_v2g_is_advised_where_prices_swing_enough(here):
    swinging = write_prices("prices.csv", np.tile([-200.0, 500], 500))
    found = notebook_cells.run("10", n_vehicles=3, days=40, prices_file=swinging)
    assert "bidirectional charger pays" in found.answer
    assert found.plain_cost == pytest.approx(found.v2g[found.row])


def test_no_saving_is_advised_that_comes_from_leaving_drivers_short(here):
    crowns = write_prices("prices.csv", np.tile([600.0, 1200], 500), "SEK/MWh")
    found = notebook_cells.run("10", n_vehicles=1, days=40, prices_file=crowns)
    saving = found.table.saving_per_car_year["smart"]
    assert saving["soc"] > saving["foresight"]
    assert found.answer.startswith("Raise shortfall_price_per_kwh")
    assert "too few" in found.verdict.on_drivers(found.case, found.drivers)


def test_drivers_are_asked_only_if_what_they_state_helps():
    found = notebook_cells.run("10", n_vehicles=4, days=40, stated_sd_minutes=0.0)
    assert "ask drivers" in found.answer
    saving = found.table.saving_per_car_year.copy()
    saving["smart", "stated"] = saving["smart", "soc"]
    table = found.table.assign(saving_per_car_year=saving)
    assert "ask drivers" not in found.verdict.advice(found.case, table, found.caution, found.most)
    unstated = table.drop(("smart", "stated"))
    assert "find out" in found.verdict.advice(found.case, unstated, found.caution, found.most)


def test_ten_idle_cars_hold_the_worked_reserve(here):
    stay = {"plug_in": "2024-01-01 00:01", "plug_out": "2024-01-30 23:59", "energy_kwh": 0}
    pd.DataFrame({"vehicle": list("abcdefghij"), **stay}).to_csv("log.csv", index=False)
    ratings = {"default_charger_kw": 11.0, "default_battery_kwh": 60.0}
    found = notebook_cells.run("11", sessions_file="log.csv", timezone="UTC", **ratings)
    assert list(found.table.bid_kw_per_car) == pytest.approx([0, 0, 6.43, 6.43], rel=0.01)


def test_the_closing_table_sells_no_kw_twice_and_adds_up():
    found = notebook_cells.run("11", n_vehicles=25, days=40, reserve_block_hours=4)
    closing, parts = found.closing, ["smart_charging", "v2g", "reserves", "imbalance"]
    assert (closing.v2g * closing.reserves == 0).all() and closing.reserves.max() > 0
    assert list(closing[parts].sum(axis=1) * 7.7217) == pytest.approx(
        list(closing.charger_price), rel=1e-4
    )
    lucky = found.imbalance.assign(cost_per_car_year=-100.0 * np.arange(len(found.imbalance)))
    other = found.reserves.closing_table(found.pool, found.plans, found.table, lucky)
    assert other.upgrade_price.equals(closing.upgrade_price) and (other.total > closing.total).all()


@pytest.mark.parametrize("minutes", [(15, 60), (60, 15), (15, 10), (30, 20)])
def test_the_imbalance_spread_is_that_of_every_minute_whatever_the_steps(here, minutes):
    span = 14 * 24 * 60
    values = [np.random.default_rng(step).integers(0, 99, span // step) for step in minutes]
    day_ahead, imbalance = (
        write_prices(f"{step}.csv", prices, step=f"{step}min")
        for prices, step in zip(values, minutes, strict=True)
    )
    stay = {"plug_in": "2024-01-01 00:01", "plug_out": "2024-01-14 23:59", "energy_kwh": 9}
    pd.DataFrame([stay]).to_csv("log.csv", index=False)
    files = {"prices_file": day_ahead, "imbalance_prices_file": imbalance}
    found = notebook_cells.run(
        "11", until="inputs", sessions_file="log.csv", timezone="UTC", **files
    )
    by_minute = values[1].repeat(minutes[1]) - values[0].repeat(minutes[0])
    expected = by_minute.reshape(-1, minutes[0]).mean(axis=1) / 1000
    assert found.spread[: len(expected)] == pytest.approx(expected)


def test_prices_that_cannot_be_combined_are_refused_before_any_work(here):
    small = {"until": "inputs", "n_vehicles": 2, "days": 30}
    prices = write_prices("prices.csv", np.arange(100.0))
    later = write_prices("later.csv", np.arange(100.0), first="2025-01-01")
    with pytest.raises(InputError, match="same dates"):
        notebook_cells.run("11", prices_file=prices, imbalance_prices_file=later, **small)
    crowns = write_prices("crowns.csv", np.arange(100.0), "SEK/MW/h")
    with pytest.raises(InputError, match="SEK"):
        notebook_cells.run("11", reserve_prices_file=crowns, **small)


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Asia/Kolkata", "UTC"])
def test_synthetic_prices_follow_the_clock_of_any_log(here, zone):
    stay = {"plug_in": "2024-01-01 08:00", "plug_out": "2024-01-20 17:00", "energy_kwh": 9}
    pd.DataFrame([stay]).to_csv("log.csv", index=False)
    found = notebook_cells.run("11", until="inputs", sessions_file="log.csv", timezone=zone)
    home = notebook_cells.run("11", until="inputs", sessions_file="log.csv", timezone="CET")
    assert list(found.stays.prices) == list(home.stays.prices)
    assert list(found.reserve_prices) == list(home.reserve_prices)
