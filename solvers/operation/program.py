"""The formulation's dispatch of a fixed fleet, as a HiGHS linear program made straight from arrays."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import compress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from ..clock import Clock, OutOfTime
from ..compiled import in_parallel
from ..highs import Program, Resolver, Solution
from ..problem import Stage
from ..problem.generators import Generators
from .batches import Batch, solve_batch
from .dispatch import forgiven_mwh
from .pools import Pools

OPTIONS = {"presolve": "off", "solver": "simplex", "simplex_dual_edge_weight_strategy": 2}
_SCALED_MW = 1000
_MOST_LANES, _LEAST_CASES, _LEAST_COLUMNS = 8, 3, 20_000
"""A lane has a solver of its own, which pays only with this many cases, and columns in all of them."""
_MOST_DENSE_ENTRIES, _LEAST_BATCHED_COLUMNS = 100_000, 2000
_last_starts: WeakKeyDictionary[Generators, dict[Hashable, object]] = WeakKeyDictionary()
"""The basis of the first case of the last program of each shape."""


class Operation(NamedTuple):
    """One case's dispatch, by pool."""

    above_min_mw: Floats
    """[C, B]."""
    intake_mw: Floats
    stored_mwh: Floats
    price: Floats
    """[Z × B]."""
    output_price: Floats
    excess: Floats
    cost: float
    """Of a year, with any excess at its penalty."""


class _Numbering:
    def __init__(self) -> None:
        self.count = 0

    def __call__(self, *shape: int) -> Ints:
        numbers = self.count + np.arange(np.prod(shape, dtype=np.intp)).reshape(shape)
        self.count += numbers.size
        return numbers


