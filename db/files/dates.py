"""Dates as people spell them. A column is read as a whole, since one cell often cannot say what 01/02/2024 means."""

import datetime
import itertools
import re
from collections.abc import Sequence
from typing import Literal

from ...model.names import quoted
from .cells import narrow
from .numbers import Problems
from .zones import ZONE_OFFSETS, zone_offset_minutes

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), start=1) for spelling in (name, name[:3])
} | {"sept": 9}
_YEAR_BEFORE_ERA = {"令和": 2018, "平成": 1988, "昭和": 1925, "r": 2018, "h": 1988, "s": 1925}
_ERA = re.compile(r"^(令和|平成|昭和|[rhs])(\d\d?|元)(?=[年./])")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([月火水木金土日]\)")
_LABELS = "|".join((*ZONE_OFFSETS, "dst", "cst", "ist", "mez", "mesz", "lt", "ept", "cpt")).lower()
_ZONE = rf"(?: ?\(?(?P<zone>z|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|(?:{_LABELS})(?:/[a-z]+)?|[ab*])\)?)?"
_TIME = re.compile(
    r"(?:t|,? +|(?<=日)|(?<=\d{4}):)(?P<hour>\d\d?)"
    r"(?:(?:[ab]?:|[時h])(?P<minute>\d\d?)分?(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|時|h|(?= ?[ap]\.?m)|(?<=[-/]\d\d[t ]\d\d))"
    rf" ?(?:(?P<half>[ap])\.?m\.?)?{_ZONE}$"
)
_COMPACT_TIME = re.compile(
    rf"(?<=^\d{{8}})[t: ]?(?P<hour>\d\d)(?:(?P<minute>\d\d)(?P<second>\d\d)?)?(?P<half>){_ZONE}$"
)
# The end of an interval, after a start that has a time. With no spaces, -05:00 is an offset from UTC.
_INTERVAL_END = re.compile(
    r"(?:(?<=:\d\d)|(?<=:\d\d[z)])|(?<=[a-z][t)])|(?<=[ap]m))"
    r"(?: +(?:-|to|bis) +(?=\d)| ?[~〜–—] ?(?=\d)|[-/](?=\d+[-/.]\d)).*$"
)
_YEARS = re.compile(
    r"(?:[cf]y ?)?(\d{4})(?:\.0|年度?)?(?: ?(?:[-–—/~〜]|to|bis) ?(\d{4}|\d\d)(?:年度?)?)?", re.IGNORECASE
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年m] ?(\d\d?)(?:月| ?[-/.月] ?(\d\d?)日?)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_REMEDY = "Write dates as year-month-day, such as 2024-02-01."
_NO_DATE, _SHORT_YEAR = "is not a date", "has no four-digit year"
_DAY_NUMBER = "looks like a spreadsheet's day number, which depends on its date system"


def parse_dates(
    cells: Sequence[str], order: DateOrder | None = None
) -> tuple[list[datetime.datetime | None], Problems]:
    """A column's dates and clock times, None where empty or faulty. A month or interval gives its start, in no zone."""
    parts = {cell: _split_time(cell) for cell in set(cells) if cell}
    days = _days({day for day, _ in parts.values()}, order)
    values: list[datetime.datetime | None] = [None] * len(cells)
    problems: Problems = {}
    for index, cell in enumerate(cells):
        if not cell:
            continue
        day, time = days[parts[cell][0]], parts[cell][1]
        if isinstance(day, str) or day > datetime.datetime.max - time:
            remedy = "Give the column a date format in the spreadsheet." if day == _DAY_NUMBER else _REMEDY
            problems[index] = (f"{quoted(cell)} {day if isinstance(day, str) else _NO_DATE}", remedy)
        else:
            values[index] = day + time
    return values, problems


def parse_year(cell: str) -> int | None:
    """The year of 2008, FY2008 or 2008年, and the first of 1981-1984 or 2019/20. None for anything else."""
    if not (match := _YEARS.fullmatch(narrow(cell))):
        return None
    first, last = match.groups()
    return int(first) if last is None or int(last) > int(first[-len(last) :]) or last == "00" else None


def is_interval(cell: str) -> bool:
    """Whether the cell gives an end as well as a start."""
    return _INTERVAL_END.search(narrow(cell).lower()) is not None


def utc_offset_minutes(cell: str) -> int | None:
    """That which follows the cell's time, as a figure or as the name of a zone."""
    match = _time_in(_plain(cell))
    return zone_offset_minutes(match["zone"] or "") if match else None


def series_order(cells: Sequence[str]) -> DateOrder | None:
    """For two-digit years: the one order that makes the column a run of days or months, if there is one."""
    texts = list(dict.fromkeys(_split_time(cell)[0] for cell in dict.fromkeys(cells) if cell))
    if _SHORT_YEAR not in _days(set(texts[:3]), None).values():
        return None
    runs = {}
    for order in reversed(ORDERS):
        days = _days(set(texts), order)
        if _is_run(dates := tuple(day for text in texts if not isinstance(day := days[text], str)), len(texts)):
            runs[dates] = order
    return next(iter(runs.values())) if len(runs) == 1 else None


