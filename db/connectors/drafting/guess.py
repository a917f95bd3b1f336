"""A first mapping for a source. What its names and values do not settle is left as a question, never guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ....model.errors import Fault, InputError
from ...files.table import Table
from ..columns import BLANKS, ColumnReader, code_key
from ..feeds import read_with_lookups
from ..mapping import UNDECIDED, Feed, Rule
from ..readers import Reader
from ..storage import STORE_COLUMNS
from ..targets import TECHNOLOGY, WORK_ORDERS, targets
from ..units import QUANTITIES
from . import vocabulary as known
from .survey import Candidate, Link

_MOST_CODES = 200
_NAMED_BY_LOOKUP = ("plant", TECHNOLOGY, "fuel", "status", "zone")
_UNIT_MUST_BE_SAID = ("power", "energy", "fuel price", "co2", "output price", "days", "years", "hours")


@dataclass
class Section:
    """One section of the draft, as TOML will hold it."""

    candidate: Candidate
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    lookups: dict[str, dict[str, str]] = field(default_factory=dict)
    leave_out: list[dict[str, Any]] = field(default_factory=list)
    hints: dict[str, str] = field(default_factory=dict)
    """Column, or "" for the section → a comment."""

    def read(self, reader: Reader, headers: Sequence[str]) -> Table:
        """Some of the source's columns."""
        rules = {header: Rule(column=header) for header in headers}
        place = self.candidate.place.model_dump()
        return read_with_lookups(reader, Feed.model_validate(place | {"columns": rules, "lookups": self.lookups}))

    def follow(self, reader: Reader, alias: str, link: Link) -> bool:
        """Add a lookup, if every row finds its partner."""
        self.lookups[alias] = link.place.model_dump(exclude_none=True) | {"on": link.column, "key": link.key}
        try:
            self.read(reader, [f"{alias}.{link.key}"])
        except InputError:
            del self.lookups[alias]
        return alias in self.lookups

    @property
    def used(self) -> list[str]:
        """The source's columns that it names."""
        named = [name for rule in self.columns.values() for name in Rule.model_validate(rule).source_columns]
        return [*named, *(each["on"] for each in self.lookups.values()), *(each["column"] for each in self.leave_out)]


@dataclass
class Guessed:
    """The sections of a draft, and the built-in fuel that each of the source's is like."""

    sections: dict[str, Section]
    fuels: dict[str, str]

    @property
    def unused(self) -> list[str]:
        """The register's columns that no section reads."""
        register = self.sections["equipment"].candidate
        used = {name for each in self.sections.values() if each.candidate is register for name in each.used}
        return [header for header in register.headers if header not in used]


def guess_mapping(reader: Reader, candidates: Sequence[Candidate], *, first_is_chosen: bool) -> Guessed:
    """Find the register, then its fuel prices and work orders if the source has them."""
    register = candidates[0] if first_is_chosen else _register(candidates, reader)
    equipment, fuels = _equipment(reader, register, candidates)
    others = [each for each in candidates if each is not register]
    sections = {
        "equipment": equipment,
        "fuels": _fuel_prices(reader, equipment, others),
        WORK_ORDERS: _work_orders(reader, equipment, others),
    }
    return Guessed({name: section for name, section in sections.items() if section}, fuels)


def _register(candidates: Sequence[Candidate], reader: Reader) -> Candidate:
    scores = [("capacity_mw" in (found := each.matches("equipment")), len(found)) for each in candidates]
    if len(candidates) > 1 and not max(scores)[0]:
        names = ", ".join(each.place.table or each.place.sheet or "" for each in candidates[:30])
        remedy = f"Name the register with --table or --sheet. There are: {names}."
        raise InputError(Fault("No table has a column that looks like a capacity", remedy, reader.address or None))
    return candidates[scores.index(max(scores))]


def _equipment(reader: Reader, register: Candidate, candidates: Sequence[Candidate]) -> tuple[Section, dict[str, str]]:
    section, matches = Section(register), register.matches("equipment")
    names = matches.pop("equipment", [])
    chosen = {name: headers[0] for name, headers in matches.items()}
    chosen = _through_links(reader, section, chosen, candidates, _NAMED_BY_LOOKUP)
    table = section.read(reader, [*names, *chosen.values()] or register.headers[:1])
    chosen = {name: header for name, header in chosen.items() if any(table.text(header))}
    if "storage_mwh" in chosen:
        chosen.pop("storage_hours", None)
    if {"charge_efficiency", "discharge_efficiency"} <= chosen.keys():
        chosen.pop("round_trip_efficiency", None)
    if status := chosen.pop("status", None):
        _leave_out_statuses(section, status, table)
    section.columns["equipment"] = _names(table, names, chosen.get("plant"))
    technology = _technology(section, table, chosen.pop(TECHNOLOGY, None), chosen.get("fuel"))
    section.columns |= {
        name: _rule(reader, section, "equipment", name, header, table) for name, header in chosen.items()
    }
    section.columns.setdefault("capacity_mw", {"column": UNDECIDED, "unit": UNDECIDED})
    section.columns[TECHNOLOGY] = technology
    burnt = _distinct(_kept(section, table, table.text(chosen["fuel"]))) if "fuel" in chosen else []
    likes = {fuel: known.meaning(fuel, known.FUELS) for fuel in burnt if not known.meaning(fuel, known.NO_FUELS)}
    return section, {fuel: like or UNDECIDED for fuel, like in likes.items()}


