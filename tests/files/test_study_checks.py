from pathlib import Path

import pytest

from gridfolio.app.changes import change_study
from gridfolio.db.files.study import read_study
from gridfolio.db.files.study_checks import validate_study
from gridfolio.model.errors import InputError
from gridfolio.model.study.checks import check_plannable

STUDY = read_study(Path(__file__).parent / "every_table")
NO_MARKET = {"market": None, "tree.market_price": None, "plants.Süd Café.fixed_tariff_per_mwh": 80}


def places(check):
    with pytest.raises(InputError) as caught:
        check()
    return [f"{fault.file} {fault.row} {fault.column}" for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"designs.D2.min_utilization": 0.6, "designs.D2.max_utilization": 0.5}, "designs 2 min_utilization"),
        ({"designs.D2.overhaul_efficiency_gain": 1}, "designs 2 overhaul_efficiency_gain"),
        ({"designs.D2.efficiency": None}, "designs 2 efficiency"),
        ({"designs.D2.weibull_shape": 2}, "designs 2 weibull_scale_years"),
        ({"designs.D2.fuel": None}, "equipment 2 replacement"),
        ({"equipment.=U1.fuel": None}, "equipment 1 fuel"),
        ({"equipment.Array.replacement": "D2"}, "equipment 3 replacement"),
        ({"equipment.Array.equipment": "Turbines"}, "equipment 4 equipment"),
        ({"equipment.Array.equipment": "a\nb"}, "equipment 3 equipment"),
        ({"equipment.Array.built_year": None}, "equipment 3 built_year"),
        ({"equipment.Array.built_year": 2027}, "equipment 3 built_year"),
        ({"equipment.Array.overhauled_year": 2018}, "equipment 3 overhauled_year"),
        ({"equipment.Array.overhauled_year": 2027}, "equipment 3 overhauled_year"),
        ({"fuels.coal.renewable": True}, "fuels 1 co2_t_per_mwh_fuel"),
        ({"blocks.day.hours": 5000}, "blocks None hours"),
        ({"blocks.*.load_ratio": 0}, "blocks None load_ratio"),
        ({"profiles.North Ridge.day.block": "dusk"}, "profiles 3 block"),
        ({"plants.North Ridge.price": None}, "plants 3 price"),
        ({"plants.001.status": "buildable", "plants.001.price": 1}, "plants 1 life_years"),
        ({"plants.001.lead_time_years": 2}, "plants 1 lead_time_years"),
        ({"plants.001.sell_from_year": 2031, "plants.001.sell_until_year": 2030}, "plants 1 sell_until_year"),
        ({"plants.001.fixed_tariff_until_year": 2030}, "plants 1 fixed_tariff_per_mwh"),
        ({"plants.001.sells_to": "demand", "plants.001.fixed_tariff_per_mwh": 80}, "plants 1 sells_to"),
        ({"plants.001.sells_to": "demand", "demand": None}, "plants 1 sells_to"),
        (NO_MARKET | {"plants.Süd Café.fixed_tariff_until_year": 2039}, "settings None market"),
        ({"demand.surplus_price_per_mwh": 251}, "settings None demand.surplus_price_per_mwh"),
        ({"demand.pass_through_fuel": "gas"}, "settings None demand.pass_through_fuel"),
        ({"accounting": "depreciation"}, "settings None depreciation_rate"),
        ({"period_years": [5, 100, 100], "limits.capital_budget": None}, "settings None period_years"),
        ({"limits.co2_cap_t": [1, 2, 3]}, "settings None limits.co2_cap_t"),
        ({"limits.reserve_margin": 0.1, "demand": None}, "settings None limits.reserve_margin"),
        ({"limits.loss_var_ratio": 0.1, "plants.001.asset_value": None}, "plants 1 asset_value"),
        ({"rules.1.subject": "001"}, "rules 1 subject"),
        ({"rules.1.from_year": 2032}, "rules 1 from_year"),
        ({"rules.2.action": "sell"}, "rules 2 action"),
        ({"groups.one crane.=U1.replace.action": "keep"}, "groups 1 action"),
        ({"loss_samples.2.sample": "Claims"}, "loss_samples 2 sample"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_contradiction_is_one_fault_in_its_place(changes, place):
    assert places(lambda: change_study(STUDY, changes)) == [place]


@pytest.mark.parametrize("life_years, last_year", [(18, 2040), (10, 2035)])
def test_a_fixed_tariff_to_the_end_of_the_horizon_or_life_needs_no_market(life_years, last_year):
    changes = {"plants.Süd Café.fixed_tariff_until_year": last_year, "plants.Süd Café.life_years": life_years}
    assert change_study(STUDY, NO_MARKET | changes).market is None


def test_sun_and_wind_need_a_profile_for_every_block():
    assert places(lambda: validate_study(STUDY.model_copy(update={"profiles": STUDY.profiles[:1]}))) == [
        "plants 2 plant",
        "plants 3 plant",
    ]


def test_a_study_altered_in_python_is_checked_too():
    fuels = (STUDY.fuels[0].model_copy(update={"price_per_mwh_fuel": float("nan")}), *STUDY.fuels[1:])
    altered = STUDY.model_copy(update={"discount_rate": 4, "fuels": fuels})
    assert places(lambda: validate_study(altered)) == ["settings None discount_rate", "fuels 1 price_per_mwh_fuel"]


def test_a_study_of_losses_is_valid_but_cannot_be_planned(studies):
    lacks = check_plannable(read_study(studies / "solar-losses"))
    assert [fault.column or fault.file for fault in lacks] == ["period_years", "blocks", "equipment", "demand"]
    assert not list(check_plannable(STUDY))
