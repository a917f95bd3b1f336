"""Quoted weather hedges, and the weather's branches in the tree."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Amount, Id, Month, Positive, Record, Share, SignedAmount


class HedgeTerms(Record):
    """What a weather derivative pays for a year's or a season's weather."""

    contract: Literal["put", "collar", "swap"] = "put"
    """A put pays below `strike`. The holder of a collar also pays above `upper_strike`; of a swap, above `strike`."""
    weather_index: Literal["sunshine_hours", "irradiation_mj_m2", "irradiation_kwh_m2"] = "sunshine_hours"
    """The total that settles it, and so the unit of the strikes."""
    station: Id | None = None
    """Station that measures the index. Empty: the plant's own."""
    from_month: Month = 1
    """First month of the season."""
    to_month: Month = 12
    """Last month of the season, which may run over the new year."""
    strike: Positive | None = None
    """Total below which it pays."""
    upper_strike: Positive | None = None
    """Total above which the holder of a collar pays."""
    payout_per_unit: Positive | None = None
    """Payment for each unit of the index beyond a strike."""
    cap_per_year: Positive | None = None
    """Most paid in a year, in either direction. Empty: no cap."""


class Hedge(HedgeTerms):
    """A weather derivative on offer for one plant, taken or left for a whole period."""

    plant: Id
    """Plant that it protects."""
    premium_per_year: SignedAmount
    """Quoted premium a year."""
    expected_payoff_per_year: SignedAmount | None = None
    """Mean payoff a year. Worked out afresh if there is a `strike` and the plant has a weather model."""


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
