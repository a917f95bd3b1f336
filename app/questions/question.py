"""What a what-if asks, and reading it from the way that people write it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar, get_args

from ...model.actions import Action
from ...model.changes import current_values
from ...model.errors import Fault, InputError
from ...model.names import composed, quoted, suggest
from ...model.results import Result, in_json
from ...model.study import Study
from ...model.study.checks.rules import check_subjects, check_windows
from ...model.study.rules import Rule, rule_text
from ...model.trades.trade import Trade
from .trades import read_mw, read_trade

Trades = str | Iterable[str] | Mapping[str, float | str | None]
"""`NAME` or `NAME=PRICE`, several of them, or name → price. A technology takes a size, such as 500MW."""
Actions = str | Iterable[str] | Mapping[str, str]
"""`SUBJECT=ACTION[:DESIGN or SIZE][@WHEN]`, several of them, or subject → all after the "="."""
Changes = str | Iterable[str] | Mapping[str, Any]
"""`KEY=VALUE`, several of them, or key → value, as for `change_study`."""

Item = TypeVar("Item")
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


def read_trades(
    study: Study, sell: Trades | None, buy: Trades | None, build: Trades | None = None, sign: Trades | None = None
) -> tuple[Trade, ...]:
    """In this order, checked against the study."""
    ways = {"sell": sell, "buy": buy, "build": build, "sign": sign}
    asked = [(action, item) for action, items in ways.items() for item in _trade_items(items)]
    trades = _each(lambda pair: read_trade(study, *pair), asked)
    _refuse_repeats([trade.plant for trade in trades], "Trade each plant once.")
    return tuple(trades)


def read_rules(study: Study, force: Actions | None, forbid: Actions | None) -> tuple[Rule, ...]:
    """Forced and forbidden actions, today unless they say when."""
    asked = [(kind, text) for kind, items in (("force", force), ("forbid", forbid)) for text in _action_texts(items)]
    return tuple(dict.fromkeys(_each(lambda pair: _rule(study, *pair), asked)))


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


def _rule(study: Study, kind: Literal["force", "forbid"], text: str) -> Rule:
    subject, _, rest = (part.strip() for part in text.rpartition("="))
    what, when = rest.rsplit("@", 1) if "@" in rest else (rest, "")
    action, _, detail = (part.strip() for part in what.partition(":"))
    action, when = action.lower(), when.strip().lower()
    place = f"Cannot {kind} {quoted(text)}"
    if not 0 < len(subject) <= 200:
        raise InputError(Fault(place, "Write SUBJECT=ACTION, such as U001=overhaul or U001=overhaul@2031."))
    if action not in get_args(Action):
        raise InputError(Fault(f"{place}: there is no action {quoted(action)}", suggest(action, get_args(Action))))
    first, last = _window(study, when, place)
    values = {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last}
    rule = Rule.model_validate(values | _qualifier(action, detail, place))
    alone = study.model_copy(update={"rules": (rule,), "groups": ()})
    if faults := [*check_subjects(alone), *check_windows(alone)]:
        remedies = {"capacity_mw": "Write a size for a technology, and for nothing else: Solar=build:500MW."}
        raise InputError(Fault(f"{place}. {f.problem}", remedies.get(f.column or "", f.remedy)) for f in faults)
    return rule


def _qualifier(action: str, detail: str, place: str) -> dict[str, Any]:
    if detail and action == "build":
        return {"capacity_mw": read_mw(detail, place)}
    if detail and (action != "replace" or len(detail) > 200):
        raise InputError(Fault(place, "After a colon, only replace takes a design, and only build a size."))
    return {"design": detail} if detail else {}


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
