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
    """Output [K, A, B] of the generators [K, A], and the balance [K, Z, B] of each zone and block."""

    generator: Ints
    output_mw: Floats
    intake_mw: Floats
    stored_mwh: Floats
    """Both of the stage's `two_way_assets` only."""
    zone_shortage_mw: Floats
    zone_surplus_mw: Floats
    price: Floats
    """The balance's shadow price: [K, Z × B]."""
    output_price: Floats
    """That of each output row: [K, R]."""
    excess: Floats
    """By how much each output row must be missed: [K, R]. If any is, outputs and prices are those of missing least."""

    @property
    def shortage_mw(self) -> Floats:
        """[K, B]."""
        return self.zone_shortage_mw.sum(axis=1)

    @property
    def surplus_mw(self) -> Floats:
        return self.zone_surplus_mw.sum(axis=1)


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
    stage: Stage,
    generator: Ints,
    operation: tuple[Floats, Floats, Floats],
    price: Floats,
    output_price: Floats,
    excess: Floats,
) -> Dispatch:
    """What the `operation` (output, intake and level) leaves of a zone's load is bought, and what is beyond it sold."""
    generators, load_mw = stage.generators, stage.cases.load_mw.T[:, None]
    missing_mw = stage.zone_share * load_mw - generators.feeds[generator].swapaxes(1, 2) @ operation[0]
    missing_mw -= generators.back_feeds[generator[:, generators.two_way_assets]].swapaxes(1, 2) @ operation[1]
    missing_mw[np.abs(missing_mw) < (1e-12 if generators.only_supply else 1e-10) * load_mw] = 0.0
    shortage_mw, surplus_mw = np.maximum(missing_mw, 0), np.maximum(-missing_mw, 0)
    return Dispatch(generator, *operation, shortage_mw, surplus_mw, price, output_price, excess)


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
    most_mwh = (fleet.min_mw + fleet.flexible_mw) @ stage.hours * stage.generators.is_machine[fleet.generator]
    slack_mwh = (
        1e-6 * most_mwh.sum(axis=1).max() + 20 * stage.row_tolerance * stage.generators.largest_mw * stage.hours.sum()
    )
    over_energy = dispatch.output_mw @ stage.hours - fleet.energy_mwh
    over_cap = (output_usage(stage, dispatch) - stage.cases.output_cap) / stage.output_rows.size[:, None]
    if max(over_energy.max(), over_cap.max(initial=0.0), _unbalanced_mwh(stage, dispatch)) > slack_mwh + 1e-6:
        raise SolverError("Internal check failed: the dispatch breaks a limit. No result is reported.")


def _unbalanced_mwh(stage: Stage, dispatch: Dispatch) -> float:
    """The most energy a year that any store has from nowhere, or loses."""
    generators, days, assets = stage.generators, stage.days, stage.generators.two_way_assets
    generator = dispatch.generator[:, assets]
    charging, discharging = np.moveaxis(generators.efficiencies[generator], -1, 0)[..., None]
    gain_mw = charging * dispatch.intake_mw - dispatch.output_mw[:, assets] / discharging
    rise_mw = (dispatch.stored_mwh - dispatch.stored_mwh[..., days.previous]) / days.duration_hours
    return float((np.abs(gain_mw - rise_mw) @ stage.hours)[generators.storage_mwh[generator] > 0].max(initial=0.0))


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
    no_intake = np.zeros((len(cases), 0, len(stage.hours)))
    operation = fleet.min_mw + always + called, no_intake, no_intake
    return settled(stage, fleet.generator, operation, price[:, 0], no_rows, no_rows)
