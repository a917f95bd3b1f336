"""Each mistake in forecasts, technologies, storage and zones is one fault, in its place."""

import shutil
from pathlib import Path

import pytest

from gridfolio.app.changes import change_study
from gridfolio.db.files.study import read_study
from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.errors import InputError
from gridfolio.model.study.checks import check_plannable

FOLDER = Path(__file__).parent / "power_system"
STUDY = read_study(FOLDER)


def only_fault(attempt):
    with pytest.raises(InputError) as caught:
        attempt()
    (fault,) = caught.value.faults
    assert fault.remedy
    return f"{fault.file} {fault.row} {fault.column}: {fault.problem}. {fault.remedy}"


def with_rows(**tables):
    return study_from_data(STUDY.model_dump() | {k: [*STUDY.model_dump()[k], *rows] for k, rows in tables.items()})


def forecast(name, value=1):
    return {"input": name, "year": 2033, "value": value}


CHANGES = [
    ({"blocks.noon.hours": 2400, "blocks.dusk.hours": 2424}, "blocks 2 hours"),
    ({"blocks.dark.duration_hours": 8}, "blocks 4 hours"),
    ({"blocks.dusk.day": "Summer"}, "blocks 2 day"),
    ({"equipment.Rack.storage_mwh": None}, "equipment 3 storage_mwh"),
    ({"equipment.Rack.efficiency": 0.85}, "equipment 3 efficiency"),
    ({"equipment.Rack.min_utilization": 0.1}, "equipment 3 min_utilization"),
    ({"equipment.Array.storage_mwh": 10}, "equipment 2 storage_mwh"),
    ({"equipment.Quay 1.charge_efficiency": 0.9}, "equipment 1 charge_efficiency"),
    ({"equipment.Array.replacement": "New cells"}, "equipment 2 replacement"),
    ({"designs.Gas unit.discharge_efficiency": 0.9}, "designs 1 discharge_efficiency"),
    ({"designs.New cells.storage_mwh": None, "designs.New cells.charge_efficiency": None}, "equipment 3 replacement"),
    ({"plants.Cells.fixed_tariff_per_mwh": 80}, "plants 3 fixed_tariff_per_mwh"),
    ({"links.Old line.to_zone": "Sud"}, "links 1 to_zone: 'Sud' is no zone"),
    ({"links.Old line.to_zone": "North"}, "links 1 to_zone"),
    ({"links.New line.price": None}, "links 2 price"),
    ({"links.New line.life_years": None}, "links 2 life_years"),
    ({"links.New line.status": None}, "links 2 price"),
    ({"links.New line.acquire_from_year": 2033, "links.New line.acquire_until_year": 2031}, "links 2 acquire_until"),
    ({"zone_loads.North.noon.share": 0.5}, "zone_loads 3 share: The shares of block 'noon' add up to 0.95"),
    ({"zone_loads.North.share": 0.5}, "zone_loads 1 share: The shares add up to 0.9"),
    (
        {"zone_loads.North.noon.zone": "Nort", "zone_loads.Nort.noon.share": 0, "zone_loads.Süd.noon.share": 0.4},
        "zone_loads 3 zone",
    ),
    ({"plants.Quay.zone": None}, "plants 1 zone"),
    ({"plants.Quay.zone": "north"}, "plants 1 zone"),
    ({"technologies.PV.zone": "East"}, "technologies 1 zone"),
    ({"demand.market_zone": None}, "settings None demand.market_zone"),
    ({"market": None, "contracts.Strike.kind": "ppa_in", "contracts.Strike.zone": "Süd"}, "settings None market"),
    ({"fuels.oil.price_per_mwh_fuel": None}, "fuels 1 price_per_mwh_fuel"),
    ({"fuels.coal.gj_per_tonne": None}, "fuels 3 gj_per_tonne"),
    (
        {"technologies.PV.defaults": "solar"},
        "technologies 1 defaults: 'solar' is not in the catalogue. Did you mean 'atb2024_solar'",
    ),
    ({"technologies.PV.kind": "wind"}, "technologies 1 kind"),
    ({"technologies.PV.profile": None}, "technologies 1 profile"),
    ({"technologies.PV.fuel": "gas", "technologies.PV.efficiency": 0.2}, "technologies 1 fuel"),
    ({"technologies.Battery.storage_hours": 8}, "technologies 2 storage_hours"),
    ({"technologies.Battery.sells_to": "market"}, "technologies 2 max_total_mw"),
    ({"technologies.Peaker.capital_cost_per_kw": None}, "technologies 3 capital_cost_per_kw"),
    ({"technologies.Peaker.life_years": None}, "technologies 3 life_years"),
    ({"technologies.Peaker.fuel": None}, "technologies 3 fuel"),
    ({"technologies.Peaker.efficiency": None}, "technologies 3 efficiency"),
    ({"technologies.Peaker.storage_hours": 4}, "technologies 3 storage_hours"),
    ({"technologies.Peaker.technology": "Quay"}, "technologies 3 technology"),
    ({"links.Old line.link": "Rack"}, "links 1 link"),
    ({"contracts.Strike.contract": "Peaker"}, "contracts 2 contract"),
    ({"equipment.Array.equipment": "Battery (North, 2030)"}, "equipment 2 equipment"),
    ({"replacements.Quay 1.Oil unit.design": "New cells"}, "replacements 1 design"),
]


