import shutil

import pytest
from sqlalchemy import text

import gridfolio
from gridfolio.db.store import open_store

NAME = "Nunobiki with invented hazards"


def test_the_json_contract(cli, nunobiki):
    answer = cli("appraise", nunobiki / "case.toml", "--beside", nunobiki / "as-stated.toml", "--json").json
    assert round(answer["total_cost"]) == 35_030_312_875
    assert answer["expected_benefit"] == pytest.approx(1_071_750_000 * (1 - 0.999**20) / 0.001)
    assert (round(answer["benefit_cost_ratio"], 5), round(answer["break_even_price_per_kwh"], 4)) == (0.60612, 16.5166)
    assert [other["discount_rate"] for other in answer["beside"]] == [0.004]


def test_the_readable_answer(cli, nunobiki):
    assert "does not pay" in cli("appraise", nunobiki / "case.toml").out
    shown = cli("appraise", nunobiki / "hazards.toml", "--cash-flows", "--sweep-life", "10,20").out
    assert all(part in shown for part in (" pays at", "storm → damage → towers fall", "Expected flows", "Sweep"))


def test_sweeps_take_lists_and_ranges(cli, nunobiki):
    flags = ["--sweep-price", "9.8:10.1:0.1", "--sweep-probability", "0.001,0.02"]
    sweep = cli("appraise", nunobiki / "case.toml", *flags, "--json").json["sweep"]
    assert [point["price_per_kwh"] for point in sweep] == [9.8, 9.9, 10, 10.1] * 2
    assert round(sweep[6]["benefit_cost_ratio"], 5) == 0.50848


@pytest.mark.parametrize(
    "flags",
    [
        ["--sweep-price", "1:5"],
        ["--sweep-price", "1:5:0"],
        ["--sweep-price", "5:1:1"],
        ["--sweep-price", "0:1e12:1"],
        ["--sweep-price", "nan"],
        ["--sweep-life", "2.5"],
        ["--sweep-probability", "2"],
        ["--sweep-price", "1:200:1", "--sweep-life", "1:200:1"],
    ],
)
def test_bad_sweeps_are_refused(cli, nunobiki, flags):
    assert cli("appraise", nunobiki / "case.toml", *flags).code == 2


def test_a_fault_in_a_tree_names_its_line(cli, nunobiki):
    file = nunobiki / "hazards.toml"
    lines = file.read_text().replace("probability = 0.85", "probability = 0.95").splitlines()
    file.write_text("\n".join(lines))
    (fault,) = cli("appraise", file, "--json").json["faults"]
    assert (fault["file"], lines[fault["row"] - 1]) == (str(file), "probability = 0.95")


def test_a_stored_case_works_by_name_and_is_not_replaced_unasked(cli, nunobiki, tmp_path):
    file, copy = nunobiki / "hazards.toml", tmp_path / "copy.toml"
    assert cli("case", "list", "--json").json == {"cases": []}
    assert not (tmp_path / "store.db").exists()
    assert cli("case", "save", file).code == cli("case", "save", file).code == 0
    assert cli("appraise", NAME, "--json").json == cli("appraise", file, "--json").json
    assert cli("case", "export", NAME, copy).code == 0
    assert gridfolio.open_case(copy) == gridfolio.open_case(file)
    assert "already exists" in cli("case", "export", NAME, copy).err

    file.write_text(file.read_text().replace("price_per_kwh = 22", "price_per_kwh = 30"))
    assert "--force" in cli("case", "save", file).err
    assert gridfolio.open_case(NAME).price_per_kwh == 22
    assert cli("case", "save", file, "--force").code == 0
    assert gridfolio.open_case(NAME).price_per_kwh == 30
    with open_store().reading() as connection:
        assert connection.scalar(text("SELECT count(*) FROM appraisal_branches")) == 7

    assert f"Did you mean '{NAME}'" in cli("appraise", NAME.lower()).err
    assert NAME in cli("case", "list").out
    assert (cli("case", "delete", NAME).code, cli("case", "delete", NAME).code) == (0, 2)


@pytest.fixture
def study(studies, tmp_path):
    return shutil.copytree(studies / "solar-losses", tmp_path / "study")


@pytest.mark.parametrize("stored", [False, True])
def test_event_trees_become_a_studys_risk_events(cli, nunobiki, study, stored):
    before = gridfolio.open_study(study)
    plant, target = before.plants[0].plant, gridfolio.import_study(study).name if stored else study
    for _ in range(2):
        assert cli("case", "events", nunobiki / "hazards.toml", target, "--plant", plant).code == 0
    events = gridfolio.open_study(target).risk_events
    assert events[:-5] == before.risk_events
    fall, blades = events[-5:-3]
    assert (fall.event, fall.rate_per_year, fall.loss) == ("storm: towers fall", 0.0005, 65_980 * 320_000 + 1e9)
    assert (blades.rate_per_year, blades.loss, blades.repair_days) == pytest.approx((0.0495, 3e8, 90))
    assert blades.lost_revenue_per_day == pytest.approx(0.2 * (106_875_000 * 22 + 3e6) / 365)


def test_a_changed_tree_replaces_its_old_events_only_when_forced(cli, nunobiki, study):
    file, before = nunobiki / "hazards.toml", gridfolio.open_study(study)
    command = ("case", "events", file, study, "--plant", before.plants[0].plant)
    cli(*command)
    file.write_text(file.read_text().replace("towers fall", "collapse"))
    assert "--force" in cli(*command).err
    assert cli(*command, "--force").code == 0
    names = [event.event for event in gridfolio.open_study(study).risk_events]
    assert len(names) == len(before.risk_events) + 5
    assert "storm: collapse" in names


def test_events_need_a_tree_a_plant_and_one_currency(cli, nunobiki, study):
    plant, file = gridfolio.open_study(study).plants[0].plant, nunobiki / "hazards.toml"
    assert "no event tree" in cli("case", "events", nunobiki / "case.toml", study, "--plant", plant).err
    file.write_text(file.read_text().replace('"JPY"', '"EUR"'))
    refused = cli("case", "events", file, study, "--plant", "Nowhere").err
    assert "no plant 'Nowhere'" in refused
    assert "one currency" in refused
