"""Writing and reading runs and their plans."""

import datetime
import math
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Select, insert, select

from ...model.plan import EARLIER_MODEL, PLAN_TABLES, Plan, PlanWarning, Status
from ...model.results import in_json
from ...model.study import Study
from ...model.version import VERSION, is_earlier_model
from .bulk import insert_rows, owned_rows
from .frames import read_frame, write_frames
from .run_tables import LINES, NOTES, WARNINGS, RunRow
from .schema import now
from .studies import inserted_id, study_digest, write_revision
from .study_tables import RevisionRow

if TYPE_CHECKING:
    from .store import Store

_PLAN_FIELDS = ("status", "method", "solve_seconds", "expected_npv", "objective", "bound", "gap")


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    """What a solve was asked to do, and why."""

    method: str = "auto"
    gap: float | None = None
    time_limit_seconds: float | None = None
    kind: str = "plan"
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class Run:
    """A stored run without its plan's tables."""

    id: int
    study_name: str
    revision_id: int
    created_at: datetime.datetime
    kind: str
    label: str
    version: str
    seed: int
    requested_method: str
    requested_gap: float | None
    time_limit_seconds: float | None
    status: Status
    method: str
    solve_seconds: float
    expected_npv: float | None
    objective: float | None
    bound: float | None
    gap: float | None

    @property
    @in_json
    def earlier_model(self) -> bool:
        """Whether results have been corrected since the version that made it."""
        return is_earlier_model(self.version)


def select_runs() -> Select[Any]:
    """The query whose rows are `Run`s, newest first."""
    return select(RunRow.__table__, RevisionRow.study_name).join(RevisionRow).order_by(RunRow.id.desc())


def tightest_run(store: "Store", study: Study, method: str | None = None) -> Run | None:
    """Of the runs by this version of exactly this content, the newest of those proven closest to the best plan."""
    same = [RevisionRow.digest == study_digest(study), RunRow.version == VERSION, RunRow.objective.is_not(None)]
    same += [RunRow.requested_method == method] if method else []
    with store.reading() as connection:
        runs = [Run(**row._mapping) for row in connection.execute(select_runs().where(*same))]
    return min(runs, key=lambda run: math.inf if run.gap is None else run.gap, default=None)


def write_run(connection: Connection, study: Study, plan: Plan, request: RunRequest) -> int:
    """Store a plan with the inputs that it came from, and return the run's number."""
    values = {name: getattr(plan, name) for name in _PLAN_FIELDS} | {
        "revision_id": write_revision(connection, study),
        "created_at": now(),
        "kind": request.kind,
        "label": request.label,
        "version": VERSION,
        "seed": study.seed,
        "requested_method": request.method,
        "requested_gap": request.gap,
        "time_limit_seconds": request.time_limit_seconds,
    }
    run_id = inserted_id(connection, insert(RunRow).values({name: _plain(value) for name, value in values.items()}))
    lines = ((run_id, index, line, float(value)) for index, (line, value) in enumerate(plan.npv_lines.items()))
    insert_rows(connection, LINES, lines)
    insert_rows(connection, NOTES, ((run_id, *note) for note in enumerate(plan.notes)))
    insert_rows(connection, WARNINGS, ((run_id, index, *astuple(each)) for index, each in enumerate(plan.warnings)))
    write_frames(connection, run_id, plan)
    return run_id


def read_plan(connection: Connection, run: Run) -> Plan:
    """A run's whole plan."""
    frames: dict[str, Any] = {name: read_frame(connection, run.id, name) for name in PLAN_TABLES}
    warnings = tuple(PlanWarning(*row[2:]) for row in owned_rows(connection, WARNINGS, run.id))
    return Plan(
        **{name: getattr(run, name) for name in _PLAN_FIELDS},
        npv_lines={row.line: row.present_value for row in owned_rows(connection, LINES, run.id)},
        warnings=(EARLIER_MODEL,) * run.earlier_model + warnings,
        notes=tuple(row.note for row in owned_rows(connection, NOTES, run.id)),
        **frames,
    )


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and math.isnan(value) else value
