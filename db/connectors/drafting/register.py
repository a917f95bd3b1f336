"""The section of a draft that reads the machines. Columns are judged by their names and by their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...files.table import Table
from ..columns import ColumnReader, code_key
from ..feeds import reasons_to_leave_out
from ..mapping import UNDECIDED
from ..scaffold import this_year
from ..targets import CLOSING_YEAR, TECHNOLOGY
from . import meanings
from .contents import NOT_KNOWN, Content, content_of, doubt
from .layouts import Layout, headers_like
from .section import Section, distinct
from .survey import Candidate

_NAMED_BY_LOOKUP = ("plant", TECHNOLOGY, "fuel", "status", "zone")
_YEARS = ("built_year", "overhauled_year", CLOSING_YEAR)
_LEAST_CAPACITY = 1e-6


@dataclass
class Register:
    """Drafts one section. `fuels` and `missing` belong to the mapping as a whole."""

    section: Section
    layout: Layout
    fuels: dict[str, str] = field(default_factory=dict)
    """The source's fuel → the built-in one that it is like."""
    missing: list[str] = field(default_factory=list)
    """The source's spellings of an unknown year."""

    def draft(self, candidates: Sequence[Candidate]) -> None:
        """Fill the section."""
        section, register = self.section, self.section.candidate
        matches = self.layout.matches(register)
        names = headers_like(self.layout.name, register) or matches.pop("equipment", [])
        matches.pop("equipment", None)
        own = [header for header in register.headers if header.partition(".")[0] not in section.lookups]
        sample = section.reader.sample(register.place, own)
        types, chosen = self._choose(matches, sample, names)
        section.through_links(chosen, candidates, _NAMED_BY_LOOKUP)
        types = list(dict.fromkeys([*filter(None, [chosen.pop(TECHNOLOGY, None)]), *types[1:]]))
        closings = [each for each in matches.get(CLOSING_YEAR, ()) if _has_digits(sample.text(each))]
        table = section.read([*names, *chosen.values(), *types, *closings, *section.used] or own[:1])
        chosen = _worth_reading(chosen, table)
        status, fuel = chosen.pop("status", None), chosen.get("fuel")
        self._add_rules(chosen, names, closings, table)
        self._add_filters(chosen, status, [*types, *filter(None, [fuel])], table)
        kept = self._kept(table)
        if status:
            self._keep_statuses(status, table, kept)
        self._add_technology(types, fuel, table, kept)
        self._ask_of_unused(sample, chosen, kept)

    def _choose(
        self, matches: dict[str, list[str]], sample: Table, names: Sequence[str]
    ) -> tuple[list[str], dict[str, str]]:
        """The columns that describe the machine, and one column for each of the study's."""
        filled = {name: [h for h in found if h not in sample or any(sample.text(h))] for name, found in matches.items()}
        chosen = {name: found[0] for name, found in filled.items() if found}
        types = filled.get(TECHNOLOGY, [])
        types = types[:1] + [each for each in types[1:] if _describes_machines(sample.text(each))]
        taken = {*names, *chosen.values(), *types, *headers_like(self.layout.ignored, self.section.candidate)}
        for header in (header for header in sample.cells if header not in taken):
            content = content_of(header, sample.text(header))
            if content is Content.TECHNOLOGIES:
                types.append(header)
            elif content is Content.STATUSES:
                chosen.setdefault("status", header)
            elif content is Content.FUELS:
                fuel = chosen.setdefault("fuel", header)
                if fuel in sample and 2 * _known_fuels(sample.text(fuel)) < _known_fuels(sample.text(header)):
                    chosen["fuel"], types = header, [*types, fuel]  # The other has only classes, such as Fossil.
        return types, chosen | ({TECHNOLOGY: types[0]} if types else {})

    def _add_rules(self, chosen: dict[str, str], names: Sequence[str], closings: Sequence[str], table: Table) -> None:
        section = self.section
        years = [cell for name in _YEARS if name in chosen for cell in table.text(chosen[name])]
        self.missing = sorted(
            filter(NOT_KNOWN.fullmatch, {*years, *(c for each in closings for c in table.text(each))})
        )
        section.reader.source = section.reader.source.model_copy(update={"missing": tuple(self.missing)})
        section.columns["equipment"] = self._names(table, names, chosen.get("plant"))
        for name, header in chosen.items():
            if name != CLOSING_YEAR:
                section.columns[name] = section.rule(name, header, table, self.layout.units.get(name))
        if closings:
            more = {"otherwise": list(closings[1:])} if closings[1:] else {}
            section.columns[CLOSING_YEAR] = section.rule(CLOSING_YEAR, closings[0], table) | more
        section.columns.setdefault("capacity_mw", {"column": UNDECIDED, "unit": UNDECIDED})

    def _names(self, table: Table, headers: Sequence[str], plant: str | None) -> dict[str, Any]:
        """The likeliest column that tells all machines apart, alone or after the plant."""
        if self.layout.name:
            return {"template": " ".join(f"{{{header}?}}" for header in headers), "number_repeats": True}
        options = [each for header in headers for each in ([header], *([[plant, header]] if plant else []))]
        for columns in (*options, *([[plant]] if plant else [])):
            names = [row for row in zip(*map(table.text, columns), strict=True) if row[0]]
            if len(set(names)) == len(names) >= 0.9 * (len(table) - bool(self.section.candidate.units)):
                optional = "" if all(row[-1] for row in names) else "?"
                return (
                    {"template": f"{{{plant}}} {{{columns[1]}{optional}}}"} if columns[1:] else {"column": columns[0]}
                )
        return {"column": headers[0] if headers else plant or UNDECIDED}

    def _add_filters(self, chosen: dict[str, str], status: str | None, described: Sequence[str], table: Table) -> None:
        section, columns = self.section, ColumnReader(replace(table, faults=[]), self.section.reader.source)
        size, built = chosen.get("capacity_mw"), chosen.get("built_year")
        if size and self.layout.known_by and not all(table.text(size)):
            section.leave_out.append({"column": size, "one_of": [""], "why": "no capacity is given"})
        if status:
            section.leave_out_by(status, table.text(status), meanings.STATUSES, meanings.IN_SERVICE, UNDECIDED)
        for header in described:
            section.leave_out_by(header, table.text(header), meanings.IDLE | self.layout.leave_out)
        if size and 0 in columns.numbers(size):
            section.leave_out.append({"column": size, "below": _LEAST_CAPACITY, "why": "no capacity"})
        if built and any(year and year > this_year() for year in columns.years(built, True)):
            section.leave_out.append({"column": built, "after_start_year": True, "why": "not built yet"})

    def _kept(self, table: Table) -> list[bool]:
        section = self.section
        closing = {name: rule for name, rule in section.columns.items() if name == CLOSING_YEAR}
        feed = section.feed(closing, leave_out=section.leave_out)
        return [why is None for why in reasons_to_leave_out(section.reader, table, feed, this_year())]

    def _keep_statuses(self, header: str, table: Table, kept: Sequence[bool]) -> None:
        """Any other status, now or at a later sync, is a question."""
        cells = table.text(header)
        running = [code for code in distinct(cells) if meanings.meaning(code, meanings.STATUSES) == meanings.IN_SERVICE]
        # Some registers note only what is not running.
        is_unmarked = not running and any(is_kept and not cell for cell, is_kept in zip(cells, kept, strict=True))
        self.section.keep[header] = [""] * is_unmarked + running

    def _add_technology(self, types: Sequence[str], fuel: str | None, table: Table, kept: Sequence[bool]) -> None:
        """By as few columns as say it all: a steam turbine needs its fuel too."""
        section = self.section
        if not (headers := list(dict.fromkeys([*types, *filter(None, [fuel])]))):
            section.hints[TECHNOLOGY] = "Name a column with codes, or give one technology for all."
            section.columns[TECHNOLOGY] = {"value": UNDECIDED}
            return
        rows = list(zip(*map(table.text, headers), strict=True))
        taken = {row for row, is_kept in zip(rows, kept, strict=True) if is_kept}
        found = {row: self._technology(row, fuel) for row in set(rows)}
        found = {row: each for row, each in found.items() if row in taken or each != UNDECIDED}
        section.columns[TECHNOLOGY] = _coded(headers, found, lambda first: meanings.technology(first, ""))
        section.unused |= {header: "other columns say the same" for header in types if header not in section.used}
        fired = [row for row, each in found.items() if each not in meanings.NOT_THERMAL]
        if fuel:
            self._add_fuels(fuel, [row[-1] for row in fired], [row[-1] for row in fired if row in taken])
        elif any(named := [meanings.meaning(" / ".join(row), meanings.FUELS) or "" for row in fired]):
            # Or an oil turbine would burn gas, as most do.
            burnt = dict.fromkeys(found, "") | dict(zip(fired, named, strict=True))
            section.columns["fuel"] = _coded(
                headers, burnt, lambda first: meanings.meaning(first, meanings.FUELS) or ""
            )

    def _technology(self, row: Sequence[str], header: str | None) -> str:
        description, fuel = (" / ".join(row[:-1]), row[-1]) if header else (" / ".join(row), "")
        if header and not meanings.fuel_like(fuel):  # Under Coal type, even an unknown one is coal.
            fuel = meanings.meaning(header, meanings.FUELS) or fuel
        found = meanings.technology(description, fuel)
        if found == UNDECIDED and self.layout.otherwise:
            return meanings.meaning(" / ".join(row), self.layout.otherwise) or meanings.technology("", fuel)
        return found

    def _add_fuels(self, header: str, burnt: Sequence[str], taken: Sequence[str]) -> None:
        unknown, needed = "other" if self.layout.otherwise else UNDECIDED, set(map(code_key, taken))
        for fuel in distinct(burnt):
            like = meanings.fuel_like(fuel) or meanings.meaning(header, meanings.FUELS) or unknown
            if like != meanings.NO_FUEL and (like != UNDECIDED or code_key(fuel) in needed):
                self.fuels[fuel] = like

    def _ask_of_unused(self, sample: Table, chosen: dict[str, str], kept: Sequence[bool]) -> None:
        """What a column says of machines that are left out does not matter."""
        section = self.section
        if len(kept) == len(sample):
            cells = {name: [c for c, k in zip(each, kept, strict=True) if k] for name, each in sample.cells.items()}
        else:
            cells = sample.cells
        settled = {*section.used, *section.unused, *headers_like(self.layout.ignored, section.candidate)}
        section.unused |= questions(cells, settled, chosen.get("built_year"), chosen.get("fuel"))


