"""Checks of competing designs, retrofits and mothballing."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..assets import Design, Equipment
from ..faults import row_fault
from ..study import Study
from ..succession import Succession, machine_name


def check_replacements(study: Study) -> Iterator[Fault]:
    """Each design fits the machines that it may follow, and a machine that can be mothballed says what that costs."""
    yield from _competing_designs(study)
    yield from _retrofits(study)
    yield from _mothballing(study)


def _competing_designs(study: Study) -> Iterator[Fault]:
    designs, slots = {row.design: row for row in study.designs}, {row.equipment: row for row in study.equipment}
    for index, row in enumerate(study.replacements):
        machine, design = slots.get(row.machine) or designs.get(row.machine), designs.get(row.design)
        if machine is None:
            remedy = suggest(row.machine, sorted({*slots, *designs}), "Add it to one of them, or correct the name.")
            problem = f"{quoted(row.machine)} is in neither equipment nor designs"
            yield row_fault("replacements", index, "machine", problem, remedy)
        elif row.machine in slots and row.machine in designs:
            problem = f"{quoted(row.machine)} is in both equipment and designs"
            yield row_fault("replacements", index, "machine", problem, "Rename one of them.")
        elif design and (deed := _unlike(machine, design)):
            problem = f"Only one of {quoted(row.machine)} and {quoted(row.design)} {deed}, so no plant can hold both"
            yield row_fault("replacements", index, "design", problem, "Name a design for the same kind of plant.")


def _unlike(machine: Equipment | Design, design: Design) -> str | None:
    deeds = (("fuel", "burns a fuel"), ("storage_mwh", "stores energy"))
    return next(
        (deed for key, deed in deeds if (getattr(machine, key) is None) != (getattr(design, key) is None)), None
    )


def _retrofits(study: Study) -> Iterator[Fault]:
    """The slot takes all of the design's figures, so an empty cell would cancel the machine's end or its last bill."""
    machines: tuple[Equipment | Design, ...] = (*study.equipment, *study.designs)
    salvaged = {row.machine for row in study.ages if row.salvage_value is not None}
    billed = {row.machine for row in study.ages if (row.salvage_value or 0.0) < 0}
    succession = Succession(study)
    for index, design in enumerate(study.designs):
        converted = [row for row in machines if design in succession.next_designs(row)] if design.retrofit else []
        for column, effect, remedy in (
            ("max_life_years", "run for ever", "Give the years from the machine's building until it must stop."),
            ("retirement_cost", "escape its last bill", "Give the cost of retiring the converted machine, or 0."),
        ):
            if getattr(design, column) is None and (row := next((m for m in converted if getattr(m, column)), None)):
                problem = f"{quoted(machine_name(row))} has a {column}, and would {effect} after this retrofit"
                yield row_fault("designs", index, column, problem, remedy)
        if design.design not in salvaged and (
            name := next((n for n in map(machine_name, converted) if n in billed), None)
        ):
            problem = f"{quoted(name)} has a salvage_value below 0, and would escape that bill after this retrofit"
            yield row_fault("designs", index, "retrofit", problem, "Give the design a salvage_value in ages too.")


def _mothballing(study: Study) -> Iterator[Fault]:
    for table, machines in (("designs", study.designs), ("equipment", study.equipment)):
        for index, machine in enumerate(machines):
            given = [key for key in ("mothballed", "mothballing_cost", "restart_cost") if getattr(machine, key, None)]
            if given and machine.mothballed_cost is None:
                problem, remedy = f"{given[0]} needs the cost of a mothballed year", "Give it, or 0 if there is none."
                yield row_fault(table, index, "mothballed_cost", problem, remedy)
    unbuilt = {plant.plant for plant in study.plants if plant.status == "buildable"}
    for index, unit in enumerate(study.equipment):
        if unit.mothballed and unit.plant in unbuilt:
            yield row_fault("equipment", index, "mothballed", f"{quoted(unit.plant)} is not built yet", "Empty it.")
