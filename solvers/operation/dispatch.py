"""A fixed fleet in each case, its dispatch, and the merit order that gives it where blocks are independent."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.errors import SolverError
from ...scenarios.tree import Bools, Floats, Ints
from ..problem import Stage

AT_LIMIT = 1e-9
"""An output this near to a limit, as a share of the largest machine's, is at it."""


class Fleet(NamedTuple):
    """The machines that run in each case. Arrays are [K, A] or [K, A, B]."""

    generator: Ints
    scale: Floats
    min_mw: Floats
    flexible_mw: Floats
    net_cost: Floats
    """Per MWh, less what it sells for outside the demand balance."""
    pooled: Bools
    energy_mwh: Floats
    """Most output in the year; infinite where nothing but its capacity limits that."""

    @property
    def largest_mw(self) -> float:
        return float((self.min_mw + self.flexible_mw).max())


@dataclass(frozen=True)
class Dispatch:
    """Output [K, A, B] of the generators [K, A], and the balance [K, B] of each block."""

    generator: Ints
    output_mw: Floats
    shortage_mw: Floats
    surplus_mw: Floats
    price: Floats
    """The balance's shadow price."""
    output_price: Floats
    """That of each output row: [K, R]."""
    excess: Floats
    """By how much each output row must be missed: [K, R]. If any is, outputs and prices are those of missing least."""


def fleet_of(stage: Stage, taken: Ints, cases: slice | Ints = slice(None)) -> Fleet:
    """What the arcs [A, N] leave to be dispatched."""
    generators, each = stage.generators, np.arange(len(stage.cases))[cases, None]
    generator, scale = stage.scales(taken, cases)
    sales = stage.cases.market_price[generator, each][..., None] * stage.price_ratio
    energy_mwh = np.full(scale.shape, np.inf)
    if len(limited := generators.limited):
        own = stage.cases.energy_mwh[np.searchsorted(limited, generator).clip(max=len(limited) - 1), each]
        most_mwh = ((generators.min_mw + generators.flexible_mw) @ stage.hours)[generator]
        can_bind = np.isin(generator, limited) & (scale > 0) & (own < most_mwh * (1 - 1e-12))
        energy_mwh[can_bind] = (own * scale)[can_bind]
    return Fleet(
        generator,
        scale,
        generators.min_mw[generator] * scale[..., None],
        generators.flexible_mw[generator] * scale[..., None],
        stage.cases.unit_cost[generator, each][..., None] - sales,
        generators.pooled[generator],
        energy_mwh,
    )


def settled(
    stage: Stage, fleet: Fleet, above_min_mw: Floats, price: Floats, output_price: Floats, excess: Floats
) -> Dispatch:
    """What own machines leave of the load is bought, and what they make beyond it is sold."""
    output_mw, load_mw = fleet.min_mw + above_min_mw, stage.cases.load_mw.T
    missing_mw = load_mw - np.einsum("kab,ka->kb", output_mw, fleet.pooled.astype(float))
    missing_mw[np.abs(missing_mw) < 1e-12 * load_mw] = 0.0
    shortage_mw, surplus_mw = np.maximum(missing_mw, 0), np.maximum(-missing_mw, 0)
    return Dispatch(fleet.generator, output_mw, shortage_mw, surplus_mw, price, output_price, excess)


def output_usage(stage: Stage, dispatch: Dispatch) -> Floats:
    """Left-hand sides of the output rows: [R, K]."""
    rows = stage.output_rows
    own = (rows.coefficients[:, dispatch.generator] * (dispatch.output_mw @ stage.hours)).sum(axis=2)
    return own + np.outer(rows.per_bought, dispatch.shortage_mw @ stage.hours)


def check_dispatch(stage: Stage, taken: Ints, dispatch: Dispatch) -> None:
    """Hold a solver's dispatch against the limits that tie the blocks together."""
    if stage.has_merit_order:
        return
    fleet = fleet_of(stage, taken)
    slack_mwh = 1e-6 * ((fleet.min_mw + fleet.flexible_mw) @ stage.hours).sum(axis=1).max()
    over_energy = dispatch.output_mw @ stage.hours - fleet.energy_mwh
    over_cap = (output_usage(stage, dispatch) - stage.cases.output_cap) / stage.output_rows.size[:, None]
    if max(over_energy.max(), over_cap.max(initial=0.0)) > slack_mwh + 1e-6:
        raise SolverError("Internal check failed: the dispatch breaks a limit. No result is reported.")


def dispatch_by_merit(stage: Stage, taken: Ints) -> Dispatch:
    """Cheapest first in each block. It ignores output rows and energy limits."""
    fleet, cases = fleet_of(stage, taken), stage.cases
    pooled, cost = fleet.pooled[..., None], fleet.net_cost[..., :1]
    surplus, shortage = cases.surplus_price[:, None, None], cases.shortage_price[:, None, None]
    always = np.where(pooled, cost < surplus, fleet.net_cost < 0) * fleet.flexible_mw
    offered = (pooled & (cost >= surplus) & (cost <= shortage)) * fleet.flexible_mw
    wanted = cases.load_mw.T[:, None] - (pooled * (fleet.min_mw + always)).sum(axis=1, keepdims=True)
    each, order = np.arange(len(cases))[:, None], np.argsort(cost[..., 0], axis=1)
    cheaper = np.empty_like(offered)
    cheaper[each, order] = np.cumsum(offered[each, order], axis=1)
    called = np.clip(wanted - (cheaper - offered), 0, offered)
    price = np.where(called > 0, cost, surplus).max(axis=1, keepdims=True)
    price = np.where(wanted > offered.sum(axis=1, keepdims=True), shortage, price)
    no_rows = np.zeros(cases.output_cap.T.shape)
    return settled(stage, fleet, always + called, price[:, 0], no_rows, no_rows)
