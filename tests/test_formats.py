"""Workbooks, archives, JSON and Parquet."""

import bz2
import gc
import gzip
import io
import json
import lzma
import re
import sys
import tracemalloc
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH

import prutf_nb as pn

SERIES = pd.Series(
    np.arange(40) % 7 + 10.25, pd.date_range("2021-01-05", periods=40, name="date"), name="value"
)
FRAME, CSV = SERIES.reset_index(), SERIES.to_csv().encode()
TEXTS = FRAME.astype({"date": str})


def read(content, **options):
    return pn.read_series(io.BytesIO(content), **options)


def saved(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(rows, formats=None, old_dates=False):
    """Return a workbook. `formats` maps a row and a column, both from 0, to a number format."""
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH if old_dates else book.epoch
    for row in rows:
        book.active.append(list(row))
    for (i, k), style in (formats or {}).items():
        book.active.cell(i + 1, k + 1).number_format = style
    return saved(book.save)


def xls(rows, formats=None, old_dates=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = old_dates, book.add_sheet("Data")
    for i, row in enumerate(rows):
        for k, value in enumerate(row):
            style = (formats or {}).get((i, k), "yyyy-mm-dd" if isinstance(value, pd.Timestamp) else "General")
            sheet.write(i, k, value, xlwt.easyxf(num_format_str=style))
    return saved(book.save)


ROWS = [("date", "value"), *SERIES.items()]
BOOKS = pytest.mark.parametrize("book", [xlsx, xls])
FILES = {
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "zip from a Mac": lambda: zipped({"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": "\0"}),
    "workbook in a zip": lambda: zipped({"a.xlsx": xlsx(ROWS)}),
    "xlsx": lambda: xlsx(ROWS),
    "xls": lambda: xls(ROWS),
    "ods": lambda: saved(FRAME.to_excel, engine="odf", index=False),
    "Parquet": lambda: saved(FRAME.to_parquet),
    "Parquet with an index": lambda: saved(SERIES.to_frame().to_parquet),
    "Parquet of days": lambda: saved(FRAME.assign(date=FRAME.date.dt.date).to_parquet),
    "JSON lines": lambda: TEXTS.to_json(orient="records", lines=True).encode(),
    "JSON in UTF-16": lambda: TEXTS.to_json(orient="records").encode("utf-16"),
    "JSON lists": lambda: json.dumps({"site": 7, "daily": TEXTS.to_dict("list")}).encode(),
    "JSON with a wrapper": lambda: json.dumps([{"page": 1}, TEXTS.to_dict("records")]).encode(),
    "JSON of texts": lambda: json.dumps({"observations": TEXTS.astype(str).to_dict("records")}).encode(),
    "JSON by time": lambda: TEXTS.set_index("date").value.to_json().encode(),
    **{
        f"JSON {orient}": lambda orient=orient: TEXTS.to_json(orient=orient).encode()
        for orient in ("records", "columns", "index", "split", "table", "values")
    },
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_series(name):
    assert read(FILES[name]()).to_dict() == SERIES.to_dict()


@pytest.mark.parametrize("name", [name for name in FILES if name != "JSON lines"])
def test_a_truncated_file_is_refused(name):
    content = FILES[name]()
    with pytest.raises(ValueError, match=r"not (a )?sound"):
        read(content[: len(content) // 4 * 2])


def test_one_file_of_an_archive_is_asked_for():
    content = zipped({"notes.txt": "Read me", "data.csv": CSV})
    with pytest.raises(ValueError, match=r"sheet=.* 'data\.csv'"):
        read(content)
    assert read(content, sheet="data.csv").to_dict() == read(content, sheet=2).to_dict() == SERIES.to_dict()


def test_one_list_of_a_json_document_is_chosen_by_name():
    pairs = TEXTS.to_numpy().tolist()
    content = json.dumps({"prices": pairs, "volumes": [[day, 2 * value] for day, value in pairs]}).encode()
    with pytest.raises(ValueError, match=r"'prices', 'volumes'.*column="):
        read(content)
    assert read(content, column="volumes").to_dict() == (2 * SERIES).to_dict()


def test_parquet_names_its_extra(monkeypatch):
    content = FILES["Parquet"]()
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match=r"prutf_nb\[parquet\]"):
        read(content)


def test_the_size_limit_holds_after_unpacking(tmp_path):
    big = bytes(100_000_001)
    (tmp_path / "big.csv").write_bytes(big)
    with pytest.raises(ValueError, match="limit is 100 MB"):
        pn.read_series(tmp_path / "big.csv")
    zeros = saved(pd.DataFrame({"y": np.zeros(13_000_000, np.int8)}).to_parquet)
    for content in (gzip.compress(big, 1), zipped({"a": big}), zipped({"[Content_Types].xml": big}), zeros):
        with pytest.raises(ValueError, match="limit is 100 MB"):
            read(content)


def test_sheets():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in [[None, "Sales 2021"], [], *([None, *row] for row in ROWS)]:
        sheet.append(row)
    assert "sheet 'Data'" in read(saved(book.save)).attrs["notes"][0]
    book.copy_worksheet(sheet)
    for wrong in (None, 0, "sales"):
        with pytest.raises(ValueError, match=r"sheet=.*'Data Copy'"):
            read(saved(book.save), sheet=wrong)
    for right in ("data", 2, "3"):
        assert read(saved(book.save), sheet=right).to_dict() == SERIES.to_dict()


@BOOKS
@pytest.mark.parametrize(
    ("style", "start", "scale", "noted"),
    [
        ("0.0%", 1, 100, True),
        ('0.0"%"', 1, 1, False),
        (r"0.0\%", 1, 1, False),
        ("0%", 30, 1, True),
        ("0%", 5, 100, True),
    ],
)
def test_a_column_has_one_scale(book, style, start, scale, noted):
    series = read(book(ROWS, {(i, 1): style for i in range(start, 41)}))
    assert series.tolist() == (scale * SERIES).tolist() and bool(series.attrs["notes"]) == noted


@BOOKS
@pytest.mark.parametrize("old_dates", [False, True])
def test_bare_day_counts_start_from_the_books_own_day(book, old_dates):
    zero = pd.Timestamp("1904-01-01" if old_dates else "1899-12-30")
    rows = [ROWS[0], *(((day - zero).days, value) for day, value in ROWS[1:])]
    assert read(book(rows, old_dates=old_dates)).to_dict() == SERIES.to_dict()


@BOOKS
@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm"])
def test_elapsed_times_pass_a_day(book, style):
    rows = [("elapsed", "value"), *((13 * k / 24, value) for k, value in enumerate(SERIES))]
    series = read(book(rows, {(i, 0): style for i in range(1, 41)}))
    assert series.to_dict() == {timedelta(hours=13 * k): value for k, value in enumerate(SERIES)}
    rows = [ROWS[0], *((day, value / 12) for day, value in ROWS[1:])]
    series = read(book(rows, {(i, 1): style for i in range(1, 41)}))
    assert series.to_dict() == (7200 * SERIES).to_dict() and "in seconds" in series.attrs["notes"][0]


def test_formulas_without_results_are_explained():
    series = read(xlsx([*ROWS[:-2], *((day, "=B2") for day, _ in ROWS[-2:])]))
    assert series.isna().sum() == 2 and "2 formulas with no stored result" in series.attrs["notes"][0]
    doubled = xlsx([(*ROWS[0], "double"), *((*row, "=B2*2") for row in ROWS[1:])])
    for content, options, words in (
        (doubled, {}, "'value', 'double'"),
        (doubled, {"column": "double"}, "no stored result"),
        (xlsx([*ROWS[:2], *(("=A2+1", value) for value in SERIES)]), {}, "no stored result"),
    ):
        with pytest.raises(ValueError, match=words):
            read(content, **options)


def test_a_sheet_that_states_its_size_wrongly_is_read_whole():
    content = edited(xlsx(ROWS), (b'<dimension ref="A1:B41"', b'<dimension ref="A1:A1"'))
    assert read(content).to_dict() == SERIES.to_dict()


@pytest.mark.parametrize(("stored", "last"), [(b"><f>B2</f><v>3</v>", 3), (b' t="str"><f>B2</f><v></v>', -1)])
def test_a_formula_gives_its_stored_result(stored, last):
    content = xlsx([*ROWS[:-1], (ROWS[-1][0], "=B2")], {(3, 4): "0.0"})
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    series = read(edited(content, (re.search(rb"><f>.*(?=</c>)", sheet)[0], stored)))
    assert series.fillna(-1).iloc[-1] == last and series.attrs["notes"] == []


def test_memory_follows_the_real_cells():
    rows, peaks = [("t", "y"), *((k, k % 7) for k in range(1000))], []
    for formats in ({}, {}, {(i, 16383): "0.0" for i in range(1001)}):
        content = xlsx(rows, formats)
        gc.collect()  # or the peak would depend on when the collector next happens to run
        tracemalloc.start()
        assert read(content).sum() == 2997
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]


def test_an_index_of_years_is_kept_and_one_of_row_numbers_is_not():
    years = pd.DataFrame({"value": SERIES.to_numpy()}, range(1900, 1940))
    assert read(saved(years.to_parquet)).index.tolist() == list(range(1900, 1940))
    some = FRAME[FRAME.value > 11]
    assert read(saved(some.to_parquet)).to_dict() == SERIES[SERIES > 11].to_dict()


def test_nested_parquet_columns_do_no_harm():
    import pyarrow as pa
    import pyarrow.parquet as pq

    pairs = pa.array([[("a", 1)]] * 40, pa.map_(pa.string(), pa.int64()))
    table = pa.table(
        {**FRAME, "tags": [["a", "b"]] * 40, "stats": [{"low": k, "of": [1]} for k in range(40)], "map": pairs}
    )
    content = saved(lambda file: pq.write_table(table, file))
    assert read(content, column="value").to_dict() == SERIES.to_dict()
    assert read(content, column="stats.low").tolist() == list(range(40))


def edited(content, *pairs):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in pairs:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zipped(parts)


@pytest.mark.parametrize("number", [27, 31, 55, 57, 58, 71])
def test_built_in_dates_of_east_asia(number):
    content = xlsx([["日付", "value"], *SERIES.items()], {(i + 1, 0): "mm-dd-yy" for i in range(40)})
    content = edited(content, (b'numFmtId="14"', f'numFmtId="{number}"'.encode()))
    assert read(content).to_dict() == SERIES.to_dict()


def test_strict_open_xml():
    pairs = [
        (b"schemas.openxmlformats.org/%s/2006" % name, b"purl.oclc.org/ooxml/" + name)
        for name in (b"spreadsheetml", b"officeDocument")
    ]
    content = edited(saved(SERIES.to_excel), *pairs, (b"<workbook ", b'<workbook conformance="strict" '))
    assert read(content).to_dict() == SERIES.to_dict()
