"""Random outages of a machine, and the timing of planned ones.

A machine is up or wholly down. Its forced outages and its ageing failures are independent, and together are taken as
one two-state Markov process with the same chance of being down and the same number of outages a year (Billinton and
Allan, Reliability Evaluation of Power Systems, 1996, chapters 2 and 12).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .hours import HOURS_PER_YEAR, Floats
from .streams import Keys, subkeys, uniforms
from .study.assets import Machine
from .study.hourly import HOURS_PER_DAY

Ints = NDArray[np.intp]


class Outages(NamedTuple):
    """Of one machine in one year."""

    rate: float
    """Chance of being down in any hour."""
    mean_hours: float
    """Mean length of an outage."""


def outages_of(machine: Machine, failures: float, planned_days: float = 0.0) -> Outages:
    """With so many expected ageing `failures` in the year, whose repairs fall outside its `planned_days`.

    (1 − rate) × (1 − planned_days / 365) is then the availability that a plan counts on.
    """
    repair_hours, open_hours = HOURS_PER_DAY * machine.repair_days, HOURS_PER_YEAR - HOURS_PER_DAY * planned_days
    forced, ageing = machine.forced_outage_rate, min(failures * repair_hours / open_hours, 1.0) if open_hours else 1.0
    rate = forced + ageing - forced * ageing
    starts = (1 - ageing) * forced / machine.mean_repair_hours + (1 - forced) * ageing / (repair_hours or 1.0)
    return Outages(rate, rate / starts if starts else machine.mean_repair_hours)


def sample_outages(
    rng: np.random.Generator | Keys, rate: Floats, mean_hours: Floats, hours: int
) -> tuple[Ints, Ints, Ints]:
    """The outages of independent machines: for each, its machine, its first hour, and the hour after its last.

    Times up and down are exponential and start in the steady state. An hour is out if its start is, so each hour is
    out with exactly its machine's `rate`. With a key for each machine in place of `rng`, each has the same draws
    whatever the others are.
    """

    def exponentials(machines: Ints, turn: int) -> Floats:
        if isinstance(rng, np.random.Generator):
            return rng.standard_exponential(len(machines))
        return -np.log(uniforms(subkeys(rng[machines], turn)))

    is_down = (rng.random(len(rate)) if isinstance(rng, np.random.Generator) else uniforms(rng)) < rate
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_up = mean_hours * (1 - rate) / rate
    machines = np.flatnonzero((rate > 0) & (rate < 1))
    always = np.flatnonzero(rate >= 1)
    found = [(always, np.zeros(len(always)), np.full(len(always), float(hours)))]
    start = np.where(is_down[machines], 0.0, mean_up[machines] * exponentials(machines, 0))
    while (inside := start < hours).any():
        machines, start = machines[inside], start[inside]
        down, up = (exponentials(machines, 2 * len(found) + side) for side in range(2))
        stop = start + mean_hours[machines] * down
        found.append((machines, start, np.minimum(stop, hours)))
        start = stop + mean_up[machines] * up
    machine, first, last = (np.ceil(np.concatenate(column)).astype(np.intp) for column in zip(*found, strict=True))
    return machine[last > first], first[last > first], last[last > first]


def planned_outage_starts(load_mw: Floats, works: Sequence[tuple[float, int]]) -> list[int]:
    """The first day of each work (MW, days) in a year of hourly load. A work may run over the year's end.

    The reserve is levelled: the largest work goes first, where the highest peak plus what is already out is least.
    """
    peaks = load_mw.reshape(-1, HOURS_PER_DAY).max(axis=1)
    starts = [0] * len(works)
    for index in sorted(range(len(works)), key=lambda index: -works[index][0] * works[index][1]):
        mw, days = works[index]
        if windows := min(days, len(peaks)):
            days_of = (np.arange(len(peaks))[:, None] + np.arange(windows)) % len(peaks)
            starts[index] = int(np.lexsort((peaks[days_of].sum(axis=1), peaks[days_of].max(axis=1)))[0])
            peaks[days_of[starts[index]]] += mw
    return starts
