"""The mappings that come with Gridfolio, for published registers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from ....model.names import normal_name
from ...files.toml import read_toml
from ..mapping import MappingFile, Rule
from ..readers import Reader
from .contents import Content
from .register import questions
from .survey import Candidate

_FOLDER = Path(__file__).parents[1] / "ready"
_IF_PRESENT = ("storage_mwh", "zone", "round_trip_efficiency", "closing_year")
"""Not every edition of a register has these."""


def ready_mappings() -> dict[str, MappingFile]:
    """Each by its name."""
    return {path.stem: read_toml(path, MappingFile) for path in sorted(_FOLDER.glob("*.toml"))}


def fitting_table(mapping: MappingFile, candidates: Sequence[Candidate]) -> Candidate | None:
    """The first table that has every column that the mapping needs."""
    rules = [rule for feed in mapping.feeds.values() for name, rule in feed.columns.items() if name not in _IF_PRESENT]
    return next((each for each in candidates if _has_columns(each, rules)), None)


def _has_columns(table: Candidate, rules: Sequence[Rule]) -> bool:
    needed = {normal_name(name) for rule in rules for name in rule.source_columns}
    return needed <= set(map(normal_name, table.headers))


def ready_text(name: str, top: Mapping[str, Any], source: Mapping[str, Any], table: Candidate, reader: Reader) -> str:
    """A ready mapping, with its comments, pointed at the user's copy of the register."""
    document: Any = tomlkit.parse((_FOLDER / f"{name}.toml").read_text("utf-8"))
    if top.get("currency", document["currency"]) != document["currency"]:
        document.pop("usd_rate", None)
    document.update(top)
    if "file" not in source:
        del document["source"]["file"]
    document["source"].update(source)
    for section, feed in ready_mappings()[name].feeds.items():
        for column in [column for column, rule in feed.columns.items() if not _has_columns(table, [rule])]:
            del document[section]["columns"][column]
        if any(not _has_columns(table, [Rule(column=column)]) for column in feed.keep):
            del document[section]["keep"], document[section]["leave_out"]  # Both are about the one column of statuses.
        document[section].pop("sheet", None)
        document[section].update(table.place.model_dump(exclude_none=True))
    if asked := _questions(ready_mappings()[name], table, reader):
        document["equipment"].setdefault("unused", tomlkit.inline_table()).update(asked)
    return tomlkit.dumps(document)


def _questions(mapping: MappingFile, table: Candidate, reader: Reader) -> dict[str, str]:
    """About columns that this copy of the register has gained. Publishers have many of years, so those raise none."""
    named = [
        name
        for feed in mapping.feeds.values()
        for name in (
            *feed.keep,
            *feed.unused,
            *(each for rule in feed.columns.values() for each in rule.source_columns),
        )
    ]
    named += [test.column for feed in mapping.feeds.values() for test in feed.leave_out]
    settled = {header for header in table.headers if normal_name(header) in map(normal_name, named)}
    asked = questions(reader.sample(table.place, table.headers).cells, settled, None, None)
    return {header: question for header, question in asked.items() if Content.YEARS not in question}
