"""The cost of one more MWh, and the gain from one more unit of a limit on output.

A linear program's shadow prices are these only if they are unique. At a kink, as where a machine is just full, they
may be anything between the slopes on its two sides.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csc_array

from ...scenarios.tree import Bools, Floats, Ints
from ..economics.margins import net_costs, purchase_price
from ..highs import Program, solve_program
from ..problem import Stage
from .by_lp import running_factors
from .dispatch import AT_LIMIT, Dispatch, Fleet, distinct_cases, fleet_of, output_usage
from .merit import MeritOrder, suits_merit_order
from .program import OPTIONS, DispatchProgram

_MOST_COLUMNS = 500_000
"""Of the program that finds one case's slopes. Beyond it, the output rows keep the prices that HiGHS gave them."""
_LONGEST_STEP = 1e7


class Marginals(NamedTuple):
    """Money of each case's own year."""

    energy: Floats
    """Per MWh of demand: [K, Z × B]."""
    output: Floats
    """Per unit of each output row: [K, R]."""


def marginal_prices(stage: Stage, taken: Ints, dispatch: Dispatch) -> Marginals:
    """With the fleet fixed, and under all limits: one more MWh of demand also needs its renewable share.

    With stores, zones or trade they are HiGHS's own shadow prices.
    """
    rows = stage.output_rows
    for_limits = (dispatch.output_price * rows.per_load.T).sum(axis=1, keepdims=True)
    if not stage.generators.only_supply:
        return Marginals(dispatch.price - for_limits, dispatch.output_price)
    tolerance = AT_LIMIT * (stage.generators.largest_mw or 1.0)
    is_small = len(taken) * len(stage.hours) * (len(stage.hours) + len(rows)) <= _MOST_COLUMNS
    if suits_merit_order(stage):
        # A linear program's dispatch may have the price of the last MWh, not of the next.
        order = MeritOrder.of(stage, taken)
        row_price = dispatch.output_price.sum(axis=1)
        energy = order.prices(row_price) if dispatch.output_mw.size else dispatch.price
        marginals = Marginals(energy - for_limits if len(rows) else energy, dispatch.output_price.copy())
        kinks = order.at_kinks(row_price) if len(rows) and is_small else np.zeros(0, dtype=np.intp)
        return _with_slopes(stage, taken, marginals, kinks, tolerance)
    fleet = fleet_of(stage, taken)
    above_min_mw = dispatch.output_mw - fleet.min_mw
    has_room = fleet.flexible_mw - above_min_mw > tolerance
    is_drained = fleet.energy_mwh - dispatch.output_mwh <= tolerance * stage.hours.sum()
    energy = _next_in_merit(stage, fleet, dispatch, has_room, is_drained, tolerance)
    marginals = Marginals(energy - for_limits, dispatch.output_price.copy())
    if not is_small:
        return marginals
    room = (stage.cases.output_cap - output_usage(stage, dispatch)) / rows.size[:, None]
    tight = (room <= tolerance * stage.hours.sum()).sum(axis=0) + is_drained.sum(axis=1)
    free = (has_room & (above_min_mw > tolerance)).sum(axis=(1, 2))
    free += (dispatch.shortage_mw + dispatch.surplus_mw > tolerance).sum(axis=1)
    return _with_slopes(
        stage, taken, marginals, np.flatnonzero((tight > 0) & (free < tight + len(stage.hours))), tolerance
    )


def _with_slopes(stage: Stage, taken: Ints, marginals: Marginals, kinks: Ints, tolerance_mw: float) -> Marginals:
    """Put the true slopes in place of the shadow prices of the cases at `kinks`."""
    if not len(kinks):
        return marginals
    generator, scale = stage.scales(taken)
    first, kind = distinct_cases(stage, generator, scale)
    for each in np.unique(kind[kinks]).tolist():
        case = first[[each]]
        program = DispatchProgram(stage, running_factors(stage, generator[case], scale[case]), case)
        if slopes := _slopes(program, tolerance_mw):
            marginals.energy[kind == each], marginals.output[kind == each] = slopes
    return marginals


def _next_in_merit(
    stage: Stage, fleet: Fleet, dispatch: Dispatch, has_room: Bools, is_drained: Bools, tolerance: float
) -> Floats:
    """The cheapest source of one more MWh at the prices of the output rows. Where water is short, HiGHS's own price."""
    each, cases = np.arange(len(stage.cases))[:, None], stage.cases
    cost = net_costs(stage, dispatch.output_price.T)[fleet.generator, each]
    offers = np.where(has_room & fleet.pooled[..., None], cost[..., None], np.inf).min(axis=1)
    price = np.minimum(offers, purchase_price(stage, dispatch.output_price.T)[:, None])
    price = np.where(dispatch.surplus_mw > tolerance, cases.surplus_price[:, None], price)
    return np.where((has_room & (is_drained & fleet.pooled)[..., None]).any(axis=1), dispatch.price, price)


def _slopes(case: DispatchProgram, tolerance_mw: float) -> tuple[Floats, Floats] | None:
    """The least cost of a step from the optimum that keeps the limits it is at: one step for each block and row.

    None if some block can take no more load at all.
    """
    program, stage, rows = case.program(0), case.stage, case.stage.output_rows
    point, tolerance = solve_program(program, OPTIONS).values, tolerance_mw / case.mw_unit
    if point is None:
        return None
    blocks, share = len(stage.hours), stage.hours / stage.hours.sum()
    steps = np.zeros((blocks + len(rows), len(program.row_upper)))
    steps[:blocks, :blocks] = np.eye(blocks)
    steps[:blocks, case.output_rows] = np.outer(share, rows.per_load[:, case.cases[0]] / rows.size)
    steps[blocks:, case.output_rows] = np.eye(len(rows))
    is_tight = program.row_upper - program.matrix @ point <= tolerance
    is_tight[:blocks] = True
    copies = len(steps)
    together = Program(
        np.tile(program.cost, copies),
        np.tile(np.where(point <= tolerance, 0.0, -_LONGEST_STEP), copies),
        np.tile(np.where(program.upper - point <= tolerance, 0.0, _LONGEST_STEP), copies),
        csc_array(block_diag([program.matrix] * copies)),
        np.where(np.isfinite(program.row_lower), steps, -np.inf).ravel(),
        np.where(is_tight, steps, np.inf).ravel(),
    )
    if (values := solve_program(together, OPTIONS).values) is None:
        return None
    costs = values.reshape(copies, -1) @ program.cost * case.price_unit
    return costs[:blocks] / case.share, np.maximum(-costs[blocks:], 0) / case.share.sum() / rows.size
