"""Figures by age, and a plan's results by year."""

import itertools

import pytest

import gridfolio
from planning.checks import METHODS, exact_plan
from planning.plain_studies import HOURS, gas_design, gas_unit, plain_study, river_study, river_unit


def by_age(machine, **columns):
    ages = itertools.zip_longest(*columns.values())
    return [
        {"machine": machine, "age_years": age} | dict(zip(columns, row, strict=True)) for age, row in enumerate(ages)
    ]


@pytest.mark.parametrize("method", METHODS)
def test_the_textbook_replacement_problem(method):
    """Winston's engine analyser: 1,000 new, for at most three years, over five. Its least net cost is 1,280."""
    figures = {"running_cost": [60, 80, 120], "salvage_value": [None, 800, 600, 500]}
    free = {"efficiency": 0.5, "max_life_years": 3, "replacement": "New"}
    study = plain_study(
        period_years=[1] * 5,
        equipment=[gas_unit(built_year=2030, **free)],
        designs=[gas_design(capital_cost=1000, life_years=1, **free)],
        ages=by_age("G1", **figures) + by_age("New", **figures),
    )
    lines = exact_plan(study, method).npv_lines
    assert 1000 - sum(lines[line] for line in ("capital", "other_fixed", "retirements")) == pytest.approx(1280)


def test_figures_are_linear_between_ages_and_level_outside_them():
    ages = [{"machine": "R-1", "age_years": age, "output_ratio": ratio} for age, ratio in ((25, 0.5), (21, 0.9))]
    plan = gridfolio.plan(river_study([{"plant": "R"}], ages=ages), store=False)
    ratios = [0.9, 0.9, 0.8, 0.7, 0.6, 0.5, 0.5, 0.5, 0.5, 0.5]
    assert [year.generation_mwh for year in plan.years] == pytest.approx([10 * HOURS * ratio for ratio in ratios])


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"ages": by_age("G2", running_cost=[1])}, "neither equipment nor designs"),
        ({"ages": by_age("G1", running_cost=[1]), "designs": [gas_design("G1")]}, "both equipment and a design"),
        ({"ages": by_age("New", salvage_value=[6e7]), "designs": [gas_design()]}, "more than its capital_cost"),
        ({"designs": [gas_design(replacement="Newer")]}, "not in designs"),
        ({"designs": [gas_design(replacement="Wheel"), gas_design("Wheel", fuel=None)]}, "burns a fuel"),
    ],
)
def test_faults_of_ages_and_successors(parts, words):
    with pytest.raises(gridfolio.InputError, match=words):
        plain_study(**parts)


def closing():
    """The river closes after seven years, inside the second period, and demand is up or down by a fifth."""
    return plain_study(
        plants=[{"plant": "Gas"}, {"plant": "R", "kind": "hydro", "life_years": 7}],
        equipment=[gas_unit(capacity_mw=200, replacement="A"), river_unit("R")],
        designs=[gas_design("A", replacement="B", capital_cost=1e10), gas_design("B")],
        tree={"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}},
        limits={"co2_cap_t": [1e7]},
    )


def test_results_follow_the_years(db):
    plan = gridfolio.load_run(gridfolio.plan(closing(), db=db).run_id, db)
    assert [year.capacity_mw for year in plan.years] == [210] * 7 + [200] * 3
    assert [year.co2_t for year in plan.years] == pytest.approx([0.4 * HOURS * mw for mw in [90] * 7 + [100] * 3])
    tables = plan.by_year()
    assert sorted(set(tables["operation"].query("equipment == 'R-1'")["year"])) == list(range(2030, 2037))
    assert len(tables["prices"]) == len(tables["limits"]) == 5 * (2 + 4)
    last_period = plan.operation.query("equipment == 'R-1' and node == 6")
    assert last_period[["capacity_mw", "utilization"]].to_numpy().tolist() == [[pytest.approx(4), pytest.approx(1)]]


def test_an_export_has_the_spans(tmp_path):
    files = gridfolio.plan(closing(), store=False).export(tmp_path)
    assert {"span_operation.csv", "span_prices.csv", "span_limits.csv"} <= {file.name for file in files}


def test_reserve_counts_what_age_leaves_of_a_machine():
    study = plain_study(ages=by_age("G1", output_ratio=[0.8]), limits={"reserve_margin": [0]})
    assert list(exact_plan(study).limits["short_by"]) == pytest.approx([20, 20])
