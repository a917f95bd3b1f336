"""Several series as one table over whole years, with every repair named."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ...model.errors import Fault, InputError
from .series import DAY, FIRST_YEAR, HOUR, LAST_YEAR, Dated, time_step
from .summer_time import Summers, in_summer

MAX_FILLED_SHARE = 0.05
MAX_YEARS = 50
_HOURS_PER_YEAR = 8760
_PART_YEAR_REMEDY = "or pass --part-year to let the hours at hand stand for a year."


@dataclass(frozen=True)
class Window:
    """The days to use, both ends included. Empty: all that the series share."""

    first_day: datetime.date | None = None
    last_day: datetime.date | None = None
    part_year: bool = False
    """Accept a span that is not whole years, or has long gaps."""
    utc_offset_hours: float | None = None
    """The standard time of these days, and of the files that state no zone."""


@dataclass(frozen=True, eq=False)
class Aligned:
    """Series on one time axis, with no blanks."""

    frames: dict[str, pd.DataFrame]
    times: pd.DatetimeIndex
    hours_per_row: float
    """Hours of the average year that one row stands for."""
    notes: tuple[str, ...]
    step: pd.Timedelta = HOUR


def align(groups: Mapping[str, Sequence[Dated]], window: Window, *, finest: bool = False) -> Aligned:
    """Join each group's files, and put all on the `finest` time step, or else the first group's, whose peak is kept."""
    groups, clock_notes = _on_one_clock(groups, window.utc_offset_hours)
    step = min(time_step(part) for parts in list(groups.values())[: None if finest else 1] for part in parts)
    frames = {name: join_files([_at_step(part, step) for part in parts]) for name, parts in groups.items()}
    sources = {name: ", ".join(part.source for part in parts) for name, parts in groups.items()}
    summers = tuple(summer for part in next(iter(groups.values())) for summer in part.summers)
    times = _shared_times(frames, sources, step, window, summers)
    notes = [*(note for parts in groups.values() for part in parts for note in part.notes), *clock_notes]
    years = _whole_years(times[0], times[-1] + step)
    if not years and not window.part_year:
        raise InputError(_part_year_fault(frames, times))
    frames = {name: frame.reindex(times) for name, frame in frames.items()}
    if times[0] == _midnight((times[0] + HOUR).date(), summers) != times[0].normalize():
        times += HOUR  # A span that starts in summer keeps that clock, so that its days are whole.
        frames = {name: frame.set_axis(times) for name, frame in frames.items()}
    for name, frame in frames.items():
        frames[name] = _filled(frame, sources[name], step, window, notes)
    known = pd.concat(frames, axis=1).notna().all(axis=1).to_numpy()
    if not known.any():
        raise InputError(Fault("No hour has a value in every series", "Give series that cover the same days."))
    year_hours = len(times) * (step / HOUR) / years if years else _HOURS_PER_YEAR
    notes += _span_notes(years, year_hours, known.sum() * (step / HOUR), bool(known.all()))
    kept = {name: frame[known] for name, frame in frames.items()}
    return Aligned(kept, times[known], year_hours / int(known.sum()), tuple(notes), step)


def join_files(parts: Sequence[Dated]) -> pd.DataFrame:
    """Files may add times or columns. Where they overlap they must agree."""
    joined = parts[0].frame
    for part in parts[1:]:
        old, new = joined.align(part.frame, join="inner")
        clash = (old - new).abs() > 1e-9 * old.abs()
        if clash.any(axis=None):
            column = clash.any().idxmax()
            problem = f"An earlier file gives another value for {clash[column].idxmax():%Y-%m-%d %H:%M}"
            raise InputError(
                Fault(problem, "Give each time once, or rename a column.", part.source, column=str(column))
            )
        joined = joined.combine_first(part.frame)[joined.columns.union(part.frame.columns, sort=False)]
    return joined


def _on_one_clock(
    groups: Mapping[str, Sequence[Dated]], utc_offset_hours: float | None
) -> tuple[dict[str, list[Dated]], list[str]]:
    """All files in the standard time that the user gives, or else in that of the first to state a zone."""
    everything = [part for parts in groups.values() for part in parts]
    clock = next((part.utc_offset for part in everything if part.utc_offset is not None), None)
    unstated = [part.source for part in everything if part.utc_offset is None]
    notes = []
    if utc_offset_hours is not None:
        if not -12 <= utc_offset_hours <= 14:
            raise InputError(Fault(f"No zone is {utc_offset_hours:g} hours from UTC", "Give --utc-offset in hours."))
        clock = pd.Timedelta(hours=utc_offset_hours)
    elif clock is not None:
        taken = f"is read as UTC{clock / HOUR:+g}, like the files that do; if not, set --utc-offset"
        notes += [f"{source} states no time zone; it {taken}." for source in dict.fromkeys(unstated)]
    summers = tuple({summer for part in everything if part.utc_offset in (None, clock) for summer in part.summers})

    def moved(part: Dated) -> Dated:
        if clock is not None and part.utc_offset is not None:
            return part.moved(clock - part.utc_offset)
        if part.summers or not summers:
            return part
        if in_summer(part.times, summers).all():
            return replace(part.moved(-HOUR), summers=summers).noting("read as summer time, like the other files.")
        is_mixed = in_summer(part.times, summers).any()
        return part.noting("its clock never changes, so it is read as standard time.") if is_mixed else part

    return {name: [moved(part) for part in parts] for name, parts in groups.items()}, notes


def _at_step(series: Dated, step: pd.Timedelta) -> Dated:
    """Shorter intervals are averaged; a longer one holds its value throughout."""
    own = time_step(series)
    if own % step and step % own:
        problem = (
            f"Its {own / HOUR * 60:.0f}-minute steps do not fit the {step / HOUR * 60:.0f}-minute steps of the rest"
        )
        raise InputError(Fault(problem, "Average one of them to hours.", series.source))
    if own <= step:
        return replace(series, frame=series.frame.groupby(series.times.floor(step)).mean())
    copies = [series.frame.set_axis(series.times + part * step) for part in range(own // step)]
    return replace(series, frame=pd.concat(copies).sort_index())


def _shared_times(
    frames: Mapping[str, pd.DataFrame], sources: Mapping[str, str], step: pd.Timedelta, window: Window, summers: Summers
) -> pd.DatetimeIndex:
    """The days asked for, else the times that all share. Hours that the ends lack of whole years are gaps."""
    for day in filter(None, (window.first_day, window.last_day)):
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise InputError(Fault(f"The year {day.year} is out of range", "Check --from and --to."))
    first = max(frame.index.min() for frame in frames.values())
    last = min(frame.index.max() for frame in frames.values())
    first = _midnight(window.first_day, summers) if window.first_day else first
    last = _midnight(pd.Timestamp(window.last_day) + DAY, summers) - step if window.last_day else last
    if 0 <= last.year - first.year <= MAX_YEARS and not _whole_years(first, last + step):
        starts = [_midnight((first + HOUR).date(), summers), first.normalize()]
        ends = [_midnight(last.normalize() + DAY, summers), last.normalize() + DAY]
        spans = ((start, end - step) for start, end in zip(starts, ends, strict=True) if _whole_years(start, end))
        first, last = next(spans, (first, last))
    if first > last or any(frame.loc[first:last].empty for frame in frames.values()):
        asked = " in the days asked for" if window.first_day or window.last_day else ""
        raise InputError(Fault(f"The series share no hour{asked}: {_spans(frames)}", "Give series of the same year."))
    if last.year - first.year > MAX_YEARS:
        problem = f"The span from {first:%Y-%m-%d} to {last:%Y-%m-%d} is over {MAX_YEARS} years"
        raise InputError(Fault(problem, "Check the dates, or set --from and --to.", next(iter(sources.values()))))
    return pd.date_range(first, last, freq=step)


def _midnight(day: datetime.date, summers: Summers) -> pd.Timestamp:
    """The standard time at which a day starts on the clock."""
    start = pd.Timestamp(day)
    return start - HOUR if in_summer(pd.DatetimeIndex([start]), summers)[0] else start


def _whole_years(start: pd.Timestamp, end: pd.Timestamp) -> int:
    """0 unless the span is whole years from any day. A leap year without one day counts, as do 52 weeks."""
    years = round((end - start) / DAY / 365.25)
    return years if end in (start + pd.DateOffset(years=years), start + years * 365 * DAY, start + 364 * DAY) else 0


def _spans(frames: Mapping[str, pd.DataFrame]) -> str:
    spans = (f"{name} {frame.index.min():%Y-%m-%d} to {frame.index.max():%Y-%m-%d}" for name, frame in frames.items())
    return "; ".join(spans)


def _part_year_fault(frames: Mapping[str, pd.DataFrame], times: pd.DatetimeIndex) -> Fault:
    return Fault(
        f"{times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d} is not a whole number of years, so the seasons would weigh "
        f"unevenly (the files cover: {_spans(frames)})",
        f"Add files or set --from and --to so that every series covers the same whole years, {_PART_YEAR_REMEDY}",
    )


def _filled(frame: pd.DataFrame, source: str, step: pd.Timedelta, window: Window, notes: list[str]) -> pd.DataFrame:
    """A gap takes values between those at the same time on the nearest days, which keeps the daily shape."""
    frame, times = frame.copy(), pd.DatetimeIndex(frame.index)
    for column in frame.columns[frame.isna().any()]:
        blank = frame[column].isna()
        gap = f"{blank.sum() * (step / HOUR):,g} h without a value, the first at {blank.idxmax():%Y-%m-%d %H:%M}"
        filled = frame[column].groupby(times - times.normalize()).transform(_interpolated)
        if blank.mean() <= MAX_FILLED_SHARE and filled.notna().all():
            frame[column] = filled
            notes.append(f"{source}, {column}: {gap}, filled from the same time on the nearest days.")
        elif window.part_year:
            notes.append(f"{source}, {column}: {gap}, left out of every series.")
        else:
            remedy = f"Fill the gaps, choose other days with --from and --to, {_PART_YEAR_REMEDY}"
            raise InputError(
                Fault(f"{gap}: {blank.mean():.0%} of the time is too much to fill", remedy, source, None, column)
            )
    return frame


def _interpolated(values: pd.Series) -> pd.Series:
    return values.interpolate(limit_direction="both")


def _span_notes(years: int, year_hours: float, known_hours: float, complete: bool) -> list[str]:
    if not (years and complete):
        return [f"Part year: {known_hours:,g} hours stand for {year_hours:,g}, so seasons may weigh unevenly."]
    if years > 1:
        return [
            f"The blocks hold the average of {years} years, {year_hours:,g} hours, and the highest peak of them all."
        ]
    return [f"Leap year: the blocks hold {year_hours:,g} hours."] if year_hours > _HOURS_PER_YEAR else []
