"""What every reader of a weather file returns, and the steps that they share."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...model.errors import Fault, InputError
from ...scenarios.tree import Floats, Ints
from ...scenarios.weather.records import Dates
from ..files.dates import DateOrder
from ..files.numbers import whole_text
from ..files.table import Table
from ..files.totals import is_summary
from .days import daily_totals, row_hours
from .units import Unit

MISSING_WORDS = ("NA", "N/A", "#N/A", "NaN", "null", "none", "missing", "-", "--", "---", "///", "×", "x", "M", "欠測")
MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -99999)
FIRST_YEAR, LAST_YEAR = 1800, 2200
DAILY_REMEDY = "Download daily values (JMA: 日別値)."


@dataclass(frozen=True)
class Layout:
    """What a user can say about a file that does not explain itself."""

    date_column: str | None = None
    date_order: DateOrder | None = None
    irradiation_column: str | None = None
    irradiation_unit: str | None = None
    sunshine_column: str | None = None
    sunshine_unit: str | None = None
    missing: Collection[str] = ()
    """Further codes for a missing value."""
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = field(default=None, kw_only=True)
    """The decimal mark, where the numbers do not show it."""

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(Fault(f"There is no date order {self.date_order!r}", "Choose dmy, mdy or ymd."))
        if self.decimal not in (None, ".", ","):
            raise InputError(Fault(f"{self.decimal!r} is not a decimal mark", "Use a point or a comma."))


@dataclass(frozen=True, eq=False)
class Column:
    """One variable's figures as the file has them, NaN where missing."""

    variable: int
    name: str
    values: Floats
    unit: Unit
    unusable: NDArray[np.bool_] | None = None
    """The rows that the publisher's flags rule out."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One variable of one station from one file, in MJ/m² or hours, with the row of each value."""

    station: str | None
    variable: int
    dates: Dates
    values: Floats
    file: str
    column: str
    rows: Ints | None = None
    """None for a stored series."""
    flagged: int = 0
    """Values that were blanked because their publisher marks them as unusable."""

    def fault(self, index: int, problem: str, remedy: str) -> Fault:
        """A fault at one value."""
        return Fault(problem, remedy, self.file, None if self.rows is None else int(self.rows[index]), self.column)


