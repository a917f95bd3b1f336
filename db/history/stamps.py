"""The time of each row, from one column or several."""

import datetime
import re
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ...model.names import normal_name, quoted
from ...scenarios.history.series import DAY, FIRST_YEAR, LAST_YEAR
from ..files.cells import narrow
from ..files.dates import ORDERS, DateOrder, is_interval, parse_dates, parse_year, utc_offset_minutes
from ..files.numbers import is_number, whole_text
from ..files.table import Table
from ..files.totals import is_summary, totals_rows
from ..files.units import BRACKETED

_SPELLINGS = {
    "date": "date datetime timestamp datum fecha deliverydate settlementdate operday tradingdate mtu startdate datumvon"
    " 受渡日 年月日 年月 月日 日付 日時 年月日時",
    "year": "year jahr fiscalyear 年 年度",
    "month": "month monat mo 月",
    "day": "day tag dy 日",
    "clock": "time hour hours hr period hourending hourbeginning hourend hrend he deliveryhour settlementperiod"
    " tradingperiod interval starttime uhrzeit zeit stunde anfang heure hora 時刻 時刻コード 時 時間 時間帯"
    " コマ",
    "minute": "minute 分",
    "quarter": "deliveryinterval",
}
TIME_PARTS = {spelling: part for part, spellings in _SPELLINGS.items() for spelling in spellings.split()}
"""A column's name, normalised → the part of a time stamp that it holds."""

_ENDING = re.compile(r"ending|(?:^|time|date|hour|hr|interval|period)end|^ende?|^(?:he|to|bis)$|datumbis|終了")
_STARTING = re.compile(r"start|beginn|^from$|von$|anfang|開始")
_CLOCK = re.compile(r"\d\d?[:時].{0,20}")
_RANGE_END = re.compile(r"(?:(?<=:\d\d)|(?<=[時m])) ?(?:[-~〜–]|to) ?\d\d?[:時].*$", re.IGNORECASE)
# 2*, 02X and 2B mark the hour that autumn repeats; 1-2 is the hour from 1 o'clock.
_HOUR_NUMBER = re.compile(r"(?:he? ?)?(\d\d?)(?:[*xab]| ?dst| ?(-) ?\d\d?)?時?台?", re.IGNORECASE)
# A day on which the clocks go back has an hour's worth of intervals more.
_MINUTES_BY_MOST_INTERVALS = {25: 60, 50: 30, 100: 15, 300: 5}
_MOST_OFFSETS_APART_MINUTES = 120

Stamps = list[datetime.datetime | None]


@dataclass(frozen=True, eq=False)
class Times:
    """When each row is, and what the file says of its clock."""

    index: pd.DatetimeIndex
    columns: list[str]
    """Those that they were read from."""
    utc_offset: pd.Timedelta | None = None
    stamps: Literal["start", "end"] | None = None


def time_part(header: str) -> str | None:
    """The part of a time stamp that a column of this name holds, whatever zone or format follows in brackets."""
    return TIME_PARTS.get(normal_name(header)) or TIME_PARTS.get(normal_name(BRACKETED.sub("", narrow(header))))


def is_date(cell: str) -> bool:
    """Whether it is a date in some order, or a year."""
    if year := parse_year(cell):
        return FIRST_YEAR <= year <= LAST_YEAR
    dates = (parse_dates([cell], order)[0][0] for order in ORDERS)
    return any(date and (FIRST_YEAR <= date.year <= LAST_YEAR or not is_number(cell)) for date in dates)


def read_stamps(table: Table, order: DateOrder | None) -> Times:
    """Each row's time. Rows that sum up others are taken out of the table."""
    parts = {part: name for name in reversed(table.cells) if (part := time_part(name))}
    column = _date_column(table, parts)
    if (clock := _clock_column(table, parts, column)) is None:
        parts.pop("clock", None)
    columns = list(dict.fromkeys(filter(None, [column, clock, *parts.values()])))
    _skip_summaries(table, columns)
    _carry_down(table, [column] if column else [parts.get(part) for part in ("year", "month", "day")], clock)
    days = _whole_dates(table, column, order) if column else _from_parts(table, parts)
    for index, day in enumerate(days):
        if day and not FIRST_YEAR <= day.year <= LAST_YEAR:
            table.add_fault(index, column or parts["year"], f"The year {day.year} is out of range", "Check the date.")
    table.raise_faults()
    times, stamped = pd.DatetimeIndex(days).as_unit("ns"), column
    if clock and (times == times.normalize()).all():
        times, stamped = times + _time_of_day(table, clock, parts), clock
    times = _closing_midnights(times)
    stamps = _stamps(table, stamped) if stamped else None
    times, offset = _at_one_offset(table, stamped, times) if stamped else (times, None)
    table.raise_faults()
    return Times(times.round("min"), columns, offset, stamps)


def _date_column(table: Table, parts: dict[str, str]) -> str | None:
    """The column of whole dates; None if they are spread over year, month and day."""
    if "date" in parts:
        return parts["date"]
    if {"year", "month"} <= parts.keys():
        return None
    dated = [name for name, cells in table.cells.items() if any(any(parse_dates(cells[:3], o)[0]) for o in ORDERS)]
    # A figure such as 2020.5 passes for a month.
    doubtful = [name for name in dated if "." in (first := table.cells[name][0]) and is_number(first)]
    dated = [name for name in dated if name not in doubtful] or ([] if parts else doubtful)
    starts = [name for name in dated if not _ENDING.search(normal_name(name))]
    return next(iter(starts or dated), parts.get("year") or parts.get("clock") or next(iter(table.cells)))


