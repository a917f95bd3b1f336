"""The steps in which a year is dispatched: the study's blocks, those blocks laid out over a year, or real hours."""

from collections import defaultdict

import numpy as np

from ...model.hours import Hours, block_hours
from ...model.study import Study
from ...scenarios.tree import Floats, Ints

FLAT, CYCLES = 0, 1
"""Rows of `shapes`: for a machine with no profile, and for the energy in a store."""
_HOURS_PER_WEEK = 168


class Timetable:
    """Some rows of `Hours`, in runs that are the cycles of stores. Amounts are MWh of the whole year."""

    def __init__(self, source: Hours, rows: Ints, hours: Floats, cycles: Ints, repeats: Floats) -> None:
        self.hours, self.cycles = hours, cycles
        self.has_seasons = source.is_hourly and np.allclose(hours, 1.0)
        self.load_mw: Floats = source.load[:, rows]
        """For each MWh of yearly demand: [zones, steps]."""
        self.load_mwh: Floats = self.load_mw * hours
        self.load_share = float(self.load_mwh.sum())
        """1, but in one year of a longer history."""
        self.price_ratio: Floats = source.price_ratio[rows]
        self.clock: Ints = (np.cumsum(hours) - hours / 2).astype(np.intp)
        """The hour of the year in which each step lies."""
        shapes, places = [hours, repeats], {hours.tobytes(): FLAT}
        self.shape_of: dict[str, int] = {}
        for plant, factors in source.profiles.items():
            shape = factors[rows] * hours
            self.shape_of[plant] = places.setdefault(shape.tobytes(), len(shapes))
            shapes += [shape] * (self.shape_of[plant] == len(shapes))
        self.shapes: Floats = np.array(shapes)
        """MWh for each MW: [shapes, steps]."""
        self.capture: Floats = (self.shapes * self.price_ratio).sum(axis=1) / self.shapes.sum(axis=1).clip(1e-300)
        """Each shape's mean price ratio."""

    def __len__(self) -> int:
        return len(self.hours)


def of_blocks(study: Study, *, spread_out: bool = False) -> Timetable:
    """With `spread_out`, each day, or block in no day, comes as often as it does in a year, at even intervals."""
    source, days = block_hours(study), defaultdict(list)
    for index, block in enumerate(study.blocks):
        days[index if block.day is None else block.day].append(index)
    visits = []
    for rows in days.values():
        length = sum(study.blocks[row].duration_hours if study.blocks[row].day else 1.0 for row in rows)
        repeats = source.weight[rows].sum() / length
        count = max(round(repeats), 1) if spread_out else 1
        visits += [((turn + 0.5) / count, rows, count, repeats) for turn in range(count)]
    _, runs, counts, times = zip(*sorted(visits, key=lambda visit: visit[0]), strict=True)
    steps, lengths = np.concatenate(runs), list(map(len, runs))
    each = 1 / np.repeat(counts, lengths)
    return Timetable(
        source, steps, source.weight[steps] * each, np.cumsum([0, *lengths]), np.repeat(times, lengths) * each
    )


def of_history(study: Study, source: Hours, year: range) -> Timetable:
    """One year of the history. A store's cycle is a week, or the study's longest day if that is longer."""
    day_hours: dict[str | None, float] = defaultdict(float)
    for block in study.blocks:
        day_hours[block.day] += block.duration_hours * bool(block.day)
    length, rows = max(_HOURS_PER_WEEK, round(max(day_hours.values()))), np.array(year)
    # The days left over at the year's end join its last week.
    cycles = np.array([*range(0, max(len(rows) - length, 0) + 1, length), len(rows)])
    hours = source.weight[rows] * len(source.years)
    return Timetable(source, rows, hours, cycles, hours)
