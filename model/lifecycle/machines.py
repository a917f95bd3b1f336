"""What one machine costs and can give at each age."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..study import Study
from ..study.ages import AgeFigures
from ..study.assets import Design, Equipment, Machine
from ..study.succession import Succession, machine_name
from .timeline import Floats

DAYS_PER_YEAR = 365
FIXED_LINES = ("personnel", "other_fixed", "failures")
FIXED_COSTS, DAYS_UP, OUTPUT_RATIO = slice(len(FIXED_LINES)), -2, -1
"""The rows of `Ageing.by_wear`."""
_YEARS_TO_SPARE = 64


class Ageing:
    """A row of `equipment` or `designs`, with its rows of `ages`. An age is that at a year's start."""

    def __init__(self, row: Equipment | Design, ages: Sequence[AgeFigures]) -> None:
        self.row, self.name = row, machine_name(row)
        ordered = sorted(ages, key=lambda figures: figures.age_years)
        self._curves = {
            column: np.transpose(points)
            for column in ("running_cost", "output_ratio", "salvage_value")
            if (points := [(f.age_years, getattr(f, column)) for f in ordered if getattr(f, column) is not None])
        }
        self._by_wear = np.zeros((0, 0))
        self.minds_wear = bool(row.weibull_shape or self._curves.keys() & {"running_cost", "output_ratio"})
        """Whether the years since its last overhaul matter."""
        self.minds_age = bool(row.max_life_years or row.degradation_per_year or "salvage_value" in self._curves)
        """Whether the years since it was built matter."""
        self.can_retire = row.retirement_cost is not None or "salvage_value" in self._curves
        self.designs: list[Ageing] = []
        """Those that compete to follow it."""
        self.retrofits: list[Ageing] = []
        """All that it can be converted to, in any number of steps."""
        self.has_successor = False
        """Whether a new machine can ever follow it."""
        self.has_bill = self.can_retire
        """Whether it has a retirement cost, as it is or once converted."""

    def by_wear(self, first: int, stop: int) -> Floats:
        """For a run of years since its last overhaul: its fixed costs, its days free of repairs, its output ratio."""
        if stop > self._by_wear.shape[1]:
            self._by_wear = self._tabulated(stop + _YEARS_TO_SPARE)
        return self._by_wear[:, first:stop]

    def undegraded(self, first: int, stop: int) -> Floats:
        """The share of its output that is left, over a run of ages."""
        return np.power(1 - self.row.degradation_per_year, np.arange(first, stop), dtype=np.float64)

    def retirement_cost(self, age: Any) -> Any:
        """Net of salvage, at one age or at each of several."""
        return (self.row.retirement_cost or 0.0) - self._curve("salvage_value", age, 0.0)

    def _tabulated(self, years: int) -> Floats:
        row, wear, table = self.row, np.arange(years), np.empty((len(FIXED_LINES) + 2, years))
        failures = _expected_failures(row, years)
        table[0] = row.personnel_cost
        table[1] = row.other_cost + self._curve("running_cost", wear, 0.0)
        table[2] = row.failure_cost * failures
        table[DAYS_UP] = np.maximum(DAYS_PER_YEAR - failures * row.repair_days, 0.0)
        table[OUTPUT_RATIO] = self._curve("output_ratio", wear, 1.0)
        return table

    def _curve(self, column: str, age: Any, otherwise: float) -> Any:
        return np.interp(age, *self._curves[column]) if column in self._curves else otherwise


def _expected_failures(machine: Machine, years: int) -> Floats | float:
    """Under the power-law process, ((a + 1)/η)^β − (a/η)^β in the year begun at age a."""
    if machine.weibull_shape is None or machine.weibull_scale_years is None:
        return 0.0
    powers = np.arange(years + 1.0) ** machine.weibull_shape
    # Divided last, so that with β = 1 all ages have exactly the same, and arcs that run alike are seen to.
    return (powers[1:] - powers[:-1]) / machine.weibull_scale_years**machine.weibull_shape


class Catalogue:
    """The ageing of a study's machines, each worked out when it is first asked for."""

    def __init__(self, study: Study) -> None:
        self._succession, self._ages = Succession(study), defaultdict(list)
        for row in study.ages:
            self._ages[row.machine].append(row)
        self._designs: dict[str, Ageing] = {}

    def of_equipment(self, row: Equipment) -> Ageing:
        return self._linked(Ageing(row, self._ages[row.equipment]))

    def _of_design(self, row: Design) -> Ageing:
        if row.design not in self._designs:
            # Listed before it is linked, since designs can follow themselves.
            self._designs[row.design] = Ageing(row, self._ages[row.design])
            self._linked(self._designs[row.design])
        return self._designs[row.design]

    def _linked(self, machine: Ageing) -> Ageing:
        """A retrofit takes over the machine's ages, so they matter if they do to it."""
        row, succession = machine.row, self._succession
        machine.designs = [*map(self._of_design, succession.next_designs(row))]
        machine.retrofits = [*map(self._of_design, succession.later_designs(row, only_retrofits=True))]
        machine.has_successor = any(not design.retrofit for design in succession.later_designs(row))
        for each in machine.retrofits:
            machine.minds_wear |= each.minds_wear
            machine.minds_age |= each.minds_age
            machine.has_bill |= each.can_retire
        return machine
