"""Solves the many studies that one question leads to, on one clock."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from ...db.store import RunRequest
from ...model.plan import Plan, Status
from ...model.solving import Progress
from ...model.study import Study
from ...model.trades.payments import added_later, for_nothing, paid_for, with_payments
from ...model.trades.trade import Trade
from ...scenarios.tree import Tree
from ...solvers.clock import Clock, allowed_seconds
from ...solvers.pair import Pair
from ...solvers.solve import Solver, solving
from ..planning.keeper import Keeper
from ..planning.notes import loss_notes
from ..planning.result import PlanResult
from ..planning.run import prepare
from ..studies import PathLike
from ..sweeps.pool import InProcess, Pool, choose_pool
from .effort import SearchEffort

_BASE_SHARE = 0.3
"""Of a table's time, for the base that its rows share."""
REPAIR_SHARE = 0.2
"""Of a solve's time, for repairing the plan that it starts from."""
_ROW_PER_BASE = 0.25
"""A row takes about this much of its base's time, since it starts from that one's prices and plan."""
_EXPLAINING_SHARE = 0.4
_LEAST_ROW_SECONDS, _WORKER_START_SECONDS = 1.0, 2.0


@dataclass(frozen=True)
class Attempt:
    """One study as it is being planned."""

    study: Study
    solver: Solver
    """It leaves out the prices of the trades in `later`."""
    later: Sequence[Trade] = ()
    known: PlanResult | None = None
    """The plan that it goes on from."""
    notes: Sequence[str] = ()
    request: RunRequest | None = None
    """How it is to be stored; None for a trial, which is neither stored nor explained."""


