"""Links, market trade, contracts and technologies as plants, so that one life cycle and one dispatch serve them all."""

from collections.abc import Iterator
from typing import Any, Literal

from .assets import Equipment, Plant
from .contracts import Contract
from .forecast_values import Forecasts
from .network import Link
from .rules import Rule
from .settings import Limits
from .study import Study
from .technologies import Technology

Role = Literal["link", "import", "export", "technology", "contract"]
KW_PER_MW = 1000
_NO_LIMIT_MW = 1e7
"""More than any grid: people type a huge figure for "no limit"."""


class StandIn(Plant):
    """A plant that stands for a row of another table. It is never stored."""

    role: Role
    source: Any = None
    """That row."""


Pair = tuple[StandIn, Equipment]


def role_of(plant: Plant) -> Role | None:
    """None for a row of `plants`."""
    return plant.role if isinstance(plant, StandIn) else None


def contract_of(plant: Plant) -> Contract | None:
    """The contract on no plant that it stands for, if any."""
    return plant.source if isinstance(plant, StandIn) and plant.role == "contract" else None


def profile_of(plant: Plant) -> str:
    """The plant whose capacity factors and weather it has."""
    return (getattr(plant.source, "profile", None) if isinstance(plant, StandIn) else None) or plant.plant


def with_stand_ins(study: Study) -> Study:
    """The study as the solvers read it. A limit that only a forecast gives gets its values at the decisions."""
    if any(map(role_of, study.plants)):
        return study
    forecasts = Forecasts(study.forecasts, study.start_year)
    vintages = [pair for row in study.technologies for pair in _vintages(study, row, forecasts)]
    contracts = [_contract(study, row) for row in study.contracts if row.plant is None]
    pairs = [*(_link(study, row) for row in study.links), *_market(study, forecasts), *contracts, *vintages]
    limits = {
        name: tuple(forecasts.value(f"limits.{name}", year - study.start_year, 0.0) for year in study.decision_years)
        for name in Limits.model_fields
        if forecasts.named(f"limits.{name}")
    }
    return study.model_copy(
        update={
            "plants": (*study.plants, *(plant for plant, _ in pairs)),
            "equipment": (*study.equipment, *(unit for _, unit in pairs)),
            "rules": (*study.rules, *(Rule(subject=p.plant, action="build", rule="force") for p, _ in vintages)),
            "limits": study.limits.model_copy(update=limits),
        }
    )


def stand_in(study: Study, name: str, terms: dict[str, Any], **machine: Any) -> Pair:
    """A plant on some `terms`, with one machine of the same name."""
    plant = StandIn.model_construct(plant=name, **terms)
    built = None if plant.status == "buildable" else study.start_year
    return plant, Equipment.model_construct(equipment=name, plant=name, built_year=built, **machine)


def _shared(row: Contract | Link | Technology, *columns: str) -> dict[str, Any]:
    return {column: getattr(row, column) for column in columns if getattr(row, column) is not None}


def _link(study: Study, row: Link) -> Pair:
    terms = _shared(row, "status", "price", "life_years", "lead_time_years", "acquire_from_year", "acquire_until_year")
    terms |= {"role": "link", "source": row, "zone": row.to_zone}
    return stand_in(study, row.link, terms, capacity_mw=row.capacity_mw, other_cost=row.other_cost, capacity_credit=0.0)


def _contract(study: Study, row: Contract) -> Pair:
    """Always held, and in service while the contract delivers. No power moves under a contract for difference."""
    terms = {"role": "contract", "source": row, "zone": row.zone, "sells_to": "market" if row.kind == "cfd" else None}
    machine = _shared(row, "capacity_mw", "capacity_credit")
    return stand_in(study, row.contract, terms, min_utilization=row.min_take, **machine)


def _market(study: Study, forecasts: Forecasts) -> Iterator[Pair]:
    """Each way at its highest limit, of which a year's own is then a share."""
    years = range(sum(study.period_years))
    for role in ("import", "export") if study.demand else ():
        assert study.demand is not None
        stated_mw = getattr(study.demand, f"{role}_limit_mw")
        if most_mw := float(forecasts.values(f"demand.{role}_limit_mw", years, stated_mw).max(initial=0.0)):
            terms = {"role": role, "zone": study.demand.market_zone}
            credit = study.demand.import_capacity_credit * (role == "import")
            machine = {"capacity_mw": min(most_mw, _NO_LIMIT_MW), "capacity_credit": credit}
            yield stand_in(study, f"(market {role})", terms, **machine)


def _vintages(study: Study, row: Technology, forecasts: Forecasts) -> Iterator[Pair]:
    """One module for each zone and decision. It is always built; how many times over is the plan's choice."""
    module_mw = row.module_mw or _typical_mw(study)
    machine = _shared(row, "fuel", "variable_cost_per_mwh", "min_utilization", "max_utilization", "capacity_credit")
    machine |= _shared(row, "degradation_per_year", "charge_efficiency", "discharge_efficiency")
    machine |= _shared(row, "forced_outage_rate", "mean_repair_hours")
    machine |= {"capacity_mw": module_mw, "efficiency": row.rated_efficiency}
    machine["storage_mwh"] = row.storage_hours and row.storage_hours * module_mw
    is_merchant = row.sells_to == "market" or study.demand is None
    zones = (row.zone,) if row.zone or is_merchant or not study.zones else study.zones
    for year in study.ordering_years(row):
        capital, fixed = (
            KW_PER_MW
            * module_mw
            * forecasts.value(f"technologies.{row.technology}.{column}", year - study.start_year, stated or 0.0)
            for column, stated in (
                ("capital_cost_per_kw", row.capital_cost_per_kw),
                ("fixed_cost_per_kw_year", row.fixed_cost_per_kw_year),
            )
        )
        terms = _shared(row, "kind", "life_years", "lead_time_years", "sells_to")
        terms |= {"role": "technology", "source": row, "status": "buildable", "price": capital}
        terms |= {"acquire_from_year": year, "acquire_until_year": year}
        for zone in zones:
            name = f"{row.technology} ({f'{zone}, ' if len(zones) > 1 else ''}{year})"
            yield stand_in(study, name, terms | {"zone": zone}, other_cost=fixed, **machine)


def _typical_mw(study: Study) -> float:
    """The unit in which a technology of any size is counted. It only scales the solvers' figures."""
    mean_load_mw = study.demand.annual_mwh / 8760 if study.demand else 0.0
    limits = (row.max_total_mw or row.max_mw_per_year or 0.0 for row in study.technologies)
    return max((unit.capacity_mw for unit in study.equipment), default=0.0) or mean_load_mw or max(limits) or 1.0
