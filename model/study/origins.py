"""Where a study's values came from. These tables travel with the study, so a run keeps them too."""

from typing import Annotated

from pydantic import Field

from .fields import Id, Record

Text = Annotated[str, Field(min_length=1, max_length=4000)]


class Assumption(Record):
    """Values of one row that stand in for figures nobody has given. A mark lapses once its value is changed."""

    table: Id
    """Table of the row, or `settings`."""
    row: Text | None = None
    """Name of the row; the parts of a longer key are joined by ` / `. Empty for settings."""
    values: Text
    """The assumed values, such as `efficiency=0.38; repair_days=30`. Delete one to accept it as your own."""
    why: Text
    """What the values rest on."""
    source: Id | None = None
    """Mapping whose sync assumed them. Empty for marks of your own."""


class SyncedRow(Record):
    """What a source said of one row at the last sync, by which the next tells your edits from the source's."""

    table: Id
    """Table of the row."""
    row: Id
    """Name of the row."""
    source: Id
    """Name of the mapping."""
    values: Text | None = None
    """The source's values, such as `capacity_mw=350; built_year=1996`."""


class SourceColumn(Record):
    """Where a sync reads one column."""

    source: Id
    """Name of the mapping."""
    table: Id
    """Table of the study."""
    column: Id
    """Column of that table."""
    read_from: Text
    """The file or database, with its table, column and unit."""
