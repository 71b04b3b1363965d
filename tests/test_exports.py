"""One small file for each kind of export, with its right result. Every value in them is invented."""

import io
import re
import shlex

import pandas as pd
import pytest
from helpers import ROOT

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.io.reading import read_columns
from prutf_nb.series.times import label_texts

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
FOLDER = ROOT / "tests" / "data" / "exports"


@pytest.mark.parametrize(
    ("name", "options", "length", "label", "jump", "note"),
    [
        ("years_across.csv", {"row": "Aland"}, 20, "2010", 20, ""),
        ("years_across.csv", {"row": "ced"}, 20, "2014", -20, ""),
        ("eurostat.tsv", {"row": "AA"}, 20, "2010", 3, "flag after '8.2 p'"),
        ("eurostat.tsv", {"row": "A,PC,AA"}, 20, "2010", 3, ""),
        ("no_header_years.txt", {}, 54, "2018-01-01", 100, "as its months"),
        ("ons.csv", {}, 24, "2020-01-01", 2, "Kept the 24 months"),
        ("portuguese.csv", {}, 33, "2001-07-01", 20, ""),
        ("year_monthname.csv", {}, 24, "2020-01-01", 6, ""),
        ("year_m_d.txt", {}, 24, "2021-02-01", 3, ""),
        ("usgs.rdb", {}, 24, "2021-01-13", 300, "Skipped line 3"),
        ("met_station.txt", {"column": "tmax"}, 24, "2020-01-01", 5, "'10.2*'"),
        ("missing_M.csv", {"column": "MaxT"}, 24, "2021-01-13", 15, "'M' and 1 more"),
        ("less_than.csv", {}, 24, "2021-03-28", 57, "'<1'"),
        ("units.csv", {}, 24, "2024-01-01 10:12", 500, "to ms"),
        ("units_first.csv", {}, 24, "2024-01-01 10:12", 470, "to ms"),
        ("flagged_months.csv", {"column": 2}, 120, "2009-01-01", 100, "oldest first"),
        ("prose_above.txt", {"column": "tmax"}, 36, "2020-01-01", 5, "Skipped lines 1 to 5"),
        ("month_pairs.csv", {}, 72, "2013-01-01", 2, "as its months"),
        ("epoch_ms.csv", {}, 24, "2024-01-01 10:12:00+00:00", 3, "since 1970"),
        ("dotted_clock.csv", {}, 24, "2021-03-14", 5, ""),
        ("repeated_hour.csv", {}, 24, "2021-11-07 02:30", 20, "clock goes back"),
        ("ga4_tables.csv", {}, 20, "10", 30, "3 tables"),
        ("index_dropped.csv", {"column": "Index"}, 24, "2020-01-01", 10, ""),
        ("NO_NO2.csv", {"column": "NO"}, 24, "2021-01-13", -20, ""),
        *((name, {}, 24, "2021-01-13", 5, "") for name in ("clean.csv.gz", "clean.csv.zip", "records.json")),
        ("clean.parquet", {}, 24, "2021-01-13", 5, ""),
    ],
)
def test_the_one_change(name, options, length, label, jump, note):
    series = pn.read_series(FOLDER / name, **options)
    fit = pn.detect(series, n_changes=1)
    assert len(series) == length and note in " ".join(series.attrs["notes"])
    assert label_texts(fit.labels)[0].startswith(label)
    assert fit.segments().level.diff().iloc[1] == pytest.approx(jump, rel=0.1)


@pytest.mark.parametrize("named", [False, True])
def test_a_numeric_x_is_used(named):
    depth = pn.read_series(FOLDER / "uneven_depth.csv", "temp" if named else None)
    assert len(pn.detect(depth, 1).changepoints) == 0 and "'depth'" in depth.attrs["notes"][0]
    for name, x in (("unsorted_x.csv", "load"), ("unsorted_named_x.csv", "x")):
        fit = pn.detect(pn.read_series(FOLDER / name, 2 if named else None), 1, n_changes=1)
        assert fit.labels[0] == pytest.approx(10, abs=1.5) and fit.step == f"unit of {x}"
        assert fit.segments().slope.tolist() == pytest.approx([0, 2], abs=0.1)


def test_the_repeated_hour_keeps_the_order_of_the_file():
    series, raw = pn.read_series(FOLDER / "repeated_hour.csv"), pd.read_csv(FOLDER / "repeated_hour.csv")
    assert series.tolist() == raw.value.tolist() and pn.detect(series).step == "15 minutes"
    assert series.index.strftime("%Y-%m-%d %H:%M:%S").tolist() == raw.timestamp.tolist()


def test_other_columns_come_row_for_row():
    text = "date,sales,price\n2021-01-03,7,1.5\n2021-01-01,5,2.5\n2021-01-02,6,NA\n2021-01-03,9,3.5\n"
    series, frame = read_columns(io.StringIO(text), ["PRICE"], repeats="mean")
    assert series.tolist() == [5, 6, 8] and frame.index.equals(series.index)
    assert frame.price.fillna(0).tolist() == [2.5, 0, 2.5]


@pytest.fixture
def run(capsys, monkeypatch):
    """Run the command, and return its changes, if it succeeds, and what it said."""
    monkeypatch.chdir(FOLDER)

    def run(line):
        status = main([*shlex.split(line), "--format", "csv"])
        out, err = capsys.readouterr()
        return None if status else pd.read_csv(io.StringIO(out), dtype={"label": str}), err

    return run


@pytest.mark.parametrize(
    ("line", "advice", "labels"),
    [
        ("index_dropped.csv", r"numbers: ('Index').*(--column)", ["2020-01-01"]),
        ("NO_NO2.csv", r"numbers: ('NO').*(--column)", ["2021-01-13"]),
        ("years_across.csv", r"(--row), from ('\w+')", ["2010"]),
        ("years_across.csv", r"(--by) ('[\w ]+')", ["2010", "2014"]),
        ("years_across.csv --row Output", r"(--row), from ('\w+')", ["2010"]),
        ("eurostat.tsv", r"(--by) ('\w+')", ["2010"]),
        ("sentinel.csv", r"-200 looks like a code.*(--na=\S+)", []),
        ("replicates.csv --degree 1", r"(--repeats) (mean)", ["6|7"]),
        ("replicates.csv --degree 1", r"(--repeats) (keep)", ["6|7"]),
        ("cgh.csv --by Chromosome --time Position", r"(--repeats) (mean)", ["10411"]),
        ("cgh.csv --by Chromosome --time Position", r"(--repeats) (keep)", ["10411"]),
    ],
)
def test_advice_leads_to_the_right_series(run, line, advice, labels):
    words = sorted(re.search(advice, run(line)[1]).groups(), key=lambda word: not word.startswith("--"))
    changes, _ = run(" ".join([line, *words]))
    found = changes.label[changes.pvalue < 0.01].tolist() if len(labels) > 1 else changes.label.tolist()
    assert len(found) == len(labels) and all(map(re.fullmatch, labels, found))


def test_kept_replicates_lie_at_their_own_x():
    fit = pn.detect(pn.read_series(FOLDER / "replicates.csv", repeats="keep"), 1)
    assert fit.segments().slope.tolist() == pytest.approx([0, 2], abs=0.1)
    frame = pn.read_long(FOLDER / "cgh.csv", "Chromosome", time="Position", repeats="keep")
    changes = pn.detect_many(frame, by="Chromosome")
    assert changes[["series", "position"]].to_numpy().tolist() == [["2", 10]]
