"""Keeping a sweep's cases, and each result as it arrives."""

import dataclasses
import datetime
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import case, func, insert, select, update

from ...model.errors import Fault
from ...model.results import merged, renamed
from ..store import Store
from ..store.bulk import insert_rows, owned_rows
from ..store.errors import NotStoredError
from ..store.run_tables import RunRow
from ..store.schema import now
from ..store.studies import inserted_id, is_row_id
from ..store.study_tables import RevisionRow
from .outcome import PENDING, UNFINISHED, CaseResult
from .tables import CASES, INPUTS, OUTCOME_FIELDS, SWEEPS


@dataclass(frozen=True)
class SweepCase:
    """One case: its name, the values of the inputs that the sweep varies, and its result."""

    label: str = field(metadata=renamed("case"))
    inputs: dict[str, str]
    outcome: CaseResult = field(default=PENDING, metadata=merged())


@dataclass(frozen=True)
class StoredSweep:
    """A sweep without its cases."""

    id: int
    study_name: str
    base_run_id: int
    created_at: datetime.datetime
    kind: str
    trade: str
    cases: int
    finished: int


def fingerprint(*parts: Any) -> str:
    """A digest of plain values."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def earlier_base(store: Store, context: str) -> int | None:
    """The base run of the newest sweep of this study with these options."""
    query = select(SWEEPS.c.base_run_id).where(SWEEPS.c.context == context).order_by(SWEEPS.c.id.desc()).limit(1)
    with store.reading() as connection:
        return connection.scalar(query)


def begin_sweep(
    store: Store,
    *,
    context: str,
    base_run_id: int,
    kind: str,
    trade: str,
    cases: Sequence[tuple[str, SweepCase]],
    fresh: bool,
) -> int:
    """The sweep of these cases, each with its digest. A new one starts with what earlier sweeps found for them."""
    digest = fingerprint(kind, trade, [(key, each.label) for key, each in cases])
    alike = (SWEEPS.c.context == context, SWEEPS.c.base_run_id == base_run_id)
    with store.writing() as connection:
        same = select(func.max(SWEEPS.c.id)).where(*alike, SWEEPS.c.digest == digest)
        if not fresh and (found := connection.scalar(same)) is not None:
            return int(found)
        finished = select(CASES).join(SWEEPS).where(*alike, CASES.c.status.not_in(UNFINISHED)).order_by(SWEEPS.c.id)
        known = {} if fresh else {row.digest: _outcome(row) for row in connection.execute(finished)}
        values = {"base_run_id": base_run_id, "kind": kind, "trade": trade, "context": context, "digest": digest}
        number = inserted_id(connection, insert(SWEEPS).values(created_at=now(), **values))
        rows = ((key, each.label, *dataclasses.astuple(known.get(key, PENDING))) for key, each in cases)
        insert_rows(connection, CASES, ((number, position, *row) for position, row in enumerate(rows)))
        inputs = ((position, *item) for position, (_, each) in enumerate(cases) for item in each.inputs.items())
        insert_rows(connection, INPUTS, ((number, position, *row) for position, row in enumerate(inputs)))
        return number


def save_outcome(store: Store, sweep_id: int, position: int, outcome: CaseResult) -> None:
    """Commit one case's result."""
    values = {name: float(value) if isinstance(value, float) else value for name, value in vars(outcome).items()}
    with store.writing() as connection:
        connection.execute(
            update(CASES).where(CASES.c.sweep_id == sweep_id, CASES.c.position == position).values(values)
        )


def read_cases(store: Store, sweep_id: int) -> list[SweepCase]:
    """A sweep's cases in their order."""
    with store.reading() as connection:
        cases = [SweepCase(row.label, {}, _outcome(row)) for row in owned_rows(connection, CASES, sweep_id)]
        for row in owned_rows(connection, INPUTS, sweep_id):
            cases[row.case_position].inputs[row.input] = row.value
    return cases


def stored_sweeps(store: Store, sweep_id: int | None = None) -> list[StoredSweep]:
    """All sweeps, newest first, or just one."""
    heading = (SWEEPS.c.id, RevisionRow.study_name, *SWEEPS.c["base_run_id", "created_at", "kind", "trade"])
    counts = (func.count(), func.sum(case((CASES.c.status.in_(UNFINISHED), 0), else_=1)))
    query = select(*heading, *counts).select_from(SWEEPS).join(CASES).join(RunRow).join(RevisionRow)
    query = query if sweep_id is None else query.where(SWEEPS.c.id == sweep_id)
    with store.reading() as connection:
        rows: Sequence[Any] = connection.execute(query.group_by(*heading).order_by(SWEEPS.c.id.desc())).all()
    return [StoredSweep(*row) for row in rows]


def stored_sweep(store: Store, sweep_id: int) -> StoredSweep:
    """One sweep by its number."""
    if is_row_id(sweep_id) and (found := stored_sweeps(store, sweep_id)):
        return found[0]
    raise NotStoredError(Fault(f"The store has no sweep {sweep_id}", "`gridfolio sweeps` lists them.", store.address))


def _outcome(row: Any) -> CaseResult:
    return CaseResult(**{field.name: getattr(row, field.name) for field in OUTCOME_FIELDS})
