"""A label is read one way, by every call."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.series.labels import places_span
from prutf_nb.series.observed import observe

NOISE = np.random.default_rng(1).normal(size=120)
DAYS, MONTHS = pd.date_range("2021-02-01", periods=120), pd.date_range("2010", periods=120, freq="MS")


@pytest.mark.parametrize(
    ("index", "label", "meant"),
    [
        (pd.date_range("2000", periods=120, freq="QS-OCT"), "2020Q1", "2020-01-01"),
        (pd.date_range("2000", periods=120, freq="QE"), "Q1 2020", "2020-03-31"),
        (pd.period_range("2000Q1", periods=120, freq="Q-MAR"), "q3 2020", "2020Q3"),
        (pd.period_range("1950", periods=120, freq="Y-JUN"), 2020, "2020"),
        (MONTHS, 2017.5, "2017-07-01"),
        (MONTHS, "2017.5", "2017-07-01"),
        (MONTHS, 2017.083, "2017-02-01"),
        (DAYS, "01.03.2021", "2021-03-01"),
        (DAYS, "25/03/21", "2021-03-25"),
        (DAYS, "March 3, 2021", "2021-03-03"),
        (MONTHS.to_period(), datetime.date(2015, 6, 15), "2015-06"),
        (MONTHS.to_period(), np.datetime64("2015-06-01"), "2015-06"),
        (
            pd.date_range("2018-11-01", periods=120, freq="h", tz="America/Sao_Paulo"),
            "2018-11-04",
            "2018-11-04 01",
        ),
    ],
)
def test_each_call_takes_the_same_row(index, label, meant):
    y = pd.Series(NOISE, index)
    row = int(np.flatnonzero(index.astype(str).str.startswith(meant))[0])
    assert places_span(observe(y), label, None) == (row, 119)
    assert pn.assess(y, [label], sigma=1).position.tolist() == [row]
    fit = pn.detect(y, sigma=1)
    assert fit.between(label).equals(fit.between(index[row]))


@pytest.mark.parametrize("label", [np.nan, pd.NaT, "", "soon", "31/02/2021", [1]], ids=repr)
def test_what_is_no_label_is_named(label):
    with pytest.raises(ValueError, match=r"start=.* is not a label"):
        pn.impact(pd.Series(NOISE, DAYS), label)


def test_dates_with_no_value_between_them_are_not_out_of_order():
    y = pd.Series(NOISE, MONTHS)
    with pytest.raises(ValueError, match="no values from"):
        pn.impact(y, "2015-03-10", "2015-03-20")
    with pytest.raises(ValueError, match="comes before"):
        pn.impact(y, "2015-04", "2015-03")


def test_a_date_that_could_be_read_two_ways_warns():
    with pytest.warns(pn.ModelWarning, match="month first"):
        assert pn.impact(pd.Series(NOISE, DAYS), "03/04/2021").to_frame().index[0] == pd.Timestamp("2021-03-04")


@pytest.mark.parametrize(("spelling", "flags"), [("%d/%m/%Y", []), ("%Y-%m-%d", ["--dayfirst"])])
def test_an_event_is_read_as_the_file_is(spelling, flags, tmp_path, capsys):
    text = pd.Series(NOISE, DAYS.rename("day"), name="y").to_csv(date_format=spelling)
    (tmp_path / "y.csv").write_text(text)
    for event in ("03/04/2021", "April 3, 2021"):
        assert main([str(tmp_path / "y.csv"), "--event", event, *flags]) == 0
        assert capsys.readouterr().out.startswith("Between 3 April and")
    series = pn.read_series(io.StringIO(text), dayfirst=bool(flags) or None)
    assert pn.impact(series, "03/04/2021").to_frame().index[0] == pd.Timestamp("2021-04-03")


def test_a_position_that_is_also_a_label_is_the_label():
    y = pd.Series(NOISE[:60], range(1, 61))
    assert pn.impact(y, 31).to_frame().index[0] == 31
    assert pn.impact(y, 31.0).to_frame().index[0] == 31 == pn.impact(NOISE[:60], 31).to_frame().index[0]


def test_dates_may_span_centuries():
    dates = pd.date_range("1700", periods=120, freq="4YS", unit="s").as_unit("ns")
    fit = pn.analyse(pd.Series(NOISE + 5 * (np.arange(120) >= 60), dates))
    assert "in 1940" in str(fit) and fit.plot().lines and fit.between("1800", "2100").change > 3
