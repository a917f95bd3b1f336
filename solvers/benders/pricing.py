"""Every arc of every asset at the master's multipliers: a valid bound, and the arcs that the master should see.

With the cuts and the choice rows priced, the assets part, and each one's best course follows by backward induction.
"""

from collections.abc import Sequence

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Problem
from ..problem.arrays import TIE_SHARE
from ..problem.masks import ArcMask, at_start, reached_by, with_detours
from .cuts import DispatchModel
from .master import Duals


class Pricing:
    """The Lagrangian dual of the master over all arcs, at one set of multipliers."""

    def __init__(self, problem: Problem, models: Sequence[DispatchModel], duals: Duals) -> None:
        self.problem, self.bound = problem, 0.0
        self.regrets: list[Floats] = []
        """How much each arc loses against the best from its state, all that follows included: [E, N] per period."""
        later = None
        for period, stage in reversed(list(enumerate(problem.stages))):
            arcs, modules = stage.arcs, problem.modules
            values = self._arc_costs(models[period], period, duals)
            if later is not None:
                values += stage.outcomes.total(later)[arcs.target]
            ordered = arcs.first[modules.asset[modules.period == period]]
            values[ordered] = np.minimum(values[ordered], 0) * modules.most[modules.period == period, None]
            later = np.minimum.reduceat(values, arcs.state_first, axis=0)
            self.regrets.insert(0, values - later[arcs.source])
        assert later is not None
        self.bound += float(np.take_along_axis(later, problem.start, axis=0).sum())

    def reduced_costs(self) -> list[Floats]:
        """How far the bound rises if an arc must be taken at a node: [E, N] per period."""
        return with_detours(self.problem, self.regrets)

    def completed(self, wanted: ArcMask) -> ArcMask:
        """The wanted arcs that can be reached, and the best way on from every state that they lead to."""
        reached, arc_mask = at_start(self.problem), []
        for stage, regret, mask in zip(self.problem.stages, self.regrets, wanted, strict=True):
            arcs = stage.arcs
            is_best = regret <= TIE_SHARE * self.problem.cost_scale * stage.outcomes.node_weight
            first = np.minimum.reduceat(np.where(is_best, np.arange(len(arcs))[:, None], len(arcs)), arcs.state_first)
            mask = mask.copy()
            np.put_along_axis(mask, first, True, axis=0)
            arc_mask.append(mask & reached[arcs.source])
            reached = reached_by(stage, arc_mask[-1])
        return arc_mask

    def losses(self, flows: list[Floats]) -> Floats:
        """What each asset would gain by leaving some flows for its best course: [A]."""
        periods = zip(self.problem.stages, self.regrets, flows, strict=True)
        return np.sum(
            [np.add.reduceat((regret * own).sum(axis=1), s.arcs.first[:-1]) for s, regret, own in periods], axis=0
        )

    def _arc_costs(self, model: DispatchModel, period: int, duals: Duals) -> Floats:
        """Weighted, at each node: [E, N]. What no arc changes goes to the bound."""
        stage, cuts = self.problem.stages[period], model.cuts
        outcomes, rows, (weight, share, choice) = stage.outcomes, stage.choice_rows, (own[period] for own in duals)
        slope, used = np.zeros((stage.node_count, cuts.slope.shape[1])), share > 0
        np.add.at(slope, outcomes.parent[cuts.outcome[used]], share[used, None] * cuts.slope[used])
        self.bound += float(share @ cuts.constant - weight @ outcomes.revenue - (choice * rows.cap).sum())
        costs = np.outer(stage.arcs.cost, outcomes.total(weight)) + model.stage.running.T @ slope.T
        priced = choice.any(axis=1)
        costs += rows.coefficients[priced].T @ choice[priced]
        return costs + stage.arcs.exposure.T @ outcomes.total(outcomes.series * weight) if stage.series_lines else costs
