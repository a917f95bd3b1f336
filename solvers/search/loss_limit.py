"""The limit on loss VaR over asset value. It is not linear, so plans are checked against it and cut off by rows.

Two kinds of row do that. A *cut* is proven by the exact law and loses no feasible plan, so bounds stay valid. A *guide*
is the gamma's tangent: it finds a passing plan sooner, and proves nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.losses import Holding, LossModel
from ...model.study import Study
from ...scenarios.tree import Floats
from ..clock import Clock
from ..problem import Policy, Problem
from ..problem.rows import Row, add_rows, make_row

LIMIT_NAME = "loss_var_ratio"


class Exposure(NamedTuple):
    """How a plant is held. More years, or no insurance, never lower the exact VaR."""

    years: int
    insured: bool


Portfolio = tuple[Exposure, ...]
Breach = tuple[range, Portfolio]
"""Years of one period in which the same plants are in service, and a portfolio that breaks the limit in them."""


class LimitBroken(Exception):
    """A policy that is feasible in every other way breaks the limit."""

    def __init__(self, breaches: list[Breach]) -> None:
        self.breaches = breaches


class LossLimit:
    """The limit of one study, over the arcs of one problem."""

    def __init__(self, study: Study, problem: Problem, clock: Clock) -> None:
        self.limits, self.problem, self.clock = study.limits, problem, clock
        self.ratio = study.limits.loss_var_ratio or 0.0
        self.losses, self.time = LossModel(study), problem.graphs[0].ownership.time
        self.leads = [asset for asset, graph in enumerate(problem.graphs) if graph.lead]
        self.plants = [problem.graphs[asset].plant for asset in self.leads]
        values = {plant.plant: plant.asset_value or 0.0 for plant in study.plants}
        self.values = [values[plant] for plant in self.plants]
        self.exposures: dict[range, list[Exposure]] = {}
        """Each arc's, in each run of years. Lives only get shorter inside a run, so its first year is the test."""
        for period, stage in zip(self.time.periods, problem.stages, strict=True):
            arcs = stage.arcs.details
            lives = [
                problem.graphs[a].ownership.life(arc.tenure) for a, arc in zip(stage.arcs.asset, arcs, strict=True)
            ]
            dates = {year for life in lives for year in (life.start, life.stop) if year in period}
            for first, stop in pairwise(sorted({*dates, period.start, period.stop})):
                left = [min(life.stop - first, study.limits.loss_var_years) * (first in life) for life in lives]
                self.exposures[range(first, stop)] = [
                    Exposure(years, bool(years) and "insure" in arc.plant_actions)
                    for years, arc in zip(left, arcs, strict=True)
                ]

    def held(self, policy: Policy, run: range) -> tuple[Floats, Floats]:
        """Exact VaR and asset value in a run of years, at each decision node of its period."""
        held = self._portfolios(policy, run)
        figures = {portfolio: (self._var(portfolio), self._value(portfolio)) for portfolio in set(held)}
        var, value = np.transpose([figures[portfolio] for portfolio in held])
        return var, value

    def breaches(self, policy: Policy) -> list[Breach]:
        """The distinct portfolios of a policy that break the limit."""
        held = ((t, portfolio) for t in self.exposures for portfolio in dict.fromkeys(self._portfolios(policy, t)))
        return [(t, portfolio) for t, portfolio in held if self._var(portfolio) > self.ratio * self._value(portfolio)]

    def with_cuts(self, problem: Problem, breaches: list[Breach]) -> Problem:
        """The problem without the breaching portfolios, and without others that they prove to breach too."""
        return self._with_rows(problem, [self._cut(*breach) for breach in breaches])

    def with_guides(self, problem: Problem, breaches: list[Breach]) -> Problem:
        """The problem with the limit linearised at each breaching portfolio."""
        return self._with_rows(problem, [self._guide(*breach) for breach in breaches])

    def _cut(self, run: range, portfolio: Portfolio) -> Row:
        """Not all of the core plants may be held as they are here, or more riskily.

        A plant leaves the core if the limit is broken even with its least risk and its full value.
        """
        safest, value = list(portfolio), self._value(portfolio)
        coefficients, core_size = np.zeros(len(self.exposures[run])), 0
        for plant in sorted(range(len(portfolio)), key=lambda plant: self._gamma_share(portfolio, plant)):
            self.clock.check()
            own, now = self._arcs(run, plant), portfolio[plant]
            ways = self.exposures[run][own]
            least = Exposure(min(way.years for way in ways), any(way.insured for way in ways))
            extra = self.values[plant] if not now.years and any(way.years for way in ways) else 0.0
            if self._var(_swap(safest, plant, least)) > self.ratio * (value + extra):
                safest[plant], value = least, value + extra
            else:
                coefficients[own] = [_as_risky(way, now) for way in ways]
                core_size += 1
        return make_row(LIMIT_NAME, coefficients, core_size - 1.0, reported=False, years=run)

    def _guide(self, run: range, portfolio: Portfolio) -> Row:
        """Σ each plant's own effect on VaR − ratio × value must undo the exact excess."""
        exact, gamma = self._var(portfolio), self._gamma_var(portfolio)
        coefficients = np.zeros(len(self.exposures[run]))
        for plant, now in enumerate(portfolio):
            own = self._arcs(run, plant)
            effects = {}
            for way in set(self.exposures[run][own]):
                other = _swap(portfolio, plant, way)
                change = (self._gamma_var(other) - gamma) * exact / (gamma or exact)
                # The gamma can fall when a rare catastrophe is added; then only the exact law can tell.
                if not gamma or change * ((way.years - now.years) or (now.insured - way.insured)) < 0:
                    change = self._var(other) - exact
                effects[way] = change - self.ratio * (self._value(other) - self._value(portfolio))
            coefficients[own] = [effects[way] for way in self.exposures[run][own]]
        excess = max(exact - self.ratio * self._value(portfolio), 1e-6 * exact)
        return make_row(LIMIT_NAME, coefficients, -excess, reported=False, years=run)

    def _arcs(self, run: range, plant: int) -> slice:
        return self.problem.stages[self.time.period_of(run.start)].arcs.of(self.leads[plant])

    def _portfolios(self, policy: Policy, run: range) -> list[Portfolio]:
        taken = policy[self.time.period_of(run.start)][self.leads]
        return [tuple(self.exposures[run][arc] for arc in arcs) for arcs in taken.T.tolist()]

    def _with_rows(self, problem: Problem, rows: list[Row]) -> Problem:
        stages = []
        for period, stage in zip(self.time.periods, problem.stages, strict=True):
            distinct = {
                row.coefficients.tobytes(): row for row in rows if row.info.years and row.info.years[0] in period
            }
            stages.append(replace(stage, choice_rows=add_rows(stage.choice_rows, distinct.values())))
        return replace(problem, stages=tuple(stages))

    def _held(self, portfolio: Portfolio) -> Iterator[tuple[str, Exposure, float]]:
        return (item for item in zip(self.plants, portfolio, self.values, strict=True) if item[1].years)

    def _holding(self, portfolio: Portfolio) -> Holding:
        years_left = {plant: exposure.years for plant, exposure, _ in self._held(portfolio)}
        insured = [plant for plant, exposure, _ in self._held(portfolio) if exposure.insured]
        return Holding(
            plants=list(years_left), insured=insured, years=self.limits.loss_var_years, years_left=years_left
        )

    def _value(self, portfolio: Portfolio) -> float:
        return sum(value for _, _, value in self._held(portfolio))

    def _var(self, portfolio: Portfolio) -> float:
        return self.losses.tail(self._holding(portfolio), self.limits.loss_var_level).var

    def _gamma_var(self, portfolio: Portfolio) -> float:
        return self.losses.moments(self._holding(portfolio)).gamma_var(self.limits.loss_var_level)

    def _gamma_share(self, portfolio: Portfolio, plant: int) -> float:
        return -self._gamma_var(_swap(portfolio, plant, Exposure(0, False)))


def _swap(portfolio: Portfolio | list[Exposure], plant: int, exposure: Exposure) -> Portfolio:
    return (*portfolio[:plant], exposure, *portfolio[plant + 1 :])


def _as_risky(way: Exposure, now: Exposure) -> bool:
    """Whether `way` adds the same value as `now`, and no less risk."""
    return way.years >= now.years and way.insured <= now.insured if now.years else not way.years
