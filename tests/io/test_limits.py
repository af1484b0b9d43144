import gzip
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windbayes as wb
from windbayes.io.files import limits

GOOD = b"turbine,time,wind_speed,power,ws_80m,x,y\nA,2020-01-01 00:00,5.5,300,6,1,2\n"
READERS = [wb.read_scada, wb.read_mast, wb.read_sites, wb.read_power_curve]


def zipped(content, name="a.csv"):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("read", READERS)
def test_a_huge_file_is_refused_unread(file, read):
    path = file(GOOD)
    with path.open("r+b") as handle:
        handle.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(wb.DataError, match=r"past the limit of .* bytes"):
        read(path)


def test_packing_bombs_are_refused(file):
    with pytest.raises(wb.DataError, match="unpacked bytes"):
        wb.read_scada(file(gzip.compress(b"0" * 10_000_000) * 2000))
    with pytest.raises(wb.DataError, match="unpacked bytes"):
        wb.read_scada(file(zipped(b"0" * 140_000_000)))
    with pytest.raises(wb.DataError, match="archives inside each other"):
        wb.read_scada(file(zipped(zipped(gzip.compress(gzip.compress(GOOD))))))
    assert len(wb.read_scada(file(zipped(gzip.compress(GOOD))))) == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a," * 100_000, "delimiters in a line"),
        (b"time,power" + b",x" * limits.COLUMNS + b"\n1,2\n", "columns"),
        (b"a" * 5_000_000, "bytes in a line"),
    ],
    ids=["delimiters", "columns", "line"],
)
def test_absurd_shapes_are_refused(file, content, words):
    with pytest.raises(wb.DataError, match=f"past the limit of .* {words}"):
        wb.read_scada(file(content))


def test_a_sparse_workbook_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 1000):
        book.active.cell(row, 16_000, 1)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(wb.DataError, match="cells for a workbook"):
        wb.read_scada(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (GOOD.splitlines()[0], "no rows"),
        (bytes(range(256)), "binary"),
        (gzip.compress(GOOD)[:-9], "cannot be unpacked"),
        (zipped(GOOD)[:-9], "cannot be unpacked"),
        (zipped(b"<", "[Content_Types].xml"), "Excel workbook"),
        (b"PAR1 and no more", "Parquet"),
    ],
    ids=range(7),
)
def test_broken_files_are_named(file, content, words):
    with pytest.raises(wb.DataError, match=rf"export\.csv.*{words}"):
        wb.read_scada(file(content))


@pytest.mark.parametrize("where", ["absent.csv", "absent/*.csv", [], None, 3, ""], ids=repr)
def test_bad_paths_are_named(where):
    with pytest.raises(wb.DataError, match="file"):
        wb.read_scada(where)


def test_yaml_runs_nothing_and_cannot_blow_up(file, tmp_path):
    marker = tmp_path / "made"
    with pytest.raises(wb.DataError, match="not plain YAML"):
        wb.read_power_curve(file(f"a: !!python/object/apply:os.mkdir ['{marker}']", "a.yaml"))
    assert not marker.exists()
    laughs = "a0: &a0 [1, 1]\n" + "".join(
        f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)
    )
    with pytest.raises(wb.DataError, match="aliases expanded"):
        wb.read_power_curve(file(laughs, "a.yaml"))
    for text in ("&a [*a]", "[" * 5000):
        with pytest.raises(wb.DataError, match="not plain YAML"):
            wb.read_power_curve(file(text, "a.yaml"))


def test_xml_entities_are_refused(file):
    other = file("55", "other.txt").as_uri()
    for entity in ('"ha"', f'SYSTEM "{other}"'):
        with pytest.raises(wb.DataError, match="entities"):
            wb.read_power_curve(file(f"<!DOCTYPE a [<!ENTITY e {entity}>]><a>&e;</a>", "a.wtg"))


@pytest.mark.filterwarnings("ignore::windbayes.errors.DataWarning")
@settings(max_examples=400)
@given(
    st.sampled_from(READERS),
    st.lists(
        st.tuples(st.integers(0, 110), st.sampled_from(list(b',;\t\n" -.:/09ae\0\xff'))), max_size=5
    ),
)
def test_damaged_text_gives_a_table_or_a_data_error(read, edits):
    content = bytearray(GOOD + b"B,2020-01-01 00:10,6.5,400,7,30,40\n")
    for position, byte in edits:
        content[position % len(content)] = byte
    try:
        outcome = len(read(io.BytesIO(content), quiet=True))
    except wb.DataError as error:
        outcome = len(str(error))
    assert outcome > 0
