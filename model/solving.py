"""How hard to search for a plan, and how the search is going."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from .errors import Fault, InputError

Method = Literal["auto", "decomposition", "milp"]

DEFAULT_GAP = 0.001
DEFAULT_TIME_LIMIT_SECONDS = 60.0
TIME_LIMIT_WITH_GAP_SECONDS = 600.0


@dataclass(frozen=True)
class SolveOptions:
    """Stop once the proven gap is at most `gap`, or after `time_limit` seconds. None means the default.

    A `solver` other than the built-in HiGHS is given the whole formulation.
    """

    gap: float | None = None
    time_limit: float | None = None
    method: Method = "auto"
    solver: str | None = None

    def __post_init__(self) -> None:
        faults = []
        if self.gap is not None and not 0 <= self.gap < 1:
            faults.append(Fault(f"The gap {self.gap} is not between 0 and 1", "Give a fraction: 0.001 is 0.1%."))
        if self.time_limit is not None and not 0 < self.time_limit <= math.inf:
            faults.append(Fault(f"The time limit {self.time_limit} is not above 0", "Give it in seconds."))
        if self.method not in get_args(Method):
            faults.append(Fault(f"There is no method {self.method!r}", f"Use {', '.join(get_args(Method))}."))
        if self.solver and self.method == "decomposition":
            faults.append(Fault("The decomposition runs on HiGHS only", "Leave out either --solver or --method."))
        if faults:
            raise InputError(faults)

    @property
    def target_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap

    @property
    def limit_seconds(self) -> float:
        """Whoever names a gap wants it reached, so the default limit is then longer."""
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_TIME_LIMIT_SECONDS if self.gap is None else TIME_LIMIT_WITH_GAP_SECONDS


@dataclass(frozen=True)
class Progress:
    """The state of a running solve. Figures are None until there are some."""

    stage: str
    elapsed_seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
