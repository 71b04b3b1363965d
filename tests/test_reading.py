"""Files as people save them: each gives the clean file's series, or a message that names the cause."""

import csv
import io
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.io import loading

DATES = pd.date_range("2021-01-05", periods=40)
VALUES = np.round(1000 + 900 * np.random.default_rng(0).normal(size=40), 2)
NILE = pn.datasets.nile()


def read(text, encoding="utf-8", **options):
    return pn.read_series(io.BytesIO(text.encode(encoding)), **options)


def table(separator=",", date="%Y-%m-%d", number="{:.2f}".format, header=("date", "revenue"), dates=DATES):
    rows = [(moment.strftime(date), number(value)) for moment, value in zip(dates, VALUES, strict=True)]
    return "\n".join(separator.join(row) for row in [header] * bool(header) + rows) + "\n"


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def assert_clean(series, dates=DATES):
    assert series.tolist() == VALUES.tolist()
    assert series.index.tolist() == dates.tolist()


CLEAN = table()
HEADER, *ROWS = CLEAN.splitlines()
LAYOUTS = {
    "tabs": table("\t"),
    "semicolons": table(";"),
    "bars": table("|"),
    "spaces": table(" "),
    "aligned": table("    "),
    "aligned, long names": table("    ", header=("trading day", "net revenue")),
    "padded": table(" , "),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared": "sep=;\n" + table(";"),
    "decimal commas": table(";", number=german),
    "decimal commas, spaces": table(" ", number=german),
    "decimal commas, quoted": table(number=lambda value: f'"{german(value)}"'),
    "thousands": table(number='"{:,.2f}"'.format),
    "swiss": table(";", number=lambda v: f"{v:,.2f}".replace(",", "'")),
    "french": table(";", number=lambda value: german(value).replace(".", "\u202f")),
    "percent": table(number="{:.2f}%".format),
    "euro": table(";", number=lambda value: f"{german(value)} €"),
    "accounting": table(number=lambda v: f"${v:.2f}" if v > 0 else f"(${-v:.2f})"),
    "exponents": table(number="{:.7E}".format),
    "no header": table(header=()),
    "title": "Sales, 2021 edition\nSource: till\n\n" + CLEAN,
    "padded title": "Sales 2021,\n,\n" + CLEAN,
    "metadata": "Station,1234\nExported,2024-01-01\n" + CLEAN,
    "comments": "# one, two\n# three\n" + CLEAN + "# end\n",
    "commented header": "# " + table(" "),
    "units": "\n".join([HEADER, ",EUR", *ROWS]),
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "footer": CLEAN + "\nTotal,123456.00\nSource: our books, 2021\n",
    "newest first": "\n".join([HEADER, *ROWS[::-1]]),
    "repeated header": "\n".join([HEADER, *ROWS[:9], HEADER, *ROWS[9:]]),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "row numbers": "\n".join([f",{HEADER}", *(f"{k},{row}" for k, row in enumerate(ROWS))]),
    "R's row names": "\n".join(
        ['"date" "revenue"', *(f'"{k}" {row.replace(",", " ")}' for k, row in enumerate(ROWS, 1))]
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    assert_clean(read(LAYOUTS[name]))


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_when_pandas_reads_the_middle(name, monkeypatch):
    notes = read(LAYOUTS[name]).attrs["notes"]
    monkeypatch.setattr(loading, "END_BYTES", 200)
    series = read(LAYOUTS[name])
    assert_clean(series)
    assert series.attrs["notes"] == notes


@pytest.mark.parametrize(
    "middle",
    [
        *("# pause", " # pause", "// pause", "", ",", ",NA", ",5", HEADER, "2021-01-25", '="2021-01-25",5'),
        *("2021-01-25,oops", "2021-01-25,1,2", "2021-01-25,7 p", "2021-01-32,1", '2021-01-25,"5\n"'),
    ],
)
def test_a_blemish_in_the_middle_of_a_long_file_has_the_same_outcome(middle, monkeypatch):
    def outcome():
        try:
            series = read("\n".join(["Sales", HEADER, *ROWS[:20], middle, *ROWS[21:], "Total,5"]))
        except ValueError as error:
            return str(error)
        return series.fillna(np.inf).to_dict(), series.attrs

    expected = outcome()
    monkeypatch.setattr(loading, "END_BYTES", 200)
    assert outcome() == expected


def test_thousands_in_the_middle_of_a_long_file_are_not_decimals():
    values = np.where(np.arange(30_000) == 15_000, 1120, 963)
    text = "t;y\n" + "".join(f"{t};{value:,}\n" for t, value in enumerate(values))
    assert read(text.replace(",", ".")).tolist() == values.tolist()


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_a_long_file_is_not_read_cell_by_cell(spelling):
    def cells_read_by_hand(n):
        hours = pd.date_range("2021", periods=n, freq="h", tz="Europe/Berlin" if "%z" in spelling else None)
        series = pd.Series(np.arange(n) % 97 / 8, hours)
        with mock.patch.object(loading, "text_rows", wraps=loading.text_rows) as by_hand:
            assert read(series.to_csv(date_format=spelling)).to_dict() == series.to_dict()
        return sum(call.args[0].count(",") for call in by_hand.call_args_list)

    # The ends are read with care, at a cost that does not grow with the file.
    assert cells_read_by_hand(40_000) < 1.1 * cells_read_by_hand(20_000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    series = read(table(header=("date", "Température °C")), encoding)
    assert_clean(series)
    assert series.name == "Température °C"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp850"])
def test_a_rare_encoding_must_be_named(encoding):
    content = table(header=("date", "Größe")).encode(encoding)
    with pytest.raises(ValueError, match="encoding="):
        pn.read_series(io.BytesIO(content), "Größe")
    assert_clean(pn.read_series(io.BytesIO(content), "Größe", encoding=encoding))


@pytest.mark.parametrize("cell", ["£{}", "{} €", "€{}", "{}°C"])
def test_signs_in_a_western_code_page_do_not_spoil_the_values(cell):
    text = "year,sales\n" + "".join(f"{2000 + k},{cell.format(100 + k * k)}\n" for k in range(20))
    assert read(text, "cp1252").tolist() == [100 + k * k for k in range(20)]


def test_without_the_guesser_an_old_code_page_is_refused_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "chardetng_py", None)
    assert_clean(read(table(header=("date", "Größe")), "utf-8"))
    with pytest.raises(ValueError, match="name its encoding"):
        read(table(header=("date", "Größe")), "cp1252")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Выручка", "cp1251"), ("売上高", "cp932"), ("Tržby řádně", "cp1250")]
)
def test_a_column_is_found_by_name_in_a_legacy_code_page(name, encoding):
    assert read(table(header=("date", name)), encoding, column=name.upper()).name == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Año", "Umsatz €", "Città", "Größe", "Côte")),
        *((name, "cp1250") for name in ("Sprzedaż", "Počet")),
        *[("Цена", "cp1251"), ("Температура", "koi8_r"), ("Πωλήσεις", "cp1253"), ("Satış", "cp1254")],
        *[
            ("מכירות", "cp1255"),
            ("売上高", "cp932"),
            ("销售额", "gb18030"),
            ("매출", "cp949"),
            ("銷售額", "cp950"),
            ("ยอดขายรวม", "cp874"),
            ("المبيعات", "cp1256"),
            ("Температура воздуха", "cp866"),
            ("売上高①㈱", "cp932"),
            ("매출 똠방각하", "cp949"),
        ],
    ],
)
def test_a_guessed_encoding_is_right_and_is_noted(name, encoding):
    series = read(table(header=("date", name)), encoding)
    assert series.name == name and "encoding=" in series.attrs["notes"][0]
    told = pn.read_series(io.BytesIO(table(header=("date", name)).encode(encoding)), encoding=encoding)
    assert told.name == name and told.attrs["notes"] == []


