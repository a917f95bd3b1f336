"""The tables of appraisal cases and option projects, derived from their records."""

from typing import Any

from sqlalchemy import Column, Connection, Integer, Table, UniqueConstraint, delete, insert, select

from ...model.appraisal.case import AppraisalCase
from ...model.options.project import OptionProject
from ...model.study.fields import Record
from ...model.validation import item_type
from ..store.bulk import insert_rows, owned_rows
from ..store.columns import owned_by, position_column, record_columns, scalar_fields
from ..store.schema import metadata
from ..store.studies import inserted_id


class NamedTables:
    """Records under unique names: a table of their plain fields, and one for each list of rows in them."""

    def __init__(self, name: str, record: type[Record], lists: dict[str, str]) -> None:
        """`lists` maps each field that is a list to the name of its table."""
        key = Column("id", Integer, primary_key=True)
        self._record = record
        self._table = Table(name, metadata, key, *record_columns(record), UniqueConstraint("name"))
        self._lists = {
            field: Table(
                table,
                metadata,
                owned_by("owner_id", f"{name}.id"),
                position_column(),
                *record_columns(item_type(record.model_fields[field].annotation)),
            )
            for field, table in lists.items()
        }

    def descriptions(self, connection: Connection) -> dict[str, str]:
        """The description of each name, in the order of the names."""
        rows = connection.execute(select(self._table.c.name, self._table.c.description))
        return dict(sorted((row.name, row.description) for row in rows))

    def read(self, connection: Connection, name: str) -> Any:
        """The record of a stored name."""
        data = dict(connection.execute(select(self._table).where(self._table.c.name == name)).one()._mapping)
        owner = data.pop("id")
        for field, table in self._lists.items():
            names = table.columns.keys()[2:]
            data[field] = [dict(zip(names, row[2:], strict=True)) for row in owned_rows(connection, table, owner)]
        return self._record.model_validate(data)

    def write(self, connection: Connection, record: Record) -> None:
        """Store a record in place of any of its name."""
        values = {name: getattr(record, name) for name in scalar_fields(self._record)}
        self.delete(connection, values["name"])
        owner = inserted_id(connection, insert(self._table).values(values))
        for field, table in self._lists.items():
            names = table.columns.keys()[2:]
            rows = enumerate(getattr(record, field))
            insert_rows(connection, table, ([owner, at, *(getattr(row, name) for name in names)] for at, row in rows))

    def delete(self, connection: Connection, name: str) -> None:
        """Delete a name with all its rows."""
        connection.execute(delete(self._table).where(self._table.c.name == name))


TABLES_OF = {
    AppraisalCase: NamedTables(
        "appraisal_cases", AppraisalCase, {"hazards": "appraisal_hazards", "branches": "appraisal_branches"}
    ),
    OptionProject: NamedTables(
        "option_projects", OptionProject, {"options": "option_rights", "prices": "option_prices"}
    ),
}
