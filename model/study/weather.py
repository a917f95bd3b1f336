"""Quoted weather hedges, and the weather's branches in the tree."""

from typing import Annotated

from pydantic import Field

from .fields import Amount, Id, Record, Share, SignedAmount


class Hedge(Record):
    """A weather derivative on offer for one plant, taken or left for a whole period."""

    plant: Id
    """Plant that it protects."""
    premium_per_year: SignedAmount
    """Quoted premium a year."""
    expected_payoff_per_year: SignedAmount | None = None
    """Mean payoff a year. Empty: from the plant's weather model."""


class WeatherBranch(Record):
    """One plant's weather in one branch of one period. Fitted weather models fill this table."""

    period: Annotated[int, Field(ge=1)]
    """Period, counted from 1."""
    branch: Id
    """Name of the branch; all plants share it."""
    plant: Id
    """Name of the plant."""
    probability: Share
    """Probability of the branch."""
    output_ratio: Amount
    """Output in this branch over the plant's profile."""
    hedge_payoff_per_year: SignedAmount | None = None
    """Mean payoff a year of the plant's hedge in this branch."""
