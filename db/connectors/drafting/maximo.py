"""What is particular to IBM Maximo: an asset's ratings are rows of ASSETSPEC, and a work order's cost has parts."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....model.names import normal_name
from ..mapping import Place
from ..readers import Reader
from .layouts import headers_like
from .section import Section
from .survey import Candidate, sheet_candidate

NAME = "maximo"

_EXPORTS = ("assetspec", "assetspecs", "workorder", "workorders")
_COSTS = ("actlabcost", "actmatcost", "actservcost", "acttoolcost")


def exports_beside(reader: Reader) -> list[Candidate]:
    """The files of the other tables, if the assets were exported to a file of their own."""
    if not reader.source.file:
        return []
    own = Path(reader.source.file)
    paths = [own.with_name(name) for name in sorted(os.listdir(own.parent))]  # noqa: PTH208
    beside = [path for path in paths if path.suffix == own.suffix and normal_name(path.stem) in _EXPORTS]
    return [each for path in beside if (each := sheet_candidate(reader, Place(file=str(path))))]


def add_specifications(section: Section, others: Sequence[Candidate]) -> None:
    """Make a column of each attribute that the study can use, unless the assets have one for it."""
    assets = section.candidate
    specs = next((each for each in others if len(headers_like(["assetnum", "assetattrid"], each)) == 2), None)
    if specs is None:
        return
    header = {normal_name(each): each for each in specs.headers}
    table, units = section.reader.sample(specs.place, specs.headers), defaultdict(set)
    parts = [table.text(header.get(name, "")) for name in ("assetattrid", "numvalue", "alnvalue", "measureunitid")]
    for attribute, figure, text, unit in zip(*parts, strict=True):
        if figure or text:
            units[attribute, header["numvalue" if figure else "alnvalue"]].add(unit)
    labels = {f"{name}.{value}": f"{name} ({' '.join(sorted(each))})" for (name, value), each in units.items()}
    found, own = Candidate(specs.place, list(labels), labels=labels).matches("equipment"), assets.matches("equipment")
    wanted = {headers[0] for role, headers in found.items() if role not in own and role != "equipment"}
    for (name, value), each in units.items():
        if f"{name}.{value}" in wanted and "." not in name:
            section.lookups[name] = specs.place.model_dump(exclude_none=True) | {
                "on": headers_like(["assetnum"], assets)[0],
                "key": header["assetnum"],
                "same": headers_like(["siteid"], assets) if "siteid" in header else [],
                "where": {header["assetattrid"]: name},
            }
            if any(each):  # One rule has one unit, so a figure in another must stop the sync.
                section.keep[f"{name}.{header['measureunitid']}"] = ["", min(filter(None, each))]
    labels = {name: label for name, label in labels.items() if name in wanted and name.count(".") == 1}
    section.candidate = replace(assets, headers=[*assets.headers, *labels], labels=assets.labels | labels)


def complete_work(section: Section) -> None:
    """Add the cost and the length of each work order, and leave out its tasks, which would count it again."""
    log = section.candidate
    if costs := headers_like(_COSTS, log):
        section.columns["cost"] = {"formula": " + ".join(f"[{each}]" for each in costs), "zero_is_empty": True}
    if len(span := headers_like(["actstart", "actfinish"], log)) == 2:
        section.columns.setdefault("repair_days", {"column": span[0], "until": span[1]})
    for header in headers_like(["istask"], log):
        section.leave_out.append({"column": header, "one_of": ["1", "Y", "true"], "why": "a task of another order"})
    section.leave_out.append({"column": section.columns["kind"]["column"], "one_of": [""], "why": "no work type"})
