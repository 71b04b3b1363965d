"""The order of a file's columns does not matter, and rows that look like data are never taken for a title."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import prutf_nb as pn

FOLDER = ROOT / "tests" / "data" / "exports"
OPTIONS = {
    "NO_NO2.csv": {"column": "NO"},
    "cgh.csv": {"column": "log2", "time": "Position", "repeats": "keep"},
    "eurostat.tsv": {"row": "AA"},
    "flagged_months.csv": {"column": "Total"},
    "index_dropped.csv": {"column": "Index"},
    "met_station.txt": {"column": "tmax"},
    "missing_M.csv": {"column": "MaxT"},
    "prose_above.txt": {"column": "tmax"},
    "replicates.csv": {"repeats": "mean"},
    "unsorted_x.csv": {"column": "strain"},  # either column could be x
    "years_across.csv": {"row": "Aland"},
}
# A file with no header has only the order to go by.
TEXTS = [path for path in sorted(FOLDER.iterdir()) if path.suffix in (".csv", ".tsv", ".txt", ".rdb")]
TEXTS.remove(FOLDER / "no_header_years.txt")


def reordered(text, rng):
    """Shuffle the cells of each line that is as wide as the table."""
    delimiter = next((each for each in "\t;," if text.count(each) > text.count("\n") / 2), " ")
    lines = text.splitlines()
    rows = [
        line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter), [])
        for line in lines
    ]
    width = max(set(map(len, rows)) - {0}, key=[len(row) for row in rows].count)
    order, out = rng.permutation(width), io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    for line, row in zip(lines, rows, strict=True):
        if len(row) == width or (delimiter == " " and row[width:] == ["Provisional"]):
            writer.writerow([row[k] for k in order] + row[width:])
        elif "degC" not in line:  # this row of units is laid out by eye
            out.write(line + "\n")
    return out.getvalue()


@pytest.mark.parametrize("path", TEXTS, ids=lambda path: path.name)
def test_the_order_of_the_columns_does_not_matter(path):
    options, rng = OPTIONS.get(path.name, {}), np.random.default_rng(0)
    expected = pn.read_series(path, **options)
    for text in {reordered(path.read_text(encoding="utf-8"), rng) for _ in range(8)}:
        pd.testing.assert_series_equal(pn.read_series(io.StringIO(text), **options), expected, obj=text[:300])


MONTHS = pd.date_range("2001", periods=60, freq="MS")


@pytest.mark.parametrize("flag", ["p", " r", " (p)", "*", " est.", "/prelim", "??"])
@pytest.mark.parametrize("spelling", ["%b-%y", "%Y-%m", "%d.%m.%Y", "%Y M%m"])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("flip", [1, -1])
def test_flagged_rows_are_read_or_refused(flag, spelling, newest_first, flip):
    rows = [[f"{day:{spelling}}{flag * (k >= 48)}", str(500 + k * k % 7)] for k, day in enumerate(MONTHS)]
    lines = [["Date", "Total"], *rows[:: -1 if newest_first else 1]]
    text = "Output by month\n\n" + "".join(",".join(line[::flip]) + "\n" for line in lines)
    if flag in ("p", " r", " (p)", "*"):
        series = pn.read_series(io.StringIO(text), dayfirst=True)
        assert series.name == "Total" and series.index.tolist() == MONTHS.tolist()
    else:
        with pytest.raises(ValueError, match=rf"Line \d+: .*{re.escape(flag)}' in column 'Date'"):
            pn.read_series(io.StringIO(text), dayfirst=True)


@pytest.mark.parametrize("prose", ["Missing 3 days are shown as dashes", "1990 was the year of the move"])
def test_a_sentence_is_not_data(prose):
    rows = "".join(f"{1990 + k} {k * k % 7}.5\n" for k in range(9))
    series = pn.read_series(io.StringIO(f"{prose}\nyear rain\n{rows}{prose}\n"))
    assert series.name == "rain" and series.index.tolist() == list(range(1990, 1999))
