"""Workbooks as other programs write them."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

import gridfolio
from gridfolio import InputError
from gridfolio.db.files.grid import grid_of
from gridfolio.db.files.table import find_table

CASE = Path(__file__).parent / "cases" / "formula-zero"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows, merges=(), edits=None):
    """`edits` maps a part of the archive to a function of its text."""
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for part in source.namelist():
            target.writestr(part, (edits or {}).get(part, str)(source.read(part).decode()))
    return edited.getvalue()


def stored(value, *, is_marked=False):
    """The edits that give each formula a stored value, with or without the request to calculate on opening."""
    return {
        SHEET: lambda xml: re.sub(r"<v ?/>|<v></v>", f"<v>{value}</v>", xml),
        "xl/workbook.xml": lambda xml: xml if is_marked else xml.replace('fullCalcOnLoad="1"', ""),
    }


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def rows_of(data):
    return grid_of(data, "book").rows


def test_the_case_of_a_formula_stored_as_zero():
    with pytest.raises(InputError, match=r"fuels.xlsx, sheet Sheet1, row 3, column B: A formula has no calculated"):
        gridfolio.open_study(CASE)


@pytest.mark.parametrize(
    ("formula", "edits"),
    [
        ("=A1-1", stored(0, is_marked=True)),
        ("=8.8*3.412", stored(0)),
        ("=SUM($A$1:A1)/2", stored("0.0")),
        ("=A1-1", {SHEET: prefixed}),
    ],
)
def test_a_formula_never_calculated_is_a_fault(formula, edits):
    with pytest.raises(InputError, match="row 1, column B: A formula has no calculated value"):
        rows_of(workbook([5, formula], edits=edits))


@pytest.mark.parametrize(
    ("formula", "value", "is_marked"), [("=A1-5", 0, False), ("=C1*2", 0, False), ("=A1", 5, True)]
)
def test_a_calculated_formula_gives_its_value(formula, value, is_marked):
    assert rows_of(workbook([5, formula], edits=stored(value, is_marked=is_marked))) == [["5", str(value)]]


def test_a_formula_on_another_sheet_is_no_obstacle():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["=1+1", "summary"])
    book.create_sheet().append(["unit"])
    book.save(data)
    assert grid_of(data.getvalue(), "book", columns=["unit"]).rows == [["unit"]]


@pytest.mark.parametrize("edits", [None, {SHEET: prefixed}])
def test_a_merge_holds_for_every_cell_of_the_table_that_it_covers(edits):
    rows = [["Fleet"], ["unit", "plant", None, "low", "high"], ["A", "North", None, 5], ["B"]]
    grid = grid_of(workbook(*rows, merges=["A1:E1", "B2:C2", "B3:C4", "D3:E4"], edits=edits), "book")
    table = find_table(grid, ["unit", "plant", "low", "high"], refuse_others=True)
    assert table.cells == {"unit": ["A", "B"], "plant": ["North"] * 2, "low": ["5"] * 2, "high": ["5"] * 2}
    assert (grid.rows[0], table.faults) == (["Fleet"], [])


def test_a_stray_cell_in_the_last_column_does_not_widen_the_table():
    assert rows_of(workbook({"A": "unit", "XFD": "x"}, ["A"])) == [["unit", "", "x"], ["A"]]
    padding = "," * 16_383
    assert max(map(len, rows_of((f"unit{padding}x\n" + f"A{padding}\n" * 1500).encode()))) == 3


def old_workbook(write):
    book, data = xlwt.Workbook(), io.BytesIO()
    write(book.add_sheet("Units"))
    book.save(data)
    return data.getvalue()


def test_an_xls_workbook_is_read_as_shown():
    cells = [("川崎", ""), (7, "000"), (0.425, "0.0%"), (1.234, ""), (True, ""), (datetime.time(13, 30), "hh:mm")]

    def write(sheet):
        for column, (value, shown_as) in enumerate([*cells, (datetime.datetime(2024, 2, 1, 1), "yyyy-mm-dd hh:mm")]):
            sheet.write(0, column + 1, value, xlwt.easyxf(num_format_str=shown_as or "General"))
        sheet.write_merge(0, 1, 0, 0, "North")
        sheet.write(1, 1, "B")

    first = ["North", "川崎", "007", "42.5%", "1.234", "true", "13:30:00", "2024-02-01 01:00:00"]
    assert rows_of(old_workbook(write)) == [first, ["North", "B"]]
    with pytest.raises(InputError, match="sheet Units, row 2, column C: A formula has no calculated value"):
        rows_of(old_workbook(lambda sheet: sheet.write(1, 2, xlwt.Formula("8.8*3.412"))))
