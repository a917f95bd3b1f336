"""Checks of zones, links and trade with the market."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from ...errors import Fault
from ...names import quoted, suggest
from ..faults import Finding, key_fault, row_fault
from ..network import Link
from ..study import Study
from .assets import window_findings

MAX_ZONES = 100
_SHARE_ROUNDING = 0.005


def check_links(study: Study) -> Iterator[Fault]:
    """Each link joins two zones, and has what its status needs."""
    for index, link in enumerate(study.links):
        yield from (row_fault("links", index, *finding) for finding in _link_findings(link))


def _link_findings(link: Link) -> Iterator[Finding]:
    if link.from_zone == link.to_zone:
        yield "to_zone", f"Both ends are in {quoted(link.to_zone)}", "Name another zone, or delete the link."
    if link.status == "buildable":
        needs = {"price": "Give its capital cost.", "life_years": "Give the years that it will serve."}
        for column, remedy in needs.items():
            if getattr(link, column) is None:
                yield column, "A buildable link needs this", remedy
        yield from window_findings(link, "acquire")
        return
    for column in ("price", "lead_time_years", "acquire_from_year", "acquire_until_year"):
        if getattr(link, column):
            yield column, "This link is owned, so it is there already", "Empty the cell, or set status to buildable."


def check_zone_names(study: Study) -> Iterator[Fault]:
    """Links, plants and technologies name zones that exist, and say which where there are several."""
    if not study.zone_loads:
        return
    if len(study.zones) > MAX_ZONES:
        problem = f"There are {len(study.zones):,} zones, over the limit of {MAX_ZONES}"
        yield row_fault("zone_loads", None, "zone", problem, "Merge zones between which power flows freely.")
        return
    loaded, occupied = dict.fromkeys(row.zone for row in study.zone_loads), _occupied_zones(study)
    zones = [zone for zone in study.zones if zone in loaded or zone in occupied]
    for index, link in enumerate(study.links):
        for column in ("from_zone", "to_zone"):
            if (zone := getattr(link, column)) not in zones:
                remedy = suggest(zone, [*zones, *occupied], "Add it to zone_loads, with a share of 0 if need be.")
                yield row_fault("links", index, column, f"{quoted(zone)} is no zone: it has no load or plant", remedy)
    equipped = {unit.plant for unit in study.equipment}
    for index, plant in enumerate(study.plants):
        serves = plant.plant in equipped and not study.sells_to_market(plant)
        if words := _zone_words(plant.zone, zones, "It serves demand" if serves else ""):
            yield row_fault("plants", index, "zone", *words)
    for index, row in enumerate(study.technologies):
        if words := _zone_words(row.zone, zones, ""):
            yield row_fault("technologies", index, "zone", *words)
    reason = "The study trades with the market" if study.trades_with_market else ""
    if study.demand and (words := _zone_words(study.demand.market_zone, zones, reason)):
        yield key_fault("demand.market_zone", *words)


def _occupied_zones(study: Study) -> list[str]:
    named = [row.zone for rows in (study.plants, study.technologies, study.contracts) for row in rows]
    return [zone for zone in dict.fromkeys([*named, study.demand.market_zone if study.demand else None]) if zone]


def _zone_words(zone: str | None, zones: list[str], reason_needed: str) -> tuple[str, str] | None:
    if zone is None:
        is_needed = reason_needed and len(zones) > 1
        return (f"{reason_needed}, so it needs a zone", suggest("", zones)) if is_needed else None
    if zone in zones:
        return None
    remedy = suggest(zone, zones, "Add it to zone_loads or links, or correct the name.")
    return f"The zone {quoted(zone)} has no load and no link", remedy


def check_zone_loads(study: Study) -> Iterator[Fault]:
    """In each block the zones' shares add up to 1."""
    rows = study.zone_loads
    usual = {row.zone: row.share for row in rows if row.block is None}
    totals: dict[str | None, float] = defaultdict(lambda: sum(usual.values()))
    first_row: dict[str | None, int] = {}
    for index, row in enumerate(rows):
        totals[row.block] += row.share - usual.get(row.zone, 0.0)
        first_row.setdefault(row.block, index)
    blocks: list[str | None] = [block.block for block in study.blocks] or [None]
    # Blocks with no row of their own are all alike.
    for block in dict.fromkeys(own if own in first_row or not usual else None for own in blocks) if rows else ():
        if abs(totals[block] - 1) > _SHARE_ROUNDING:
            problem = f"The shares{f' of block {quoted(block)}' if block else ''} add up to {totals[block]:g}"
            yield row_fault("zone_loads", first_row.get(block), "share", problem, "Make them add up to 1.")
    yield from _stray_zones(study, set(usual))


def _stray_zones(study: Study, complete: set[str]) -> Iterator[Fault]:
    """A name misspelt in one block leaves the sum at 1, and that load in a zone that nothing reaches."""
    counts = Counter(row.zone for row in study.zone_loads)
    complete |= {zone for zone, count in counts.items() if count >= len(study.blocks)}
    known = {*complete, *_occupied_zones(study), *(z for link in study.links for z in (link.from_zone, link.to_zone))}
    for index, row in enumerate(study.zone_loads if len(counts) <= MAX_ZONES else ()):
        if row.zone not in known:
            problem = f"{quoted(row.zone)} has load in only some blocks, and no plant or link"
            remedy = suggest(row.zone, sorted(known), "Correct the name, or give it a row with no block.")
            yield row_fault("zone_loads", index, "zone", problem, remedy)


def check_trade(study: Study) -> Iterator[Fault]:
    """Imports and exports have a price."""
    if study.trades_with_market and study.market is None:
        remedy = "Add a [market] section with price_per_mwh, or delete import_limit_mw and export_limit_mw."
        yield key_fault("market", "Imports and exports are traded at the market price, but there is none", remedy)


def check_network_has_load(study: Study) -> Iterator[Fault]:
    """A register can give the links before a history gives the loads, so only a plan needs both."""
    if study.links and not study.zone_loads:
        remedy = "Give each zone its share of the load, or delete the links."
        yield row_fault("zone_loads", None, None, "There are links, but no zone has a load", remedy)
    if (study.links or study.zone_loads) and study.demand is None:
        remedy = "Add a [demand] section, or delete zone_loads and links."
        yield key_fault("demand", "Zones share the demand, but there is none", remedy)
