"""Zones and the links between them."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Amount, Id, LeadYears, LifeYears, Megawatts, Record, Share, Year


class ZoneLoad(Record):
    """A zone's share of the load. In each block the shares add up to 1."""

    zone: Id
    """Name of the zone."""
    block: Id | None = None
    """Name of the block. Empty: all that have no row of their own for this zone."""
    share: Share
    """Its share of the block's load."""


class Link(Record):
    """A line between two zones, which carries power either way."""

    link: Id
    """Name of the link."""
    from_zone: Id
    """One end."""
    to_zone: Id
    """The other end."""
    capacity_mw: Megawatts
    """Most that can be sent."""
    loss_fraction: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Share of what is sent that does not arrive."""
    status: Literal["owned", "buildable"] = "owned"
    """There today, or a candidate to build."""
    price: Amount | None = None
    """Capital cost, if buildable."""
    other_cost: Amount = 0.0
    """Fixed cost a year."""
    life_years: LifeYears | None = None
    """Years of life left from `start_year`, or from completion if buildable. Empty: no end."""
    lead_time_years: LeadYears = 0
    """Years from the decision to build until it is in service."""
    acquire_from_year: Year | None = None
    """First year in which building may start."""
    acquire_until_year: Year | None = None
    """Last year in which building may start."""
