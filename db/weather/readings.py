"""What every reader of a weather file returns, and the steps that they share."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.errors import Fault, InputError
from ...scenarios.tree import Floats, Ints
from ...scenarios.weather.records import Dates
from ..files.dates import DateOrder
from ..files.table import Table

MISSING_WORDS = ("NA", "N/A", "#N/A", "NaN", "null", "none", "missing", "-", "--", "---", "///", "×", "x", "M", "欠測")
MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -99999)
FIRST_YEAR, LAST_YEAR = 1800, 2200
_WHOLE_DATE = re.compile(r"^(\d{8})[.,]0+$")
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

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(Fault(f"There is no date order {self.date_order!r}", "Choose dmy, mdy or ymd."))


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


def read_values(table: Table, column: str, layout: Layout) -> Floats:
    """A column's numbers, NaN where missing."""
    values = np.array(table.numbers(column, missing=(*MISSING_WORDS, *layout.missing), percent="refuse"), dtype=float)
    codes = [float(code) for code in layout.missing if re.fullmatch(r"[+-]?\d+(\.\d*)?", code)]
    return np.where(np.isin(values, [*MISSING_NUMBERS, *codes]), np.nan, values)


def read_moments(table: Table, columns: Sequence[str], layout: Layout) -> list[datetime.datetime | None]:
    """Dates from one column, from year and day of the year, or from year, month and day."""
    if len(columns) == 1:
        # A program that took YYYYMMDD for a number may have given it decimals.
        table.cells[columns[0]] = [_WHOLE_DATE.sub(r"\1", cell) for cell in table.cells[columns[0]]]
        return table.datetimes(columns[0], required=True, order=layout.date_order)
    moments: list[datetime.datetime | None] = []
    for index, parts in enumerate(zip(*(table.text(column) for column in columns), strict=True)):
        try:
            moments.append(_moment(*(int(re.sub(r"[.,]0+$", "", part)) for part in parts)))
        except (ValueError, OverflowError):
            table.add_fault(index, columns[0], f"{'-'.join(parts)[:40]} is not a date", "Mend or delete the row.")
            moments.append(None)
    return moments


def split_readings(
    table: Table,
    moments: Sequence[datetime.datetime | None],
    stations: Sequence[str | None],
    columns: Sequence[tuple[int, str, Floats]],
) -> list[Readings]:
    """One `Readings` for each station and each (variable, column, values). Raises the table's faults."""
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
        _require_daily(times[own], table.file)
        dates = times[own].astype("datetime64[D]")
        readings += [
            Readings(station, v, dates, values[own], table.file, name, rows[own]) for v, name, values in columns
        ]
    return readings


def _moment(year: int, second: int, third: int | None = None) -> datetime.datetime:
    if third is not None:
        return datetime.datetime(year, second, third)
    moment = datetime.datetime(year, 1, 1) + datetime.timedelta(second - 1)
    if moment.year != year:
        raise ValueError(second)
    return moment


def _require_daily(times: Dates, file: str) -> None:
    steps = np.diff(np.unique(times)) / np.timedelta64(1, "D")
    usual = np.median(steps) if len(steps) else 1
    if usual < 0.9:
        raise not_daily(file, "hourly or finer")
    if usual > 1.5 and steps.min() > 1.5:
        kinds = {range(7, 8): "weekly", range(8, 12): "ten-day", range(28, 32): "monthly", range(365, 367): "yearly"}
        raise not_daily(file, next((kind for days, kind in kinds.items() if round(usual) in days), f"{usual:.0f}-day"))
