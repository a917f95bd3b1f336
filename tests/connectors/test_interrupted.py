"""A sync onto files is stopped at each of its steps. The study is then the old one or the new one."""

import itertools
import os
import shutil
import signal
import sys
import warnings
import zipfile
from pathlib import Path

import pytest

import gridfolio
from connectors.sources import refusal, replace_in

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def killed_at(step, action):
    """Whether a child process was killed, just before its `step`th change to the disk."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Other tests leave idle threads.
        child = os.fork()
    if child == 0:
        steps = itertools.count()

        def watch(event, arguments):
            is_change = event in ("os.rename", "os.remove") or (event == "open" and arguments[2] & os.O_CREAT)
            # Scratch files elsewhere have full paths, and one that was renamed is no longer there to be removed.
            is_own = is_change and not os.path.isabs(path := str(arguments[0]))  # noqa: PTH117
            if is_own and (event != "os.remove" or Path(path).exists()) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        try:
            action()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def afresh():
    shutil.rmtree("home", ignore_errors=True)
    shutil.copytree("start", "home")


@pytest.fixture
def changed(register):
    """The study before and after a sync that changes machines, designs and marks."""
    old = register.sync(Path("start/fleet")).study
    register.change("2000\n", "2000\nD,South,coal_steam,70,,\n")
    afresh()
    return old, register.sync(Path("home/fleet"), write=False).study


@pytest.mark.parametrize("name", ["fleet", "fleet.xlsx"])
def test_killed_during_a_later_sync(register, changed, name):
    path, seen = Path("home", name), set()
    if name.endswith(".xlsx"):
        gridfolio.export_study("start/fleet", f"start/{name}")
    for step in itertools.count():
        afresh()
        if not killed_at(step, lambda: register.sync(path)):
            break
        seen.add(changed.index(gridfolio.open_study(path)))
    assert gridfolio.open_study(path) == changed[1]
    assert seen == ({0} if name.endswith(".xlsx") else {0, 1})


def test_killed_during_the_first_sync(register):
    whole, outcomes = register.sync("./other/fleet").study, set()
    for step in itertools.count():
        shutil.rmtree("fleet", ignore_errors=True)
        if not killed_at(step, lambda: register.sync("./fleet")):
            break
        again = register.sync("./fleet")
        outcomes.add(again.outcome)
        assert again.study == whole
    assert outcomes == {"created", "unchanged"}


def leave_unfinished(register):
    for step in itertools.count():
        afresh()
        assert killed_at(step, lambda: register.sync(Path("home/fleet")))
        if Path("home/fleet/_unfinished_write.zip").exists():
            return


def test_an_edit_made_after_the_kill_is_not_overwritten(register, changed):
    leave_unfinished(register)
    replace_in("home/fleet/equipment.csv", "0.38", "0.39")
    assert "equipment.csv: A write to this folder was interrupted" in refusal("mapping.toml", "home/fleet")
    Path("home/fleet/equipment.csv").rename("mine.csv")
    assert gridfolio.open_study("home/fleet") == changed[1]


@pytest.mark.parametrize("error", [PermissionError(13, "In use"), KeyboardInterrupt()])
def test_a_file_that_cannot_be_replaced_puts_the_others_back(register, changed, monkeypatch, error):
    def files():
        return {path.name: path.read_bytes() for path in Path("home/fleet").iterdir() if path.is_file()}

    def locked(scratch, target, replace=Path.replace):
        if target.name == "assumptions.csv":
            raise error
        return replace(scratch, target)

    before = files()
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises((gridfolio.InputError, KeyboardInterrupt)):
        register.sync("home/fleet")
    assert files() == before


def test_a_journal_cannot_reach_outside_its_folder(changed):
    with zipfile.ZipFile("home/fleet/_unfinished_write.zip", "w") as journal:
        journal.writestr("new/../outside.txt", "x")
    assert "cannot be used" in refusal("mapping.toml", "home/fleet")
    assert not Path("home/outside.txt").exists()


def test_tables_without_settings_get_a_remedy_that_works(register, changed):
    Path("home/fleet/study.toml").unlink()
    message = refusal("mapping.toml", "home/fleet")
    assert ("Name another folder" in message, "--force" in message) == (True, False)
