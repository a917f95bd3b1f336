import datetime
import io
import random
import zipfile

import openpyxl
import pytest

from gridfolio.db.files import cells
from gridfolio.db.files.dates import parse_dates, parse_year
from gridfolio.db.files.numbers import parse_number, parse_numbers
from gridfolio.db.files.sheets import xlsx
from gridfolio.db.files.table import read_table
from gridfolio.db.files.text import decode, read_bytes
from gridfolio.db.files.write import write_csv
from gridfolio.model.errors import InputError

COLUMNS = ("unit", "capacity_mw")


@pytest.fixture
def table_of(tmp_path):
    def read(content, required=COLUMNS, **options):
        path = tmp_path / "units.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, required, name="units.csv", **options)

    return read


def workbook(*rows, edit=lambda sheet: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        *(("名前,x\n川崎①号,1\n", codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp932")),
        ("unit\n川崎火力\n", "iso2022_jp"),
        ("unit\nSociété Générale\nMüller’s Größe\n", "cp1252"),
        ("unit\nÉtang\n", "cp1252"),
    ],
)
def test_encodings_are_recognised(text, codec):
    assert decode(text.encode(codec), "f") == text


@pytest.mark.parametrize(
    ("word", "codec"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("发电厂", "gbk"), ("東京電力", "euc_jp")]
)
def test_other_code_pages_are_asked_for(word, codec):
    data = f"unit\n{word}\n".encode(codec)
    with pytest.raises(InputError, match=r"row 2.*with --encoding"):
        decode(data, "f", option="--encoding")
    assert decode(data, "f", codec) == f"unit\n{word}\n"


@pytest.mark.parametrize(
    "content",
    [
        "unit,capacity_mw\n001,1250.5\nNA,30\n",
        "unit;capacity_mw\r\n001;1.250,5\r\nNA;30\r\n",
        "unit\tcapacity_mw\r001\t1 250,5\rNA\t30",
        "sep=|\nunit|capacity_mw\n001|1'250.5\nNA|30\n",
        'Fleet, as of May\n\n,,\n UNIT , Capacity (MW),\n"001" , "1,250.5",\n\n,,\nNA,３０,\n',
        '# a comment, with a comma\nunit,capacity_mw\n="001",1.2505E+03\n# another\nunit,capacity_mw\nNA,30\n',
        "```csv\ncapacity_mw,unit\n1250.5,001\n30,NA\n```\n",
        workbook(["Fleet"], [], ["Unit", "capacity mw"], ["001", 1250.5], ["NA", "30"]),
    ],
    ids=range(8),
)
def test_any_ordinary_saving_gives_the_same_table(table_of, content):
    table = table_of(content, refuse_others=True)
    assert (table.text("unit"), table.numbers("capacity_mw"), table.faults) == (["001", "NA"], [1250.5, 30], [])


def test_rows_are_numbered_as_an_editor_shows_them(table_of):
    table = table_of('Title\n\nunit,capacity_mw\n"two\nlines",1\n\nB,x\n')
    table.numbers("capacity_mw")
    assert [(fault.file, fault.row, fault.column) for fault in table.faults] == [("units.csv", 7, "capacity_mw")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x01", "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "not a readable .xls workbook"),
        ('{"units": {"A": 50}}', "This is JSON, which is not read.*CSV or as an Excel"),
        ("<html><table><tr><td>unit", "a web page"),
        ("unit,capacity_mw\n,kW\nA,1\n", "row 2: This looks like a row of units"),
        ("unit,capacty_mw\nA,1\n", "Did you mean 'capacity_mw'"),
        ("unit,capacity_mw,Unit\nA,1,B\n", "more than once"),
        ("unit,capacity_mw\nA,1,5\n", "row 2: '5' stands beyond"),
        ("unit,capacity_mw,\nA,1,500,\nB,2,\n", "'1,500' may be one number"),
        ("unit,,capacity_mw\nA,1,5\n", "Column 2 has values but no name"),
        ('unit,capacity_mw\n"A,1\nB,2\n', "row 2: A quotation mark"),
        ('unit,capacity_mw\n"A,1\n"B",2\n', "row 2: A quotation mark"),
        ("A,1\nunit,capacity_mw\nB,2\n", "row 1: Data stand above"),
        ("unit,capacity_mw\nA,1\nB", "cut off"),
        ("unit,capacity_mw\nA,3\nTotal,3\n", "row 3: This row is the total"),
        ('unit,capacity_mw\nA,"1,234"\n', "could be 1.234 or 1234"),
        ("unit;capacity_mw\nA;1.234\n", "could be 1.234 or 1234"),
        ("unit;capacity_mw\nA;1.5\nB;2.5\nC;3,5\n", "row 4.*another decimal mark"),
        (workbook(COLUMNS, ["A", "=1+1"]), "row 2, column B: A formula has no calculated value"),
    ],
    ids=range(21),
)
def test_what_could_be_misread_is_named(table_of, content, message):
    with pytest.raises(InputError, match=message):
        table = table_of(content, refuse_others=True)
        table.numbers("capacity_mw")
        table.raise_faults()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("unit,capacity_mw\nA,1.234\n", 1.234),
        ('unit,capacity_mw,share\nA,"1,234",0.5\n', 1234),
        ("unit;capacity_mw;share\nA;1,234;0,5\n", 1.234),
        ("unit;capacity_mw;share\nA;1.234;0,5\n", 1234),
        ('unit,capacity_mw\nA,"1,234"\nB,"1,000,000"\n', 1234),
        ('unit,capacity_mw\n"1,2",1.234\nB,1\n', 1.234),
        (workbook(COLUMNS, ["A", 1.234], ["B", "2,5"]), 1.234),
    ],
    ids=range(7),
)
def test_the_rest_of_the_table_settles_the_decimal_mark(table_of, content, expected):
    assert table_of(content).numbers("capacity_mw")[0] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        **{"42%": 0.42, "４２．５％": 0.425, "4,5 %": 0.045, "−3": -3, "(1,200.50)": -1200.5, "▲500": -500, "12-": -12},
        **{"$1,234,567": 1234567, "-€5": -5, "1200円": 1200, "12,34,567": 1234567, ".5": 0.5, "0,123": 0.123},
    }.items(),
)
def test_number_spellings(text, expected):
    assert parse_number(text) == expected


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "10²", "1_000", "1,23,4", "1 2", "5 MW", "-", "%", "1.2.3", "--5"]
)
def test_non_numbers_are_refused(text):
    values, problems = parse_numbers(["1", text])
    assert (values, list(problems)) == ([1, None], [1])


