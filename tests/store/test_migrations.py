import shutil
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from gridfolio.db.files.study import read_study
from gridfolio.db.store import StoreError, migrate, open_store
from gridfolio.db.store.address import store_url
from gridfolio.db.store.database import Database

STUDY = read_study(Path(__file__).parents[1] / "files" / "every_table")


def schema(connection):
    inspector = inspect(connection)
    found = {}
    for part in ("columns", "pk_constraint", "foreign_keys", "unique_constraints", "check_constraints", "indexes"):
        for (_, table), items in getattr(inspector, f"get_multi_{part}")().items():
            found[table, part] = sorted(map(repr, items if isinstance(items, list) else [items]))
    if connection.dialect.name == "sqlite":
        found["all", "autoincrement"] = set(
            connection.scalars(text("SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCR%'"))
        )
    return found


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    def add(*lines):
        latest = migrate.known_versions()[-1]
        folder = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
        head = f"import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = '9000', '{latest}'\n"
        (folder / "versions" / "9000_next.py").write_text(head + "\n    ".join(("def upgrade():", *lines)))
        monkeypatch.setattr(migrate, "MIGRATIONS", folder)

    return add


def test_the_migrations_give_the_same_tables_as_a_new_store(db):
    with Database(store_url(db)).writing() as connection:
        migrate.upgrade(connection)
        migrated = schema(connection)
        connection.rollback()
    with open_store(db).reading() as connection:
        assert schema(connection) == migrated, "A stored table changed: see 'Adding a migration' in docs/store.md"
    checks = [item for table, part in migrated if part == "check_constraints" for item in migrated[table, part]]
    assert checks and not any("'name': None" in check for check in checks)


def test_file_names_give_alembics_own_order():
    revisions = [script.revision for script in ScriptDirectory(str(migrate.MIGRATIONS)).walk_revisions()]
    assert migrate.known_versions() == revisions[::-1]


def test_an_upgrade_keeps_child_rows_and_checks(db, add_migration):
    open_store(db).save_study(STUDY)
    add_migration(
        "recreate = 'always' if op.get_bind().dialect.name == 'sqlite' else 'auto'",
        "for table in ('revisions', 'study_plants', 'study_equipment'):",
        "    with op.batch_alter_table(table, recreate=recreate) as batch:",
        "        batch.add_column(sa.Column('added', sa.Text))",
    )
    store = open_store(db)
    assert store.load_study(STUDY.name) == STUDY
    for change in ("efficiency = 42", "fuel = 'peat'"):
        with pytest.raises(StoreError, match="constraint"), store.writing() as connection:
            connection.execute(text(f"UPDATE study_equipment SET added = 'x', {change}"))


def test_a_failed_upgrade_changes_nothing(db, add_migration):
    store = open_store(db)
    store.save_study(STUDY)
    add_migration("op.drop_table('study_rules')", "op.execute('DELETE FROM revisions')")
    with pytest.raises(StoreError, match="revisions"):
        open_store(db)
    assert store.load_study(STUDY.name) == STUDY


def test_a_server_database_may_be_shared_unless_names_clash(postgres_url):
    database = Database(store_url(postgres_url))
    with database.writing() as connection:
        connection.execute(text("CREATE TABLE runs (id int)"))
    with pytest.raises(StoreError, match="'runs' of another program"):
        open_store(postgres_url)
    with database.writing() as connection:
        connection.execute(text("ALTER TABLE runs RENAME TO alembic_version"))
    assert open_store(postgres_url).studies() == []