@pytest.mark.parametrize(("changes", "start"), CHANGES, ids=lambda value: value[:30] if isinstance(value, str) else "")
def test_a_wrong_cell(changes, start):
    assert only_fault(lambda: change_study(STUDY, changes)).startswith(start)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (forecast("demand.anual_mwh"), "input", "Did you mean 'demand.annual_mwh'"),
        (forecast("co2_cap_t"), "input", "Did you mean 'limits.co2_cap_t'"),
        (forecast("fuel.oil.price_per_mwh_fuel"), "input", "Did you mean 'fuels.oil.price_per_mwh_fuel'"),
        (forecast("fuels.Oil.price_per_mwh_fuel"), "input", "Did you mean 'oil'"),
        (forecast("discount_rate"), "input", "not an input that can be forecast"),
        (forecast("demand.*"), "input", "not an input that can be forecast"),
        (forecast("fuels.gas.price_per_mwh_fuel"), "input", "priced by price_per_mmbtu"),
        (forecast("plants.Quay.price"), "input", "buildable"),
        (forecast("contracts.Strike.price_per_kw_year"), "input", "no such price"),
        (forecast("designs.*unit.capital_cost"), "input", "gives designs.Gas unit.capital_cost too"),
        (forecast("limits.renewable_share", 30), "value", "If you mean 30%, write 0.3"),
        (forecast("demand.annual_mwh", -1), "value", "at least 0"),
        (forecast("demand.surplus_price_per_mwh", 1001), "value", "In 2030 the surplus price"),
    ],
    ids=lambda value: value["input"] if isinstance(value, dict) else "",
)
def test_a_wrong_forecast(row, column, words):
    fault = only_fault(lambda: with_rows(forecasts=[row]))
    assert fault.startswith(f"forecasts 9 {column}") and words in fault


@pytest.mark.parametrize("name", ["demand.annual_mwh", "market.price_per_mwh", "limits.reserve_margin"])
def test_a_forecast_needs_its_section(name):
    bare = {"name": "x", "currency": "USD", "start_year": 2030, "discount_rate": 0, "forecasts": [forecast(name)]}
    assert only_fault(lambda: study_from_data(bare)).startswith("forecasts 1 input")


def test_one_figure_is_given_once():
    fuel = {"fuel": "peat", "price_per_mwh_fuel": 1, "price_per_mmbtu": 1}
    assert only_fault(lambda: with_rows(fuels=[fuel])).startswith("fuels 4 price_per_mmbtu")
    design = STUDY.designs[0].model_dump() | {"design": "Both", "efficiency": 0.5}
    assert only_fault(lambda: with_rows(designs=[design])).startswith("designs 4 heat_rate_kj_per_kwh")


def test_a_zone_with_no_load_needs_a_plant_and_a_link():
    link = {"link": "Spur", "from_zone": "Moor", "to_zone": "Süd", "capacity_mw": 1}
    assert with_rows(links=[link], plants=[{"plant": "Mill", "zone": "Moor"}]).zones == ("North", "Süd", "Moor")


def test_rounded_weights_and_shares_pass():
    third = {"blocks.light.duration_hours": 0.333, "blocks.dark.duration_hours": 0.667}
    assert change_study(STUDY, third | {"zone_loads.North.share": 0.333, "zone_loads.Süd.share": 0.666}) != STUDY


def test_own_limits_name_technologies_links_and_storage():
    def limited(quantity, *subjects):
        terms = [{"limit": "L", "quantity": quantity, "subject": subject} for subject in subjects]
        return with_rows(linear_limits=[{"limit": "L", "at_most": 1}], limit_terms=terms)

    assert len(limited("capacity_mw", "PV", "storage", "New line").limit_terms) == 3
    assert len(limited("build", "Peaker", "New line").limit_terms) == 2
    assert "any size" in only_fault(lambda: limited("build", "PV"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"blocks": [row.model_dump() | {"day": None} for row in STUDY.blocks]}, "the blocks make no day"),
        ({"blocks": [row.model_dump() | {"day": row.block} for row in STUDY.blocks]}, "the blocks make no day"),
        ({"blocks": [*STUDY.blocks[:2], *(row.model_dump() | {"day": None} for row in STUDY.blocks[2:])]}, "'light'"),
        ({"zone_loads": []}, "no zone has a load"),
        ({"technologies": [STUDY.technologies[0].model_dump() | {"profile": "Quay"}]}, "which has none"),
    ],
    ids=["no days", "one-step days", "some days", "no loads", "no profile"],
)
def test_what_a_history_can_still_give_only_stops_a_plan(changes, words):
    data = STUDY.model_copy(update=changes).model_dump(warnings=False)
    (lack,) = check_plannable(study_from_data(data))
    assert words in lack.problem


def test_check_and_plan_refuse_storage_with_no_days(cli, tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "study")
    (folder / "blocks.csv").write_text("block,hours\nnoon,2190\ndusk,2190\nlight,2190\ndark,2190\n")
    checked, planned = cli("check", folder), cli("plan", folder)
    assert checked.code == 2 and "column day: 'Rack' is storage" in checked.err
    assert planned.code == 2 and "'Rack' is storage" in planned.err


def test_sizes_past_the_limits_are_refused():
    links = [STUDY.links[0].model_dump() | {"link": str(number)} for number in range(999)]
    assert "1,001 rows, over the limit of 1,000" in only_fault(lambda: with_rows(links=links))
    zones = [{"zone": str(number), "share": 0} for number in range(99)]
    assert "101 zones, over the limit of 100" in only_fault(lambda: with_rows(zone_loads=zones))
    many = [STUDY.technologies[1].model_dump() | {"technology": str(number)} for number in range(30)]
    assert "over the limit of 5,000" in only_fault(lambda: with_rows(zone_loads=zones[1:], technologies=many))
