"""A plan's power system: what its stores, links, trade and contracts move, its prices by zone, and a day of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate

import pandas as pd

from ....model.phrases import years_text
from ....model.study import Study
from ....model.study.load import Block as Step
from ....model.views.exchanges import expected_exchanges, expected_zone_prices, typical_schedule
from ....model.views.years import by_span
from ...planning.result import PlanResult
from ..blocks import Block, Cell, Fold, InDepth, Minor, Row, Rows, Section, Table, Text
from ..cells import cash, number
from ..charts import COLOURS, Axis, Chart, Series
from .outcomes import edges, period_names, year_axis

_TITLES = {"storage": "Storage", "link": "Links", "import": "Market trade", "export": "Market trade"}
_FLOWS = {"Storage": ("Discharged", "Charged"), "Links": ("Sent", "Sent back")}
_OPEN_ROWS = 12


def exchanges(plan: PlanResult) -> Section:
    """A table for each kind; in a long one, later periods are minor."""
    periods, currency = period_names(plan), plan.study.currency
    by_title = defaultdict(list)
    for row in expected_exchanges(plan, plan.study):
        by_title[_TITLES.get(row.kind, "Contracts")].append(row)
    blocks: list[Block] = []
    for title, own in by_title.items():
        flows = _FLOWS.get(title, ("Traded",))
        rows: Rows = []
        for row in own:
            moved = (row.out_mwh, row.in_mwh) if flows[1:] else (row.out_mwh + row.in_mwh,)
            name, figures = _name(plan.study, row.kind, row.name, row.zone), map(number, (row.capacity_mw, *moved))
            cells: list[Cell] = [name, periods[row.period - 1], *figures, cash(row.margin, currency)]
            rows.append(cells if len(own) <= _OPEN_ROWS or row.period == own[0].period else Minor(cells))
        header = ("Name", "Years", "MW", *(f"{flow}, MWh" for flow in flows), "Margin")
        blocks.append(Table(title, header, rows, 2, "cards"))
    intro = (
        "A year's figures, as means over all futures, those without it included. A margin is what it earns at the "
        "plan's own prices, less running costs, before fixed costs and capital."
    )
    return Section("Storage, links, trade and contracts", [Text(intro), *blocks] if blocks else [])


def zone_prices(plan: PlanResult) -> Section:
    """Each zone's mean price by period."""
    prices, by_zone = expected_zone_prices(plan, plan.study), defaultdict(list)
    for row in prices:
        by_zone[row.zone].append(row)
    if not by_zone:
        return Section("", [])
    unit = f"{plan.study.currency}/MWh"

    def table(title: str, figure: str) -> Table:
        rows: Rows = [(zone, *(number(getattr(row, figure)) for row in own)) for zone, own in by_zone.items()]
        return Table(title, ("Zone", *period_names(plan)), rows, layout="wide")

    lines = [Series(zone, edges(plan), [row.price_per_mwh for row in own], "steps") for zone, own in by_zone.items()]
    chart = Chart("Prices by zone", year_axis(plan), Axis("Price", unit, from_zero=True), lines[: len(COLOURS)])
    blocks: list[Block] = [Row([table(f"Mean over all hours and futures ({unit})", "price_per_mwh"), chart])]
    for title, figure in (("Shortage (MWh a year)", "shortage_mwh"), ("Surplus (MWh a year)", "surplus_mwh")):
        blocks += [table(title, figure)] * any(getattr(row, figure) for row in prices)
    return Section("Prices by zone", blocks)


def typical_days(plan: PlanResult) -> Section:
    """The commonest day and that of the highest load, step by step, in one likely future."""
    return Section("A typical day", [InDepth(partial(_typical_days, plan))])


def _typical_days(plan: PlanResult) -> list[Block]:
    days, schedule = _days(plan.study), typical_schedule(plan)
    if not days or schedule.empty:
        return []
    node, first, last = (int(schedule[column].iloc[0]) for column in ("node", "first_year", "last_year"))
    future = f", in this future: {plan.story(node)}" if len(plan.paths) > 1 else ""
    prices = plan.zone_prices if plan.study.zones else by_span(plan, plan.study, "prices").assign(zone="")
    prices = prices[(prices["node"] == node) & (prices["first_year"] == first)]
    shown = (block for title, steps in days for block in _day(plan.study, title, steps, schedule, prices))
    return [Text(f"In {years_text(first, last)}{future}. The run's export has every day and future."), *shown]


