"""The finding in words, and the HTML report."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.report.findings import _Changes

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def lines(y, **options):
    return pn.analyse(y, **options).describe()[0].split("\n")


def test_a_steady_rise_is_told_by_both_calls():
    y = pd.Series(10 + 0.03 * np.arange(50) + 0.4 * noise(50), range(1970, 2020), name="Temperature")
    told = r"Temperature rose steadily, by 0\.\d\d \(0\.\d\d to 0\.\d\d\) a decade\. No break was found\."
    assert re.fullmatch(told, pn.analyse(y).describe()[0]) and re.fullmatch(told, pn.detect(y, 1).describe()[0])


def test_a_wandering_series_says_where_it_went():
    y = pd.Series(noise(300).cumsum(), pd.date_range("2000", periods=300, freq="MS"))
    (told,) = lines(y)
    assert "in January 2000 to" in told and "in December 2024" in told and "moved fastest between" in told
    assert "no single cause" in told and "No changes" not in repr(pn.analyse(y))


@pytest.mark.parametrize("after", [0.0, 0.02], ids=["a ramp", "two bends"])
def test_a_steep_stretch_is_one_event(after):
    t = np.arange(240)
    level = np.interp(t, [122, 142], [9, 9 + np.log(0.12)]) + after * np.maximum(t - 142, 0)
    told, *others = lines(
        pd.Series(np.exp(level + 0.02 * noise(240)), pd.date_range("2023-06-01", periods=240), name="Visits")
    )
    assert re.fullmatch(r"Visits fell 8[78](\.\d+)?% between 1 and 21 October 2023 \(8.*% to 8.*%\)\.", told)
    assert not any("October" in line for line in others)


def test_a_jump_at_a_trough_is_told_with_its_doubtful_turn():
    t = np.arange(120)
    fit = pn.analyse(np.abs(t - 60) - 15 * (t >= 60) + noise(120), log=False)
    changes, row = _Changes(fit.model, fit.summary()), fit.summary().iloc[0].copy()
    assert ", and its slope went from -" in changes.sentence(0, row)
    row["slope_low"] = -0.1
    assert "at position 60. Less surely, its slope went from -" in changes.sentence(0, row)


def test_sure_turns_around_a_doubtful_move_are_told_as_slopes():
    t = np.arange(120)
    fit = pn.analyse(t - 4 * np.clip(t - 60, 0, 10) + noise(120), log=False)
    table = fit.summary()
    changes, row = _Changes(fit.model, table), table.iloc[0].copy()
    assert changes.sentence(0, row).startswith("The series fell by")
    row["slope_high"] = -0.5  # the slope surely drops from 1, but it may not drop below 0
    assert changes.sentence(0, row).startswith("The slope went from 1.0 to -")


def test_sure_changes_have_a_line_each_and_the_model_comes_last():
    y = pd.Series(np.repeat([10, 20, 10, 30, 30, 30], 40) + noise(240), name="jfk_Passengers")
    fit = pn.analyse(y, n_changes=5, log=False, degree=0)
    told = fit.describe()[0].split("\n")
    assert [line.split(" by ")[0] for line in told[:3]] == [
        f"jfk_Passengers {verb}" for verb in ("rose", "fell", "rose")
    ]
    assert told[3].startswith("Doubtful") and told[3].count("p = ") == 2
    assert " ".join(repr(fit).split()).endswith(fit.describe()[1])


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.period_range("2000Q1", periods=60, freq="Q-MAR"), "in Q3 2007."),
        (pd.period_range("1970", periods=60, freq="Y-JUN"), "in 2000."),
        (pd.date_range("2024", periods=60, freq="10ms"), "at 2024-01-01 00:00:00.300000."),
        (pd.date_range("2024-01-01 18:00", periods=60, freq="h"), "at 2024-01-03 00:00:00."),
        (pd.date_range("2024-01-01 09:00", periods=60), "2024-01-31 09:00:00."),
        (pd.date_range("2024-01-01", periods=60, freq="7D"), "on 29 July 2024."),
        (pd.date_range("1900", periods=60, freq="2YS"), "in 1960."),
    ],
)
def test_a_date_matches_its_label(index, words):
    assert lines(pd.Series(10.0 * (np.arange(60) >= 30) + noise(60), index))[0].endswith(words)


def test_a_report_holds_everything_and_its_call_reproduces_it(tmp_path):
    t, price = np.arange(96), pd.DataFrame({"<i>price": noise(96, 1)})
    y = pd.Series(
        100 + 20 * (t >= 60) + 5 * (t % 12 == 0) + 3 * price["<i>price"].to_numpy() + noise(96),
        name="<script>&",
    )
    y[20] = 400
    fit = pn.analyse(y, covariates=price, log=False)
    fit.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert (
        "<script" not in page
        and "<i>" not in page
        and set(re.findall(r'(?:src|srcset|href)="(\w+)', page)) == {"data"}
    )
    for words in (
        fit.describe()[0].split("\n")[0],
        "change in level (units of <script>&)",
        "one unit of <i>price",
        *fit.notes,
    ):
        assert words in html.unescape(page)
    names = {"y": y, "covariates": price}
    exec(html.unescape(re.search(r"<code>(.*)</code>", page, re.S)[1]), names)
    pd.testing.assert_frame_equal(names["fit"].summary(), fit.summary())


@pytest.mark.parametrize(
    "y", [np.ones(8), [1.0, 2.0, 4.0], np.repeat([1.0, 2.0], 9), noise(50).cumsum()], ids=range(4)
)
@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
def test_any_result_has_a_report(find, y, tmp_path):
    find(y).report(str(tmp_path / "page.html"))
    text = re.sub(r"base64,[^\"]*", "", (tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "Slopes" in text and not re.search(r"\bnan\b", text)
