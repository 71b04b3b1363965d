"""What a cell means: units, flags, codes, month names, clocks and zones."""

import io

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date

import prutf_nb as pn

MONTHS = pd.date_range("2019-01", periods=30, freq="MS")
NAN = np.nan


def read(times, values=None, header="when;y", **options):
    values = range(len(times)) if values is None else values
    rows = (f"{time};{value}" for time, value in zip(times, values, strict=True))
    return pn.read_series(io.StringIO("\n".join([header, *rows])), **options)


def read_values(cells, **options):
    return read(MONTHS[: len(cells)].date, cells, **options)


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["900 MiB", "1.5 GiB", "0", "2 GiB"], [900, 1536, 0, 2048], "to MiB"),
        (["950µs", "1.2ms", "1 s"], [950, 1200, 1e6], "to μs"),
        (["900 kB/s", "1,5 MB/s", "800 kB/s"], [900, 1500, 800], "to kB/s"),
        (["50 min", "1.5 hours", "1 day"], [50, 90, 1440], "to min"),
        (["900 m", "1.2 km", "800 m"], [900, 1200, 800], "to m"),
        (["$850K", "$1.2M", "$1.1B"], [85e4, 12e5, 11e8], "Multiplied"),
        (["950", "1.2k", "990"], [950, 1200, 990], "Multiplied"),
        (["20.5 °C", "21 °C", "-3 °C"], [20.5, 21, -3], "°C"),
        (["12 apples", "14 apples", "9 apples"], [12, 14, 9], "apples"),
        (["8.1", "8.2 B", "8.3 ep", "8.4r", ": c"], [8.1, 8.2, 8.3, 8.4, NAN], "flag"),
        (["8.1 e", "8.2 e", "8.3 p", "8.4 s"], [8.1, 8.2, 8.3, 8.4], "flag"),
        (["8.1*", "8.2 [r]", "8.3(p)", "[x]"], [8.1, 8.2, 8.3, NAN], "flag"),
        (["<0.5", "2", "> 100", "< 0.5"], [0.25, 2, 100, 0.25], "half the limit"),
        (["M", "0.1", "T", "M"], [NAN, 0.1, 0, NAN], "trace"),
        (["12%", "13%", "0.14", "0.15"], [12, 13, 14, 15], "by 100"),
        (["12%", "13%", "14", "15"], [12, 13, 14, 15], "as written"),
        (["$12", "$13", "€14"], [12, 13, 14], "not converted"),
    ],
)
def test_trimmings_are_read_and_noted(cells, values, note):
    series = read_values(cells)
    np.testing.assert_allclose(series, values)
    assert note in " ".join(series.attrs["notes"])


@pytest.mark.parametrize("header", ["", "latency\n"])
@pytest.mark.parametrize("space", ["", " "])
def test_a_lone_column_with_units(header, space):
    text = header + "814 ms\n820 ms\n1.3 s\n1.25 s\n".replace(" ", space)
    assert pn.read_series(io.StringIO(text)).tolist() == [814, 820, 1300, 1250]


def test_units_in_a_column_of_their_own():
    assert read_values(["814;ms", "1.3;s", "9;ms"], header="when;y;unit").tolist() == [814, 1300, 9]


@pytest.mark.parametrize(
    "cells",
    [["5 kg", "6 kg", "7 s"], ["20 °C", "21 °C", "70 °F"], ["5", "6", "5K"], ["800", "9 ms", "1.3 min"]],
)
def test_units_that_do_not_agree_are_refused(cells):
    with pytest.raises(ValueError, match=r"Line \d: .* not a number like the others"):
        read_values(cells, column="y")


def test_the_advice_on_unknown_marks_can_be_followed():
    cells = ["1", "no data", "3", "Ice", "5", "6"]
    with pytest.raises(ValueError, match="na_values=") as error:
        read_values(cells)
    ((_, marks),) = error.value.args[0].options
    np.testing.assert_array_equal(read_values(cells, na_values=marks), [1, NAN, 3, NAN, 5, 6])


@pytest.mark.parametrize("code", ["-200", "-999", "-9999.0", "-99,9", "9999", "999.9", "-32768", "-1", "1e+30"])
def test_a_missing_code_is_pointed_out_and_can_be_removed(code):
    cells = [cell.replace(".", ",") if "," in code else cell for cell in ["15.2", code, code, "3.5", "29.5"]]
    (note,) = read_values(cells).attrs["notes"]
    series = read_values(cells, **dict(note.options))
    assert series.dropna().tolist() == [15.2, 3.5, 29.5] and series.attrs["notes"] == []


