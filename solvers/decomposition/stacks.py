"""Each zone's merit order in each block and case, for the descent.

A curve lists the price of surplus, all of a period's generators and the price of shortage, by cost. What takes power,
such as an export, is a load that can be bought off. Stores and links are in no stack: they keep their schedules.
"""

from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_rows
from ..economics.margins import net_costs, price_ceiling, price_floor
from ..problem import Stage
from .offers import Offers
from .prices import Prices, shaped
from .relaxation import Relaxation


class Stacks(NamedTuple):
    """Numbered as in `layout`."""

    zone: Ints
    """Of each generator; -1 if it is in no stack."""
    asset: Ints
    least_mwh: Floats
    flexible_mwh: Floats
    """Both [G, B]."""
    order: Ints
    """All curves in turn: 0 for surplus, then 1 + each generator's number within its period, then shortage."""
    place: Ints
    """The inverse of each."""
    cost: Floats
    is_generator: Bools
    curve: Ints
    """Where each case's first curve starts."""
    curve_stride: Ints
    """From one block's curve to the next, in each period: 0 if costs are the same in all."""
    is_scheduled: Bools
    """[A]."""
    node_weight: Floats
    first_balance: Ints
    """Where each period starts in the following, which are placed as the prices are."""
    step: Ints
    """The marginal one."""
    left_mwh: Floats
    """The load that the steps before it leave."""
    price: Floats


def empty_stacks(relaxation: Relaxation, prices: list[Prices], load_mw: list[Floats]) -> Stacks:
    """With nothing running, under each period's load [Z, B, K]. Output rows and energy limits are priced."""
    stages, size = relaxation.problem.stages, relaxation.price_count
    step, left_mwh = np.zeros(size, dtype=np.intp), np.zeros(size)
    views = zip(shaped(step, relaxation.like), shaped(left_mwh, relaxation.like), strict=True)
    parts, strides, used = [], [], 0
    for stage, offers, own, load, (steps, left) in zip(stages, relaxation.offers, prices, load_mw, views, strict=True):
        zone, sign, least_mwh, flexible_mwh = _members(stage, offers)
        kind, cost = _curves(stage, own, sign)
        order = np.argsort(cost, axis=2, kind="stable")
        place, length = np.argsort(order, axis=2), order.shape[2]
        is_generator = (order > 0) & (order < length - 1)
        by_curve = (order, place, np.take_along_axis(cost, order, axis=2), is_generator)
        parts.append(
            (
                zone,
                stage.generators.asset,
                least_mwh,
                flexible_mwh,
                *map(np.ravel, by_curve),
                used + kind * order[0].size,
            )
        )
        strides.append(length * (order.shape[1] > 1))
        used += order.size
        steps.energy.reshape(load.shape)[:] = place[kind, :, -1].T
        left.energy[:] = (load * stage.hours[:, None]).reshape(left.energy.shape)
    is_scheduled = np.isin(
        np.arange(relaxation.problem.asset_count), np.concatenate([s.generators.two_way_assets for s in stages])
    )
    starts = np.cumsum([0, *(sum(part.size for part in own) for own in relaxation.like)])
    node_weight = np.concatenate([stage.outcomes.node_weight for stage in stages])
    joined = (np.concatenate(own) for own in zip(*parts, strict=True))
    return Stacks._make([*joined, np.array(strides), is_scheduled, node_weight, starts, step, left_mwh, np.zeros(size)])


def _members(stage: Stage, offers: Offers) -> tuple[Ints, Floats, Floats, Floats]:
    """Each generator's zone, what a MW of its output adds there, and its least and flexible supply."""
    generators = stage.generators
    sign = generators.feeds.sum(axis=1) * ~generators.is_two_way
    zone = np.where(sign != 0, np.abs(generators.feeds).argmax(axis=1), -1)
    least_mwh, flexible_mwh = np.zeros((2, *generators.min_mw.shape))
    outputs = offers.generator[offers.is_output]
    flexible_mwh[outputs] = offers.flexible_mwh[offers.is_output] * np.abs(sign[outputs, None])
    least_mwh[outputs] = offers.sure_mwh[offers.is_output] * sign[outputs, None]
    return zone, sign, least_mwh - flexible_mwh * (sign < 0)[:, None], flexible_mwh


def _curves(stage: Stage, prices: Prices, sign: Floats) -> tuple[Ints, Floats]:
    """Which curves each case has, and their costs: [kinds, B or 1, G + 2]."""
    cases, signature = stage.cases, stage.case_signature
    sample, kind = distinct_rows(np.column_stack([signature, stage.case_span, prices.output.T, prices.water.T]))
    sales = cases.market_price[:, sample] * (sign != 0)[:, None]
    blocks = slice(None if sales.any() or cases.shortage_markup.any() or cases.surplus_markdown.any() else 1)
    cost = net_costs(stage, prices.output, prices.water)[:, sample].T[:, None]
    cost = (cost - sales.T[:, None] * stage.price_ratio[blocks, None]) * np.where(sign < 0, -1, 1)
    floor, ceiling = (
        own[blocks, sample].T[..., None] for own in (price_floor(stage), price_ceiling(stage, prices.output))
    )
    return kind, np.concatenate([floor, cost, np.maximum(ceiling, floor)], axis=2)