class DispatchProgram:
    """Some cases of a stage, in scaled MW. They share one matrix, so each starts from the solution of the last.

    Output rows and energy limits are written as means over the year.
    """

    def __init__(self, stage: Stage, running: Floats, cases: Ints) -> None:
        """`running` is the factor on each generator's limits in each of the `cases`: [k, G]."""
        self.stage, self.cases, self.pools = stage, cases, Pools(stage, running, cases)
        pools, (zones, blocks), column, row = self.pools, stage.zone_share.shape, _Numbering(), _Numbering()
        self.output, self.intake, self.stored = (
            column(len(own), blocks) for own in (pools, pools.two_way, pools.stores)
        )
        self.shortage, self.surplus = column(zones, blocks), column(zones, blocks)
        self.missed = column(len(stage.output_rows))
        self.balance, self.output_rows = row(zones, blocks), row(len(stage.output_rows))
        self.energy, self.state_of_charge = row(len(pools.limited)), row(len(pools.stores), blocks)
        self.share, self.shape = stage.hours / stage.hours.max(), (row.count, column.count)
        own = pools.sample[:, None], cases
        prices = np.abs(np.append(stage.cases.unit_cost[own], stage.cases.market_price[own]))
        typical = np.median(prices[prices > 0]) if prices.any() else stage.cases.shortage_price.max()
        self.price_unit = float(typical or 1.0) / 1000
        self.mw_unit = (stage.generators.largest_mw or float(stage.cases.load_mw.max()) or 1.0) / _SCALED_MW
        self.matrix = self._matrix()

    def solve(self, penalty: float | None = None, clock: Clock | None = None) -> list[Operation]:
        """Each case's least-cost dispatch, or else the one that misses the output rows by least, whatever it costs.

        With a `penalty`, output rows may be missed at that price for each MWh of their largest term.
        The cases are shared out among lanes by their sizes alone, so the number of threads changes no result.
        """
        order = self._order()
        found = self._as_batch(order, penalty) if self._suits_batch() else {}
        if left := [index for index in order.tolist() if index not in found]:
            found |= self._by_highs(np.array(left), penalty, clock)
        return [found[index] for index in range(len(order))]

    def _suits_batch(self) -> bool:
        """Whether the programs are so small that calling HiGHS takes longer than solving them, and enough to matter."""
        rows, columns = self.shape
        return rows * columns <= _MOST_DENSE_ENTRIES and columns * len(self.stage.cases) >= _LEAST_BATCHED_COLUMNS

    def _as_batch(self, some: Ints, penalty: float | None) -> dict[int, Operation]:
        batch, offset = self._batch(some, penalty)
        values, duals, is_optimal = solve_batch(self.matrix.toarray(order="C"), batch)
        found = self._read(some, values, duals, (batch.cost * values).sum(axis=1) + offset)
        return dict(compress(zip(some.tolist(), found, strict=True), is_optimal))

    def _by_highs(self, order: Ints, penalty: float | None, clock: Clock | None) -> dict[int, Operation]:
        # A search's probes follow each other closely. A plan's dispatch must not depend on what came before.
        starts = _last_starts.setdefault(self.stage.generators, {}) if penalty is not None else {}
        key = self.shape, self.pools.stores.tobytes(), self.pools.two_way.tobytes()
        first = Resolver(OPTIONS, starts.get(key))
        found = {order.item(0): self._solved(first, order.item(0), penalty)}
        basis, rest = first.basis, order[1:]
        starts[key] = basis
        lanes = min(len(rest) // _LEAST_CASES, len(rest) * self.shape[1] // _LEAST_COLUMNS, _MOST_LANES)
        parts = np.array_split(rest, max(lanes - lanes % 2, 1))

        def lane(number: int) -> None:
            solver = Resolver(OPTIONS, basis) if number else first
            for index in parts[number].tolist():
                if clock and clock.is_up:
                    raise OutOfTime
                found[index] = self._solved(solver, index, penalty)

        in_parallel(lane, range(len(parts)))
        return found

    def _order(self) -> Ints:
        """Each case after one like it: up and down the spans of each outcome in turn, the outcomes by their load."""
        stage, (outcome, span) = self.stage, np.divmod(self.cases, len(self.stage.spans))
        load_mw = stage.by_span(stage.cases.load_mw[0])[outcome, 0]
        place = np.unique(np.column_stack([load_mw, stage.outcomes.signature[outcome], outcome]), False, True, axis=0)
        turn = place[1].ravel()
        return np.lexsort((np.where(turn % 2, -span, span), turn))

    def _solved(self, solver: Resolver, index: int, penalty: float | None) -> Operation:
        program = self.program(index, penalty)
        solution = solver.solve(program)
        if solution.values is None:
            solution = self._closest(solver, program)
        if solution.values is None:
            raise SolverError("The chosen plan cannot be dispatched within its limits.")
        return self._read(
            np.array([index]), solution.values[None], solution.duals[None], np.array([solution.objective])
        )[0]

    def program(self, index: int, penalty: float | None = None) -> Program:
        """That of one of the cases, by its place among them."""
        batch, offset = self._batch(np.array([index]), penalty)
        cost, upper, floor, cap = (own[0] for own in batch)
        return Program(cost, np.zeros(len(cost)), upper, self.matrix, floor, cap, offset=offset.item())

    def _batch(self, some: Ints, penalty: float | None) -> tuple[Batch, Floats]:
        """Those of some of the cases, and what their least outputs cost."""
        stage, pools, own = self.stage, self.pools, self.cases[some]
        cases, rows, year_hours = stage.cases, stage.output_rows, stage.hours.sum()
        sales = cases.market_price[pools.sample, own[:, None], None] * stage.price_ratio
        cost, upper = np.zeros((2, len(some), self.shape[1]))
        cost[:, self.output] = running = (cases.unit_cost[pools.sample, own[:, None], None] - sales) * self.share
        cost[:, self.intake] = sales[:, pools.two_way] * self.share
        cost[:, self.shortage] = (cases.shortage_price[own] + cases.shortage_markup[:, own]).T[:, None] * self.share
        cost[:, self.surplus] = (cases.surplus_markdown[:, own] - cases.surplus_price[own]).T[:, None] * self.share
        min_mw, flexible_mw = pools.min_mw[some], pools.flexible_mw[some]
        upper[:, self.output], upper[:, self.intake] = flexible_mw, flexible_mw[:, pools.two_way]
        upper[:, self.stored] = pools.storage_mwh[some][:, pools.stores, None]
        upper[:, self.shortage] = upper[:, self.surplus] = np.inf
        if penalty is not None:
            cost[:, self.missed], upper[:, self.missed] = penalty * self.share.sum(), np.inf
        least_mwh, cap = min_mw @ stage.hours, np.zeros((len(some), self.shape[0]))
        least_mw = stage.generators.feeds[pools.sample].T @ min_mw
        cap[:, self.balance] = stage.zone_share * cases.load_mw[:, own].T[:, None] - least_mw
        room = cases.output_cap[:, own].T - least_mwh @ rows.coefficients[:, pools.sample].T
        cap[:, self.output_rows] = room / rows.size / year_hours
        cap[:, self.energy] = (pools.energy_mwh[some] - least_mwh)[:, pools.limited].clip(0) / year_hours
        floor = cap.copy()
        floor[:, self.output_rows] = floor[:, self.energy] = -np.inf
        offset = np.einsum("kcb,kcb->k", running, min_mw) / self.price_unit / self.mw_unit
        return Batch(cost / self.price_unit, upper / self.mw_unit, floor / self.mw_unit, cap / self.mw_unit), offset

    def _closest(self, solver: Resolver, program: Program) -> Solution:
        cost, upper = 0 * program.cost, program.upper.copy()
        cost[self.missed], upper[self.missed] = 1.0, np.inf
        closest = solver.solve(replace(program, cost=cost, upper=upper))
        forgiven = forgiven_mwh(self.stage) / self.stage.hours.sum() / self.mw_unit
        if closest.values is None or (excess := closest.values[self.missed].clip(0)).max(initial=0.0) > forgiven:
            return closest
        eased = program.row_upper.copy()
        eased[self.output_rows] += 1.01 * excess + 1e-9
        return solver.solve(replace(program, row_upper=eased))

    def _read(self, some: Ints, values: Floats, duals: Floats, objective: Floats) -> list[Operation]:
        pools, hours, size = self.pools, self.stage.hours, self.stage.output_rows.size
        values, duals = values.clip(0) * self.mw_unit, duals * self.price_unit
        intake_mw, stored_mwh = np.zeros((2, len(some), *self.output.shape))
        intake_mw[:, pools.two_way], stored_mwh[:, pools.stores] = values[:, self.intake], values[:, self.stored]
        figures = (
            np.minimum(values[:, self.output], pools.flexible_mw[some]),
            intake_mw,
            stored_mwh,
            (duals[:, self.balance] / self.share).reshape(len(some), -1),
            np.maximum(-duals[:, self.output_rows] / self.share.sum() / size, 0),
            values[:, self.missed] * size * hours.sum(),
            objective * self.price_unit * self.mw_unit * hours.max(),
        )
        return list(map(Operation, *figures))

    def _matrix(self) -> csc_array:
        stage, pools, generators, rows = self.stage, self.pools, self.stage.generators, self.stage.output_rows
        share, days, limits = stage.hours / stage.hours.sum(), stage.days, self.output_rows[:, None, None]
        charging, discharging = generators.efficiencies[pools.sample[pools.stores]].T[..., None]
        entries: list[tuple[ArrayLike, Ints, Ints]] = [
            (generators.feeds[pools.sample, :, None], self.balance, self.output[:, None]),
            (generators.back_feeds[pools.sample[pools.two_way], :, None], self.balance, self.intake[:, None]),
            (1.0, self.balance, self.shortage),
            (-1.0, self.balance, self.surplus),
            ((rows.coefficients[:, pools.sample] / rows.size[:, None])[..., None] * share, limits, self.output),
            ((rows.per_bought / rows.size)[:, None, None] * share, limits, self.shortage),
            (-1.0, self.output_rows, self.missed),
            (share, self.energy[:, None], self.output[pools.limited]),
            (1.0, self.state_of_charge, self.stored),
            (-1.0, self.state_of_charge, self.stored[:, days.previous]),
            (days.duration_hours / discharging, self.state_of_charge, self.output[pools.stores]),
            (-days.duration_hours * charging, self.state_of_charge, self.intake[np.isin(pools.two_way, pools.stores)]),
        ]
        flat = [[array.ravel() for array in np.broadcast_arrays(*entry)] for entry in entries]
        values, row_index, column_index = (np.concatenate(arrays) for arrays in zip(*flat, strict=True))
        matrix = coo_array((values, (row_index, column_index)), shape=self.shape).tocsc()
        matrix.eliminate_zeros()
        return matrix
