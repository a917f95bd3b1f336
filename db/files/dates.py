"""Dates as people spell them. A column is read as a whole, since one cell often cannot say what 01/02/2024 means."""

import datetime
import re
from collections.abc import Sequence
from typing import Literal

from ...model.names import quoted
from .cells import narrow
from .numbers import Problems

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), start=1) for spelling in (name, name[:3])
} | {"sept": 9}
_YEAR_BEFORE_ERA = {"令和": 2018, "平成": 1988, "昭和": 1925, "r": 2018, "h": 1988, "s": 1925}
_ERA = re.compile(r"^(令和|平成|昭和|[rhs])(\d\d?|元)(?=[年./])")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([月火水木金土日]\)")
_TIME = re.compile(
    r"(?:t|,? +|(?<=日))(\d\d?)[:時](\d\d?)分?(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年m] ?(\d\d?)(?:月| ?[-/.月] ?(\d\d?)日?)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_REMEDY = "Write dates as year-month-day, such as 2024-02-01."


def parse_dates(
    cells: Sequence[str], order: DateOrder | None = None
) -> tuple[list[datetime.datetime | None], Problems]:
    """A column's dates and clock times, None where empty or faulty. A month gives its first day; zones are dropped."""
    parts = {cell: _split_time(cell) for cell in set(cells) if cell}
    shown = order or _order_shown({day for day, _ in parts.values()})
    days: dict[str, datetime.datetime] = {}
    values: list[datetime.datetime | None] = [None] * len(cells)
    problems: Problems = {}
    for index, cell in enumerate(cells):
        if not cell:
            continue
        day, time = parts[cell]
        try:
            if day not in days:
                days[day] = _day(day, shown, order_stated=order is not None)
            values[index] = days[day] + time
        except (ValueError, OverflowError) as error:
            reason = error.args[0] if isinstance(error, _AmbiguousError) else "is not a date"
            problems[index] = (f"{quoted(cell)} {reason}", _REMEDY)
    return values, problems


class _AmbiguousError(ValueError):
    pass


def _split_time(cell: str) -> tuple[str, datetime.timedelta]:
    text = _WEEKDAY.sub("", narrow(cell).lower())
    if not (match := _TIME.search(text)):
        return text, datetime.timedelta()
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59 or (match[4] and hour > 12):
        return text, datetime.timedelta()
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "pm" else 0)
    return text[: match.start()], datetime.timedelta(0, 3600 * hour + 60 * minute + second)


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
        raise _AmbiguousError("looks like a spreadsheet's day number, which depends on its date system")
    if match := _MONTH_YEAR.fullmatch(text):
        return datetime.datetime(int(match[2]), int(match[1]), 1)
    if match := _YEAR_LAST.fullmatch(text):
        return _year_last(match[1], match[3], match[4], order, order_stated=order_stated)
    return _with_month_name(text, order if order_stated else None)


def _year_last(first: str, second: str, last: str, order: DateOrder | None, *, order_stated: bool) -> datetime.datetime:
    if order == "ymd":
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
        raise _AmbiguousError("has no four-digit year")
    return datetime.datetime.strptime(digits, "%y").year


def _with_month_name(text: str, stated: DateOrder | None) -> datetime.datetime:
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of ", " ", text))
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    figures = [word for word in words if word not in _MONTH_NUMBERS]
    if len(months) != 1 or len(figures) not in (1, 2) or not all(map(str.isdecimal, figures)):
        raise ValueError(text)
    year = figures.pop(0 if len(figures[0]) == 4 or stated == "ymd" else -1)
    return datetime.datetime(_year(year, stated is not None), months[0], int(figures[0]) if figures else 1)
