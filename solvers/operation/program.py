"""The formulation's dispatch of a fixed fleet, as a HiGHS linear program made straight from arrays."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array, hstack

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from ..highs import Program, Solution, solve_program
from ..problem import Stage
from ..problem.row_arrays import ROW_TOLERANCE
from .dispatch import Dispatch, Fleet, fleet_of, settled

_COLUMNS_PER_PROGRAM = 4000
OPTIONS = {"presolve": "off", "solver": "simplex"}


def dispatch_by_lp(stage: Stage, taken: Ints) -> Dispatch:
    """The least-cost dispatch under every row, with their shadow prices."""
    fleet = fleet_of(stage, taken)
    step = max(1, _COLUMNS_PER_PROGRAM // fleet.min_mw[0].size)
    # Many cases hold the same fleet at the same levels.
    key = np.column_stack([np.repeat(stage.outcomes.signature, len(stage.spans)), stage.case_span])
    rows = np.ascontiguousarray(np.column_stack([key, fleet.generator, fleet.scale]))
    _, distinct, same = np.unique(rows.view(f"V{rows.strides[0]}").ravel(), return_index=True, return_inverse=True)
    chunks = np.split(distinct, range(step, len(distinct), step))
    parts = [DispatchProgram(stage, fleet, chunk).solve() for chunk in chunks]
    return settled(stage, fleet, *(np.concatenate(arrays)[same] for arrays in zip(*parts, strict=True)))


class DispatchProgram:
    """Some cases as one program, in scaled MW.

    Columns: output above the minimum [k, A, B], then shortage and surplus [k, B].
    Rows: the balance [k, B], then output rows [R, k] and energy limits, both as means over the year.
    """

    def __init__(self, stage: Stage, whole: Fleet, chosen: Ints) -> None:
        self.stage, self.chosen = stage, chosen
        self.fleet = fleet = Fleet._make(array[chosen] for array in whole)
        self.load_mw, self.share = stage.cases.load_mw.T[chosen], stage.hours / stage.hours.max()
        prices = stage.cases.shortage_price[chosen], -stage.cases.surplus_price[chosen]
        cost = np.concatenate([(fleet.net_cost * self.share).ravel(), np.outer(prices, self.share).ravel()])
        running = np.abs(fleet.net_cost[fleet.net_cost != 0])
        self.price_unit = (float(np.median(running)) if running.size else np.abs(cost).max() or 1.0) / 1000
        self.mw_unit = float(fleet.largest_mw or self.load_mw.max() or 1.0) / 1000
        self.output_rows = self.load_mw.size + np.arange(len(stage.output_rows) * len(chosen))
        matrix, row_lower, row_upper = self._rows()
        upper = np.concatenate([fleet.flexible_mw.ravel(), np.full(2 * self.load_mw.size, np.inf)])
        bounds = (np.zeros(len(cost)), upper / self.mw_unit)
        self.program = Program(
            cost / self.price_unit, *bounds, matrix, row_lower / self.mw_unit, row_upper / self.mw_unit
        )

    def solve(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Output above the minimum, the prices of the balance and of the output rows, and those rows' excess."""
        solution, excess = solve_program(self.program, OPTIONS), np.zeros(len(self.output_rows))
        if solution.values is None:
            solution, excess = self._closest()
            # A choice row forgives a hair's breadth, so the dispatch must too.
            if excess.max(initial=0.0) <= 10 * ROW_TOLERANCE * 1000:
                eased = self.program.row_upper.copy()
                eased[self.output_rows] += 1.01 * excess + 1e-9
                solution, excess = solve_program(replace(self.program, row_upper=eased), OPTIONS), 0 * excess
        if solution.values is None:
            raise SolverError("The chosen plan cannot be dispatched within its limits.")
        fleet, (count, blocks), size = self.fleet, self.load_mw.shape, self.stage.output_rows.size
        above_min_mw = solution.values[: fleet.min_mw.size].reshape(fleet.min_mw.shape) * self.mw_unit
        price = solution.duals[: count * blocks].reshape(count, blocks) * self.price_unit / self.share
        on_output = -solution.duals[self.output_rows].reshape(-1, count).T * self.price_unit / self.share.sum() / size
        missed = excess.reshape(-1, count).T * size * self.mw_unit * self.stage.hours.sum()
        return np.clip(above_min_mw, 0, fleet.flexible_mw), price, np.maximum(on_output, 0), missed

    def _closest(self) -> tuple[Solution, Floats]:
        """The dispatch that misses the output rows by least, whatever it costs, and by how much it does."""
        program, count = self.program, len(self.output_rows)
        easing = coo_array((-np.ones(count), (self.output_rows, np.arange(count))), (len(program.row_lower), count))
        elastic = replace(
            program,
            cost=np.append(0 * program.cost, np.ones(count)),
            lower=np.append(program.lower, np.zeros(count)),
            upper=np.append(program.upper, np.full(count, np.inf)),
            matrix=csc_array(hstack([program.matrix, easing])),
        )
        solution = solve_program(elastic, OPTIONS)
        return solution, np.zeros(count) if solution.values is None else solution.values[len(program.cost) :].clip(0)

    def _rows(self) -> tuple[csc_array, Floats, Floats]:
        stage, fleet, rows = self.stage, self.fleet, self.stage.output_rows
        column = np.arange(fleet.min_mw.size).reshape(fleet.min_mw.shape)
        balance = np.arange(self.load_mw.size).reshape(self.load_mw.shape)
        need = (self.load_mw - (fleet.min_mw * fleet.pooled[..., None]).sum(axis=1)).ravel()
        entries: list[tuple[ArrayLike, Ints, Ints]] = [
            (fleet.pooled[..., None], balance[:, None], column),
            (1.0, balance, column.size + balance),
            (-1.0, balance, column.size + balance.size + balance),
        ]
        year_hours = stage.hours.sum()
        share, least_mwh = stage.hours / year_hours, fleet.min_mw @ stage.hours
        caps = [need]
        for r, row in enumerate(self.output_rows.reshape(len(rows), len(balance), 1)):
            own = rows.coefficients[r, fleet.generator] / rows.size[r]
            entries.append((own[..., None] * share, row[..., None], column))
            entries.append((rows.per_bought[r] / rows.size[r] * share, row, column.size + balance))
            cap = stage.cases.output_cap[r, self.chosen] / rows.size[r]
            caps.append((cap - (own * least_mwh).sum(axis=1)) / year_hours)
        limited = np.isfinite(fleet.energy_mwh)
        entries.append((share, sum(map(len, caps)) + np.arange(limited.sum())[:, None], column[limited]))
        caps.append((fleet.energy_mwh - least_mwh)[limited].clip(0) / year_hours)
        flat = [[array.ravel() for array in np.broadcast_arrays(*entry)] for entry in entries]
        values, row_index, column_index = (np.concatenate(arrays) for arrays in zip(*flat, strict=True))
        upper, used = np.concatenate(caps), values != 0
        shape = (len(upper), column.size + 2 * balance.size)
        matrix = coo_array((values[used], (row_index[used], column_index[used])), shape=shape)
        return matrix.tocsc(), np.concatenate([need, np.full(len(upper) - len(need), -np.inf)]), upper