@pytest.mark.parametrize("shift", range(3))
def test_a_long_file_in_a_code_page_of_two_bytes(shift):
    text = "店舗" + "_" * shift + ",t,y\n" + "".join(f"東京都中央区銀座本店,{k},{k % 7}\n" for k in range(5000))
    assert set(pn.read_long(io.BytesIO(text.encode("cp932")), 1).iloc[:, 0]) == {"東京都中央区銀座本店"}


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d.%m.%y",
        "%m/%d/%y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d-%b-%y",
        "%d %B %Y",
        "%b %d, %Y",
        "%A, %B %d, %Y",
        "%Y-%m-%dT%H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%Y年%m月%d日",
    ],
)
def test_date_spellings(spelling):
    assert_clean(read(table(";", spelling)))


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%YM%m", "%Y%m", "%d/%m/%Y", "%m/%d/%Y", "%Y,%m", "%Y,%b", "%Y,%B"],
)
def test_months(spelling):
    months = pd.date_range("2018-01", periods=40, freq="MS")
    header = ("Year", "Month", "revenue") if "," in spelling else ("month", "revenue")
    assert_clean(read(table(date=spelling, header=header, dates=months)), months)
    if "," in spelling:
        assert_clean(read(table(date=spelling, header=(), dates=months)), months)


def test_times_of_day_and_zones():
    hours = pd.date_range("2021-03-27 12:00", periods=40, freq="h")
    assert_clean(read(table(" ", "%Y-%m-%d %H:%M", dates=hours)), hours)
    assert_clean(read(table(",", "%d/%m/%Y,%H:%M", header=("date", "time", "y"), dates=hours)), hours)
    zoned = hours.tz_localize("UTC").tz_convert("Europe/Berlin")  # the clocks go forward among these
    assert_clean(read(table(date="%Y-%m-%dT%H:%M:%S%z", dates=zoned)), zoned)


