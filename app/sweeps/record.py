"""A sweep's results as they arrive: in memory, and in the store for as long as that takes them."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress

from ...db.store import StoreError
from ...db.sweeps import store as sweeps
from ...db.sweeps.outcome import CaseResult
from ..planning.keeper import Keeper


class Record:
    """`number` is None while the sweep is not stored."""

    def __init__(self, keeper: Keeper, cases: Sequence[tuple[str, sweeps.SweepCase]]) -> None:
        self.number: int | None = None
        self.cases = [case for _, case in cases]
        self._keeper, self._listed, self._unsaved = keeper, cases, list[int]()

    def begin(self, *, context: str, base_run_id: int, kind: str, trade: str, fresh: bool) -> None:
        """Store the sweep, and take over what earlier ones found for its cases."""
        store, cases = self._keeper.store, self._listed
        with self._keeper.forgiving():
            self.number = sweeps.begin_sweep(
                store, context=context, base_run_id=base_run_id, kind=kind, trade=trade, cases=cases, fresh=fresh
            )
            self.cases = sweeps.read_cases(store, self.number)

    def add(self, position: int, outcome: CaseResult) -> None:
        """After one failure the store is left alone until `close`, since each try may wait for a timeout."""
        self.cases[position] = dataclasses.replace(self.cases[position], outcome=outcome)
        self._unsaved.append(position)
        if len(self._unsaved) == 1:
            with suppress(StoreError):
                self._save()

    def close(self) -> None:
        """Store what could not be before."""
        with self._keeper.forgiving():
            self._save()

    def _save(self) -> None:
        while self.number is not None and self._unsaved:
            position = self._unsaved[-1]
            sweeps.save_outcome(self._keeper.store, self.number, position, self.cases[position].outcome)
            self._unsaved.pop()
