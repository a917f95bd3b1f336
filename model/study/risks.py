"""Risk events, and the insurance against them."""

from .fields import Amount, Id, Record


class RiskEvent(Record):
    """A kind of loss that strikes a plant at random."""

    event: Id
    """Name of the event."""
    plant: Id
    """Plant that it strikes."""
    rate_per_year: Amount
    """Expected number a year."""
    loss: Amount
    """Loss each time."""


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
