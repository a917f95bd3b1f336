"""How hard to work at a question."""

import math
import re
import uuid
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...db.files.values import coerce
from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.solving import Method, SolveOptions
from ...solvers.pair import Precision
from ...solvers.solve import Solver

DEFAULT_SHARE = 0.02


class Anchor:
    """The solver whose prices the rows of one table start from. Each process has its own."""

    def __init__(self, token: str = "") -> None:
        self.token = token or uuid.uuid4().hex
        self.solver: Solver | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _anchor_of_this_process, (self.token,)


@lru_cache(maxsize=1)
def _anchor_of_this_process(token: str) -> Anchor:
    return Anchor(token)


@dataclass(frozen=True)
class SearchEffort:
    """What was asked for, and for one row of a table, its part of the time."""

    options: SolveOptions
    asked_precision: Precision | None = None
    seconds: float = math.inf
    """If less than the options' limit."""
    narrowing_seconds: float = math.inf
    """After these, a solve goes on only until it is within its gap."""
    fixes_base: bool = True
    """Whether a table's rows leave its base alone."""
    least_value: float = 0.0
    """The default precision is a share of this, where the value is smaller."""
    anchor: Anchor = field(default_factory=Anchor)

    @property
    def precision(self) -> Precision | None:
        """Whoever names only a gap gets just that."""
        if self.asked_precision is None and self.options.gap is None:
            return Precision(DEFAULT_SHARE * self.least_value, DEFAULT_SHARE)
        return self.asked_precision


def read_effort(
    gap: float | None, time_limit: float | None, method: Method, precision: float | str | None
) -> SearchEffort:
    """From the arguments of a question. How tight a base must be for a share is known only row by row."""
    asked = None if precision is None else read_precision(precision)
    return SearchEffort(SolveOptions(gap, time_limit, method), asked, fixes_base=not (asked and asked.share))


def read_precision(given: float | str) -> Precision:
    """A percentage, or a number below 1, is a share. Any other number is money. After ± it is half of the width."""
    remedy = "Give a sum of money, such as 5e6, or a share of the value, such as 2%."
    half = re.sub(r"^\s*(±|\+/?-)", "", str(given))
    try:
        number = float(coerce(given if half == str(given) else half, float))
    except (ValueError, TypeError):
        raise InputError(Fault(f"{quoted(str(given))} is no precision", remedy)) from None
    if not 0 <= number < math.inf:
        raise InputError(Fault(f"The precision cannot be {given}", remedy))
    is_share = number < 1 or str(given).strip().endswith(("%", "％"))
    width = number * (1 + (is_centred := half != str(given)))
    return Precision(0.0, width, is_centred) if is_share else Precision(width, 0.0, is_centred)