def order_remedy(cells: Sequence[str], problems: Problems, option: str) -> str | None:
    """The orders under which every cell is a date, each with its reading of one. None if there is none."""
    index = min(problems)
    choices: dict[tuple[datetime.datetime | None, ...], str] = {}
    for order in ORDERS:
        dates, left = parse_dates(cells, order)
        if not left:
            setting = f'{option} "{order}"' if option.endswith("=") else f"{option} {order}"
            choices.setdefault(tuple(dates), f"{setting} if it is {dates[index]:%Y-%m-%d}")
    return f"Set {', or '.join(choices.values())}." if choices else None


class _AmbiguousError(ValueError):
    pass


def _plain(cell: str) -> str:
    text = _WEEKDAY.sub("", narrow(cell).lower())
    return _INTERVAL_END.sub("", text) if len(text) > len("0000-00-00 00:00") else text


def _time_in(text: str) -> re.Match[str] | None:
    return _COMPACT_TIME.search(text, 8, 40) or _TIME.search(text, max(0, len(text) - 50))


def _split_time(cell: str) -> tuple[str, datetime.timedelta]:
    if not (match := _time_in(text := _plain(cell))):
        return text, datetime.timedelta()
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) >= 60 or (match["half"] and hour > 12):
        return text, datetime.timedelta()
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return text[: match.start()], datetime.timedelta(0, 3600 * hour + 60 * minute + round(second))


def _days(texts: set[str], order: DateOrder | None) -> dict[str, datetime.datetime | str]:
    """Each text's day, or why it has none."""
    shown = order or _order_shown(texts)
    days: dict[str, datetime.datetime | str] = {}
    for text in texts:
        try:
            days[text] = _day(text, shown, order_stated=order is not None)
        except (ValueError, OverflowError) as error:
            days[text] = error.args[0] if isinstance(error, _AmbiguousError) else _NO_DATE
    return days | _before_pivot(days) if order else days


def _before_pivot(days: dict[str, datetime.datetime | str]) -> dict[str, datetime.datetime]:
    """Two-digit years start at 1969, unless the column runs through that year without a break."""
    short = {text: day for text, day in days.items() if not isinstance(day, str) and not re.search(r"\d{4}", text)}
    years, first = {day.year for day in short.values()}, 2069
    while 1969 in years and first - 1 in years and first > 2001:
        first -= 1
    return {text: day.replace(year=day.year - 100) for text, day in short.items() if day.year >= first}


def _is_run(dates: Sequence[datetime.datetime], count: int) -> bool:
    """Nearly all texts are dates, and each follows the last within a month, in one direction."""
    steps = [(later - earlier).days for earlier, later in itertools.pairwise(dates)]
    fitting = max(sum(0 < sign * step <= 31 for step in steps) for sign in (1, -1))
    return count > 1 and fitting >= 0.98 * (count - 1)


def _order_shown(days: set[str]) -> DateOrder | None:
    """Day or month first, where some date allows only one. Dots are written only with the day first."""
    matches = [match for day in days if (match := _YEAR_LAST.fullmatch(day))]
    day_first = any(int(match[1]) > 12 for match in matches)
    month_first = any(int(match[3]) > 12 for match in matches)
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    return "dmy" if not day_first and all(match[2] == "." for match in matches) else None


def _day(text: str, order: DateOrder | None, *, order_stated: bool) -> datetime.datetime:
    text = _ERA.sub(lambda era: str(_YEAR_BEFORE_ERA[era[1]] + int(era[2].replace("元", "1"))), text)
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return datetime.datetime(int(match[1]), int(match[2]), int(match[3] or 1))
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
        raise _AmbiguousError(_DAY_NUMBER)
    if match := _MONTH_YEAR.fullmatch(text):
        return datetime.datetime(int(match[2]), int(match[1]), 1)
    if match := _YEAR_LAST.fullmatch(text):
        return _year_last(match[1], match[3], match[4], order, order_stated=order_stated)
    return _with_month_name(text, order if order_stated else None)


def _year_last(first: str, second: str, last: str, order: DateOrder | None, *, order_stated: bool) -> datetime.datetime:
    if order == "ymd":
        if len(last) == 4:
            raise ValueError(last)
        return datetime.datetime(_year(first, order_stated), int(second), int(last))
    year = _year(last, order_stated)
    if order is None and int(first) != int(second):
        if max(int(first), int(second)) > 12:
            raise _AmbiguousError("is in a column that mixes day-first and month-first dates")
        raise _AmbiguousError("could have the day or the month first")
    day, month = (first, second) if order == "dmy" else (second, first)
    return datetime.datetime(year, int(month), int(day))


def _year(digits: str, allow_short: bool) -> int:
    if len(digits) == 4:
        return int(digits)
    if not allow_short:
        raise _AmbiguousError(_SHORT_YEAR)
    return datetime.datetime.strptime(digits, "%y").year


def _with_month_name(text: str, stated: DateOrder | None) -> datetime.datetime:
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of ", " ", text))
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    figures = [word for word in words if word not in _MONTH_NUMBERS]
    if len(months) != 1 or len(figures) not in (1, 2) or not all(map(str.isdecimal, figures)):
        raise ValueError(text)
    year = figures.pop(0 if len(figures[0]) == 4 or stated == "ymd" else -1)
    return datetime.datetime(_year(year, stated is not None), months[0], int(figures[0]) if figures else 1)
