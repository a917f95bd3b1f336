"""A planner's own limits: a weighted sum of output, capacity or actions that must stay in a range."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ..actions import ACTIONS
from .fields import Id, Record, SignedAmount

OUTPUT, CAPACITY = "generation_mwh", "capacity_mw"
if TYPE_CHECKING:
    Quantity = str
else:
    Quantity = Literal[(OUTPUT, CAPACITY, *ACTIONS)]


class LinearLimit(Record):
    """The range of the sum of a limit's `limit_terms`. It holds in every year and branch."""

    limit: Id
    """Name of the limit."""
    period: Annotated[int, Field(ge=1)] | None = None
    """Period, counted from 1. Empty: all that have no row of their own."""
    at_least: SignedAmount | None = None
    """Least that the sum may be."""
    at_most: SignedAmount | None = None
    """Most that the sum may be."""


class LimitTerm(Record):
    """One term of a linear limit."""

    limit: Id
    """Name of the limit."""
    quantity: Quantity
    """Output in a year, capacity in service in a year, or how often an action is taken at a decision."""
    subject: Id | None = None
    """Whose: a plant, equipment, design, fuel or kind of plant. Empty: everything's."""
    coefficient: SignedAmount = 1.0
    """Multiplies the quantity."""
