"""The inputs of a real-options valuation: one project, and the rights that its owner holds."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from ..study.fields import Amount, Growth, Id, Positive, Record, SignedAmount

MAX_STEPS = 20_000
Years = Annotated[float, Field(gt=0, le=200)]
Rate = Annotated[float, Field(ge=-0.5, lt=1)]
OptionKind = Literal["defer", "abandon", "expand", "contract"]


class RealOption(Record):
    """One right, which can be used once."""

    kind: OptionKind
    """`defer`: build later or never. `abandon`: sell or close. `expand`, `contract`: change the project's size."""
    strike: SignedAmount
    """Paid to build or expand; received on abandoning or contracting, and negative if that costs money."""
    scale: Annotated[float, Field(gt=0, le=100)] | None = None
    """Share of the original project that expanding adds or contracting gives up: 0.3 for 30%."""
    strike_growth: Growth = 0.0
    """Yearly growth of the strike."""
    exercise: Literal["early", "final", "committed"] = "early"
    """`early`: at any step of the window. `final`: only at its end. `committed`: then, and without the choice."""
    from_year: Annotated[float, Field(ge=0, le=200)] = 0.0
    """Years from today until the window opens."""
    until_year: Annotated[float, Field(ge=0, le=200)] | None = None
    """Years from today until it closes. Empty: the project's `years`."""


class DatedPrice(Record):
    """One observation of the price that drives a project."""

    date: datetime.date
    """Date of the observation."""
    price: Positive
    """Price or index on that date."""


class OptionProject(Record):
    """A project given by its `value`, or by its running cash flows (`price` and `output_per_year`)."""

    name: Id
    """Name under which the project is stored."""
    description: Annotated[str, Field(max_length=2000)] = ""
    """Free text, such as where the data come from."""
    currency: Annotated[str, Field(max_length=20)] = ""
    """Unit of all money."""
    rate: Rate
    """Risk-free rate, annual effective."""
    years: Years
    """Years until the last decision."""
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS)] | None = None
    """Steps of the lattice. Empty: about 600, with every whole year on a step."""
    value: Positive | None = None
    """Today's present value of the project's future cash flows, before any strike."""
    payout_yield: Rate | None = None
    """With `value`: a year's cash flow over the value left after it. Waiting forgoes it. Empty: none."""
    price: Positive | None = None
    """Today's price. With `value`, which is taken to move in proportion, it only restates the thresholds."""
    output_per_year: Positive | None = None
    """Units sold a year at the price, in place of `value`."""
    running_cost_per_year: Amount | None = None
    """With `output_per_year`: the yearly cost of running the project at its original size."""
    price_growth: Growth | None = None
    """With `output_per_year`: risk-neutral yearly growth of the price, as forward prices show it. Empty: none."""
    life_years: Years | None = None
    """With `output_per_year`: years that the project runs from today, or from its building if it can be deferred."""
    end_year: Years | None = None
    """With `output_per_year`: years from today until it stops, whenever it is built, as when a lease ends."""
    volatility: Annotated[float, Field(ge=0, le=5)] | None = None
    """Standard deviation of a year's log return of the value or the price."""
    up: Annotated[float, Field(gt=0, le=1000)] | None = None
    """Factor of one step's upward move, in place of a volatility."""
    down: Annotated[float, Field(gt=0, le=1000)] | None = None
    """Factor of one step's downward move."""
    p_up: Annotated[float, Field(gt=0, lt=1)] | None = None
    """With `up` and `down`: risk-neutral probability of the upward move, in place of a yield or a growth."""
    lattice: Literal["crr", "centred"] = "crr"
    """How a volatility becomes moves: Cox-Ross-Rubinstein, or even odds around the drift, which is always valid."""
    exclusive: bool = False
    """Allow only one of abandoning, expanding and contracting, ever."""
    undiscounted: bool = False
    """Roll values back without discounting. This is wrong, and serves only to reproduce figures made that way."""
    options: tuple[RealOption, ...] = ()
    """The rights, at most one of each kind."""
    prices: tuple[DatedPrice, ...] = ()
    """A history from which the volatility is estimated, in place of `volatility`."""

    def option(self, kind: OptionKind) -> RealOption | None:
        """The right of this kind, if the owner holds it."""
        return next((option for option in self.options if option.kind == kind), None)
