"""A sweep's results, as tables."""

from dataclasses import dataclass, field

import pandas as pd

from ...db.sweeps.outcome import UNFINISHED
from ...db.sweeps.store import SweepCase
from ...model.results import in_json, renamed
from ..planning.result import PlanResult
from ..questions.answer import Answer


@dataclass(frozen=True)
class TornadoBar:
    """The least and the most `delta_objective` among one input's values."""

    input: str
    low_value: str
    low: float
    high_value: str
    high: float
    swing: float
    """The length of the bar, which reaches the centre even if all values fall on one side."""
    without_plan: int
    """Values of this input that have no result, and so are not in the bar."""


@dataclass(frozen=True, eq=False)
class Sweep(Answer):
    """Each case against the base plan. With a `trade`, each is that trade's gain under the case's inputs."""

    key_order = ("sweep", "study", "currency", ..., "cases", "tornado", "base")

    id: int | None = field(metadata=renamed("sweep"))
    """Its number in the store; None if the base plan was interrupted, or the store did not take it."""
    kind: str
    """`sensitivity`, `grid` or `batch`."""
    trade: str
    base: PlanResult
    cases: tuple[SweepCase, ...]
    reused: int = 0
    """How many results were in the store already."""

    @property
    @in_json
    def complete(self) -> bool:
        """Whether every case has an answer, even if that is that it has no plan."""
        return not any(case.outcome.status in UNFINISHED for case in self.cases)

    @property
    def table(self) -> pd.DataFrame:
        """One row per case, with a column for each varied input."""
        inputs = dict.fromkeys((key for case in self.cases for key in case.inputs), None)
        return pd.DataFrame([{"case": case.label} | inputs | case.inputs | vars(case.outcome) for case in self.cases])

    @property
    @in_json
    def centre(self) -> float | None:
        """Where a tornado's bars meet: no change, or the trade's gain with the study's own inputs."""
        return self.cases[0].outcome.delta_objective if self.trade else 0.0

    @property
    @in_json
    def tornado(self) -> tuple[TornadoBar, ...]:
        """One bar per input, the longest first. Empty unless inputs were varied one at a time."""
        inputs = dict.fromkeys(key for case in self.cases for key in case.inputs if self.kind == "sensitivity")
        return tuple(sorted(filter(None, map(self._bar, inputs)), key=lambda bar: -bar.swing))

    def _bar(self, key: str) -> TornadoBar | None:
        own = [(case.outcome.delta_objective, case.inputs[key]) for case in self.cases if key in case.inputs]
        found = [(change, value) for change, value in own if change is not None]
        if not found:
            return None
        (low, low_value), (high, high_value) = min(found), max(found)
        ends = [low, high] if self.centre is None else [low, high, self.centre]
        return TornadoBar(key, low_value, low, high_value, high, max(ends) - min(ends), len(own) - len(found))
