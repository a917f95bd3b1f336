"""Nested Benders decomposition: passes down the tree with fractions of machines, and back up with cuts."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy

from ...scenarios.tree import Floats
from .picks import Pick, Settings
from .segments import Answer, Segment, Start

_MOST_PASSES = 5


def tighten(
    settings: Settings, segment: Segment, start: Start, guide: Pick | None = None, *, probe: bool = False
) -> Answer:
    """One pass. Large machines keep to a `guide` and to its children's best picks. With `probe`, it dispatches."""
    limits = guide.large_states if guide else ()
    answer = segment.solve(start, limits, math.inf, settings.tolerance / 4)
    if answer.objective == math.inf or not (probe or len(segment.below)) or settings.clock.expired():
        return answer
    leaving = segment.leaving()
    if probe:
        segment.probe()
    tighten_below(settings, segment, leaving, guide, probe=probe)
    return segment.solve(start, limits, math.inf, settings.tolerance / 4)


def tighten_below(
    settings: Settings, segment: Segment, leaving: Floats, guide: Pick | None, *, probe: bool = False
) -> float:
    """Add a cut on each child at some numbers in the exits. Returns the mean of the children's bounds there."""
    start, cuts, mean = Start.fixed(leaving), [], 0.0
    for child, own, chance in zip(segment.children, guides_below(segment, guide), segment.chance, strict=True):
        mean += chance * tighten(settings, child, start, own, probe=probe).bound
        cuts.append(child.cut(start))
    if cuts:
        segment.add_onward_cuts(cuts)
    return float(mean)


def guides_below(segment: Segment, guide: Pick | None) -> Sequence[Pick | None]:
    return [child.best for child in guide.children] if guide and guide.children else [None] * len(segment.below)


def guided_cost(settings: Settings, segment: Segment, start: Start, guide: Pick) -> float:
    """The least cost with the large machines as they are in a pick and below it. Call it inside `passing_cuts`."""
    last = -math.inf
    for _ in range(_MOST_PASSES):
        cost = tighten(settings, segment, start, guide).objective
        if not cost - last > settings.tolerance / 2:
            break
        last = cost
    return cost


@contextmanager
def passing_cuts(segment: Segment) -> Iterator[None]:
    """Cuts made under a guide hold for it alone, so those that are made inside are dropped."""
    kept = {each: each.arrays for each in _with_children(segment)}
    for each, arrays in kept.items():
        each.arrays = arrays._replace(onward=deepcopy(arrays.onward))
    try:
        yield
    finally:
        for each, arrays in kept.items():
            each.arrays, each.tier.holder = arrays, None


def _with_children(segment: Segment) -> Iterator[Segment]:
    if len(segment.below):
        yield segment
        for child in segment.children:
            yield from _with_children(child)
