"""What a what-if asks, and reading it from the way that people write it."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar, get_args

from ...db.files.values import coerce
from ...model.actions import Action
from ...model.changes import current_values
from ...model.errors import Fault, InputError
from ...model.names import composed, quoted, suggest
from ...model.results import Result, in_json
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.checks.rules import check_subjects, check_windows
from ...model.study.rules import Rule, rule_text
from ...model.trades.trade import Trade

Trades = str | Iterable[str] | Mapping[str, float | str | None]
"""`PLANT` or `PLANT=PRICE`, several of them, or plant → price."""
Actions = str | Iterable[str] | Mapping[str, str]
"""`SUBJECT=ACTION[@WHEN]`, several of them, or subject → `ACTION[@WHEN]`."""
Changes = str | Iterable[str] | Mapping[str, Any]
"""`KEY=VALUE`, several of them, or key → value, as for `change_study`."""

Item = TypeVar("Item")
MOST_PRICE = 1e18
_YEARS = re.compile(r"(\d{4})?\s*([-–])?\s*(\d{4})?")


@dataclass(frozen=True)
class Question(Result):
    """How the what-if differs from the base, and what is assumed in both."""

    trades: tuple[Trade, ...] = ()
    rules: tuple[Rule, ...] = ()
    changes: Mapping[str, Any] = field(default_factory=dict)
    assumed: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        asked = [*(trade.label for trade in self.trades), *map(rule_text, self.rules), *_change_texts(self.changes)]
        assumed = ", ".join(_change_texts(self.assumed))
        return ", ".join(asked) + (f" (assuming {assumed})" if assumed else "")

    @property
    @in_json
    def _changes(self) -> dict[str, str]:
        """Input → its value in the what-if, as it would be typed."""
        return {key: value_text(value) for key, value in self.changes.items()}

    @property
    @in_json
    def _assumed(self) -> dict[str, str]:
        """Input → its value on both sides."""
        return {key: value_text(value) for key, value in self.assumed.items()}


def value_text(value: Any) -> str:
    """A changed input's value as it would be typed."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def read_changes(study: Study, changes: Changes | None) -> dict[str, Any]:
    """Key → value. The values are checked when they are applied."""
    if isinstance(changes, Mapping):
        return dict(changes)
    pairs = _each(partial(split_change, study), _texts(changes))
    _refuse_repeats([key for key, _ in pairs], "Give each input once.")
    return dict(pairs)


def split_change(study: Study, text: str) -> tuple[str, str]:
    """The key and value of `KEY=VALUE`. Both may hold "=" themselves, so the key is the first that exists."""
    refusals = []
    for match in re.finditer(r"([*+-]?)=", text):
        key, value = composed(text[: match.start()].strip()), text[match.end() :].strip()
        try:
            current_values(study, key)
        except InputError as error:
            refusals.append(error)
        else:
            return key, f"{match[0]}{value}" if match[1] else value
    remedy = "Write KEY=VALUE, such as demand.tariff_per_mwh=90."
    raise refusals[0] if refusals else InputError(Fault(f"{quoted(text)} gives no value", remedy))


def read_trades(study: Study, sell: Trades | None, buy: Trades | None) -> tuple[Trade, ...]:
    """The sales and then the purchases, checked against the study."""
    asked = [(action, item) for action, items in (("sell", sell), ("buy", buy)) for item in _trade_items(items)]
    trades = _each(lambda pair: _trade(study, *pair), asked)
    _refuse_repeats([trade.plant for trade in trades], "Trade each plant once.")
    return tuple(trades)


def read_rules(study: Study, force: Actions | None, forbid: Actions | None) -> tuple[Rule, ...]:
    """Forced and forbidden actions, today unless they say when."""
    asked = [(kind, text) for kind, items in (("force", force), ("forbid", forbid)) for text in _action_texts(items)]
    return tuple(dict.fromkeys(_each(lambda pair: _rule(study, *pair), asked)))


def listed_trade(plant: Plant) -> Trade:
    """The one trade that a plant's status allows today, at the study's price."""
    price = plant.sale_price if plant.status == "owned" else plant.price
    source: Literal["study", "none"] = "none" if price is None else "study"
    if plant.status == "owned":
        return Trade("sell", plant.plant, price or 0.0, source)
    return Trade("buy" if plant.status == "for_sale" else "build", plant.plant, price or 0.0, source)


def _change_texts(changes: Mapping[str, Any]) -> Iterator[str]:
    for key, value in changes.items():
        text = re.sub(r"^\*(?!=)", "*=", value_text(value))
        yield f"{key}{text}" if text.startswith(("*=", "+=", "-=")) else f"{key}={text}"


