"""The Higashi-Izu example. higashi_izu_nodes.csv holds the node values that Toyoda's study publishes."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import pytest

import gridfolio

NODES = list(csv.DictReader((Path(__file__).parent / "higashi_izu_nodes.csv").read_text().splitlines()))


@pytest.fixture
def example(tmp_path):
    gridfolio.copy_example("higashi-izu", tmp_path / "izu")
    return tmp_path / "izu"


def worst_misfit(example, table, volatility):
    file = "published-no-option.toml" if table % 2 else "published.toml"
    project = gridfolio.open_project(example / file).model_copy(update={"volatility": volatility})
    lattice = gridfolio.value_options(project).lattice
    misfits = [
        abs(lattice[year].option_values[int(row["falls"])] - float(row[f"year_{year}"]))
        for row in NODES
        for year in range(11)
        if int(row["table"]) == table and row[f"year_{year}"]
    ]
    assert len(misfits) == 66
    return max(misfits)


@pytest.mark.parametrize(
    ("table", "volatility"), [(2, 0.096), (3, 0.096), (4, 0.046), (5, 0.046), (6, 0.257), (7, 0.257)]
)
def test_all_396_published_nodes_are_reproduced_without_discounting(example, table, volatility):
    assert worst_misfit(example, table, volatility) < 0.015


def test_tables_4_and_5_do_not_fit_the_volatility_in_their_label(example):
    assert min(worst_misfit(example, table, 0.096) for table in (4, 5)) > 1


@pytest.mark.parametrize(
    ("file", "root", "digits"),
    [
        ("published", 0.78, 2),
        ("published-no-option", 0.15, 2),
        ("discounted", 0.6640, 4),
        ("discounted-no-option", 0.1317, 4),
    ],
)
def test_roots(example, file, root, digits):
    result = gridfolio.value_options(example / f"{file}.toml")
    assert round(result.option_value, digits) == root
    assert any("not discounted" in warning for warning in result.warnings) == file.startswith("published")


def test_the_published_volatilities_are_spreads_of_the_level(example):
    index = np.loadtxt(example / "electricity-index.csv", delimiter=",", skiprows=1)[:, 1]
    assert [np.std(index[-years:] / 100, ddof=1) for years in (21, 10, 51)] == pytest.approx(
        [0.096, 0.046, 0.257], abs=1e-3
    )


def test_the_corrected_case_is_the_discounted_binomial_sum_at_the_volatility_of_returns(example):
    result = gridfolio.value_options(example / "corrected.toml")
    assert round(result.volatility, 4) == 0.0225
    up = math.exp(result.volatility)
    odds = (1.01575 - 1 / up) / (up - 1 / up)
    payoffs = (
        math.comb(10, k) * odds**k * (1 - odds) ** (10 - k) * max(4.9728 * up ** (2 * k - 10) - 5.66, 0)
        for k in range(11)
    )
    assert result.option_value == pytest.approx(sum(payoffs) / 1.01575**10)


def test_the_readme_shows_what_the_files_give(example):
    rows = re.findall(r"^\| `(.+)` \|.*\| (\S+) \|$", (example / "README.md").read_text(), re.MULTILINE)
    assert len(rows) == 5
    for file, shown in rows:
        assert f"{gridfolio.value_options(example / file).option_value:.4g}" == shown


def test_the_command_shows_published_beside_corrected(example, cli):
    shown = cli("option", "value", example / "published.toml", "--beside", example / "discounted.toml")
    assert re.search(r"Option value +0\.7763 +0\.664", shown.out)
    assert "7.327 B" in shown.out
    assert "not discounted" in shown.err


def test_the_corrected_case_warns_of_its_coarse_steps_and_converges(example):
    project = gridfolio.open_project(example / "corrected.toml")
    assert "keeps only" in gridfolio.value_options(project).warnings[0]
    fine = gridfolio.value_options(project.model_copy(update={"steps": 1000}))
    assert (round(fine.option_value, 3), fine.warnings) == (0.215, ())
