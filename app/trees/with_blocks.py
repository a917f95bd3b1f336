"""Putting fitted blocks, profiles and zone loads on a study."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...model.errors import Fault, InputError
from ...model.hours import block_hours
from ...model.names import quoted, suggest
from ...model.phrases import first_few
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.checks.storage import store_names
from ...model.study.hourly import HOURLY
from ...model.study.settings import Market
from ...scenarios.history.blocks import BlockFit
from ..studies import PathLike, StudySource, open_study
from .revision import RevisedStudy, revised


def with_blocks(study: StudySource, fit: BlockFit, *, totals: bool = False, db: PathLike | None = None) -> RevisedStudy:
    """Put fitted blocks and profiles on a study. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        fit: From `history_blocks`.
        totals: Also take the history's yearly demand and mean market price.
        db: The store, as in `plan`.

    Returns:
        A changed copy, and its changes in words.
    """
    study = open_study(study, db, any_tree_size=True)
    followers = _followers(study, fit)
    copies = [
        row.model_copy(update={"plant": n}) for n, own in followers.items() for row in fit.profiles if row.plant == own
    ]
    fit = replace(fit, profiles=(*fit.profiles, *copies))
    if faults := [*_losses(study, fit), *_misfits(study, fit)]:
        raise InputError(faults)
    owned = {plant.plant for plant in study.plants}
    added = [
        Plant.model_validate({"plant": n, "kind": kind}) for n, kind in fit.shared_profiles.items() if n not in owned
    ]
    plants = owned | fit.shared_profiles.keys()
    profiles = tuple(row for row in fit.profiles if row.plant in plants)
    fields: dict[str, Any] = {"blocks": fit.blocks, "profiles": profiles, "plants": (*study.plants, *added)}
    changes = [f"The blocks table gets {len(fit.blocks)} rows."]
    if profiles:
        changes.append(f"Profiles are set for {first_few(list(dict.fromkeys(row.plant for row in profiles)))}.")
    if followers:
        names = first_few([f"{plant} (as {own})" for plant, own in followers.items()])
        changes.append(f"Plants that had the same profile as another still have: {names}.")
    if strangers := list(dict.fromkeys(row.plant for row in fit.profiles if row.plant not in plants)):
        changes.append(
            f"No profile is set for series that name no plant of the study: {first_few(strangers)}. "
            "--profile NAME keeps one for technologies."
        )
    if added:
        names = first_few([plant.plant for plant in added])
        changes.append(f"Plants with no equipment are added, for technologies to name as their profile: {names}.")
    if fit.zone_loads:
        fields["zone_loads"] = fit.zone_loads
        changes.append(f"The load is shared among the zones {first_few(_zones(fit))}.")
        if not study.links and _zones(fit)[1:]:
            changes.append("The study has no links yet, so no power can pass between its zones: add a links table.")
    fields[HOURLY] = fit.hourly
    if fit.hourly:
        changes.append(f"The study keeps the history's {fit.hourly.hour_count:,} hours, for adequacy and replays.")
    elif study.hourly:
        changes.append("The old hourly history is removed, as it belonged to the old blocks.")
    if has_storage(study) and not fit.days:
        changes.append("Storage cannot be planned on these blocks, which form no days: add --days 12.")
    if totals:
        fields |= _totals(study, fit, changes)
    else:
        changes.append("The study keeps its own demand and market price; --totals takes the history's.")
    return revised(study, changes, **fields)


def has_storage(study: Study) -> bool:
    """Whether it holds or can build a store."""
    return bool(store_names(study))


def _followers(study: Study, fit: BlockFit) -> dict[str, str]:
    """Plants with no series of their own → one that has a series, and had the same uneven profile."""
    fitted = {row.plant for row in fit.profiles}
    old = {plant: factors.tobytes() for plant, factors in block_hours(study).profiles.items() if len(set(factors)) > 1}
    leaders = {factors: plant for plant, factors in reversed(old.items()) if plant in fitted}
    return {plant: leaders[factors] for plant, factors in old.items() if plant not in fitted and factors in leaders}


def _zones(fit: BlockFit) -> list[str]:
    return list(dict.fromkeys(row.zone for row in fit.zone_loads))


def _losses(study: Study, fit: BlockFit) -> Iterator[Fault]:
    """What the old blocks said of a plant, the load, the zones or the price cannot be carried over to new ones."""
    fitted, equipped = {row.plant for row in fit.profiles}, {unit.plant for unit in study.equipment}
    for plant in dict.fromkeys(row.plant for row in study.profiles if row.plant not in fitted):
        remedy = f"Give its output too, as in --wind FILE --wind-column '{plant}=COLUMN' or the same for --solar."
        pooled = "" if plant in equipped else f" Or make it from other plants, with --profile '{plant}=PATTERN'."
        yield Fault(f"The profile of {quoted(plant)} belongs to the old blocks", remedy + pooled)
    if study.demand and fit.annual_mwh is None and len({block.load_ratio for block in study.blocks}) > 1:
        yield Fault("The new blocks would make the load flat", "Give --load too, or remove the old blocks.")
    if study.market and fit.mean_price_per_mwh is None and any(block.price_ratio != 1 for block in study.blocks):
        yield Fault("The new blocks would make the price flat", "Give --prices too, or remove the old blocks.")
    if not fit.zone_loads and any(row.block for row in study.zone_loads):
        remedy = "Give each zone's load with --zone-column ZONE=COLUMN, or keep only the rows with no block."
        yield Fault("The shares in zone_loads belong to the old blocks", remedy)
    if has_storage(study) and not fit.days and any(block.day for block in study.blocks):
        yield Fault("The new blocks would form no days, which the study's storage needs", "Add --days 12.")


def _misfits(study: Study, fit: BlockFit) -> Iterator[Fault]:
    equipped = {unit.plant for unit in study.equipment}
    for name in equipped.intersection(fit.shared_profiles):
        yield Fault(f"--profile {name} names a plant with machines, whose own profile it would be", "Use a new name.")
    if zones := _zones(fit):
        linked = {zone for link in study.links for zone in (link.from_zone, link.to_zone)}
        needed = [row.zone for row in study.zone_loads] + [p.zone for p in study.plants if p.zone not in linked]
        for zone in dict.fromkeys(zone for zone in needed if zone and zone not in zones):
            remedy = f"{suggest(zone, zones, '')} Name the zones as the study does: --zone-column '{zone}=COLUMN'."
            yield Fault(f"The history has no load for the study's zone {quoted(zone)}", remedy.strip())


def _totals(study: Study, fit: BlockFit, changes: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if fit.annual_mwh is not None and study.demand:
        fields["demand"] = study.demand.model_copy(update={"annual_mwh": fit.annual_mwh})
        changes.append(f"demand.annual_mwh becomes {fit.annual_mwh:,.0f}.")
    elif fit.annual_mwh is not None:
        changes.append("The study has no [demand] section, so the yearly energy is not set.")
    if (price := fit.mean_price_per_mwh) is not None:
        fields["market"] = (study.market or Market(price_per_mwh=price)).model_copy(update={"price_per_mwh": price})
        changes.append(f"market.price_per_mwh becomes {price:,.2f}, taken to be in {study.currency}.")
    return fields
