"""Dispatch by merit order: cheapest first in each block, at the price that keeps a limit on output, if there is one."""

from typing import NamedTuple, Self

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..compiled import in_parallel
from ..problem import Stage
from .cycling import cycle_store
from .dispatch import AT_LIMIT, Dispatch, distinct_cases, forgiven_mwh
from .serving import Offers, serve_blocks

_OUTPUTS_AT_ONCE = 1_000_000
_ROUNDING = 1e-12
_MOST_STEPS = 200
_LEAST_BLOCKS_TO_CYCLE = 100
"""With fewer, a linear program runs a store sooner than compiled code is loaded."""


class _Served(NamedTuple):
    """Some cases, along the first axis. All but the price are linear in the outputs."""

    output_mwh: Floats
    market_mwh: Floats
    output_mw: Floats
    missing_mw: Floats
    intake_mw: Floats
    stored_mwh: Floats
    cost: Floats
    usage: Floats
    """Of the output row."""
    price: Floats

    def put(self, where: Ints | slice, other: "_Served", kept: Bools | slice = slice(None)) -> None:
        for own, new in zip(self, other, strict=True):
            own[where] = new[kept]


def suits_merit_order(stage: Stage) -> bool:
    """Whether nothing ties its blocks together but, at most, one limit on output and one kind of store."""
    if len(stage.output_rows) > 1 or len(stage.generators.limited):
        return False
    return stage.generators.only_supply or (len(stage.hours) >= _LEAST_BLOCKS_TO_CYCLE and _has_like_stores(stage))


def _has_like_stores(stage: Stage) -> bool:
    """Whether its stores differ in scale only, never gain by wasting power, and are all that is not supply."""
    generators, cases = stage.generators, stage.cases
    stores = np.flatnonzero(generators.storage_mwh)
    if generators.feeds.shape[1] > 1 or not len(stores) or (generators.feeds < 0).any():
        return False
    power = generators.flexible_mw[stores] / generators.storage_mwh[stores, None]
    costs = np.column_stack([cases.unit_cost[stores], stage.output_rows.coefficients.T[stores]])
    traits = np.column_stack([power, generators.efficiencies[stores], costs])
    return bool(
        np.allclose(traits, traits[0], rtol=_ROUNDING, atol=0)
        and min(costs.min(), cases.surplus_price.min()) >= 0
        and generators.pooled[stores].all()
        and generators.is_two_way.sum() == len(stores)
        and not generators.figure(lambda each: each.serves_demand and each.market_sign).any()
    )


def dispatch_by_merit(stage: Stage, taken: Ints) -> Dispatch:
    """The least-cost dispatch of a stage that `suits_merit_order`. A block's price is the cost of one more MWh."""
    order, rows = MeritOrder.of(stage, taken), len(stage.output_rows)
    cases, same = distinct_cases(stage, order.generator, order.scale)
    served, (output_price, excess) = order.empty(len(cases)), np.zeros((2, len(cases), rows))

    def serve(part: slice) -> None:
        if rows:
            own, output_price[part, 0], excess[part, 0] = order.within_limit(cases[part])
        else:
            own = order.at(cases[part], np.zeros(len(cases[part])))
        served.put(part, own)

    in_parallel(serve, order.parts(len(cases)))
    load_mw = stage.cases.load_mw.max(axis=0)[cases, None]
    served.missing_mw[
        np.abs(served.missing_mw) < (1 if stage.generators.only_supply else 100) * _ROUNDING * load_mw
    ] = 0.0
    return Dispatch(
        generator=order.generator,
        output_mwh=served.output_mwh[same],
        market_mwh=served.market_mwh[same],
        output_mw=served.output_mw[same],
        intake_mw=served.intake_mw[same],
        stored_mwh=served.stored_mwh[same],
        zone_shortage_mw=np.maximum(served.missing_mw, 0)[same][:, None],
        zone_surplus_mw=np.maximum(-served.missing_mw, 0)[same][:, None],
        price=served.price[same],
        output_price=output_price[same],
        excess=excess[same],
    )


