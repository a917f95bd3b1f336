"""Creating a store, and bringing an older one up to date."""

from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table, inspect, select

from ...model.errors import Fault
from ...model.version import VERSION
from .database import Database
from .errors import StoreError
from .schema import full_metadata

MIGRATIONS = Path(__file__).parents[2] / "alembic"

# Alembic's own table, under a name that another program in the same database will not use.
VERSION_TABLE = Table(
    "gridfolio_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="gridfolio_version_pkc"),
)


def known_versions() -> list[str]:
    """The migrations' numbers, oldest first. They are read from the file names, since Alembic is slow to import."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def bring_up_to_date(database: Database) -> None:
    """Create or upgrade the store in one transaction. One that is newer, or not ours, is refused untouched."""
    latest = known_versions()[-1]
    with database.reading() as connection:
        if _version(connection, database.address) == latest:
            return
    # A SQLite migration rebuilds a table by dropping it, which with foreign keys on would delete its children.
    with database.writing(foreign_keys=False) as connection:
        version = _version(connection, database.address)  # Another process may have been quicker.
        if version is None:
            _create(connection, latest)
        elif version != latest:
            upgrade(connection)
            _check_references(connection, database.address)


def upgrade(connection: Connection) -> None:
    """Run the outstanding migrations inside the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _create(connection: Connection, version: str) -> None:
    """The same tables as the migrations give, only sooner."""
    full_metadata().create_all(connection, checkfirst=False)
    VERSION_TABLE.create(connection)
    connection.execute(VERSION_TABLE.insert().values(version_num=version))


def _version(connection: Connection, address: str) -> str | None:
    """None for a database in which a store may be created."""
    tables = set(inspect(connection).get_table_names())
    if VERSION_TABLE.name not in tables:
        # A server's database may be shared with other programs, as long as no names clash.
        if foreign := tables if connection.dialect.name == "sqlite" else tables & set(full_metadata().tables):
            problem = f"This is not a Gridfolio store: it has a table '{min(foreign)}' of another program"
            raise StoreError(Fault(problem, "Name a new file or an empty database with --db.", address))
        return None
    version = connection.scalar(select(VERSION_TABLE))
    if version not in known_versions():
        problem = f"The store was made by a newer Gridfolio than this one, {VERSION}, and is left untouched"
        raise StoreError(Fault(problem, "Upgrade Gridfolio, or name another store with --db.", address))
    return version


def _check_references(connection: Connection, address: str) -> None:
    if connection.dialect.name == "sqlite" and (
        broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()
    ):
        problem = f"The store cannot be upgraded: rows of {broken[0]} refer to rows of {broken[2]} that are gone"
        raise StoreError(Fault(problem, "Nothing was changed. Restore it from a backup.", address))
