"""What one machine costs and can give at each age."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..study import Study
from ..study.ages import AgeFigures
from ..study.assets import Design, Equipment, Machine
from ..study.succession import later_designs, machine_name, next_designs
from .timeline import Floats

DAYS_PER_YEAR = 365
_AGES = np.arange(1300.0)
"""From the earliest year of building to the end of the longest life after the longest horizon."""


class Ageing:
    """A row of `equipment` or `designs`, with its rows of `ages`. Arrays are indexed by the age at a year's start."""

    def __init__(self, row: Equipment | Design, ages: Sequence[AgeFigures]) -> None:
        self.row, self.name = row, machine_name(row)
        ordered = sorted(ages, key=lambda figures: figures.age_years)
        curves = {
            column: np.interp(_AGES, *np.transpose(points))
            for column in ("running_cost", "output_ratio", "salvage_value")
            if (points := [(f.age_years, getattr(f, column)) for f in ordered if getattr(f, column) is not None])
        }
        self.failures = _expected_failures(row)
        self.other_cost = np.broadcast_to(row.other_cost + curves.get("running_cost", 0.0), _AGES.shape)
        self.output_ratio = np.broadcast_to(curves.get("output_ratio", 1.0), _AGES.shape)
        self.minds_wear = bool(row.weibull_shape or curves.keys() & {"running_cost", "output_ratio"})
        """Whether the years since its last overhaul, which index the arrays above, matter."""
        self.undegraded = (1 - row.degradation_per_year) ** _AGES
        net_cost = (row.retirement_cost or 0.0) - curves.get("salvage_value", 0.0)
        self.retirement_cost = np.broadcast_to(net_cost, _AGES.shape)
        self.minds_age = bool(row.max_life_years or row.degradation_per_year or "salvage_value" in curves)
        """Whether the years since it was built, which index these two, matter."""
        self.can_retire = row.retirement_cost is not None or "salvage_value" in curves
        self.designs: list[Ageing] = []
        """Those that compete to follow it."""
        self.retrofits: list[Ageing] = []
        """All that it can be converted to, in any number of steps."""
        self.has_successor = False
        """Whether a new machine can ever follow it."""


def _expected_failures(machine: Machine) -> Floats:
    """Under the power-law process, ((a + 1)/η)^β − (a/η)^β in the year begun at age a."""
    if machine.weibull_shape is None or machine.weibull_scale_years is None:
        return np.zeros(len(_AGES))
    return np.diff((np.append(_AGES, len(_AGES)) / machine.weibull_scale_years) ** machine.weibull_shape)


class Catalogue:
    """The ageing of a study's machines, by name."""

    def __init__(self, study: Study) -> None:
        ages = defaultdict(list)
        for row in study.ages:
            ages[row.machine].append(row)
        self.equipment = {row.equipment: Ageing(row, ages[row.equipment]) for row in study.equipment}
        self.designs = {row.design: Ageing(row, ages[row.design]) for row in study.designs}
        for machine in (*self.equipment.values(), *self.designs.values()):
            self._link(study, machine)

    def _link(self, study: Study, machine: Ageing) -> None:
        """A retrofit takes over the machine's ages, so they matter if they do to it."""
        machine.designs = [self.designs[row.design] for row in next_designs(study, machine.row)]
        machine.retrofits = [self.designs[row.design] for row in later_designs(study, machine.row, only_retrofits=True)]
        machine.has_successor = any(not row.retrofit for row in later_designs(study, machine.row))
        machine.minds_wear |= any(each.minds_wear for each in machine.retrofits)
        machine.minds_age |= any(each.minds_age for each in machine.retrofits)
