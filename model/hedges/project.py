"""The keys of a solar project's file."""

from typing import Annotated

from pydantic import Field

from ..study.fields import Amount, Id, Record, Share, SignedAmount
from ..study.weather import HedgeTerms

Years = Annotated[int, Field(ge=1, le=100)]
Rate = Annotated[float, Field(ge=0, lt=1)]


class SolarPlant(Record):
    """A solar plant, its costs and its loan."""

    name: Id = "plant"
    """Name of the plant."""
    station: Id | None = None
    """Its weather station. Needed only if the model has several."""
    capacity_mw: Annotated[float, Field(gt=0, le=1e5)]
    """Rated output of the panels."""
    performance_ratio: Annotated[float, Field(gt=0, le=1.5)] = 0.8
    """Output over capacity × horizontal irradiation at 1 kW/m². A gain from tilt belongs in it."""
    degradation_per_year: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    """Share of output lost with each year after the first."""
    curtailment: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Share of output that the grid refuses, unpaid."""
    tariff_per_mwh: Amount
    """Price of its output."""
    tariff_years: Years | None = None
    """Years for which the tariff holds. Empty: all."""
    later_price_per_mwh: Amount | None = None
    """Price after `tariff_years`."""
    operating_cost_per_year: Amount = 0.0
    """Upkeep, insurance and fixed taxes."""
    land_rent_per_year: Amount = 0.0
    """Rent for the site."""
    capital_cost: Amount = 0.0
    """Cost to build it; what the loan does not cover is paid at the start. 0 for a plant that already stands."""
    loan: Amount = 0.0
    """Sum owed at the start, repaid in level yearly payments."""
    loan_rate: Rate = 0.0
    """Annual effective interest."""
    loan_years: Years | None = None
    """Term of the loan. Empty: the project's years."""


class Quote(HedgeTerms):
    """A contract and its price. With no strike, it is the put that just keeps the project from a loss."""

    premium_per_year: SignedAmount | None = None
    """Quoted premium a year. Empty: the fair premium."""


class Case(Record):
    """The project with some figures changed, in every plant."""

    name: Id
    """Name of the case."""
    tariff_per_mwh: Amount | None = None
    """Price of the output."""
    land_rent_per_year: Amount | None = None
    """Rent for each site."""
    operating_cost_per_year: Amount | None = None
    """Upkeep of each plant."""
    curtailment: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Share of output that the grid refuses."""
    loan_rate: Rate | None = None
    """Annual effective interest."""
    loan_years: Years | None = None
    """Term of the loan."""


class SolarProject(Record):
    """Solar plants under one weather model, and a hedge on offer."""

    description: Annotated[str, Field(max_length=2000)] = ""
    """Free text."""
    currency: Annotated[str, Field(max_length=20)] = ""
    """Unit of all money, unscaled and in constant prices."""
    weather_model: Id | None = None
    """Name of a stored weather model."""
    years: Years = 20
    """Years of operation."""
    discount_rate: Rate | None = None
    """Real annual effective rate, for the NPV of the owner's cash."""
    downside_share: Annotated[Share, Field(ge=0.01, le=0.5)] = 0.1
    """The downside is the mean cash flow of this worst share of the years."""
    plants: Annotated[tuple[SolarPlant, ...], Field(max_length=100)] = ()
    """The plants."""
    hedge: Quote | None = None
    """The hedge."""
    cases: Annotated[tuple[Case, ...], Field(max_length=100)] = ()
    """Variations to compare."""

    def in_case(self, case: Case) -> "SolarProject":
        """The project as one case has it."""
        changes = case.model_dump(exclude_none=True, exclude={"name"})
        plants = tuple(plant.model_copy(update=changes) for plant in self.plants)
        return self.model_copy(update={"plants": plants, "cases": ()})
