"""The limit on loss VaR over asset value. It is not linear, so plans are checked against it and cut off by rows.

Two kinds of row do that. A *cut* is proven by the exact law and loses no feasible plan, so bounds stay valid. A *guide*
is the gamma's tangent: it finds a passing plan sooner, and proves nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Timeline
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
Breach = tuple[int, Portfolio]
"""A period, and a portfolio that breaks the limit in it."""


class LimitBroken(Exception):
    """A policy that is feasible in every other way breaks the limit."""

    def __init__(self, breaches: list[Breach]) -> None:
        self.breaches = breaches


class LossLimit:
    """The limit of one study, over the arcs of one problem."""

    def __init__(self, study: Study, problem: Problem, clock: Clock) -> None:
        self.limits, self.problem, self.clock = study.limits, problem, clock
        self.ratio = study.limits.loss_var_ratio or 0.0
        self.losses, self.time = LossModel(study), Timeline(study)
        self.leads = [asset for asset, graph in enumerate(problem.graphs) if graph.lead]
        self.plants = [problem.graphs[asset].plant for asset in self.leads]
        values = {plant.plant: plant.asset_value or 0.0 for plant in study.plants}
        self.values = [values[plant] for plant in self.plants]
        years = study.limits.loss_var_years
        self.exposures = [
            [Exposure(min(arc.exposed_years, years), "insure" in arc.plant_actions) for arc in stage.arcs.details]
            for stage in problem.stages
        ]

    def ratios(self, policy: Policy, period: int) -> Floats:
        """Exact VaR over asset value at each decision node of a period."""
        held = self._portfolios(policy, period)
        ratios = {portfolio: self._var(portfolio) / (self._value(portfolio) or 1.0) for portfolio in set(held)}
        return np.array([ratios[portfolio] for portfolio in held])

    def breaches(self, policy: Policy) -> list[Breach]:
        """The distinct portfolios of a policy that break the limit."""
        held = ((t, portfolio) for t in range(len(policy)) for portfolio in dict.fromkeys(self._portfolios(policy, t)))
        return [(t, portfolio) for t, portfolio in held if self._var(portfolio) > self.ratio * self._value(portfolio)]

    def with_cuts(self, problem: Problem, breaches: list[Breach]) -> Problem:
        """The problem without the breaching portfolios, and without others that they prove to breach too."""
        return _with_rows(problem, [(period, self._cut(period, portfolio)) for period, portfolio in breaches])

    def with_guides(self, problem: Problem, breaches: list[Breach]) -> Problem:
        """The problem with the limit linearised at each breaching portfolio."""
        return _with_rows(problem, [(period, self._guide(period, portfolio)) for period, portfolio in breaches])

    def _cut(self, period: int, portfolio: Portfolio) -> Row:
        """Not all of the core plants may be held as they are here, or more riskily.

        A plant leaves the core if the limit is broken even with its least risk and its full value.
        """
        safest, value = list(portfolio), self._value(portfolio)
        coefficients, core_size = np.zeros(len(self.exposures[period])), 0
        for plant in sorted(range(len(portfolio)), key=lambda plant: self._gamma_share(portfolio, plant)):
            self.clock.check()
            own, now = self._arcs(period, plant), portfolio[plant]
            ways = self.exposures[period][own]
            least = Exposure(min(way.years for way in ways), any(way.insured for way in ways))
            extra = self.values[plant] if not now.years and any(way.years for way in ways) else 0.0
            if self._var(_swap(safest, plant, least)) > self.ratio * (value + extra):
                safest[plant], value = least, value + extra
            else:
                coefficients[own] = [_as_risky(way, now) for way in ways]
                core_size += 1
        return make_row(LIMIT_NAME, coefficients, core_size - 1.0, reported=False)

    def _guide(self, period: int, portfolio: Portfolio) -> Row:
        """Σ each plant's own effect on VaR − ratio × value must undo the exact excess."""
        exact, gamma = self._var(portfolio), self._gamma_var(portfolio)
        coefficients = np.zeros(len(self.exposures[period]))
        for plant, now in enumerate(portfolio):
            own = self._arcs(period, plant)
            effects = {}
            for way in set(self.exposures[period][own]):
                other = _swap(portfolio, plant, way)
                change = (self._gamma_var(other) - gamma) * exact / (gamma or exact)
                # The gamma can fall when a rare catastrophe is added; then only the exact law can tell.
                if not gamma or change * ((way.years - now.years) or (now.insured - way.insured)) < 0:
                    change = self._var(other) - exact
                effects[way] = change - self.ratio * (self._value(other) - self._value(portfolio))
            coefficients[own] = [effects[way] for way in self.exposures[period][own]]
        excess = max(exact - self.ratio * self._value(portfolio), 1e-6 * exact)
        return make_row(LIMIT_NAME, coefficients, -excess, reported=False)

    def _arcs(self, period: int, plant: int) -> slice:
        return self.problem.stages[period].arcs.of(self.leads[plant])

    def _portfolios(self, policy: Policy, period: int) -> list[Portfolio]:
        return [tuple(self.exposures[period][arc] for arc in arcs) for arcs in policy[period][self.leads].T.tolist()]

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


def _with_rows(problem: Problem, rows: list[tuple[int, Row]]) -> Problem:
    stages = []
    for period, stage in enumerate(problem.stages):
        distinct = {row.coefficients.tobytes(): row for when, row in rows if when == period}
        stages.append(replace(stage, choice_rows=add_rows(stage.choice_rows, distinct.values())))
    return replace(problem, stages=tuple(stages))
