"""What people see on narrow terminals and on consoles that are not UTF-8."""

import io
import sys

import pytest
from rich.cells import cell_len
from rich.console import Console

import gridfolio
from gridfolio.app.cli.layout import fitted_table
from gridfolio.app.cli.main import main
from gridfolio.app.questions.compare import Figures

HEADER = ("Trade", "Verdict", "Price", "Δ NPV", "Proven")
ROW = ("buy 日向メガソーラー", "unsure", "9,000,000,000", "-53,922,461", "-2,350,892,598 to 1,086,294,728")


@pytest.mark.parametrize("width", range(40, 121, 4))
def test_figures_stay_whole_at_any_width(width):
    screen = io.StringIO()
    Console(file=screen, width=width).print(fitted_table(HEADER, [ROW], 2, width))
    assert set(" ".join(ROW).split()) <= set(screen.getvalue().split())
    assert max(map(cell_len, screen.getvalue().splitlines())) <= width


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", r"\u5317\u6d5c"), ("cp932", "北浜"), ("ascii", r"\u5317")])
def test_a_console_that_lacks_characters_still_gets_the_answer(tmp_path, monkeypatch, encoding, name):
    gridfolio.init_study(tmp_path / "fleet")
    gridfolio.export_study(gridfolio.change_study(tmp_path / "fleet", {"name": "北浜"}), tmp_path / "named")
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    with pytest.raises(SystemExit) as stop:
        main(["sweep", str(tmp_path / "named"), "--vary", "discount_rate=0.03,0.07", "--workers", "0"])
    text = stream.buffer.getvalue().decode(encoding)
    assert not stop.value.code
    assert name in text
    assert "###|#" in text


def test_rounding_is_not_shown_as_a_change():
    change = Figures(expected_npv=2e11 + 1, co2_t=23826538.000000004).less(Figures(expected_npv=2e11, co2_t=23826538.0))
    assert (change.expected_npv, change.co2_t) == (1, 0)


@pytest.fixture
def must_build(tmp_path):
    files = {
        "study.toml": 'name = "s"\ncurrency = "JPY"\nstart_year = 2030\nperiod_years = [5]\ndiscount_rate = 0\n'
        "[demand]\nannual_mwh = 87600\ntariff_per_mwh = 9\nshortage_price_per_mwh = 9\n[limits]\nreserve_margin = 0\n",
        "plants.csv": "plant,kind,status,price,life_years\nOld,hydro,owned,,\nNew,hydro,buildable,100,20\n",
        "equipment.csv": "equipment,plant,capacity_mw,built_year\nRunning,Old,6,2000\nPlanned,New,6,\n",
        "blocks.csv": "block,hours\nall,8760\n",
    }
    (folder := tmp_path / "must-build").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def test_a_machine_not_yet_built_is_not_listed_as_kept(cli, must_build):
    lines = [line.split() for line in cli("plan", must_build).out.splitlines()]
    assert ["build", "New"] in [line[:2] for line in lines]
    assert ["keep", "Running"] in lines


def test_screen_says_when_the_limits_need_a_trade(cli, must_build):
    assert "It is needed: without it, no plan meets reserve_margin." in cli("screen", must_build).out