def _through_links(
    reader: Reader, section: Section, chosen: dict[str, str], candidates: Sequence[Candidate], roles: Sequence[str]
) -> dict[str, str]:
    """A column that points at another table gives way to that table's column of names."""
    tables = {each.place: each for each in candidates}
    for link in section.candidate.all_links(candidates):
        other = tables[link.place]
        by_table = Candidate(other.place, [other.name]).matches("equipment") if "plant" in roles else {}
        fitting = [name for name in roles if chosen.get(name) == link.column]
        fitting = fitting or [name for name in roles if name in by_table and name not in chosen]
        labels = known.ranked(known.LABELS, {header: known.words(header) for header in other.headers})
        if fitting and labels and other.name not in section.lookups and section.follow(reader, other.name, link):
            chosen[fitting[0]] = f"{other.name}.{labels[0]}"
    return chosen


def _names(table: Table, headers: Sequence[str], plant: str | None) -> dict[str, Any]:
    """The likeliest column that tells all machines apart, alone or after the plant."""
    for columns in (each for header in headers for each in ([header], *([[plant, header]] if plant else []))):
        names = [row for row in zip(*map(table.text, columns), strict=True) if row[0]]
        if len(set(names)) == len(names) >= 0.9 * len(table):
            optional = "" if all(row[-1] for row in names) else "?"
            return {"template": f"{{{plant}}} {{{columns[1]}{optional}}}"} if columns[1:] else {"column": columns[0]}
    return {"column": headers[0] if headers else UNDECIDED}


def _rule(reader: Reader, section: Section, name: str, column: str, header: str, table: Table) -> dict[str, Any]:
    quantity = targets(name)[column].quantity
    if quantity is None:
        return {"column": header}
    text, units = known.split_unit(header, quantity)
    figures = [each for each in ColumnReader(table, reader.source).numbers(header) if each]
    unit = units[0] if len(units) == 1 else UNDECIDED if units else _unsaid_unit(quantity, text, figures)
    if unit == UNDECIDED:
        span = f"Its figures run from {min(figures):,g} to {max(figures):,g}. " if figures else ""
        section.hints[column] = f"{span}Units: {', '.join(QUANTITIES[quantity])}."
    can_be_unknown = quantity == "efficiency" or column in STORE_COLUMNS
    zeros = {"zero_is_empty": True} if can_be_unknown and "0" in table.text(header) else {}
    return {"column": header} | ({"unit": unit} if unit else {}) | zeros


def _unsaid_unit(quantity: str, header: str, figures: Sequence[float]) -> str | None:
    """Only a share shows its unit in its size: 9,000 could be a heat rate in Btu or in kJ, and 500 kW or MW."""
    if quantity in ("share", "efficiency"):
        if not figures or "heat" in header or header in ("hr", "熱消費率"):
            return UNDECIDED
        return "fraction" if max(figures) <= 1 else "percent" if 1 < min(figures) <= max(figures) <= 100 else UNDECIDED
    return UNDECIDED if quantity in _UNIT_MUST_BE_SAID else None


def _leave_out_statuses(section: Section, header: str, table: Table) -> None:
    meanings = {code: known.meaning(code, known.STATUSES) for code in _distinct(table.text(header))}
    for why in known.STATUSES:
        if codes := [code for code, meant in meanings.items() if meant == why]:
            section.leave_out.append({"column": header, "one_of": codes, "why": why})
    kept = ", ".join(code for code, meant in meanings.items() if meant is None)
    section.hints[""] = f"Machines are taken whose {header} is: {kept}."


def _technology(section: Section, table: Table, header: str | None, fuel: str | None) -> dict[str, Any]:
    """By the type alone if that says enough; a steam turbine needs its fuel too."""
    if not (first := header or fuel):
        section.hints[TECHNOLOGY] = "Name a column with codes, or give one technology for all."
        return {"value": UNDECIDED}
    if idle := [code for code in _distinct(table.text(first)) if known.meaning(code, known.TECHNOLOGIES) == ""]:
        section.leave_out.append({"column": first, "one_of": idle, "why": "condensers produce no energy"})
    rule = {"column": first, "codes": _codes(_kept(section, table, table.text(first)), known.TECHNOLOGIES)}
    if header and fuel and UNDECIDED in rule["codes"].values():  # type: ignore[attr-defined]
        pairs = [
            f"{kind} / {burnt}".strip() if kind or burnt else ""
            for kind, burnt in zip(table.text(header), table.text(fuel), strict=True)
        ]
        return {
            "template": f"{{{header}}} / {{{fuel}}}",
            "codes": _codes(_kept(section, table, pairs), known.TECHNOLOGIES),
        }
    return rule


