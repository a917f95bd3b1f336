"""Finds the prices that give the highest bound, by L-BFGS on ever less smoothed stand-ins."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..economics.margins import price_ceiling, price_floor
from ..problem import Problem, Stage
from ..problem.row_arrays import RowInfo
from .lbfgs import minimise
from .offers import no_prices, store_classes
from .prices import Prices, flattened, shaped
from .relaxation import Relaxation, Smoothing

# Curvature along the prices of output rows, energy limits and choice rows, relative to a plain guess. Found by trial
# on portfolio studies; they change only how fast the bound rises.
_OUTPUT_CURVATURE, _WATER_CURVATURE, _CHOICE_CURVATURE = 0.2, 10.0, 5.0
_STORE_CURVATURE, _LINK_CURVATURE = 10.0, 3.0
_PRICE_BAND_PER_TEMPERATURE, _ACTION_BAND_PER_TEMPERATURE = 7.0, 4.0
_LEAST_GAIN, _PATIENCE = 1e-7, 3
"""A climb ends after so many steps that gain less than this, times the temperature."""
_STEPS_BETWEEN_BOUNDS = 8
_HIGHEST_OUTPUT_PRICE = 1e4
_HIGHEST_ROW_PRICE = 1e3
"""Multiples of the typical price, and of the problem's money. Uncapped, an infeasible problem's prices overflow."""


@dataclass(frozen=True)
class ProblemScale:
    """The magnitudes of a whole study, by which smoothing and penalties are measured in it and its sub-trees."""

    price: float
    """What a MWh costs, all in, if the whole fleet runs flat out."""
    yearly_money: Floats
    """Each asset's weight: between its own costs a year and the average asset's."""

    @classmethod
    def of(cls, problem: Problem) -> "ProblemScale":
        mwh = np.max([_asset_mwh(stage) for stage in problem.stages], axis=0)
        mwh = np.maximum(mwh, 0.05 * mwh.mean()) if mwh.any() else mwh + 1.0
        only_moves = np.isin(np.arange(len(mwh)), np.concatenate([s.generators.two_way_assets for s in problem.stages]))
        made_mwh = mwh[~only_moves].sum() or mwh.sum()
        price = problem.cost_scale / (made_mwh * sum(stage.annuity for stage in problem.stages))
        return cls(price, price * np.sqrt(mwh * mwh.mean()))

    def smoothing(self, problem: Problem, temperature: float) -> Smoothing:
        """Smoothing over a share `temperature` of each asset's money in a period."""
        action = np.outer([stage.annuity for stage in problem.stages], self.yearly_money)
        return Smoothing(_ACTION_BAND_PER_TEMPERATURE * temperature * action, self.band(temperature))

    def band(self, temperature: float) -> float:
        """The range of prices over which an offer goes from idle to flat out."""
        return _PRICE_BAND_PER_TEMPERATURE * temperature * self.price


def _asset_mwh(stage: Stage) -> Floats:
    generators = stage.generators
    most = (generators.min_mw + generators.flexible_mw) @ stage.hours
    most[generators.limited] = stage.cases.energy_mwh.min(axis=1)
    # A limit on trade or on a link may be out of all proportion.
    if usual_mw := generators.largest_mw or stage.cases.load_mw.max():
        most = np.where(generators.is_machine, most, np.minimum(most, usual_mw * stage.hours.sum()))
    return np.maximum.reduceat(most, np.flatnonzero(np.diff(generators.asset, prepend=-1)))


def first_prices(problem: Problem, price: float) -> list[Prices]:
    """A rough start: the typical price for energy, and every other row free."""
    prices = list(map(no_prices, problem.stages))
    for stage, own in zip(problem.stages, prices, strict=True):
        own.energy[:] = own.stored[:] = np.clip(price, stage.cases.surplus_price, stage.cases.shortage_price)
    return prices


def carried_over(old_stage: Stage, old: Prices, stage: Stage, first: Prices) -> Prices:
    """The `first` prices of a stage, with those of a related one wherever a row is the same."""
    energy, stored, output, water = (
        known if known.shape == own.shape else own for known, own in zip(old[:-1], first, strict=False)
    )
    known: dict[RowInfo, list[Floats]] = defaultdict(list)
    for row, price in zip(old_stage.choice_rows.info, old.choice, strict=True):
        known[row.described].append(price)
    choice = first.choice.copy()
    for row, price in zip(stage.choice_rows.info, choice, strict=True):
        price[:] = known[row.described].pop(0) if known[row.described] else 0.0
    return Prices(energy, stored, output, water, choice)


