"""Whether one study only narrows the choices of another."""

import math

import numpy as np

from ..study import Study
from ..study.settings import Limits

_CEILINGS = ("capital_budget", "co2_cap_t", "max_overhauls", "loss_var_ratio")
_FLOORS = ("reserve_margin", "renewable_share")


def restricts(narrower: Study, wider: Study) -> bool:
    """Whether it is the same study but for more rules or tighter limits, so that its optimum cannot be higher."""
    others = (name for name in Study.model_fields if name not in ("rules", "limits"))
    return (
        all(getattr(narrower, name) == getattr(wider, name) for name in others)
        and all(rule in narrower.rules for rule in wider.rules)
        and all(
            _is_as_tight(name, getattr(narrower.limits, name), getattr(wider.limits, name))
            for name in Limits.model_fields
        )
    )


def _is_as_tight(name: str, own: tuple[float, ...] | float | None, other: tuple[float, ...] | float | None) -> bool:
    if own == other or name not in _CEILINGS + _FLOORS:
        return own == other
    sign = 1.0 if name in _CEILINGS else -1.0
    mine, theirs = (math.inf if value in (None, ()) else sign * np.array(value) for value in (own, other))
    return bool(np.all(mine <= theirs))
