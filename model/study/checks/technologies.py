"""Checks of technologies, with what the cost catalogue gives them."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..catalogue import BY_YEAR, CATALOGUE, MONEY, filled, is_in_dollars
from ..faults import Finding, row_fault
from ..forecast_values import Forecasts
from ..study import Study
from ..technologies import Technology
from .assets import running_findings, window_findings
from .storage import storage_findings

MAX_CANDIDATES = 5_000
"""Technologies × their zones × decisions."""
_LONGEST_NAME = 150
"""It must fit into the name of a forecast."""


def check_technologies(study: Study) -> Iterator[Fault]:
    """Each technology has what its kind needs."""
    forecasts = Forecasts(study.forecasts, study.start_year)
    for index, stated in enumerate(study.technologies):
        if stated.defaults is not None and stated.defaults not in CATALOGUE:
            remedy = suggest(f"atb2024_{stated.defaults.removeprefix('atb2024_')}", CATALOGUE)
            yield row_fault(
                "technologies", index, "defaults", f"{quoted(stated.defaults)} is not in the catalogue", remedy
            )
            continue
        given = {
            column
            for column, value in stated
            if value is not None or forecasts.named(f"technologies.{stated.technology}.{column}")
        }
        findings = list(_catalogue_findings(stated, given, study.currency))
        findings = findings or [*_findings(filled(stated), given), *_sales_findings(study, stated, given)]
        yield from (row_fault("technologies", index, *finding) for finding in findings)
    zones = sum(1 if row.zone else len(study.zones) or 1 for row in study.technologies)
    if (count := zones * len(study.period_years)) > MAX_CANDIDATES:
        problem = f"Technologies × zones × decisions come to {count:,}, over the limit of {MAX_CANDIDATES:,}"
        yield row_fault("technologies", None, None, problem, "Give them a zone, or use fewer of them or of periods.")


def _catalogue_findings(row: Technology, given: set[str], currency: str) -> Iterator[Finding]:
    if row.defaults is None:
        return
    entry = CATALOGUE[row.defaults]
    costs = [*BY_YEAR, *["variable_cost_per_mwh"] * bool(entry.variable_cost_per_mwh)]
    if not is_in_dollars(currency) and (lacking := [column for column in costs if column not in given]):
        problem = f"The catalogue is in {MONEY}, but the study is in {quoted(currency)}"
        yield "defaults", problem, f"Give your own {', '.join(lacking)}; or set currency to USD, if that is meant."
    if row.kind not in (None, entry.kind):
        yield "kind", f"{quoted(row.defaults)} is {entry.kind}, not {row.kind}", "Empty it, or choose another entry."
    if entry.storage_hours and row.storage_hours not in (None, entry.storage_hours) and BY_YEAR[0] not in given:
        problem = f"The catalogue's capital cost is that of {entry.storage_hours:g} hours"
        yield "storage_hours", problem, "Give the capital_cost_per_kw of this size too."


def _findings(row: Technology, given: set[str]) -> Iterator[Finding]:
    kind = row.kind or "thermal"
    if "*" in row.technology or len(row.technology) > _LONGEST_NAME:
        yield "technology", f"The name has a * or over {_LONGEST_NAME} characters", "Rename it."
    if row.defaults is None and "capital_cost_per_kw" not in given:
        yield "capital_cost_per_kw", "A technology needs a capital cost", "Give it, a forecast of it, or defaults."
    if row.life_years is None:
        yield "life_years", "A technology needs a life", "Give the years that it will run, or defaults."
    if kind == "thermal" and row.fuel is None:
        yield "fuel", "A thermal technology needs a fuel", "Name one, or give another kind."
    if kind != "thermal" and row.fuel is not None:
        yield "fuel", f"A technology of the kind {kind} burns no fuel", "Empty it, or change the kind."
    if kind in ("solar", "wind") and row.profile is None:
        yield "profile", f"A {kind} technology needs a profile", "Name a plant whose capacity factors it shares."
    yield from running_findings(row)
    yield from storage_findings(row, is_storage=kind == "storage")
    yield from window_findings(row, "acquire")


def _sales_findings(study: Study, row: Technology, given: set[str]) -> Iterator[Finding]:
    if row.sells_to == "demand" and study.demand is None:
        yield "sells_to", "The study has no demand", "Add [demand], or empty this cell."
    elif row.sells_to == "market" or study.demand is None:
        if study.market is None:
            yield "sells_to", "It sells to the market, but there is no market price", "Add [market] or [demand]."
        if given.isdisjoint({"max_total_mw", "max_mw_per_year"}):
            problem = "It sells to the market, whose price it does not move, so any profit would be without end"
            yield "max_total_mw", problem, "Give this limit, or max_mw_per_year."


def check_technology_profiles(study: Study) -> Iterator[Fault]:
    """A shared profile has figures. A history may still have to give them, so only a plan needs them."""
    profiled = {row.plant for row in study.profiles} | {plant.plant for plant in study.plants if plant.weather_model}
    for row in study.technologies if study.blocks else ():
        if row.profile is not None and row.profile not in profiled:
            problem = f"{quoted(row.technology)} shares the profile of {quoted(row.profile)}, which has none"
            yield row_fault(
                "technologies", None, "profile", problem, "Give that plant rows in profiles, or name another."
            )
