"""Follows a plan through one future several times, each time with one more thing that the plan leaves out."""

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
from .operation import Operated, operate
from .outages import Breakdowns, draw_outages
from .risk_events import RiskEvents
from .timetable import Timetable, of_blocks, of_history

CAUSES = ("years", "levels", "weather", "hours", "outages", "risk_events")
"""In the order in which they are brought in."""
_EXACT, _CLOSE = 1e-10, 1e-5
"""How near to its least cost a year is dispatched, as a share of its MWh at a usual price."""
_FLEETS_KEPT, _YEARS_KEPT = 600, 20_000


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
    """Shortage in MWh and CO2 in tonnes, on the plan's own terms and as replayed: [2, years, 2]."""
    missed: dict[str, int]
    """Limit → the years in which no dispatch could meet it."""


class Simulator:
    """It keeps what futures share. A future's figures do not depend on those before it."""

    def __init__(self, study: Study, branches: Branches, settings: Settings) -> None:
        self.study, self.branches, self.settings, self.inputs = study, branches, settings, Inputs(study)
        self.ledgers, self.futures = Ledgers(self.inputs, branches), Futures(self.inputs, branches)
        self.events, self.blocks = RiskEvents(self.inputs), of_blocks(study)
        self._maker = cache(lambda year: YearsFlows(self.inputs, year, self._shaped))
        self._fleet, self._breakdowns = lru_cache(_FLEETS_KEPT)(self._make_fleet), lru_cache(_FLEETS_KEPT)(Breakdowns)
        self._on_tree = lru_cache(_YEARS_KEPT)(self._operate_on_tree)
        self._path_through = {node: path for path, route in enumerate(branches.routes.tolist()) for node in route}

    def run(self, number: int, weather: Series | None = None) -> Future:
        """`weather` has the output ratios and hedge payoffs of plants with a weather model."""
        causes, seed, futures = self.settings.causes, self.settings.seed, self.futures
        drawn = None
        if seed is not None and "levels" in causes:
            drawn, path = futures.draw(seed, number, list(weather or ()))
        else:
            path = number if seed is None else futures.drawn_path(seed, number)
        ledger, levels = self.ledgers.of(path), futures.on_path(path)
        nodes = self.branches.routes[path, 1:][self.inputs.period_of].tolist()
        fleets = [self._fleet(self.branches.parent[node], year) for year, node in enumerate(nodes)]
        fixed, extra = ledger.lines.copy(), np.zeros(len(ledger.lines))
        fixed[LINE_INDEX["expected_losses"]] = -(losses := self.events.expected(ledger.plants))
        planned = years = [self._on_tree(node, year, self.blocks) for year, node in enumerate(nodes)]
        tables, steps = [self.blocks] * len(nodes), [self.branches.planned[path]]
        for cause in CAUSES:
            if cause in causes and cause in ("levels", "weather") and (new := drawn if cause == "levels" else weather):
                levels = new if cause == "levels" else levels | new
                years = _operate_all(fleets, tables, levels, years)
            elif cause in causes and cause == "hours":
                tables = self._hours(number)
                if drawn is None and not weather:
                    years = [self._on_tree(node, year, tables[year]) for year, node in enumerate(nodes)]
                else:
                    years = _operate_all(fleets, tables, levels, years)
            elif cause in causes and cause == "outages":
                tables = tables if "hours" in causes else [self._blocks_over_a_year] * len(nodes)
                downtimes, costs = zip(
                    *draw_outages(list(map(self._breakdowns, fleets)), tables, seed or 0, number), strict=True
                )
                years = _operate_all(fleets, tables, levels, years, downtimes)
                extra[LINE_INDEX["failures"]] = -(self.inputs.year_end @ costs)
            elif cause in causes and cause == "risk_events":
                extra[LINE_INDEX["expected_losses"]] = losses - self.events.draw(ledger.plants, seed or 0, number)
            steps.append(fixed + extra + self._present(years, ledger, levels))
        controls = [(drawn[name] - mean) @ self.inputs.year_end for name, mean in futures.expected.items() if drawn]
        figures = [[(year.shortage_mwh, year.co2_t) for year in own] for own in (planned, years)]
        missed = [name for year in years for name in year.missed]
        counts = {name: missed.count(name) for name in missed}
        return Future(path, np.array(steps), ledger.from_plan, np.array(controls), np.array(figures), counts)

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

    def _hours(self, number: int) -> list[Timetable]:
        """Each year's. Where nothing is drawn, a history of several years counts by its mean."""
        if self.settings.seed is None:
            return self._history * self.inputs.horizon
        rng = generator("history", self.settings.seed, number)
        return [self._history[own] for own in rng.integers(len(self._history), size=self.inputs.horizon)]

    @cached_property
    def _history(self) -> list[Timetable]:
        hours = study_hours(self.study)
        groups = [hours.years] if self.settings.seed is None else [(year,) for year in hours.years]
        return [of_history(self.study, hours, years) for years in groups]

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


def _operate_all(
    fleets: Sequence[Fleet],
    tables: Sequence[Timetable],
    levels: Series,
    like: Sequence[Operated],
    downtimes: Sequence[Downtime] = (),
) -> list[Operated]:
    return [
        operate(fleet, tables[year], _in_year(levels, year), _CLOSE, like[year], downtimes[year] if downtimes else None)
        for year, fleet in enumerate(fleets)
    ]
