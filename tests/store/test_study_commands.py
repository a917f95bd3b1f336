import runpy
from pathlib import Path

import pytest

import gridfolio
from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.studies import update_study

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("target", ["north fleet", "north fleet.xlsx"])
def test_init_writes_a_study_that_can_be_planned_and_never_overwrites(cli, target):
    assert cli("init", target).code == 0
    answer = cli("check", target, "--json").json
    assert (answer["name"], answer["rows"]["equipment"], answer["lacks_for_a_plan"]) == ("north fleet", 3, [])
    again = cli("init", target)
    assert (again.code, "--force" in again.err) == (2, True)
    assert cli("init", target, "--force").code == 0


def test_the_starters_commented_sections_work(cli):
    cli("init", "mine")
    path = Path("mine/study.toml")
    head, mark, tail = path.read_text().partition("# [limits]")
    path.write_text(head + (mark + tail).replace("# ", "").replace("Optional", "# Optional"))
    assert gridfolio.open_study("mine").limits.co2_price_per_t == (20, 40, 60)


def test_import_export_and_import_again(cli, studies, db):
    assert cli("import", studies / "uneven-2x3", "--db", db, "--json").json["outcome"] == "created"
    for target in ("uneven-2x3", "book.xlsx"):
        assert cli("export", "uneven-2x3", target, "--db", db).code == 0
        assert cli("import", target, "--db", db, "--json").json["outcome"] == "unchanged"
    update_study("uneven-2x3", gridfolio.change_study(gridfolio.open_study("book.xlsx"), {"seed": 7}))
    assert cli("import", "uneven-2x3", "--db", db, "--json").json["outcome"] == "updated"
    assert [(row["name"], row["revision"]) for row in cli("studies", "--db", db, "--json").json["studies"]] == [
        ("uneven-2x3", 2)
    ]
    assert cli("export", "uneven-2x3", "old", "--revision", 1, "--db", db).code == 0
    assert gridfolio.open_study("old") == gridfolio.open_study(studies / "uneven-2x3")


def test_a_stored_name_works_like_a_folder(cli, studies):
    gridfolio.import_study(studies / "solar-losses")
    Path("solar-losses").mkdir()
    assert "cannot be planned" in cli("check", "solar-losses").out
    assert "Did you mean 'solar-losses'" in cli("check", "solar-loses").err
    update_study("solar-losses", gridfolio.change_study(gridfolio.open_study("solar-losses"), {"seed": 7}))
    assert gridfolio.open_study("solar-losses").seed == 7


def test_bad_input_exits_2_and_stores_nothing(cli):
    cli("init", "mine")
    Path("mine/fuels.csv").write_text("fuel,price_per_mwh_fuel\ncoal,cheap\ngas,30\n")
    outcome = cli("import", "mine", "--json")
    assert outcome.code == 2
    assert [(each["file"], each["row"], each["column"]) for each in outcome.json["faults"]] == [
        ("fuels.csv", 2, "price_per_mwh_fuel")
    ]
    for source in ("absent", "x" * 5000, "mine/fuels.csv", ".", ""):
        assert cli("import", source).code == 2
    assert "no studies" in cli("studies").out
    assert not Path("store.db").exists()


def test_the_encoding_option(cli):
    cli("init", "mine")
    with Path("mine/plants.csv").open("ab") as file:
        file.write("Москва,hydro,\n".encode("cp1251"))
    assert cli("import", "mine").code == 2
    assert cli("import", "mine", "--encoding", "cp1251").code == 0


def test_every_example_is_listed_and_copies_out(cli):
    names = cli("example", "--json").json["examples"]
    assert set(names) == {path.name for path in EXAMPLES.iterdir() if path.is_dir()}
    for name in names:
        assert cli("example", name).code == 0
        assert Path(name, "README.md").read_bytes() == (EXAMPLES / name / "README.md").read_bytes()
        assert not Path(name, "study.toml").exists() or cli("check", name).code == 0
    assert cli("example", "starter").code == cli("example", "../cli").code == 2


def test_the_data_dictionary_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make_dictionary.py"))["page"]()
    assert (ROOT / "docs" / "columns.md").read_text("utf-8") == page, "Run python docs/make_dictionary.py"
