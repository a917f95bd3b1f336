"""The tables that hold sweeps."""

import dataclasses

from sqlalchemy import Column, Double, ForeignKey, Integer, Table, Text

from ..store.columns import one_of, owned_by, position_column
from ..store.run_tables import RunRow
from ..store.schema import UtcDateTime, metadata
from .outcome import CaseResult

KINDS = ("sensitivity", "grid", "batch")
OUTCOME_FIELDS = dataclasses.fields(CaseResult)

SWEEPS = Table(
    "sweeps",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("base_run_id", Integer, ForeignKey(RunRow.id, ondelete="CASCADE"), nullable=False, index=True),
    Column("created_at", UtcDateTime, nullable=False),
    Column("kind", Text, nullable=False),
    Column("trade", Text, nullable=False),
    # Fingerprints: of the study, solve options and version; and of the list of cases.
    Column("context", Text, nullable=False, index=True),
    Column("digest", Text, nullable=False),
    one_of("kind", KINDS),
    sqlite_autoincrement=True,
)
CASES = Table(
    "sweep_cases",
    metadata,
    owned_by("sweep_id", "sweeps.id"),
    position_column(),
    Column("digest", Text, nullable=False),
    Column("label", Text, nullable=False),
    *(
        Column(field.name, Double if field.type == float | None else Text, nullable=field.type is not str)
        for field in OUTCOME_FIELDS
    ),
)
INPUTS = Table(
    "sweep_inputs",
    metadata,
    owned_by("sweep_id", "sweeps.id"),
    position_column(),
    Column("case_position", Integer, nullable=False),
    Column("input", Text, nullable=False),
    Column("value", Text, nullable=False),
)