class MeritOrder:
    """A fixed fleet in each case of a stage."""

    def __init__(self, stage: Stage, generator: Ints, scale: Floats, stores: Ints) -> None:
        """Generators and the factors on their limits [K, A], and which of the A can be stores."""
        self.stage, self.generator, self.scale, self._stores = stage, generator, scale, stores
        generators, rows = stage.generators, stage.output_rows
        self._counted = rows.coefficients[0] if len(rows) else np.zeros(len(generators))
        self._per_bought = rows.per_bought.item(0) if len(rows) else 0.0
        self._keeps_blocks = bool(generators.figure(lambda each: not each.generates).any())
        self._weights = np.array([stage.hours, stage.hours * stage.price_ratio, stage.price_ratio])

    @classmethod
    def of(cls, stage: Stage, taken: Ints) -> Self:
        return cls(stage, *stage.scales(taken), stage.generators.two_way_assets)

    def parts(self, count: int) -> list[slice]:
        """Runs of some cases, each small enough to stay in a core's cache."""
        step = max(1, _OUTPUTS_AT_ONCE // (self.generator.shape[1] + 16) // (len(self.stage.hours) + 8))
        return [slice(first, first + step) for first in range(0, count, step)]

    def empty(self, count: int) -> _Served:
        assets, blocks = self.generator.shape[1], len(self.stage.hours)
        by_block = [(count, blocks) for count in (assets * self._keeps_blocks, len(self._stores))]
        shapes = (assets,), (assets,), by_block[0], (blocks,), by_block[1], by_block[1], (), (), (blocks,)
        return _Served(*(np.zeros((count, *shape)) for shape in shapes))

    def at(self, cases: Ints, row_price: Floats, money: float = 1.0) -> _Served:
        """The least of `money` × cost + `row_price` × the output row's usage, in some cases."""
        stage, generators, figures = self.stage, self.stage.generators, self.stage.cases
        generator, served = self.generator[cases], self.empty(len(cases))
        unit_cost, market_price = (
            each[generator, cases[:, None]] for each in (figures.unit_cost, figures.market_price)
        )
        shortage_price, surplus_price = figures.shortage_price[cases], figures.surplus_price[cases]
        cost = money * unit_cost + row_price[:, None] * self._counted[generator]
        served.missing_mw[:] = figures.load_mw.T[cases]
        order, is_store = np.argsort(cost, axis=1, kind="stable"), generators.storage_mwh[generator] > 0
        price_range = money * surplus_price, money * shortage_price + row_price * self._per_bought
        fleet = generator, self.scale[cases] * ~is_store, cost, money * market_price, order
        price = None if generators.only_supply else self._cycle(cases, fleet, price_range, served)
        serve_blocks(
            5 * cost.size * len(stage.hours),
            (generators.min_mw, generators.flexible_mw, generators.pooled, self._weights),
            fleet,
            price_range,
            AT_LIMIT * (generators.largest_mw or 1.0),
            (*served[:4], served.price),
        )
        if price is not None:
            served.price[:] = price
            for asset in self._stores.tolist():
                served.output_mwh[:, asset], served.market_mwh[:, asset] = (
                    self._weights[:2] @ served.output_mw[:, asset].T
                )
        bought_mwh = np.maximum(served.missing_mw, 0) @ stage.hours
        sold_mwh = bought_mwh - served.missing_mw @ stage.hours
        served.cost[:] = (unit_cost * served.output_mwh - market_price * served.market_mwh).sum(axis=1)
        served.cost[:] += shortage_price * bought_mwh - surplus_price * sold_mwh
        served.usage[:] = (self._counted[generator] * served.output_mwh).sum(axis=1) + self._per_bought * bought_mwh
        return served

    def _cycle(self, cases: Ints, fleet: Offers, price_range: tuple[Floats, Floats], served: _Served) -> Floats:
        """Run the stores as one, and add them to the load. Returns the prices."""
        stage, generators, assets = self.stage, self.stage.generators, self._stores
        generator, scale, cost, _, order = fleet
        sizes = (generators.storage_mwh[generator] * self.scale[cases])[:, assets]
        store, size = int(generators.storage_mwh.argmax()), sizes.sum(axis=1)
        wear, (charging, discharging) = (
            cost[np.arange(len(cases)), assets[sizes.argmax(axis=1)]],
            generators.efficiencies[store],
        )
        ranked = [
            np.take_along_axis(own, order, axis=1) for own in (generator, scale * generators.pooled[generator], cost)
        ]
        floor, ceiling = (own[:, None] for own in price_range)
        ranked[2] = np.hstack([floor, ranked[2].clip(floor, ceiling), ceiling])
        value = np.hstack([(ranked[2] - wear[:, None]) * discharging, ranked[2] / charging])
        rank = np.argsort(value, axis=1, kind="stable")
        cheap = np.pad((rank >= ranked[2].shape[1]).cumsum(axis=1), ((0, 0), (1, 0)))
        days = [day for own in stage.days.steps for day in own]
        intake_mw, (stored_mwh, price) = served.missing_mw.copy(), np.zeros((2, *served.price.shape))
        cycle_store(
            20 * value.size * len(stage.hours),
            (
                np.concatenate(days),
                np.cumsum([0, *map(len, days)]),
                np.ascontiguousarray(stage.days.duration_hours),
                generators.min_mw,
                generators.flexible_mw,
            ),
            tuple(ranked),
            (
                generators.flexible_mw[store] / generators.storage_mwh[store],
                size,
                wear,
                float(charging),
                float(discharging),
            ),
            (np.take_along_axis(value, rank, axis=1), cheap, np.arange(cheap.shape[1]) - cheap),
            (intake_mw, stored_mwh, price),
        )
        intake_mw[np.abs(intake_mw) < _ROUNDING * size[:, None]] = 0.0
        share = (sizes / size.clip(1e-300)[:, None])[..., None]
        served.missing_mw[:] += intake_mw
        served.output_mw[:, assets] += share * (-intake_mw).clip(0)[:, None]
        served.intake_mw[:], served.stored_mwh[:] = share * intake_mw.clip(0)[:, None], share * stored_mwh[:, None]
        return price

    def within_limit(self, cases: Ints, penalty: float | None = None) -> tuple[_Served, Floats, Floats]:
        """The dispatch of some cases under the output row, the row's price, and by how much it must be missed.

        With a `penalty`, it may be missed at that price for each MWh of its largest term.
        """
        size, cap = self.stage.output_rows.size.item(0), self.stage.cases.output_cap[0, cases]
        row_price, excess = np.zeros((2, len(cases)))
        served = self.at(cases, row_price)
        if not len(over := np.flatnonzero(served.usage > cap + _ROUNDING * np.abs(cap))):
            return served, row_price, excess
        row_price[over] = (penalty or 1.0) / size
        least = self.at(cases[over], row_price[over], money=float(bool(penalty)))
        misses = least.usage - cap[over] > size * forgiven_mwh(self.stage)
        excess[over[misses]] = (least.usage - cap[over])[misses]
        served.put(over[misses], least, misses)
        low, high = _Served(*(own[over[~misses]] for own in served)), _Served(*(own[~misses] for own in least))
        over = over[~misses]
        row_price[over] = self._search(cases[over], np.maximum(cap[over], high.usage), low, high)
        served.put(over, high)
        return served, row_price, excess

    def _search(self, cases: Ints, cap: Floats, low: _Served, high: _Served) -> Floats:
        """The row's price, from dispatches that break it (`low`) and keep it (`high`). The best one is left in `high`.

        Each step tries the price at which the two are equally good (Eisner and Severance). Once nothing is better
        there, the mix of the two that just meets the cap is optimal.
        """
        row_price, price = np.zeros(len(cases)), low.price.copy()
        active = np.flatnonzero(low.usage > cap)
        high.put(np.flatnonzero(low.usage <= cap), low, low.usage <= cap)
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            tried = (high.cost[active] - low.cost[active]).clip(0) / (low.usage[active] - high.usage[active])
            new = self.at(cases[active], tried)
            row_price[active], price[active] = tried, new.price
            gain = low.cost[active] - new.cost + tried * (low.usage[active] - new.usage)
            is_better = gain > _ROUNDING * (np.abs(new.cost) + np.abs(low.cost[active]) + tried * np.abs(new.usage))
            breaks = new.usage > cap[active]
            low.put(active[is_better & breaks], new, is_better & breaks)
            high.put(active[is_better & ~breaks], new, is_better & ~breaks)
            active = active[is_better]
        share = np.divide(cap - high.usage, low.usage - high.usage, out=0 * cap, where=low.usage > high.usage)
        for kept, other in zip(high, low, strict=True):
            kept += ((other - kept).T * share).T
        high.price[:] = price
        return row_price

    def prices(self, row_price: Floats) -> Floats:
        """The cost of one more MWh [K, B] at the output row's price [K]."""
        cases = np.arange(len(row_price))
        return np.vstack(in_parallel(lambda part: self.at(cases[part], row_price[part]).price, self.parts(len(cases))))

    def at_kinks(self, row_price: Floats) -> Ints:
        """The cases whose output row is just met over a range of prices, so that their `row_price` is one of many."""
        stage, size = self.stage, self.stage.output_rows.size.item(0)
        cases, same = distinct_cases(stage, self.generator, self.scale)
        step = 1e-7 * (row_price + np.abs(stage.cases.unit_cost).max() / size)
        tolerance = size * forgiven_mwh(stage)

        def is_kink(part: slice) -> Bools:
            own = cases[part]
            above, below = (self.at(own, (row_price[own] + side * step[own]).clip(0)).usage for side in (1, -1))
            cap = stage.cases.output_cap[0, own]
            return (np.abs(above - cap) <= tolerance) | (np.abs(below - cap) <= tolerance)

        return np.flatnonzero(np.concatenate(in_parallel(is_kink, self.parts(len(cases))))[same])
