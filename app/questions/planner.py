"""Solves the many studies that one question leads to."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...model.plan import Plan
from ...model.solving import Progress, SolveOptions
from ...model.study import Study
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

    def plan(self, study: Study, kind: str = "plan", label: str = "") -> PlanResult:
        """With `store`, a good enough stored run if there is one, or else a new one that is stored."""
        if self._stopped():
            return _unsolved(study)
        result = run_plan(
            study,
            self.options,
            db=self.db,
            store=self.store,
            reuse=self.store,
            kind=kind,
            label=label,
            progress=self._reporter(label),
            cancelled=self.cancelled,
        )
        self.interrupted = result.status == "interrupted"
        return result

    def trial(self, study: Study, label: str = "", tree: Tree | None = None) -> PlanResult:
        """Plan a prepared study without the store, which a worker may not be able to reach."""
        if self._stopped():
            return _unsolved(study)
        found = solve(study, self.options, tree=tree, progress=self._reporter(label), cancelled=self.cancelled)
        self.interrupted = found.status == "interrupted"
        return PlanResult.of(found, study)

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
