"""Rids a plan of those differences from another that gain it nothing, so that the rest are the ones that matter."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, combinations, islice

import numpy as np

from ..scenarios.tree import Bools, Ints
from .operation.valuation import Valuation, value_policy
from .problem import Policy, Problem

_MOST_TRIALS = 200
_SHARE_FOR_ONE_MOVE = 0.25
"""Of the allowance, so that no one move takes it all."""
_ROUNDING = 1e-11


class Alignment:
    """Holds a feasible policy, and moves it towards the one `wanted` at a cost of at most `allowance` in all."""

    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        valuation: Valuation,
        wanted: Policy,
        allowance: float,
        is_allowed: Callable[[Policy], bool],
    ) -> None:
        """`is_allowed` tests the limits that are not among the problem's rows."""
        self.problem, self.policy, self.valuation, self.wanted = problem, policy, valuation, wanted
        self._is_allowed, rounding = is_allowed, _ROUNDING * valuation.gross_cost
        self._ceiling = valuation.objective + allowance + rounding
        self._most_for_one = _SHARE_FOR_ONE_MOVE * allowance + rounding

    def match_twins(self, classes: Ints) -> None:
        """Deal out the courses of interchangeable assets so that each gets the one most like that wanted of it."""
        dealt = np.arange(len(classes))
        for twins in (np.flatnonzero(classes == each) for each in np.unique(classes[self._differing()])):
            if len(twins) > 1:
                dealt[twins] = twins[self._closest(twins)]
        if (dealt != np.arange(len(dealt))).any():
            periods = zip(self.problem.stages, self.policy, strict=True)
            policy = [taken[dealt] + (s.arcs.first[:-1] - s.arcs.first[dealt])[:, None] for s, taken in periods]
            if not any(broken.any() for broken in self._broken(policy)):
                self._take(policy, value_policy(self.problem, policy))

    def revert(self, stopped: Callable[[], bool], *, today_only: bool = False) -> None:
        """Let assets do as wanted: singly, and then in twos where one may be making room for the other."""
        singles = ([asset] for asset in self._differing(today_only).tolist())
        for assets in islice(chain(singles, self._opposites(today_only)), _MOST_TRIALS):
            if stopped():
                return
            self._revert(assets)

    def _differing(self, today_only: bool = False) -> Ints:
        """Those that differ soonest come first."""
        differs = np.array([(own != theirs).any(axis=1) for own, theirs in zip(self.policy, self.wanted, strict=True)])
        assets = np.flatnonzero(differs[0] if today_only else differs.any(axis=0))
        return assets[np.argsort(differs.argmax(axis=0)[assets], kind="stable")]

    def _opposites(self, today_only: bool) -> Iterator[list[int]]:
        """Assets of which one does more than wanted and the other less, at the same decision."""
        periods = zip(self.problem.stages, self.policy, self.wanted, strict=True)
        more = np.array(
            [(s.arcs.rank[own] - s.arcs.rank[theirs]) @ s.outcomes.node_weight for s, own, theirs in periods]
        )
        for first, second in combinations(self._differing(today_only).tolist(), 2):
            if (more[:, first] * more[:, second] < 0).any() and {first, second} <= {*self._differing(today_only)}:
                yield [first, second]

    def _closest(self, twins: Ints) -> Ints:
        from scipy.optimize import linear_sum_assignment

        distance = -1e-9 * np.eye(len(twins))
        for period, (stage, own, theirs) in enumerate(zip(self.problem.stages, self.policy, self.wanted, strict=True)):
            first = stage.arcs.first[twins, None]
            for row, course in zip(distance, theirs[twins] - first, strict=True):
                row += 0.5**period * ((own[twins] - first != course) @ stage.outcomes.node_weight)
        return np.asarray(linear_sum_assignment(distance)[1])

    def _revert(self, assets: Sequence[int]) -> None:
        """Each sub-tree in which their courses part is judged on its own, all from one valuation."""
        branches = self._branches(assets)
        # The last place stands for the nodes that are in no such sub-tree.
        chosen = np.arange(branches[-1].max() + 2) <= branches[-1].max()
        for branch, broken in zip(branches, self._broken(self._reverted(assets, branches, chosen)), strict=False):
            chosen[branch[broken]] = False
        if not chosen.any():
            return
        policy = self._reverted(assets, branches, chosen)
        valuation = value_policy(self.problem, policy)
        if valuation.excess or self._take(policy, valuation):
            return
        rise = self.valuation.risk_weights * (valuation.path_cost - self.valuation.path_cost)
        loss = np.bincount(branches[-1] % len(chosen), rise, len(chosen))
        order = np.argsort(loss, kind="stable")
        harmless = chosen.copy()
        harmless[order] &= np.cumsum(loss[order].clip(min=0)) <= self._most_for_one
        if harmless.any() and (harmless != chosen).any():
            policy = self._reverted(assets, branches, harmless)
            self._take(policy, value_policy(self.problem, policy))

    def _branches(self, assets: Sequence[int]) -> list[Ints]:
        """At each depth, leaves included: the number of the sub-tree of parted courses that a node is in, or -1."""
        branches, branch = [], np.full(self.problem.stages[0].node_count, -1)
        for stage, own, theirs in zip(self.problem.stages, self.policy, self.wanted, strict=True):
            parts = (branch < 0) & (own[assets] != theirs[assets]).any(axis=0)
            branch[parts] = branch.max() + 1 + np.arange(parts.sum())
            branches.append(branch)
            branch = branch[stage.outcomes.parent]
        return [*branches, branch]

    def _reverted(self, assets: Sequence[int], branches: list[Ints], chosen: Bools) -> Policy:
        policy = [taken.copy() for taken in self.policy]
        for taken, theirs, branch in zip(policy, self.wanted, branches, strict=False):
            taken[assets] = np.where(chosen[branch], theirs[assets], taken[assets])
        return policy

    def _broken(self, policy: Policy) -> Iterator[Bools]:
        for stage, taken in zip(self.problem.stages, policy, strict=True):
            yield stage.broken(stage.choice_rows, taken).sum(axis=0) > 0

    def _take(self, policy: Policy, valuation: Valuation) -> bool:
        most = min(self.valuation.objective + self._most_for_one, self._ceiling)
        if is_good := not valuation.excess and valuation.objective <= most and self._is_allowed(policy):
            self.policy, self.valuation = policy, valuation
        return is_good
