"""What a plan needs and no register has: settings, load blocks and profiles. All of it is marked as assumed."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from ...model.errors import Fault
from ...model.names import normal_name
from ...model.study import Study
from ...model.study.faults import SETTINGS
from ...model.study.load import Block
from ...model.study.marks import join_values
from ...model.study.origins import Assumption
from ...model.study.settings import Settings
from ..files.toml import Document
from .defaults import BUILT_IN, Assumer
from .mapping_file import OpenMapping
from .offer import Offer
from .units import rounded

_WHY = f"{BUILT_IN} for a first plan"
_HOURS_A_YEAR = 8760
_MEAN_LOAD_SHARE = 0.5
_PRICES_USD = {"tariff_per_mwh": 90, "shortage_price_per_mwh": 300, "surplus_price_per_mwh": 10}
_MARKET_PRICE_USD = 60
_TREE = {"demand": {"up": 1.08, "down": 0.92, "p_up": 0.5}, "fuel_price": {"up": 1.2, "down": 0.8, "p_up": 0.5}}
_DAY = "assumed day"
_BLOCKS: dict[str, dict[str, Any]] = {
    "peak": {"hours": 760.0, "load_ratio": 1.45, "solar_share": 0.1},
    "day": {"hours": 4000.0, "load_ratio": 1.1, "solar_share": 0.9},
    "night": {"hours": 4000.0, "load_ratio": 0.8, "solar_share": 0.0},
}


def stated_settings(mapping: OpenMapping) -> dict[str, Any]:
    """The mapping's [study] section, with its keys spelt as a study spells them."""
    names = {normal_name(name): name for name in Settings.model_fields}
    return {names.get(normal_name(key), key): value for key, value in mapping.keys.study.items()}


def this_year() -> int:
    """The year in which a new study starts, unless its mapping says otherwise."""
    return datetime.date.today().year


def first_start_year(mapping: OpenMapping) -> int:
    """The start year of a study that is yet to be made."""
    year = stated_settings(mapping).get("start_year", this_year())
    return _settings(mapping, {"name": "-", "currency": "-", "discount_rate": 0, "start_year": year}).start_year


def first_study(mapping: OpenMapping, name: str, offer: Offer, assumer: Assumer) -> Study:
    """A study without assets: the mapping's settings, and placeholders for the rest."""
    stated = {"currency": mapping.keys.currency} | stated_settings(mapping) | {"name": name}
    assumed: dict[str, Any] = {
        "start_year": first_start_year(mapping),
        "period_years": (5, 5, 10),
        "discount_rate": 0.05,
    }
    assumed = {key: value for key, value in assumed.items() if key not in stated} | _sales(stated, offer, assumer)
    if "tree" not in stated and "demand" in stated | assumed:
        assumed["tree"] = _TREE
    data = assumed | stated
    if isinstance(stated.get("demand"), dict):
        data["demand"] = assumed["demand"] | stated["demand"]
    rows = _BLOCKS
    if any(plant.given.get("kind") == "storage" for plant in offer.tables["plants"].values()):
        rows = {name: row | {"day": _DAY, "duration_hours": rounded(row["hours"] / 365)} for name, row in rows.items()}
    marks = [Assumption(table="blocks", row=block, values=join_values(row), why=_WHY) for block, row in rows.items()]
    if values := join_values(dict(_flat(assumed))):
        marks.insert(0, Assumption(table=SETTINGS, values=values, why=_WHY))
    blocks = [Block.model_validate({"block": block, **row}) for block, row in rows.items()]
    return Study.model_validate(dict(_settings(mapping, data)) | {"blocks": blocks, "assumptions": marks})


def add_profiles(tables: Mapping[str, list[dict[str, Any]]], offer: Offer) -> None:
    """Give each of the source's solar and wind plants that has neither a profile nor a weather model a plain one."""
    profiled, blocks = {row["plant"] for row in tables["profiles"]}, tables["blocks"]
    marks = []
    for plant in tables["plants"]:
        name = plant["plant"]
        if name in offer.capacity_factors and name not in profiled and not plant.get("weather_model"):
            mean, why = offer.capacity_factors[name]
            for block, factor in zip(blocks, _factors(mean, blocks, plant["kind"] == "solar"), strict=True):
                tables["profiles"].append({"plant": name, "block": block["block"], "capacity_factor": factor})
                values = join_values({"capacity_factor": factor})
                row = f"{name} / {block['block']}"
                marks.append({"table": "profiles", "row": row, "values": values, "why": why, "source": None})
    if marks:
        renewed = {mark["row"] for mark in marks}
        kept = [old for old in tables["assumptions"] if old["table"] != "profiles" or old["row"] not in renewed]
        tables["assumptions"][:] = sorted(kept + marks, key=lambda mark: mark["source"] or "")


def next_steps(study: Study) -> Iterator[str]:
    """What the study's storage and zones still lack."""
    days = {block.day for block in study.blocks}
    how = "`gridfolio history blocks --days 12 --load FILE --study STUDY --write` gives it real ones."
    if any(plant.kind == "storage" for plant in study.plants):
        if None in days or not days:
            yield f"Storage cannot be planned until the blocks form days. {how}"
        elif days == {_DAY}:
            yield f"Storage cycles through one invented day, which says little of its worth. {how}"
    if not study.zones and len(zones := {plant.zone for plant in study.plants} - {None}) > 1:
        yield (
            f"The plants stand in {len(zones)} zones, which are planned as one until the study has zone_loads and "
            "links. `gridfolio history blocks --zone-column` gives the loads."
        )


def currency_fault(mapping: OpenMapping, study: Study) -> Fault | None:
    """Money in one currency must not pass for another."""
    if mapping.keys.currency.casefold() == study.currency.casefold():
        return None
    problem = f"The mapping's money is in {mapping.keys.currency}, and the study's in {study.currency}"
    return mapping.document.fault(
        ("currency",), problem, 'Use the study\'s, converting with formula = "[cost] * RATE".'
    )


def _factors(mean: float, blocks: list[dict[str, Any]], follows_sun: bool) -> list[float]:
    if not follows_sun or any(block["solar_share"] is None for block in blocks):
        return [mean] * len(blocks)
    return [min(1.0, rounded(mean * _HOURS_A_YEAR * block["solar_share"] / block["hours"], 4)) for block in blocks]


def _sales(stated: Mapping[str, Any], offer: Offer, assumer: Assumer) -> dict[str, Any]:
    """Customers for a fleet that can follow a load, and else a market."""
    plants = offer.tables["plants"]
    firm_mw = sum(
        row.given["capacity_mw"]
        for row in offer.tables["equipment"].values()
        if plants[row.given["plant"]].given["kind"] in ("thermal", "hydro")
    )
    if "demand" not in stated and ("market" in stated or not firm_mw):
        return {} if "market" in stated else {"market": {"price_per_mwh": assumer.from_usd(_MARKET_PRICE_USD)}}
    own = set(map(normal_name, stated["demand"])) if isinstance(stated.get("demand"), dict) else set()
    demand = {key: assumer.from_usd(price) for key, price in _PRICES_USD.items() if normal_name(key) not in own}
    energy = {"annual_mwh": rounded(firm_mw * _MEAN_LOAD_SHARE * _HOURS_A_YEAR, 3)}
    return {"demand": ({} if normal_name("annual_mwh") in own else energy) | demand}


def _settings(mapping: OpenMapping, data: dict[str, Any]) -> Settings:
    rows = {at[1:]: row for at, row in mapping.document.rows.items() if at[0] == "study"}
    return Document(mapping.document.file, data, rows).record(Settings)


def _flat(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
