"""Seeded damage to what the parsers read. Each must give a result or a fault, never another error or warning."""

import io
import math
import random
from contextlib import suppress

import openpyxl
import pytest

from gridfolio import InputError
from gridfolio.db.connectors.formulas import compile_formula, formula_columns
from gridfolio.db.connectors.units import QUANTITIES, find_unit
from gridfolio.db.files.dates import ORDERS, parse_dates, parse_year, series_order, utc_offset_minutes
from gridfolio.db.files.grid import grid_of
from gridfolio.db.files.numbers import parse_numbers
from gridfolio.db.files.table import find_table
from gridfolio.db.files.units import UnitError
from gridfolio.db.history.dated import ReadOptions
from gridfolio.db.history.readings import read_load
from gridfolio.db.history.units import read_power, read_price
from gridfolio.db.weather.files import read_source
from gridfolio.db.weather.reader import station_records
from gridfolio.db.weather.readings import Layout
from gridfolio.db.weather.units import read_unit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUNDS = 1
"""Raise it for a longer search."""
PIECES = [
    *"0123456789,,;;..::--//\t\n\n\r\"'()[]%#=+*^ eETZ²٣０年時万−\x00\ufeff",
    *(
        "24:00",
        "9999",
        "0000",
        "1e308",
        "10^99",
        "9" * 400,
        " DST",
        " - ",
        "Total",
        "NaN",
        "kW",
        "per",
        "Jan",
        "+99:99",
    ),
]


def damaged(samples, count):
    draw = random.Random(str(samples))
    for _ in range(count * ROUNDS):
        text = draw.choice(samples)
        for _ in range(draw.randint(1, 4)):
            start = draw.randint(0, len(text))
            end = start + draw.choice((0, 0, 1, 1, 2, 5, 40, 999))
            text = text[:start] + draw.choice((draw.choice(PIECES), "", 2 * text[start:end])) + text[end:]
        yield text


def test_numbers():
    for text in damaged(["1,234.5", "1.234,5", "-1.5e10", "(12 345)", "42%", "$5", "▲１２"], 4000):
        for cells in ([text], [text, "0,5"]):
            values, problems = parse_numbers(cells)
            assert not text or (len(problems[0]) == 2 if values[0] is None else math.isfinite(values[0])), text


def test_dates():
    samples = [
        "2024-02-13T13:30:00+09:00",
        "13/02/24 1:30 PM",
        "令和6年2月13日",
        "14-Jan-22",
        "20240213:0010",
        "1981-84",
    ]
    for text in damaged([*samples, "13.02.2024 00:00 - 13.02.2024 01:00 (CET)", "9999-12-31 24:00"], 2000):
        for order in (None, *ORDERS):
            (value,), problems = parse_dates([text], order)
            assert not text or (value is None) == (0 in problems), text
        assert series_order([text, "15-Jan-22"]) in (None, *ORDERS)
        assert all(isinstance(figure, int | None) for figure in (parse_year(text), utc_offset_minutes(text)))


def test_units():
    samples = ["Load (10 MW)", "10³ kWh/30min", "百万kWh", "0.01 EUR/kWh", "ct per MWh", "(100 W/m²)", "in 1/10 h"]
    readers = (read_power, read_price, lambda text: read_unit(text, 0), lambda text: read_unit(text, 1))
    for text in damaged(samples, 2000):
        for read in readers:
            with suppress(UnitError):
                unit = read(text)
                assert unit is None or 0 < getattr(unit, "factor", unit) < math.inf, text
        for quantity, units in QUANTITIES.items():
            assert find_unit(quantity, text) in (None, *units.values())


def test_formulas():
    for text in damaged(["[a] + [b c]", "-([a] - 1.5e3) / [b] * 2", "1 / [a]"], 3000):
        try:
            compute = compile_formula(text)
        except ValueError:
            continue
        with suppress(ZeroDivisionError):
            assert isinstance(compute([2.0] * len(formula_columns(text))), float), text


def read_every_way(data):
    with suppress(InputError):
        table = find_table(grid_of(data, "f", columns=["unit"]), ["unit"], ["mw", "date"], refuse_others=True)
        assert len(table.text("unit")) == len(table.numbers("mw")) == len(table.dates("date")) == len(table), data


def test_tables():
    text = 'Fleet\nunit,mw,date\n"A, 1",1.5,2024-02-13\n# note\nB,2,2024-02-14\nTotal,3.5,\n'
    for sample in damaged([text, text.replace(",", ";"), "sep=|\nunit|mw\n川崎|1\n"], 1500):
        read_every_way(sample.encode(("utf-8", "utf-16", "cp932")[len(sample) % 3], "replace"))


def test_workbooks():
    book, saved, draw = openpyxl.Workbook(), io.BytesIO(), random.Random(0)
    book.active.append(["unit", "mw"])
    book.save(saved)
    for _ in range(30 * ROUNDS):
        data = bytearray(saved.getvalue())
        data[draw.randrange(len(data))] = draw.randrange(256)
        read_every_way(bytes(data))


HISTORIES = [
    "# Unit: kW\ntime,load\n2021-11-07 01:00,1\n2021-11-07 01:00 DST,2\n2021-11-07 02:00,3\nTotal,6\n",
    "date;hour;load (10 MW)\n14-Jan-22;23;1,5\n;24;2\n15-Jan-22;1;3\n",
    "Year,Month,Day,Hour,Minute,load\n2020,1,1,0,0,1\n2020,1,1,0,30,2\n",
    "Time (CET),load\n2021-03-28T01:00+01:00,1\n2021-03-28T03:00+02:00,2\n",
]
WEATHER = [
    "date,GHI (MJ/m2),flag,sunshine_hours\n2020-01-01,5,ok,1\n2020-01-02,6,bad,2\n",
    ",甲,甲\n年月日,日照時間(時間),日照時間(時間)\n,,品質情報\n2020/1/1,7.2,8\n2020/1/2,1,4\n",
    "# STN,YYYYMMDD,SQ,Q\n999,20200101,72,1050\n",
    "Latitude: 5\nLongitude: 9\nSlope: 0\ntime,G(i),H_sun\n" + "".join(f"20200101:{h:02}10,5,0\n" for h in range(24)),
    "Source,Latitude,Longitude,Time Zone\nN,5,9,0\nYear,Month,Day,Hour,GHI\n2020,1,1,0,0\n2020,1,1,1,0\n",
]


def test_histories(tmp_path):
    for text in damaged(HISTORIES, 400):
        (file := tmp_path / "f.csv").write_text(text, "utf-8")
        with suppress(InputError):
            times = read_load(file, (), None, ReadOptions()).times
            assert times.is_unique and times.is_monotonic_increasing, text


def test_weather(tmp_path):
    for text in damaged(WEATHER, 600):
        (file := tmp_path / "f.csv").write_text(text, "utf-8")
        with suppress(InputError):
            records, _ = station_records(read_source(file, Layout()), default_name="f")
            assert not any((record.values < 0).any() or (record.values > 50).any() for record in records), text
