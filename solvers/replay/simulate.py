"""Follows a plan through one future several times, each time with one more thing that the plan leaves out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...model.hours import study_hours
from ...model.lines import LINE_INDEX
from ...model.streams import generator
from ...model.study import Study
from ...scenarios.tree import Floats, hedge_driver, output_driver
from .accounts import Inputs
from .branches import Branches
from .dispatch import Downtime
from .fleet import Fleet
from .flows import YearsFlows
from .futures import Futures, Series
from .ledger import Ledger, Ledgers
from .operation import Operated, mean_year, operate
from .outages import Breakdowns, draw_outages
from .risk_events import RiskEvents
from .timetable import Timetable, of_blocks, of_history

CAUSES = ("years", "levels", "weather", "hours", "outages", "risk_events")
"""In the order in which they are brought in."""
_EXACT, _CLOSE = 1e-10, 1e-5
"""How near to its least cost a year is dispatched, as a share of its MWh at a usual price."""
_MACHINE_YEARS_KEPT, _YEARS_KEPT = 100_000, 20_000
_LOSSES = LINE_INDEX["expected_losses"]


@dataclass(frozen=True)
class Settings:
    """What is simulated. With no `seed`, a future is the path of that number, and nothing is drawn."""

    causes: frozenset[str]
    seed: int | None = None


class Future(NamedTuple):
    """What came of one."""

    path: int
    lines: Floats
    """The plan's figures for the path, and then the replay's after each of `CAUSES`: [1 + causes, lines]."""
    from_plan: Floats
    controls: Floats
    """For each driver, the present value of its level less its mean. These are 0 on average."""
    years: Floats
    """Shortage in MWh and CO2 in tonnes: [years, 2]."""
    missed: dict[str, int]
    """Limit → the years in which no dispatch could meet it."""


@dataclass
class _Course:
    """A future as it stands after some of the causes. The lists are by year."""

    fleets: list[Fleet]
    tables: list[Timetable]
    levels: Series
    years: list[Operated]
    fixed: Floats
    """The lines that do not come from the dispatch."""

    def operate(self, levels: Series, downtimes: Sequence[Downtime] = ()) -> None:
        """Dispatch every year again, from the prices that its limits had before."""
        self.levels = levels
        for year, (fleet, table, like) in enumerate(zip(self.fleets, self.tables, self.years, strict=True)):
            downtime = downtimes[year] if downtimes else None
            self.years[year] = operate(fleet, table, _in_year(levels, year), _CLOSE, like, downtime)


class Simulator:
    """It keeps what futures share. A future's figures do not depend on those before it."""

    def __init__(self, study: Study, branches: Branches, settings: Settings) -> None:
        self.study, self.branches, self.settings, self.inputs = study, branches, settings, Inputs(study)
        self.ledgers, self.futures = Ledgers(self.inputs, branches), Futures(self.inputs, branches)
        self.events, self.blocks, self._seed = RiskEvents(self.inputs), of_blocks(study), settings.seed or 0
        self._maker = cache(lambda year: YearsFlows(self.inputs, year, self._shaped))
        kept = max(_MACHINE_YEARS_KEPT // (len(study.equipment) + 50), self.inputs.horizon)
        self._fleet, self._breakdowns = lru_cache(kept)(self._make_fleet), lru_cache(kept)(Breakdowns)
        self._on_tree = lru_cache(_YEARS_KEPT)(self._operate_on_tree)
        self._path_through = {node: path for path, route in enumerate(branches.routes.tolist()) for node in route}

    def run(self, number: int, weather: Series | None = None) -> Future:
        """`weather` has the output ratios and hedge payoffs of plants with a weather model."""
        drawn, path = self._choose(number, weather or {})
        ledger, nodes = self.ledgers.of(path), self.branches.routes[path, 1:][self.inputs.period_of].tolist()
        course = _Course(
            fleets=[self._fleet(self.branches.parent[node], year) for year, node in enumerate(nodes)],
            tables=[self.blocks] * len(nodes),
            levels=self.futures.on_path(path),
            years=[self._on_tree(node, year, self.blocks) for year, node in enumerate(nodes)],
            fixed=ledger.lines.copy(),
        )
        course.fixed[_LOSSES] = -self.events.expected(ledger.plants)
        steps = [self.branches.planned[path]]
        for cause in CAUSES:
            match cause if cause in self.settings.causes else None:
                case "levels":
                    course.operate(drawn)
                case "weather":
                    course.operate(course.levels | (weather or {}))
                case "hours":
                    self._bring_in_hours(course, number, None if drawn or weather else nodes)
                case "outages":
                    self._bring_in_outages(course, number)
                case "risk_events":
                    course.fixed[_LOSSES] = -self.events.draw(ledger.plants, self._seed, number)
            steps.append(course.fixed + self._present(course.years, ledger, course.levels))
        controls = [
            (drawn[name] - mean) @ self.inputs.year_end for name, mean in self.futures.expected.items() if drawn
        ]
        figures = np.array([(year.shortage_mwh, year.co2_t) for year in course.years])
        missed = Counter(name for year in course.years for name in year.missed)
        return Future(path, np.array(steps), ledger.from_plan, np.array(controls), figures, missed)

    def _choose(self, number: int, weather: Series) -> tuple[Series, int]:
        """The future's levels if they are off the tree, and the path that it follows."""
        if self.settings.seed is None:
            return {}, number
        if "levels" in self.settings.causes:
            return self.futures.draw(self._seed, number, list(weather))
        return {}, self.futures.drawn_path(self._seed, number)

    def _bring_in_hours(self, course: _Course, number: int, nodes: list[int] | None) -> None:
        """`nodes` are each year's, if the levels are the tree's. Where nothing is drawn, all the history counts."""
        history = self._history
        if nodes and self.settings.seed is None:
            course.years = [mean_year([self._on_tree(node, k, own) for own in history]) for k, node in enumerate(nodes)]
            return
        chosen = generator("history", self._seed, number).integers(len(history), size=self.inputs.horizon)
        course.tables = [history[own] for own in chosen]
        if nodes:
            course.years = [self._on_tree(node, year, course.tables[year]) for year, node in enumerate(nodes)]
        else:
            course.operate(course.levels)

    def _bring_in_outages(self, course: _Course, number: int) -> None:
        if "hours" not in self.settings.causes:
            course.tables = [self._blocks_over_a_year] * self.inputs.horizon
        drawn = draw_outages(list(map(self._breakdowns, course.fleets)), course.tables, self._seed, number)
        course.operate(course.levels, [downtime for downtime, _ in drawn])
        course.fixed[LINE_INDEX["failures"]] -= self.inputs.year_end @ [cost for _, cost in drawn]

    def _present(self, years: Sequence[Operated], ledger: Ledger, levels: Series) -> Floats:
        """The lines of operation, and of hedges."""
        lines = (self.inputs.year_end[:, None] * [year.lines for year in years]).sum(axis=0)
        for hedge in self.study.hedges:
            payoff = levels.get(hedge_driver(hedge.plant), hedge.expected_payoff_per_year or 0.0)
            lines[LINE_INDEX["hedge_payoffs"]] += (ledger.plants[hedge.plant].is_hedged * payoff) @ self.inputs.year_end
        return lines

    def _make_fleet(self, decided_at: int, year: int) -> Fleet:
        holdings = self.ledgers.of(self._path_through[decided_at]).holdings
        return Fleet(self._maker(year), [member for own in holdings for member in own.members[year]])

    def _operate_on_tree(self, node: int, year: int, table: Timetable) -> Operated:
        """Blocks start from the prices of the year before, and hours from those of the blocks."""
        parent, levels = self.branches.parent[node], self.futures.on_path(self._path_through[node])
        if table is not self.blocks:
            like = self._on_tree(node, year, self.blocks)
        elif year:
            is_first = self.inputs.period_of[year] != self.inputs.period_of[year - 1]
            like = self._on_tree(int(parent) if is_first else node, year - 1, table)
        else:
            like = None
        tolerance = _EXACT if table is self.blocks else _CLOSE
        return operate(self._fleet(parent, year), table, _in_year(levels, year), tolerance, like)

    @cached_property
    def _history(self) -> list[Timetable]:
        hours = study_hours(self.study)
        return [of_history(self.study, hours, year) for year in hours.years]

    @cached_property
    def _blocks_over_a_year(self) -> Timetable:
        return of_blocks(self.study, spread_out=True)

    @cached_property
    def _shaped(self) -> set[str]:
        """The plants with a profile or weather of their own."""
        tables = [self.blocks, *(self._history[:1] if "hours" in self.settings.causes else ())]
        moved = (plant for plant in self.study.plants if output_driver(plant.plant) in self.branches.levels)
        return {*(plant.plant for plant in moved), *(name for table in tables for name in table.shape_of)}


def _in_year(levels: Mapping[str, Floats], year: int) -> dict[str, float]:
    return {name: own.item(year) for name, own in levels.items()}
