"""Plants, the machines in them, and their fuels."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import (
    MEAN_REPAIR_HOURS,
    Amount,
    Days,
    Degradation,
    Efficiency,
    Id,
    LeadYears,
    LifeYears,
    Megawatts,
    OutageRate,
    Positive,
    Record,
    RepairHours,
    Share,
    SignedAmount,
    Year,
)

Kind = Literal["thermal", "solar", "wind", "hydro", "storage"]
GJ_PER_MWH = 3.6
MMBTU_PER_MWH = GJ_PER_MWH / 1.05505585262
FUEL_PRICES = ("price_per_mwh_fuel", "price_per_mmbtu", "price_per_tonne", "price_per_kl")
HEAT_COLUMNS = ("efficiency", "heat_rate_btu_per_kwh", "heat_rate_kj_per_kwh")
HEATING_VALUES = {"price_per_tonne": "gj_per_tonne", "price_per_kl": "gj_per_kl"}


class Fuel(Record):
    """A fuel and its price at level 1, in one of four units."""

    fuel: Id
    """Name of the fuel."""
    price_per_mwh_fuel: SignedAmount | None = None
    """Price per MWh of heat."""
    co2_t_per_mwh_fuel: Annotated[float, Field(ge=0, le=2)] = 0.0
    """Tonnes of CO2 per MWh of heat."""
    renewable: bool = False
    """Whether its output counts towards the renewable share. Such a fuel has no CO2."""
    price_per_mmbtu: SignedAmount | None = None
    """Price per million Btu."""
    price_per_tonne: SignedAmount | None = None
    """Price per tonne. It needs `gj_per_tonne`."""
    price_per_kl: SignedAmount | None = None
    """Price per kilolitre. It needs `gj_per_kl`."""
    gj_per_tonne: Annotated[float, Field(ge=1, le=150)] | None = None
    """Heating value, on the same basis as the efficiencies. The same figure as MJ/kg."""
    gj_per_kl: Annotated[float, Field(ge=1, le=60)] | None = None
    """Heating value, on the same basis as the efficiencies. The same figure as MJ/L."""

    @property
    def price_column(self) -> str:
        """The column that holds its price."""
        return next((column for column in FUEL_PRICES if getattr(self, column) is not None), FUEL_PRICES[0])

    @property
    def units_per_mwh(self) -> float:
        """How many of the units that it is priced in give a MWh of heat."""
        by_volume, by_weight = (GJ_PER_MWH / (gj or GJ_PER_MWH) for gj in (self.gj_per_kl, self.gj_per_tonne))
        return (1.0, MMBTU_PER_MWH, by_weight, by_volume)[FUEL_PRICES.index(self.price_column)]


class Plant(Record):
    """A site that is held, bought, sold or built whole."""

    plant: Id
    """Name of the plant."""
    kind: Kind = "thermal"
    """Technology. Thermal machines burn a fuel (nuclear too); solar, wind and hydro count as renewable."""
    status: Literal["owned", "for_sale", "buildable"] = "owned"
    """Owned today, or a candidate to buy (`for_sale`) or to build (`buildable`)."""
    asset_value: Amount | None = None
    """Value that the loss VaR is compared with."""
    life_years: LifeYears | None = None
    """Years of life left from `start_year`, or from completion if buildable. Empty: no end."""
    price: Amount | None = None
    """Purchase price if for sale; capital cost if buildable."""
    lead_time_years: LeadYears = 0
    """Years from the decision to build until the first output."""
    acquire_from_year: Year | None = None
    """First year in which it may be bought, or building may start."""
    acquire_until_year: Year | None = None
    """Last year in which it may be bought, or building may start."""
    sale_price: SignedAmount | None = None
    """Price at which the owner can sell it. Empty: it cannot be sold."""
    sell_from_year: Year | None = None
    """First year in which it may be sold."""
    sell_until_year: Year | None = None
    """Last year in which it may be sold."""
    price_basis: Literal["declining", "fixed"] = "declining"
    """Whether a later purchase or sale price follows what the plant is then worth, or stays as stated."""
    sells_to: Literal["demand", "market"] | None = None
    """Where its output goes. Empty: the market if it has a fixed tariff or the study has no demand."""
    fixed_tariff_per_mwh: Amount | None = None
    """Price of all its output up to `fixed_tariff_until_year`."""
    fixed_tariff_until_year: Year | None = None
    """Last year of the fixed tariff; market prices follow. Empty: no end."""
    weather_model: Id | None = None
    """Stored weather model that gives a solar plant its output per block."""
    weather_station: Id | None = None
    """Station of that model. Needed only if the model has several."""
    performance_ratio: Annotated[float, Field(gt=0, le=1.5)] = 0.8
    """Solar output over capacity × horizontal irradiation at 1 kW/m²."""
    zone: Id | None = None
    """Where it stands. Needed if it serves demand in a study with zones."""


class HeatUse(Record):
    """How much fuel a MWh takes, said in one of three ways."""

    efficiency: Efficiency | None = None
    """Electricity out over heat in, as a fraction. With a fuel, this or a heat rate is needed."""
    heat_rate_btu_per_kwh: Annotated[float, Field(ge=3413, le=1e5)] | None = None
    """Heat in over electricity out; 7,000 Btu/kWh is 7 MMBtu/MWh."""
    heat_rate_kj_per_kwh: Annotated[float, Field(ge=3600, le=1e5)] | None = None
    """The same in kJ/kWh."""

    @property
    def heat_columns(self) -> list[str]:
        """Those of the three that are given."""
        return [column for column in HEAT_COLUMNS if getattr(self, column) is not None]

    @property
    def rated_efficiency(self) -> float | None:
        """From whichever of the three is given."""
        if self.heat_rate_btu_per_kwh:
            return 1000 * MMBTU_PER_MWH / self.heat_rate_btu_per_kwh
        return 1000 * GJ_PER_MWH / self.heat_rate_kj_per_kwh if self.heat_rate_kj_per_kwh else self.efficiency


class _Rating(Record):
    """Apart, so that these columns come first."""

    fuel: Id | None = None
    """Fuel that it burns. Empty unless its plant is thermal."""
    capacity_mw: Megawatts
    """Rated output; for storage, also the most that it can take from the grid."""


class Machine(HeatUse, _Rating):
    """The figures that today's machines and replacement designs share."""

    min_utilization: Share = 0.0
    """Least output in every block, as a share of available capacity."""
    max_utilization: Share = 1.0
    """Most output in every block, as a share of available capacity."""
    personnel_cost: Amount = 0.0
    """Staff cost a year, in year 0."""
    other_cost: Amount = 0.0
    """Other fixed cost a year."""
    variable_cost_per_mwh: Amount = 0.0
    """Operation and maintenance cost per MWh of output; for storage, its wear per MWh discharged."""
    weibull_shape: Annotated[float, Field(gt=0, le=20)] | None = None
    """Shape of the failure process; above 1, failures grow with age. Empty: no failures."""
    weibull_scale_years: Annotated[float, Field(ge=0.001, le=1e9)] | None = None
    """Age by which one failure is expected."""
    failure_cost: Amount = 0.0
    """Cost of one failure."""
    repair_days: Annotated[float, Field(ge=0, le=3650)] = 0.0
    """Days out of service for one failure."""
    overhaul_cost: Amount | None = None
    """Lump sum for an overhaul. Empty: it cannot be overhauled."""
    overhaul_life_years: LifeYears | None = None
    """Years that an overhaul lasts, over which its cost is spread. Empty: it counts in full when paid."""
    overhaul_efficiency_gain: Share = 0.0
    """Efficiency added by an overhaul, as a fraction. Gains do not add up."""
    overhaul_days: Days = 0.0
    """Days out of service for an overhaul."""
    max_life_years: LifeYears | None = None
    """Years from building after which it cannot run, overhauled or not."""
    retirement_cost: SignedAmount | None = None
    """Lump sum to retire it, negative for net scrap value. Empty: it cannot be retired early."""
    annual_energy_mwh: Positive | None = None
    """Most output in a year, as for a reservoir or a battery's warranty."""
    degradation_per_year: Degradation = 0.0
    """Share of output, and of stored energy, lost with each year of age."""
    capacity_credit: Share | None = None
    """Share of capacity that counts for the reserve margin. Empty: its profile, else 1, or a store's hours / 4."""
    storage_mwh: Annotated[float, Field(gt=0, le=1e10)] | None = None
    """Most energy in the store, if its plant is storage."""
    charge_efficiency: Efficiency = 1.0
    """Share of the power taken from the grid that reaches the store."""
    discharge_efficiency: Efficiency = 1.0
    """Share of the energy taken from the store that reaches the grid."""
    mothballed_cost: Amount | None = None
    """Cost a year while mothballed, in place of its staff and other fixed costs. Empty: it cannot be mothballed."""
    mothballing_cost: Amount = 0.0
    """Lump sum to mothball it."""
    restart_cost: Amount = 0.0
    """Lump sum to return it to service."""
    forced_outage_rate: OutageRate = 0.0
    """Chance of being out in any hour, apart from ageing failures. A register's EFOR or EFORd."""
    mean_repair_hours: RepairHours = MEAN_REPAIR_HOURS
    """Mean length of such an outage (MTTR). Only simulations use it."""


