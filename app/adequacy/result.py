"""The adequacy of a plan or a fleet: what the Python API returns."""

import dataclasses
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ...model.results import Result, in_json, renamed
from ...model.study import Study


@dataclass(frozen=True)
class StandardErrors:
    """Of simulated indices."""

    lole_hours: float
    lole_days: float | None
    eens_mwh: float


@dataclass(frozen=True)
class YearRisk:
    """One calendar year: in one branch, or as the mean over all."""

    year: int
    lole_hours: float
    """Expected hours in which load is lost (LOLH)."""
    lole_days: float | None
    """Expected days on which it is; None where the blocks make no days."""
    eens_mwh: float
    """Expected energy not served."""
    demand_mwh: float
    peak_mw: float
    standard_errors: StandardErrors | None
    """None where nothing was simulated."""


@dataclass(frozen=True)
class BranchRisk(YearRisk):
    """One year at one outcome of the tree."""

    node: int
    probability: float
    story: str
    """What has happened by that node."""


@dataclass(frozen=True)
class WorstYear:
    """When and where load is lost in the year and branch with the most unserved energy."""

    year: int
    node: int
    story: str
    hours_by_month: dict[str, float]
    """Parts of its `lole_hours`. Empty without a dated history."""
    hours_by_time: dict[str, float]
    """The same by hour of the day, or by block."""
    hours_by_zone: dict[str, float]
    """Each zone's own `lole_hours`. Zones can be short at the same time."""


@dataclass(frozen=True)
class Elcc:
    """The effective load carrying capability of something, in the likeliest branch of one year."""

    name: str
    year: int
    capacity_mw: float
    elcc_mw: float | None
    """None where no load is lost without it, or all of it always is."""
    standard_error_mw: float | None
    in_service: bool
    """Whether it is part of that year's fleet. Otherwise it was added to it."""

    @property
    @in_json
    def credit(self) -> float | None:
        """Its ELCC over its capacity: a fair `capacity_credit` for that fleet."""
        return None if self.elcc_mw is None or not self.capacity_mw else self.elcc_mw / self.capacity_mw


@dataclass(frozen=True)
class WorkEffect:
    """What one overhaul or replacement today does, against keeping that machine. Means over the first period."""

    equipment: str
    action: str
    cost: float
    outage_rate_kept: float | None
    """None if it would not be in service."""
    outage_rate: float | None
    lole_hours_saved: float
    """A year, net of the time that the work itself takes."""
    eens_mwh_saved: float
    lole_hours_error: float
    """The standard error of `lole_hours_saved`; 0 unless simulated."""


@dataclass(frozen=True, eq=False)
class Adequacy(Result):
    """How often, and by how much, supply falls short of the load."""

    key_order = ("study", "run", ..., "warnings", "notes")

    study: Study = field(repr=False)
    run_id: int | None = field(metadata=renamed("run"))
    """The plan's number in the store; None if it is not stored, or there is no plan."""
    fleet: Literal["plan", "today"]
    """The plan's, or today's kept as it is."""
    method: Literal["convolution", "simulation", "convolution and simulation"]
    samples: int | None
    """Years simulated for each figure; None if there were none."""
    hours: Literal["history", "blocks"]
    """Where load and weather came from."""
    years: tuple[YearRisk, ...]
    """Means over the branches."""
    branches: tuple[BranchRisk, ...]
    worst: WorstYear | None
    """None if no load is ever lost."""
    elcc: tuple[Elcc, ...]
    elcc_index: str
    """The index that they hold level."""
    overhauls: tuple[WorkEffect, ...]
    """The plan's overhauls and replacements of today; with no plan, each overhaul that is open today."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """`branches`, with a column for each standard error."""
        rows = [dataclasses.asdict(row) for row in self.branches]
        for row in rows:
            row |= {f"{index}_error": error for index, error in (row.pop("standard_errors") or {}).items()}
        return pd.DataFrame(rows)

    @property
    @in_json
    def _study(self) -> str:
        return self.study.name
