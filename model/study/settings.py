"""The keys of `study.toml`."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Amount, Growth, Id, Positive, Record, Share, SignedAmount, Year
from .futures import TreeSettings

TailLevel = Annotated[float, Field(gt=0, lt=1)]
RELIABILITY_LIMITS = ("lole_hours", "lole_days", "eens_mwh")


class Demand(Record):
    """The customers that the owner must serve."""

    annual_mwh: Amount
    """Demand a year at level 1."""
    tariff_per_mwh: Amount
    """What all demand pays."""
    shortage_price_per_mwh: Amount
    """Price of power bought when own plants fall short."""
    surplus_price_per_mwh: SignedAmount = 0.0
    """Price of power sold beyond demand; no higher than the shortage price."""
    tariff_escalation: Growth = 0.0
    """Yearly real growth of the tariff."""
    fuel_pass_through: Share = 0.0
    """Share of the tariff that moves with the fuel level."""
    pass_through_fuel: Id | None = None
    """Fuel whose own level the pass-through follows too."""
    prices_follow_market: bool = False
    """Multiply the shortage and surplus prices by the market level."""
    purchased_co2_t_per_mwh: Annotated[float, Field(ge=0, le=2)] = 0.0
    """Tonnes of CO2 in each MWh bought. They pay the CO2 price and count against the cap."""
    import_limit_mw: Amount = 0.0
    """Most that can be bought at the block's market price. The shortage price applies beyond it."""
    export_limit_mw: Amount = 0.0
    """Most that can be sold at the block's market price. The surplus price applies beyond it."""
    import_capacity_credit: Share = 0.0
    """Share of the import limit that counts for the reserve margin."""
    market_zone: Id | None = None
    """Where imports and exports meet the network. Needed if there are several zones."""


class Market(Record):
    """The market that plants outside the demand balance sell to, and that imports and exports are traded in."""

    price_per_mwh: SignedAmount
    """Price at level 1, before each block's `price_ratio`."""
    escalation: Growth = 0.0
    """Yearly real growth of the price."""


class Limits(Record):
    """Limits that hold at every node. A list gives one value per period; one value serves for all."""

    capital_budget: tuple[Amount, ...] | None = None
    """Most spent in a period on overhauls, replacements, purchases and building."""
    reserve_margin: tuple[Annotated[float, Field(ge=-1, le=2)], ...] | None = None
    """Least share by which firm capacity exceeds the load, in every year and block."""
    co2_price_per_t: tuple[Amount, ...] | None = None
    """Price paid per tonne emitted."""
    co2_cap_t: tuple[Amount, ...] | None = None
    """Most tonnes emitted in a year, by own plants and for power bought."""
    renewable_share: tuple[Share, ...] | None = None
    """Least renewable output over demand, or over all output in a study with no demand."""
    max_overhauls: tuple[Annotated[int, Field(ge=0)], ...] | None = None
    """Most overhauls at one decision."""
    loss_var_ratio: Amount | None = None
    """Most that the held plants' loss VaR may be of their asset value."""
    loss_var_level: TailLevel = 0.9
    """Confidence level of that VaR."""
    loss_var_years: Annotated[int, Field(ge=1, le=200)] = 20
    """Years of losses in that VaR."""
    lole_hours: tuple[Annotated[float, Field(gt=0, le=8784)], ...] | None = None
    """Most hours of a year in which load is expected to be lost (LOLH)."""
    lole_days: tuple[Annotated[float, Field(gt=0, le=366)], ...] | None = None
    """Most days of a year on which load is expected to be lost (LOLE); 0.1 is one day in ten years."""
    eens_mwh: tuple[Positive, ...] | None = None
    """Most expected energy not served in a year (EENS, or EUE)."""


class Risk(Record):
    """How much the objective weighs bad outcomes."""

    cvar_weight: Share = 0.0
    """The objective is (1 − weight) × expected NPV + weight × CVaR."""
    cvar_level: TailLevel = 0.9
    """CVaR is the mean NPV of the worst 1 − level of outcomes."""


class Settings(Record):
    """Everything in a study that is not a table."""

    name: Id
    """Name under which the study is stored."""
    description: Annotated[str, Field(max_length=2000)] = ""
    """Free text, such as where the data come from."""
    currency: Annotated[str, Field(min_length=1, max_length=20)]
    """Unit of all money, unscaled and in constant prices."""
    start_year: Year
    """Calendar year of year 0."""
    period_years: tuple[Annotated[int, Field(ge=1, le=100)], ...] = ()
    """Length of each period. Needed for a plan."""
    discount_rate: Annotated[float, Field(ge=0, lt=1)]
    """Real annual effective rate, as a fraction."""
    personnel_growth: Growth = 0.0
    """Yearly real growth of staff costs."""
    cost_escalation: Growth = 0.0
    """Yearly real growth of other, variable, failure, overhaul, retirement and capital costs."""
    accounting: Literal["annuity", "depreciation"] = "annuity"
    """Charge capital as an annuity, or as depreciation on the declining balance."""
    depreciation_rate: Annotated[float, Field(gt=0, le=1)] | None = None
    """Share of the balance written off each year under depreciation accounting."""
    dispatch_every_year: bool = False
    """Dispatch each year at its own availability, rather than like years together at their mean."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """Seed of every random draw."""
    demand: Demand | None = None
    """Customers to serve. Leave it out if all output is sold to the market."""
    market: Market | None = None
    """Market prices."""
    tree: TreeSettings = Field(default_factory=TreeSettings)
    """What is uncertain."""
    limits: Limits = Field(default_factory=Limits)
    """Limits on the plan."""
    risk: Risk = Field(default_factory=Risk)
    """Attitude to risk."""