def _texts(items: str | Iterable[str] | None) -> list[str]:
    return [] if items is None else [items] if isinstance(items, str) else list(map(str, items))


def _trade_items(items: Trades | None) -> list[str | tuple[str, Any]]:
    return [*items.items()] if isinstance(items, Mapping) else [*_texts(items)]


def _action_texts(items: Actions | None) -> list[str]:
    return [f"{name}={action}" for name, action in items.items()] if isinstance(items, Mapping) else _texts(items)


def _each(read: Callable[[Any], Item], items: Iterable[Any]) -> list[Item]:
    """Read every item, and raise all their faults together."""
    found: list[Item] = []
    faults: list[Fault] = []
    for item in items:
        try:
            found.append(read(item))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return found


def _refuse_repeats(names: list[str], remedy: str) -> None:
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(Fault(f"{quoted(name)} is named twice", remedy) for name in repeated)


def _trade(study: Study, action: str, item: str | tuple[str, Any]) -> Trade:
    plants = {plant.plant: plant for plant in study.plants}
    name, price = _split_price(composed(item.strip()), plants) if isinstance(item, str) else item
    plant = plants.get(composed(str(name)))
    if plant is None:
        home = next((unit.plant for unit in study.equipment if unit.equipment == name), None)
        remedy = f"It is a machine in {quoted(home)}; plants are traded whole." if home else suggest(name, plants)
        raise InputError(Fault(f"There is no plant {quoted(name)} to {action}", remedy))
    if (action == "sell") != (plant.status == "owned"):
        problem = "is not owned, so it cannot be sold" if action == "sell" else "is owned already"
        raise InputError(Fault(f"{quoted(name)} {problem}", "Sell owned plants, and buy the study's candidates."))
    trade = listed_trade(plant)
    return trade if price is None else dataclasses.replace(trade, price=_price(trade, price), price_source="given")


def _split_price(text: str, plants: Mapping[str, Plant]) -> tuple[str, str | None]:
    name, mark, price = (part.strip() for part in text.rpartition("="))
    if text in plants and mark and name in plants and price:
        remedy = f"Write {quoted(text + '=')} for the first, or spell the price another way for the second."
        raise InputError(Fault(f"{quoted(text)} is both a plant, and plant {quoted(name)} with a price", remedy))
    return (text, None) if text in plants or not mark else (name, price or None)


def _price(trade: Trade, given: Any) -> float:
    place = f"The price to {trade.action} {quoted(trade.plant)}"
    try:
        price = float(coerce(given, float, "refuse"))
    except (ValueError, TypeError) as error:
        raise InputError(Fault(f"{place}: {error.args[0]}", *error.args[1:2])) from None
    least = -MOST_PRICE if trade.action == "sell" else 0.0
    if not least <= price <= MOST_PRICE:
        raise InputError(Fault(f"{place} cannot be {price:g}", f"Give one from {least:g} to {MOST_PRICE:g}."))
    return price


def _rule(study: Study, kind: Literal["force", "forbid"], text: str) -> Rule:
    subject, _, rest = (part.strip() for part in text.rpartition("="))
    action, _, when = (part.strip().lower() for part in rest.partition("@"))
    place = f"Cannot {kind} {quoted(text)}"
    if not 0 < len(subject) <= 200:
        raise InputError(Fault(place, "Write SUBJECT=ACTION, such as U001=overhaul or U001=overhaul@2031."))
    if action not in get_args(Action):
        raise InputError(Fault(f"{place}: there is no action {quoted(action)}", suggest(action, get_args(Action))))
    first, last = _window(study, when, place)
    rule = Rule.model_validate(
        {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last}
    )
    alone = study.model_copy(update={"rules": (rule,), "groups": ()})
    if faults := [*check_subjects(alone), *check_windows(alone)]:
        raise InputError(Fault(f"{place}. {fault.problem}", fault.remedy) for fault in faults)
    return rule


def _window(study: Study, when: str, place: str) -> tuple[int | None, int | None]:
    if when in ("", "now"):
        return study.start_year, study.start_year
    if when == "any":
        return None, None
    match = _YEARS.fullmatch(when)
    first, last = (int(year) if year else None for year in match.group(1, 3)) if match else (None, None)
    if not match or not (first or last) or any(year is not None and not 1800 <= year <= 2500 for year in (first, last)):
        raise InputError(Fault(f"{place}: {quoted(when)} is no year", "After @, write 2031, 2031-2041, now or any."))
    if last and not match[2]:
        raise InputError(Fault(f"{place}: two years need a dash between them", "Write 2031-2041."))
    return (first, last) if match[2] else (first, first)
