"""A plan from the search: the large machines as in its best picks, and the small ones made whole node by node."""

import math
from contextlib import nullcontext

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Policy
from ..problem.twins import Twins
from .branching import Subtree
from .picks import Pick, Settings
from .segments import Segment, Start
from .tightening import guided_cost, guides_below, passing_cuts, tighten_below

_MOST_STEPS, _MOST_STEPS_TO_FIRST, _MOST_TRIES = 4, 40, 3


def whole_policy(
    settings: Settings, twins: Twins, root: Segment, start: Start, guide: Pick | None
) -> tuple[Policy, float] | None:
    """With its cost by the cuts. Where there is no `guide`, the cuts alone choose."""
    counts = [np.zeros((len(stage.arcs), stage.node_count)) for stage in twins.problem.stages]
    with passing_cuts(root) if guide else nullcontext():
        if guide and guided_cost(settings, root, start, guide) == math.inf:
            return None
        cost = _decide(settings, root, start, guide, counts)
    return (twins.shared_out(counts), cost) if cost < math.inf else None


def _decide(settings: Settings, segment: Segment, start: Start, guide: Pick | None, counts: list[Floats]) -> float:
    found, tier = _whole(settings, segment, start, guide), segment.tier
    if found is None and guide:
        guide, found = None, _whole(settings, segment, start, None)
    if found is None or found.flows is None:
        return math.inf
    for period, arcs, own in zip(
        tier.periods, tier.arcs, np.split(found.flows, tier.arrays.first_arc[1:-1]), strict=True
    ):
        counts[period][arcs, segment.node] = own
    cost, onward = found.own_cost, Start.fixed(found.leaving.round())
    for child, below, chance in zip(segment.children, guides_below(segment, guide), segment.chance, strict=True):
        cost += chance * _decide(settings, child, onward, below, counts) if cost < math.inf else 0.0
    return cost


def _whole(settings: Settings, segment: Segment, start: Start, guide: Pick | None) -> Pick | None:
    """The best of a short search, once the cuts on what follows are true there. Its `own_cost` leaves that out."""
    for _ in range(_MOST_TRIES):
        search = Subtree(settings, segment, start, guide.large_states if guide else (), alone=True)
        while search.is_open and search.steps < (_MOST_STEPS if search.best else _MOST_STEPS_TO_FIRST):
            settings.clock.check()
            search.step(head_start=math.inf)
        if (found := search.best) is None or not len(segment.below):
            return found
        known = segment.onward_cost(found.leaving)
        found.own_cost -= known
        if tighten_below(settings, segment, found.leaving.round(), guide) - known <= settings.tolerance / 2:
            break
    return found
