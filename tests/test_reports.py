"""The finding in words, and the HTML report."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def lines(y, **options):
    return pn.analyse(y, **options).describe()[0].split("\n")


def test_a_steady_rise_is_told_by_both_calls():
    y = pd.Series(10 + 0.03 * np.arange(50) + 0.4 * noise(50), range(1970, 2020), name="Temperature")
    pace = r"0\.\d\d \(0\.\d\d to 0\.\d\d\) a decade"
    assert re.fullmatch(
        rf"Temperature rose steadily, by {pace}, from [\d.]+ to [\d.]+ between 1970 and 2019\.", lines(y)[0]
    )
    assert re.search(r"a trend of 0\.\d\d a decade \(0\.\d\d to 0\.\d\d", pn.detect(y, 1).describe()[0])


def test_a_wandering_series_says_where_it_went():
    y = pd.Series(noise(300).cumsum(), pd.date_range("2000", periods=300, freq="MS"))
    swings, told = pn.analyse(y).findings(), lines(y)
    largest = swings.iloc[swings.change.abs().argmax()]
    assert largest.change == pytest.approx(y[largest.end] - y[largest.name], abs=1)
    assert abs(largest.change) > np.ptp(y) / 2 and f"{largest.end:%B %Y}" in told[0]
    assert re.search(r"wandered between -?[\d.]+ and", pn.detect(y).describe()[0])


def test_a_steep_stretch_is_one_event():
    t, days = np.arange(240), pd.date_range("2023-06-01", periods=240)
    level = np.interp(t, [122, 142], [9, 9 + np.log(0.12)]) + 0.02 * noise(240)
    told, *others = lines(pd.Series(np.exp(level), days, name="Visits"))
    assert not any("October" in line for line in others)
    assert re.match(r"Visits fell 8[78][.\d]*% \(8.*% to 8.*%\) between 1 and 21 October 2023, from 8,", told)
    told = lines(pd.Series(np.exp(level + 0.01 * np.maximum(t - 142, 0)), days, name="Visits"))[0]
    assert re.match(r"Visits fell .* between 1 and 21 October 2023, from 8,\d+ to 9\d\d\.", told)


def test_a_jump_at_a_trough_is_told_with_its_turn():
    t = np.arange(120)
    turn, jump, *_ = lines(np.abs(t - 60) - 15 * (t >= 60) + noise(120), log=False)
    assert re.search(r"fell from 60 to [01] .*slope went from -[01]\.\d+ to [01]\..*rose from -15 to 44", turn)
    assert "fell by 15" in jump and "at position 60," in jump


def test_the_largest_comes_first_and_the_others_follow_in_order_of_time():
    levels = [10, 14, 25, 31, 91, 99, 112, 119, 135]
    fit = pn.analyse(pd.Series(np.repeat(levels, 70) + noise(630) / 4, name="jfk_Passengers"), log=False)
    told = fit.describe()[0].split("\n")
    sizes = [round(float(line.split(" by ")[1].split()[0])) for line in told[:6]]
    places = [int(line.split("position ")[1].split(",")[0]) for line in told[1:6]]
    assert sizes[0] == 60 and 4 not in sizes and places == sorted(places)
    assert told[0].startswith("jfk_Passengers rose") and told[6].startswith("Its level stood at 13")
    assert told[7].endswith(f"There are {len(fit.findings()) - 6} more findings in the table.")
    assert "Chosen" in fit.describe()[1] and "Chosen" not in repr(fit)


def test_a_tiny_step_is_no_headline():
    y = 1000 + 500 * (np.arange(200) >= 50) + 0.6 * (np.arange(200) >= 150) + 0.01 * noise(200, 1)
    assert pn.analyse(y).findings()["rank"].tolist() == [1, 2] and "position 50" in lines(y)[0]


def test_a_step_that_a_trend_explains_too_may_have_been_gradual():
    assert re.search(r"It may have been (more )?gradual\.$", lines(noise(100) + np.repeat([0, 3], 50))[0])
    assert "gradual" not in lines(noise(100) + np.repeat([0, 30], 50))[0]


def test_an_average_is_the_mean_of_the_data():
    y = np.exp(6 + noise(300, 1))
    assert pn.analyse(y).choices["log"] and f"averaged {y.mean():,.0f}," in lines(y)[0]


def test_a_crash_in_the_newest_value_comes_first():
    y = 30 * np.exp(0.01 * noise(150, 1).cumsum())
    y[-1] *= 0.74
    told = lines(y)[0]
    assert (
        told.startswith("The last value") and f"too low: {y[-1]:.1f}" in told and "too early to judge" in told
    )


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.period_range("2000Q1", periods=60, freq="Q-MAR"), "in Q3 2007."),
        (pd.period_range("1970", periods=60, freq="Y-JUN"), "in 2000."),
        (pd.date_range("2024", periods=60, freq="10ms"), "at 2024-01-01 00:00:00.300000."),
        (pd.date_range("2024-01-01 18:00", periods=60, freq="h"), "at 00:00 on 3 January 2024."),
        (pd.date_range("2024-01-01 09:00", periods=60), "2024-01-31 09:00:00."),
        (pd.date_range("2024-01-01", periods=60, freq="7D"), "on 29 July 2024."),
        (pd.date_range("1900", periods=60, freq="2YS"), "in 1960."),
    ],
)
def test_a_date_matches_its_label(index, words):
    assert (
        lines(pd.Series(10.0 * (np.arange(60) >= 30) + noise(60), index))[0].count(f"{words[:-1]}, from") == 1
    )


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
    assert "<script>&" not in page and "<i>" not in page
    assert set(re.findall(r'(?:src|srcset|href)="(\w+)', page)) == {"data"}
    plain, _ = page.split("<details>")
    assert plain.count('data-column="change"') == len(fit.findings()) and "p, moved" not in plain
    for words in (
        fit.describe()[0].split("\n")[0],
        "beyond doubt",
        "p, moved",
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
    text = re.sub(
        r"base64,[^\"]*|<script.*?</script>",
        "",
        (tmp_path / "page.html").read_text(encoding="utf-8"),
        flags=re.S,
    )
    assert "Slopes" in text and not re.search(r"\bnan\b", text)
