"""Blocks as the steps of a few real days, weighted to make a year and scaled to keep its means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from ...model.phrases import first_few
from ..tree import Floats
from .day_choice import ChosenDay, choose_days
from .year import Year

MAX_DAYS = 366
_FINEST_DEFAULT_HOURS = 0.5
_NOTABLE_SCALING, _MOST_SCALING = 0.1, 0.75
_HALVINGS = 60


@dataclass(frozen=True)
class RepresentativeDay:
    """A day of the history that stands for others."""

    day: str
    """Its date, which is its name in the blocks."""
    days_a_year: float
    hardest_for: tuple[str, ...]
    """Such as "peak load". Such a day stands for itself alone, and is not scaled."""


def representative_days(
    history: Year, count: int, step_hours: float | None, notes: list[str]
) -> tuple[Year, tuple[RepresentativeDay, ...]]:
    """At most `count` days. Every series keeps its yearly mean, and the hardest days stay as they were."""
    if not 1 <= count <= MAX_DAYS:
        raise InputError(Fault(f"{count} days cannot be chosen", f"Set --days between 1 and {MAX_DAYS}."))
    dates = list(dict.fromkeys(filter(None, history.days)))
    if not dates:
        raise InputError(Fault("The history has no whole day", "Fill its gaps, or leave out --days."))
    if left_out := history.days.count(None):
        notes.append(f"{left_out:,} rows lie in days that are not whole. They count in the means alone.")
    steps = _steps_a_day(history.step_hours, step_hours)
    values, curves = (_by_day(history, frame, len(dates), steps) for frame in (history.series, history.curves))
    shapes = {str(name): curves[..., at] for at, name in enumerate(history.curves)}
    chosen = choose_days(shapes, values.mean(axis=1), history.later_growth, count)
    weights = np.array([day.stands_for for day in chosen]) * math.fsum(history.hours) / 24 / len(dates)
    days = [RepresentativeDay(dates[d.place], float(w), d.hardest) for d, w in zip(chosen, weights, strict=True)]
    starts = [f"{minute // 60:02}:{minute % 60:02}" for minute in (step * 1440 // steps for step in range(steps))]
    series = pd.DataFrame(
        _with_yearly_means(history, values, chosen, notes).reshape(-1, values.shape[-1]),
        [f"{each.day} {start}" for each in days for start in starts],
        history.series.columns,
    )
    names = tuple(each.day for each in days for _ in starts)
    return Year(series, np.repeat(weights * 24 / steps, steps), history.capacities_mw, 24 / steps, names), tuple(days)


def _steps_a_day(own_hours: float, wanted_hours: float | None) -> int:
    """A step is a whole number of the history's, and of minutes."""
    own = round(24 / own_hours)
    possible = [steps for steps in range(own, 1, -1) if own % steps == 0 and 1440 % steps == 0]
    if wanted_hours is None:
        return next(steps for steps in possible if 24 / steps >= _FINEST_DEFAULT_HOURS)
    if fitting := [steps for steps in possible if math.isclose(24 / steps, wanted_hours, rel_tol=1e-3)]:
        return fitting[0]
    remedy = f"Set --step-hours to one of {', '.join(f'{24 / steps:.4g}' for steps in possible)}."
    raise InputError(Fault(f"Steps of {wanted_hours:g} hours do not fit the history's and the day", remedy))


def _by_day(history: Year, frame: pd.DataFrame, days: int, steps: int) -> Floats:
    """The whole days as [days, steps, columns]."""
    whole = frame.to_numpy(dtype=float)[[day is not None for day in history.days]]
    return np.asarray(whole.reshape(days, steps, -1, frame.shape[1]).mean(axis=2))


def _with_yearly_means(history: Year, values: Floats, chosen: Sequence[ChosenDay], notes: list[str]) -> Floats:
    """The chosen days, with each series of the ordinary ones scaled by one factor, within its past range."""
    own, shares = values[[day.place for day in chosen]], np.array([day.stands_for for day in chosen]) / len(values)
    ordinary = np.array([not day.hardest for day in chosen])[:, None, None]
    wanted, least, most = (history.series.agg(figure).to_numpy() for figure in ("mean", "min", "max"))

    def scaled(change: Floats) -> Floats:
        return np.asarray((own + change * ordinary * np.abs(own)).clip(least, most))

    def excess(days: Floats) -> Floats:
        return np.asarray(shares @ days.mean(axis=1) - wanted)

    low, high = np.full((2, len(wanted)), [[-_MOST_SCALING], [_MOST_SCALING]])
    for _ in range(_HALVINGS):
        above = excess(scaled(middle := (low + high) / 2)) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    tolerance = 1e-12 * np.maximum(np.abs(least), np.abs(most))
    change = np.where(np.abs(excess(own)) <= tolerance, 0.0, high)
    days = scaled(change)
    # A series that the chosen days miss, such as a stream that runs for a few weeks, has no shape to keep.
    missed = (np.abs(excess(days)) > tolerance) & ordinary.any()
    others = np.delete(values, [day.place for day in chosen if day.hardest], axis=0)
    days = np.where(missed & ordinary, others.mean(axis=0) if missed.any() else 0.0, days)
    names = history.series.columns.get_level_values(1)
    if (far := (np.abs(change) > _NOTABLE_SCALING) & ~missed).any():
        notes.append(f"Scaled by over {_NOTABLE_SCALING:.0%} to keep the yearly mean: {first_few(names[far])}.")
    if missed.any():
        notes.append(f"Too unlike its year on the chosen days, so given its mean day: {first_few(names[missed])}.")
    return days
