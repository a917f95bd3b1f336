"""Reading the trades of a what-if from the way that people write them."""

import dataclasses
import math
import re
from collections.abc import Collection
from typing import Any

from ...db.files.values import coerce
from ...model.errors import Fault, InputError
from ...model.names import composed, quoted, suggest
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.contracts import Contract
from ...model.study.network import Link
from ...model.study.technologies import Technology
from ...model.trades.terms import Tradable, listed_trade, tradables
from ...model.trades.trade import Trade

MOST_PRICE = 1e18
_MOST_MW = 1e7
_KINDS: dict[str, tuple[str, tuple[type, ...]]] = {
    "sell": ("plant", (Plant,)),
    "buy": ("plant", (Plant,)),
    "build": ("plant, link or technology", (Plant, Link, Technology)),
    "sign": ("contract", (Contract,)),
}
_WAYS = {
    Plant: "It is a plant: sell, buy or build it.",
    Link: "It is a link: build it.",
    Technology: "It is a technology: build it, with a size.",
    Contract: "It is a contract: sign it, which also values one that is held.",
}
_SIZE = re.compile(r"(.+?)\s*([kMG])W", re.IGNORECASE)
_MW_PER_UNIT = {"k": 1e-3, "m": 1.0, "g": 1e3}


def read_trade(study: Study, action: str, item: str | tuple[str, Any]) -> Trade:
    """`NAME`, `NAME=PRICE` or a pair of those; for a technology, a size stands in place of the price."""
    rows = tradables(study)
    given_name, value = _split(composed(item.strip()), rows) if isinstance(item, str) else item
    row = _row(study, action, name := composed(str(given_name)))
    if isinstance(row, Technology):
        return listed_trade(study, name, _ordered_mw(row, value))
    trade = listed_trade(study, name)
    return trade if value is None else dataclasses.replace(trade, price=_price(trade, value), price_source="given")


def read_mw(given: Any, place: str) -> float:
    """A size with its unit, such as 1500MW or 1.5 GW. A bare number could be taken for a price."""
    remedy = "Write it with its unit, such as 1500MW."
    if not (match := _SIZE.fullmatch(str(given).strip())):
        raise InputError(Fault(f"{place}: {quoted(str(given))} is no size", remedy))
    mw = _number(match[1], place) * _MW_PER_UNIT[match[2].lower()]
    if not 0 < mw <= _MOST_MW:
        raise InputError(Fault(f"{place}: the size cannot be {mw:g} MW", f"Give one above 0, up to {_MOST_MW:g} MW."))
    return mw


def _row(study: Study, action: str, name: str) -> Tradable:
    rows, (noun, kinds) = tradables(study), _KINDS[action]
    if not isinstance(row := rows.get(name), kinds):
        home = next((unit.plant for unit in study.equipment if unit.equipment == name), None)
        remedy = suggest(name, [known for known in rows if isinstance(rows[known], kinds)])
        remedy = _WAYS[type(row)] if row else remedy
        remedy = f"It is a machine in {quoted(home)}; plants are traded whole." if home and not row else remedy
        raise InputError(Fault(f"There is no {noun} {quoted(name)} to {action}", remedy))
    if isinstance(row, Plant | Link) and (action == "sell") != (row.status == "owned"):
        problem = "is not owned, so it cannot be sold" if action == "sell" else "is owned already"
        raise InputError(Fault(f"{quoted(name)} {problem}", "Sell owned plants, and buy the study's candidates."))
    if isinstance(row, Plant) and (action, row.status) == ("build", "for_sale"):
        raise InputError(Fault(f"{quoted(name)} is built already", "It is for sale: buy it."))
    return rows[name]


def _split(text: str, names: Collection[str]) -> tuple[str, str | None]:
    name, mark, price = (part.strip() for part in text.rpartition("="))
    if text in names and mark and name in names and price:
        remedy = f"Write {quoted(text + '=')} for the first, or spell the price another way for the second."
        raise InputError(Fault(f"{quoted(text)} is both a plant, and plant {quoted(name)} with a price", remedy))
    return (text, None) if text in names or not mark else (name, price or None)


def _ordered_mw(row: Technology, given: Any) -> float:
    place = f"Cannot build {quoted(row.technology)}"
    if given is None and row.module_mw is None:
        raise InputError(Fault(f"{place}: it comes in any size", f"Give one, such as {row.technology}=500MW."))
    mw = read_mw(given, place) if given is not None else row.module_mw or 0.0
    if row.module_mw and not math.isclose(modules := mw / row.module_mw, round(modules)):
        nearest = max(round(modules), 1) * row.module_mw
        problem = f"{place}: it comes in modules of {row.module_mw:g} MW"
        raise InputError(Fault(problem, f"Give a multiple of that, such as {nearest:g}MW."))
    return mw


def _price(trade: Trade, given: Any) -> float:
    place = f"The price to {trade.action} {quoted(trade.plant)}"
    price = _number(given, place)
    least = -MOST_PRICE if trade.action == "sell" or trade.price_unit == "per MWh" else 0.0
    if not least <= price <= MOST_PRICE:
        raise InputError(Fault(f"{place} cannot be {price:g}", f"Give one from {least:g} to {MOST_PRICE:g}."))
    return price


def _number(given: Any, place: str) -> float:
    try:
        return float(coerce(given, float, "refuse"))
    except (ValueError, TypeError) as error:
        raise InputError(Fault(f"{place}: {error.args[0]}", *error.args[1:2])) from None
