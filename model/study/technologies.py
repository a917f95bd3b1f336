"""Kinds of plant of which the plan chooses how much to build."""

from typing import Annotated, Literal

from pydantic import Field

from .assets import HeatUse, Kind
from .fields import (
    MEAN_REPAIR_HOURS,
    Amount,
    Degradation,
    Efficiency,
    Id,
    LeadYears,
    LifeYears,
    Megawatts,
    OutageRate,
    RepairHours,
    Share,
    Year,
)


class Technology(HeatUse):
    """A candidate that can be built at every decision, in any number of modules. What is built runs to its end."""

    technology: Id
    """Name of the technology."""
    defaults: Id | None = None
    """An entry of the cost catalogue, which fills the cells that are left empty."""
    kind: Kind | None = None
    """As for a plant. Empty: that of its `defaults`, or else thermal."""
    zone: Id | None = None
    """Where it can be built. Empty: in every zone, within the same limits."""
    fuel: Id | None = None
    """Fuel that it burns, if thermal."""
    module_mw: Megawatts | None = None
    """It is built in whole multiples of this. Empty: in any size."""
    capital_cost_per_kw: Amount | None = None
    """Paid at the decision to build."""
    fixed_cost_per_kw_year: Amount | None = None
    """Fixed cost of each year in service."""
    variable_cost_per_mwh: Amount | None = None
    """Operation and maintenance cost per MWh of output; for storage, its wear per MWh discharged."""
    lead_time_years: LeadYears = 0
    """Years from the decision to build until the first output."""
    life_years: LifeYears | None = None
    """Years in service."""
    profile: Id | None = None
    """Plant whose capacity factors and weather it shares. Needed for solar and wind."""
    max_mw_per_year: Amount | None = None
    """Most that one decision can order, for each year of its period."""
    max_total_mw: Amount | None = None
    """Most in service in any year."""
    acquire_from_year: Year | None = None
    """First year in which building may start."""
    acquire_until_year: Year | None = None
    """Last year in which building may start."""
    min_utilization: Share = 0.0
    """Least output in every block, as a share of available capacity."""
    max_utilization: Share = 1.0
    """Most output in every block, as a share of available capacity."""
    degradation_per_year: Degradation = 0.0
    """Share of output, and of stored energy, lost with each year of age."""
    capacity_credit: Share | None = None
    """Share of capacity that counts for the reserve margin. Empty: as for equipment."""
    storage_hours: Annotated[float, Field(gt=0, le=8784)] | None = None
    """MWh in the store for each MW, if storage."""
    charge_efficiency: Efficiency | None = None
    """Share of the power taken from the grid that reaches the store. Empty: 1."""
    discharge_efficiency: Efficiency | None = None
    """Share of the energy taken from the store that reaches the grid. Empty: 1."""
    sells_to: Literal["demand", "market"] | None = None
    """Where its output goes. Empty: the demand, if the study has one."""
    forced_outage_rate: OutageRate = 0.0
    """Chance of being out in any hour, for each module."""
    mean_repair_hours: RepairHours = MEAN_REPAIR_HOURS
    """Mean length of such an outage (MTTR). Only simulations use it."""
