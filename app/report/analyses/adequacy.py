"""The page of a plan's or a fleet's adequacy."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ....model.formats import amount
from ..assumed import assumed_warning
from ..blocks import Block, Cell, Figure, InDepth, Notes, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import cash, mainly, number, share
from ..charts import Axis, Chart, Guide, Series
from ..page import Page
from ..plans.words import horizon

if TYPE_CHECKING:
    from ...adequacy.result import Adequacy, BranchRisk, WorstYear, YearRisk

_INDICES = {"lole_hours": "Hours lost", "lole_days": "Days lost", "eens_mwh": "MWh unserved"}
_MOST_ROWS, _MOST_BRANCH_ROWS = 12, 2000
_NONE = 5e-5
"""Less than this is shown as 0."""


def adequacy_page(result: "Adequacy") -> Page:
    """The worst year first, then every year, and what carries the load."""
    whose = "today's fleet, kept as it is" if result.fleet == "today" else "the plan"
    method = result.method + (f" of {result.samples:,} years" if result.samples else "")
    about = [
        horizon(result.study),
        f"Run {result.run_id}" if result.run_id else "",
        f"By {method}, on its {result.hours}",
    ]
    worst = max(result.years, key=lambda year: year.lole_hours)
    opening: list[Block] = [Text(_verdict(result, worst, whose), "lead"), _tiles(worst)]
    opening += [*(Text(warning, "warning") for warning in result.warnings), *assumed_warning(result.study)]
    by_year: dict[int, list[BranchRisk]] = defaultdict(list)
    for branch in result.branches:
        by_year[branch.year].append(branch)
    sections = [
        Section("Year by year", [_chart(result, by_year), _years(result, by_year), InDepth(lambda: _branches(result))]),
        Section("When load is lost", _when(result.worst) if result.worst else []),
        Section("Effective load carrying capability", [_elccs(result)]),
        Section(
            "What today's work does" if result.fleet == "plan" else "What an overhaul today would do", [_works(result)]
        ),
        Section("Notes", [Notes(result.notes)]),
    ]
    return Page(f"Adequacy of {result.study.name}", " · ".join(filter(None, about)), opening, sections)


def _verdict(result: "Adequacy", worst: "YearRisk", whose: str) -> str:
    if worst.lole_hours < _NONE:
        return f"With {whose}, no loss of load is expected in any year."
    first = result.years[0]
    text = f"With {whose}, load is expected to be lost for {amount(first.lole_hours)} hours in {first.year}"
    if amount(worst.lole_hours) != amount(first.lole_hours):
        text += f", and for {amount(worst.lole_hours)} in {worst.year}, the worst year"
    return f"{text}. Common standards allow 2.4 to 8 hours a year."


def _figure(value: float | None, error: float | None = None) -> Figure:
    shown = amount(0.0 if value is not None and abs(value) < _NONE else value)
    return Figure(f"{shown} ± {amount(float(f'{error:.2g}'))}" if error and error >= _NONE else shown, value=value)


def _indices(risk: "YearRisk") -> list[Figure]:
    return [_figure(getattr(risk, index), getattr(risk.standard_errors, index, None)) for index in _INDICES]


def _tiles(worst: "YearRisk") -> Tiles:
    notes = "LOLH", "LOLE", f"EENS: {1e6 * worst.eens_mwh / (worst.demand_mwh or 1):,.1f} in a million of demand"
    tiles = zip(_INDICES.values(), _indices(worst), notes, strict=True)
    return Tiles([Tile(f"{label} in {worst.year}", own, note) for label, own, note in tiles if own.value is not None])


def _chart(result: "Adequacy", by_year: Mapping[int, Sequence["BranchRisk"]]) -> InDepth:
    years, limit = list(by_year), result.study.limits.lole_hours or ()
    series = [Series("Expected", years, [year.lole_hours for year in result.years], "dotted line")]
    if len(result.branches) > len(years):
        series.append(
            Series("Worst branch", years, [max(b.lole_hours for b in own) for own in by_year.values()], "dashes")
        )
    axes = Axis("Year", kind="year"), Axis("Loss of load", "hours a year", from_zero=True)
    guides = [Guide("Limit", limit[0], "y")] if len(set(limit)) == 1 else []
    return InDepth.of(*[Chart("Hours in which load is lost", *axes, series, guides)] * (len(years) > 1))


def _years(result: "Adequacy", by_year: Mapping[int, Sequence["BranchRisk"]]) -> Table:
    has_branches, is_simulated = len(result.branches) > len(result.years), result.samples is not None
    rows: list[list[Cell]] = [[str(year.year), number(year.peak_mw), *_indices(year)] for year in result.years]
    for row, own in zip(rows if has_branches else (), by_year.values(), strict=False):
        row.append(_figure(max(branch.lole_hours for branch in own)))
    header = ["Year", "Peak MW", *_INDICES.values(), *["Hours in the worst branch"] * has_branches]
    return Table("Expected in each year", header, rows, note="± is one standard error." * is_simulated)


def _branches(result: "Adequacy") -> list[Block]:
    if len(result.branches) == len(result.years):
        return []
    worst = sorted(result.branches, key=lambda branch: -branch.eens_mwh)[:_MOST_BRANCH_ROWS]
    rows: Rows = [
        (str(own.year), own.story, share(own.probability), number(own.peak_mw), *_indices(own)) for own in worst
    ]
    header = ("Year", "Branch", "Chance", "Peak MW", *_INDICES.values())
    note = "The rest are in the JSON and the exported table." * (len(worst) < len(result.branches))
    return [Table("Years and branches, the worst first", header, mainly(rows, _MOST_ROWS), 2, "cards", note=note)]


def _when(worst: "WorstYear") -> list[Block]:
    parts = {"Month": worst.hours_by_month, "Time": worst.hours_by_time, "Zone": worst.hours_by_zone}
    tables = []
    for label, hours in parts.items():
        shown = [name for name in hours if hours[name] > 0.005 * sum(hours.values()) or label == "Zone"]
        rows = [(name, _figure(hours[name])) for name in sorted(shown, key=lambda name: -hours[name])[:50]]
        tables.append(Table(f"By {label.lower()}", (label, "Hours lost"), mainly(rows, 6)))
    branch = f" ({worst.story})" if worst.node > 1 and worst.story else ""
    return [Text(f"In {worst.year}{branch}, where most energy is unserved."), Row(tables)]


def _elccs(result: "Adequacy") -> Table:
    rows = [
        (
            *(own.name, str(own.year), "in service" if own.in_service else "added"),
            *(number(own.capacity_mw), _figure(own.elcc_mw, own.standard_error_mw), share(own.credit)),
        )
        for own in result.elcc
    ]
    note = f"The load that can be added for having it, with {result.elcc_index} as it would be without it."
    if any(own.elcc_mw is None for own in result.elcc):
        note += " n/a: without it no load is lost, or some is in every hour."
    return Table("", ("What", "Year", "As", "Capacity MW", "ELCC MW", "Credit"), rows, 3, note=note)


def _works(result: "Adequacy") -> Table:
    rows = [
        (
            f"{own.action} {own.equipment}",
            *(cash(own.cost, result.study.currency), share(own.outage_rate_kept), share(own.outage_rate)),
            *(_figure(own.lole_hours_saved, own.lole_hours_error), _figure(own.eens_mwh_saved)),
        )
        for own in result.overhauls
    ]
    header = ("Work", "Cost", "Outage rate if kept", "Outage rate after", "Hours saved", "MWh saved")
    note = "Each against keeping that machine, in a mean year of the first period, net of the days the work takes."
    return Table("", header, mainly(rows, _MOST_ROWS), layout="cards", note=note)
