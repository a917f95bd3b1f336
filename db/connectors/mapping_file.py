"""Reading a mapping, with all that can be checked before the source is opened."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study.checks.keys import is_unfit
from ...model.validation import Location
from ..files.toml import Document, read_document, read_toml
from .formulas import compile_formula
from .mapping import UNDECIDED, Defaults, DefaultsFile, Feed, MappingFile, Place, Rule
from .targets import REQUIRED, Target, targets
from .units import QUANTITIES, find_unit

Finding = tuple[Location, str, str]


@dataclass(frozen=True)
class OpenMapping:
    """A valid mapping, and the file that it is in."""

    keys: MappingFile
    document: Document
    folder: Path

    def error(self, location: Location, problem: str, remedy: str) -> InputError:
        """An error at one of its keys."""
        return InputError(self.document.fault(location, problem, remedy))


@cache
def built_in() -> DefaultsFile:
    """The defaults that come with Gridfolio, in US dollars."""
    return read_toml(Path(__file__).with_name("technologies.toml"), DefaultsFile)


def read_mapping(path: str | Path) -> OpenMapping:
    """A mapping, or InputError with all its faults."""
    document = read_document(path)
    keys = document.record(MappingFile)
    if faults := [document.fault(*finding) for finding in _findings(keys)]:
        raise InputError(sorted(faults, key=_line))
    return OpenMapping(keys, document, Path(path).parent)


def _line(fault: Fault) -> int:
    return fault.row or 0


def _findings(mapping: MappingFile) -> Iterator[Finding]:
    source = mapping.source
    if sum(map(bool, (source.url, source.url_env, source.file))) != 1:
        yield ("source",), "A source is one database or one file", "Give one of url, url_env and file."
    if not mapping.feeds:
        yield (), "The mapping fills no table", "Add an [equipment.columns] section."
    if mapping.work_orders and not mapping.equipment:
        yield ("work_orders",), "Work orders need the machines that they are about", "Add [equipment.columns]."
    for name in filter(is_unfit, (mapping.name, *mapping.defaults)):
        yield ("name",), f"{name!r} has a line break, a control character or a space at an end", "Remove it."
    if mapping.currency.upper() == "USD" and mapping.usd_rate not in (None, 1):
        yield ("usd_rate",), "The currency is the US dollar itself", "Delete the rate, or correct the currency."
    if mapping.currency == UNDECIDED:
        yield ("currency",), "The currency is still to be decided", 'Name it, such as "USD".'
    for section, feed in mapping.feeds.items():
        yield from _feed_findings(section, feed, in_file=bool(source.file))
    yield from _defaults_findings(mapping)


def _defaults_findings(mapping: MappingFile) -> Iterator[Finding]:
    fuels = built_in().fuel_defaults
    for name, fuel in mapping.fuel_defaults.items():
        if fuel.like is not None and fuel.like.lower() not in fuels:
            problem = (
                "This is still to be decided" if fuel.like == UNDECIDED else f"There is no fuel {quoted(fuel.like)}"
            )
            yield ("fuel_defaults", name, "like"), problem, f"Use one of: {', '.join(fuels)}; or give its own price."
    for technology, defaults in mapping.defaults.items():
        for key in set(defaults.without) - set(Defaults.model_fields):
            remedy = suggest(key, Defaults.model_fields)
            yield ("defaults", technology, "without"), f"There is no default {quoted(key)}", remedy


def _feed_findings(section: str, feed: Feed, *, in_file: bool) -> Iterator[Finding]:
    yield from _place_findings((section,), feed, in_file)
    for name, lookup in feed.lookups.items():
        yield from _place_findings((section, "lookups", name), lookup, in_file)
    known = targets(section)
    for name in REQUIRED[section]:
        if name not in feed.columns:
            yield (section, "columns"), f"Nothing fills {name}", f'Add a line such as {name} = "YOUR COLUMN".'
    for name, rule in feed.columns.items():
        at = (section, "columns", name)
        if name not in known:
            yield at, f"{section} has no such column", suggest(name, known)
        else:
            yield from ((at, *words) for words in _rule_findings(rule, known[name]))
    if {"storage_mwh", "storage_hours"} <= feed.columns.keys():
        yield (section, "columns", "storage_hours"), "storage_mwh gives the size of the store too", "Delete one."
    if {"round_trip_efficiency", "charge_efficiency", "discharge_efficiency"} <= feed.columns.keys():
        yield (section, "columns", "round_trip_efficiency"), "The two other efficiencies give it", "Delete one."
    for index, test in enumerate(feed.leave_out):
        if (test.one_of, test.not_one_of, test.below, test.above) == (None,) * 4 and not test.after_start_year:
            yield (section, "leave_out", index), "The filter has no test", "Add one_of, not_one_of, below or above."
    for name, why in feed.unused.items():
        if why.startswith(UNDECIDED):
            remedy = "Use it in a rule or a filter and delete this line, or write here why it does not matter."
            yield (section, "unused", name), f"The column {quoted(name)} {why[1:].strip() or 'is not used'}", remedy


def _place_findings(at: Location, place: Place, in_file: bool) -> Iterator[Finding]:
    if in_file or place.file:
        if place.table or place.query:
            yield at, "A file has no tables or queries", "Delete the key, or name a sheet."
    elif bool(place.table) == bool(place.query) or place.sheet:
        yield at, "A database is read through a table or a query", "Give one of table and query, and no sheet."


def _rule_findings(rule: Rule, target: Target) -> Iterator[tuple[str, str]]:
    is_figure = target.kind in (int, float)
    if sum(each is not None for each in (rule.column, rule.template, rule.formula, rule.value)) != 1:
        yield "A column is filled in one way", "Give one of column, template, formula and value."
    if UNDECIDED in (rule.column, rule.value):
        yield "This is still to be decided", f'Put your answer in place of "{UNDECIDED}".'
    if rule.template is not None and not rule.source_columns:
        yield "The template names no column", 'Put columns in braces, as in "{site} {unit}".'
    if rule.formula is not None and (rule.codes or not is_figure or not _is_arithmetic(rule.formula)):
        yield "The formula cannot be used", "It gives a figure, from [columns], numbers, + - * / and (brackets)."
    if (rule.otherwise or rule.until) and not rule.column:
        yield "otherwise and until go with column", "Give column, or delete them."
    if rule.until and (target.quantity not in ("days", "hours") or rule.unit or rule.codes):
        yield "until gives a time out of service, and takes no unit or codes", "Delete until, or those."
    if rule.first_characters and (is_figure and not rule.codes):
        yield f"{target.name} is a figure, and first_characters would cut it short", "Delete first_characters."
    if open_codes := [quoted(code) for code, meaning in (rule.codes or {}).items() if meaning == UNDECIDED]:
        remedy = f'Put the meaning in place of "{UNDECIDED}", or delete the line and leave such rows out.'
        yield f"These codes are still to be decided: {', '.join(open_codes)}", remedy
    if rule.unit is not None and target.quantity is None:
        yield f"{target.name} has no unit", "Delete the unit."
    elif rule.unit is not None and target.quantity and not find_unit(target.quantity, rule.unit):
        problem = (
            "The unit is still to be decided" if rule.unit == UNDECIDED else f"{quoted(rule.unit)} is no unit here"
        )
        yield problem, f"Use one of: {', '.join(QUANTITIES[target.quantity])}."


def _is_arithmetic(formula: str) -> bool:
    try:
        compile_formula(formula)
    except ValueError:
        return False
    return True