def test_a_missing_code_leaves_the_times_alone():
    assert read([0, 1, 2], [5, 0, 7], header="t;y", na_values=0).fillna(-1).to_dict() == {0: 5, 1: -1, 2: 7}


@pytest.mark.parametrize(
    "locale", ["de", "fr", "es", "pt", "it", "nl", "sv", "fi", "pl", "cs", "hr", "tr", "ru", "el"]
)
@pytest.mark.parametrize("pattern", ["MMM yyyy", "LLLL yyyy", "MMM/yy", "d MMMM yyyy", "EEEE, d MMMM yyyy"])
def test_month_names(locale, pattern):
    series = read([format_date(month, pattern, locale) for month in MONTHS[::-1]])
    assert series.index.tolist() == MONTHS.tolist() and series.iloc[0] == 29


def test_the_advice_on_unknown_month_names_keeps_every_row():
    times = [f"{name}/20" for name in ("xyz", "feb", "mar", "apr", "may", "zyx")]
    with pytest.raises(ValueError, match=r"time=.none"):
        read(times)
    assert read(times, time="none").tolist() == list(range(6))


@pytest.mark.parametrize(
    ("times", "last"),
    [
        (["2020-Q3", "2020-Q4", "2021-Q1"], "2021-01-01"),
        (["3T2020", "4T2020", "1T2021"], "2021-01-01"),
        (["3Q20", "4Q20", "1Q21"], "2021-01-01"),
        (["2020-S1", "2020-S2", "2021-S2"], "2021-07-01"),
        (["2020-M11", "2020-M12", "2021-M01"], "2021-01-01"),
        (["2020-W52", "2020-W53", "2021-W01"], "2021-01-04"),
        (["2021-01-03 - 2021-01-09", "2021-01-10 - 2021-01-16"], "2021-01-10"),
        (["Jan 30, 2021 @ 09:00:00.000", "Jan 31, 2021 @ 09:30:00.000"], "2021-01-31 09:30"),
        (["30/Jan/2021:09:00:00 +0000", "31/Jan/2021:09:30:00 +0000"], "2021-01-31 09:30Z"),
        (
            [f"Sat Jan {day} 2021 09:00:00 GMT+0100 (Central European Time)" for day in (16, 23)],
            "2021-01-23 08:00Z",
        ),
        (["2021010122", "2021010123", "2021010200"], "2021-01-02"),
        (["20210101T220000", "20210101T230000", "20210101T233015"], "2021-01-01 23:30:15"),
        (["13.03.2021 12.00.00", "13.03.2021 12.00.30", "13.03.2021 12.01.15"], "2021-03-13 12:01:15"),
    ],
)
def test_periods_and_packed_times(times, last):
    assert read(times).index[-1] == pd.Timestamp(last)


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("name", ["timestamp", "ts", "created_at"])
def test_counts_since_1970(scale, name):
    series = read([(1704103200 + seconds) * scale for seconds in (0, 7, 60)], [5, 3, 4], header=f"{name};y")
    assert series.index[-1] == pd.Timestamp("2024-01-01 10:01", tz="UTC")


def test_large_positions_are_not_times():
    assert read([1704103200, 1704103300, 1704103400], [5, 3, 4], header="position;y").index[0] == 1704103200


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"])
def test_dates_keep_their_local_day_across_daylight_saving(zone):
    series = read([month.isoformat() for month in MONTHS.tz_localize(zone)])
    assert series.index.tz_localize(None).tolist() == MONTHS.tolist()
    assert pn.detect(series).step == "month"


def test_offsets_of_no_zone_keep_their_dates():
    series = read([f"{month:%Y-%m-%d}T00:00+0{k % 5}:00" for k, month in enumerate(MONTHS)])
    assert series.index.tolist() == MONTHS.tolist() and "as written" in series.attrs["notes"][0]


@pytest.mark.parametrize(("zone", "freq"), [("Europe/Berlin", "h"), ("America/New_York", "1000s")])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_of_local_times(zone, freq, order):
    clock = pd.date_range("2021-01-01", "2021-12-31", freq=freq, tz=zone).tz_localize(None)
    series = read(clock[::order], np.arange(len(clock))[::order])
    assert series.tolist() == list(range(len(clock))) and series.index.diff().nunique() == 1
    assert series.index.tz_localize(None).equals(clock)


def test_an_hour_repeated_on_any_other_night_is_asked_about():
    with pytest.raises(ValueError, match="repeats="):
        read([f"2021-06-09 {hour}:00" for hour in (0, 1, 1, 2, 3)])
