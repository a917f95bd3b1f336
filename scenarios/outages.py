"""Random outages of machines, hour by hour.

Each is a two-state Markov process (Billinton and Allan, Reliability Evaluation of Power Systems): its times in service
and under repair are exponential, and it starts the year out with the chance that it is out in any hour.

A draw is a hash of a key and a counter (SplitMix64), so a machine's outages depend on no other machine's, nor on the
order in which years are simulated.
"""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tree import Floats, Ints

Keys = NDArray[np.uint64]
_MOST_SPELLS = 2000
"""In a year. More frequent outages are drawn as fewer and longer ones, which keeps the chance of being out."""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Spells(NamedTuple):
    """Times out of service, in hours from the start of the year. One that starts at 0 was under way before."""

    process: Ints
    start: Floats
    stop: Floats


def name_keys(names: Iterable[str]) -> Keys:
    """A key for each name, the same on every computer."""
    return np.array([int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) for name in names], dtype=np.uint64)


def subkeys(keys: Keys, *numbers: int | Ints) -> Keys:
    """Keys of independent streams, such as those of one seed, future and year."""
    for number in numbers:
        keys = keys + np.atleast_1d(number + 1).astype(np.uint64) * _GOLDEN
        keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        keys = keys ^ keys >> np.uint64(31)
    return keys


def uniforms(keys: Keys) -> Floats:
    """One draw for each key, strictly between 0 and 1."""
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52


def draw_spells(keys: Keys, unavailability: Floats, repair_hours: Floats, year_hours: float) -> Spells:
    """A year of each process, from its chance of being out in any hour and its mean time to repair, both above 0."""
    repair_hours = np.maximum(repair_hours, unavailability * year_hours / _MOST_SPELLS)
    service_hours = repair_hours * (1 - unavailability) / unavailability
    expected = unavailability * year_hours / repair_hours
    # Enough to outlast the year but for a chance of about one in a billion.
    counts = (expected + 6 * np.sqrt(expected) + 10).astype(np.intp)
    first, process = np.cumsum(counts) - counts, np.repeat(np.arange(len(keys)), counts)
    turn, own = np.arange(len(process)) - first[process], keys[process]
    up = -np.log(uniforms(subkeys(own, 2 * turn + 1))) * service_hours[process]
    down = -np.log(uniforms(subkeys(own, 2 * turn + 2))) * repair_hours[process]
    up[first] *= uniforms(subkeys(keys, 0)) >= unavailability
    up, down = np.minimum(up, year_hours), np.minimum(down, year_hours)
    ends = np.cumsum(up + down)
    before = np.append(0.0, ends[:-1])
    start = before - before[first][process] + up
    inside = start < year_hours
    return Spells(process[inside], start[inside], np.minimum(start + down, year_hours)[inside])