class Planner:
    """Plans studies alike. Once it is interrupted, the rest come back at once with no plan."""

    def __init__(
        self,
        effort: SearchEffort,
        db: PathLike | None = None,
        store: bool = False,
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.effort, self.options, self._db, self._progress = effort, effort.options, db, progress
        self.clock = Clock(allowed_seconds(min(effort.seconds, effort.options.limit_seconds)), cancelled)
        self.keeper = Keeper(db) if store else None

    @property
    def interrupted(self) -> bool:
        return self.clock.interrupted

    @property
    def narrowing_seconds(self) -> float:
        """What is left of them."""
        return min(self.effort.narrowing_seconds - self.clock.elapsed_seconds, self.clock.remaining_seconds)

    @property
    def seconds_for_rows(self) -> float:
        """What is left for all the rows of a table."""
        return math.inf if self.options.time_limit is None else self.clock.remaining_seconds

    def solving(self) -> AbstractContextManager[None]:
        """All solves go inside this."""
        return solving(self.clock)

    def stopped(self) -> bool:
        """Whether it has been interrupted or cancelled by now."""
        self.clock.expired()
        return self.interrupted

    def attempt(self, study: Study) -> Attempt:
        """A plan of a checked study, to be shown in full."""
        return self.shown(*prepare(study, self._db))

    def shown(
        self,
        study: Study,
        notes: Sequence[str],
        kind: str = "plan",
        label: str = "",
        trades: Sequence[Trade] = (),
        known: PlanResult | None = None,
    ) -> Attempt:
        """The same for a prepared study, which forces the `trades` today.

        It goes on from `known`, or else the store's best run, however that ended.
        """
        options = self.options
        if self.keeper and not known:
            known = self.keeper.best_run(study, None if options.method == "auto" else options.method)
        request = RunRequest(
            method=options.method, gap=options.gap, time_limit_seconds=options.time_limit, kind=kind, label=label
        )
        return replace(self.trial(study, label, trades, known), notes=notes, request=request)

    def trial(
        self,
        study: Study,
        label: str = "",
        trades: Sequence[Trade] = (),
        known: PlanResult | None = None,
        tree: Tree | None = None,
    ) -> Attempt:
        """A plan of a prepared study without the store, which a worker may not be able to reach."""
        later = added_later(study, trades)
        start = _unpaid(known, paid_for(study, later)) if known and later else known
        free, progress = for_nothing(study, later), self._reporter(label)
        solver = Solver(free, self.options, tree=tree, progress=progress, cancelled=self.stopped, known=start)
        solver.like = self.effort.anchor.solver
        return Attempt(study, solver, later, known)

    def result(self, attempt: Attempt) -> PlanResult:
        """The best plan so far, stored if it is new."""
        study, solver, request = attempt.study, attempt.solver, attempt.request
        if attempt.known and solver.is_as_known:
            return attempt.known
        if not solver.is_assembled:
            return _unsolved(study, "interrupted" if self.stopped() else "time_limit")
        self.effort.anchor.solver = self.effort.anchor.solver or solver
        plan = solver.plan(request is not None, _EXPLAINING_SHARE * self.clock.remaining_seconds)
        if request:
            plan = replace(plan, notes=(*plan.notes, *loss_notes(study, plan), *attempt.notes))
        plan = with_payments(plan, study, attempt.later) if attempt.later else plan
        return self.keeper.keep(study, plan, request) if self.keeper and request else PlanResult.of(plan, study)

    def solve(
        self, attempt: Attempt, seconds: float, start: Solver | None = None, tolerance: float | None = None
    ) -> PlanResult:
        """Plan one study on its own, from another's prices and plan, to a `tolerance` in money or else the gap."""
        solver, clock = attempt.solver, Clock(seconds)
        if not (self.stopped() or seconds <= 0 or (tolerance is None and solver.is_within_gap)):
            if start:
                solver.like = start if start.is_assembled else solver.like
                solver.adopt(start.decisions, REPAIR_SHARE * seconds)
            solver.run(-solver.finishing_seconds + clock.remaining_seconds, tolerance)
            solver.is_precise = tolerance is not None and solver.slack <= tolerance
        return self.result(attempt)

    def solve_beside(self, base: PlanResult, other: Attempt) -> Pair:
        """Plan one row of a table, as a pair with the table's base."""
        known = self.trial(base.study, known=base)
        pair = Pair(known.solver, other.solver, self.effort.precision, self.effort.fixes_base)
        pair.solve(self.clock.remaining_seconds, self.narrowing_seconds, today_only=True)
        return pair

    def settle_base(self, base: Attempt, typical_share: float) -> PlanResult:
        """Plan the base of a table whose figures may be about `typical_share` of the costs, to half their precision."""
        solver, precision, is_shared = base.solver, self.effort.precision, self.options.time_limit is not None
        part = Clock(_BASE_SHARE * self.clock.remaining_seconds)
        if not (self.stopped() or solver.is_within_gap or (solver.found and self.options.gap is None)):
            solver.run(part.remaining_seconds if is_shared else self.clock.remaining_seconds)
        if solver.slack == math.inf and not self.stopped():
            solver.run(-solver.finishing_seconds + self.clock.remaining_seconds)
        if precision and solver.found and solver.slack and not self.stopped():
            tolerance = 0.45 * precision.width(typical_share * solver.slack / solver.gap)
            if solver.slack > tolerance and not part.expired():
                solver.run(part.remaining_seconds, tolerance)
        return self.result(base)

    def pool(self, workers: int | None, base: Plan, rows: int) -> Pool:
        """Processes only where the rows would take long enough to pay for starting them."""
        return choose_pool(workers, min(_ROW_PER_BASE * base.solve_seconds * rows, self.seconds_for_rows))

    def shares(self, count: int, pool: Pool, of_time: float = 1.0) -> Iterator[SearchEffort]:
        """The effort for each of so many rows, as it is handed out. What one leaves of its time goes to the rest.

        Rows share a time limit that was given, and stop coming when it is up. Otherwise each has the default one, and
        they share only the time for narrowing to the default precision.
        """
        lanes, part = getattr(pool, "workers", 1), Clock(of_time * self.clock.remaining_seconds)
        for done in range(count):
            starting = _WORKER_START_SECONDS * (done < lanes and not isinstance(pool, InProcess))
            left = part.remaining_seconds - starting
            seconds = left / math.ceil((count - done) / lanes)
            if self.options.time_limit is None:
                yield replace(self.effort, narrowing_seconds=math.inf if self.effort.asked_precision else seconds)
            elif not part.expired():
                yield replace(self.effort, seconds=max(seconds, _LEAST_ROW_SECONDS))

    def _reporter(self, label: str) -> Callable[[Progress], None] | None:
        report, prefix = self._progress, f"{label}, " if label else ""
        if report is None:
            return None
        return lambda now: report(replace(now, stage=prefix + now.stage, elapsed_seconds=self.clock.elapsed_seconds))


def _unpaid(plan: Plan, paid: float) -> Plan:
    """With the objective and bound that it would have if its trades were made for nothing."""
    objective, bound = (None if figure is None else figure + paid for figure in (plan.objective, plan.bound))
    return replace(plan, objective=objective, bound=bound)


def _unsolved(study: Study, status: Status) -> PlanResult:
    return PlanResult.of(Plan(status=status, method="none", solve_seconds=0.0), study)