def questions(cells: dict[str, list[str]], settled: set[str], built: str | None, fuel: str | None) -> dict[str, str]:
    """The columns that nothing reads and that may matter, each with its question."""
    found = {}
    for header, own in cells.items():
        if header not in settled and (question := doubt(header, own, cells.get(built or "", ()))):
            is_running = all(meanings.meaning(each, meanings.STATUSES) == meanings.IN_SERVICE for each in distinct(own))
            if not is_running and not (fuel in cells and _names_same_fuels(own, cells[fuel or ""])):
                found[header] = question
    return found


def _names_same_fuels(cells: Sequence[str], fuels: Sequence[str]) -> bool:
    pairs = {pair for pair in zip(cells, fuels, strict=True) if pair[0]}
    return all(
        meanings.fuel_like(own) == meanings.fuel_like(fuel) is not None
        and meanings.technology(own, fuel) == meanings.technology("", fuel)
        for own, fuel in pairs
    )


def _worth_reading(chosen: dict[str, str], table: Table) -> dict[str, str]:
    """Without empty columns, and with one way to each figure."""
    chosen = {name: header for name, header in chosen.items() if any(table.text(header))}
    if len(sizes := [name for name in ("storage_hours", "storage_mwh") if name in chosen]) == 2:
        del chosen[min(sizes, key=lambda name: sum(code_key(c) not in ("", "0") for c in table.text(chosen[name])))]
    if {"charge_efficiency", "discharge_efficiency"} <= chosen.keys():
        chosen.pop("round_trip_efficiency", None)
    if {"forced_outage_rate", "repair_days"} <= chosen.keys() and "weibull_scale_years" not in chosen:
        chosen["mean_repair_hours"] = chosen.pop("repair_days")
    return chosen


