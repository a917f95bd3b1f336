"""Checks of the figures by age."""

from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..faults import row_fault
from ..study import Study


def check_ages(study: Study) -> Iterator[Fault]:
    """Each row is of just one machine, and no design fetches more than it costs."""
    equipment, costs = {unit.equipment for unit in study.equipment}, {d.design: d.capital_cost for d in study.designs}
    for index, row in enumerate(study.ages):
        name = quoted(row.machine)
        if row.machine in equipment and row.machine in costs:
            yield row_fault("ages", index, "machine", f"{name} is both equipment and a design", "Rename one of them.")
        elif row.machine not in equipment and row.machine not in costs:
            remedy = suggest(row.machine, sorted({*equipment, *costs}), "Add it to one, or correct the name.")
            yield row_fault("ages", index, "machine", f"{name} is in neither equipment nor designs", remedy)
        elif row.machine in costs and (row.salvage_value or 0) > costs[row.machine]:
            problem = f"{name} would fetch more than its capital_cost, {costs[row.machine]:g}"
            yield row_fault("ages", index, "salvage_value", problem, "Lower it: buying to scrap would pay without end.")