@pytest.mark.parametrize(("group", "decimal"), [(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")])
def test_random_numbers_are_read_right_or_named(group, decimal):
    draw = random.Random(1)
    read = 0
    for _ in range(300):
        texts = [f"{draw.uniform(-1, 1) * 10 ** draw.randint(0, 8):,.{draw.randint(0, 4)}f}" for _ in range(2)]
        values, problems = parse_numbers([text.translate({44: group, 46: decimal}) for text in texts])
        for index, text in enumerate(texts):
            assert (
                "could be" in problems[index][0] if index in problems else values[index] == float(text.replace(",", ""))
            )
        read += not problems
    assert read > 250


@pytest.mark.parametrize(
    "text",
    [
        *("2024-02-13", "2024/2/13", "20240213", "2024年2月13日", "２０２４．０２．１３", "令和6年2月13日", "R6.2.13"),
        *(
            "13.02.2024",
            "13/2/2024",
            "2/13/2024",
            "13-Feb-2024",
            "Tuesday, February 13th, 2024",
            "2024-02-13T00:00:00Z",
        ),
        *("2/13/2024 12:00 AM", "2024/2/12 24:00"),
    ],
)
def test_date_spellings(text):
    assert parse_dates([text]) == ([datetime.datetime(2024, 2, 13)], {})


def test_a_month_is_its_first_day():
    assert set(parse_dates(["2024-02", "2024M02", "Feb 2024", "02/2024", "2024年2月"])[0]) == {
        datetime.datetime(2024, 2, 1)
    }


def test_day_and_month_are_settled_by_the_column_or_named():
    assert parse_dates(["01/02/2024", "13/02/2024"])[0][0].month == 2
    assert parse_dates(["01/02/2024", "02/13/2024"])[0][0].month == 1
    assert parse_dates(["01/02/24"], "dmy")[0] == [datetime.datetime(2024, 2, 1)]
    for column, reason in [
        (["01/02/2024"], "day or the month first"),
        (["13/02/2024", "02/13/2024"], "mixes"),
        (["13/02/24"], "four-digit"),
        (["45000"], "day number"),
        (["2023-02-29"], "not a date"),
    ]:
        assert reason in parse_dates(column)[1][0][0]


@pytest.mark.parametrize(
    ("rows", "kept", "skipped"),
    [
        ("A,coal,1\nB,coal,2\nTotal,,3", "AB", "row 4"),
        ("A,coal,1\nB,coal,2\n,,3", "AB", "row 4"),
        ("Total,,3\nA,coal,1\nB,coal,2", "AB", "row 2"),
        ("A,coal,1\nB,coal,2\nCoal total,,3\nC,gas,4\n小計,,4\nGrand Total,,7", "ABC", "rows 4, 6, 7"),
        ("A,coal,1\nB,coal,2\nTotal E,gas,3\nC,gas,4", "ABTC", None),
        ("A,coal,1\nB,coal,2\nTotal,,9", "ABT", None),
    ],
)
def test_totals_that_add_up_are_skipped_with_a_note(table_of, rows, kept, skipped):
    table = table_of(f"unit,fuel,capacity_mw\n{rows}\n")
    assert "".join(name[0] for name in table.text("unit")) == kept
    assert table.notes == ([f"units.csv: left out as totals: {skipped}."] if skipped else [])


def test_a_block_for_summer_is_no_sum(table_of):
    table = table_of("block,hours,load\nwin,2000,0.9\nspr,2000,0.5\nsum,4000,1\naut,760,0.6\n", ["block"])
    assert (len(table), table.notes, table.faults) == (4, [], [])


def test_a_range_of_years_gives_its_first():
    cells = ["1981-1984", "1981 – 84", "1999/00", "FY2019", "2008.0", "2019年度", "2019-05", "1984-1981", "soon"]
    assert list(map(parse_year, cells)) == [1981, 1981, 1999, 2019, 2008, 2019, None, None, None]


def test_workbook_cells_are_read_as_shown(table_of):
    def edit(sheet):
        sheet["A2"].number_format, sheet["C2"].number_format = "000", "0.0%"
        sheet.merge_cells("B2:B3")

    day = datetime.date(2024, 2, 1)
    table = table_of(workbook([*COLUMNS, "share", "date"], [7, 50, 0.425, day], ["B"], edit=edit))
    assert table.text("unit") == ["007", "B"]
    assert table.numbers("capacity_mw") == [50, 50]
    assert (table.numbers("share"), table.numbers("share", percent="points")) == ([0.425, None], [42.5, None])
    assert table.dates("date") == [day, None]


def test_the_sheet_is_found_by_its_columns_or_asked_for(table_of):
    data = workbook(["Cover"], edit=lambda sheet: sheet.parent.create_sheet("Data").append(COLUMNS))
    assert table_of(data).file == "units.csv, sheet Data"
    with pytest.raises(InputError, match="any of the sheets"):
        table_of(data, ())


def test_limits_are_enforced(table_of, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        table_of("unit,capacity_mw\nA,1\nB,2\n")
    with pytest.raises(InputError, match="over the limit"):
        read_bytes(tmp_path / "units.csv", limit=5)
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 100_000)
    packed = io.BytesIO(workbook(COLUMNS))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", " " * 200_000)
    with pytest.raises(InputError, match="Unpacked"):
        table_of(packed.getvalue())


def test_one_bad_column_does_not_bury_other_faults(table_of):
    table = table_of("unit,capacity_mw\n" + "A,x\n" * 500 + ",1\n")
    table.numbers("capacity_mw"), table.text("unit", required=True)
    with pytest.raises(InputError, match=r"(?s)row 502, column unit.*480 more") as caught:
        table.raise_faults()
    assert len(caught.value.faults) == 22


def test_written_text_is_no_formula_and_reads_back(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "'=x", "''=x", "'x", '="1"', "# x", "a;b", 'a,"b"', "001", "川崎"]
    write_csv(path := tmp_path / "out.csv", ["unit"], [[name] for name in names])
    assert not any(line.lstrip('"').startswith(tuple("=+-@")) for line in path.read_text("utf-8").splitlines())
    assert read_table(path, ["unit"]).text("unit") == names
