"""Checks of plants, machines, fuels, blocks and profiles."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted
from ..assets import FUEL_PRICES, HEATING_VALUES, Machine, Plant
from ..faults import Finding, row_fault
from ..fields import Record
from ..study import Study
from ..technologies import Technology

_ROUNDING = 1e-9
# Hours rounded to two decimals in each of many blocks still make a year.
_YEAR_HOURS = (8760 - 0.5, 8784 + 0.5)
_HOURS_OF_52_WEEKS = 8736


def check_machines(study: Study) -> Iterator[Fault]:
    """Each machine's figures agree with each other."""
    for table, machines in (("designs", study.designs), ("equipment", study.equipment)):
        for index, machine in enumerate(machines):
            yield from (row_fault(table, index, *finding) for finding in _machine_findings(machine))


def running_findings(machine: Machine | Technology) -> Iterator[Finding]:
    """Of the columns that machines and technologies share."""
    if machine.min_utilization > machine.max_utilization:
        problem = f"{machine.min_utilization:g} is above max_utilization, {machine.max_utilization:g}"
        yield "min_utilization", problem, "Lower it, or swap the two."
    if machine.fuel is not None and machine.rated_efficiency is None:
        yield "efficiency", "A machine with a fuel needs an efficiency", "Give it, such as 0.42, or a heat rate."
    for column in machine.heat_columns[1:]:
        yield column, f"{machine.heat_columns[0]} is given too", "Keep one of the two."


def window_findings(row: Record, window: str) -> Iterator[Finding]:
    """A window of years does not close before it opens."""
    first, last = getattr(row, f"{window}_from_year"), getattr(row, f"{window}_until_year")
    if first and last and first > last:
        yield f"{window}_until_year", f"{last} is before {window}_from_year, {first}", "Correct one of them."


def _machine_findings(machine: Machine) -> Iterator[Finding]:
    yield from running_findings(machine)
    if (machine.rated_efficiency or 0) + machine.overhaul_efficiency_gain > 1 + _ROUNDING:
        remedy = "Give the gain as a fraction: one point is 0.01."
        yield "overhaul_efficiency_gain", "With this gain the efficiency would be above 1", remedy
    if (machine.weibull_shape is None) != (machine.weibull_scale_years is None):
        column = "weibull_shape" if machine.weibull_shape is None else "weibull_scale_years"
        yield column, "The Weibull shape and scale go together", "Give both, or neither for no failures."


def check_fuels(study: Study) -> Iterator[Fault]:
    """Each fuel has one price, which can be put per MWh of heat, and a renewable one emits nothing."""
    for index, fuel in enumerate(study.fuels):
        prices = [column for column in FUEL_PRICES if getattr(fuel, column) is not None]
        if not prices:
            remedy = f"Give it, or one of {', '.join(FUEL_PRICES[1:])}, even if a forecast takes its place."
            yield row_fault("fuels", index, FUEL_PRICES[0], "A fuel needs a price", remedy)
        for column in prices[1:]:
            yield row_fault("fuels", index, column, f"{prices[0]} is given too", "Keep one price.")
        if (heating := HEATING_VALUES.get(fuel.price_column)) and getattr(fuel, heating) is None:
            yield row_fault("fuels", index, heating, f"{fuel.price_column} needs this heating value", "Fill it in.")
        if fuel.renewable and fuel.co2_t_per_mwh_fuel > 0:
            remedy = "Set its CO2 to 0, or renewable to false."
            yield row_fault("fuels", index, "co2_t_per_mwh_fuel", "A renewable fuel counts as free of CO2", remedy)


def check_plants(study: Study) -> Iterator[Fault]:
    """Each plant has what its status needs."""
    for index, plant in enumerate(study.plants):
        yield from (row_fault("plants", index, *finding) for finding in _plant_findings(plant))


def _plant_findings(plant: Plant) -> Iterator[Finding]:
    if plant.status != "owned" and plant.price is None:
        yield "price", f"A plant that is {plant.status} needs a price", "Give its purchase price or capital cost."
    if plant.status == "buildable" and plant.life_years is None:
        yield "life_years", "A buildable plant needs a life", "Give the years that it will run."
    if plant.status != "buildable" and plant.lead_time_years:
        yield "lead_time_years", "Only a buildable plant has a lead time", "Empty it, or set status to buildable."
    if plant.fixed_tariff_until_year is not None and plant.fixed_tariff_per_mwh is None:
        yield "fixed_tariff_per_mwh", "The fixed tariff has an end but no price", "Give the price, or empty the year."
    if plant.weather_model is not None and plant.kind != "solar":
        yield "weather_model", "Only a solar plant has a weather model", "Empty it, or set kind to solar."
    for window in ("acquire", "sell"):
        yield from window_findings(plant, window)


