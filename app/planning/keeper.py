"""Keeping results in the store, such that a store that fails never costs a solve."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from ...db.store import RunRequest, StoreError, open_store
from ...db.store.runs import tightest_run
from ...model.plan import Plan, PlanWarning
from ...model.study import Study
from ..studies import PathLike
from .result import PlanResult

NOT_STORED = PlanWarning(
    "not_stored",
    "This run is not stored: the store did not take it.",
    None,
    "Save this answer, or what was exported, as it cannot be shown again.",
)
# A warning foretells a loss and an error states one. The command line shows both, and takes its exit code from them.
_log = logging.getLogger("gridfolio.store")


class Keeper:
    """The store as a solve uses it. Make it before solving: it refuses a store that cannot even be opened."""

    def __init__(self, db: PathLike | None) -> None:
        self.store = open_store(db)
        self._has_lost = False
        try:
            self.store.check_writable()
        except StoreError as error:
            _log.warning("%s\nSolving all the same. The result is stored only if this is mended by then.", error)

    @contextmanager
    def forgiving(self) -> Iterator[None]:
        """A write whose failure is logged, once, and ends only this block."""
        try:
            yield
        except StoreError as error:
            if not self._has_lost:
                _log.error("%s\nThe result is NOT stored.", error)
            self._has_lost = True

    def best_run(self, study: Study, method: str | None) -> PlanResult | None:
        """The stored plan to go on from. Without the store, a question that is half answered starts afresh."""
        with suppress(StoreError), self.store.reading():
            if run := tightest_run(self.store, study, method):
                return PlanResult.of(self.store.load_plan(run.id), study, run.id)
        return None

    def keep(self, study: Study, plan: Plan, request: RunRequest) -> PlanResult:
        """The plan with its run's number, or else with a warning that it has none."""
        with self.forgiving():
            return PlanResult.of(plan, study, self.store.save_run(study, plan, request).id)
        return PlanResult.of(replace(plan, warnings=(NOT_STORED, *plan.warnings)), study)
