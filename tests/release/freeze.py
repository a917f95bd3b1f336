"""Writes the folder of one release: its interface, stores and files. `remake.py` runs it on that release's code."""

import contextlib
import json
import os
import re
import shutil
import socket
import sys
import tempfile
import uuid
from pathlib import Path

import psycopg
import sqlalchemy

import gridfolio
from release import dumps, interface, program, readings, records
from release.workspace import workspace


def freeze(target, source):
    assert Path(gridfolio.__file__).is_relative_to(source.parent), "This is not the code of the release"
    for name in interface.PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            interface.gather(name, scratch).write(target / name)
    if missed := interface.not_toured(target):
        sys.exit(f"Add these to the tours first: {', '.join(missed)}")
    with tempfile.TemporaryDirectory() as scratch, _scratch_database() as server_db:
        on_server = _store(server_db, Path(scratch, "postgresql"), target, source)
        in_file = _store(str(Path(scratch, "store.db")), Path(scratch, "sqlite"), target, source)
    assert not list(readings.differences(in_file, on_server)), "The two databases read differently"
    readings.save(in_file, target / "readings.json.gz")


def _store(db, scratch, target, source):
    with workspace(scratch, db):
        records.fill(source / "tests" / "studies" / "fleet-12x4")
        empty = [table for table, rows in dumps.rows(db, dumps.columns(db)).items() if not rows]
        assert not empty, f"Give these tables rows in records.py: {empty}"
        (target / f"{dumps.dialect(db)}.sql").write_text(_anonymous(dumps.dump(db), scratch), "utf-8")
        _write_files(target / "files")
        found = {"store": readings.of_store(scratch), "files": readings.of_files(target / "files")}
        with program.Server(db) as server:
            found["jobs"] = readings.of_jobs(server)
            server.crash()
        return json.loads(_anonymous(json.dumps(found), scratch))


def _write_files(folder):
    shutil.rmtree(folder, ignore_errors=True)
    for name in readings.STUDY_FILES:
        gridfolio.export_study(gridfolio.open_study(Path(name).stem), folder / name)
    program.answer("case", "export", "Ridge", folder / "case.toml")
    program.answer("option", "export", "Site", folder / "options.toml")
    for name in ("mapping.toml", "register.csv"):
        shutil.copy(name, folder)


def _anonymous(text, scratch):
    """Without this machine's name and folders, and dated long ago, so that a running job is stale on any clock."""
    text = re.sub(r"'\d{4}-\d\d-\d\d (?=\d\d:\d\d:\d\d)", "'2020-01-01 ", text)
    text = re.sub(rf"'{re.escape(socket.gethostname())} \d+ \d+'", "'old-server 1 1'", text)
    return text.replace(f"{scratch.resolve()}{os.sep}", "")


@contextlib.contextmanager
def _scratch_database():
    server = os.environ.get("GRIDFOLIO_TEST_POSTGRES", "postgresql://127.0.0.1:5432/postgres")
    name = f"gridfolio_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield sqlalchemy.make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


if __name__ == "__main__":
    freeze(*map(Path, sys.argv[1:]))
