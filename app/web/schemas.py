"""What the API takes and gives. The docstrings are its OpenAPI description."""

import datetime
import json
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from ...db.jobs.tables import JobKind, JobStatus
from ...db.store import StoredStudy
from ...model.solving import Method
from . import limits
from .described import JsonOf


def _or_say(message: str) -> WrapValidator:
    """One message in place of one for each form that a value might have had."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(validate)


Scalar = bool | int | float | str | None
Value = Annotated[Scalar | list[int | float], _or_say("Give a number, text, true or false, a list of numbers, or null")]
Trades = Annotated[dict[str, float | str | None] | list[str], _or_say('Give {"PLANT": price or null} or ["PLANT"]')]
Actions = Annotated[dict[str, str] | list[str], _or_say('Give {"SUBJECT": "ACTION"} or ["SUBJECT=ACTION"]')]
Changes = Annotated[dict[str, Value] | list[str], _or_say('Give {"KEY": value} or ["KEY=VALUE"]')]

StudyEntry = Annotated[Any, JsonOf("StoredStudy")]
RunEntry = Annotated[Any, JsonOf("Run")]
PlanAnswer = Annotated[Any, JsonOf("PlanResult")]
WhatIfAnswer = Annotated[Any, JsonOf("WhatIf")]
ComparisonAnswer = Annotated[Any, JsonOf("Comparison")]
RevisionEntry = Annotated[Any, JsonOf("Revision")]
Deleted = Annotated[Any, JsonOf("Deletion")]
SolveProgress = Annotated[Any, JsonOf("Progress")]
FaultEntry = Annotated[Any, JsonOf("Fault")]


class _Taken(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _is_storable(cls, data: Any) -> Any:
        """JSON can spell characters that no database holds."""
        text = json.dumps(data, ensure_ascii=False, default=str).replace("\\\\", "")
        if "\\u0000" in text or text != text.encode(errors="replace").decode():
            raise ValueError("The text holds a null or half a character")
        return data


class _Given(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


class PlanRequest(_Taken):
    """A study to plan."""

    study: str
    """The name of a stored study."""
    revision: int | None = None
    """One of its revisions. Default: the current one."""
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Stop once the plan is proven within this share of its costs. Default: 0.001; 0 is exact."""
    time_limit: Annotated[float, Field(gt=0, le=limits.SOLVE_SECONDS)] | None = None
    """Most seconds for the whole job. Default: 60, or 600 when a gap is given."""
    method: Method = "auto"
    """How to search."""


class WhatIfRequest(PlanRequest):
    """A question. It needs at least one of sell, buy, build, sign, force, forbid and changes."""

    sell: Trades | None = None
    """Plants to sell today, as {"PLANT": price}. With null, the study's price is used, or else 0."""
    buy: Trades | None = None
    """Plants to buy or start building today, in the same form."""
    build: Trades | None = None
    """Plants and links to start building today, in the same form; or technologies, as {"Solar": "500MW"}."""
    sign: Trades | None = None
    """Contracts to sign today, or held ones to value. A price is per MWh, or per kW a year for capacity."""
    force: Actions | None = None
    """Actions to take, as {"U1": "replace"} for today, or "replace@2031", "replace:DESIGN", "build:500MW"."""
    forbid: Actions | None = None
    """Actions to rule out, in the same form."""
    changes: Changes | None = None
    """Inputs that differ in the what-if, as {"demand.tariff_per_mwh": 90, "fuels.*.price_per_mwh_fuel": "*1.1"}."""
    assume: Changes | None = None
    """Inputs to change on both sides, in the same form."""
    precision: Annotated[float | str | None, _or_say('Give a sum of money, or a share such as "2%"')] = None
    """The widest proven range to stop at: money, or a share of the value. Default: "2%", unless a gap is given."""


class RowChange(_Taken):
    """A row to change, add or delete."""

    table: str
    """Such as plants, equipment or risk_events."""
    row: int | None = None
    """Its place in the revision that was read, counted from 1. Leave it out to add a row."""
    values: dict[str, Value] = {}
    """Column → new value. Null restores the default."""
    delete: bool = False
    """Whether to delete the row."""


class EditRequest(_Taken):
    """Corrections to a study, saved all together or not at all."""

    revision: int
    """The revision that you read. If the study has changed since, the answer is 409 and nothing is saved."""
    settings: dict[str, Value] = {}
    """Dotted key → new value, such as {"demand.tariff_per_mwh": 90}. Null restores the default."""
    rows: Annotated[list[RowChange], Field(max_length=2000)] = []
    """Changes to tables, made before those to settings."""


@dataclass(frozen=True)
class StudyDetail(StoredStudy):
    """A stored study with its `inputs`: the settings, and each table as a list of rows."""

    inputs: dict[str, Any]


class Studies(_Given):
    studies: list[StudyEntry]


class JobEntry(_Given):
    """A solve that was asked for."""

    id: int
    kind: JobKind
    study: str
    revision: int
    label: str
    """A what-if's question in words."""
    status: JobStatus
    """Done means that the solver ended by itself; the result's own status says whether it found a plan."""
    created_at: datetime.datetime
    finished_at: datetime.datetime | None
    progress: SolveProgress | None
    run: int | None
    """The stored plan; for a what-if, the plan with what was asked."""
    error: str | None


class JobDetail(JobEntry):
    """A job with its answer."""

    request: dict[str, Any]
    """The body that asks for it again."""
    result: PlanAnswer | WhatIfAnswer | None
    """A cancelled job has the best that was found in time, if anything."""


class Jobs(_Given):
    jobs: list[JobEntry]


class Runs(_Given):
    runs: list[RunEntry]


class Revisions(_Given):
    revisions: list[RevisionEntry]


class Failure(_Given):
    """The body of every error."""

    error: str
    faults: list[FaultEntry]
