"""The hours of a study in their order in time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.hours import Hours
from ...model.study.hourly import HOURS_PER_DAY
from ...model.study.load import Block
from ...scenarios.tree import Floats, Ints

_ROUNDING_HOURS = 0.05
"""A third of an hour may be written 0.333."""


@dataclass(frozen=True, eq=False)
class Steps:
    """T steps, each of which has the load and weather of one row of the `Hours`."""

    row: Ints
    weight: Floats
    """Hours a year that it stands for."""
    duration: Floats
    years: tuple[range, ...]
    has_days: bool
    """Whether each 24 hours are a real day."""

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def start(self) -> Floats:
        """Hours since the first."""
        return np.cumsum(self.duration) - self.duration

    @cached_property
    def day(self) -> Ints:
        return ((self.start + self.duration / 2) // HOURS_PER_DAY).astype(np.intp)

    @cached_property
    def day_first(self) -> Ints:
        """Where each day's steps start."""
        return np.flatnonzero(np.diff(self.day, prepend=-1))

    @cached_property
    def day_of_year(self) -> Ints:
        return np.concatenate([self.day[year.start : year.stop] - self.day[year.start] for year in self.years])


def steps_of(hours: Hours, blocks: Sequence[Block], *, whole_year: bool) -> Steps:
    """The history as it is, or else each block once or, for a `whole_year`, as often as it comes."""
    if hours.is_hourly:
        return Steps(np.arange(len(hours.weight)), hours.weight, np.ones(len(hours.weight)), hours.years, True)
    cycles, has_days = _cycles(hours, blocks)
    rows, durations = [], []
    for cycle, duration in cycles:
        repeats = max(1, round(hours.weight[cycle[0]] / duration[0])) if whole_year else 1
        rows += cycle * repeats
        durations += duration * repeats
    row = np.array(rows)
    weight = (hours.weight / np.bincount(row))[row]
    return Steps(row, weight, np.array(durations), (range(len(row)),), has_days)


def _cycles(hours: Hours, blocks: Sequence[Block]) -> tuple[list[tuple[list[int], list[float]]], bool]:
    """The blocks of each day with their durations. One in no day is a cycle of about an hour, the lightest first."""
    days: dict[str, list[int]] = defaultdict(list)
    for index, block in enumerate(blocks):
        if block.day is not None:
            days[block.day].append(index)
    cycles, loose = [], [b for b in np.argsort(hours.load.sum(axis=0), kind="stable").tolist() if blocks[b].day is None]
    has_days = not loose
    for own in days.values():
        durations = [blocks[index].duration_hours for index in own]
        whole = HOURS_PER_DAY * round(sum(durations) / HOURS_PER_DAY)
        is_whole = abs(sum(durations) - whole) < _ROUNDING_HOURS * len(own) ** 0.5 and whole > 0
        has_days = has_days and is_whole and max(durations) <= HOURS_PER_DAY
        cycles.append((own, [each * whole / sum(durations) for each in durations] if is_whole else durations))
    return cycles + [([b], [blocks[b].hours / max(1, round(blocks[b].hours))]) for b in loose], has_days