def _coded(headers: Sequence[str], meant: dict[tuple[str, ...], str], alone: Callable[[str], str]) -> dict[str, Any]:
    """A rule that gives each row of these columns its meaning: by the first column alone, if that is enough."""
    if not headers[1:] or all(row[0] and alone(row[0]) == each != UNDECIDED for row, each in meant.items()):
        rule, texts = {"column": headers[0]}, {row[0]: each for row, each in meant.items()}
    else:
        rule = {"template": " / ".join(f"{{{header}}}" for header in headers)}
        texts = {" / ".join(row).strip(): each for row, each in meant.items() if any(row)}
    return rule | {"codes": {code: texts[code] for code in distinct(list(texts))}}


def _describes_machines(cells: Sequence[str]) -> bool:
    return any(meanings.meaning(code, meanings.MACHINES | meanings.FUELS) for code in distinct(cells))


def _known_fuels(cells: Sequence[str]) -> int:
    burnt = {cell for cell in set(cells) if meanings.meaning(cell, meanings.FUELS)}
    return sum(cell in burnt for cell in cells)


def _has_digits(cells: Sequence[str]) -> bool:
    """Four at least: a column Retired may hold yes and no, or 0 and 1."""
    return any(sum(map(str.isdigit, cell)) >= 4 for cell in set(cells))
