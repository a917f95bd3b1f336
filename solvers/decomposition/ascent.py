"""Finds the prices that give the highest bound, by L-BFGS-B on ever less smoothed stand-ins."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...scenarios.tree import Floats
from ..clock import Clock
from ..economics.margins import purchase_price
from ..problem import Problem, Stage
from .relaxation import Prices, Relaxation, Smoothing

# Curvature along the prices of output rows, energy limits and choice rows, relative to a plain guess. Found by trial
# on portfolio studies; they change only how fast the bound rises.
_OUTPUT_CURVATURE, _WATER_CURVATURE, _CHOICE_CURVATURE = 0.2, 10.0, 5.0
_PRICE_BAND_PER_TEMPERATURE = 10.0
_HIGHEST_OUTPUT_PRICE = 1e4
_HIGHEST_ROW_PRICE = 1e3
"""Multiples of the typical price, and of the problem's money. Uncapped, an infeasible problem's prices overflow."""


def _flat(prices: Iterable[Prices]) -> Floats:
    return np.concatenate([part.ravel() for period in prices for part in period])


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
        price = problem.cost_scale / (mwh.sum() * sum(stage.annuity for stage in problem.stages))
        return cls(price, price * np.sqrt(mwh * mwh.mean()))

    def smoothing(self, problem: Problem, temperature: float) -> Smoothing:
        """Smoothing over a share `temperature` of each asset's money in a period."""
        action = [temperature * stage.annuity * self.yearly_money for stage in problem.stages]
        return Smoothing(action, _PRICE_BAND_PER_TEMPERATURE * temperature * self.price)


def _asset_mwh(stage: Stage) -> Floats:
    generators = stage.generators
    most = (generators.min_mw + generators.flexible_mw) @ stage.hours
    most[generators.limited] = stage.cases.energy_mwh.min(axis=1)
    return np.maximum.reduceat(most, np.flatnonzero(np.diff(generators.asset, prepend=-1)))


def first_prices(problem: Problem, price: float) -> list[Prices]:
    """A rough start: the typical price for energy, and every other row free."""
    prices = []
    for stage in problem.stages:
        cases = stage.cases
        energy = np.clip(np.full(cases.load_mw.shape, price), cases.surplus_price, cases.shortage_price)
        free = (np.zeros(caps.shape) for caps in (cases.output_cap, cases.energy_mwh, stage.choice_rows.cap))
        prices.append(Prices(energy, *free))
    return prices


class Ascent:
    """Prices for one problem, improved step by step."""

    def __init__(self, relaxation: Relaxation, scales: ProblemScale, prices: list[Prices]) -> None:
        self.relaxation, self.scales, self.prices = relaxation, scales, prices
        problem = relaxation.problem
        self._money = problem.cost_scale * problem.weight
        ranges = (_price_range(stage, problem.cost_scale, scales.price) for stage in problem.stages)
        self._lower, self._upper = (_flat(side) for side in zip(*ranges, strict=True))
        self._scale = np.sqrt(_flat(map(self._curvature, problem.stages)) / self._money)

    def climb(self, temperature: float, iterations: int, clock: Clock) -> float:
        """Improve the prices under one smoothing, and return the valid bound at them."""
        from scipy.optimize import Bounds, minimize  # Slow to import, and small fleets never get here.

        smoothing = self.scales.smoothing(self.relaxation.problem, temperature)

        def descent(point: Floats) -> tuple[float, Floats]:
            value, slopes = self.relaxation.smoothed(self._shaped(point), smoothing)
            return -value / self._money, -_flat(slopes) / (self._scale * self._money)

        def stop_if_late(_: Floats) -> None:
            if clock.expired():
                raise StopIteration

        result = minimize(
            descent,
            _flat(self.prices) * self._scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(self._lower * self._scale, self._upper * self._scale),
            callback=stop_if_late,
            options={"maxiter": iterations, "maxcor": 12, "ftol": 1e-7 * temperature, "gtol": 0.0},
        )
        self.prices = self._shaped(result.x)
        return self.relaxation.bound(self.prices)

    def _shaped(self, point: Floats) -> list[Prices]:
        flat, shaped, first = np.clip(point / self._scale, self._lower, self._upper), [], 0
        for period in self.prices:
            parts = []
            for part in period:
                parts.append(flat[first : first + part.size].reshape(part.shape))
                first += part.size
            shaped.append(Prices(*parts))
        return shaped

    def _curvature(self, stage: Stage) -> Prices:
        """A guess at the bound's curvature along each price; the search steps in prices times its root."""
        outcomes, rows = stage.outcomes, stage.choice_rows
        asset_money = stage.annuity * self.scales.yearly_money
        weight = stage.case_weight / stage.annuity
        fleet = asset_money.sum() * weight / self.scales.price**2
        water = asset_money[stage.generators.asset[stage.generators.limited]]
        touched = np.logical_or.reduceat(rows.coefficients != 0, stage.arcs.first[:-1], axis=1)
        row_money = np.maximum(touched @ asset_money, asset_money.min()) / np.maximum(touched.sum(axis=1), 1)
        return Prices(
            np.outer(stage.hours / stage.hours.sum(), fleet),
            _OUTPUT_CURVATURE * np.outer(stage.output_rows.size**2, fleet),
            _WATER_CURVATURE * np.outer(water, weight) / self.scales.price**2,
            _CHOICE_CURVATURE
            * np.outer(np.maximum(touched.sum(axis=1), 1) * rows.size**2 / row_money, outcomes.node_weight),
        )


def _price_range(stage: Stage, cost_scale: float, price: float) -> tuple[Prices, Prices]:
    """Energy lies between the trading prices, and only an equality's price may be negative."""
    cases, rows = stage.cases, stage.choice_rows
    energy, output, water = (np.zeros(caps.shape) for caps in (cases.load_mw, cases.output_cap, cases.energy_mwh))
    priced = np.array([not row.implied for row in rows.info], dtype=bool)
    highest = np.broadcast_to((priced * _HIGHEST_ROW_PRICE * cost_scale / rows.size)[:, None], rows.cap.shape)
    dearest = output + _HIGHEST_OUTPUT_PRICE * price / stage.output_rows.size[:, None]
    lower = Prices(energy + cases.surplus_price, output, water, -highest * rows.equal[:, None])
    return lower, Prices(energy + purchase_price(stage, dearest), dearest, water + np.inf, highest)
