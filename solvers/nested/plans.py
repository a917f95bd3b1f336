"""Passes down and up the whole tree: with fractions, to make the cuts true; and with whole machines, for a plan."""

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Policy
from ..problem.twins import Twins
from .branching import Settings, Subtree
from .pools import proven
from .segments import Limits, Segment, Start

_MOST_STEPS, _MOST_TRIES = 4, 3


def tighten(settings: Settings, segment: Segment, start: Start, *, probe: bool) -> tuple[float, tuple[Floats, float]]:
    """One pass of nested Benders decomposition. Returns a bound on the sub-tree, and a cut on it."""
    settings.clock.check()
    answer = segment.solve(start, (), np.inf, settings.tolerance / 4)
    if answer.objective < np.inf and (probe or len(segment.below)):
        onward = Start.fixed(segment.leaving())
        if probe:
            segment.probe()
        if len(segment.below):
            segment.add_onward_cuts([tighten(settings, child, onward, probe=probe)[1] for child in segment.children])
        answer = segment.solve(start, (), np.inf, settings.tolerance / 4)
    return answer.bound, segment.cut(start)


def whole_policy(settings: Settings, twins: Twins, root: Subtree) -> tuple[Policy, float] | None:
    """One that takes the large machines from the search's best picks, where it has any; and its cost by the cuts."""
    counts = [np.zeros((len(stage.arcs), stage.node_count)) for stage in twins.problem.stages]
    cost = _decide(settings, root.segment, root.start, root, counts)
    return (twins.shared_out(counts), cost) if cost < np.inf else None


def _decide(settings: Settings, segment: Segment, start: Start, guide: Subtree | None, counts: list[Floats]) -> float:
    pick, tier = guide.best if guide else None, segment.tier
    flows, cost = _whole_flows(settings, segment, start, pick.limits if pick else ())
    if flows is None and pick:
        pick, (flows, cost) = None, _whole_flows(settings, segment, start, ())
    if flows is None:
        return np.inf
    for period, arcs, own in zip(tier.periods, tier.arcs, np.split(flows, tier.arrays.first_arc[1:-1]), strict=True):
        counts[period][arcs, segment.node] = own
    onward, guides = Start.fixed(_leaving(segment, flows)), pick.children if pick else [None] * len(segment.below)
    for child, own, chance in zip(segment.children, guides, segment.chance, strict=True):
        cost += chance * _decide(settings, child, onward, own, counts)
    return cost


def _leaving(segment: Segment, flows: Floats) -> Floats:
    tier = segment.tier
    last = slice(tier.arrays.first_arc[-2], None)
    return np.bincount(tier.arrays.place[1, last], flows[last], len(tier.arc_to_exit))


def _whole_flows(settings: Settings, segment: Segment, start: Start, limits: Limits) -> tuple[Floats | None, float]:
    """The best found in a short search, once the cuts on what follows are true there; and the segment's own cost."""
    for _ in range(_MOST_TRIES):
        search = Subtree(settings, segment, start, limits, alone=True)
        while search.is_open and search.steps < _MOST_STEPS * (1 if search.best else 10):
            settings.clock.check()
            search.step(head_start=1.0)
        if search.best is None or search.best.flows is None:
            return None, np.inf
        flows = search.best.flows.round()
        if not len(segment.below):
            return flows, search.cost
        leaving = _leaving(segment, flows)
        known = proven(segment.arrays.onward, np.arange(len(segment.below)), np.tile(leaving, (len(segment.below), 1)))
        bounds, cuts = zip(
            *(tighten(settings, child, Start.fixed(leaving), probe=False) for child in segment.children), strict=True
        )
        segment.add_onward_cuts(list(cuts))
        if segment.chance @ (bounds - known) <= settings.tolerance:
            break
    return flows, search.cost - float(segment.chance @ known)
