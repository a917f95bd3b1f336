"""A fixed fleet in each case, and its dispatch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_rows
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
    """The output of the generators [K, A], and the balance [K, Z, B] of each zone and block."""

    generator: Ints
    output_mwh: Floats
    """In a year: [K, A]."""
    market_mwh: Floats
    """The same with each block weighted by its price ratio."""
    output_mw: Floats
    """[K, A, B]. A merit order of machines alone leaves it out, as [K, 0, B]: it would take most of the memory."""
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
        return of_all_zones(self.zone_shortage_mw)

    @property
    def surplus_mw(self) -> Floats:
        return of_all_zones(self.zone_surplus_mw)


def of_all_zones(mw: Floats) -> Floats:
    """[K, Z, B] → [K, B]."""
    return mw[:, 0] if mw.shape[1] == 1 else mw.sum(axis=1)


def distinct_cases(stage: Stage, generator: Ints, scale: Floats) -> tuple[Ints, Ints]:
    """The first of each set of cases that hold the same fleet [K, A] at the same levels, and each case's set."""
    return distinct_rows(np.column_stack([stage.case_signature, stage.case_span, generator, scale]))


def forgiven_mwh(stage: Stage) -> float:
    """A choice row forgives a hair's breadth, so the dispatch must too: this much of an output row's largest term."""
    largest_mw = stage.generators.largest_mw or float(stage.cases.load_mw.max()) or 1.0
    return 10 * stage.row_tolerance * largest_mw * float(stage.hours.sum())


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
    yearly = operation[0] @ stage.hours, operation[0] @ (stage.hours * stage.price_ratio)
    return Dispatch(generator, *yearly, *operation, shortage_mw, surplus_mw, price, output_price, excess)


def output_usage(stage: Stage, dispatch: Dispatch) -> Floats:
    """Left-hand sides of the output rows: [R, K]."""
    rows = stage.output_rows
    own = (rows.coefficients[:, dispatch.generator] * dispatch.output_mwh).sum(axis=2)
    return own + np.outer(rows.per_bought, dispatch.shortage_mw @ stage.hours)
