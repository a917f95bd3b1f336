"""One price's history, from a dated table."""

import datetime
import math
import statistics
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...model.errors import InputError, abridged
from ...model.names import normal_name
from ...model.options.project import DatedPrice
from ...model.study.fields import Id, Record, Year
from ..files.cells import OptionNames
from ..files.dates import DateOrder

if TYPE_CHECKING:
    from ..history.dated import DatedTable

_MAX_PRICE = 1e18
_KEYS = OptionNames("the key sheet", "the key encoding", "date_order =", "decimal =")


class PriceSource(Record):
    """Where a price history is, and which part of it to use."""

    file: str
    """A CSV file or workbook."""
    column: Id | None = None
    """Header of the prices. Empty: the only column of numbers, or the one named `price`."""
    sheet: Id | None = None
    """Sheet of a workbook."""
    from_year: Year | None = None
    """First calendar year to use."""
    to_year: Year | None = None
    """Last calendar year to use."""
    average: Literal["day", "month", "year"] | None = None
    """Use the mean price of each day, month or year."""
    date_order: DateOrder | None = None
    """Order of day, month and year, where the dates do not show it."""
    encoding: Id | None = None
    """Encoding of a text file, where it cannot be told."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""


def read_prices(source: PriceSource, folder: Path = Path(), names: OptionNames = _KEYS) -> tuple[DatedPrice, ...]:
    """The prices in date order. Dates with no price are left out. `source.file` is relative to `folder`."""
    from ..history.dated import ReadOptions, read_dated  # pandas is slow to load, and few projects need it.

    options = ReadOptions(source.sheet, source.encoding, source.date_order, source.decimal, names)
    table = read_dated(folder / source.file, [source.column or "price"], options)
    column = table.column(source.column) if source.column else _only_column(table)
    series = table.series({column: column})
    table.table.log_notes()
    periods: dict[datetime.date, list[tuple[int, float]]] = defaultdict(list)
    for position, (date, price) in enumerate(zip(series.times.date, series.frame[column], strict=True)):
        if not math.isnan(price) and (source.from_year or 0) <= date.year <= (source.to_year or date.year):
            periods[_period(date, source.average)].append((position, price))
    means = {date: statistics.fmean(price for _, price in rows) for date, rows in sorted(periods.items())}
    faults = [
        series.fault(rows[-1][0], *problem, column)
        for date, rows in periods.items()
        if (problem := _problem(date, means[date], repeated=len(rows) > 1 and not source.average))
    ]
    if faults:
        raise InputError(abridged(faults))
    return tuple(DatedPrice(date=date, price=price) for date, price in means.items())


def _only_column(table: "DatedTable") -> str:
    names = list(table.headings)
    found = names if len(names) == 1 else [name for name in names if normal_name(name) == "price"]
    if len(found) != 1:
        raise table.error("Several columns could hold the price", f"Give the column: {'; '.join(names)}.")
    return found[0]


def _period(date: datetime.date, average: str | None) -> datetime.date:
    if average == "year":
        return date.replace(month=1, day=1)
    return date.replace(day=1) if average == "month" else date


def _problem(date: datetime.date, price: float, *, repeated: bool) -> tuple[str, str] | None:
    if repeated:
        return f"{date} has several prices", "Keep one for each date, or average them by day, month or year."
    if not 0 < price <= _MAX_PRICE:
        return f"A price of {price:g} has no log return", "Empty the cell if it is unknown, or average by month."
    return None
