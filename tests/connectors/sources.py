"""Small sources for the tests to change."""

from collections import Counter
from pathlib import Path

import pytest

import gridfolio
from gridfolio.app.bundled import EXAMPLES
from gridfolio.db.connectors.database import parse_url, server_at
from gridfolio.db.files.study_checks import study_from_data

SCHEMA = (EXAMPLES / "register" / "assets.sql").read_text()
MAPPING = """
name = "fleet"
currency = "USD"
source.file = "units.csv"
study.start_year = 2026

[equipment.columns]
equipment = "tag"
plant = "site"
technology = "type"
capacity_mw = "mw"
efficiency = "eff"
built_year = "built"
"""
UNITS = """tag,site,type,mw,eff,built
A,North,coal_steam,300,0.38,1990
B,North,combined_cycle,400,0.52,2010
C,South,gas_turbine,50,,2000
"""


def execute(url, script):
    """Run statements, and return the rows of the last."""
    with server_at(parse_url(url)).writing() as connection:
        for statement in filter(str.strip, script.split(";")):
            result = connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
        return result.all() if result.returns_rows else None


def replace_in(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")


def machines(study):
    return {unit.equipment: unit for unit in study.equipment}


def by_fuel(study):
    """MW by fuel, or by kind of plant where there is none."""
    kinds, sizes = {plant.plant: plant.kind for plant in study.plants}, Counter()
    for unit in study.equipment:
        sizes[unit.fuel or kinds[unit.plant]] += unit.capacity_mw
    return sizes


def connected(text, ready=None, encoding="utf-8"):
    """The preview of a sync of a register whose draft leaves no question."""
    Path("units.csv").write_text(text, encoding)
    draft = gridfolio.connect("units.csv")
    assert (draft.ready, draft.questions) == (ready, ())
    return gridfolio.sync("mapping.toml")


def assumed(study, row):
    return {each.column for each in gridfolio.live_assumptions(study) if each.row == row}


def edit(changes):
    gridfolio.import_study(gridfolio.change_study(gridfolio.open_study("fleet"), changes))


def edit_table(table, change):
    data = gridfolio.open_study("fleet").model_dump()
    gridfolio.import_study(study_from_data(data | {table: change(list(data[table]))}))


def refusal(*arguments, **options):
    """The message of a sync that must fail and leave the store as it was."""
    before = gridfolio.list_studies()
    with pytest.raises(gridfolio.InputError) as caught:
        gridfolio.sync(*(arguments or ["mapping.toml"]), write=True, **options)
    assert gridfolio.list_studies() == before
    return str(caught.value)


class Register:
    def __init__(self, units=UNITS, mapping=MAPPING):
        Path("units.csv").write_text(units, "utf-8")
        Path("mapping.toml").write_text(mapping, "utf-8")

    def change(self, old, new):
        replace_in("units.csv", old, new)

    def map(self, more):
        Path("mapping.toml").write_text(Path("mapping.toml").read_text("utf-8") + more, "utf-8")

    def sync(self, *study, **options):
        return gridfolio.sync("mapping.toml", *study, **({"write": True} | options))


class Assets:
    def __init__(self, url):
        self.url = url
        execute(url, SCHEMA)
        self.draft = gridfolio.connect(url, name="fleet")

    def execute(self, script):
        return execute(self.url, script)

    def sync(self, **options):
        return gridfolio.sync("mapping.toml", **({"write": True} | options))
