"""Solves the many studies that one question leads to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...db.store import RunRequest, open_store
from ...model.plan import Plan
from ...model.solving import Progress, SolveOptions
from ...model.study import Study
from ...model.trades.payments import added_later, for_nothing, with_payments
from ...model.trades.trade import Trade
from ...scenarios.tree import Tree
from ...solvers.solve import solve
from ..planning.result import PlanResult
from ..planning.run import run_plan
from ..studies import PathLike


@dataclass
class Planner:
    """Plans studies alike. Once one solve is interrupted, the rest come back at once with no plan."""

    options: SolveOptions
    db: PathLike | None = None
    store: bool = False
    progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] | None = None
    interrupted: bool = False

    def plan(self, study: Study, kind: str = "plan", label: str = "", trades: Sequence[Trade] = ()) -> PlanResult:
        """With `store`, a good enough stored run if there is one, or else a new one that is stored.

        `trades` are those that the study, which must then be prepared, forces today.
        """
        if self._stopped():
            return _unsolved(study)
        if not (later := added_later(study, trades)):
            return self._run(study, kind, label, self.store)
        store, options = open_store(self.db) if self.store else None, self.options
        method = None if options.method == "auto" else options.method
        if store and (run := store.find_run(study, gap=options.target_gap, method=method)):
            return PlanResult.of(store.load_plan(run.id), study, run.id)
        result = PlanResult.of(
            with_payments(self._run(for_nothing(study, later), kind, label, False), study, later), study
        )
        request = RunRequest(
            method=options.method, gap=options.gap, time_limit_seconds=options.time_limit, kind=kind, label=label
        )
        return replace(result, run_id=store.save_run(study, result, request).id) if store else result

    def trial(
        self, study: Study, label: str = "", tree: Tree | None = None, trades: Sequence[Trade] = ()
    ) -> PlanResult:
        """Plan a prepared study without the store, which a worker may not be able to reach."""
        if self._stopped():
            return _unsolved(study)
        if later := added_later(study, trades):
            return PlanResult.of(with_payments(self.trial(for_nothing(study, later), label, tree), study, later), study)
        found = solve(
            study, self.options, tree=tree, progress=self._reporter(label), cancelled=self.cancelled, explain=False
        )
        self.interrupted = found.status == "interrupted"
        return PlanResult.of(found, study)

    def _run(self, study: Study, kind: str, label: str, store: bool) -> PlanResult:
        hooks: dict[str, Any] = {"progress": self._reporter(label), "cancelled": self.cancelled}
        result = run_plan(study, self.options, db=self.db, store=store, reuse=store, kind=kind, label=label, **hooks)
        self.interrupted = result.status == "interrupted"
        return result

    def _stopped(self) -> bool:
        self.interrupted = self.interrupted or bool(self.cancelled and self.cancelled())
        return self.interrupted

    def _reporter(self, label: str) -> Callable[[Progress], None] | None:
        report = self.progress
        if report is None or not label:
            return report
        return lambda progress: report(replace(progress, stage=f"{label}, {progress.stage}"))


def _unsolved(study: Study) -> PlanResult:
    return PlanResult.of(Plan(status="interrupted", method="none", solve_seconds=0.0), study)