@pytest.mark.parametrize(
    "text",
    [
        NILE.to_csv(),
        NILE.to_csv(header=False),
        NILE.to_csv(sep=" ", header=False),
        NILE[::-1].to_csv(sep=";", decimal=","),
        NILE.astype(int).to_csv(header=False),
        "Nile\n" + NILE.astype(int).to_csv(header=False),
        NILE.map("{:,.0f}".format).to_csv(),
        NILE.map("{:,.0f}".format).str.replace(",", ".").to_csv(sep=";"),
        NILE.reset_index().to_csv(),
        NILE.reset_index()[["flow", "year"]].to_csv(index=False),
        NILE.to_csv() + "Total,91935\n",
    ],
)
def test_years(text):
    series = read(text)
    assert series.tolist() == NILE.tolist() and series.index.tolist() == NILE.index.tolist()


@pytest.mark.parametrize("header", ["", "net revenue\n", "p95\n", "Sales 2021\nrevenue\n"])
@pytest.mark.parametrize("number", ["{:.2f}".format, german, "{:,.2f}".format, "{:.2f} %".format])
def test_a_lone_column(header, number):
    text = header + "\n".join(map(number, VALUES))
    assert (
        read(text, **({} if header or number is not german else {"decimal": ","})).tolist() == VALUES.tolist()
    )


@pytest.mark.parametrize("mark", ["NA", "n/a", "#N/A", "null", "-", ".", "***", '""', "NaN"])
def test_missing_marks_keep_their_place(mark):
    assert read(f"y\n{mark}\n1\n{mark}\n3\n4\n{mark}\n").isna().tolist() == [
        True,
        False,
        True,
        False,
        False,
        True,
    ]
    assert read(f"t,y\n1,{mark}\n2,5\n3,{mark}\n4,6\n5,{mark}\n").isna().tolist() == [
        True,
        False,
        True,
        False,
        True,
    ]


def test_a_block_of_comments_or_titles_gives_one_note():
    assert len(read("# a remark\n" * 12 + CLEAN).attrs["notes"]) == 1
    assert len(read("A title\n" * 300 + CLEAN).attrs["notes"]) == 1
    assert read(CLEAN).attrs["notes"] == []


def test_what_is_skipped_is_listed():
    notes = " ".join(read("Sales\n# draft\n" + CLEAN + "Total,5\n").attrs["notes"])
    assert "line 1: 'Sales'" in notes and "line 2" in notes and "line 44: 'Total 5'" in notes


def test_labels_and_month_columns():
    assert read("shop,sales\n=A1,5\nb,7\nc,6\nTotal,18\n").to_dict() == {"=A1": 5, "b": 7, "c": 6}
    grid = pd.DataFrame(
        VALUES[:36].reshape(3, 12),
        pd.Index([2001, 2002, 2003], name="Year"),
        DATES[:1].union(pd.date_range("2021-02", periods=11, freq="MS")).strftime("%b"),
    )
    series = read(grid.to_csv())
    assert series.tolist() == VALUES[:36].tolist() and series.index[13] == pd.Timestamp("2002-02")


