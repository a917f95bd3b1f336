"""The inputs of an appraisal: one plant, its financing, and the hazards that can stop it."""

from typing import Annotated

from pydantic import Field

from ..study.fields import Amount, Growth, Id, LifeYears, Positive, Record, Share

Rate = Annotated[float, Field(ge=0, lt=1)]
# Short enough that a hazard and a branch together make the name of a risk event.
Name = Annotated[str, Field(min_length=1, max_length=99)]


class Hazard(Record):
    """The root of an event tree: something that strikes the plant at random."""

    hazard: Name
    """Name of the hazard."""
    rate_per_year: Annotated[float, Field(ge=0, le=1000)] | None = None
    """Expected number a year."""
    return_period_years: Annotated[float, Field(ge=0.001, le=1e9)] | None = None
    """Mean years between two, in place of the rate."""


class Branch(Record):
    """One branch of a hazard's event tree. What its siblings leave of the probability does no harm."""

    hazard: Name
    """The hazard."""
    branch: Name
    """Name of the branch, unique within the hazard."""
    parent: Name | None = None
    """The branch before it. Empty: it follows the hazard directly."""
    probability: Share
    """Its probability, given its parent."""
    destroyed: bool = False
    """On a last branch: the plant stops for good."""
    stop_days: Annotated[float, Field(ge=0, le=3650)] = 0.0
    """On a last branch: days for which output stops."""
    stop_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Share of the plant's output that stops on those days, as for one turbine of many."""
    cost: Amount = 0.0
    """On a last branch: cost of repair, or of clearing a destroyed plant."""


class AppraisalCase(Record):
    """A plant to appraise. Money is in constant prices, and rates are real and annual effective."""

    name: Id
    """Name under which the case is stored."""
    description: Annotated[str, Field(max_length=2000)] = ""
    """Free text, such as where the data come from."""
    currency: Annotated[str, Field(min_length=1, max_length=20)]
    """Unit of all money, unscaled."""
    capacity_kw: Positive
    """Installed capacity."""
    net_generation_kwh: Positive
    """Energy sold in the first year, before the stops described here."""
    capital_cost_per_kw: Positive
    """Cost of building, paid at the start."""
    upkeep_per_kw_year: Amount
    """Cost of operation and maintenance."""
    life_years: LifeYears
    """Years of service."""
    interest_rate: Rate
    """Rate of the loan, as a fraction."""
    price_per_kwh: Amount
    """Price of energy in the first year."""
    green_certified_kwh: Amount = 0.0
    """Part of the first year's energy that also earns certificates."""
    green_price_per_kwh: Amount = 0.0
    """Price of those certificates."""
    permanent_stop_probability: Share = 0.0
    """Probability each year of stopping for good, from causes outside the event trees."""
    upkeep_after_stop: bool = True
    """Upkeep is still paid after a permanent stop, as under a long service contract."""
    discount_rate: Rate | None = None
    """Rate of the discounted figures. Empty: `interest_rate`."""
    loan_share: Share = 1.0
    """Share of the capital cost that is borrowed."""
    loan_years: LifeYears | None = None
    """Term of the loan, repaid in level yearly payments. Empty: `life_years`."""
    degradation: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """Share of output lost with each year of age."""
    price_escalation: Growth = 0.0
    """Yearly real growth of the price of energy."""
    cost_escalation: Growth = 0.0
    """Yearly real growth of upkeep and of the event trees' costs."""
    hazards: tuple[Hazard, ...] = ()
    """Roots of the event trees."""
    branches: tuple[Branch, ...] = ()
    """Their branches."""

    @property
    def capital_cost(self) -> float:
        """Cost of building the whole plant."""
        return self.capacity_kw * self.capital_cost_per_kw
