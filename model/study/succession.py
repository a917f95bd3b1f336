"""Which designs can follow a machine in its slot."""

from collections import defaultdict

from .assets import Design, Equipment
from .study import Study


def machine_name(row: Equipment | Design) -> str:
    """As `ages` and `replacements` name it."""
    return row.equipment if isinstance(row, Equipment) else row.design


class Succession:
    """A study's designs, by the machines that they can follow."""

    def __init__(self, study: Study) -> None:
        self._designs, self._added = {row.design: row for row in study.designs}, defaultdict(list)
        for row in study.replacements:
            self._added[row.machine].append(row.design)

    def next_designs(self, row: Equipment | Design) -> list[Design]:
        """Its `replacement`, then those that `replacements` adds."""
        names = dict.fromkeys([row.replacement, *self._added.get(machine_name(row), ())])
        return [self._designs[name] for name in names if name in self._designs]

    def later_designs(self, row: Equipment | Design, *, only_retrofits: bool = False) -> list[Design]:
        """All that it can lead to in any number of steps, each named once."""
        found: dict[str, Design] = {}
        waiting = [row]
        while waiting:
            for design in self.next_designs(waiting.pop(0)):
                if design.design not in found and (design.retrofit or not only_retrofits):
                    found[design.design] = design
                    waiting.append(design)
        return list(found.values())
