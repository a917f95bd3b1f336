import random
from pathlib import Path

import pytest

import gridfolio
from connectors.sources import MAPPING, Register, assumed, edit, edit_table, machines, refusal, replace_in
from gridfolio.app.connectors import sync as sync_module
from gridfolio.app.connectors.origins import study_origins


def cells(changes):
    return {(each.row, each.column, each.study_value, each.source_value) for each in changes}


def names(rows, table="equipment"):
    return [each.row for each in rows if each.table == table]


def test_a_preview_writes_nothing_and_a_second_sync_changes_nothing(register, tmp_path):
    preview = register.sync(write=False)
    assert (preview.outcome, preview.written, names(preview.added)) == ("created", (), ["A", "B", "C"])
    assert not (tmp_path / "store.db").exists()
    first, second = register.sync(), register.sync()
    assert first.study == preview.study == gridfolio.open_study("fleet")
    assert (second.outcome, second.written, second.revision) == ("unchanged", (), first.revision)
    assert len(study_origins("fleet").syncs) == 1


def test_edits_survive_while_the_rest_follows_the_source(register):
    register.sync()
    edit({"equipment.A.capacity_mw": 290, "equipment.A.repair_days": 10, "equipment.B.efficiency": 0.5})
    register.change("300,0.38", "300,0.37")
    register.change("0.52", "0.51")
    result = register.sync()
    assert cells(result.changed) == {("A", "efficiency", 0.38, 0.37)}
    assert cells(result.conflicts) == {("B", "efficiency", 0.5, 0.51)}
    assert cells(result.kept_edits) == {("A", "capacity_mw", 290, 300), ("A", "repair_days", 10, 35)}
    again = register.sync()
    assert (again.outcome, again.conflicts, len(again.kept_edits)) == ("unchanged", (), 3)
    taken = machines(register.sync(take_source=["equipment.B.efficiency"]).study)
    assert (taken["B"].efficiency, taken["A"].capacity_mw) == (0.51, 290)
    assert "Did you mean 'equipment.A.capacity_mw'" in refusal(take_source=["equipment.A.capacity"])


@pytest.mark.parametrize("seed", range(3))
def test_random_histories_match_a_plain_account_of_who_changed_what(seed):
    draw, source, own = random.Random(seed), dict.fromkeys("ABC", 1990), {}

    def sync():
        rows = "".join(f"{tag},North,engine,5,0.4,{year}\n" for tag, year in source.items())
        return Register("tag,site,type,mw,eff,built\n" + rows).sync()

    sync()
    for year in range(1991, 2001):
        tag = draw.choice("ABC")
        if draw.random() < 0.3:
            own[tag] = year
            edit({f"equipment.{tag}.built_year": year})
        else:
            source[tag] = year
        assert {tag: unit.built_year for tag, unit in machines(sync().study).items()} == source | own


def test_a_row_that_is_gone_stays_until_asked(register):
    register.sync()
    register.change("C,South,gas_turbine,50,,2000\n", "")
    for _ in range(2):
        result = register.sync()
        assert names(result.gone) == ["C"]
        assert "efficiency" in assumed(result.study, "C")
    result = register.sync(delete=True)
    assert {each.row for each in result.deleted} == {"C", "South", "New gas_turbine 50 MW"}
    assert not any(mark.row == "C" for mark in (*result.study.assumptions, *result.study.synced_rows))
    assert register.sync(delete=True).outcome == "unchanged"


def test_deleting_spares_the_planners_rows_and_what_they_need(register):
    register.sync()
    edit_table("equipment", lambda rows: [*rows, rows[2] | {"equipment": "Mine"}])
    edit_table("rules", lambda _: [{"subject": "C", "action": "overhaul", "rule": "forbid"}])
    register.change("C,South,gas_turbine,50,,2000\n", "")
    assert "'C'" in refusal(delete=True)
    edit_table("rules", lambda _: [])
    result = register.sync(delete=True)
    assert [each.row for each in result.deleted] == ["C"]
    assert machines(result.study)["Mine"].plant == "South"


def test_a_row_that_the_planner_deleted_stays_out(register):
    register.sync()
    edit_table("equipment", lambda rows: rows[1:])
    result = register.sync()
    assert (names(result.kept_out), list(machines(result.study))) == (["A"], ["B", "C"])
    assert register.sync().outcome == "unchanged"
    assert "A" in machines(register.sync(take_source=["equipment.A"]).study)


def test_marks_lapse_on_an_edit_and_give_way_to_the_source(register):
    study = register.sync().study
    assert "efficiency" in assumed(study, "C") - assumed(study, "A")
    edit({"equipment.C.repair_days": 7})
    register.change("50,,", "50,0.3,")
    study = register.sync().study
    assert not {"efficiency", "repair_days"} & assumed(study, "C")
    origins = {each.column: each for each in gridfolio.value_origins("fleet", "C")}
    assert (origins["efficiency"].origin, origins["efficiency"].detail) == ("source", "units.csv, column eff")
    assert (origins["repair_days"].origin, origins["overhaul_cost"].origin) == ("own", "assumed")


