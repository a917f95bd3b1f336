"""From a Pyomo model in the study's units to matrices of figures that a solver can be trusted with."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_array, diags_array

from ...scenarios.tree import Floats
from ..highs import Program
from ..problem import Problem

SCALED_MONEY = 1e5
_SCALED_LARGEST_MW = 10.0
_MONEY_VARIABLES = ("npv_so_far", "threshold", "shortfall", "later_cost")


@dataclass(frozen=True)
class Compiled:
    """A model as a program that minimises cost."""

    program: Program
    column_of: dict[int, int]
    """By the id of a variable."""
    constraints: list[Any]
    row_unit: Floats
    cost_unit: float
    """What 1 of the program's objective stands for."""


def compile_model(model: Any, problem: Problem, *, is_money: bool = True) -> Compiled:
    """Money is scaled by the problem's costs and MW by its largest machine.

    Each row is then divided by its largest coefficient of money, or else of MW, or else of anything.
    """
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    money_unit = problem.cost_scale * problem.weight / SCALED_MONEY
    largest_mw = max(stage.generators.largest_mw for stage in problem.stages)
    families = [variable.parent_component() for variable in form.columns]
    kinds = {
        id(each): 2 * (each.name in _MONEY_VARIABLES) + each.name.endswith(("_mw", "_mwh")) for each in set(families)
    }
    kind = np.array([kinds[id(family)] for family in families])
    unit = np.array([1.0, (largest_mw or 1.0) / _SCALED_LARGEST_MW, money_unit])[kind]
    matrix = csc_array(form.A @ diags_array(unit))
    row_unit = np.ones(matrix.shape[0])
    for own in np.unique(kind):
        largest = abs(matrix[:, kind == own]).max(axis=1).toarray().ravel()
        row_unit = np.where(largest > 0, largest, row_unit)
    sense, rhs = np.array([int(row.bound_type) for row in form.rows]), np.array(form.rhs, dtype=float) / row_unit
    limits = np.array([variable.bounds for variable in form.columns], dtype=float) / unit[:, None]
    cost_unit = money_unit if is_money else 1.0
    program = Program(
        cost=form.c.toarray()[0] * unit / cost_unit,
        lower=np.nan_to_num(limits[:, 0], nan=-np.inf),
        upper=np.nan_to_num(limits[:, 1], nan=np.inf),
        matrix=csc_array(diags_array(1 / row_unit) @ matrix),
        row_lower=np.where(sense <= 0, rhs, -np.inf),
        row_upper=np.where(sense >= 0, rhs, np.inf),
        integer=np.array([variable.is_integer() for variable in form.columns]),
        offset=float(form.c_offset[0]) / cost_unit,
    )
    columns = {id(variable): column for column, variable in enumerate(form.columns)}
    return Compiled(program, columns, [row.constraint for row in form.rows], row_unit, cost_unit)
