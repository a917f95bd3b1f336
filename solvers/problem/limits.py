"""The limits that couple assets. Each is described once: the formulation adds it and the decomposition prices it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ...model.actions import CONTRACT_ACTIONS
from ...model.lifecycle import Arc, Generator, Graph, Timeline
from ...model.study.linear_limits import CAPACITY, OUTPUT, LimitTerm
from ...model.study.stand_ins import StandIn, role_of
from ...scenarios.tree import Floats
from ..distinct import distinct_columns
from .arrays import Stage
from .exposures import Exposures
from .modules import Modules
from .reserve import reserve_rows
from .row_arrays import ChoiceRows, OutputRows
from .rows import Row, binding_rows, joined, make_row, stacked
from .whole_plants import whole_plants


class OutputRow(NamedTuple):
    """A row on each generator's yearly MWh, with its terms in the MWh bought and the MWh of demand."""

    row: Row
    per_bought: float = 0.0
    per_load: Floats | float = 0.0
    is_monotone: bool = True
    """Whether it is best met with all that emits at its least and all that is renewable at its most."""


class PeriodLimits:
    """Those of one period."""

    def __init__(
        self, time: Timeline, period: int, graphs: Sequence[Graph], stage: Stage, exposures: Exposures, modules: Modules
    ) -> None:
        self.time, self.study, self.period, self.graphs, self.stage = time, time.study, period, graphs, stage
        self.arcs, self.exposures = stage.arcs, exposures
        self.on_output = list(self._output_rows(stage))
        self._on_choices = [
            *self._capital_budget(),
            *self._max_overhauls(),
            *(reserve_rows(time, stage) if self.study.limits.reserve_margin else ()),
            *self._own_limits_on_choices(),
            *self._either_or(),
            *modules.limits(time, period, self.arcs.details, self.arcs.first),
        ]

    @cached_property
    def reported(self) -> ChoiceRows:
        """The study's own rows on the arcs taken at each decision node."""
        return stacked(self._on_choices, len(self.arcs), self.stage.node_count)

    @property
    def for_search(self) -> ChoiceRows:
        """Those that can bind, with the rows that hold plants whole and those that the output rows imply."""
        arcs, nodes = self.arcs, self.stage.node_count
        implied = stacked([row for each in self.on_output for row in self._attainable(each)], len(arcs), nodes)
        return joined(
            binding_rows(arcs, self.reported), whole_plants(self.graphs, arcs, nodes), binding_rows(arcs, implied)
        )

    def with_output_rows(self, stage: Stage) -> Stage:
        """The stage, or one of the same period with other cases, under the limits on output."""
        rows = self.on_output if stage is self.stage else list(self._output_rows(stage))
        output_rows = OutputRows(
            tuple(each.row.info for each in rows),
            np.reshape([each.row.coefficients for each in rows], (len(rows), len(stage.generators))),
            np.array([each.per_bought for each in rows]),
            np.reshape([each.per_load + np.zeros(len(stage.cases)) for each in rows], (-1, len(stage.cases))),
            all(each.is_monotone and not each.per_bought for each in rows),
        )
        caps = np.reshape([np.broadcast_to(each.row.cap, len(stage.cases)) for each in rows], (-1, len(stage.cases)))
        return replace(stage, output_rows=output_rows, cases=replace(stage.cases, output_cap=caps))

    def _output_rows(self, stage: Stage) -> Iterator[OutputRow]:
        """Rows on each generator's MWh in each year.

        CO2 cap: Σ tonnes per MWh × MWh + tonnes per MWh bought × MWh bought ≤ cap.
        Renewable share: Σ renewable MWh ≥ share × demand; with no demand, Σ (renewable − share) × MWh ≥ 0.
        """
        limits, demand, figure = self.study.limits, self.study.demand, stage.generators.figure
        years = np.array([span.start for span in stage.spans])[stage.case_span]
        if limits.co2_cap_t:
            row = make_row("co2_cap_t", figure(lambda g: g.co2_t_per_mwh), self.time.limit("co2_cap_t", years))
            bought = demand.purchased_co2_t_per_mwh if demand else 0.0
            size = max(bought, row.coefficients.max()) or row.info.size
            yield OutputRow(row._replace(info=row.info._replace(size=size)), per_bought=bought)
        if limits.renewable_share:
            share = self.time.limit("renewable_share", years)
            counted = figure(lambda g: g.renewable - (0.0 if demand else share.item(0) * g.supplies))
            least_mwh = share * (stage.hours @ stage.cases.load_mw)
            yield OutputRow(make_row("renewable_share", counted, least_mwh, sign=-1.0), per_load=-share)
        for name, terms, cap, sign in self._own_limits(on_output=True):
            counted = np.zeros(len(stage.generators))
            for term in terms:
                owners = zip(stage.generators.details, stage.generators.asset, strict=True)
                counted += [term.coefficient * bool(g and _is_of(term, self.graphs[a], g)) for g, a in owners]
            yield OutputRow(make_row(name, counted, cap, sign=sign), is_monotone=False)

    def _capital_budget(self) -> Iterator[Row]:
        """Σ spent ≤ budget. Purchase prices differ between nodes, so each set of them has its own row."""
        if not self.study.limits.capital_budget:
            return
        budget = self._at_decision("capital_budget")
        buying = self._figure(lambda arc: "buy" in arc.plant_actions) > 0
        prices = np.zeros((len(self.graphs), self.stage.node_count))
        for asset, price in self.exposures.purchase_prices(self.period).items():
            prices[asset] = price.clip(0)
        works = self._figure(lambda arc: arc.spent)
        # Nodes with the same future differ in the last bits only.
        sample, kind = distinct_columns((prices[prices.any(axis=1)] / (prices.max() or 1.0)).round(12))
        for index, node in enumerate(sample):
            spent = works + buying * prices[self.arcs.asset, node]
            row = make_row("capital_budget", spent, np.where(kind == index, budget, np.inf))
            # A row's tolerance grows with its size, so one prohibitive price must not set that.
            ordinary = max(budget, float(spent[spent > 0].min(initial=row.info.size)))
            yield row._replace(info=row.info._replace(size=min(row.info.size, 1e3 * ordinary)))

    def _max_overhauls(self) -> Iterator[Row]:
        """Overhauls at the decision ≤ the most allowed."""
        if self.study.limits.max_overhauls:
            overhauls = self._figure(lambda arc: arc.action == "overhaul")
            yield make_row("max_overhauls", overhauls, self._at_decision("max_overhauls"))

    def _own_limits_on_choices(self) -> Iterator[Row]:
        """Σ coefficient × (capacity in service in the year, or 1 for an action taken) within the limit's range."""
        for name, terms, cap, sign in self._own_limits(on_output=False):
            done, capacity = np.zeros((2, len(self.arcs)))
            for term in terms:
                own = zip(self.arcs.asset.tolist(), self.arcs.details, strict=True)
                counted = capacity if term.quantity == CAPACITY else done
                counted += [term.coefficient * _quantity(term, self.graphs[asset], arc) for asset, arc in own]
            for years in self.stage.spans if any(term.quantity == CAPACITY for term in terms) else [None]:
                serves = [years.start in arc.running.years for arc in self.arcs.details] if years else 0
                yield make_row(name, done + capacity * serves, cap, sign=sign, years=years)

    def _either_or(self) -> Iterator[Row]:
        """Members of a group taken so far ≤ 1."""
        homes = {deed: asset for asset, graph in enumerate(self.graphs) for deed in graph.rules.grouped}
        taken: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self.arcs)))
        for member in self.study.groups:
            # A contract that is held is never signed.
            if (deed := (member.subject, member.action)) in homes:
                part = self.arcs.of(homes[deed])
                taken[member.group][part] += [deed in arc.taken for arc in self.arcs.details[part]]
        for group, coefficients in taken.items():
            yield make_row(f"group {group}", coefficients, 1.0)

    def _attainable(self, output_row: OutputRow) -> Iterator[Row]:
        """An output row with every machine at its most helpful output, for each span and kind of weather.

        Where power bought counts, at least demand − output is bought, which gives a second row.
        """
        stage, row = self.stage, output_row.row
        generators, cases = stage.generators, stage.cases
        least_mwh = (generators.min_mw @ stage.hours)[:, None]
        most_mwh = np.tile(least_mwh + (generators.flexible_mw @ stage.hours)[:, None], len(stage.spans))
        most_mwh[generators.limited] = cases.energy_mwh[:, : len(stage.spans)]
        for bought in dict.fromkeys((0.0, output_row.per_bought)):
            # Stores and links only lose power.
            net = (row.coefficients - bought * generators.feeds.sum(axis=1) * ~generators.is_two_way)[:, None]
            best = net * np.where(net > 0, least_mwh, most_mwh)
            caps = stage.by_span(row.cap - bought * stage.hours @ cases.load_mw)
            levels = stage.by_span(cases.output_level)[..., 0]
            sample, kind = distinct_columns(levels[best.any(axis=1) & (levels != levels[:, :1]).any(axis=1)])
            for (span, years), (index, outcome) in product(enumerate(stage.spans), enumerate(sample)):
                coefficients = (best[:, span] * levels[:, outcome])[self.arcs.generator] * self.arcs.scale[:, span]
                cap = np.where(kind == index, caps[:, span], np.inf)
                cap = np.minimum.reduceat(cap, stage.outcomes.first_child)
                yield make_row(row.info.name, coefficients, cap, implied=True, reported=False, years=years)

    def _own_limits(self, *, on_output: bool) -> Iterator[tuple[str, list[LimitTerm], float, float]]:
        """Each side of each of the planner's limits: its name, terms, value and sign."""
        rows = [row for row in self.study.linear_limits if row.period in (None, self.period + 1)]
        for name, row in {row.limit: row for row in sorted(rows, key=lambda row: row.period or 0)}.items():
            terms = [term for term in self.study.limit_terms if term.limit == name]
            if (terms[0].quantity == OUTPUT) != on_output:
                continue
            if row.at_most is not None:
                yield name, terms, row.at_most, 1.0
            if row.at_least is not None:
                yield name + " (at least)" * (row.at_most is not None), terms, row.at_least, -1.0

    def _at_decision(self, limit: str) -> float:
        return float(self.time.limit(limit, self.time.periods[self.period].start))

    def _figure(self, of_arc: Callable[[Arc], float]) -> Floats:
        return np.array([of_arc(arc) for arc in self.arcs.details], dtype=float)


