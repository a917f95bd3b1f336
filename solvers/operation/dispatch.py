"""Least-cost dispatch of a fixed fleet: as a HiGHS linear program, or by merit order where that is exact."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from ..highs import Program, solve_program
from ..problem import Stage
from ..problem.arrays import ROW_TOLERANCE, Bools

_COLUMNS_PER_PROGRAM = 4000


class Fleet(NamedTuple):
    """The machines that run at each outcome. Arrays are [M, A] or [M, A, B]."""

    generator: Ints
    scale: Floats
    min_mw: Floats
    flexible_mw: Floats
    net_cost: Floats
    """Per MWh, less what it sells for outside the demand balance."""
    pooled: Bools


@dataclass(frozen=True)
class Dispatch:
    """Output [M, A, B] of the generators [M, A], and the balance [M, B] of each block."""

    generator: Ints
    output_mw: Floats
    shortage_mw: Floats
    surplus_mw: Floats
    price: Floats
    output_price: Floats
    """Of each output row: [M, R]."""


def fleet_of(stage: Stage, taken: Ints) -> Fleet:
    """What the arcs [A, N] leave to be dispatched."""
    generators, outcomes = stage.generators, stage.outcomes
    arcs, each = taken.T[outcomes.parent], np.arange(len(outcomes))[:, None]
    generator = stage.arcs.generator[arcs]
    scale = stage.arcs.scale[arcs] * outcomes.output_level[generator, each]
    sales = generators.market_price[generator] * outcomes.market_level[:, None, None]
    return Fleet(
        generator,
        scale,
        generators.min_mw[generator] * scale[..., None],
        generators.flexible_mw[generator] * scale[..., None],
        outcomes.unit_cost[generator, each][..., None] - sales,
        generators.pooled[generator],
    )


def output_usage(stage: Stage, dispatch: Dispatch) -> Floats:
    """Left-hand sides of the output rows: [R, M]."""
    return (stage.output_rows.coefficients[:, dispatch.generator] * (dispatch.output_mw @ stage.hours)).sum(axis=2)


def check_dispatch(stage: Stage, taken: Ints, dispatch: Dispatch) -> None:
    """Hold a solver's dispatch against the limits that tie the blocks together."""
    fleet, generators = fleet_of(stage, taken), stage.generators
    most_mwh = (fleet.min_mw + fleet.flexible_mw) @ stage.hours
    slack_mwh = 1e-6 * most_mwh.sum(axis=1).max()
    over_energy = (
        dispatch.output_mw @ stage.hours - np.minimum(generators.energy_mwh, 1e30)[fleet.generator] * fleet.scale
    )
    sizes = np.array([row.size for row in stage.output_rows.info])[:, None]
    over_cap = (output_usage(stage, dispatch) - stage.outcomes.output_cap) / sizes
    if max(over_energy.max(), over_cap.max(initial=0.0)) > slack_mwh + 1e-6:
        raise SolverError("Internal check failed: the dispatch breaks a limit. No result is reported.")


def _settle(stage: Stage, fleet: Fleet, above_min_mw: Floats, price: Floats, output_price: Floats) -> Dispatch:
    output_mw = fleet.min_mw + above_min_mw
    missing_mw = stage.outcomes.load_mw.T - np.einsum("mab,ma->mb", output_mw, fleet.pooled.astype(float))
    missing_mw[np.abs(missing_mw) < 1e-12 * stage.outcomes.load_mw.T] = 0.0
    return Dispatch(
        fleet.generator, output_mw, np.maximum(missing_mw, 0), np.maximum(-missing_mw, 0), price, output_price
    )


def dispatch_by_merit(stage: Stage, taken: Ints) -> Dispatch:
    """Cheapest first in each block. It ignores output rows and energy limits."""
    fleet, outcomes = fleet_of(stage, taken), stage.outcomes
    pooled, cost = fleet.pooled[..., None], fleet.net_cost[..., :1]
    surplus, shortage = outcomes.surplus_price[:, None, None], outcomes.shortage_price[:, None, None]
    always = np.where(pooled, cost < surplus, fleet.net_cost < 0) * fleet.flexible_mw
    offered = (pooled & (cost >= surplus) & (cost <= shortage)) * fleet.flexible_mw
    wanted = outcomes.load_mw.T[:, None] - (pooled * (fleet.min_mw + always)).sum(axis=1, keepdims=True)
    each, order = np.arange(len(outcomes))[:, None], np.argsort(cost[..., 0], axis=1)
    cheaper = np.empty_like(offered)
    cheaper[each, order] = np.cumsum(offered[each, order], axis=1)
    called = np.clip(wanted - (cheaper - offered), 0, offered)
    price = np.where(called > 0, cost, surplus).max(axis=1, keepdims=True)
    price = np.where(wanted > offered.sum(axis=1, keepdims=True), shortage, price)
    return _settle(stage, fleet, always + called, price[:, 0], np.zeros(outcomes.output_cap.T.shape))


