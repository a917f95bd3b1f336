"""Which methods can solve a problem. The formulation states every feature; an accelerator may lack some."""

from collections.abc import Callable
from typing import NamedTuple

from .problem import Problem, Stage


class Feature(NamedTuple):
    """Something in a problem that not every method handles."""

    name: str
    is_in: Callable[[Stage], bool]
    supported_by: tuple[str, ...]


_GENERAL = ("benders", "milp")
FEATURES = (
    Feature("a limit on yearly output", lambda stage: len(stage.output_rows) > 0, ("lagrangian", *_GENERAL)),
    Feature("annual_energy_mwh", lambda stage: len(stage.generators.limited) > 0, ("lagrangian", *_GENERAL)),
    Feature("storage, zones or trade", lambda stage: not stage.generators.only_supply, ("lagrangian", *_GENERAL)),
    Feature("technologies", lambda stage: not stage.arcs.size_range.all(), _GENERAL),
)


def unsupported(problem: Problem, method: str) -> list[str]:
    """The problem's features that a method lacks."""
    lacking = (feature for feature in FEATURES if method not in feature.supported_by)
    return [feature.name for feature in lacking if any(map(feature.is_in, problem.stages))]