def check_fuel_fits_plant(study: Study) -> Iterator[Fault]:
    """Machines and their replacements burn a fuel in thermal plants, and only there."""
    kinds = {plant.plant: plant.kind for plant in study.plants}
    designs = {design.design: design for design in study.designs}
    for index, unit in enumerate(study.equipment):
        kind = kinds.get(unit.plant)
        machines = (("fuel", "machine", unit), ("replacement", "design", designs.get(unit.replacement or "")))
        for column, noun, machine in machines:
            if kind and machine and (kind == "thermal") != (machine.fuel is not None):
                problem = f"This {noun} has {'a' if machine.fuel else 'no'} fuel, but {quoted(unit.plant)} is {kind}"
                remedy = f"{'Empty' if machine.fuel else 'Name'} the {noun}'s fuel, or change the plant's kind."
                yield row_fault("equipment", index, column, problem, remedy)
    for index, design in enumerate(study.designs):
        successor = designs.get(design.replacement or "")
        if successor and (successor.fuel is None) != (design.fuel is None):
            problem = f"Only one of this design and {quoted(successor.design)} burns a fuel, so no plant can hold both"
            yield row_fault("designs", index, "replacement", problem, "Name a design for the same kind of plant.")


def check_equipment_years(study: Study) -> Iterator[Fault]:
    """A machine was built, then overhauled, by the start of the study."""
    status = {plant.plant: plant.status for plant in study.plants}
    for index, unit in enumerate(study.equipment):
        built, overhauled = unit.built_year, unit.overhauled_year
        exists = status.get(unit.plant) != "buildable"
        if built is None and exists and unit.plant in status:
            remedy = "Fill it in. Only a buildable plant's machines have none."
            yield row_fault("equipment", index, "built_year", "The year of building is needed", remedy)
        if built and overhauled and overhauled < built:
            problem = f"{overhauled} is before built_year, {built}"
            yield row_fault("equipment", index, "overhauled_year", problem, "Correct one of them.")
        for column, year in (("built_year", built), ("overhauled_year", overhauled)):
            if exists and year and year > study.start_year:
                remedy = "Give a past year. Future building is a buildable plant; a fixed overhaul is a rule."
                yield row_fault("equipment", index, column, f"{year} is after start_year, {study.start_year}", remedy)


def check_blocks(study: Study) -> Iterator[Fault]:
    """The blocks make one year, with some load."""
    hours = sum(block.hours for block in study.blocks)
    if study.blocks and not (_YEAR_HOURS[0] <= hours <= _YEAR_HOURS[1] or round(hours) == _HOURS_OF_52_WEEKS):
        remedy = "Make them add up to a year: 8760, or up to 8784."
        yield row_fault("blocks", None, "hours", f"The hours add up to {hours:g}", remedy)
    if study.blocks and not any(block.load_ratio for block in study.blocks):
        yield row_fault("blocks", None, "load_ratio", "No block has any load", "Give at least one a ratio above 0.")


def check_profiles(study: Study) -> Iterator[Fault]:
    """Sun and wind need a profile, and a profile covers every block."""
    given = {(profile.plant, profile.block) for profile in study.profiles}
    profiled, equipped = {plant for plant, _ in given}, {unit.plant for unit in study.equipment}
    for index, plant in enumerate(study.plants):
        needs = plant.kind in ("solar", "wind") and plant.plant in equipped and plant.weather_model is None
        if not (needs or plant.plant in profiled):
            continue
        if absent := [block.block for block in study.blocks if (plant.plant, block.block) not in given]:
            more = f" and {len(absent) - 1} more" if absent[1:] else ""
            problem = f"{quoted(plant.plant)} has no capacity factor for block {quoted(absent[0])}{more}"
            other_way = ", or name a weather_model" if needs and plant.kind == "solar" else ""
            yield row_fault("plants", index, "plant", problem, f"Add a row to profiles for every block{other_way}.")
