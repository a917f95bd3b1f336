"""Zones' prices, and what stores, links, the market and contracts move: the parts of a plan's tables."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.lifecycle import Graph
from ...model.study.stand_ins import StandIn
from ...scenarios.tree import Floats, Ints
from .columns import Columns, texts, when
from .solved import Period, Solved

Name = tuple[str, str, str]
"""Kind, name and zone."""


def exchange_tables(solved: Solved) -> dict[str, list[Columns]]:
    """`zone_prices`, `exchanges` and `schedules`. A technology's modules of all years count as one."""
    groups: dict[Name, list[int]] = defaultdict(list)
    for asset, graph in enumerate(solved.problem.graphs):
        if name := _name(graph):
            groups[name].append(asset)
    both = [_exchange(solved, period, *group) for period in solved.periods for group in groups.items()]
    return {
        "zone_prices": [part for period in solved.periods for part in _zone_prices(solved, period)],
        "exchanges": [yearly for yearly, _ in both],
        "schedules": [by_block for _, by_block in both],
    }


def _name(graph: Graph) -> Name | None:
    plant = graph.ownership.plant
    if graph.equipment is None:
        return None
    if not isinstance(plant, StandIn):
        return ("storage", graph.equipment, plant.zone or "") if plant.kind == "storage" else None
    if plant.role == "technology":
        return ("storage", plant.source.technology, plant.zone or "") if plant.kind == "storage" else None
    if plant.role == "link":
        return "link", plant.plant, plant.source.from_zone
    return plant.role, plant.plant if plant.role == "contract" else "market", plant.zone or ""


def _zone_prices(solved: Solved, period: Period) -> Iterator[Columns]:
    """Arrays are [M, Z, S, B]."""
    t, stage, _, dispatch = period
    if not solved.study.zones:
        return
    figures = {
        "load_mw": stage.cases.load_mw.T[:, None] * stage.zone_share,
        "shortage_mw": dispatch.zone_shortage_mw,
        "surplus_mw": dispatch.zone_surplus_mw,
        "marginal_price_per_mwh": solved.marginals[t].energy + 0.0,
    }
    shape = len(stage.outcomes), len(stage.spans), *stage.zone_share.shape
    place = {
        name: own[..., None, :, :] for name, own in when(solved.assembly.tree, solved.study.start_year, period).items()
    }
    place |= {"zone": texts(solved.study.zones)[:, None, None], "block": texts(b.block for b in solved.study.blocks)}
    yield place | {name: values.reshape(shape).swapaxes(1, 2) for name, values in figures.items()}


def _exchange(solved: Solved, period: Period, name: Name, assets: list[int]) -> tuple[Columns, Columns]:
    """Its years, and the blocks of its first span."""
    _, stage, taken, dispatch = period
    generators, shape = stage.generators, (len(stage.outcomes), len(stage.spans), -1)
    generator, out_mw = dispatch.generator[:, assets], np.zeros((len(stage.cases), len(assets), len(stage.hours)))
    if dispatch.output_mw.size:  # Or else none of them can run in this period.
        out_mw = dispatch.output_mw[:, assets]
    in_mw, stored_mwh = np.zeros((2, *out_mw.shape))
    is_two_way, own = np.isin(assets, generators.two_way_assets), np.isin(generators.two_way_assets, assets)
    in_mw[:, is_two_way], stored_mwh[:, is_two_way] = dispatch.intake_mw[:, own], dispatch.stored_mwh[:, own]
    capacity_mw = generators.figure(lambda g: g.machine.capacity_mw)[generator] * stage.scales(taken)[1][:, assets]
    place = when(solved.assembly.tree, solved.study.start_year, period)
    place |= {column: texts([word]) for column, word in zip(("kind", "name", "zone"), name, strict=True)}
    yearly = {"capacity_mw": capacity_mw, "out_mwh": out_mw @ stage.hours, "in_mwh": in_mw @ stage.hours}
    # A link that is never full earns nothing, but for rounding.
    yearly["margin"] = exchange_margin(period, generator, out_mw, in_mw).round(4) + 0.0
    yearly = {column: values.sum(axis=1).reshape(shape) for column, values in yearly.items()}
    by_block = {"out_mw": out_mw, "in_mw": in_mw, "stored_mwh": stored_mwh}
    by_block = {column: values.sum(axis=1).reshape(shape) for column, values in by_block.items()}
    is_there, is_first = yearly["capacity_mw"] > 0, np.arange(len(stage.spans))[:, None] == 0
    blocks = texts(block.block for block in solved.study.blocks)
    return place | yearly | {"keep": is_there}, place | by_block | {"block": blocks, "keep": is_there & is_first}


def exchange_margin(period: Period, generator: Ints, out_mw: Floats, in_mw: Floats) -> Floats:
    """A year's earnings [K, assets] at the prices of the zones and the market, less running costs."""
    _, stage, _, dispatch = period
    own, price = (generator, np.arange(len(generator))[:, None]), dispatch.price.reshape(-1, *stage.zone_share.shape)
    market = stage.cases.market_price[own][..., None] * stage.price_ratio
    per_out = stage.generators.feeds[generator] @ price + market - stage.cases.unit_cost[own][..., None]
    return (per_out * out_mw + (stage.generators.back_feeds[generator] @ price - market) * in_mw) @ stage.hours