def _fuel_prices(reader: Reader, equipment: Section, others: Sequence[Candidate]) -> Section | None:
    if "fuel" not in equipment.columns:
        return None
    fuel = equipment.columns["fuel"]["column"]
    alias, _, label = fuel.partition(".")
    linked = alias in equipment.lookups
    for candidate in (equipment.candidate, *others):
        matches = {name: headers[0] for name, headers in candidate.matches("fuels").items()}
        place = candidate.place
        about = known.words(
            f"{place.table or place.sheet or ''} {matches.get('price_per_mwh_fuel')} {matches.get('fuel')}"
        )
        if "price_per_mwh_fuel" not in matches or not ("fuel" in about or "燃料" in about):
            continue
        section = Section(candidate)
        if candidate is equipment.candidate:
            section.lookups = {alias: equipment.lookups[alias]} if linked else {}
            section.leave_out = [{"column": fuel, "one_of": [""], "why": "no fuel"}]
            matches["fuel"] = fuel
        elif linked and alias == candidate.name:
            matches["fuel"] = label
        if "fuel" in matches:
            table = section.read(reader, list(matches.values()))
            section.columns = {
                name: _rule(reader, section, "fuels", name, each, table) for name, each in matches.items()
            }
            return section
    return None


def _work_orders(reader: Reader, equipment: Section, others: Sequence[Candidate]) -> Section | None:
    for candidate in others:
        section = Section(candidate)
        chosen = {name: headers[0] for name, headers in candidate.matches(WORK_ORDERS).items()}
        if "capacity_mw" in candidate.matches("equipment") or not {"date", "kind"} <= chosen.keys():
            continue
        pointer = chosen.pop("equipment", None)
        chosen = _through_links(reader, section, chosen, [*others, equipment.candidate], ("kind",))
        try:
            table = section.read(reader, list(chosen.values()))
            machine = _machine_by_link(reader, section, equipment) or _machine_by_name(
                reader, section, equipment, pointer
            )
        except InputError:  # An empty log is no reason to refuse the register.
            continue
        if machine:
            rules = {name: _rule(reader, section, WORK_ORDERS, name, each, table) for name, each in chosen.items()}
            section.columns = {"equipment": machine} | rules
            section.columns["kind"]["codes"] = _codes(table.text(chosen["kind"]), known.WORK)
            return section
    return None


def _machine_by_link(reader: Reader, section: Section, equipment: Section) -> dict[str, Any] | None:
    """The register's own rule for names, reached through the log's link to it."""
    register, rule = equipment.candidate, equipment.columns["equipment"]
    link = next((each for each in section.candidate.all_links([register]) if each.place == register.place), None)
    if link is None or rule.get("column") in (UNDECIDED, link.key) or not section.follow(reader, "machine", link):
        return None
    text = rule.get("template") or f"{{{rule['column']}}}"
    for name in Rule.model_validate(rule).source_columns:
        if lookup := equipment.lookups.get(alias := name.partition(".")[0]):
            section.lookups[alias] = lookup | {"on": f"machine.{lookup['on']}"}
        else:
            text = text.replace(f"{{{name}", f"{{machine.{name}")
    return {"template": text} if "template" in rule else {"column": text[1:-1]}


def _machine_by_name(reader: Reader, section: Section, equipment: Section, header: str | None) -> dict[str, Any] | None:
    """The log's column of machines, if it holds the register's names."""
    rule = Rule.model_validate(equipment.columns["equipment"])
    if header is None or rule.column == UNDECIDED:
        return None
    register = ColumnReader(equipment.read(reader, rule.source_columns), reader.source)
    names = set(register.values(rule, targets("equipment")["equipment"]))
    return None if names.isdisjoint(section.read(reader, [header]).text(header)) else {"column": header}


def _kept(section: Section, table: Table, cells: Sequence[str]) -> list[str]:
    for test in section.leave_out:
        codes = set(map(code_key, test["one_of"]))
        dropped = {cell for cell in set(table.text(test["column"])) if code_key(cell) in codes}
        cells = [
            "" if tested in dropped else cell for cell, tested in zip(cells, table.text(test["column"]), strict=True)
        ]
    return list(cells)


def _distinct(cells: Sequence[str]) -> list[str]:
    spellings = {code_key(cell): str(cell) for cell in sorted(set(cells), reverse=True) if cell and cell not in BLANKS}
    return sorted(spellings.values())[:_MOST_CODES]


def _codes(cells: Sequence[str], meanings: Mapping[str, str]) -> dict[str, str]:
    return {code: known.meaning(code, meanings) or UNDECIDED for code in _distinct(cells)}
