"""Which designs can follow a machine in its slot."""

from .assets import Design, Equipment
from .study import Study


def machine_name(row: Equipment | Design) -> str:
    """As `ages` and `replacements` name it."""
    return row.equipment if isinstance(row, Equipment) else row.design


def next_designs(study: Study, row: Equipment | Design) -> list[Design]:
    """Its `replacement`, then those that `replacements` adds."""
    names = [row.replacement, *(own.design for own in study.replacements if own.machine == machine_name(row))]
    return [design for name in dict.fromkeys(names) if name for design in study.designs if design.design == name]


def later_designs(study: Study, row: Equipment | Design, *, only_retrofits: bool = False) -> list[Design]:
    """All that it can lead to in any number of steps, each named once."""
    found: dict[str, Design] = {}
    waiting = [row]
    while waiting:
        for design in next_designs(study, waiting.pop(0)):
            if design.design not in found and (design.retrofit or not only_retrofits):
                found[design.design] = design
                waiting.append(design)
    return list(found.values())
