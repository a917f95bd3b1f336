"""Inputs that describe the scenario tree."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from .fields import Growth, Id, Positive, Record, Share

MAX_LEVEL = 1000
MAX_VOLATILITY = 2
Level = Annotated[float, Field(ge=0, le=MAX_LEVEL)]


class Driver(Record):
    """How one level moves in each period: up and down, a list of moves, or a volatility."""

    up: Level | None = None
    """Factor of the upward move."""
    down: Level | None = None
    """Factor of the downward move."""
    p_up: Share | None = None
    """Probability of the upward move."""
    moves: tuple[Level, ...] | None = None
    """Factors of any number of moves."""
    probabilities: tuple[Share, ...] | None = None
    """Probability of each of `moves`."""
    volatility: Annotated[float, Field(ge=0, le=MAX_VOLATILITY)] | None = None
    """Yearly volatility of log returns, from which two moves are built for each period's length."""
    estimate_volatility: bool = False
    """Take the volatility from this driver's rows in `price_history`."""
    drift: Growth = 0.0
    """With a volatility: real growth of the expected level in each year, or of the forward price if risk-neutral."""
    measure: Literal["real_world", "risk_neutral"] = "real_world"
    """Whether the probabilities are forecasts or market-implied."""


class TreeSettings(Record):
    """The drivers of a generated tree."""

    demand: Driver | None = None
    """Level of demand."""
    fuel_price: Driver | None = None
    """Level of all fuel prices."""
    market_price: Driver | None = None
    """Level of the market price."""
    fuels: dict[str, Driver] = Field(default_factory=dict)
    """A further level for one fuel, on top of `fuel_price`."""
    branch_periods: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    """Periods, counted from 1, in which the tree branches. Empty: all."""
    weather_branches: Annotated[int, Field(ge=1, le=5)] = 1
    """Branches per period for the weather of plants with a weather model."""
    mix_measures: bool = False
    """Accept risk-neutral and real-world probabilities in one tree."""
    reduced_from: Id | None = None
    """Written by `tree reduce`: a fingerprint of the drivers that the `nodes` table stands in for."""


class Levels(Record):
    """A value for each driver."""

    demand: Level = 1.0
    """Demand."""
    fuel_price: Level = 1.0
    """All fuel prices."""
    market_price: Level = 1.0
    """The market price."""
    fuels: dict[str, Level] = Field(default_factory=dict)
    """One fuel's price, on top of `fuel_price`, in a column named `fuel_price_` plus the fuel."""


class Move(Levels):
    """One joint move of the drivers. The values multiply the levels."""

    move: Id
    """Name of the move."""
    probability: Share
    """Its probability."""
    period_years: Annotated[int, Field(ge=1, le=100)] | None = None
    """Length of the periods in which it is open. Empty: all periods whose length has no moves of its own."""


class Node(Levels):
    """One outcome of one period in an explicit tree. The values are levels, 1 being today's."""

    node: Id
    """Name of the node."""
    parent: Id | None = None
    """The outcome before it. Empty in the first period."""
    probability: Share
    """Its probability, given its parent."""
    label: Id | None = None
    """What happens, in words, for printed plans. Empty: the node's name."""


class PricePoint(Record):
    """One observation from which a driver's volatility is estimated."""

    driver: Id
    """`demand`, `fuel_price`, `market_price` or a fuel's name."""
    date: datetime.date
    """Date of the observation."""
    price: Positive
    """Price or index on that date."""
