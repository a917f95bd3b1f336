"""The rows that couple assets. Each is described once: the formulation adds it and the decomposition prices it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Arc, Graph
from ...model.lifecycle.timeline import of_period
from ...model.study import Study
from ...model.study.rules import EQUIPMENT_ACTIONS
from ...scenarios.tree import Floats
from .arrays import Arcs, ChoiceRows, Generators, Outcomes, RowInfo


class Row(NamedTuple):
    """coefficients @ quantities ≤ cap, with one cap for each node or outcome, or one for all."""

    info: RowInfo
    coefficients: Floats
    cap: Floats | float


def make_row(name: str, coefficients: Floats, cap: Floats | float, *, sign: float = 1.0, **kind: bool) -> Row:
    """A row whose size is its largest coefficient. With sign -1, `cap` is a floor."""
    size = float(np.abs(coefficients).max(initial=0.0)) or float(np.abs(cap).max()) or 1.0
    return Row(RowInfo(name, size, sign, **kind), sign * coefficients, sign * cap)


def _budget_row(spent: Floats, budget: float) -> Row:
    """A row's tolerance grows with its size, so one prohibitive price must not set that."""
    row = make_row("capital_budget", spent, budget)
    ordinary = max(budget, float(spent[spent > 0].min(initial=row.info.size)))
    return row._replace(info=replace(row.info, size=min(row.info.size, 1e3 * ordinary)))


def add_rows(rows: ChoiceRows, more: Iterable[Row]) -> ChoiceRows:
    """The rows of a period with some more."""
    more = list(more)
    if not more:
        return rows
    nodes = rows.cap.shape[1]
    return ChoiceRows(
        rows.info + tuple(row.info for row in more),
        np.vstack([rows.coefficients, *(row.coefficients for row in more)]),
        np.vstack([rows.cap, *(np.broadcast_to(row.cap, nodes) for row in more)]),
    )


def output_rows(study: Study, period: int, generators: Generators, demand_mwh: Floats) -> Iterator[Row]:
    """Rows on each generator's yearly MWh, at each outcome.

    CO2 cap: Σ tonnes per MWh × MWh ≤ cap.
    Renewable share: Σ renewable MWh ≥ share × demand; with no demand, Σ (renewable − share) × MWh ≥ 0.
    """
    limits = study.limits
    if limits.co2_cap_t:
        yield make_row("co2_cap_t", generators.figure("co2_t_per_mwh"), of_period(limits.co2_cap_t, period))
    if limits.renewable_share:
        share = of_period(limits.renewable_share, period)
        counted = generators.figure("renewable") - (0.0 if study.demand else share)
        yield make_row("renewable_share", counted, share * demand_mwh, sign=-1.0)


@dataclass(frozen=True)
class ChoiceRowMaker:
    """Rows on the arcs taken at each decision node of one period."""

    study: Study
    period: int
    graphs: list[Graph]
    arcs: Arcs
    generators: Generators
    outcomes: Outcomes

    def rows(self, on_output: list[Row]) -> ChoiceRows:
        """All that the study asks for."""
        nodes = len(self.outcomes.first_child)
        none = ChoiceRows((), np.zeros((0, len(self.arcs))), np.zeros((0, nodes)))
        implied = (row for output_row in on_output for row in self._attainable(output_row))
        return add_rows(none, [*self._limits(), *self._either_or(), *self._whole_plants(), *implied])

    def _figure(self, of_arc: Callable[[Arc], float], assets: Iterable[int] | None = None) -> Floats:
        figures = np.zeros(len(self.arcs))
        for part in [slice(None)] if assets is None else map(self.arcs.of, assets):
            figures[part] = [of_arc(arc) for arc in self.arcs.details[part]]
        return figures

    def _limits(self) -> Iterator[Row]:
        """Budget: Σ spent ≤ budget. Overhauls: count ≤ most. Reserve: Σ firm MW ≥ (1 + margin) × any next peak."""
        limits, period = self.study.limits, self.period
        if limits.capital_budget:
            spent = self._figure(lambda arc: arc.spent)
            yield _budget_row(spent, of_period(limits.capital_budget, period))
        if limits.max_overhauls:
            overhauls = self._figure(lambda arc: arc.action == "overhaul")
            yield make_row("max_overhauls", overhauls, of_period(limits.max_overhauls, period))
        if limits.reserve_margin:
            peak_mw = np.maximum.reduceat(self.outcomes.load_mw.max(axis=0), self.outcomes.first_child)
            needed_mw = (1 + of_period(limits.reserve_margin, period)) * peak_mw
            yield make_row("reserve_margin", self._figure(lambda arc: arc.firm_mw), needed_mw, sign=-1.0)

    def _either_or(self) -> Iterator[Row]:
        """Members of a group taken so far ≤ 1."""
        slots = {graph.equipment: asset for asset, graph in enumerate(self.graphs)}
        leads = {graph.plant: asset for asset, graph in enumerate(self.graphs) if graph.lead}
        taken: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self.arcs)))
        for member in self.study.groups:
            part = self.arcs.of(slots[member.subject] if member.action in EQUIPMENT_ACTIONS else leads[member.subject])
            taken[member.group][part] += [member.action in arc.taken for arc in self.arcs.details[part]]
        for group, coefficients in taken.items():
            yield make_row(f"group {group}", coefficients, 1.0)

    def _whole_plants(self) -> Iterator[Row]:
        """A slot is held exactly where its plant's lead is. Not needed where neither has a choice."""
        held = self._figure(lambda arc: arc.holding == "held")
        lead = slice(0)
        for asset, graph in enumerate(self.graphs):
            own = self.arcs.of(asset)
            if graph.lead:
                lead = own
            elif len({*held[lead], *held[own]}) > 1:
                coefficients = np.zeros(len(held))
                coefficients[own], coefficients[lead] = held[own], -held[lead]
                yield make_row(f"plant {graph.plant} held whole", coefficients, 0.0, equal=True, reported=False)

    def _attainable(self, row: Row) -> Iterator[Row]:
        """An output row with every machine at its most helpful output, for each kind of weather.

        What emits is never renewable, so one dispatch is the most helpful for all output rows at once.
        """
        generators, arcs, outcomes = self.generators, self.arcs, self.outcomes
        hours = np.array([block.hours for block in self.study.blocks])
        least_mwh = generators.min_mw @ hours
        most_mwh = np.minimum(least_mwh + generators.flexible_mw @ hours, generators.energy_mwh)
        best = row.coefficients * np.where(row.coefficients > 0, least_mwh, most_mwh)
        if not best.any() and np.all(row.cap >= 0):
            return
        weathers, kind = np.unique(outcomes.output_level[best != 0], axis=1, return_inverse=True)
        for index in range(weathers.shape[1]):
            level = outcomes.output_level[:, np.argmax(kind == index)]
            coefficients = (best * level)[arcs.generator] * arcs.scale
            no_limit = np.maximum.reduceat(coefficients, arcs.first[:-1]).sum()
            cap = np.minimum.reduceat(np.where(kind == index, row.cap, no_limit), outcomes.first_child)
            made = make_row(row.info.name, coefficients, cap, implied=True, reported=False)
            yield made._replace(info=replace(made.info, sign=row.info.sign))