def _days(study: Study) -> list[tuple[str, list[Step]]]:
    days = defaultdict(list)
    for block in study.blocks:
        days[block.day].append(block)
    days.pop(None, None)
    if not days:
        return []
    commonest = max(days, key=lambda day: days[day][0].hours / days[day][0].duration_hours)
    hardest = max(days, key=lambda day: max(step.load_ratio for step in days[day]))
    titles = {hardest: "The day of the highest load", commonest: "The commonest day"}
    return [(f"{titles[day]}: {day}", days[day]) for day in dict.fromkeys((commonest, hardest))]


def _day(
    study: Study, title: str, steps: Sequence[Step], schedule: pd.DataFrame, prices: pd.DataFrame
) -> Iterator[Block]:
    names, hours = [step.block for step in steps], [0.0, *accumulate(step.duration_hours for step in steps)]
    flows, sent, levels = (dict[str, list[float]]() for _ in range(3))
    for key, rows in schedule.groupby(["kind", "name", "zone"], sort=False):
        kind, name, zone = map(str, key)
        own, label = rows.set_index("block").loc[names], _name(study, kind, name, zone)
        if (net_mw := _net_mw(study, kind, name, own)).any():
            (sent if kind == "link" else flows)[label] = net_mw.tolist()
        if own["stored_mwh"].any():
            levels[label] = own["stored_mwh"].tolist()
    by_zone = {
        f"Price in {zone!s}" if zone else "Price": rows.set_index("block").loc[names, "marginal_price_per_mwh"].tolist()
        for zone, rows in prices.groupby("zone", sort=False)
    }
    unit, x = f"{study.currency}/MWh", Axis("Hours into the day")
    bars = [Series(name, hours, mw, "bars") for name, mw in _within_palette(flows).items()]
    lines = [Series(name, hours, price, "steps") for name, price in by_zone.items()]
    charts = [Chart(title, x, Axis("Given (+) and taken (−)", "MW"), bars)] * bool(bars)
    yield Row([*charts, Chart("Its prices" if bars else title, x, Axis("Price", unit, from_zero=True), lines)])
    parts = ((flows | sent, "MW"), (levels, "MWh stored"), (by_zone, unit))
    columns = {f"{name}, {its_unit}": values for part, its_unit in parts for name, values in part.items()}
    figures = [(name, *map(number, values)) for name, *values in zip(names, *columns.values(), strict=True)]
    yield Fold("The figures", [Table(title, ("Step", *columns), figures, layout="wide")])


def _within_palette(flows: dict[str, list[float]]) -> dict[str, list[float]]:
    """Beyond the palette, the smallest are drawn as one."""
    if len(flows) <= len(COLOURS):
        return flows
    names, most = sorted(flows, key=lambda name: -max(map(abs, flows[name]))), len(COLOURS) - 1
    rest = [sum(step) for step in zip(*(flows[name] for name in names[most:]), strict=True)]
    return {name: flows[name] for name in names[:most]} | {"All others, net": rest}


def _net_mw(study: Study, kind: str, name: str, steps: pd.DataFrame) -> "pd.Series[float]":
    """What it gives to the grid; for a link, what it sends from its first zone. A cfd moves none."""
    if kind in ("storage", "link"):
        return steps["out_mw"] - steps["in_mw"]
    way = next((row.kind for row in study.contracts if (kind, name) == ("contract", row.contract)), kind)
    return (steps["out_mw"] + steps["in_mw"]) * {"import": 1, "ppa_in": 1, "export": -1, "ppa_out": -1}.get(way, 0)


def _name(study: Study, kind: str, name: str, zone: str) -> str:
    if kind == "link":
        return next(f"{name} ({row.from_zone} → {row.to_zone})" for row in study.links if row.link == name)
    name = {"import": "Imports", "export": "Exports"}.get(kind, name)
    return f"{name} ({zone})" if zone and study.zones else name
