"""What cannot fit is refused before it is tried."""

import pytest

from gridfolio import plan
from gridfolio.db.files.study import write_study
from gridfolio.model.errors import InputError
from gridfolio.solvers import memory
from planning.plain_studies import HOURS, plain_study


def hourly(periods, blocks=876):
    moves = {"up": 1.1, "down": 0.9, "p_up": 0.5}
    rows = [{"block": f"h{n}", "hours": HOURS / blocks, "load_ratio": 1 + n / blocks} for n in range(blocks)]
    tree = {"demand": moves, "fuel_price": moves}
    return plain_study(blocks=rows, period_years=[5] * periods, tree=tree, dispatch_every_year=True)


@pytest.mark.parametrize("command", [["check"], ["plan"], ["why"], ["whatif", "--set", "discount_rate=0.1"]])
def test_a_study_too_large_for_the_memory_is_refused_with_the_remedy(cli, tmp_path, monkeypatch, command):
    monkeypatch.setenv("GRIDFOLIO_MEMORY_GB", "8")
    write_study(hourly(8), tmp_path / "study")
    outcome = cli(command[0], tmp_path / "study", *command[1:])
    assert outcome.code == 2
    assert all(words in outcome.err for words in ("there is 8.0 GB", "87,381 nodes", "history blocks", "tree reduce"))


def test_a_time_limit_that_no_plan_can_keep_is_refused(monkeypatch):
    monkeypatch.setenv("GRIDFOLIO_MEMORY_GB", "1000")
    with pytest.raises(InputError, match=r"just one plan takes about .* --time-limit"):
        plan(hourly(8), time_limit=5, store=False)


def test_a_formulation_too_large_is_refused(monkeypatch):
    monkeypatch.setenv("GRIDFOLIO_MEMORY_GB", "1")
    with pytest.raises(InputError, match="Leave out --method milp"):
        plan(hourly(4), method="milp", store=False)


@pytest.mark.parametrize(
    ("line", "file"), [("0::/a/b", "a/memory.max"), ("4:memory:/a/b", "memory/a/memory.limit_in_bytes")]
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, line, file):
    (tmp_path / "own").write_text(f"2:cpu:/\n{line}\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("1000000\n")
    (tmp_path / "memory.max").write_text("max\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.memory_bytes() == 1e6


def test_running_out_of_memory_is_a_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("gridfolio.app.planning.run.solve", lambda *_, **__: bytearray(2**60))
    write_study(plain_study(), tmp_path / "study")
    outcome = cli("plan", tmp_path / "study", "--json")
    assert (outcome.code, "Traceback" in outcome.err) == (1, False)
    assert "The memory ran out" in outcome.json["error"]
