"""A whole study, and the list of its tables from which readers, writers and the store work."""

from dataclasses import dataclass, field
from itertools import accumulate

from .ages import AgeFigures
from .assets import Design, Equipment, Fuel, Plant, Replacement
from .contracts import Contract
from .fields import Record
from .forecasts import Forecast
from .futures import Move, Node, PricePoint
from .hourly import HourlyHistory
from .linear_limits import LimitTerm, LinearLimit
from .load import Block, Profile
from .network import Link, ZoneLoad
from .origins import Assumption, SourceColumn, SyncedRow
from .risks import Hazard, Insurance, LossSample, RiskEvent
from .rules import GroupMember, Rule
from .settings import Settings
from .technologies import Technology
from .weather import Hedge, WeatherBranch


class Study(Settings):
    """The settings and tables of one planning question."""

    plants: tuple[Plant, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    designs: tuple[Design, ...] = ()
    equipment: tuple[Equipment, ...] = ()
    ages: tuple[AgeFigures, ...] = ()
    blocks: tuple[Block, ...] = ()
    profiles: tuple[Profile, ...] = ()
    moves: tuple[Move, ...] = ()
    nodes: tuple[Node, ...] = ()
    price_history: tuple[PricePoint, ...] = ()
    rules: tuple[Rule, ...] = ()
    groups: tuple[GroupMember, ...] = ()
    linear_limits: tuple[LinearLimit, ...] = ()
    limit_terms: tuple[LimitTerm, ...] = ()
    hazards: tuple[Hazard, ...] = ()
    loss_samples: tuple[LossSample, ...] = ()
    risk_events: tuple[RiskEvent, ...] = ()
    insurance: tuple[Insurance, ...] = ()
    hedges: tuple[Hedge, ...] = ()
    weather_branches: tuple[WeatherBranch, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    synced_rows: tuple[SyncedRow, ...] = ()
    source_columns: tuple[SourceColumn, ...] = ()
    forecasts: tuple[Forecast, ...] = ()
    technologies: tuple[Technology, ...] = ()
    replacements: tuple[Replacement, ...] = ()
    zone_loads: tuple[ZoneLoad, ...] = ()
    links: tuple[Link, ...] = ()
    contracts: tuple[Contract, ...] = ()
    hourly: HourlyHistory | None = None

    @property
    def decision_years(self) -> list[int]:
        """The calendar years in which decisions are taken."""
        return list(accumulate(self.period_years, initial=self.start_year))[:-1]

    @property
    def zones(self) -> tuple[str, ...]:
        """Those with a load, then those that only links reach. Empty if the system is one node."""
        ends = (zone for link in self.links for zone in (link.from_zone, link.to_zone))
        return tuple(dict.fromkeys([*(row.zone for row in self.zone_loads), *ends]))

    @property
    def trades_with_market(self) -> bool:
        """Whether the demand balance can import or export in some year."""
        keys = ("import_limit_mw", "export_limit_mw")
        forecast = any(row.value and row.input.removeprefix("demand.") in keys for row in self.forecasts)
        return self.demand is not None and (forecast or any(getattr(self.demand, key) for key in keys))

    def ordering_years(self, row: Technology) -> list[int]:
        """The decisions in a technology's window from which it would be finished inside the horizon."""
        last = self.start_year + sum(self.period_years) - 1 - row.lead_time_years
        first, last = row.acquire_from_year or self.start_year, min(row.acquire_until_year or last, last)
        return [year for year in self.decision_years if first <= year <= last]

    def has_limit(self, name: str) -> bool:
        """Whether `[limits]` or a forecast gives it."""
        return bool(getattr(self.limits, name)) or any(row.input == f"limits.{name}" for row in self.forecasts)

    def sells_to_market(self, plant: Plant) -> bool:
        """Whether the plant's output stays outside the demand balance."""
        return self.demand is None or plant.sells_to == "market" or plant.fixed_tariff_per_mwh is not None

    def successors(self, unit: Equipment) -> list[Design]:
        """Every design that can come to stand in a slot, each named once, the nearest first."""
        from .succession import Succession  # It imports this module.

        return Succession(self).later_designs(unit)


@dataclass(frozen=True)
class TableSpec:
    """One table: its name (field of `Study`, file stem, sheet), unique key, and the tables that columns refer to."""

    name: str
    record: type[Record]
    key: tuple[str, ...]
    references: dict[str, str] = field(default_factory=dict)
    most_rows: int | None = None
    """Where the model takes fewer than a file can hold."""


# A table comes after those that it refers to.
TABLES = (
    TableSpec("plants", Plant, ("plant",)),
    TableSpec("fuels", Fuel, ("fuel",)),
    TableSpec("designs", Design, ("design",), {"fuel": "fuels", "replacement": "designs"}),
    TableSpec("equipment", Equipment, ("equipment",), {"plant": "plants", "fuel": "fuels", "replacement": "designs"}),
    TableSpec("ages", AgeFigures, ("machine", "age_years")),
    TableSpec("blocks", Block, ("block",)),
    TableSpec("profiles", Profile, ("plant", "block"), {"plant": "plants", "block": "blocks"}),
    TableSpec("forecasts", Forecast, ("input", "year"), most_rows=50_000),
    TableSpec("technologies", Technology, ("technology",), {"fuel": "fuels", "profile": "plants"}, most_rows=1_000),
    TableSpec("replacements", Replacement, ("machine", "design"), {"design": "designs"}),
    TableSpec("zone_loads", ZoneLoad, ("zone", "block"), {"block": "blocks"}),
    TableSpec("links", Link, ("link",), most_rows=1_000),
    TableSpec("contracts", Contract, ("contract",), {"plant": "plants", "profile": "plants"}, most_rows=1_000),
    TableSpec("moves", Move, ("move",)),
    TableSpec("nodes", Node, ("node",)),
    TableSpec("price_history", PricePoint, ("driver", "date")),
    TableSpec("rules", Rule, ()),
    TableSpec("groups", GroupMember, ("group", "subject", "action")),
    TableSpec("linear_limits", LinearLimit, ("limit", "period")),
    TableSpec("limit_terms", LimitTerm, ("limit", "quantity", "subject")),
    TableSpec("hazards", Hazard, ("hazard",)),
    TableSpec("loss_samples", LossSample, ()),
    TableSpec("risk_events", RiskEvent, ("plant", "event"), {"plant": "plants"}),
    TableSpec("insurance", Insurance, ("plant",), {"plant": "plants"}),
    TableSpec("hedges", Hedge, ("plant",), {"plant": "plants"}),
    TableSpec("weather_branches", WeatherBranch, ("period", "branch", "plant"), {"plant": "plants"}),
    TableSpec("assumptions", Assumption, ()),
    TableSpec("synced_rows", SyncedRow, ()),
    TableSpec("source_columns", SourceColumn, ()),
)
