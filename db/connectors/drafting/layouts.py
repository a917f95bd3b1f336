"""Published registers whose codes and headers differ from one edition to the next, so that no fixed mapping fits."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pydantic import Field

from ....model.names import normal_name
from ....model.study.fields import Record
from ...files.toml import read_toml
from .survey import Candidate

_FOLDER = Path(__file__).parents[1] / "layouts"


class Layout(Record):
    """What a draft of a known register need not guess. Headers are patterns, without case, spaces or punctuation."""

    about: str = ""
    """The comment at the head of the mapping."""
    notes: tuple[str, ...] = ()
    """What the register does not say, for every sync to repeat."""
    known_by: tuple[str, ...] = ()
    """Headers that it must have."""
    columns: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The study's column → its header in each edition. Those of `technology` count together."""
    name: tuple[str, ...] = ()
    """Headers that together name a machine."""
    units: dict[str, str] = Field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    """Headers that seem to matter and do not."""
    leave_out: dict[str, str] = Field(default_factory=dict)
    """A reason → the pattern of such fuels and technologies."""
    otherwise: dict[str, str] = Field(default_factory=dict)
    """A technology → the pattern of rows that get it, if they say too little."""
    has_own_columns: bool = False
    """Whether each owner adds columns, which are guessed as in any draft."""

    def matches(self, table: Candidate) -> dict[str, list[str]]:
        """As `Candidate.matches`."""
        own = {name: found for name, patterns in self.columns.items() if (found := headers_like(patterns, table))}
        return (table.matches("equipment") if self.has_own_columns or not self.known_by else {}) | own

    def fitting_table(self, candidates: Sequence[Candidate]) -> Candidate | None:
        """Of the tables that have the headers it is known by, the one with most of its others."""
        fitting = [each for each in candidates if all(headers_like([header], each) for header in self.known_by)]
        patterns = [*self.ignored, *(header for each in self.columns.values() for header in each)]
        return max(fitting, key=lambda each: len(headers_like(patterns, each)), default=None)


@cache
def layouts() -> dict[str, Layout]:
    """Each by its name."""
    return {path.stem: read_toml(path, Layout) for path in sorted(_FOLDER.glob("*.toml"))}


def headers_like(patterns: Sequence[str], table: Candidate) -> list[str]:
    """The table's headers that fit, in the order of the patterns."""
    names = {header: normal_name(header) for header in table.headers}
    return list(
        dict.fromkeys(header for each in patterns for header, name in names.items() if re.fullmatch(each, name))
    )
