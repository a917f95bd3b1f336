"""The base of every input record, and the kinds of value that columns share."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ..names import composed

Id = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(composed)]
Year = Annotated[int, Field(ge=1800, le=2500)]
Month = Annotated[int, Field(ge=1, le=12)]
Share = Annotated[float, Field(ge=0, le=1)]
Growth = Annotated[float, Field(ge=-0.5, le=0.5)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
SignedAmount = Annotated[float, Field(ge=-1e18, le=1e18)]
Positive = Annotated[float, Field(gt=0, le=1e18)]
Days = Annotated[float, Field(ge=0, le=365)]
LifeYears = Annotated[int, Field(ge=1, le=200)]
LeadYears = Annotated[int, Field(ge=0, le=50)]
Megawatts = Annotated[float, Field(gt=0, le=1e6)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
OutageRate = Annotated[float, Field(ge=0, lt=1)]
RepairHours = Annotated[float, Field(ge=1, le=8760)]
Degradation = Annotated[float, Field(ge=0, le=0.2)]

MEAN_REPAIR_HOURS = 48.0


class Record(BaseModel):
    """An immutable row or section. A field's docstring is its entry in the data dictionary."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def in_window(year: int, first: int | None, last: int | None) -> bool:
    """Whether a calendar year lies between two others, either of which may be open."""
    return (first or year) <= year <= (last or year)


def changed_fields(one: Record, other: Record) -> set[str]:
    """Those in which two records of one kind differ."""
    theirs = vars(other)
    return {name for name, value in vars(one).items() if value is not theirs[name] and value != theirs[name]}
