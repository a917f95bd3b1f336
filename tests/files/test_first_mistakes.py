"""What a new user tries first."""

from pathlib import Path

import pytest

import gridfolio


def test_change_study_takes_a_folder_or_a_stored_name(tmp_path):
    gridfolio.init_study(folder := tmp_path / "fleet")
    for source in (folder, str(folder), gridfolio.import_study(folder).name):
        assert gridfolio.change_study(source, {"discount_rate": 0.123}).discount_rate == 0.123


@pytest.mark.parametrize(("header", "warned"), [("Capacity (kW)", True), ("capacty_mw", False)])
def test_a_column_in_another_unit_needs_more_than_a_new_name(cli, tmp_path, header, warned):
    gridfolio.init_study(folder := tmp_path / "fleet")
    table = folder / "equipment.csv"
    table.write_bytes(table.read_bytes().replace(b"capacity_mw", header.encode()))
    message = cli("check", folder).err
    assert "Did you mean 'capacity_mw'?" in message
    assert ("convert the figures too: it uses MW" in message) == warned


def test_very_many_periods_are_refused_before_anything_is_worked_out_for_them():
    with pytest.raises(gridfolio.InputError, match="There are 5,000 periods") as caught:
        gridfolio.change_study(Path(__file__).parent / "power_system", {"period_years": [1] * 5000})
    assert len(caught.value.faults) == 1


def test_a_row_of_totals_is_skipped_with_a_note(tmp_path, caplog):
    gridfolio.init_study(tmp_path / "fleet")
    clean = gridfolio.open_study(tmp_path / "fleet")
    with (tmp_path / "fleet" / "blocks.csv").open("a") as file:
        file.write("Total,8760\n")
    assert gridfolio.open_study(tmp_path / "fleet") == clean
    assert "blocks.csv: left out as totals" in caplog.text