class Equipment(Machine):
    """A slot in a plant, holding today's machine."""

    equipment: Id
    """Name of the slot."""
    plant: Id
    """Plant that it stands in."""
    built_year: Year | None = None
    """Year in which the machine was built. Empty only in a buildable plant."""
    overhauled_year: Year | None = None
    """Year of its last overhaul."""
    replacement: Id | None = None
    """Design that may replace it. Empty: it cannot be replaced."""
    book_value: Amount = 0.0
    """Capital not yet written off; used by depreciation accounting only."""
    mothballed: bool = False
    """Whether it is mothballed today."""


class Design(Machine):
    """A new machine that can replace an old one."""

    design: Id
    """Name of the design."""
    capital_cost: Amount
    """Cost to install it."""
    life_years: LifeYears
    """Years over which the capital cost is spread."""
    replacement_days: Days = 0.0
    """Days out of service while it is installed."""
    replacement: Id | None = None
    """Design that may replace it in turn, itself included. Empty: it cannot be replaced."""
    retrofit: bool = False
    """A conversion of the machine in the slot, which keeps its ages and is not retired, rather than a new one."""


class Replacement(Record):
    """A further design that competes for a machine's slot, beside its `replacement`."""

    machine: Id
    """Name of the equipment, or of a design."""
    design: Id
    """Design that may replace or convert it."""
