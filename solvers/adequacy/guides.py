"""Linear rows that steer a search to plans that meet a reliability limit. They prove nothing.

The limit says that a fleet can carry its load: that what it can carry at the allowed risk, less the load, is 0 or more.
A guide is the tangent of that surplus at a fleet that broke the limit. Each arc counts for its marginal ELCC there, so
each further guide credits solar, wind and storage with less, as more of them is built.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Problem
from ..problem.rows import Row, add_rows, make_row
from .branches import Case
from .fleet import Resource
from .limit import ReliabilityLimit, Standing
from .marginal import Margin

_MOST_NEW_IN_A_PERIOD = 4
_NEAR = 1.5
"""Within this many times its scale of the limit, a guide's figure is held against the exact one."""


@dataclass(eq=False)
class Guide:
    """Σ mw × taken ≥ needed_mw + load_per_mwh × the case's demand."""

    case: Case
    index: str
    allowed: float
    mw: Floats
    """Each arc's marginal ELCC: [E]."""
    needed_mw: float
    load_per_mwh: float
    scale_mw: float
    """The load that multiplies the index by e."""

    def fits(self, case: Case) -> bool:
        return case.year == self.case.year and case.weather == self.case.weather

    def spare_mw(self, standing: Standing) -> float:
        firm_mw = float(self.mw[standing.taken] @ standing.size)
        return firm_mw - self.needed_mw - self.load_per_mwh * standing.case.demand_mwh


class Guides:
    """Those found so far."""

    def __init__(self, limit: ReliabilityLimit) -> None:
        self.limit, self.all = limit, list[Guide]()

    def added_to(self, problem: Problem, cushion: float) -> Problem:
        """Each asks for `cushion` times its scale more, so that the search does not stay just outside the limit."""
        rows = defaultdict(list)
        for guide in self.all:
            rows[guide.case.period].append(self._row(guide, cushion))
        stages = (replace(own, choice_rows=add_rows(own.choice_rows, rows[t])) for t, own in enumerate(problem.stages))
        return replace(problem, stages=tuple(stages)) if self.all else problem

    def cut_off(self, standings: Iterable[Standing]) -> None:
        """Add guides for the worst breaches of each period. Later years often follow from those."""
        broken = sorted((each for each in standings if each.is_broken), key=lambda each: -each.value / each.allowed)
        new: dict[int, list[Guide]] = defaultdict(list)
        tried: dict[tuple[int, int, str], dict[Resource, float]] = defaultdict(dict)
        seen: set[tuple[object, ...]] = set()
        for rank in (0, 1):
            for standing in broken:
                case, own = standing.case, new[standing.case.period]
                serving = (case.period, standing.limit, bytes(unit is None for unit in self.limit.units(case)))
                # First one for each set of machines that can be in service, and then others while there is room.
                is_due = len(own) < _MOST_NEW_IN_A_PERIOD if rank else serving not in seen
                if is_due and not any(guide.fits(case) and guide.spare_mw(standing) < 0 for guide in own):
                    self.limit.clock.check()
                    seen.add(serving)
                    own += filter(None, [self._tangent(standing, tried[case.period, case.node, standing.limit])])
        self.all += [guide for own in new.values() for guide in own]

    def ease(self, standings: Sequence[Standing]) -> bool:
        """Lower each guide that shows a fleet near the limit as tighter than it is. Returns whether that is by much."""
        by_year, is_eased = defaultdict(list), False
        for standing in standings:
            if standing.allowed * math.exp(-_NEAR) < standing.value <= standing.allowed:
                by_year[standing.case.year, standing.limit].append(standing)
        for guide in self.all:
            near = (each for each in by_year[guide.case.year, guide.index] if guide.fits(each.case))
            errors = (guide.scale_mw * math.log(each.allowed / each.value) - guide.spare_mw(each) for each in near)
            error_mw = max(max(errors, default=0.0), 0.0)
            guide.needed_mw -= error_mw
            is_eased = is_eased or error_mw > 0.1 * guide.scale_mw
        return is_eased

    def _tangent(self, standing: Standing, tried: dict[Resource, float]) -> Guide | None:
        case, index, _, allowed, taken, size = standing
        limit, units = self.limit, self.limit.units(case)
        margin = Margin(limit.assessor, limit.system(case, taken, size), index, allowed)
        if not math.isfinite(margin.surplus_mw):
            return None
        arcs = limit.problem.stages[case.period].arcs
        is_chosen = arcs.size_range[0] < arcs.size_range[1]
        at_stake = [
            (unit.resource, abs(unit.resource.mw) * (math.inf if is_chosen[asset] else 1.0))
            for asset in range(len(taken))
            if (None in (own := units[arcs.of(asset)]) or is_chosen[asset]) and (unit := next(filter(None, own), None))
        ]
        margin.try_out(at_stake, tried)
        values = {resource: margin.elcc_mw(resource) for resource in {unit.resource for unit in units if unit}}
        mw = np.array([values[unit.resource] if unit else 0.0 for unit in units])
        # A fleet that breaks the limit lacks something, whatever the resolution of the search for how much.
        lacking_mw = max(-margin.surplus_mw, 1e-6 * float(np.abs(mw).max()))
        needed_mw = float(mw[taken] @ size) + lacking_mw - margin.load_per_mwh * case.demand_mwh
        return Guide(case, index, allowed, mw, needed_mw, margin.load_per_mwh, margin.scale_mw)

    def _row(self, guide: Guide, cushion: float) -> Row:
        """In units of the index, so that its price is the limit's. It never asks for more than any choice can give."""
        period, year = guide.case.period, guide.case.year
        stage = self.limit.problem.stages[period]
        needed_mw, most_mw = np.full(stage.node_count, -np.inf), float(stage.arcs.highest(guide.mw))
        for case in filter(guide.fits, self.limit.cases[period]):
            own_mw = guide.needed_mw + guide.load_per_mwh * case.demand_mwh + cushion * guide.scale_mw
            needed_mw[case.node] = min(own_mw, most_mw)
        least_mw = -float(stage.arcs.highest(-guide.mw)) - guide.scale_mw
        per_mw = guide.allowed / guide.scale_mw
        needed = per_mw * np.maximum(needed_mw, least_mw)
        return make_row(guide.index, -per_mw * guide.mw, -needed, years=range(year, year + 1))
