"""A log and a market's prices, from the parameters of notebooks 10 and 11."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo
from functools import partial

import numpy as np
import pandas as pd

from v2glib.arrays import FloatArray
from v2glib.business_case.inputs import Stays, place_stays, prices_on
from v2glib.business_case.synthetic import generate_homes, generate_prices
from v2glib.errors import DOUBT, InputError
from v2glib.fleet.from_log.options import LogOptions
from v2glib.fleet.from_log.ratings import rate_sessions
from v2glib.inputs import Parameters, load_log, record
from v2glib.readers import Reading, read_prices, read_reserve_prices
from v2glib.reporting.text import counted

__all__ = ["load_reserve_markets", "load_stays"]


def load_stays(parameters: Parameters) -> tuple[Stays, list[str]]:
    """A log on a market's prices. Either is synthetic where its file is not given.

    Parameters
    ----------
    parameters
        Values by name: those of `load_log` and `LogOptions`, `prices_file` with `prices_layout`,
        and `anonymous_kwh_per_year`.

    Returns
    -------
    stays : Stays
    notes : list of str
        What was read and what was assumed.
    """
    options = record(LogOptions, parameters)
    log, side_table = load_log(parameters, generate_homes)
    ids = np.sort(log.data.vehicle.dropna().unique())
    unused = np.random.default_rng(options.seed).permutation(ids)[options.max_drivers :]
    sessions, notes = rate_sessions(log.data[~log.data.vehicle.isin(unused)], options, side_table)
    if len(unused):
        notes.append(f"A sample of {options.max_drivers:,} drivers is used; see max_drivers.")
    prices = _series(parameters, sessions.plug_in.dt.tz, "prices", "day_ahead", read_prices)
    stays, placing = place_stays(sessions, prices.data, parameters["anonymous_kwh_per_year"])
    if (currency := _currency(prices)) != "EUR":
        placing.append(f"{DOUBT}Fees, wear and other costs are read as {currency}, unconverted.")
    named = 2 * sessions.vehicle.count() > len(sessions)
    count, noun = (sessions.vehicle.nunique(), "driver") if named else (len(sessions), "stay")
    drivers = "logged" if parameters["sessions_file"] else "synthetic"
    market = "market" if parameters["prices_file"] else "synthetic"
    setting = f"{counted(count, f'{drivers} {noun}')} at {market} prices"
    if not named:
        setting += f", with {parameters['anonymous_kwh_per_year']:,g} kWh as a car's year"
    if (days := (stays.table.end.max() - stays.table.start.min()) / 24) < 300:
        setting += f", scaled up from {counted(max(round(days), 1), 'day')}"
    elif (days := (prices.data.index[-1] - prices.data.index[0]).days + 1) < 300:
        setting += f", on {counted(days, 'day')} of prices"
    notes = [*log.notes, *notes, *prices.notes, *placing]
    return replace(stays, currency=currency, setting=setting), notes


def load_reserve_markets(
    parameters: Parameters, stays: Stays
) -> tuple[FloatArray, FloatArray, list[str]]:
    """Reserve and imbalance prices for each step of `stays`, synthetic where no file is given.

    Parameters
    ----------
    parameters
        Values by name: `reserve_prices_file`, `imbalance_prices_file` and `prices_file`, each with
        its layout, and `reserve_product`, `timezone` and `seed`.
    stays
        What `load_stays` gives.

    Returns
    -------
    reserve_prices : numpy.ndarray
        Per kW and hour.
    spread : numpy.ndarray
        The imbalance price less the day-ahead price of the same instant, per kWh.
    notes : list of str
    """
    load = partial(_series, parameters, stays.prices.index.tz)
    reserve = load("reserve_prices", parameters["reserve_product"], read_reserve_prices)
    read_imbalance = partial(read_prices, imbalance=True)
    spread = load("imbalance_prices", "imbalance_spread", read_imbalance)
    if parameters["imbalance_prices_file"]:
        day_ahead = load("prices", "day_ahead", read_prices).data
        shared = spread.data[day_ahead.index[0] : day_ahead.index[-1]]
        if not parameters["prices_file"] or len(shared) < 24:
            raise InputError("imbalance_prices_file needs a prices_file of the same dates.")
        spread = replace(spread, data=_difference(spread.data, day_ahead))
    values, notes = [], []
    for name, series in {"reserve_prices_file": reserve, "imbalance_prices_file": spread}.items():
        if _currency(series) != stays.currency:
            mixed = (
                f"The prices of {name} are in {_currency(series)}, the others in {stays.currency}"
            )
            if parameters[name]:
                raise InputError(f"{mixed}. Convert one file, or set its unit in its layout.")
            notes.append(f"{DOUBT}{mixed}. They are added unconverted.")
        placed, placing = prices_on(series.data, stays.prices.index)
        values.append(placed)
        notes += [*series.notes, *(f"{name}: {note}" for note in placing if parameters[name])]
    return values[0], values[1], notes


def _series(
    parameters: Parameters,
    zone: tzinfo,
    name: str,
    kind: str,
    read: Callable[..., Reading[pd.Series]],
) -> Reading[pd.Series]:
    """The series in the file `name`, or else a synthetic one of that `kind` on the log's clock."""
    if source := parameters[f"{name}_file"]:
        file = read(source, parameters["timezone"], parameters[f"{name}_layout"])
        return replace(file, notes=tuple(f"{name}_file: {note}" for note in file.notes))
    note = f"No {name}_file was given, so these prices are synthetic."
    return Reading(generate_prices(kind, parameters["seed"], zone), "EUR", (note,))


def _difference(first: pd.Series, second: pd.Series) -> pd.Series:
    """`first` less `second` wherever both hold, in the longest step in which neither changes."""
    a, b = first.index, second.index.tz_convert(first.index.tz)
    step = pd.Timedelta(math.gcd((a[1] - a[0]).value, (b[1] - b[0]).value, (a[0] - b[0]).value))
    end = min(index[-1] + (index[1] - index[0]) for index in (a, b))
    times = pd.date_range(max(a[0], b[0]), end, freq=step, inclusive="left")
    return first.reindex(times, method="ffill") - second.reindex(times, method="ffill")


def _currency(prices: Reading[pd.Series]) -> str:
    return prices.unit.split("/")[0]