@pytest.mark.parametrize(
    ("text", "words", "mend"),
    [
        ("d,y\n01/02/2021,1\n01/03/2021,2\n01/04/2021,3\n", "dayfirst=", {"dayfirst": True}),
        ("t,a,b\n1,5,6\n2,7,8\n3,1,2\n", "column=", {"column": "B"}),
        ("start,end,y\n2020-01-01,2020-01-02,1\n2020-01-03,2020-01-04,2\n", "time=", {"time": "END"}),
        ("t\ty\n1\t1,234\n2\t2,345\n3\t1,111\n", "decimal=", {"decimal": ","}),
        (
            "year,site,y\n2020,a,1\n2020,b,2\n2021,a,3\n2021,b,4\n",
            "by=.site",
            {"time": "none", "column": "y"},
        ),
        ("t,y,y\n1,5,6\n2,7,8\n", "column=", {"column": 3}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, words, mend):
    with pytest.raises(ValueError, match=words):
        read(text)
    assert read(text, **mend).notna().all()


@pytest.mark.parametrize("rows", [30, 30_000])
@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize(
    ("visits", "price", "value"),
    [("1.408", "40,5", 1408), ("1,408", "40.5", 1408), ("1.408", "40.5", 1.408), ("1,408", "40,5", 1.408)],
)
def test_the_other_columns_settle_the_decimal_mark(rows, delimiter, visits, price, value):
    lines = [("t", "visits", "price"), *((str(t), visits, price) for t in range(rows))]
    assert read("\n".join(map(delimiter.join, lines)), column="visits").tolist() == [value] * rows


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("a,b\n", "no numbers"),
        ("t,y\n1,\n2,\n3,\n", "No column of numbers"),
        (CLEAN.replace(ROWS[0], "2021-01-05,1o3"), "Line 2"),
        (CLEAN.replace(ROWS[-1], "2021-02-13,oops"), "Line 41"),
        (CLEAN.replace("2021-01-05", "2021-01-o5"), "Line 2"),
        (CLEAN.replace("2021-01-05", "first"), "Line 2"),
        (CLEAN.replace("2021-02-13", "2021-02-31"), "Line 41"),
        (CLEAN.replace("2021-01-20", ""), "Line 17"),
        (CLEAN.replace(ROWS[5], "see the note"), "Line 7"),
        (CLEAN.replace(ROWS[5], "2021-01-10,1,234.5"), "Line 7"),
        (table(number=german), "Line 2"),
        (CLEAN.replace(ROWS[5], '2021-01-10,"5'), "Line 7"),
        (CLEAN + ROWS[-1], "repeated, on lines 41 and 42"),
        ("y\n1.5\n2.5\n3.5\n4.x5\n", "Line 5"),
        ("\x1f\x8b\x08\x00abc", "not text"),
        ("PK\x03\x04abc", "workbook"),
    ],
)
def test_a_broken_file_is_refused_with_the_place(text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


@pytest.mark.parametrize("delimiter", ",; ")
def test_a_row_of_a_hundred_thousand_values(delimiter):
    values = np.arange(100_000) % 97 + 0.5
    assert read(delimiter.join(map(str, values))).tolist() == values.tolist()


def test_a_cell_of_any_length_is_read_and_an_open_quotation_mark_is_not():
    limit = csv.field_size_limit()
    assert read(f"t,y,remark\n1,5,a\n2,7,{'x' * 200_000}\n3,4,b\n").tolist() == [5, 7, 4]
    with pytest.raises(ValueError, match=r"Line 3 .* never closed"):
        read('t,y\n1,5\n2,"7\n' + "3,4\n" * 50_000)
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize("header", ["run,time", "trial,time (s)", "sample,T", "n,x", "year,mm"])
def test_a_measurement_is_not_taken_for_the_time_by_its_name(header):
    series = read(header + "".join(f"\n{1900 + k},{value}" for k, value in enumerate(VALUES)))
    assert series.tolist() == VALUES.tolist() and series.index.tolist() == list(range(1900, 1940))


@pytest.mark.parametrize(
    ("spelling", "start", "freq"),
    [
        ("%Y-%m-%d %H:%M:%S EST", "2021", "h"),
        ("%a %b %d %H:%M:%S %Y", "2021", "h"),
        ("%b %d %H:%M %Y", "2021", "h"),
        ("%d.%m.%Y %H.%M", "2021-01-13", "h"),
        ("%Y-%m-%d %H", "2021", "h"),
        ("%m/%y", "2019", "MS"),
        ("%b-%y", "1937-07", "MS"),
        ("%Y.%m", "2019", "MS"),
        ("%y-%m-%d", "2021", "D"),
        ("%d/%m/%y", "1998-12-13", "D"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_rarer_date_spellings_in_either_order(spelling, start, freq, order):
    dates = pd.date_range(start, periods=40, freq=freq)
    header, *rows = table(date=spelling, dates=dates).splitlines()
    assert_clean(read("\n".join([header, *rows[::order]])), dates)


@pytest.mark.parametrize("dayfirst", [True, False])
def test_a_month_by_name_is_the_month_whichever_is_said_to_come_first(dayfirst):
    assert_clean(read(table(date="%d %b %Y"), dayfirst=dayfirst))


def test_clocks_run_on_past_midnight_and_fiscal_years_are_years():
    series = read(table(date="%H:%M", dates=pd.date_range("2021-01-01 22:00", periods=40, freq="10min")))
    assert series.tolist() == VALUES.tolist() and series.index[-1] == pd.Timedelta("28h30min")
    assert read("year,y\n2011-12,5\n2012-13,6\n2013-14,4\n").index.tolist() == [2011, 2012, 2013]


@pytest.mark.parametrize("spelling", ["%d-%b", "%b-%d", "%Y day %j"])
def test_dates_that_cannot_be_read_are_refused_and_not_reordered(spelling):
    with pytest.raises(ValueError, match=r"time=.none"):
        read(table(date=spelling))
    assert read(table(date=spelling), time="none").tolist() == VALUES.tolist()


@pytest.mark.parametrize("index", [True, False])
def test_the_header_that_pandas_gives_an_unnamed_series(index):
    values = (50 + VALUES / 1000).round(5)
    assert read(pd.Series(values).to_csv(index=index)).tolist() == values.tolist()
    assert read("0\n0.5\n1.25\n1.5\n2.5\n3.5\n").iloc[0] == 0
