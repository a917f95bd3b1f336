"""Limits that no plan can meet, found without a search."""

import numpy as np

from .problem import Problem


def plainly_infeasible(problem: Problem) -> bool:
    """Whether some row is broken even with every asset doing its best for that row alone."""
    for stage in problem.stages:
        rows = stage.choice_rows
        least = -stage.arcs.highest(-rows.coefficients)[:, None]
        if rows.violation(np.maximum(least, rows.cap)).any():
            return True
    return False
