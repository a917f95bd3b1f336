"""Going through the years and branches of a plan, and asking what its parts do for them."""

import calendar
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any, Literal

import numpy as np

from ...model.errors import Fault, InputError
from ...model.lifecycle import build_graphs
from ...model.plan import Plan
from ...model.study import Study
from ...model.study.hourly import HOURS_PER_DAY
from ...scenarios.branching import build_tree
from ...scenarios.tree import Floats
from ...solvers.adequacy.assessor import Assessor, Method, no_days_fault
from ...solvers.adequacy.branches import Case, asset_name, cases, followed
from ...solvers.adequacy.elcc import Subjects, elcc
from ...solvers.adequacy.fleet import Holding, System
from ...solvers.adequacy.layout import Risk
from ..sweeps.batch import Tally
from .result import BranchRisk, Elcc, StandardErrors, WorkEffect, WorstYear, YearRisk

_MOST_BRANCH_YEARS = 200_000


class Survey:
    """`follow` a plan, or today's fleet, before asking about it."""

    def __init__(self, study: Study, method: Method, samples: int, progress: Callable[[Tally], None] | None) -> None:
        self.study, self.tree, self.assessor = study, build_tree(study), Assessor(study, method, samples)
        self._progress = progress or (lambda tally: None)
        count = sum(len(stage) * years for stage, years in zip(self.tree.stages, study.period_years, strict=True))
        if count > _MOST_BRANCH_YEARS:
            problem = f"The tree's branches have {count:,} years in all, over the limit of {_MOST_BRANCH_YEARS:,}"
            raise InputError(Fault(problem, "Make it smaller with `gridfolio tree reduce`."))
        # With no rules, every choice is there to compare with.
        self.graphs = build_graphs(study.model_copy(update={"rules": (), "groups": ()}))
        self.subjects = Subjects(self.assessor, self.graphs)
        self.cases = [case for period in range(len(self.tree.stages)) for case in cases(study, self.tree, period)]
        self.systems: list[System] = []
        self._has_plan = False

    def check(self, names: Mapping[str, float | None], years: Sequence[int], index: str) -> None:
        """Refuse ELCCs that cannot be given, before any work is done."""
        faults = [fault for name, mw in names.items() for fault in self.subjects.check(name, mw)]
        first, last = self.study.start_year, self.study.start_year + sum(self.study.period_years) - 1
        outside = (year for year in years if not first <= year <= last)
        faults += [Fault(f"The study has no year {year}", f"Give one from {first} to {last}.") for year in outside]
        if names and index == "lole_days" and not self.assessor.short_steps.has_days:
            faults.append(no_days_fault())
        if faults:
            raise InputError(faults)

    def follow(self, plan: Plan | None) -> tuple[tuple[YearRisk, ...], tuple[BranchRisk, ...]]:
        """The means by year, and each branch's figures."""
        self.holdings, self._has_plan = followed(self.graphs, self.tree, plan), plan is not None
        fleets: dict[Any, Any] = {}
        for case in self.cases:
            if (key := (case.node, case.year, *case.weather.values())) not in fleets:
                fleet = self.assessor.resources.fleet(self._held(case), case.year, case.weather)
                fleets[key] = fleets.setdefault(fleet, fleet)
            self.systems.append(System(fleets[key], case.demand_mwh))
        by_year: dict[int, list[tuple[Case, Risk]]] = defaultdict(list)
        # Year by year, since machines of one age share their simulated outages.
        in_order = sorted(zip(self.cases, self.systems, strict=True), key=lambda pair: (pair[0].year, pair[0].node))
        for done, (case, system) in enumerate(in_order):
            self._progress(Tally(done, len(in_order), str(self.study.start_year + case.year)))
            by_year[case.year].append((case, self.assessor.risk(system)))
        self._risks = [pair for own in by_year.values() for pair in own]
        years = tuple(YearRisk(**self._figures(own)) for own in by_year.values())
        return years, tuple(BranchRisk(**self._figures([pair]), **self._place(pair[0])) for pair in self._risks)

    @property
    def method(self) -> Literal["convolution", "simulation", "convolution and simulation"]:
        simulated = {risk.samples is not None for _, risk in self._risks}
        return "convolution and simulation" if len(simulated) > 1 else "simulation" if any(simulated) else "convolution"

    def worst(self) -> WorstYear | None:
        """The year and branch with the most unserved energy."""
        case, summary = max(self._risks, key=lambda pair: pair[1].indices.eens_mwh)
        if not summary.indices.eens_mwh:
            return None
        model, history, study = self.assessor.model(self._system(case)), self.study.hourly, self.study
        hours, row = model.risk().lolp * model.steps.weight, model.steps.row
        if history and self.assessor.hours.is_hourly:
            times = _totals([f"{hour:02}:00" for hour in range(HOURS_PER_DAY)], row % HOURS_PER_DAY, hours)
            months = np.repeat([date.month - 1 for date in history.dates], HOURS_PER_DAY)
            by_month = _totals(calendar.month_abbr[1:], months, hours) if history.dates else {}
        else:
            times, by_month = _totals([block.block for block in study.blocks], row, hours), {}
        by_zone = [] if summary.zone_hours is None or len(study.zones) < 2 else summary.zone_hours.tolist()
        place = self._place(case)
        zones = dict(zip(study.zones, by_zone, strict=False))
        return WorstYear(study.start_year + case.year, place["node"], place["story"], by_month, times, zones)

    def elccs(
        self, names: Mapping[str, float | None], years: Sequence[int], index: str, *, scaled: bool
    ) -> Iterator[Elcc]:
        """In each year's likeliest branch; among equals, that whose demand is nearest the mean."""
        asked = [(name, mw, year) for name, mw in names.items() for year in years]
        for done, (name, mw, year) in enumerate(asked):
            self._progress(Tally(done, len(asked), f"ELCC of {name}"))
            own = [case for case in self.cases if case.year == year - self.study.start_year]
            mean = sum(self._chance(case) * case.demand_mwh for case in own)
            case = min(own, key=lambda case: (-round(self._chance(case), 12), abs(case.demand_mwh - mean)))
            for each in self.subjects.of(name, mw, self._held(case), case):
                without, having = (System(each.others + more, case.demand_mwh) for more in ((), each.units))
                value = partial(elcc, self.assessor, without, having, index, each.capacity_mw, scaled=scaled)
                elcc_mw, error_mw = value() if each.units else (0.0, 0.0)
                yield Elcc(each.name, year, each.capacity_mw, elcc_mw, error_mw, each.in_service)

    def works(self) -> list[WorkEffect]:
        """The most energy saved first."""
        options = list(self._works_today())
        effects = []
        for done, (asset, kept, worked) in enumerate(options):
            self._progress(Tally(done, len(options), f"{worked.arc.action} {worked.name}"))
            effects.append(self._effect(asset, kept, worked))
        return sorted(effects, key=lambda effect: -effect.eens_mwh_saved)

    def _works_today(self) -> Iterator[tuple[int, Holding, Holding]]:
        for asset, (graph, held) in enumerate(zip(self.graphs, self.holdings[0][0], strict=True)):
            arcs = [arc for arc in graph.arcs[0] if arc.trade == held.arc.trade]
            worked = held.arc if self._has_plan else next((arc for arc in arcs if arc.action == "overhaul"), held.arc)
            if worked.action in ("overhaul", "replace") and not self.study.sells_to_market(graph.ownership.plant):
                yield asset, Holding(asset_name(graph), arcs[0]), Holding(asset_name(graph), worked)

    def _effect(self, asset: int, kept: Holding, worked: Holding) -> WorkEffect:
        held, resources, saved, errors = self.holdings[0][0], self.assessor.resources, np.zeros(3), np.zeros(1)
        for case, weight in self._first_period_sample():
            fleets = (
                resources.fleet([*held[:asset], own, *held[asset + 1 :]], case.year, case.weather)
                for own in (kept, worked)
            )
            before, after = self.assessor.risks_alike(*(System(fleet, case.demand_mwh) for fleet in fleets))
            saved += weight * np.subtract(before.indices, after.indices)
            if before.samples is not None and after.samples is not None:
                errors = errors + weight * (before.samples - after.samples)[:, 0]
        years = range(self.study.period_years[0])
        units = ([unit for year in years if (unit := resources.unit(own, year, {}))] for own in (kept, worked))
        rates = [fmean(unit.resource.outage_rate for unit in own) if own else None for own in units]
        figures = saved.item(0), saved.item(2), _standard_error(errors) if len(errors) > 1 else 0.0
        return WorkEffect(worked.name, worked.arc.action or "", worked.arc.spent, rates[0], rates[1], *figures)

    def _first_period_sample(self) -> Iterator[tuple[Case, float]]:
        """Each distinct case of the first period, with its weight in a mean over years and outcomes."""
        alike: dict[tuple[float, ...], tuple[Case, float]] = {}
        for case in (case for case in self.cases if not case.period):
            key = (case.year, case.demand_mwh, *case.weather.values())
            alike[key] = case, alike.get(key, (case, 0.0))[1] + self._chance(case) / self.study.period_years[0]
        return iter(alike.values())

    def _held(self, case: Case) -> list[Holding]:
        return self.holdings[case.period][case.node]

    def _system(self, case: Case) -> System:
        return System(self.assessor.resources.fleet(self._held(case), case.year, case.weather), case.demand_mwh)

    def _chance(self, case: Case) -> float:
        return self.tree.reach[case.period].item(case.outcome)

    def _place(self, case: Case) -> dict[str, Any]:
        labels, outcome = [], case.outcome
        for stage in reversed(self.tree.stages[: case.period + 1]):
            labels.append(stage.labels[outcome])
            outcome = stage.parent.item(outcome)
        node = self.tree.first_node(case.period + 1) + case.outcome
        return {"node": node, "probability": self._chance(case), "story": " → ".join(reversed(labels))}

    def _figures(self, own: Sequence[tuple[Case, Risk]]) -> dict[str, Any]:
        """Means over some branches of one year. They share their samples, so errors are those of each sample's mean."""
        chances = np.array([self._chance(case) for case, _ in own])
        chances /= chances.sum()
        hours, days, mwh = _known(chances @ np.array([risk.indices for _, risk in own]))
        drawn = [
            chance * risk.samples for chance, (_, risk) in zip(chances, own, strict=True) if risk.samples is not None
        ]
        errors = (
            StandardErrors(*_known(np.array([_standard_error(each) for each in np.sum(drawn, axis=0).T])))
            if drawn
            else None
        )
        demand_mwh = float(chances @ [case.demand_mwh for case, _ in own])
        return {
            "year": self.study.start_year + own[0][0].year,
            "lole_hours": hours,
            "lole_days": days,
            "eens_mwh": mwh,
            "demand_mwh": demand_mwh,
            "peak_mw": demand_mwh * self.assessor.peak_per_mwh,
            "standard_errors": errors,
        }


def _known(figures: Floats) -> list[Any]:
    return [None if math.isnan(figure) else figure for figure in figures.tolist()]


def _standard_error(samples: Floats) -> float:
    return float(np.std(samples, ddof=1)) / len(samples) ** 0.5


def _totals(names: Sequence[str], places: np.ndarray, hours: Floats) -> dict[str, float]:
    return dict(zip(names, np.bincount(places, hours, len(names)).tolist(), strict=True))
