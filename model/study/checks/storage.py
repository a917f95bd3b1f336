"""Checks of storage, and of the days over which it cycles."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import median_low

from ...errors import Fault
from ...names import quoted
from ..assets import Design, Equipment, Machine
from ..catalogue import filled
from ..faults import Finding, row_fault
from ..study import Study
from ..technologies import Technology

_HOURS_ROUNDING = 0.01
_DURATION_ROUNDING = 1.5e-3
"""A third of an hour may be written 0.333."""


def check_days(study: Study) -> Iterator[Fault]:
    """All steps of a day come equally often in a year."""
    for day, indexes in _steps(study).items():
        steps = {index: study.blocks[index] for index in indexes}
        weight = median_low(step.hours / step.duration_hours for step in steps.values())
        for index, step in steps.items():
            expected = weight * step.duration_hours
            if (
                abs(step.hours - expected)
                > _HOURS_ROUNDING * max(1, step.duration_hours) + _DURATION_ROUNDING * expected
            ):
                problem = (
                    f"This step comes {step.hours / step.duration_hours:g} times a year, "
                    f"but another of the day {quoted(day)} comes {weight:g} times"
                )
                remedy = f"Make hours / duration_hours the same in all its steps: here, hours would be {expected:g}."
                yield row_fault("blocks", index, "hours", problem, remedy)


def store_names(study: Study) -> list[str]:
    """The equipment and the technologies that store energy, also by their `defaults`."""
    machines = [unit.equipment for unit in study.equipment if unit.storage_mwh]
    return machines + [row.technology for row in study.technologies if filled(row).kind == "storage"]


def check_storage_has_days(study: Study) -> Iterator[Fault]:
    """With storage, every block is a step of some day."""
    stores = store_names(study)
    in_days = {index for indexes in _steps(study).values() if indexes[1:] for index in indexes}
    loose = [block.block for index, block in enumerate(study.blocks) if index not in in_days]
    if stores and loose:
        more = f" and {len(loose) - 1} more are" if loose[1:] else " is"
        lack = f"block {quoted(loose[0])}{more} in no day" if in_days else "the blocks make no day"
        problem = f"{quoted(stores[0])} is storage, but {lack} of two steps or more"
        remedy = "Give every block its day and duration_hours, or make representative days with `gridfolio history`."
        yield row_fault("blocks", None, "day", problem, remedy)


def _steps(study: Study) -> dict[str, list[int]]:
    steps = defaultdict(list)
    for index, block in enumerate(study.blocks):
        if block.day is not None:
            steps[block.day].append(index)
    return steps


def check_stores(study: Study) -> Iterator[Fault]:
    """Machines hold energy in storage plants, and only there."""
    kinds = {plant.plant: plant.kind for plant in study.plants}
    stores = {design.design: design.storage_mwh is not None for design in study.designs}
    for index, plant in enumerate(study.plants):
        if plant.kind == "storage" and plant.fixed_tariff_per_mwh is not None:
            problem = "Storage cannot have a fixed tariff: it would earn it by cycling power without end"
            yield row_fault("plants", index, "fixed_tariff_per_mwh", problem, "Empty it, and set sells_to to market.")
    for index, design in enumerate(study.designs):
        findings = storage_findings(design, is_storage=design.storage_mwh is not None and design.fuel is None)
        yield from (row_fault("designs", index, *finding) for finding in findings)
        yield from _successor_faults("designs", index, design, stores, is_storage=design.storage_mwh is not None)
    for index, unit in enumerate(study.equipment):
        if unit.plant in kinds:
            is_storage = kinds[unit.plant] == "storage"
            yield from (row_fault("equipment", index, *each) for each in storage_findings(unit, is_storage=is_storage))
            yield from _successor_faults("equipment", index, unit, stores, is_storage=is_storage)


def _successor_faults(
    table: str, index: int, machine: Equipment | Design, stores: Mapping[str, bool], *, is_storage: bool
) -> Iterator[Fault]:
    if stores.get(machine.replacement or "", is_storage) != is_storage:
        has, is_it = ("no", "is") if is_storage else ("a", "is not")
        problem = f"{quoted(machine.replacement)} has {has} storage_mwh, but this machine {is_it} storage"
        yield row_fault(table, index, "replacement", problem, "Name a design for the same kind of plant.")


def storage_findings(row: Machine | Technology, *, is_storage: bool) -> Iterator[Finding]:
    """A store has its energy and none of a generator's columns, and the reverse."""
    size = "storage_hours" if isinstance(row, Technology) else "storage_mwh"
    if not is_storage:
        given = [column for column in ("charge_efficiency", "discharge_efficiency") if (getattr(row, column) or 1) < 1]
        for column in [size] if getattr(row, size) else given:
            yield column, "Only storage has this figure", f"Empty it, or make this storage, with {size} and no fuel."
        return
    if getattr(row, size) is None:
        yield size, "Storage needs the energy that it can hold", "Fill it in."
    if row.min_utilization:
        yield "min_utilization", "Storage cannot be made to discharge in every block", "Empty it."
    for column in row.heat_columns:
        remedy = "Empty it, and give charge_efficiency and discharge_efficiency, whose product is the round trip."
        yield column, "This is for machines that burn a fuel, not for storage", remedy
