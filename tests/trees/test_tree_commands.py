import shutil

import numpy as np
import pytest

from gridfolio import InputError, change_study, describe_tree, open_study, reduce_tree
from gridfolio.scenarios.branching import build_tree, tree_notes

PATHS = "path,period,probability,demand\na,1,0.2,1.1\na,2,0.2,1.3\nb,2,0.3,1\nb,1,0.3,1.1\nc,1,0.5,0.9\nc,2,0.5,0.8\n"


@pytest.fixture
def small(studies, tmp_path):
    return shutil.copytree(studies / "fleet-2x2", tmp_path / "small")


@pytest.fixture
def yearly(studies, tmp_path):
    """Twenty yearly periods: a million million paths."""
    folder = shutil.copytree(studies / "uneven-2x3", tmp_path / "yearly")
    settings = folder / "study.toml"
    settings.write_text(settings.read_text().replace("[3, 7, 15]", str([1] * 20)).replace("0.4\n", "0.9\n"))
    return folder


def test_show_agrees_with_the_built_tree(make_study):
    nodes = [
        {"node": "a", "probability": 1, "market_price": 1.5},
        {"node": "b", "parent": "a", "probability": 0.3, "market_price": 2},
        {"node": "c", "parent": "a", "probability": 0.7},
    ]
    study = make_study(tree={"demand": {"volatility": 0.1}, "branch_periods": [2]}, nodes=nodes)
    summary, tree = describe_tree(study), build_tree(study)
    assert [(period.first_year, period.outcomes) for period in summary.periods] == [(2030, 1), (2035, 4)]
    assert len(summary.levels) == 4
    for row in summary.levels:
        level, reach = tree.stages[row.period - 1].levels[row.driver], tree.reach[row.period - 1]
        sd = np.sqrt(reach @ (level - reach @ level) ** 2)
        assert (row.mean, row.sd, row.lowest, row.highest) == pytest.approx((reach @ level, sd, min(level), max(level)))


def test_a_tree_past_the_limit_is_refused_shown_and_reduced(cli, yearly):
    refusal = cli("check", yearly)
    assert refusal.code == 2
    assert f"{4**20:,} paths" in refusal.err
    assert cli("tree", "show", yearly, "--json").json["paths"] == 4**20
    assert "tree reduce" in cli("tree", "show", yearly).out
    answer = cli("tree", "reduce", yearly, "--shape", "4,1,1,1,3,1,1,1,1,2", "--write", "--json").json
    study = open_study(yearly)
    tree = build_tree(study)
    assert len(tree.stages[-1]) == answer["paths"] == 24
    assert tree.reach[-1] @ tree.stages[-1].levels["fuel_price"] == pytest.approx(1.025**20)
    assert 0 < answer["transport_distance"] < 1
    shown = cli("tree", "show", yearly, "--json").json["levels"]
    assert [row["variance_kept"] for row in shown] == pytest.approx([row["variance_kept"] for row in answer["moments"]])
    assert "reduction of the drivers" in tree_notes(study)[0]


def test_the_same_seed_gives_the_same_tree(yearly):
    first, again, other = (reduce_tree(yearly, [3, 3], samples=500, seed=seed).study for seed in (None, 0, 1))
    assert first == again != other


def test_changing_a_driver_after_a_reduction_is_a_fault_until_it_is_reduced_again(cli, small):
    assert "Transport distance" in cli("tree", "reduce", small, "--shape", "2,2", "--write").out
    assert change_study(open_study(small), {"discount_rate": 0.1}).nodes
    settings = small / "study.toml"
    settings.write_text(settings.read_text().replace("p_up = 0.", "p_up = 0.1", 1))
    assert "tree reduce` again" in cli("check", small).err
    cli("tree", "reduce", small, "--shape", "2,2", "--write")
    assert cli("check", small).code == 0


def test_a_reduction_survives_the_store_and_a_workbook(cli, small, tmp_path):
    name = open_study(small).name
    cli("import", small)
    cli("tree", "reduce", name, "--shape", "3,2", "--write")
    cli("export", name, tmp_path / "book.xlsx")
    assert len(open_study(name).nodes) == len(open_study(tmp_path / "book.xlsx").nodes) == 9


def test_own_paths_replace_their_driver_and_leave_the_others(cli, small, tmp_path):
    (tmp_path / "paths.csv").write_text(PATHS)
    arguments = ["--shape", "2,2", "--paths", tmp_path / "paths.csv", "--output", tmp_path / "new", "--json"]
    answer = cli("tree", "reduce", small, *arguments).json
    study = open_study(tmp_path / "new")
    assert sorted((node.demand, node.probability) for node in study.nodes) == [
        (0.8, 1),
        (0.9, 0.5),
        (1, 0.6),
        (1.1, 0.5),
        (1.3, 0.4),
    ]
    assert (study.tree.demand, study.tree.fuel_price) == (None, open_study(small).tree.fuel_price)
    assert (answer["paths"], answer["transport_distance"]) == (12, pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("c,2,0.5,0.8\n", "", "row 6, column path: Path 'c' covers 1 of the 2"),
        ("c,2", "c,1", "row 7, column period: The path has this period twice"),
        ("c,2", "c,2030", "row 7, column period: 2030 is out of range"),
        ("c,2,0.5", "c,2,0.4", "row 7, column probability: An earlier row"),
        ("0.5,", "0.6,", "sum to 1.1"),
        ("0.8\n", "-1\n", "row 7, column demand: -1 is out of range"),
        ("0.8\n", "\n", "row 7, column demand: The cell is empty"),
        ("1.1\n", "110\n", "about 110 times today's"),
        ("demand", "demnd", "Did you mean 'demand'"),
    ],
)
def test_faulty_paths_are_named(small, tmp_path, old, new, message):
    (tmp_path / "paths.csv").write_text(PATHS.replace(old, new))
    with pytest.raises(InputError, match=message):
        reduce_tree(small, [2, 2], paths=tmp_path / "paths.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--shape", "2,0"], "1 or more branches"),
        (["--shape", ",".join("2" * 21)], "up to 20 periods"),
        (["--shape", "10,10,10,10"], "171,111 nodes; the limit is 100,000"),
        (["--shape", "2", "--samples", "1000000000"], "between 100 and 750,000"),
        (["--shape", "two"], "whole numbers"),
    ],
)
def test_bad_options(cli, yearly, options, message):
    outcome = cli("tree", "reduce", yearly, *options)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_tree_fault_names_the_file_and_row(cli, small):
    (small / "nodes.csv").write_text("My tree\n\nnode,parent,probability\na,,1\nb,aa,1\n")
    assert "nodes.csv, row 5, column parent: There is no node 'aa'" in cli("check", small).err