class Ascent:
    """Prices for one problem, improved step by step."""

    def __init__(self, relaxation: Relaxation, scales: ProblemScale, prices: list[Prices]) -> None:
        self.relaxation, self.scales = relaxation, scales
        problem = relaxation.problem
        self._money = problem.cost_scale * problem.weight
        periods = zip(problem.stages, prices, strict=True)
        ranges = (_price_range(stage, own, problem.cost_scale, scales.price) for stage, own in periods)
        self._lower, self._upper = (flattened(side) for side in zip(*ranges, strict=True))
        self.prices = shaped(np.clip(flattened(prices), self._lower, self._upper), prices)
        self._pass_seconds = 0.0
        self._lead_limits = [_lead_limits(stage, relaxation.twins.lead) for stage in problem.stages]
        self._scale = np.sqrt(flattened(map(self._curvature, problem.stages)) / self._money)

    def has_time(self, clock: Clock) -> bool:
        """For another step and its bound. With thousands of blocks a pass takes seconds."""
        return clock.remaining_seconds > 3 * self._pass_seconds

    def climb(self, temperature: float, iterations: int, clock: Clock, enough: float = np.inf) -> float:
        """Improve the prices under one smoothing, or until the valid bound at them is `enough`, and return it."""
        smoothing = self.scales.smoothing(self.relaxation.problem, temperature)

        def descent(point: Floats) -> tuple[float, Floats]:
            started = clock.elapsed_seconds
            value, slopes = self.relaxation.smoothed(point / self._scale, smoothing)
            self._pass_seconds = min(self._pass_seconds or np.inf, clock.elapsed_seconds - started)
            return -value / self._money, slopes / (self._scale * -self._money)

        start, bounds = flattened(self.prices) * self._scale, (self._lower * self._scale, self._upper * self._scale)
        idle = 0
        for turn, (point, gain) in enumerate(
            islice(minimise(descent, start, *bounds, 10 * temperature), iterations), 1
        ):
            self.prices = shaped(np.clip(point / self._scale, self._lower, self._upper), self.prices)
            for own, lead in zip(self.prices, self._lead_limits, strict=True):
                own.water[:] = own.water[lead]
            idle = idle + 1 if gain < _LEAST_GAIN * temperature else 0
            if idle == _PATIENCE or clock.expired() or not self.has_time(clock):
                break
            if (
                enough < np.inf
                and turn % _STEPS_BETWEEN_BOUNDS == 0
                and (bound := self.relaxation.bound(self.prices)) >= enough
            ):
                return bound
        return self.relaxation.bound(self.prices)

    def _curvature(self, stage: Stage) -> Prices:
        """A guess at the bound's curvature along each price; the search steps in prices times its root."""
        outcomes, rows, generators = stage.outcomes, stage.choice_rows, stage.generators
        asset_money = stage.annuity * self.scales.yearly_money
        weight = stage.case_weight / stage.annuity
        fleet = asset_money.sum() * weight / self.scales.price**2
        water = (asset_money * self.relaxation.twins.size)[generators.asset[generators.limited]]
        share, (stores, classes) = stage.hours / stage.hours.sum(), store_classes(stage)
        stored = np.bincount(classes, (asset_money / np.bincount(generators.asset))[generators.asset[stores]])
        # An asset's largest term in a row stands for how far it can move the row.
        entries = abs(rows.matrix).tocoo()
        pairs, pair = np.unique(
            entries.row * np.intp(len(asset_money)) + stage.arcs.asset[entries.col], return_inverse=True
        )
        np.maximum.at(largest := np.zeros(len(pairs)), pair, entries.data)
        on_choices = np.bincount(
            pairs // len(asset_money), largest**2 / asset_money[pairs % len(asset_money)], len(rows)
        )
        on_choices = np.maximum(on_choices, rows.size**2 / asset_money.max())
        return Prices(
            np.outer(np.outer(_zone_weights(stage, asset_money), share), fleet),
            _STORE_CURVATURE * np.outer(np.outer(stored, share), weight) / self.scales.price**2,
            _OUTPUT_CURVATURE * np.outer(stage.output_rows.size**2, fleet),
            _WATER_CURVATURE * np.outer(water, weight) / self.scales.price**2,
            _CHOICE_CURVATURE * np.outer(on_choices, outcomes.node_weight),
        )


def _lead_limits(stage: Stage, lead: Ints) -> Ints:
    """For each energy limit, that of the first twin, which alone is priced."""
    asset = stage.generators.asset[stage.generators.limited]
    return np.arange(len(asset)) + np.searchsorted(asset, lead[asset]) - np.searchsorted(asset, asset)


def _zone_weights(stage: Stage, asset_money: Floats) -> Floats:
    """Each zone's part in the curvature along energy prices. A link is near its margin more often than a machine."""
    generators = stage.generators
    if len(stage.zone_share) == 1:
        return np.ones(1)
    touches = (generators.feeds != 0) * np.where(generators.is_two_way, _LINK_CURVATURE, 1.0)[:, None]
    money = asset_money @ np.maximum.reduceat(touches, np.flatnonzero(np.diff(generators.asset, prepend=-1)))
    return np.maximum(money, asset_money.min()) / asset_money.sum()


def _price_range(stage: Stage, like: Prices, cost_scale: float, price: float) -> tuple[Prices, Prices]:
    """Energy lies between the trading prices, and only an equality's price may be negative."""
    rows, zones = stage.choice_rows, (len(stage.zone_share), 1)
    stored, output, water = (np.zeros(part.shape) for part in (like.stored, like.output, like.water))
    priced = np.array([not row.implied for row in rows.info], dtype=bool)
    highest = np.broadcast_to((priced * _HIGHEST_ROW_PRICE * cost_scale / rows.size)[:, None], rows.cap.shape)
    dearest = output + _HIGHEST_OUTPUT_PRICE * price / stage.output_rows.size[:, None]
    lower = Prices(np.tile(price_floor(stage), zones), stored - np.inf, output, water, -highest * rows.equal[:, None])
    return lower, Prices(
        np.tile(price_ceiling(stage, dearest), zones), stored + np.inf, dearest, water + np.inf, highest
    )
