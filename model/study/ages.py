"""Figures of a machine that are given by its age."""

from typing import Annotated

from pydantic import Field

from .fields import Amount, Id, Record, Share, SignedAmount


class AgeFigures(Record):
    """A machine at one age. Each column is linear between the ages that give it, and level outside them."""

    machine: Id
    """The equipment or design."""
    age_years: Annotated[int, Field(ge=0, le=200)]
    """Age at the start of the year. Salvage counts it from building; the others from the last overhaul, if any."""
    running_cost: Amount | None = None
    """Cost of the year begun at this age, on top of `other_cost`."""
    output_ratio: Share | None = None
    """Share of its output that it can still give in that year."""
    salvage_value: SignedAmount | None = None
    """What it fetches if retired or replaced at this age. With one, it can be retired."""