def test_a_value_whose_mark_is_deleted_is_the_planners_own(register):
    register.sync()
    edit_table("assumptions", lambda rows: [row for row in rows if row["row"] != "A"])
    assert register.sync().outcome == "unchanged"
    register.map("[defaults.all]\nrepair_days = 3\n")
    after = machines(register.sync().study)
    assert (after["A"].repair_days, after["B"].repair_days) == (35, 3)


@pytest.mark.parametrize("target", ["./folder", "book.xlsx"])
def test_marks_and_edits_survive_export_and_import(register, target):
    register.change("North", '"=N; ""x"" 北"')
    study = register.sync().study
    gridfolio.export_study("fleet", target)
    assert gridfolio.open_study(target) == study
    register.change("0.52", "0.51")
    assert cells(register.sync(target).changed) == {("B", "efficiency", 0.52, 0.51)}
    gridfolio.import_study(target)
    assert register.sync().outcome == "unchanged"
    assert gridfolio.live_assumptions(gridfolio.open_study("fleet")) == gridfolio.live_assumptions(study)


def test_a_sync_makes_a_folder_where_a_path_is_named(register):
    register.sync("./north")
    replace_in("north/equipment.csv", ",0.38,", ",0.36,")
    result = register.sync("north")
    assert (result.name, result.outcome) == ("north", "unchanged")
    assert cells(result.kept_edits) == {("A", "efficiency", 0.36, 0.38)}
    assert gridfolio.list_studies() == []


def test_a_study_made_by_hand_keeps_its_values_and_gets_no_placeholders():
    gridfolio.init_study("fleet")
    before = gridfolio.open_study("fleet")
    register = Register("tag,site,type,mw,eff,built\nRiverside 1,Riverside,combined_cycle,310,0.54,2019\n")
    result = register.sync()
    assert cells(result.conflicts) == {("Riverside 1", "capacity_mw", 300, 310)}
    assert (result.study.equipment, result.study.designs) == (before.equipment, before.designs)
    assert result.assumptions is None
    assert register.sync(delete=True).outcome == "unchanged"


def test_a_second_source_replaces_placeholders_and_neither_undoes_the_other(register):
    register.sync()
    Path("prices.csv").write_text("fuel,price\ngas,10\n")
    columns = 'fuel = "fuel"\nprice_per_mwh_fuel = { column = "price", unit = "per GJ" }'
    Path("prices.toml").write_text(
        f'name="prices"\ncurrency="USD"\nsource.file="prices.csv"\n[fuels.columns]\n{columns}'
    )
    assert cells(gridfolio.sync("prices.toml", "fleet", write=True).changed) == {("gas", "price_per_mwh_fuel", 25, 36)}
    assert register.sync().outcome == gridfolio.sync("prices.toml", "fleet", write=True).outcome == "unchanged"


def test_an_edit_during_a_sync_is_not_overwritten(register, monkeypatch):
    register.sync()
    register.change("0.52", "0.51")
    merge = sync_module.synced_study

    def slow_merge(*arguments, **options):
        edit({"discount_rate": 0.07})
        return merge(*arguments, **options)

    monkeypatch.setattr(sync_module, "synced_study", slow_merge)
    with pytest.raises(gridfolio.InputError, match="has changed since it was read"):
        register.sync()
    assert gridfolio.open_study("fleet").discount_rate == 0.07


def test_the_study_and_its_log_are_stored_together_or_not_at_all(register, monkeypatch, db):
    def fail(*_):
        raise KeyboardInterrupt

    first = register.sync(db=db)
    register.change("0.52", "0.51")
    monkeypatch.setattr(sync_module, "log_sync", fail)
    with pytest.raises(KeyboardInterrupt):
        register.sync(db=db)
    assert gridfolio.open_study("fleet", db) == first.study


def test_money_keeps_its_currency(register):
    dollars = register.sync().study
    yen = Register(mapping=MAPPING.replace('"USD"', '"JPY"'))
    assert "in JPY, and the study's in USD" in refusal()
    assert "usd_rate" in refusal("mapping.toml", "tokyo")
    replace_in("mapping.toml", '"JPY"', '"JPY"\nusd_rate = 100')
    yen.map("[defaults.gas_turbine]\nother_cost_per_kw = 2000\n")
    study = yen.sync("tokyo").study
    assert machines(study)["A"].failure_cost == 100 * machines(dollars)["A"].failure_cost
    assert machines(study)["C"].other_cost == 2000 * 50_000
    assert study.demand.tariff_per_mwh == 100 * dollars.demand.tariff_per_mwh
    assert study.fuels[0].price_per_mwh_fuel == 100 * dollars.fuels[0].price_per_mwh_fuel


def test_a_misspelt_mark_is_refused(register):
    register.sync()
    with pytest.raises(gridfolio.InputError, match="Did you mean 'efficiency'"):
        edit_table("assumptions", lambda _: [{"table": "equipment", "row": "A", "values": "eficiency=1", "why": "?"}])
    edit_table("assumptions", lambda _: [{"table": "equipment", "row": "A", "values": "efficiency=.380", "why": "?"}])
    assert study_origins("fleet").assumptions == "1 input value is assumed, not known: 1 in equipment."
