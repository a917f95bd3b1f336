"""Marginal prices and the shadow prices of limits, against slopes that are known or measured."""

import pytest

from gridfolio.solvers.results import shadow
from planning.checks import METHODS, exact_plan
from planning.plain_studies import DEMAND, HOURS, gas_design, gas_unit, plain_study, river_unit

MWH = 100 * HOURS
FUELS = [
    {"fuel": "gas", "price_per_mwh_fuel": 25, "co2_t_per_mwh_fuel": 0.2},
    {"fuel": "coal", "price_per_mwh_fuel": 10, "co2_t_per_mwh_fuel": 0.5},
]


def gas_and_coal(**parts):
    """Gas at 50 and 0.4 t a MWh, and coal at 20 and 1 t."""
    return plain_study(**{"fuels": FUELS, "equipment": [gas_unit(), gas_unit("C", fuel="coal")]} | parts)


@pytest.mark.parametrize(
    ("cap", "per_tonne", "per_mwh"),
    [
        (0.7, 50, 70),
        # Coal just fits the cap: one more tonne gains nothing, but one more MWh must be made room for.
        (1.0, 0, 70),
        # Gas just fits it: one more tonne swaps gas for coal, but one more MWh must be bought.
        (0.4, 50, 200),
    ],
)
def test_a_co2_cap_has_the_slope_on_the_side_of_one_more(cap, per_tonne, per_mwh):
    plan = exact_plan(gas_and_coal(limits={"co2_cap_t": [cap * MWH]}, discount_rate=0.05))
    assert list(plan.limits["shadow_price"]) == pytest.approx([per_tonne] * 2, abs=1e-6)
    assert list(plan.prices["marginal_price_per_mwh"]) == pytest.approx([per_mwh] * 2)
    assert set(plan.limits["shadow_method"]) == {"dispatch of the plan's fleet"}


def test_power_bought_pays_the_price_of_the_cap():
    units = [gas_unit(capacity_mw=30), gas_unit("C", fuel="coal")]
    demand = DEMAND | {"purchased_co2_t_per_mwh": 0.5}
    plan = exact_plan(gas_and_coal(equipment=units, demand=demand, limits={"co2_cap_t": [0.7 * MWH]}))
    per_tonne = (200 - 20) / (1 - 0.5)
    assert list(plan.limits["shadow_price"]) == pytest.approx([per_tonne] * 2)
    assert list(plan.prices["marginal_price_per_mwh"]) == pytest.approx([200 + 0.5 * per_tonne] * 2)


def test_a_reservoir_that_just_covers_the_peak_is_worth_the_next_machine():
    blocks = [{"block": "peak", "hours": 760, "load_ratio": 105}, {"block": "rest", "hours": 8000, "load_ratio": 50}]
    study = plain_study(
        blocks=blocks,
        demand=DEMAND | {"annual_mwh": 105 * 760 + 50 * 8000},
        plants=[{"plant": "Gas"}, {"plant": "R", "kind": "hydro"}],
        equipment=[gas_unit(), river_unit("R", annual_energy_mwh=5 * 760)],
    )
    assert list(exact_plan(study).prices["marginal_price_per_mwh"]) == pytest.approx([200, 50] * 2)


def test_a_period_is_priced_by_its_years():
    """The cap binds only once the river has closed."""
    study = gas_and_coal(
        period_years=[4],
        discount_rate=0.05,
        plants=[{"plant": "Gas"}, {"plant": "R", "kind": "hydro", "life_years": 1}],
        equipment=[gas_unit(), gas_unit("C", fuel="coal"), river_unit("R", capacity_mw=50)],
        limits={"co2_cap_t": [0.7 * MWH]},
    )
    plan, factors = exact_plan(study), [1.05**-year for year in range(1, 5)]
    assert list(plan.span_limits["shadow_price"]) == pytest.approx([0, 50])
    assert list(plan.limits["shadow_price"]) == pytest.approx([50 * sum(factors[1:]) / sum(factors)])
    assert list(plan.limits["tightest_in"]) == ["2031–2033"]


def spare_plant(**limits):
    """A peaker that never runs, at 40 a kW and year."""
    return plain_study(
        period_years=[10],
        discount_rate=0.05,
        plants=[{"plant": "Gas"}, {"plant": "New", "status": "buildable", "price": 0, "life_years": 10}],
        equipment=[gas_unit(), gas_unit("P", plant="New", capacity_mw=50, efficiency=0.3, other_cost=2e6)],
        limits=limits,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("columns", "way", "near"), [(15_000, "linear relaxation", 1e-9), (0, "Lagrangian dual", 0.02)]
)
def test_reserve_is_priced_at_the_cost_of_new_entry(monkeypatch, method, columns, way, near):
    monkeypatch.setattr(shadow, "_MOST_COLUMNS", columns)
    (row,) = exact_plan(spare_plant(reserve_margin=[0.25]), method).limits.itertuples()
    assert (row.shadow_price, row.shadow_method) == (pytest.approx(40, rel=near), way)


def test_a_limit_that_no_choice_can_break_is_free():
    (row,) = exact_plan(spare_plant(reserve_margin=[-0.1])).limits.itertuples()
    assert (row.shadow_price, row.shadow_method) == (0, "never binds")


def test_a_budget_is_priced_at_the_return_of_what_it_shuts_out():
    """In money of its own year: 30 million would save 8.76 million in each of five years."""
    study = plain_study(
        discount_rate=0.05,
        equipment=[gas_unit(replacement="New")],
        designs=[gas_design(capital_cost=3e7, life_years=5)],
        rules=[{"subject": "G1", "action": "replace", "rule": "forbid", "until_year": 2030}],
        limits={"capital_budget": [2e7]},
    )
    saved = sum(10 * MWH * 1.05**-year for year in range(1, 6))
    assert list(exact_plan(study).limits["shadow_price"]) == pytest.approx([0, saved / 3e7 - 1])


def test_the_loss_limit_is_priced_at_the_insurance_that_meets_it():
    """The policy costs a million a year more than it pays, and takes the VaR from 20% of the value to 0."""
    study = plain_study(
        period_years=[10],
        plants=[{"plant": "Gas", "asset_value": 1e8}],
        risk_events=[{"event": "fire", "plant": "Gas", "rate_per_year": 0.1, "loss": 1e7}],
        insurance=[{"plant": "Gas", "premium_per_year": 2e6}],
        limits={"loss_var_ratio": 0.05, "loss_var_years": 10},
    )
    assert list(exact_plan(study).limits["shadow_price"]) == pytest.approx([1e6 / 20], rel=1e-3)
