"""The levels of demand and prices in a simulated future, and the branch of the plan that it follows.

Every draw comes from a stream named by its source, the seed and the future's number, so two plans meet the same ones.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...model.streams import generator
from ...scenarios.tree import Floats, Tree, TreeStage, hedge_driver
from ...scenarios.trees.drivers import driver_volatility, full_moves, independent_drivers, is_reduced
from ...scenarios.trees.explicit import listed_stages
from ...scenarios.trees.outcomes import Outcomes
from ...scenarios.trees.weather_branches import weather_outcomes
from .accounts import Inputs
from .branches import Branches, usual_level

Series = dict[str, Floats]
"""Driver → its level in each year."""
_LOWEST_LEVEL = 1e-6


class Futures:
    """The laws of a study's drivers, of which its tree is a coarse picture."""

    def __init__(self, inputs: Inputs, branches: Branches) -> None:
        self.inputs, self.branches, study = inputs, branches, inputs.study
        self.drivers, self.years = independent_drivers(study), np.arange(inputs.horizon)
        self.volatility = {name: own for name in self.drivers if (own := driver_volatility(study, name)) is not None}
        # Joint moves come after the drivers of the settings.
        sources = zip([*self.drivers, ""], full_moves(study), strict=False)
        self.moves = {name: laws for name, laws in sources if name not in self.volatility}
        self.listed = None if is_reduced(study) or not study.nodes else Tree(tuple(listed_stages(study)))
        self.weather = [weather_outcomes(study, period) for period in range(len(inputs.periods))]

    def on_path(self, path: int) -> Series:
        """The tree's own levels. One with a drift grows through its period about the node's mean."""
        period_of, nodes = self.inputs.period_of, self.branches.routes[path, 1:]
        found = {name: by_node[nodes][period_of] for name, by_node in self.branches.levels.items()}
        for name, driver in self.drivers.items():
            if driver.drift:
                growth = self._growth(name)
                found[name] = found[name] * growth / self._period_means(growth)[period_of]
        return found

    def drawn_path(self, seed: int, future: int) -> int:
        """One of the tree's, by its probability."""
        return _pick(self.branches.probability, generator("path", seed, future).random())

    def draw(self, seed: int, future: int, without: Sequence[str] = ()) -> tuple[Series, int]:
        """A future's levels, but for the weather's series in `without`, and the path of the plan that it follows."""
        levels: Series = {}
        for name, volatility in self.volatility.items():
            shocks = generator(f"level {name}", seed, future).standard_normal(self.inputs.horizon - 1)
            walk = np.cumsum([0.0, *(volatility * shocks - volatility**2 / 2)])
            levels[name] = self._growth(name) * np.exp(walk)
        for name, laws in self.moves.items():
            is_binomial = name in self.drivers and self.drivers[name].up is not None
            moves = list(_moves(laws, generator(f"level {name}", seed, future), smooth=is_binomial))
            for driver in moves[0]:
                self._multiply(levels, driver, np.cumprod([own[driver] for own in moves]))
        story = self._listed_future(levels, generator("nodes", seed, future)) if self.listed else []
        skies = list(_moves(self.weather, generator("weather branches", seed, future), smooth=False))
        for driver in {name: None for own in skies for name in own if name not in without}:
            usual = usual_level(self.inputs.study, driver)
            self._multiply(levels, driver, [own.get(driver, usual) for own in skies])
        return levels, self._nearest_path(levels, story)

    @cached_property
    def expected(self) -> Series:
        """The mean of each level that `draw` gives, the weather apart."""
        means = {name: self._growth(name) for name in self.volatility}
        for laws in self.moves.values():
            for driver in laws[0].values:
                self._multiply(means, driver, np.cumprod([law.mean(driver) for law in laws]))
        stages = list(zip(self.listed.stages, self.listed.reach, strict=True)) if self.listed else []
        for driver in stages[0][0].levels if stages else ():
            self._multiply(means, driver, [reach @ stage.level(driver) for stage, reach in stages])
        return means

    def is_uncertain(self) -> bool:
        laws = [law for own in (*self.moves.values(), self.weather) for law in own]
        return any(self.volatility.values()) or any(len(law) > 1 for law in laws) or len(self.branches.routes) > 1

    def _growth(self, driver: str) -> Floats:
        return np.power(1 + self.drivers[driver].drift, self.years, dtype=np.float64)

    def _multiply(self, levels: Series, driver: str, by_period: ArrayLike) -> None:
        levels[driver] = levels.get(driver, 1.0) * np.asarray(by_period)[self.inputs.period_of]

    def _listed_future(self, levels: Series, rng: np.random.Generator) -> list[str]:
        """Multiply the levels by a path of the `nodes` table, and return its labels."""
        assert self.listed is not None
        stages, node = self.listed.stages, _pick(self.listed.reach[-1], rng.random())
        steps: list[tuple[TreeStage, int]] = []
        for stage in reversed(stages):
            steps.insert(0, (stage, node))
            node = stage.parent[node]
        for driver in stages[0].levels:
            self._multiply(levels, driver, [stage.level(driver)[node] for stage, node in steps])
        return [stage.labels[node] for stage, node in steps]

    def _period_means(self, yearly: Floats) -> Floats:
        return np.bincount(self.inputs.period_of, yearly) / self.inputs.study.period_years

    def _nearest_path(self, levels: Series, story: list[str]) -> int:
        """After each period, go to the branch whose levels are nearest to that period's means.

        Distances are in logarithms, and in units of each level's spread over the branches.
        """
        branches, node = self.branches, 0
        names = [name for name in branches.levels if name in levels and not name.startswith(hedge_driver(""))]
        seen = np.log([self._period_means(levels[name]).clip(_LOWEST_LEVEL) for name in names])
        for period in range(len(self.inputs.periods)):
            children = branches.children[node]
            distance = np.zeros(len(children))
            for name, own in zip(names, seen, strict=True) if len(children) > 1 else ():
                offered = np.log(branches.levels[name][children].clip(_LOWEST_LEVEL))
                if (spread := offered.std()) > 1e-9:
                    distance += ((offered - own[period]) / spread) ** 2
            if story:
                # Listed nodes may differ only in what they tell of later periods.
                told = [f"{branches.labels[child]}, ".startswith(f"{story[period]}, ") for child in children]
                distance[~np.array(told)] += 1e9
            node = children[int(distance.argmin())]
        return branches.path_of_leaf[node]


def _pick(probability: Floats, uniform: float) -> int:
    reached = np.cumsum(probability)
    return int(np.searchsorted(reached[:-1], uniform * reached[-1], side="right"))


def _moves(laws: Sequence[Outcomes], rng: np.random.Generator, *, smooth: bool) -> Iterator[dict[str, float]]:
    """One outcome of each period. With `smooth`, a lognormal of the same mean and variance stands for its two."""
    for law in laws:
        if smooth:
            shock = rng.standard_normal()
            spreads = {driver: np.sqrt(np.log1p(law.relative_variance(driver))) for driver in law.values}
            yield {driver: law.mean(driver) * np.exp(own * shock - own**2 / 2) for driver, own in spreads.items()}
        else:
            outcome = _pick(law.probability, rng.random())
            yield {driver: values[outcome] for driver, values in law.values.items()}