def _is_of(term: LimitTerm, graph: Graph, generator: Generator | None) -> bool:
    """Everything's output or capacity is that of machines; a store's output is not generation."""
    plant, is_action = graph.ownership.plant, term.quantity not in (OUTPUT, CAPACITY)
    if is_action and role_of(plant) and term.quantity != "build":
        return False
    if term.subject is None:
        if generator is None or is_action:
            return role_of(plant) != "technology"
        return generator.generates if term.quantity == OUTPUT else generator.is_machine
    names = [graph.plant, graph.equipment, *((generator.name, generator.machine.fuel) if generator else ())]
    if isinstance(plant, StandIn):
        return term.subject in names + ([plant.source.technology, plant.kind] if plant.role == "technology" else [])
    return term.subject in [*names, plant.kind]


def _quantity(term: LimitTerm, graph: Graph, arc: Arc) -> float:
    """An action is of the machine that it leaves in the slot; a retirement, of the one that goes."""
    if term.quantity in CONTRACT_ACTIONS:
        return sum(term.subject in (None, contract, graph.plant) for contract in arc.signs)
    unit = arc.unit or arc.unit_before
    generator = graph.slot.site.generator(unit) if graph.slot and unit else None
    if term.quantity != CAPACITY:
        return term.quantity in arc.actions and _is_of(term, graph, generator)
    return generator.machine.capacity_mw * _is_of(term, graph, generator) if generator else 0.0
