"""Drafts of registers with ordinary headers and codes."""

import tomllib

import pytest

import gridfolio


def draft(folder, text):
    (folder / "units.csv").write_text(text, encoding="utf-8")
    gridfolio.connect(str(folder / "units.csv"), folder / "mapping.toml")
    return (folder / "mapping.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Fixed O&M ($/kW-yr)", "per kW"),
        ("Fixed O&M (USD/kW)", "per kW"),
        ("Fixed O&M ($000/yr)", "thousand"),
        ("Fixed O&M ($m)", "million"),
        ("Fixed O&M (M$)", "million"),
    ],
)
def test_the_m_of_o_and_m_is_no_million(tmp_path, header, unit):
    text = draft(tmp_path, f"Unit,Type,Capacity (MW),{header}\nA,CCGT,400,15\n")
    assert tomllib.loads(text)["equipment"]["columns"]["other_cost"] == {"column": header, "unit": unit}


def test_a_machine_on_outage_is_not_taken_for_unbuilt(tmp_path):
    statuses = ["Planned", "Planned outage", "Unplanned outage", "Planned maintenance", "計画停止"]
    rows = "".join(f"U{index},CCGT,400,{status}\n" for index, status in enumerate(statuses))
    text = draft(tmp_path, f"Unit,Type,Capacity (MW),Status\n{rows}")
    assert [each["one_of"] for each in tomllib.loads(text)["equipment"]["leave_out"]] == [["Planned"]]


def test_a_fuel_price_beside_the_machines_counts_as_used(tmp_path):
    text = draft(tmp_path, "Unit,Type,Fuel,Capacity (MW),Fuel price ($/GJ),Owner\nA,CCGT,Gas,400,8,Us\n")
    assert "# Columns not used: Owner.\n" in text


def test_columns_that_are_not_used_are_named_in_the_answer(tmp_path):
    (tmp_path / "units.csv").write_text("Unit,Type,Capacity (MW),Ownership (%)\nA,CCGT,400,50\n")
    drafted = gridfolio.connect(str(tmp_path / "units.csv"), tmp_path / "mapping.toml")
    assert any(note.startswith("Columns not used: Ownership (%).") for note in drafted.notes)
