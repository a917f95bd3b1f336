"""From a study to its plan."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from ..model.plan import Plan
from ..model.solving import Progress, SolveOptions
from ..model.study import Study
from ..scenarios.branching import build_tree
from ..scenarios.tree import Tree
from .adequacy.limit import reliability_limits
from .alignment import Alignment
from .clock import Clock, allowed_seconds
from .effort import Effort, refuse_formulation
from .finish import finished_plan, finishing_seconds, finite
from .problem import Assembly, Policy, Problem
from .problem.masks import all_open, formulation_size
from .problem.twins import twin_classes
from .search.incumbent import AGREEMENT, EXACT_GAP, Incumbent
from .search.loss_limit import LimitBroken, LossLimit
from .search.reliability_limit import ReliabilitySearch, ReliableIncumbent
from .search.strategy import Search
from .transfer import Decisions

_SECONDS_BETWEEN_REPORTS = 0.2
_is_quiet = ContextVar("is_quiet", default=False)


def solve(
    study: Study,
    options: SolveOptions | None = None,
    *,
    tree: Tree | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    explain: bool = True,
) -> Plan:
    """The best plan found for a checked, self-contained study, over its own tree or a given one.

    Ctrl-C, or `cancelled` returning True, ends the search with the best plan so far. Without `explain`, the plan has
    no warnings and its limits no shadow prices.
    """
    options = options or SolveOptions()
    solver = Solver(study, options, tree=tree, progress=progress, cancelled=cancelled)
    seconds = allowed_seconds(options.limit_seconds)
    with solving(solver.clock):
        Effort.of_problem(solver.search.incumbent.problem).refuse_beyond_time(seconds)
        solver.run(seconds - solver.finishing_seconds - solver.clock.elapsed_seconds)
        return solver.plan(explain)


@contextmanager
def solving(clock: Clock) -> Iterator[None]:
    """Inside, Ctrl-C interrupts the clock. The arrays are small, so BLAS threads only get in each other's way."""
    with clock.catching_ctrl_c(), threadpool_limits(1, user_api="blas"):
        yield


