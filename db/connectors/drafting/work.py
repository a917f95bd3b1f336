"""The section of a draft that reads a log of work orders."""

from collections.abc import Sequence
from typing import Any

from ....model.errors import InputError
from ..columns import ColumnReader
from ..mapping import UNDECIDED, Rule
from ..targets import WORK_ORDERS, targets
from .meanings import WORK, WORK_STATUSES, meaning
from .section import Section, distinct
from .survey import Candidate


def work_orders(equipment: Section, others: Sequence[Candidate]) -> Section | None:
    """The first table that has dates and kinds of work, on machines of the register."""
    for candidate in others:
        section, matches = Section(equipment.reader, WORK_ORDERS, candidate), candidate.matches(WORK_ORDERS)
        if not {"date", "kind"} <= matches.keys() or "capacity_mw" in candidate.matches("equipment"):
            continue
        chosen = {name: headers[0] for name, headers in matches.items()}
        pointer = chosen.pop("equipment", None)
        section.through_links(chosen, [*others, equipment.candidate], ("kind", "status"))
        try:
            table = section.read(list(chosen.values()))
            machine = _machine_by_link(section, equipment) or _machine_by_name(section, equipment, pointer)
        except InputError:  # An empty log is no reason to refuse the register.
            continue
        if machine:
            if status := chosen.pop("status", None):
                section.leave_out_by(status, table.text(status), WORK_STATUSES)
            section.columns = {"equipment": machine}
            section.columns |= {name: section.rule(name, header, table) for name, header in chosen.items()}
            if matches["date"][1:]:  # An overhaul has no date of failure.
                section.columns["date"]["otherwise"] = matches["date"][1:]
            kinds = distinct(table.text(chosen["kind"]))
            section.columns["kind"]["codes"] = {code: meaning(code, WORK) or UNDECIDED for code in kinds}
            return section
    return None


def _machine_by_link(section: Section, equipment: Section) -> dict[str, Any] | None:
    """The register's own rule for names, reached through the log's link to it."""
    register, rule = equipment.candidate, equipment.columns["equipment"]
    link = next((each for each in section.candidate.all_links([register]) if each.place == register.place), None)
    if link is None or rule.get("column") in (UNDECIDED, link.key) or not section.follow("machine", link):
        return None
    text = rule.get("template") or f"{{{rule['column']}}}"
    for name in Rule.model_validate(rule).source_columns:
        if lookup := equipment.lookups.get(alias := name.partition(".")[0]):
            section.lookups[alias] = lookup | {"on": f"machine.{lookup['on']}"}
        else:
            text = text.replace(f"{{{name}", f"{{machine.{name}")
    return {"template": text} if "template" in rule else {"column": text[1:-1]}


def _machine_by_name(section: Section, equipment: Section, header: str | None) -> dict[str, Any] | None:
    """The log's column of machines, or the columns of the register's template, if they give the register's names."""
    own = equipment.columns["equipment"]
    if header is None or own.get("column") == UNDECIDED:
        return None
    names = _names(equipment, own)
    has_template = "template" in own and set(Rule.model_validate(own).source_columns) <= set(section.candidate.headers)
    rules = [*([{"template": own["template"]}] if has_template else []), {"column": header}]
    return next((rule for rule in rules if not names.isdisjoint(_names(section, rule))), None)


def _names(section: Section, keys: dict[str, Any]) -> set[str]:
    rule = Rule.model_validate(keys)
    columns = ColumnReader(section.read(rule.source_columns), section.reader.source)
    return set(columns.values(rule, targets("equipment")["equipment"])) - {None}
