"""What a reader of adequacy figures should know about the inputs that they rest on."""

from collections.abc import Iterator, Sequence

from ...model.phrases import first_few
from ...model.study.stand_ins import role_of
from ...solvers.adequacy.fleet import Unit
from ..planning.result import PlanResult
from ..planning.words import status_text
from .result import YearRisk
from .survey import Survey

_FEW_BLOCKS = 200
_LARGE_ERROR = 0.2


def warnings(survey: Survey, years: Sequence[YearRisk], elcc_index: str | None) -> Iterator[str]:
    """Things that can make the figures much too low, or unsure."""
    study, assessor = survey.study, survey.assessor
    units = {unit.name: unit for fleet in {id(s.fleet): s.fleet for s in survey.systems}.values() for unit in fleet}
    yield from assessor.hours.warnings
    if not assessor.hours.is_hourly and len(study.blocks) < _FEW_BLOCKS:
        yield (
            f"The figures rest on {len(study.blocks)} blocks, whose means hide the hours of most load and least sun "
            "and wind. Give the study its hours with `gridfolio history blocks`."
        )
        if elcc_index not in (None, "eens_mwh"):
            yield f"On so few blocks {elcc_index} moves in large steps, and the ELCCs with it. Use --index eens_mwh."
    yield from _optimistic_inputs(survey, units)
    if assessor.method == "convolution" and not all(
        assessor.is_exact(assessor.convolution(system)) for system in dict.fromkeys(survey.systems)
    ):
        yield "Convolution takes stores and reservoirs as never empty and links as never full, so the risk is higher."
    worst = max(years, key=lambda year: year.lole_hours)
    if (errors := worst.standard_errors) and errors.lole_hours > _LARGE_ERROR * worst.lole_hours:
        yield "Few of the simulated years lose load, so the figures are rough. Raise --samples."


def _optimistic_inputs(survey: Survey, units: dict[str, Unit]) -> Iterator[str]:
    never_fail, any_size = list[str](), list[str]()
    for graph in survey.graphs:
        plant, unit = graph.ownership.plant, units.get(graph.equipment or "")
        if not (unit and graph.slot) or role_of(plant) not in (None, "technology"):
            continue
        name = getattr(getattr(plant, "source", None), "technology", unit.name)
        if plant.kind == "thermal" and not unit.resource.outage_rate:
            (any_size if role_of(plant) and graph.slot.equipment.forced_outage_rate else never_fail).append(name)
    texts = {
        "Thermal machines that never fail make the risk too low: {}. Give each a forced_outage_rate.": never_fail,
        "With no module_mw, outages only lower the capacity of {}, though whole units would fail. Give one.": any_size,
    }
    yield from (text.format(first_few(dict.fromkeys(names))) for text, names in texts.items() if names)


def notes(survey: Survey, plan: PlanResult | None) -> Iterator[str]:
    """What is counted, and what is not."""
    study, hours = survey.study, survey.assessor.hours
    if plan and plan.status not in ("optimal", "within_gap"):
        yield f"Of the plan: {status_text(plan)}"
    if plan and any(warning.kind == "shortage" for warning in plan.warnings):
        yield "Here every machine runs before load is lost. The plan may buy more: to save money, or to meet a limit."
    if len(hours.years) == 1:
        yield "The history holds one year's weather, so rarer heat, cold and calm are left out."
    if study.trades_with_market and study.demand:
        yield f"Imports count for {study.demand.import_capacity_credit:.0%} of their limit, by import_capacity_credit."
    equipped = {unit.plant for unit in study.equipment}
    if outside := [plant.plant for plant in study.plants if plant.plant in equipped and study.sells_to_market(plant)]:
        yield f"Plants that sell to the market do not serve the load: {first_few(outside)}."
