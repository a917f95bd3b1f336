"""What the searches of one tree share, and the choices that they make."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...scenarios.tree import Floats
from ..clock import Clock
from .segments import Limits

if TYPE_CHECKING:
    from .branching import Subtree


@dataclass
class Settings:
    """Money is that of the segments."""

    clock: Clock
    tolerance: float
    """The gap, at weight 1, that is not worth closing in a sub-tree."""
    least_mw: float
    """Of a large machine."""
    usual_gap: float = math.inf
    """What a sub-tree with no solution yet is taken to have."""


@dataclass(eq=False)
class Pick:
    """A solution of one segment that is whole in the large machines, and the searches below it."""

    limits: Limits
    """The box that it bounds."""
    large_states: Limits
    """Those that hold its large machines to their courses."""
    entering: Floats
    leaving: Floats
    """How many it has in each state at its start, and in each exit."""
    bound: float
    own_bound: float
    own_cost: float
    """The parts of `bound` and `cost` that are not the children's."""
    children: list["Subtree"] = field(default_factory=list)
    cost: float = math.inf
    """Of the best solution below it that is whole in the large machines, as the children see it."""
    agreed_cost: float = math.inf
    """The same once all children start from the same states."""
    is_open: bool = True
    steps: int = 0
    repricings: int = 0
    flows: Floats | None = None
