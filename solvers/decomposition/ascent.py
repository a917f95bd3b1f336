"""Finds the prices that give the highest bound, by L-BFGS-B on ever less smoothed stand-ins."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import Bounds, minimize

from ...scenarios.tree import Floats
from ..clock import Clock, OutOfTime
from ..problem import Layer, Problem
from .relaxation import Prices, Relaxation, Smoothing

TUNE = dict(band=1.0, pi=1.0, mu=1.0, nu=1.0, cor=20, size=1.0)


def _flat(prices: Iterable[Prices]) -> Floats:
    return np.concatenate([part.ravel() for period in prices for part in period])


def typical_price(problem: Problem) -> float:
    """What a MWh costs, all in, if the whole fleet runs flat out."""
    mwh = sum(layer.annuity * _asset_mwh(layer).sum() for layer in problem.layers)
    return problem.money / (mwh or 1.0)


def _asset_mwh(layer: Layer) -> Floats:
    generators = layer.generators
    most = np.minimum((generators.min_mw + generators.flexible_mw) @ layer.hours, generators.energy_mwh)
    return np.maximum.reduceat(most, np.flatnonzero(np.diff(generators.asset, prepend=-1)))


def first_prices(problem: Problem) -> list[Prices]:
    """A rough start: the typical price for energy, and every other row free."""
    price, prices = typical_price(problem), []
    for layer in problem.layers:
        outcomes = layer.outcomes
        energy = np.clip(np.full(outcomes.load_mw.shape, price), outcomes.surplus_price, outcomes.shortage_price)
        water = np.zeros((len(layer.generators.limited), len(outcomes)))
        prices.append(Prices(energy, np.zeros(outcomes.output_cap.shape), water, np.zeros(layer.choice_rows.cap.shape)))
    return prices


class Ascent:
    """Prices for one problem, improved step by step. `price` is the whole study's typical price."""

    def __init__(self, problem: Problem, price: float, prices: list[Prices]) -> None:
        self.relaxation, self.prices, self._price = Relaxation(problem), prices, price
        root_weight = problem.layers[0].outcomes.node_weight[0]
        self._money = problem.money * root_weight
        mwh = np.max([_asset_mwh(layer) for layer in problem.layers], axis=0)
        mwh = np.maximum(mwh, 0.05 * mwh.mean()) if mwh.any() else mwh + 1 / len(mwh)
        mwh = mwh.mean() * (mwh / mwh.mean()) ** TUNE["size"]
        self._asset_money = [price * layer.annuity * mwh for layer in problem.layers]
        self._lower, self._upper = (_flat(side) for side in zip(*map(_price_range, problem.layers), strict=True))
        steps = (self._stiffness(layer, money) for layer, money in zip(problem.layers, self._asset_money, strict=True))
        self._scale = np.sqrt(_flat(steps) / self._money)
        self.evaluations = 0

    def smoothing(self, heat: float) -> Smoothing:
        """Smoothing over a share `heat` of each asset's money in a period."""
        return Smoothing([heat * money for money in self._asset_money], TUNE["band"] * 10 * heat * self._price)

    def climb(self, heat: float, iterations: int, clock: Clock) -> float:
        """Improve the prices under one smoothing, and return the valid bound at them."""
        smoothing = self.smoothing(heat)

        def descent(point: Floats) -> tuple[float, Floats]:
            self.evaluations += 1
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
            options={"maxiter": iterations, "maxcor": int(TUNE["cor"]), "ftol": 1e-7 * heat, "gtol": 0.0},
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

    def _stiffness(self, layer: Layer, asset_money: Floats) -> Prices:
        """A guess at the bound's curvature along each price; the search steps in prices times its root."""
        outcomes, rows = layer.outcomes, layer.choice_rows
        fleet = asset_money.sum() * outcomes.weight / self._price**2
        output_size = np.array([row.size for row in layer.output_rows.info])
        water = asset_money[layer.generators.asset[layer.generators.limited]]
        touched = np.logical_or.reduceat(rows.coefficients.toarray() != 0, layer.arcs.first[:-1], axis=1)
        row_money = np.maximum(touched @ asset_money, asset_money.min()) / np.maximum(touched.sum(axis=1), 1)
        return Prices(
            np.outer(layer.hours / layer.hours.sum(), fleet),
            TUNE["mu"] * np.outer(output_size**2, fleet),
            TUNE["nu"] * np.outer(water, outcomes.weight) / self._price**2,
            TUNE["pi"] * np.outer(np.maximum(touched.sum(axis=1), 1) * rows.size**2 / row_money, outcomes.node_weight),
        )


def _price_range(layer: Layer) -> tuple[Prices, Prices]:
    """Energy lies between the trading prices, and only an equality's price may be negative."""
    outcomes, rows = layer.outcomes, layer.choice_rows
    energy = np.zeros(outcomes.load_mw.shape)
    output, water = np.zeros(outcomes.output_cap.shape), np.zeros((len(layer.generators.limited), len(outcomes)))
    choice = np.zeros(rows.cap.shape)
    implied = np.array([row.implied for row in rows.info], dtype=bool)[:, None]
    lower = Prices(energy + outcomes.surplus_price, output, water, np.where(rows.equal[:, None], -np.inf, choice))
    upper = Prices(energy + outcomes.shortage_price, output + np.inf, water + np.inf, np.where(implied, choice, np.inf))
    return lower, upper
