"""A change reaches the figure that a plan reads, wherever that is kept."""

from pathlib import Path

import pytest

from gridfolio.app.changes import change_study
from gridfolio.app.edits import edit_study
from gridfolio.app.planning.run import prepare
from gridfolio.db.files.study import read_study
from gridfolio.db.store import open_store
from gridfolio.model.errors import InputError
from gridfolio.model.study.catalogue import with_defaults
from gridfolio.model.study.forecast_values import Forecasts

STUDY = read_study(Path(__file__).parent / "power_system")
PV = "technologies.PV.capital_cost_per_kw"


def read_in(study, key, years=(2030, 2040)):
    """None if it has no forecast."""
    forecasts = Forecasts(with_defaults(study).forecasts, 0)
    return forecasts.values(key, years, 0).tolist() if forecasts.named(key) else None


@pytest.mark.parametrize("study", [STUDY, with_defaults(STUDY)], ids=["as written", "as a run holds it"])
@pytest.mark.parametrize(
    ("changes", "key", "expected"),
    [
        ({"demand.annual_mwh": "*2"}, "demand.annual_mwh", [3504000, 4204801]),
        ({"demand.annual_mwh": 5}, "demand.annual_mwh", None),
        ({"limits.renewable_share": "+=10%"}, "limits.renewable_share", [0.15, 0.5]),
        ({"limits.renewable_share": None}, "limits.renewable_share", None),
        ({"limits": None}, "limits.renewable_share", None),
        ({"designs.Gas unit.capital_cost": "-=1e7"}, "designs.Gas unit.capital_cost", [4e7, 4e7]),
        ({"designs.Gas unit.capital_cost": "-=1e7"}, "designs.Oil unit.capital_cost", [5e7, 5e7]),
        ({"designs.Gas unit.capital_cost": 1}, "designs.Gas unit.capital_cost", None),
        ({"designs.Gas unit.capital_cost": 1}, "designs.Oil unit.capital_cost", [5e7, 5e7]),
        (
            {"forecasts.designs.Gas unit.capital_cost.2030.value": 2, "designs.Gas unit.capital_cost": 1},
            "designs.Gas unit.capital_cost",
            None,
        ),
        ({"designs.*.capital_cost": "*2"}, "designs.Oil unit.capital_cost", [1e8, 1e8]),
        ({"fuels.*.price_per_mwh_fuel": "*2"}, "fuels.gas.price_per_mmbtu", [9, 12.5]),
        ({"fuels.gas.price_per_mwh_fuel": "+=3.412142"}, "fuels.gas.price_per_mmbtu", [5.5, 7.25]),
        ({"fuels.gas.price_per_mwh_fuel": 20}, "fuels.gas.price_per_mmbtu", None),
        ({PV: "*0.5"}, PV, [571.85, 397.995]),
        ({PV: 900}, PV, None),
        ({"technologies.*.capital_cost_per_kw": "+=100"}, PV, [1243.7, 895.99]),
        ({"forecasts.demand.annual_mwh.2030.value": 7}, "demand.annual_mwh", [7, 2102400.5]),
        ({"forecasts.demand.annual_mwh.2040.value": None}, "demand.annual_mwh", [1752000, 1752000]),
        ({"forecasts.demand.annual_mwh": None}, "demand.annual_mwh", None),
        ({"forecasts.limits.renewable_share.2040.value": "50%"}, "limits.renewable_share", [0.05, 0.5]),
        ({"forecasts.fuels.gas.price_per_mmbtu.2040.value": "*2"}, "fuels.gas.price_per_mmbtu", [4.5, 12.5]),
        (
            {"forecasts.limits.co2_cap_t.2030.value": 9, "forecasts.limits.co2_cap_t.2050.value": 1},
            "limits.co2_cap_t",
            [9, 5],
        ),
    ],
)
def test_a_change_reaches_the_forecast(study, changes, key, expected):
    assert read_in(change_study(study, changes), key) == (expected and pytest.approx(expected))


def test_a_change_reaches_a_default():
    cells = {"life_years": "+=5", "charge_efficiency": "*0.8"}
    battery = change_study(STUDY, {f"technologies.Battery.{key}": text for key, text in cells.items()}).technologies[1]
    assert (battery.life_years, battery.charge_efficiency) == (20, 0.68)
    ccgt = {"defaults": "atb2024_ccgt", "efficiency": None}
    peaker = change_study(STUDY, {f"technologies.Peaker.{key}": value for key, value in ccgt.items()})
    better = change_study(peaker, {"technologies.Peaker.efficiency": "+=1%"})
    assert with_defaults(better).technologies[2].rated_efficiency == pytest.approx(0.557, abs=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "efficiencies"),
    [
        ("equipment.*.efficiency", "*1.1", [0.418, 1.1 * 3412.142 / 8000]),
        ("equipment.*.heat_rate_kj_per_kwh", "*2", [0.19, 3412.142 / 16000]),
        ("equipment.Site 1.efficiency", 0.5, [0.38, 0.5]),
        ("equipment.Quay 1.heat_rate_kj_per_kwh", 9000, [0.4, 3412.142 / 8000]),
    ],
)
def test_an_efficiency_changes_in_whichever_unit_it_is_given(key, value, efficiencies):
    units = change_study(STUDY, {key: value}).equipment
    assert [unit.rated_efficiency for unit in units if unit.fuel] == pytest.approx(efficiencies)


def test_a_fuel_price_changes_in_whichever_unit_it_is_given():
    oil, _, coal = change_study(STUDY, {"fuels.*.price_per_mwh_fuel": "+=3"}).fuels
    assert (oil.price_per_mwh_fuel, coal.price_per_tonne) == (58.5, pytest.approx(120 + 3 * 24 / 3.6))
    with pytest.raises(InputError, match="'gas' is priced by price_per_mmbtu, and has no gj_per_tonne"):
        change_study(STUDY, {"fuels.gas.price_per_tonne": "*2"})


@pytest.mark.parametrize("key", [PV, "designs.Gas unit.capital_cost", "equipment.*.efficiency"])
def test_a_change_by_nothing_leaves_the_same_study(key):
    assert change_study(STUDY, {key: "*1"}) == STUDY


def test_a_forecast_that_looks_like_an_index_is_noted():
    index = change_study(STUDY, {"forecasts.demand.annual_mwh.*.value": 1.02})
    (added,) = set(prepare(index)[1]) - set(usual := prepare(STUDY)[1])
    assert "demand.annual_mwh is 1,752,000" in added and not any("units" in note for note in usual)


def test_a_change_that_cannot_take_effect_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds the figures of 'atb2024_battery'"):
        change_study(with_defaults(STUDY), {"technologies.Battery.defaults": "atb2024_pumped_hydro"})
    store = open_store(tmp_path / "store.db")
    with pytest.raises(InputError, match="A forecast takes the place"):
        edit_study(store, STUDY.name, store.save_study(STUDY).revision, {"demand.annual_mwh": 5}, [])
