"""What a replay answers with."""

from dataclasses import dataclass, field

import pandas as pd

from ...model.results import Result, in_json
from ...model.views.paths import Spread
from ..planning.result import PlanResult


@dataclass(frozen=True)
class ReplayedLine:
    """One line of the NPV, in present value. Income is positive."""

    line: str
    planned: float
    replayed: float
    standard_error: float
    from_plan: float
    """The part that is not worked out afresh, but is the plan's own valuation."""


@dataclass(frozen=True)
class Cause:
    """What one thing that the plan leaves out does to the mean NPV, after those before it."""

    cause: str
    """`years`, `levels`, `weather`, `hours`, `outages` or `risk_events`."""
    change: float
    standard_error: float


@dataclass(frozen=True)
class ReplayedYear:
    """Means over the futures, beside the plan's. CO2 is that of own plants and of power bought."""

    year: int
    planned_shortage_mwh: float
    shortage_mwh: float
    planned_co2_t: float
    co2_t: float


@dataclass(frozen=True)
class MissedLimit:
    """A limit on output that no dispatch could meet in some years."""

    limit: str
    chance: float
    """Of a future with such a year."""
    years: float
    """How many there are in a future, on average."""


@dataclass(frozen=True)
class Difference:
    """The other run's NPV less this one's, on the same draws."""

    planned: float
    replayed: float
    standard_error: float
    chance_higher: float | None
    """The share of futures in which the other run does better. Absent where nothing is drawn."""


@dataclass(frozen=True, eq=False)
class Replay(Result):
    """A plan followed through simulated futures. `causes` add up to `replayed_npv` less `planned_npv`."""

    key_order = ("study", "currency", "run", ..., "warnings", "notes")

    plan: PlanResult = field(repr=False)
    planned_npv: float
    replayed_npv: float
    """The estimate of the mean NPV. It is more precise than the plain mean of the futures, which is in `spread`."""
    standard_error: float
    futures: int
    """Where nothing is drawn, the paths of the tree."""
    seed: int | None
    """Absent where nothing is drawn."""
    causes: tuple[Cause, ...]
    lines: tuple[ReplayedLine, ...]
    spread: Spread
    """Of the futures' NPVs."""
    years: tuple[ReplayedYear, ...]
    missed_limits: tuple[MissedLimit, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    by_future: pd.DataFrame = field(repr=False)
    """Each future's probability, the `path` of the plan that it follows, its NPV and its lines."""
    interrupted: bool = False
    other: "Replay | None" = None
    """A second run, on the same draws."""
    difference: Difference | None = None

    @property
    def table(self) -> pd.DataFrame:
        """`by_future` of both runs, under their numbers."""
        own = [each.by_future.assign(run=each.plan.run_id) for each in (self, self.other) if each]
        return pd.concat(own, ignore_index=True).set_index("run").fillna(0.0).reset_index()

    @property
    @in_json
    def planned_spread(self) -> Spread | None:
        """Over the paths of the plan's tree."""
        return self.plan.spread

    @property
    @in_json
    def _study(self) -> str:
        return self.plan.study.name

    @property
    @in_json
    def _currency(self) -> str:
        return self.plan.study.currency

    @property
    @in_json
    def _run(self) -> int | None:
        return self.plan.run_id
