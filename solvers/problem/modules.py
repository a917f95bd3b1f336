"""Technologies: assets that are there any number of times over, and the limits on those numbers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...model.lifecycle import Arc, Graph, Timeline
from ...model.study.stand_ins import StandIn
from ...model.study.technologies import Technology
from ...scenarios.tree import Bools, Floats, Ints
from .rows import Row, make_row

PEAKS_WITH_NO_LIMIT = 20
"""A technology with no limit of its own can be ordered up to this multiple of the highest load, at each decision."""
_ROUNDING = 1e-9


class Modules(NamedTuple):
    """One for each technology, zone and decision. Its graph has one arc in each period, for a single module."""

    asset: Ints
    period: Ints
    """In which its number is chosen. The nodes below keep that number."""
    most: Floats
    """A bound for the solvers: one more than its limits allow, so that their own rows bind and have shadow prices."""
    is_whole: Bools
    module_mw: Floats
    is_limited: Bools
    rows: tuple[Technology, ...]

    @classmethod
    def of(cls, time: Timeline, graphs: Sequence[Graph], peak_mw: float) -> Self:
        found = []
        for asset, graph in enumerate(graphs):
            if isinstance(plant := graph.ownership.plant, StandIn) and plant.role == "technology" and graph.slot:
                row, module_mw = plant.source, graph.slot.equipment.capacity_mw
                period = time.period_of((plant.acquire_from_year or 0) - time.start_year)
                limits = [mw for mw in (_most_ordered(time, row, period), row.max_total_mw) if mw is not None]
                most = min(limits) / module_mw + 1 if limits else max(PEAKS_WITH_NO_LIMIT * peak_mw / module_mw, 1)
                most = np.floor(most + _ROUNDING) if row.module_mw else most
                found.append((asset, period, most, row.module_mw is not None, module_mw, bool(limits), row))
        columns = list(zip(*found, strict=True)) or [()] * 7
        kinds = np.intp, np.intp, float, bool, float, bool
        assets, periods, numbers, is_whole, sizes, is_limited = map(np.array, columns, kinds)
        return cls(assets, periods, numbers, is_whole, sizes, is_limited, columns[-1])

    def limits(self, time: Timeline, period: int, details: Sequence[Arc], first: Ints) -> Iterator[Row]:
        """Each technology's rows in one period: on what is ordered, on what is in service, and its rules."""
        by_name = defaultdict(list)
        for index, row in enumerate(self.rows):
            by_name[row.technology].append(index)
        for name, own in by_name.items():
            arcs, row = first[self.asset[own]], self.rows[own[0]]

            def megawatts(counted: Sequence[bool] | Bools, arcs: Ints = arcs, own: list[int] = own) -> Floats:
                return np.bincount(arcs, self.module_mw[own] * counted, len(details)).astype(float)

            if (ordered := self.period[own] == period).any() and (mw := _most_ordered(time, row, period)) is not None:
                yield make_row(f"max_mw_per_year of {name}", megawatts(ordered), mw)
            for years in time.spans[period] if row.max_total_mw is not None else ():
                if any(serving := [years.start in details[e].running.years for e in arcs]):
                    yield make_row(f"max_total_mw of {name}", megawatts(serving), row.max_total_mw or 0.0, years=years)
            for number, rule in enumerate(time.study.rules, start=1):
                window = [t for t in range(len(time.periods)) if time.in_window(t, rule.from_year, rule.until_year)]
                if rule.subject == name and rule.action == "build" and window[-1:] == [period]:
                    is_forced = rule.rule == "force"
                    mw = (row.module_mw or 0.0) * is_forced if rule.capacity_mw is None else rule.capacity_mw
                    counted = megawatts(np.isin(self.period[own], window))
                    yield make_row(f"rule {number} on {name}", counted, mw, sign=-1.0 if is_forced else 1.0)


def _most_ordered(time: Timeline, row: Technology, period: int) -> float | None:
    key = f"technologies.{row.technology}.max_mw_per_year"
    if row.max_mw_per_year is None and not time.forecasts.named(key):
        return None
    return float(time.forecasts.values(key, time.periods[period], row.max_mw_per_year or 0.0).sum())
