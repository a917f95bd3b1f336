"""A result is declared once: its JSON, its schema and every rendering of its document agree."""

import dataclasses
import json
import subprocess
import sys

import openpyxl
import pytest

import gridfolio
from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.cli.terminal import print_page
from gridfolio.app.report.blocks import InDepth, Section, Table, Text
from gridfolio.app.report.cells import cash, mainly
from gridfolio.app.report.html import fragment
from gridfolio.app.report.page import Page
from gridfolio.app.report.target import write_page
from gridfolio.app.web.described import json_model
from gridfolio.db.files.study import write_study
from gridfolio.model.results import in_json
from report.reading import HOSTILE, Report, hostile, merchant

QUICK = {"workers": 0, "store": False}
SHORT = {"demand": {"annual_mwh": 2e5, "tariff_per_mwh": 50, "shortage_price_per_mwh": 200}}
RESULTS = {
    "plan": lambda: gridfolio.plan(hostile(), store=False),
    "no plan": lambda: gridfolio.plan(merchant(**SHORT, limits={"reserve_margin": [0.0]}), store=False),
    "what-if": lambda: gridfolio.what_if(hostile(), sell="Home", changes="seed=2", store=False),
    "screen": lambda: gridfolio.screen(hostile(), **QUICK),
    "why": lambda: gridfolio.why(hostile(), information=True, **QUICK),
    "frontier": lambda: gridfolio.frontier(hostile(), weights=[0, 1], store=False),
    "sweep": lambda: gridfolio.sweep(hostile(), vary="market.price_per_mwh=40,60", workers=0),
    "losses": lambda: gridfolio.assess_losses(EXAMPLES / "solar-risks"),
    "lifetimes": lambda: gridfolio.fit_failures(EXAMPLES / "solar-risks" / "records" / "lifetimes.csv"),
    "appraisal": lambda: gridfolio.appraise(EXAMPLES / "nunobiki" / "hazards.toml"),
    "options": lambda: gridfolio.value_options(EXAMPLES / "wind-options" / "project.toml"),
    "tree": lambda: gridfolio.describe_tree(EXAMPLES / "starter"),
    "reduction": lambda: gridfolio.reduce_tree(EXAMPLES / "starter", [2, 2], samples=200),
}


def cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_fits_its_schema_and_has_both_reports(name, tmp_path):
    result = RESULTS[name]()
    answer = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert answer == result.to_dict()
    assert json_model(type(result)).model_validate(answer).model_dump(mode="json") == answer

    page = Report.at(gridfolio.write_report(result, tmp_path / "a.html", worth_seconds=0))
    page.assert_inert()
    written = cells(gridfolio.write_report(result, tmp_path / "a.xlsx", worth_seconds=0))
    assert next(cell.value for cell in written if cell.coordinate == "B2") in page.text
    assert {cell.data_type for cell in written if cell.value is not None} == {"s", "n"}


def test_a_workbook_holds_figures_as_numbers_and_names_as_text(tmp_path):
    plan = gridfolio.plan(merchant("=1+1"), store=False)
    written = cells(gridfolio.write_report(plan, tmp_path / "plan.xlsx", worth_seconds=0))
    assert {plan.expected_npv, *plan.npv_lines.values()} <= {cell.value for cell in written}
    assert {cell.data_type for cell in written if cell.value == "=1+1"} == {"s"}


def test_a_marked_property_reaches_the_json_the_schema_and_the_export(tmp_path):
    @dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
    class Richer(gridfolio.PlanResult):
        @property
        @in_json
        def npv_per_mw(self) -> float:
            """Of the 11 MW."""
            return self.expected_npv / 11

    found = gridfolio.plan(merchant(), store=False)
    plan = Richer.of(found, found.study)
    assert plan.to_dict()["npv_per_mw"] == pytest.approx(28.18e6 / 11)
    assert json_model(Richer).model_json_schema()["properties"]["npv_per_mw"]["description"] == "Of the 11 MW."
    assert f"npv_per_mw,{plan.npv_per_mw}" in plan.export(tmp_path)[0].read_text()


def test_each_rendering_treats_minor_rows_and_detail_in_its_own_way(capsys, tmp_path):
    rows = mainly([("[red]large", cash(1234567.5, "JPY")), ("small", cash(2.0, "JPY"))], 1)
    blocks = [Table("Sums", ("Name", "Sum"), rows), InDepth.of(Text("background")), Text("type this", "hint")]
    page = Page(HOSTILE, "", [], [Section("Part", blocks), Section("Empty", [Table("None", ("Name",), [])])])

    print_page(page, everything=False)
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith(HOSTILE)
    assert printed.endswith("[red]large 1,234,568 1 more left out: --all lists them. type this")
    print_page(page, everything=True)
    assert "small" in capsys.readouterr().out

    assert Report(fragment(page)).text.endswith("[red]large 1.23 million JPY 1 more Name Sum small 2 JPY background")
    values = {cell.value for cell in cells(write_page(page, tmp_path / "a.xlsx"))}
    assert {1234567.5, 2, "background"} <= values
    assert not {"type this", "Empty"} & values


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [(["plan", "study"], set()), (["loss", "study"], {"pandas"}), (["appraise", "case.toml"], {"pandas"})],
)
def test_printing_draws_no_chart_and_loads_no_template(tmp_path, arguments, unneeded):
    gridfolio.copy_example("nunobiki", tmp_path)
    write_study(
        gridfolio.open_study(EXAMPLES / "solar-risks") if arguments[0] == "loss" else hostile(), tmp_path / "study"
    )
    code = f"""import atexit, sys; from gridfolio.app.cli.main import main
atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main({arguments})"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "gridfolio.app.cli.terminal" in done.stderr.split()
    assert not {"matplotlib", "jinja2", "openpyxl", *unneeded} & set(done.stderr.split())