@dataclass
class Contents:
    """All that one or more files hold."""

    readings: list[Readings] = field(default_factory=list)
    latitudes: dict[str | None, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def extend(self, other: "Contents") -> None:
        """Add another file's contents."""
        self.readings += other.readings
        self.latitudes |= other.latitudes
        self.notes += other.notes


def not_daily(file: str, kind: str) -> InputError:
    """The refusal of a file with another time step."""
    return InputError(Fault(f"The file holds {kind} values, but the model needs daily ones", DAILY_REMEDY, file))


def skip_summaries(table: Table, date_columns: Sequence[str]) -> None:
    """Take out the rows of totals and means that people add."""
    table.skip_totals(
        {index for name in date_columns for index, cell in enumerate(table.cells[name]) if is_summary(cell)}
    )


def position_named(named: str, header: Sequence[str]) -> int | None:
    """The index of a column that the user gives by its number, counted from 1, unless that is a column's name."""
    match = re.fullmatch(r"#?(\d{1,5})", named.strip())
    return int(match[1]) - 1 if match and named not in header and 0 < int(match[1]) <= len(header) else None


def read_values(table: Table, column: str, layout: Layout) -> Floats:
    """A column's numbers, NaN where missing."""
    values = np.array(table.numbers(column, missing=(*MISSING_WORDS, *layout.missing), percent="refuse"), dtype=float)
    codes = [float(code) for code in layout.missing if re.fullmatch(r"[+-]?\d+(\.\d*)?", code)]
    return np.where(np.isin(values, [*MISSING_NUMBERS, *codes]), np.nan, values)


def read_moments(table: Table, columns: Sequence[str], layout: Layout) -> list[datetime.datetime | None]:
    """Dates from one column, from year and day of the year, or from year, month, day and maybe hour and minute."""
    if len(columns) == 1:
        # A program that took YYYYMMDD for a number may have given it decimals.
        table.cells[columns[0]] = list(map(whole_text, table.cells[columns[0]]))
        return table.series_datetimes(columns[0], layout.date_order)
    moments: list[datetime.datetime | None] = []
    for index, parts in enumerate(zip(*(table.text(column) for column in columns), strict=True)):
        try:
            moments.append(_moment(*(int(whole_text(part)) for part in parts)))
        except (ValueError, OverflowError):
            table.add_fault(index, columns[0], f"{'-'.join(parts)[:40]} is not a date", "Mend or delete the row.")
            moments.append(None)
    return moments


def split_readings(
    table: Table,
    moments: Sequence[datetime.datetime | None],
    stations: Sequence[str | None],
    columns: Sequence[Column],
    hours_ahead: float = 0,
) -> list[Readings]:
    """One `Readings` for each station and column, in days of a clock so far ahead. Raises the table's faults."""
    for index, moment in enumerate(moments):
        if moment and not FIRST_YEAR <= moment.year <= LAST_YEAR:
            table.add_fault(index, None, f"The year {moment.year} is out of range", "Write the year in four digits.")
    table.raise_faults()
    if not len(table):
        raise InputError(Fault("There are no days below the header", "Download the data again.", table.file))
    times, rows = np.array(moments, dtype="datetime64[s]"), np.array(table.row_numbers)
    own_rows: dict[str | None, list[int]] = {}
    for index, station in enumerate(stations):
        own_rows.setdefault(station, []).append(index)
    readings = []
    for station, own in own_rows.items():
        _refuse_coarser(times[own], table.file)
        readings += [_days(table, station, column, own, times[own], rows[own], hours_ahead) for column in columns]
    return readings


def _days(
    table: Table, station: str | None, column: Column, own: list[int], times: Dates, rows: Ints, hours_ahead: float
) -> Readings:
    hours = row_hours(times)
    values = column.values[own] * column.unit.total(hours)
    flagged = np.isfinite(values) & (False if column.unusable is None else column.unusable[own])
    values[flagged], dates = np.nan, times.astype("datetime64[D]")
    if hours < 24:
        dates, values, rows = daily_totals(times + np.timedelta64(round(hours_ahead), "h"), values, rows, table.file)
        if not (whole := np.flatnonzero(np.isfinite(values))).size:
            problem = "The file holds hourly or finer values, but no whole day of them"
            raise InputError(Fault(problem, "Give every hour of each day, or daily values.", table.file))
        span = slice(whole[0], whole[-1] + 1)
        dates, values, rows = dates[span], values[span], rows[span]
        table.notes.append(f"{table.file}: {column.name} is added up to days from rows of {60 * hours:g} minutes.")
    return Readings(station, column.variable, dates, values, table.file, column.name, rows, int(flagged.sum()))


def _moment(year: int, second: int, day: int | None = None, hour: int = 0, minute: int = 0) -> datetime.datetime:
    if day is not None and 0 <= hour <= 24 and 0 <= minute < 60:
        return datetime.datetime(year, second, day) + datetime.timedelta(hours=hour, minutes=minute)
    moment = datetime.datetime(year, 1, 1) + datetime.timedelta(second - 1)
    if moment.year != year or day is not None:
        raise ValueError(second)
    return moment


def _refuse_coarser(times: Dates, file: str) -> None:
    steps = np.diff(np.unique(times)) / np.timedelta64(1, "D")
    usual = np.median(steps) if len(steps) else 1
    if usual > 1.5 and steps.min() > 1.5:
        kinds = {range(7, 8): "weekly", range(8, 12): "ten-day", range(28, 32): "monthly", range(365, 367): "yearly"}
        raise not_daily(file, next((kind for days, kind in kinds.items() if round(usual) in days), f"{usual:.0f}-day"))