class Solver:
    """The search for one study's plan, which can be stopped, handed other studies' plans, and resumed.

    Figures are as in a `Plan`: the objective is to be raised. Nothing is assembled until there is work to do.
    """

    def __init__(
        self,
        study: Study,
        options: SolveOptions,
        *,
        tree: Tree | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        known: Plan | None = None,
    ) -> None:
        """`known` is an earlier plan of the same study, to go on from with its bound."""
        self.study, self.options, self.clock = (
            study,
            options,
            Clock(cancelled=lambda: bool(cancelled and not _is_quiet.get() and cancelled())),
        )
        self.known = known if known and (known.found or known.status == "infeasible") else None
        self.like: Solver | None = None
        """That of a related study, whose prices this one starts from if it has any by then."""
        self.is_precise = False
        """Whether the gap is small enough for the question asked, whatever the options say."""
        self._tree, self._progress = tree, progress
        self._search: Search | None = None
        self._named: tuple[Policy | None, Decisions | None] = None, None
        self._as_known: tuple[Policy, float] | None = None
        self.seconds = self.known.solve_seconds if self.known else 0.0
        """The time spent on it so far."""

    @property
    def is_begun(self) -> bool:
        return self.is_assembled or self.known is not None

    @property
    def is_assembled(self) -> bool:
        return self._search is not None

    @property
    def is_branching(self) -> bool:
        """Whether it has come to the search that uses one core, takes no lock, and loses nothing by a pause."""
        return self._search is not None and self._search.nested is not None

    @property
    def objective(self) -> float:
        """−∞ while there is no plan."""
        if self._search:
            return -self._search.incumbent.objective
        return -math.inf if self.known is None or self.known.objective is None else self.known.objective

    @property
    def bound(self) -> float:
        """∞ while there is none, and −∞ once it is proven that there is no plan."""
        if self._search:
            return max(-self._search.incumbent.bound, self.objective)
        if self.known and self.known.status == "infeasible":
            return -math.inf
        return math.inf if self.known is None or self.known.bound is None else self.known.bound

    @property
    def found(self) -> bool:
        return self.objective > -math.inf

    @property
    def slack(self) -> float:
        """What a better plan could still gain; 0 if there is proven to be no plan, or the rest is rounding."""
        if not self.found:
            return 0.0 if self.bound == -math.inf else math.inf
        return 0.0 if self.gap <= EXACT_GAP else self.bound - self.objective

    @property
    def gap(self) -> float:
        if self._search:
            return self._search.incumbent.gap
        return math.inf if self.known is None or self.known.gap is None else self.known.gap

    @property
    def is_within_gap(self) -> bool:
        return not self.slack or self.gap <= self.options.target_gap

    @property
    def is_as_known(self) -> bool:
        """Whether neither the plan nor the bound differs from `known`."""
        if self._search is None or self._as_known is None:
            return self._search is None and self.known is not None
        incumbent, (policy, bound) = self._search.incumbent, self._as_known
        return incumbent.bound <= bound and all(map(np.array_equal, incumbent.policy or (), policy))

    @property
    def finishing_seconds(self) -> float:
        """The time to keep back for `plan`."""
        return finishing_seconds(self.search.incumbent.problem)

    @property
    def decisions(self) -> Decisions | None:
        """Those of the best plan so far."""
        if self._search is None:
            return self._known_decisions
        incumbent = self._search.incumbent
        if incumbent.policy and incumbent.policy is not self._named[0]:
            self._named = incumbent.policy, Decisions.of_policy(incumbent.problem, incumbent.policy, incumbent.sizes)
        return self._named[1]

    @cached_property
    def _known_decisions(self) -> Decisions | None:
        return Decisions.of_plan(self.known) if self.known and self.known.found else None

    @cached_property
    def assembly(self) -> Assembly:
        like = self.like.assembly if self.like and self.like.is_assembled else None
        return Assembly(self.study, self._tree or build_tree(self.study), like)

    @property
    def search(self) -> Search:
        if self._search is None:
            with self._working(math.inf):
                self._search = self._new_search()
                self._resume()
        return self._search

    def run(self, seconds: float, tolerance: float | None = None) -> bool:
        """Search until the slack is within `tolerance`, or else the options' gap. False if the time ran out first."""
        with self._working(seconds):
            incumbent = self.search.incumbent
            incumbent.tolerance = tolerance
            self.search.run()
            return incumbent.done or not self.clock.expired()

    def run_quietly(self, seconds: float, tolerance: float | None) -> bool:
        """`run` in a helping thread's own context, from which the caller's hooks are not called."""
        _is_quiet.set(True)
        return self.run(seconds, tolerance)

    def offer(self, decisions: Decisions | None) -> None:
        """Take another study's plan just as it is, if it is open here and better."""
        if decisions and self.slack and decisions.fit(problem := self.search.incumbent.problem):
            with self._working(math.inf), suppress(LimitBroken):
                self.search.incumbent.offer(decisions.policy(problem), decisions.sizes(problem))

    def adopt(self, decisions: Decisions | None, seconds: float) -> None:
        """Take the best that a quick repair makes of another study's plan."""
        with self._working(seconds):
            if decisions and self.slack and decisions.fit((incumbent := self.search.incumbent).problem):
                incumbent.tolerance = 0.0
                self.search.adopt(
                    decisions.policy(incumbent.problem, incumbent.policy), decisions.sizes(incumbent.problem)
                )

    def prove(self, bound: float) -> None:
        """Take note that no plan is above `bound`, as none is in a study with more freedom."""
        if -math.inf < bound < self.bound and self.slack:
            self.search.incumbent.prove(-bound)

    def align(self, decisions: Decisions, allowance: float, seconds: float, *, today_only: bool = False) -> None:
        """Decide as another plan does wherever that costs next to nothing, and at most `allowance` in all."""
        with self._working(seconds):
            incumbent = self.search.incumbent
            problem, policy, sizes = incumbent.problem, incumbent.policy, incumbent.sizes
            if policy is None or incumbent.valuation is None or not decisions.fit(problem):
                return
            wanted = decisions.policy(problem, policy)
            work = Alignment(problem.sized(sizes), policy, incumbent.valuation, wanted, allowance, self._is_allowed)
            if not all(map(np.array_equal, policy, wanted)):
                work.match_twins(twin_classes(problem))
                work.revert(self.clock.expired, today_only=today_only)
            if work.policy is not policy:
                incumbent.policy, incumbent.valuation, incumbent.dispatches = work.policy, work.valuation, None

    def plan(self, explain: bool = True, seconds: float | None = None) -> Plan:
        """The best plan so far, dispatched and tabulated. `seconds` are for explaining it."""
        with self._working(self.clock.remaining_seconds if seconds is None else seconds):
            incumbent = self.search.incumbent
            incumbent.tolerance = math.inf if self.is_precise and self.found else None
            incumbent.activity = "dispatching the plan"
            self.clock.expired()
            plan = finished_plan(self.assembly, self.search, explain)
        return replace(plan, solve_seconds=self.seconds)

    @contextmanager
    def _working(self, seconds: float) -> Iterator[None]:
        """Give the clock a limit, and count the time. Assembling comes inside other steps."""
        started, before, limit = self.clock.elapsed_seconds, self.seconds, self.clock.limit_seconds
        self.clock.limit_seconds = started + seconds
        try:
            yield
        finally:
            self.seconds = before + self.clock.elapsed_seconds - started
            self.clock.limit_seconds = limit if seconds == math.inf else self.clock.limit_seconds

    def _new_search(self) -> Search:
        study, problem = self.study, self.assembly.problem
        Effort.of_problem(problem).refuse_beyond_memory()
        if self.options.solver or self.options.method == "milp":
            refuse_formulation(formulation_size(problem, all_open(problem)))
        kind = ReliableIncumbent if reliability_limits(study) else Incumbent
        incumbent = kind(problem, self.options.target_gap, self.clock)
        if self._progress:
            self.clock.on_tick = _reporter(incumbent, self._progress)
        loss_limit = (
            None if study.limits.loss_var_ratio is None else LossLimit(self.assembly.study, problem, self.clock)
        )
        like, self.like = self.like and self.like._search, None
        if isinstance(incumbent, ReliableIncumbent):
            return ReliabilitySearch(self.assembly, incumbent, self.options, loss_limit)
        return Search(incumbent, self.options, loss_limit, like=like if like and _alike(like, problem) else None)

    def _resume(self) -> None:
        """The known bound is taken only if the known plan is worth here what it was."""
        incumbent, known, decisions = self.search.incumbent, self.known, self._known_decisions
        if known is None or known.objective is None or decisions is None:
            return
        self.offer(decisions)
        if incumbent.policy and abs(known.objective + incumbent.objective) <= AGREEMENT * incumbent.gross_cost:
            incumbent.methods += known.method.split(" + ")
            incumbent.prove(-math.inf if known.bound is None else incumbent.objective + known.objective - known.bound)
            self._as_known = incumbent.policy, incumbent.bound

    def _is_allowed(self, policy: Policy) -> bool:
        try:
            self.search.incumbent.vet(policy)
        except LimitBroken:
            return False
        return True


def _alike(search: Search, problem: Problem) -> bool:
    """Whether they have the same nodes, spans, zones and blocks."""
    theirs, own = (
        [(stage.node_count, stage.cases.load_mw.shape, stage.zone_share.shape) for stage in each.stages]
        for each in (search.incumbent.problem, problem)
    )
    return theirs == own


def _reporter(incumbent: Incumbent, progress: Callable[[Progress], None]) -> Callable[[], None]:
    last: tuple[float, str] = (-math.inf, "")

    def report() -> None:
        nonlocal last
        now = incumbent.clock.elapsed_seconds
        if not _is_quiet.get() and (now - last[0] >= _SECONDS_BETWEEN_REPORTS or incumbent.activity != last[1]):
            last = now, incumbent.activity
            objective = min(incumbent.objective, incumbent.in_sight)
            gap = max(objective - incumbent.bound, 0.0) / incumbent.gross_cost
            progress(Progress(incumbent.activity, now, finite(-objective), finite(-incumbent.bound), finite(gap)))

    return report
