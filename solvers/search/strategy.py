"""Which method runs when."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.errors import Fault, InputError
from ...model.solving import Method, SolveOptions
from ..clock import GRACE_SECONDS, OutOfTime
from ..compiled import when_compiling
from ..feasibility import plainly_infeasible
from ..induction import Induction
from ..problem import Policy, Problem
from ..problem.arrays import Sizes
from ..problem.masks import all_open, choice_count, formulation_size, lesser_actions
from ..problem.twins import Twins
from ..support import unsupported
from .benders import BendersSearch
from .closest import explain_failure, find_closest
from .exact import run_induction, run_milp
from .incumbent import Incumbent
from .lagrangian import LagrangianSearch
from .loss_limit import Breach, LimitBroken, LossLimit
from .nested import NestedSearch, is_quick_by_nodes, suits_nested
from .sketch import sketched

_INDUCTION_ELEMENTS_PER_SECOND = 5e8
_QUICK_INDUCTION_SECONDS = 4.0
_INDUCTION_BYTES = 2e9
# Open arcs up to which the formulation is the fastest way to finish, and up to which it is worth a try at all.
_FEW_CHOICES, _MOST_CHOICES = 400, 50_000
# Its variables up to which it beats Benders decomposition outright, after some rounds of that, and at all.
_FEW_COLUMNS, _MANY_COLUMNS, _MOST_COLUMNS = 1000, 20_000, 1_000_000
_BENDERS_ROUNDS = 4
_MOST_PRICED_BALANCES = 48
_BREACHES_BEFORE_GUIDING = 8
_SKETCH_GAP, _TIME_FOR_SKETCH = 0.002, 0.25


def _method(problem: Problem, options: SolveOptions) -> Method:
    method: Method = "milp" if options.solver else options.method
    if lacking := unsupported(problem, "benders"):
        if method == "decomposition":
            raise InputError(Fault(f"The decomposition cannot handle {lacking[0]}", "Use --method auto or milp."))
        return "milp"
    return method


class Search:
    """It can be run again, under a new clock or tolerance, and goes on where it stopped.

    With `guided`, the loss limit is linearised as well as cut, so the incumbent's bound proves nothing. `like` is the
    search of a related study over the same tree, whose prices this one starts from.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        options: SolveOptions,
        loss_limit: LossLimit | None,
        *,
        guided: bool = False,
        like: "Search | None" = None,
    ) -> None:
        self.incumbent, self.loss_limit, self.guided, self.like = incumbent, loss_limit, guided, like
        self.options = replace(options, method=_method(incumbent.problem, options))
        self.lagrangian: LagrangianSearch | None = None
        self.nested: NestedSearch | None = None
        self.benders: BendersSearch | None = None
        self.breaches: list[Breach] = []
        self._ordered: Policy | None = None
        self._base, self._restarts = incumbent.problem, 0
        if loss_limit:
            incumbent.vet = self._vet

    def _vet(self, policy: Policy) -> None:
        assert self.loss_limit is not None
        if new := [breach for breach in self.loss_limit.breaches(policy) if breach not in self.breaches]:
            raise LimitBroken(new)

    def run(self) -> None:
        """Improve the incumbent until it is done, its clock stops, or nothing is left to try."""
        incumbent = self.incumbent
        with contextlib.suppress(OutOfTime), when_compiling(self._compiling):
            if incumbent.policy is None and plainly_infeasible(self._base):
                incumbent.prove(math.inf)
            while not incumbent.done and not self._within_loss_limit(self._optimise):
                if self._restarts == _BREACHES_BEFORE_GUIDING and self.loss_limit and not self.guided:
                    self._scout(self.loss_limit, self._last_breaches)
            if incumbent.policy is None and not self.guided:
                explain_failure(incumbent, self._base, self.loss_limit, self.breaches)
        self._put_twins_in_order()

    def adopt(self, policy: Policy, sizes: Sizes | None = None) -> None:
        """Offer a policy that may be poor or break rows, and what a quick repair makes of it."""
        with contextlib.suppress(OutOfTime), when_compiling(self._compiling):
            self._within_loss_limit(lambda: self.incumbent.offer(policy, sizes))
            problem = self.incumbent.problem
            if not (
                self.incumbent.done or suits_benders(problem) or self._induces_quickly or is_quick_by_nodes(problem)
            ):
                self._within_loss_limit(lambda: self._priced().descend(policy, seed=0))

    def _within_loss_limit(self, step: Callable[[], object]) -> bool:
        """Take a step. If a plan breaks the loss limit, add rows that cut it off, and return False."""
        incumbent, limit = self.incumbent, self.loss_limit
        try:
            step()
        except LimitBroken as broken:
            assert limit is not None
            problem = limit.with_cuts(incumbent.problem, broken.breaches)
            incumbent.use(limit.with_guides(problem, broken.breaches) if self.guided else problem)
            self.breaches += broken.breaches  # Only now: making the cuts can run out of time.
            self._restarts, self._last_breaches = self._restarts + 1, broken.breaches
            return False
        return True

    @contextlib.contextmanager
    def _compiling(self) -> Iterator[None]:
        """Say so. A first run must not spend its whole limit on this, so until there is a plan it is not counted."""
        incumbent, clock, activity = self.incumbent, self.incumbent.clock, self.incumbent.activity
        incumbent.activity, started = "compiling for this machine, on the first run only", clock.elapsed_seconds
        clock.on_tick()
        try:
            yield
        finally:
            incumbent.activity = activity
            clock.limit_seconds += 0.0 if incumbent.policy else clock.elapsed_seconds - started

    def _priced(self) -> LagrangianSearch:
        """The search by prices, for the problem as it now is."""
        if self.lagrangian is None or self.lagrangian.whole is not self.incumbent.problem:
            self.lagrangian = LagrangianSearch(
                self.incumbent, self.lagrangian or (self.like.lagrangian if self.like else None)
            )
            self.nested = self.like = None
        return self.lagrangian

    def _optimise(self) -> None:
        incumbent, problem = self.incumbent, self.incumbent.problem
        if self.breaches and plainly_infeasible(problem):
            incumbent.prove(math.inf)
        elif self.options.method == "milp":
            run_milp(incumbent, all_open(problem), solver=self.options.solver)
            if incumbent.policy is not None and not unsupported(problem, "lagrangian"):
                LagrangianSearch(incumbent).break_ties()
        elif suits_benders(problem):
            self._by_benders()
        else:
            self._by_enumeration()
            if not incumbent.done:
                self._by_prices()

    @property
    def _induces_quickly(self) -> bool:
        return self._induction_seconds <= _QUICK_INDUCTION_SECONDS

    @cached_property
    def _induction_seconds(self) -> float:
        return _induction_seconds(self._base) if self.options.method == "auto" else math.inf

    def _by_enumeration(self) -> None:
        """Where there is nothing to choose, or few enough joint states to try them all."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        has_choice = problem.has_choice.any()
        if not has_choice:
            self._offer_least()
        if incumbent.policy is not None and not has_choice:
            incumbent.begin("dispatch", "dispatching")
            incumbent.prove(incumbent.objective)
        elif self._induces_quickly:
            try:
                with incumbent.clock.extended(GRACE_SECONDS * (incumbent.policy is None)):
                    run_induction(incumbent)
            except (OutOfTime, LimitBroken):
                self._offer_least()
                raise

    def _offer_least(self) -> None:
        """Doing as little as possible, so that an early stop has something to return."""
        if self.incumbent.policy is None:
            with contextlib.suppress(LimitBroken):
                self.incumbent.offer(lesser_actions(self.incumbent.problem))

    def _by_prices(self) -> None:
        incumbent, lagrangian = self.incumbent, self._priced()
        lagrangian.first_plan()
        if not incumbent.done:
            lagrangian.run(with_plans=not is_quick_by_nodes(incumbent.problem))
        if (
            not incumbent.done
            and _QUICK_INDUCTION_SECONDS < self._induction_seconds < incumbent.clock.remaining_seconds / 2
        ):
            run_induction(incumbent)
        if not incumbent.done:
            self._finish(lagrangian)
            lagrangian.break_ties()

    def _by_benders(self) -> None:
        """The whole formulation is quicker where it is small, and has the last word where it can."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        columns = formulation_size(problem, all_open(problem))
        if self.options.method == "auto" and columns <= _FEW_COLUMNS:
            run_milp(incumbent, all_open(problem))
            return
        if self.benders is None or self.benders.problem is not problem:
            self.benders = BendersSearch(incumbent, self.benders)
        benders = self.benders
        if incumbent.policy is None and not self.loss_limit and (sketch := sketched(problem)):
            self._start_from(sketch, benders)
            if incumbent.done:
                return
        while benders.round() and not incumbent.done:
            incumbent.clock.check()
            if benders.rounds >= _BENDERS_ROUNDS and formulation_size(problem, benders.open_arcs()[0]) <= _MANY_COLUMNS:
                break
        if incumbent.policy is None and not incumbent.done and benders.relaxed.misses_rows:
            find_closest(incumbent)
        arc_mask, floor = benders.open_arcs()
        if not incumbent.done and formulation_size(problem, arc_mask) <= _MOST_COLUMNS:
            run_milp(incumbent, arc_mask, floor)

    def _start_from(self, sketch: Problem, benders: BendersSearch) -> None:
        """Take the plan of a short search on a few days."""
        incumbent = self.incumbent
        scout = Incumbent(sketch, max(incumbent.target_gap, _SKETCH_GAP), incumbent.clock)
        incumbent.begin("benders", "planning on a few days")
        with incumbent.clock.share(_TIME_FOR_SKETCH):
            Search(scout, self.options, None, guided=True).run()
        none = sketch.inherited([np.zeros(sketch.stages[t].node_count) for t in sketch.modules.period])
        benders.start_from(scout.policy or lesser_actions(sketch), scout.sizes if scout.policy else none)

    def _finish(self, lagrangian: LagrangianSearch) -> None:
        """Close what is left of the gap after pricing."""
        incumbent = self.incumbent
        if incumbent.policy is None and lagrangian.looks_infeasible():
            find_closest(incumbent)
        if not incumbent.done and suits_nested(incumbent.problem) and not self._has_few_choices(lagrangian):
            self.nested = self.nested or NestedSearch(incumbent, lagrangian.ascent)
            self.nested.run()
        if incumbent.policy is None and not incumbent.done and not incumbent.explained:
            find_closest(incumbent)
        if incumbent.done:
            return
        arc_mask, floor = lagrangian.open_arcs()
        if choice_count(incumbent.problem, arc_mask) <= _MOST_CHOICES:
            run_milp(incumbent, arc_mask, floor)
        elif not self.nested:
            self._by_benders()

    def _has_few_choices(self, lagrangian: LagrangianSearch) -> bool:
        return not self.nested and choice_count(self.incumbent.problem, lagrangian.open_arcs()[0]) <= _FEW_CHOICES

    def _put_twins_in_order(self) -> None:
        """Of plans that differ only by swaps of identical machines, always give the same one."""
        incumbent = self.incumbent
        if incumbent.policy is None or incumbent.policy is self._ordered:
            return
        twins = (
            self.lagrangian.ascent.relaxation.twins
            if self.lagrangian and self.lagrangian.whole is incumbent.problem
            else Twins(incumbent.problem)
        )
        if not all(map(np.array_equal, policy := twins.canonical(incumbent.policy), incumbent.policy)):
            with contextlib.suppress(LimitBroken):
                incumbent.offer(policy, incumbent.sizes, on_tie=True)
        self._ordered = incumbent.policy

    def _scout(self, limit: LossLimit, breaches: list[Breach]) -> None:
        """Cuts alone may have many portfolios to go through, so let the gamma's tangents find a good plan meanwhile."""
        incumbent = self.incumbent
        scout = Incumbent(limit.with_guides(incumbent.problem, breaches), incumbent.target_gap, incumbent.clock)
        incumbent.activity = "steering by the loss limit"
        with incumbent.clock.share(0.6):
            Search(scout, self.options, limit, guided=True).run()
        if scout.policy is not None:
            incumbent.offer(scout.policy, scout.sizes)
        incumbent.clock.check()


def suits_benders(problem: Problem) -> bool:
    """The Lagrangian has a price for every zone and block, which stores and links tie together."""
    is_tied = not all(stage.generators.only_supply for stage in problem.stages)
    return bool(unsupported(problem, "lagrangian")) or (
        is_tied and problem.stages[0].zone_share.size > _MOST_PRICED_BALANCES
    )


def _induction_seconds(problem: Problem) -> float:
    if unsupported(problem, "induction") or not Induction.conceivable(problem):
        return math.inf
    elements, memory = Induction(problem).effort()
    return elements / _INDUCTION_ELEMENTS_PER_SECOND if memory <= _INDUCTION_BYTES else math.inf
