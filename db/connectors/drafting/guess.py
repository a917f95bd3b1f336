"""A first mapping for a source. What its names and values do not settle is left as a question, never guessed."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....model.errors import Fault, InputError
from ..readers import Reader
from ..targets import TECHNOLOGY, WORK_ORDERS
from . import maximo
from .layouts import Layout, layouts
from .meanings import STATUSES, meaning
from .register import Register
from .section import Section
from .survey import Candidate
from .vocabulary import words
from .work import work_orders


@dataclass
class Guessed:
    """The sections of a draft, and what goes with its register."""

    sections: dict[str, Section]
    register: Register

    @property
    def unused(self) -> list[str]:
        """The register's columns that no section reads or asks about."""
        own = self.register.section
        used = {name for each in self.sections.values() if each.candidate is own.candidate for name in each.used}
        return [header for header in own.candidate.headers if header not in used and header not in own.unused]


def guess_mapping(reader: Reader, table: Candidate, candidates: Sequence[Candidate], layout: str | None) -> Guessed:
    """Read `table` as the register, then find its fuel prices and work orders if the source has them."""
    equipment, others = Section(reader, "equipment", table), [each for each in candidates if each is not table]
    if layout == maximo.NAME:
        others += maximo.exports_beside(reader)
        maximo.add_specifications(equipment, others)
    register = Register(equipment, layouts()[layout] if layout else Layout())
    register.draft(others if layout is None else ())
    sections = {
        "equipment": equipment,
        "fuels": _fuel_prices(equipment, others),
        WORK_ORDERS: work_orders(equipment, others),
    }
    if layout == maximo.NAME and (log := sections[WORK_ORDERS]):
        maximo.complete_work(log)
    return Guessed({name: section for name, section in sections.items() if section}, register)


def likeliest_register(candidates: Sequence[Candidate], reader: Reader) -> Candidate:
    """The table in which a capacity, and most other columns, are recognised."""
    scores = [
        ("capacity_mw" in (found := each.matches("equipment")), not _is_set_apart(each), len(found))
        for each in candidates
    ]
    if len(candidates) > 1 and not max(scores)[0]:
        names = ", ".join(each.place.table or each.place.sheet or "" for each in candidates[:30])
        remedy = f"Name the register with --table or --sheet. There are: {names}."
        raise InputError(Fault("No table has a column that looks like a capacity", remedy, reader.address or None))
    return candidates[scores.index(max(scores))]


def other_registers(register: Candidate, candidates: Sequence[Candidate]) -> list[str]:
    """Sheets and tables that may hold more of the fleet."""
    others = [each for each in candidates if each is not register and not _is_set_apart(each)]
    found = [(each.place.table or each.place.sheet or "", each.matches("equipment").keys()) for each in others]
    return [name for name, columns in found if "capacity_mw" in columns and columns & {"fuel", TECHNOLOGY}]


def _is_set_apart(table: Candidate) -> bool:
    return meaning(table.name, STATUSES) in ("retired", "not built yet")


def _fuel_prices(equipment: Section, others: Sequence[Candidate]) -> Section | None:
    if list(equipment.columns.get("fuel", ())) != ["column"]:
        return None
    fuel = equipment.columns["fuel"]["column"]
    alias, _, label = fuel.partition(".")
    linked = alias in equipment.lookups
    for candidate in (equipment.candidate, *others):
        matches = {name: headers[0] for name, headers in candidate.matches("fuels").items()}
        place = candidate.place
        about = words(f"{place.table or place.sheet or ''} {matches.get('price_per_mwh_fuel')} {matches.get('fuel')}")
        if "price_per_mwh_fuel" not in matches or not ("fuel" in about or "燃料" in about):
            continue
        section = Section(equipment.reader, "fuels", candidate)
        if candidate is equipment.candidate:
            section.lookups = {alias: equipment.lookups[alias]} if linked else {}
            section.leave_out.append({"column": fuel, "one_of": [""], "why": "no fuel"})
            matches["fuel"] = fuel
        elif linked and alias == candidate.name:
            matches["fuel"] = label
        if "fuel" in matches:
            table = section.read(list(matches.values()))
            section.columns = {name: section.rule(name, each, table) for name, each in matches.items()}
            return section
    return None
