"""Runs migrations on the connection that the store hands over, or, from the `alembic` command, on $GRIDFOLIO_DB."""

from typing import Any

from alembic import context
from sqlalchemy import Connection

from gridfolio.db.store.address import store_url
from gridfolio.db.store.database import Database
from gridfolio.db.store.migrate import VERSION_TABLE
from gridfolio.db.store.schema import UtcDateTime, full_metadata


def render_item(kind: str, item: Any, _: Any) -> Any:
    """A migration must not depend on the program's own types."""
    return "sa.DateTime()" if kind == "type" and isinstance(item, UtcDateTime) else False


def run(connection: Connection) -> None:
    """The caller owns the transaction."""
    context.configure(
        connection=connection,
        target_metadata=full_metadata(),
        version_table=VERSION_TABLE.name,
        render_as_batch=True,
        render_item=render_item,
        transactional_ddl=True,
    )
    context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with Database(store_url()).writing(foreign_keys=False) as own:
        run(own)
