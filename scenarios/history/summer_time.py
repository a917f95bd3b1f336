"""Daylight saving: telling it from a file's skipped and repeated hours, and going from its clock to standard time."""

import datetime
import itertools
import zoneinfo
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HOUR = pd.Timedelta(hours=1)
_COMMON_ZONES = ("Europe/Brussels", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney")
_WEEK_HOURS = 7 * 24


class Summer(NamedTuple):
    """The start of the hour that the clock skips, and of that which it repeats."""

    skipped: pd.Timestamp
    repeated: pd.Timestamp


Summers = tuple[Summer, ...]
Span = tuple[pd.Timestamp, pd.Timestamp]


def find_summers(times: pd.DatetimeIndex, step: pd.Timedelta, zone: str | None) -> Summers:
    """The summers of a zone whose changes explain these times; none if they show no change.

    A file that spans no change cannot show one, and keeps the summers of the `zone` that it names.
    """
    span = first, last = times.min(), times.max()
    repeats = _whole_hours(times[times.duplicated()], step)
    skips = _whole_hours(pd.date_range(first, last, freq=step).difference(times), step)
    if repeats:
        fitting = (own for name in _zones() if set(repeats) <= _autumns(own := _seen(name, span, skips, repeats), last))
        best = next(fitting, ())
        # Zones that share an autumn may differ in spring.
        if skips and _springs(best, first) and _springs(best, first).isdisjoint(skips):
            return next((own for own in fitting if _springs(own, first).intersection(skips)), best)
        return best
    if zone:
        own = _seen(zone, span, skips)
        return own if _springs(own, first) <= set(skips) and (_springs(own, first) or not _autumns(own, last)) else ()
    return _from_skips(span, skips) if skips else ()


def _from_skips(span: Span, skips: list[pd.Timestamp]) -> Summers:
    """Publishers may drop the repeated hour. But among many gaps, one may fall on the night of a change by chance."""
    for name in _COMMON_ZONES:
        springs = _springs(own := _seen(name, span, skips), span[0])
        if springs and springs <= set(skips) and len(skips) <= 2 * len(springs) + 1:
            return own
    # The world has so many such nights that nothing else may speak against it.
    for name in _zones() if len(skips) == 1 and skips[0].hour in (23, 0, 1, 2, 3) else ():
        if _springs(own := _seen(name, span, []), span[0]) == set(skips) and not _autumns(own, span[1]):
            return own
    return ()


def _seen(zone: str, span: Span, skips: Sequence[pd.Timestamp], repeats: Sequence[pd.Timestamp] = ()) -> Summers:
    """A zone's summers that meet the span, each change at the hour at which the file shows it."""
    first, last = span
    changes = [change for year in range(first.year - 1, last.year + 2) for change in _changes(zone, year)]
    return tuple(
        Summer(_near(skips, start), _near(repeats, end))
        for (start, is_skip), (end, _) in itertools.pairwise(changes)
        if is_skip and start < last and end + HOUR > first
    )


def _springs(summers: Summers, first: pd.Timestamp) -> set[pd.Timestamp]:
    return {summer.skipped for summer in summers if summer.skipped > first}


def _autumns(summers: Summers, last: pd.Timestamp) -> set[pd.Timestamp]:
    return {summer.repeated for summer in summers if summer.repeated <= last}


def in_summer(times: pd.DatetimeIndex, summers: Summers) -> NDArray[np.bool_]:
    """Which clock times, in the order in which they passed, are an hour ahead."""
    ahead = np.zeros(len(times), dtype=bool)
    for skipped, repeated in summers:
        ahead |= (times >= skipped + HOUR) & (times < repeated + HOUR)
    return ahead & ~times.duplicated()


def never_shown(times: pd.DatetimeIndex, summers: Summers) -> NDArray[np.bool_]:
    """Which times lie in a skipped hour."""
    absent = np.zeros(len(times), dtype=bool)
    for skipped, _ in summers:
        absent |= (times >= skipped) & (times < skipped + HOUR)
    return absent


def _whole_hours(times: pd.DatetimeIndex, step: pd.Timedelta) -> list[pd.Timestamp]:
    """The start of each run of times that is just one hour long."""
    ordered = times.unique().sort_values().to_series()
    runs = ordered.groupby((ordered.diff() != step).cumsum()).agg(["first", "size"])
    return list(runs["first"][runs["size"] == HOUR // step])


def _near(seen: Sequence[pd.Timestamp], official: pd.Timestamp) -> pd.Timestamp:
    """Stamps at the end of the hour show a change an hour off, and numbered hours at the end of its day."""
    midnight = official.normalize() + 24 * HOUR
    places = (official, official - HOUR, official + HOUR, midnight - HOUR, midnight)
    return next((place for place in places if place in seen), official)


def _zones() -> Iterator[str]:
    yield from _COMMON_ZONES
    yield from sorted(zoneinfo.available_timezones())


@cache
def _changes(zone: str, year: int) -> list[tuple[pd.Timestamp, bool]]:
    """The start of each hour that is skipped (True) or repeated (False)."""
    clock, start = zoneinfo.ZoneInfo(zone), datetime.datetime(year, 1, 1, tzinfo=datetime.UTC)

    def offset(hour: int) -> datetime.timedelta:
        return (start + datetime.timedelta(hours=hour)).astimezone(clock).utcoffset() or datetime.timedelta()

    changes = []
    for week in range(0, 52 * _WEEK_HOURS, _WEEK_HOURS):
        if abs((after := offset(week + _WEEK_HOURS)) - (before := offset(week))) == HOUR:
            hour = next(hour for hour in range(week, week + _WEEK_HOURS + 1) if offset(hour) != before)
            changes.append(((pd.Timestamp(year, 1, 1) + hour * HOUR + min(before, after)).floor("h"), after > before))
    return changes
