"""Risk events, and the insurance against them."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Amount, Id, Record

Rate = Annotated[float, Field(ge=0, le=1e6)]


class Hazard(Record):
    """A cause, such as a typhoon, that can strike several plants at once."""

    hazard: Id
    """Name of the hazard."""
    rate_per_year: Rate
    """Expected number a year. Each sets off a risk event with probability: the event's rate over this one."""


class LossSample(Record):
    """One observed loss."""

    sample: Id
    """Name of the sample that it belongs to."""
    loss: Amount
    """Size of the loss."""


class RiskEvent(Record):
    """A kind of loss that strikes a plant at random."""

    event: Id
    """Name of the event."""
    plant: Id
    """Plant that it strikes."""
    rate_per_year: Rate
    """Expected number a year."""
    loss: Amount
    """Mean damage each time, before `max_loss` and insurance."""
    loss_distribution: Literal["fixed", "lognormal", "gamma", "observed"] = "fixed"
    """How the damage varies about that mean."""
    loss_cv: Annotated[float, Field(ge=0, le=20)] | None = None
    """Standard deviation of the damage over its mean. Needed for `lognormal` and `gamma`."""
    loss_sample: Id | None = None
    """Sample in `loss_samples` that `observed` draws from. It is scaled so that its mean is `loss`."""
    max_loss: Amount | None = None
    """Most damage that one event can do. Empty: no cap."""
    repair_days: Annotated[float, Field(ge=0, le=3650)] = 0.0
    """Days out of service each time."""
    lost_revenue_per_day: Amount | None = None
    """Revenue lost, less running costs saved, on each of those days."""
    hazard: Id | None = None
    """Events that name the same hazard strike together. Its rate is in `hazards`, or else the highest of theirs."""
    insurable: bool = True
    """Whether the plant's policy covers this event."""


class Insurance(Record):
    """A policy on offer for one plant."""

    plant: Id
    """Plant that it covers."""
    premium_per_year: Amount
    """Premium a year."""
    deductible: Amount = 0.0
    """Part of each loss that the owner bears first."""
    limit: Amount | None = None
    """Most paid for one loss. Empty: no limit."""
    covers_lost_revenue: bool = False
    """Whether revenue lost during repair is part of the claim."""