def dispatch_by_lp(stage: Stage, taken: Ints) -> Dispatch:
    """The least-cost dispatch under every row, with the marginal price of each block."""
    fleet = fleet_of(stage, taken)
    step = max(1, _COLUMNS_PER_PROGRAM // fleet.min_mw[0].size)
    parts = [_solve_part(stage, fleet, slice(first, first + step)) for first in range(0, len(stage.outcomes), step)]
    return _settle(stage, fleet, *(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _solve_part(stage: Stage, whole: Fleet, part: slice) -> tuple[Floats, Floats, Floats]:
    """Some outcomes as one program. Columns: MW above the minimum [m, A, B], then shortage and surplus [m, B]."""
    fleet, outcomes = Fleet._make(array[part] for array in whole), stage.outcomes
    count, _, blocks = fleet.min_mw.shape
    share = stage.hours / stage.hours.max()
    trade = [np.outer(outcomes.shortage_price[part], share), -np.outer(outcomes.surplus_price[part], share)]
    cost = np.concatenate([array.ravel() for array in (fleet.net_cost * share, *trade)])
    running = np.abs(fleet.net_cost[fleet.net_cost != 0])
    price_unit = (float(np.median(running)) if running.size else np.abs(cost).max() or 1.0) / 1000
    mw_unit = float((fleet.min_mw + fleet.flexible_mw).max() or outcomes.load_mw.max() or 1.0) / 1000
    matrix, row_lower, row_upper = _rows(stage, fleet, part)
    upper = np.concatenate([fleet.flexible_mw.ravel(), np.full(2 * count * blocks, np.inf)])
    program = Program(
        cost / price_unit, np.zeros(len(cost)), upper / mw_unit, matrix, row_lower / mw_unit, row_upper / mw_unit
    )
    solution = solve_program(program, {"presolve": "off", "solver": "simplex"})
    if solution.status != "optimal" or solution.values is None:
        raise SolverError("The chosen plan cannot be dispatched within its limits.")
    above_min_mw = solution.values[: fleet.min_mw.size].reshape(fleet.min_mw.shape) * mw_unit
    price = solution.duals[: count * blocks].reshape(count, blocks) * price_unit / share
    on_output = solution.duals[count * blocks :][: count * len(stage.output_rows)].reshape(-1, count).T
    return np.clip(above_min_mw, 0, fleet.flexible_mw), price, np.maximum(-on_output, 0) * price_unit / share.sum()


def _rows(stage: Stage, fleet: Fleet, part: slice) -> tuple[csc_array, Floats, Floats]:
    """Balance [m, B], then output rows and energy limits, both in mean MW over the year."""
    count, _, blocks = shape = fleet.min_mw.shape
    column = np.arange(fleet.min_mw.size).reshape(shape)
    balance = np.arange(count * blocks).reshape(count, blocks)
    need = (stage.outcomes.load_mw.T[part] - (fleet.min_mw * fleet.pooled[..., None]).sum(axis=1)).ravel()
    entries: list[tuple[ArrayLike, Ints, Ints]] = [
        (fleet.pooled[..., None], balance[:, None], column),
        (1.0, balance, column.size + balance),
        (-1.0, balance, column.size + balance.size + balance),
    ]
    year_hours = stage.hours.sum()
    share, least_mwh = stage.hours / year_hours, fleet.min_mw @ stage.hours
    caps = [need]
    for coefficients, cap in zip(stage.output_rows.coefficients, stage.outcomes.output_cap[:, part], strict=True):
        own = coefficients[fleet.generator]
        entries.append((own[..., None] * share, sum(map(len, caps)) + np.arange(count)[:, None, None], column))
        caps.append(_room(stage, fleet, own, cap) / year_hours)
    energy_mwh = stage.generators.energy_mwh[fleet.generator]
    limited = np.isfinite(energy_mwh)
    entries.append((share, sum(map(len, caps)) + np.arange(limited.sum())[:, None], column[limited]))
    caps.append((energy_mwh[limited] * fleet.scale[limited] - least_mwh[limited]) / year_hours)
    flat = [[array.ravel() for array in np.broadcast_arrays(*entry)] for entry in entries]
    values, rows, columns = (np.concatenate(arrays) for arrays in zip(*flat, strict=True))
    upper, used = np.concatenate(caps), values != 0
    matrix = coo_array((values[used], (rows[used], columns[used])), shape=(len(upper), column.size + 2 * balance.size))
    return matrix.tocsc(), np.concatenate([need, np.full(len(upper) - len(need), -np.inf)]), upper


def _room(stage: Stage, fleet: Fleet, coefficients: Floats, cap: Floats) -> Floats:
    """What an output row leaves for output above the minimum, forgiving what the row's tolerance forgives."""
    least_mwh = fleet.min_mw @ stage.hours
    energy_mwh = stage.generators.energy_mwh[fleet.generator]
    spare_mwh = np.minimum(fleet.flexible_mw @ stage.hours, np.minimum(energy_mwh, 1e30) * fleet.scale - least_mwh)
    room = cap - (coefficients * least_mwh).sum(axis=1)
    best = (np.minimum(coefficients, 0) * spare_mwh).sum(axis=1)
    slack = ROW_TOLERANCE * max((row.size for row in stage.choice_rows.info if row.implied), default=0.0)
    return np.where(best - room <= slack, np.maximum(room, best), room)
