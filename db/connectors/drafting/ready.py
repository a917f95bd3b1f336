"""The mappings that come with Gridfolio, for published registers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from ....model.names import normal_name
from ...files.toml import read_toml
from ..mapping import MappingFile
from .survey import Candidate

_FOLDER = Path(__file__).parents[1] / "ready"


def ready_mappings() -> dict[str, MappingFile]:
    """Each by its name."""
    return {path.stem: read_toml(path, MappingFile) for path in sorted(_FOLDER.glob("*.toml"))}


def fitting_table(mapping: MappingFile, candidates: Sequence[Candidate]) -> Candidate | None:
    """The first table that has every column that the mapping reads."""
    rules = [rule for feed in mapping.feeds.values() for rule in feed.columns.values()]
    needed = {normal_name(name) for rule in rules for name in rule.source_columns}
    return next((each for each in candidates if needed <= set(map(normal_name, each.headers))), None)


def ready_text(name: str, top: Mapping[str, Any], source: Mapping[str, Any], table: Candidate) -> str:
    """A ready mapping, with its comments, pointed at the user's copy of the register."""
    document: Any = tomlkit.parse((_FOLDER / f"{name}.toml").read_text("utf-8"))
    if top.get("currency", document["currency"]) != document["currency"]:
        document.pop("usd_rate", None)
    document.update(top)
    if "file" not in source:
        del document["source"]["file"]
    document["source"].update(source)
    for section in ready_mappings()[name].feeds:
        document[section].pop("sheet", None)
        document[section].update(table.place.model_dump(exclude_none=True))
    return tomlkit.dumps(document)