def _clock_column(table: Table, parts: dict[str, str], dates: str | None) -> str | None:
    """The column named as the time of day, or else one that holds such times; a start before an end."""
    if "clock" in parts:
        return parts["clock"] if parts["clock"] != dates else None
    found = [name for name, cells in table.cells.items() if all(map(_CLOCK.fullmatch, map(narrow, cells[:3])))]
    return min(found, key=lambda name: bool(_ENDING.search(normal_name(name))), default=None)


def _skip_summaries(table: Table, columns: list[str]) -> None:
    rows = set()
    for cells in (table.cells[name] for name in columns):
        labels = set(filter(is_summary, set(cells)))
        rows |= {index for index, cell in enumerate(cells) if cell in labels}
    if not any(table.cells[name][-1] for name in columns):
        rows |= {index for index, _ in totals_rows(list(table.cells.values())) if index == len(table) - 1}
    if len(rows) < len(table):
        table.skip_totals(rows)


def _carry_down(table: Table, columns: list[str | None], clock: str | None) -> None:
    """A date on its day's first row alone, or a year on its first month's, holds for the rows below."""
    names = list(filter(None, [*columns, clock]))
    for name in names[:-1]:
        cells = table.cells[name]
        for index in range(1, len(cells)):
            if cells[index] in ("", '"', "〃"):
                cells[index] = cells[index - 1]


def _whole_dates(table: Table, column: str, order: DateOrder | None) -> Stamps:
    cells = table.cells[column]
    if all(map(parse_year, filter(None, cells))):  # So 2011-12 is a month, unless all cells are such spans.
        table.cells[column] = [cell and f"{parse_year(cell)}-01" for cell in cells]
    return table.series_datetimes(column, order)


def _closing_midnights(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Some files write a day's 24:00 as 00:00 of the same date."""
    before = times.to_series().shift().to_numpy()
    is_closing = (times == times.normalize()) & (before - times >= pd.Timedelta(hours=23)) & (before - times < DAY)
    return times + pd.to_timedelta(is_closing.astype(int), "D")


def _stamps(table: Table, column: str) -> Literal["start", "end"] | None:
    """Numbered intervals have been turned into their starts."""
    name, first = normal_name(column), narrow(table.cells[column][0])
    if first.isdecimal() and len(first) < 4:
        return "start"
    if is_interval(first) or (_CLOCK.fullmatch(first) and _RANGE_END.search(first)) or _STARTING.search(name):
        return "start"
    return "end" if _ENDING.search(name) else None


def _from_parts(table: Table, parts: dict[str, str]) -> Stamps:
    columns = [table.text(parts[part], required=True) for part in ("year", "month", "day") if part in parts]
    texts = ["-".join(whole_text(cell.rstrip("年月日")) for cell in cells) for cells in zip(*columns, strict=True)]
    days, problems = parse_dates(texts)
    for index, (problem, _) in problems.items():
        table.add_fault(index, parts.get("day", parts["month"]), problem, "Check the year, month and day.")
    return days


def _time_of_day(table: Table, column: str, parts: dict[str, str]) -> pd.TimedeltaIndex:
    cells = [narrow(cell) for cell in table.text(column, required=True)]
    marked = {cell: _HOUR_NUMBER.fullmatch(cell) for cell in set(cells)}
    if any(re.search(r"[:時h]|[ap]m$", cell, re.IGNORECASE) and not match for cell, match in marked.items()):
        return _clock_times(table, column, cells)
    table.cells[column] = [match[1] if (match := marked[cell]) else cell for cell in cells]
    numbers = _whole_numbers(table, column, 2400 if "minute" not in parts else 24)
    if "minute" in parts:
        return pd.to_timedelta((60 * numbers + _whole_numbers(table, parts["minute"], 59)).to_numpy(), "min")
    if numbers.median() > max(_MINUTES_BY_MOST_INTERVALS):
        table.cells[column] = [f"{number // 100}:{number % 100:02}" for number in numbers]
        return _clock_times(table, column, table.cells[column])
    if "quarter" in parts:
        quarters = _whole_numbers(table, parts["quarter"], 4)
        return pd.to_timedelta((60 * (numbers - 1) + 15 * (quarters - 1)).to_numpy(), "min")
    # The usual last interval of a day tells their length; the highest might be a slip.
    usual_last = numbers.quantile(0.99, interpolation="higher")
    most = min((most for most in _MINUTES_BY_MOST_INTERVALS if usual_last <= most), default=300)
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
    cells = table.cells[column]
    if _CLOCK.fullmatch(cells[0]):
        cells = [f"2000-01-01 {cell}" for cell in cells]
    offsets = {cell: utc_offset_minutes(cell) for cell in set(cells) if not re.fullmatch(r"[\d/.-]+[ T][\d:]+", cell)}
    minutes = [offsets.get(cell) for cell in cells]
    stated = [each for each in minutes if each is not None]
    # In 00:00-01:00, 01:00-02:00 and so on, what looks like an offset is the end of an interval.
    if not stated or max(stated) - min(stated) > _MOST_OFFSETS_APART_MINUTES:
        return times, None
    if None in minutes:
        # Some publishers name the zone only around a change of the clocks.
        if any(offsets[cell] is not None and re.search(r"[+-][\d:]+$|Z$", cell) for cell in offsets):
            problem = "This time has no UTC offset, but others do"
            table.add_fault(minutes.index(None), column, problem, "Give it in all or none.")
        return times, None
    standard = pd.Timedelta(minutes=min(stated))
    return times - pd.to_timedelta(stated, "min") + standard, standard
