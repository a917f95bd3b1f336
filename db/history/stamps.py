"""The time of each row, from one column or several."""

import datetime
import re

import pandas as pd

from ...model.names import normal_name, quoted
from ...scenarios.history.series import FIRST_YEAR, LAST_YEAR
from ..files.cells import narrow
from ..files.dates import DateOrder, parse_dates
from ..files.table import Table

_SPELLINGS = {
    "date": "date datetime timestamp datum deliverydate settlementdate 受渡日 年月日 年月 日付 日時",
    "year": "year 年",
    "month": "month 月",
    "day": "day 日",
    "clock": "time hour period hourending he settlementperiod interval uhrzeit 時刻 時刻コード 時 時間 時間帯 コマ",
    "minute": "minute 分",
}
TIME_PARTS = {spelling: part for part, spellings in _SPELLINGS.items() for spelling in spellings.split()}
"""A column's name, normalised → the part of a time stamp that it holds."""

_OFFSET = re.compile(r":\d\d(?:[.,]\d+)? ?(?:(z|utc|gmt)|([+-])(\d\d)(?::?(\d\d))?)$", re.IGNORECASE)
YEAR = re.compile(r"(\d{4})(?:年|\.0)?")
_RANGE_END = re.compile(r"(?<=:\d\d) ?[-~〜–] ?\d\d?:\d\d$")
# A day on which the clocks go back has an hour's worth of intervals more.
_MINUTES_BY_MOST_INTERVALS = {25: 60, 50: 30, 100: 15, 300: 5}

Stamps = list[datetime.datetime | None]


def read_stamps(table: Table, order: DateOrder | None) -> tuple[pd.DatetimeIndex, pd.Timedelta | None, set[str]]:
    """Each row's time, the offset from UTC if the file states one, and the columns used."""
    parts = {TIME_PARTS[key]: name for name in reversed(table.cells) if (key := normal_name(name)) in TIME_PARTS}
    column = _date_column(table, parts)
    if column and all(map(YEAR.fullmatch, filter(None, table.cells[column]))):
        table.cells[column] = [cell and f"{cell[:4]}-01" for cell in table.cells[column]]
    days = table.datetimes(column, required=True, order=order) if column else _from_parts(table, parts)
    for index, day in enumerate(days):
        if day and not FIRST_YEAR <= day.year <= LAST_YEAR:
            table.add_fault(index, column or parts["year"], f"The year {day.year} is out of range", "Check the date.")
    table.raise_faults()
    times = pd.DatetimeIndex(days).as_unit("ns")
    if parts.get("clock", column) != column and (times == times.normalize()).all():
        times = times + _time_of_day(table, parts["clock"], parts.get("minute"))
    times, offset = _at_one_offset(table, column, times) if column else (times, None)
    table.raise_faults()
    return times.round("min"), offset, {*parts.values(), column or ""}


def _date_column(table: Table, parts: dict[str, str]) -> str | None:
    """The column of whole dates; None if they are spread over year, month and day."""
    if "date" in parts:
        return parts["date"]
    if {"year", "month"} <= parts.keys():
        return None
    dated = (
        name for name, cells in table.cells.items() if any(any(parse_dates(cells[:3], o)[0]) for o in ("dmy", "mdy"))
    )
    return next(dated, parts.get("year", next(iter(table.cells))))


def _from_parts(table: Table, parts: dict[str, str]) -> Stamps:
    columns = [table.text(parts[part], required=True) for part in ("year", "month", "day") if part in parts]
    texts = ["-".join(cell.removesuffix(".0") for cell in cells) for cells in zip(*columns, strict=True)]
    days, problems = parse_dates(texts)
    for index, (problem, _) in problems.items():
        table.add_fault(index, parts.get("day", parts["month"]), problem, "Check the year, month and day.")
    return days


def _time_of_day(table: Table, column: str, minute_column: str | None) -> pd.TimedeltaIndex:
    cells = [narrow(cell).removesuffix("時") for cell in table.text(column, required=True)]
    if any(":" in cell or "時" in cell for cell in cells):
        return _clock_times(table, column, cells)
    table.cells[column] = cells
    numbers = _whole_numbers(table, column, max(_MINUTES_BY_MOST_INTERVALS))
    if minute_column:
        return pd.to_timedelta((60 * numbers + _whole_numbers(table, minute_column, 59)).to_numpy(), "min")
    # The usual last interval of a day tells their length; the highest might be a slip.
    usual_last = numbers.quantile(0.99, interpolation="higher")
    most = min(most for most in _MINUTES_BY_MOST_INTERVALS if usual_last <= most)
    for index in numbers.index[numbers > most]:
        table.add_fault(index, column, f"A day has no interval {numbers[index]}", "Check the number.")
    first = 0 if (numbers == 0).sum() * 2 > (numbers == 1).sum() else 1
    return pd.TimedeltaIndex(pd.to_timedelta((numbers - first) * _MINUTES_BY_MOST_INTERVALS[most], "min"))


def _clock_times(table: Table, column: str, cells: list[str]) -> pd.TimedeltaIndex:
    """Times such as 13:30, or the start of 13:30-14:00."""
    midnight = datetime.datetime(2000, 1, 1)
    moments, problems = parse_dates([f"{midnight:%Y-%m-%d} {_RANGE_END.sub('', cell)}" for cell in cells])
    for index in problems:
        if cells[index]:
            table.add_fault(index, column, f"{quoted(cells[index])} is not a time of day", "Write it as 13:30.")
    table.raise_faults()
    return pd.DatetimeIndex(moments) - midnight


def _whole_numbers(table: Table, column: str, most: int) -> pd.Series:
    values = table.numbers(column, percent="refuse")
    for index, value in enumerate(values):
        if value is not None and (value % 1 or not 0 <= value <= most):
            problem = f"{value:g} is not a whole number from 0 to {most}"
            table.add_fault(index, column, problem, "Number the day's intervals, or write times as 13:30.")
    table.raise_faults()
    return pd.Series(values).fillna(0).astype(int)


def _at_one_offset(table: Table, column: str, times: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, pd.Timedelta | None]:
    """Stamps with offsets, as standard time all year: the lowest offset in the file."""
    minutes = [_offset_minutes(cell) for cell in table.cells[column]]
    stated = [each for each in minutes if each is not None]
    if not stated:
        return times, None
    if None in minutes:
        table.add_fault(
            minutes.index(None), column, "This time has no UTC offset, but others do", "Give it in all or none."
        )
        table.raise_faults()
    standard = pd.Timedelta(minutes=min(stated))
    return times - pd.to_timedelta(stated, "min") + standard, standard


def _offset_minutes(cell: str) -> int | None:
    if not (match := _OFFSET.search(cell)):
        return None
    return 0 if match[1] else int(f"{match[2]}1") * (60 * int(match[3]) + int(match[4] or 0))
