"""A fleet as tables of trips and charging stays, in ten-minute steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from v2glib.arrays import IntArray, Records
from v2glib.compiling import compiled
from v2glib.errors import InputError
from v2glib.steps import STEPS_PER_DAY, STEPS_PER_YEAR

# A row covers the steps from `start` up to, but not including, `end`.
_SPAN = [("vehicle", "i4"), ("start", "i4"), ("end", "i4")]
TRIP = np.dtype([*_SPAN, ("energy_kwh", "f8")])
STAY = np.dtype([*_SPAN, ("power_kw", "f8")])

# Notebooks 04 and 09 need up to 8 GB at these sizes. The paper's are a tenth of them.
MAX_VEHICLE_DAYS = 14_000_000
MAX_TRIPS = 28_000_000


@dataclass(frozen=True)
class Schedule:
    """Trips and stays, each sorted by vehicle and start. A vehicle's rows do not overlap."""

    trips: Records
    stays: Records


@dataclass(frozen=True)
class Fleet:
    """What the cars do, and what a survey says they do. Every car starts with a full battery.

    Attributes
    ----------
    vehicles
        A row for each car, with at least `capacity_kwh`.
    truth, prior
        Each has `trips`, with their energy in kWh, and `stays` at a plug, with its power in kW.
    steps
        Length of the run in ten-minute steps.
    first_weekday
        Step 0 is midnight of this weekday, where Monday is 0.
    stated_stays
        Optional: the true stays row for row, but ending when the drivers said they would.
    inferred_stays
        Optional: the stays that a trip planner deduces from the true trips, and believes in place
        of the prior's.
    """

    vehicles: pd.DataFrame
    truth: Schedule
    prior: Schedule
    steps: int
    first_weekday: int = 0
    stated_stays: Records | None = None
    inferred_stays: Records | None = None

    def __len__(self) -> int:
        return len(self.vehicles)

    @property
    def car_years(self) -> float:
        """The number of cars times the length of the run in years."""
        return len(self) * self.steps / STEPS_PER_YEAR

    def first(self, n_vehicles: int) -> "Fleet":
        """The first `n_vehicles` cars, as a fleet of their own."""

        def keep(table: Records) -> Records:
            return table[: np.searchsorted(table["vehicle"], n_vehicles)]

        return replace(self._changed(keep, keep), vehicles=self.vehicles.iloc[:n_vehicles])

    def with_chargers(self, power_kw: float) -> "Fleet":
        """The same fleet with every charger rated `power_kw`."""

        def rated(stays: Records) -> Records:
            stays = stays.copy()
            stays["power_kw"] = power_kw
            return stays

        return self._changed(lambda trips: trips, rated)

    def _changed(self, trips: Callable, stays: Callable) -> "Fleet":
        truth, prior = (Schedule(trips(s.trips), stays(s.stays)) for s in (self.truth, self.prior))
        optional = self.stated_stays, self.inferred_stays
        stated, inferred = (None if table is None else stays(table) for table in optional)
        return replace(self, truth=truth, prior=prior, stated_stays=stated, inferred_stays=inferred)


@compiled(nogil=True)  # NumPy would first copy the whole column
def first_rows(table: Records, n_vehicles: int) -> IntArray:
    """Vehicle i owns the rows from `first_rows[i]` up to `first_rows[i + 1]`."""
    return np.searchsorted(table["vehicle"], np.arange(n_vehicles + 1, dtype=np.int32))


def check_size(n_vehicles: int, steps: int) -> None:
    days = steps // STEPS_PER_DAY
    if n_vehicles * days > MAX_VEHICLE_DAYS:
        raise InputError(
            f"{n_vehicles:,} cars for {days:,} days is more than the limit of "
            f"{MAX_VEHICLE_DAYS:,} car-days. Use fewer cars or fewer days."
        )
