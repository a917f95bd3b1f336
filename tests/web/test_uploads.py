import io
import struct
import tempfile
import zipfile

import pytest

from gridfolio.app.web import limits
from gridfolio.app.web.downloads import download
from gridfolio.app.web.uploads import TooLargeError, Upload, read_upload
from gridfolio.db.files.study import read_study, write_study
from gridfolio.model.errors import InputError
from web.serving import STUDIES, files_in

FILES = files_in(STUDIES / "fleet-2x2")


@pytest.fixture(scope="module")
def study():
    return read_study(STUDIES / "fleet-2x2")


def read(files, **options):
    return read_upload([Upload(*each) for each in files.items()], **options)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def under(folder, files=FILES):
    return {folder + name: data for name, data in files.items()}


def test_every_form_of_a_study_reads_alike(study, tmp_path):
    workbook = write_study(study, tmp_path / "a.xlsx")[0].read_bytes()
    clutter = under("a/_previous/") | under("__MACOSX/a/") | {"a/.DS_Store": b"\0", "a/results/nodes.csv": b"node\n0"}
    assert read(FILES) == study
    assert read({"発電.XLSX": workbook}) == study
    assert read({"a.zip": zipped(FILES)}) == study
    assert read({"a.zip": zipped(under("a/") | clutter)}) == study
    assert read({"a.zip": zipped({"a/a.xlsx": workbook})}) == study


def test_a_table_replaces_only_itself(study):
    changed = read({"Fuels.tsv": b"fuel\tprice_per_mwh_fuel\ncoal\t1\nlng\t2\n"}, base=study)
    assert [fuel.price_per_mwh_fuel for fuel in changed.fuels] == [1, 2]
    assert changed.model_copy(update={"fuels": study.fuels}) == study
    with pytest.raises(InputError, match=r"prices\.csv: This is not a table"):
        read({"prices.csv": FILES["fuels.csv"]}, base=study)


def test_faults_name_the_users_file_row_and_column():
    faulty = FILES["equipment.csv"].replace(b",690,", b",many,").replace(b"U001,P01", b"U001,P99")
    with pytest.raises(InputError) as caught:
        read(FILES | {"equipment.csv": faulty})
    places = {(fault.file, fault.row, fault.column) for fault in caught.value.faults}
    assert places == {("equipment.csv", 2, "plant"), ("equipment.csv", 3, "capacity_mw")}


@pytest.mark.parametrize("prefix", ["../", "{outside}/", "..\\..\\", "C:\\Users\\me\\"])
@pytest.mark.parametrize("in_zip", [False, True])
def test_a_files_name_never_decides_where_it_is_written(study, tmp_path, monkeypatch, prefix, in_zip):
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    files = under(prefix.format(outside=tmp_path))
    assert read({"a.zip": zipped(files)} if in_zip else files) == study
    assert set(tmp_path.rglob("*")) == {scratch, scratch.parent}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "not a whole study"),
        ({"plants.csv": b"plant\nA"}, "not a whole study"),
        ({"a.xlsx": b"text"}, "a.xlsx: This is not a study"),
        ({"a.xlsx": zipped(FILES)[:200]}, "not a readable"),
        ({"a.xlsx": zipped(FILES)}, "a zip archive, not a table"),
        ({"a.zip": zipped({})}, "not a whole study"),
        ({"a.zip": zipped(FILES, zipfile.ZIP_BZIP2)}, "not a readable"),
        ({"a.zip": zipped(under("a/") | under("b/"))}, "several folders"),
        (FILES | {"x/PLANTS.csv": b"plant\nA"}, "Two files"),
        (FILES | {"..": b""}, "cannot be the name"),
        (FILES | {"a" * 300: b""}, "cannot be the name"),
    ],
)
def test_what_is_no_study_gets_a_message_without_a_server_path(files, words):
    with pytest.raises(InputError, match=words) as caught:
        read(files)
    assert tempfile.gettempdir() not in str(caught.value)


def test_everything_unpacked_counts_against_one_limit(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    large = zipped({"sheet": bytes(60_000)})
    for files in (
        {"a.xlsx": zipped({"sheet": bytes(100_001)})},
        FILES | {"rules.xlsx": large, "groups.csv": large},
        {"a.zip": zipped(FILES | {"rules.xlsx": large, "groups.xlsx": large})},
        {"a.zip": zipped({str(number): b"" for number in range(limits.ARCHIVE_ENTRIES + 1)})},
    ):
        with pytest.raises(TooLargeError):
            read(files)


def test_an_archive_that_understates_its_size_is_refused():
    data = zipped({"sheet": bytes(1_000_000)}).replace(struct.pack("<I", 1_000_000), struct.pack("<I", 10))
    with pytest.raises(InputError, match="not a readable"):
        read({"a.xlsx": data})


def test_a_name_stays_text_in_a_header():
    header = download(b"", 'a"\r\nb/発電', "zip").headers["content-disposition"]
    assert header == "attachment; filename=\"a-b-__.zip\"; filename*=UTF-8''a-b-%E7%99%BA%E9%9B%BB.zip"
