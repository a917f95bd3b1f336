"""Daily records of stations. Every array has one row per calendar day, so a gap is a run of NaN."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..tree import Floats, Ints
from .sun import ceilings

# A station's two columns, in this order, wherever stations stand side by side.
VARIABLES = ("irradiation", "sunshine")
IRRADIATION, SUNSHINE = 0, 1
UNITS = ("MJ/m²", "h")
ANGSTROM_A, ANGSTROM_B = 0.25, 0.5

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Gap:
    """A run of days on which a value is missing."""

    first: datetime.date
    last: datetime.date
    days: int


@dataclass(frozen=True, eq=False)
class StationRecord:
    """One station's daily irradiation (MJ/m²) and sunshine (hours)."""

    station: str
    latitude: float | None
    dates: Dates
    values: Floats

    @property
    def complete(self) -> NDArray[np.bool_]:
        """The days with both values."""
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def gaps(self) -> list[Gap]:
        """Runs of days that lack a variable which the station measures."""
        known = np.isfinite(self.values)
        lacking = ~known[:, known.any(axis=0)].all(axis=1)
        return [Gap(self.dates[a].item(), self.dates[b - 1].item(), int(b - a)) for a, b in runs(np.asarray(lacking))]

    def with_estimated_sunshine(self) -> "StationRecord":
        """By Ångström's Rs = (a + b n/N) Ra solved for n, with the usual a and b of FAO-56, equation 35."""
        assert self.latitude is not None
        extraterrestrial, day_length = ceilings(self.latitude, day_of_year(self.dates)).T
        clearness = self.values[:, IRRADIATION] / np.maximum(extraterrestrial, 1e-9)
        sunshine = day_length * np.clip((clearness - ANGSTROM_A) / ANGSTROM_B, 0, 1)
        return replace(self, values=np.column_stack([self.values[:, IRRADIATION], sunshine]))

    def between(self, first_year: int | None, last_year: int | None) -> "StationRecord":
        """The days of these calendar years, both included."""
        years = year_of(self.dates)
        kept = (years >= (first_year or -np.inf)) & (years <= (last_year or np.inf))
        return replace(self, dates=self.dates[kept], values=self.values[kept])


@dataclass(frozen=True, eq=False)
class Panel:
    """Stations side by side over whole calendar years. A day counts only if it has both of its station's values."""

    stations: tuple[str, ...]
    latitudes: tuple[float, ...]
    dates: Dates
    values: Floats

    @classmethod
    def of(cls, records: Sequence[StationRecord]) -> "Panel":
        """Align records that have a latitude and at least one complete day each."""
        spans = np.concatenate([record.dates[record.complete][[0, -1]] for record in records]).astype("datetime64[Y]")
        dates = np.arange(spans.min(), spans.max() + 1, dtype="datetime64[D]")
        values = np.full((len(dates), 2 * len(records)), np.nan)
        for index, record in enumerate(records):
            rows = (record.dates[record.complete] - dates[0]).astype(int)
            values[rows, 2 * index : 2 * index + 2] = record.values[record.complete]
        latitudes = tuple(record.latitude for record in records if record.latitude is not None)
        return cls(tuple(record.station for record in records), latitudes, dates, values)

    @cached_property
    def months(self) -> Ints:
        """Calendar month of each day, from 0."""
        return self.dates.astype("datetime64[M]").astype(np.intp) % 12

    @cached_property
    def ceilings(self) -> Floats:
        """The most that the sun allows of each value."""
        return np.hstack([ceilings(latitude, day_of_year(self.dates)) for latitude in self.latitudes])

    @cached_property
    def ratios(self) -> Floats:
        """Clearness and sunshine ratio: each value over its ceiling. NaN in a gap and in the polar night."""
        lit = np.repeat(self.ceilings[:, IRRADIATION::2] > 0, 2, axis=1)
        return np.minimum(self.values / np.where(lit, self.ceilings, np.nan), 1.0)


def year_of(dates: Dates) -> Ints:
    """Calendar year of each date."""
    return dates.astype("datetime64[Y]").astype(np.intp) + 1970


def day_of_year(dates: Dates) -> Ints:
    """1 for 1 January, and so on."""
    return (dates - dates.astype("datetime64[Y]")).astype(np.intp) + 1


def runs(flags: NDArray[np.bool_]) -> Ints:
    """Start and end (exclusive) of each run of True, one run a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
