"""The search under a limit on loss of load, which is not linear: plain searches in rounds, each under more rows.

Guides steer the rounds to a good plan, and the exact indices decide whether it counts. Where choices are few, cuts then
prove a bound. Otherwise the bound is that of the last guided round, and the plan says so.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...model.formats import amount, percent
from ...model.limit_units import limit_unit
from ...model.plan import LINEARISED_BOUND, Plan, PlanWarning
from ...model.solving import SolveOptions
from ..adequacy.cuts import out_of_reach, with_cuts
from ..adequacy.guides import Guides
from ..adequacy.limit import ReliabilityLimit, Standing
from ..clock import OutOfTime
from ..operation.valuation import Valuation
from ..problem import Assembly, Policy, Problem
from ..problem.arrays import Sizes
from ..problem.masks import all_open, choice_count
from .incumbent import EXACT_GAP, Incumbent
from .loss_limit import LimitBroken, LossLimit
from .strategy import Search

_ROUGH_GAPS = (0.02, 0.004)
"""Early rounds need only find out where the limit binds."""
_FEW_CHOICES = 1500
_SHARE_OF_TIME = 0.4
_MOST_EASINGS, _MOST_FAILURES, _MOST_PROVING_ROUNDS = 3, 25, 25
_CUSHION_PER_GAP, _LEAST_CUSHION, _MOST_CUSHION = 5.0, 1e-5, 0.3


class ReliableIncumbent(Incumbent):
    """It tells its `vet` the sizes that go with a policy, and lets a better plan overturn an unproven bound."""

    offered_sizes: Sizes | None = None

    def offer(self, policy: Policy, sizes: Sizes | None = None, **options: Any) -> Valuation | None:
        self.offered_sizes = sizes
        try:
            return super().offer(policy, sizes, **options)
        finally:
            self.offered_sizes, self.bound = self.sizes, min(self.bound, self.objective)


class ReliabilitySearch(Search):
    """Its incumbent has the study's own rows, and only ever a plan that meets the limit exactly."""

    incumbent: ReliableIncumbent

    def __init__(
        self, assembly: Assembly, incumbent: ReliableIncumbent, options: SolveOptions, loss_limit: LossLimit | None
    ) -> None:
        super().__init__(incumbent, options, loss_limit)
        self.limit = ReliabilityLimit(assembly, incumbent.clock)
        self.guides, self._problem = Guides(self.limit), incumbent.problem
        self.guided_round: tuple[Problem, Search] | None = None
        """The last that found a plan. Its prices are the limits'."""
        self._is_small = choice_count(self._problem, all_open(self._problem)) <= _FEW_CHOICES
        self._rough_gaps = [] if self._is_small else list(_ROUGH_GAPS)
        self._round: Search | None = None
        self._round_problem, self._was_cut_short = self._problem, False
        self._latest: tuple[Policy, Sizes | None] | None = None
        self._cut_problem: Problem | None = self._problem
        self._proven, self._linearised, self._least_excess = -math.inf, -math.inf, math.inf
        self._bound_at_best = -math.inf
        """That of the guided round which found the best plan, for when no later round gets as far."""
        self._failures = self._easings = self._proving_rounds = 0
        self._obstacles: list[PlanWarning] | None = None
        incumbent.vet = self._vet_exactly

    @property
    def is_proven(self) -> bool:
        """Whether the bound holds for all plans, and not only for those within the guides."""
        return self._linearised <= self._proven or self.incumbent.bound > self._linearised

    def run(self) -> None:
        incumbent = self.incumbent
        with suppress(OutOfTime):
            if self._obstacles is None:
                self._obstacles = list(self._out_of_reach())
            if self._obstacles:
                incumbent.prove(math.inf)
            while not (incumbent.done or self._is_closed(self._linearised)) and self._guided():
                pass
            while not self._is_closed(self._proven) and self._may_prove() and self._proving():
                pass
        if incumbent.policy and not self._is_closed(self._proven):
            bound = self._linearised if self._linearised > -math.inf else self._bound_at_best
            self._linearised = min(bound, incumbent.objective)
            incumbent.prove(self._linearised)
        else:
            self._linearised = -math.inf

    def adopt(self, policy: Policy, sizes: Sizes | None = None) -> None:
        """If it breaks the limit, the next round starts from it."""
        self._latest = policy, sizes
        with suppress(OutOfTime, LimitBroken):
            self.incumbent.offer(policy, sizes)

    def qualified(self, plan: Plan) -> Plan:
        """The finished plan, saying what its bound is a bound on, or why there is none."""
        warnings, status = tuple(self._obstacles or ()), plan.status
        if plan.found and not self.is_proven:
            warnings, status = (self._bound_warning(),), "within_gap" if status == "optimal" else status
        elif not (plan.found or warnings) and self.incumbent.closest:
            text = "Every plan that was found to meet the other limits loses more load than is allowed."
            remedy = f"Raise limits.{self.limit.indices[0]}, ease the other limits, or offer more firm capacity."
            warnings = (PlanWarning("infeasible", text, None, remedy),) if self._least_excess < math.inf else ()
        notes = tuple(warning.sentence(self.limit.assembly.study.currency) for warning in warnings)
        return replace(plan, status=status, warnings=warnings + plan.warnings, notes=notes + plan.notes)

    def _bound_warning(self) -> PlanWarning:
        room = (self.incumbent.objective - self._proven) / self.incumbent.gross_cost
        text = (
            "The plan meets the reliability limit, but its bound and gap hold only among the plans that also pass the "
            "marginal ELCCs which steered the search."
        )
        text += f" Among all plans, it is proven within {percent(room, 2)} of its costs." if room < math.inf else ""
        return PlanWarning(LINEARISED_BOUND, text, None, "With few machines, --gap 0 goes on to prove the best plan.")

    def _guided(self) -> bool:
        """One round under the guides. Returns whether another could help."""
        gap = max([*self._rough_gaps[:1], self.incumbent.wanted_gap])
        is_rough = gap > self.incumbent.wanted_gap
        if self._round is None:
            cushion = min(max(_CUSHION_PER_GAP * gap, _LEAST_CUSHION) * 2**self._failures, _MOST_CUSHION)
            self._round_problem = self.guides.added_to(self._problem, cushion * (self._failures >= 0))
            self._round = self._started(self._round_problem)
        found = self._searched(self._round, gap if is_rough else None)
        if not self.guides.all:
            self._prove(found)
        if found.policy is None:
            return self._after_no_plan(found)
        self.guided_round, self._latest = (self._round_problem, self._round), (found.policy, found.sizes)
        standings = self._checked(found)
        if self.incumbent.policy is found.policy:
            self._bound_at_best = found.bound
        is_eased = self._easings < _MOST_EASINGS and self.guides.ease(standings)
        self._easings += is_eased
        is_broken = any(standing.is_broken for standing in standings)
        if is_eased:
            self._linearised = -math.inf
        elif not (is_rough or (is_broken and self._failures)):
            self._linearised = max(self._linearised, found.bound)
        if is_broken:
            self.guides.cut_off(standings)
            self._round, self._failures = None, self._failures + (1 if self._failures >= 0 else -1)
            return abs(self._failures) < _MOST_FAILURES
        if is_eased or is_rough:
            del self._rough_gaps[: int(is_rough)]
            self._round, self._failures = None if self.guides.all else self._round, min(self._failures, 0)
            return True
        return not found.done and self._was_cut_short

    def _after_no_plan(self, found: Incumbent) -> bool:
        """Guides that leave no plan get one more try, with no cushion."""
        if found.bound < math.inf:
            return self._was_cut_short
        if not self.guides.all:
            self.incumbent.closest, self.incumbent.closest_sizes = found.closest, found.closest_sizes
        self._round, had_cushion, self._failures = None, self._failures >= 0, -1
        return had_cushion

    def _may_prove(self) -> bool:
        incumbent = self.incumbent
        is_needed = incumbent.policy is None or (self._is_small and incumbent.target_gap <= EXACT_GAP)
        is_quick = self._is_small and self._proving_rounds < _MOST_PROVING_ROUNDS
        return incumbent.bound < math.inf and (is_needed or is_quick)

    def _proving(self) -> bool:
        """One round under the cuts alone. Returns whether another could help."""
        if self._cut_problem is None:
            return False
        self._proving_rounds, self._latest = self._proving_rounds + 1, None
        found = self._searched(self._started(self._cut_problem), None, share=0.9)
        standings = self._checked(found) if found.policy else []
        self._prove(found)
        if not any(standing.is_broken for standing in standings):
            return False
        self._cut_problem = with_cuts(self.limit, self._cut_problem, standings)
        return True

    def _started(self, problem: Problem) -> Search:
        """From the best plan, and from what a repair makes of the latest."""
        incumbent, like = self.incumbent, self.guided_round and self.guided_round[1]
        search = Search(
            Incumbent(problem, incumbent.target_gap, incumbent.clock), self.options, self.loss_limit, like=like
        )
        if incumbent.policy:
            with suppress(LimitBroken):
                search.incumbent.offer(incumbent.policy, incumbent.sizes)
        if self._latest and not self._is_small:
            with incumbent.clock.share(_SHARE_OF_TIME / 2):
                search.adopt(*self._latest)
        return search

    def _searched(self, search: Search, rough_gap: float | None, share: float = _SHARE_OF_TIME) -> Incumbent:
        """It gets part of the time, since what it finds has yet to be checked."""
        incumbent, found, clock = self.incumbent, search.incumbent, self.incumbent.clock
        clock.check()
        found.target_gap, found.tolerance = (
            rough_gap or incumbent.target_gap,
            None if rough_gap else incumbent.tolerance,
        )
        incumbent.activity = f"meeting the reliability limit, by {len(self.guides.all)} sets of ELCCs"
        with clock.share(share if self.guided_round else 2 * _SHARE_OF_TIME):
            search.run()
            self._was_cut_short = clock.remaining_seconds <= 0
        incumbent.methods += [method for method in found.methods if method not in incumbent.methods]
        return found

    def _checked(self, found: Incumbent) -> list[Standing]:
        """How a round's plan stands. It is kept if it meets the limit, or else if it comes closest."""
        assert found.policy is not None
        incumbent = self.incumbent
        incumbent.activity = "checking the loss of load"
        standings = list(self.limit.standings(found.policy, found.sizes, quick=True))
        excess = sum(math.log(each.value / each.allowed) for each in standings if each.is_broken)
        if not excess:
            incumbent.offer(found.policy, found.sizes, on_tie=True, dispatches=found.dispatches)
        elif excess < self._least_excess:
            incumbent.closest, incumbent.closest_sizes, self._least_excess = found.policy, found.sizes, excess
        return standings

    def _prove(self, found: Incumbent) -> None:
        self._proven = max(self._proven, min(found.bound, self.incumbent.objective))
        self.incumbent.prove(self._proven)

    def _is_closed(self, bound: float) -> bool:
        incumbent = self.incumbent
        return bound == math.inf or incumbent.objective - bound <= incumbent.wanted_gap * incumbent.gross_cost

    def _vet_exactly(self, policy: Policy) -> None:
        if self.loss_limit and (breaches := self.loss_limit.breaches(policy)):
            raise LimitBroken(breaches)
        try:
            if any(each.is_broken for each in self.limit.standings(policy, self.incumbent.offered_sizes, quick=True)):
                raise LimitBroken([])
        except OutOfTime:
            raise LimitBroken([]) from None

    def _out_of_reach(self) -> Iterator[PlanWarning]:
        for case, index, value in out_of_reach(self.limit):
            text = (
                f"No plan can meet {index} in {self.limit.assembly.study.start_year + case.year}: it allows "
                f"{amount(self.limit.allowed(index, case))} {limit_unit(index).value}, and with every machine at its "
                f"best and all that can be built by then, the highest demand still gives {amount(value)}."
            )
            remedy = f"Raise limits.{index} for that period, or offer firm capacity that can be in service by then."
            yield PlanWarning("infeasible", text, None, remedy)
