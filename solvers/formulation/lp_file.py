"""The whole formulation as a file for any solver."""

import io
from typing import Any

from pyomo.repn.plugins.lp_writer import LPWriter

from ...model.study.settings import RELIABILITY_LIMITS
from ..clock import Clock
from ..problem import Problem
from ..problem.masks import all_open
from .model import Formulation


def lp_text(problem: Problem) -> str:
    """In the CPLEX LP format and the study's own units. The optimum is the plan's objective."""
    text = io.StringIO()
    for key in ("loss_var_ratio", *RELIABILITY_LIMITS):
        if getattr(problem.graphs[0].ownership.study.limits, key) is not None:
            text.write(f"\\ limits.{key} is not linear, and is left out.\n")
    LPWriter().write(Formulation(problem, all_open(problem), Clock()).model, text, labeler=_label)
    return text.getvalue()


def _label(part: Any) -> str:
    name, index = part.parent_component().local_name, part.index()
    return name if index is None else f"{name}({','.join(map(str, index if isinstance(index, tuple) else [index]))})"
