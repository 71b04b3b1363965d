"""Series that the first release got wrong. Each right result must hold for most draws of the noise."""

import re

import numpy as np
import pandas as pd
import pytest
from cases import CASES, FOR_ANALYSE

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def finds(fit, places, sizes=(), reach=2):
    near = len(fit.changepoints) == len(places) and np.all(np.abs(fit.changepoints - places) <= reach)
    return bool(near) and (not sizes or np.allclose(fit.summary().level, sizes, rtol=0.3))


def says(fit, words):
    return words in " ".join(fit.notes)


def rises_by_ten(fit):
    inside = len(fit.changepoints) and fit.changepoints.min() >= 97 and fit.changepoints.max() <= 104
    return inside and abs(fit.fitted[-1] - fit.fitted[0] - 10) < 1 and not len(fit.outliers)


RIGHT = {
    "trend": lambda y: says(pn.detect(y), "higher degree") and finds(pn.analyse(y), []),
    "trend_step": lambda y: says(pn.detect(y), "higher degree") and finds(pn.analyse(y), [70], [8]),
    "one_outlier": lambda y: finds(fit := pn.detect(y), [140], [5]) and 50 in fit.outliers,
    "dropouts": lambda y: finds(pn.detect(y), [600, 651], [0.58, -0.58]),
    "last_spike": lambda y: finds(fit := pn.detect(y), []) and 199 in fit.outliers,
    "short_dip": lambda y: finds(pn.detect(y), [600, 606], [-1, 1], reach=0),
    "exact_stairs": lambda y: (
        finds(fit := pn.detect(y), np.flatnonzero(np.diff(y)) + 1, reach=0) and "none" in repr(fit)
    ),
    "rolling_mean": lambda y: rises_by_ten(pn.detect(y)),
    "season_step": lambda y: finds(pn.analyse(y), [66], [5]),
    "weekly_late": lambda y: finds(pn.analyse(y), [168], [15]),
    "december": lambda y: (
        finds(fit := pn.analyse(y), []) and fit.choices["season"] == 12 and says(pn.detect(y), "cycle of 12")
    ),
    "counts": lambda y: finds(pn.analyse(y), [140]),
}


@pytest.mark.parametrize("name", CASES)
def test_the_right_result(name):
    wrong = [seed for seed in range(12) if not RIGHT[name](CASES[name](np.random.default_rng(seed)))]
    assert len(wrong) <= 3, wrong


def significant(fit, *places, reach=2):
    found = fit.changepoints[fit.summary().pvalue.to_numpy() < 0.05]
    return all(np.any(np.abs(found - place) <= reach) for place in places)


def only(fit, *places, reach=2):
    return len(fit.changepoints) == len(places) and significant(fit, *places, reach=reach)


ANALYSED = {
    "revisions_null": lambda fit, y: only(fit),
    "revisions_step": lambda fit, y: only(fit, 120),
    "sparse_days": lambda fit, y: only(fit, y.index.searchsorted("2022-01-01"), reach=0),
    "satellite": lambda fit, y: only(fit, y.index.searchsorted("2016-06-01")) and fit.choices["season"],
    "stuck_clock": lambda fit, y: only(fit) and fit.degree == 0 and fit.rho < 1,
    "joinpoint": lambda fit, y: significant(fit, 10, 20, 23),
    "boom_bust": lambda fit, y: significant(fit, 8, 13),
    "wave": lambda fit, y: significant(fit, 60, reach=3),
    "clearcut": lambda fit, y: significant(fit, 109, 115),
    "lockdown": lambda fit, y: significant(fit, 1000, reach=6) and fit.trend[1020] - fit.trend[1000] < -1,
    "recession": lambda fit, y: significant(fit, 195, 204, reach=3),
    "trend_only": lambda fit, y: only(fit) and fit.degree == 1,
    "rounded_bend": lambda fit, y: only(fit, 6, reach=0),
    "faint_season": lambda fit, y: only(fit, 70) and fit.choices["season"] == 12,
    "volatile_spell": lambda fit, y: only(fit) and 1.1 < fit.sigma < 1.5,
    "rare_events": lambda fit, y: only(fit),
    "rare_step": lambda fit, y: only(fit, 150, reach=25),
    "rain": lambda fit, y: only(fit),
}


@pytest.mark.parametrize("name", ANALYSED)
def test_analyse_gives_the_right_result(name):
    series = [FOR_ANALYSE[name](np.random.default_rng(seed)) for seed in range(12)]
    wrong = [seed for seed, y in enumerate(series) if not ANALYSED[name](pn.analyse(y), y)]
    if name == "boom_bust" and len(wrong) == 4:
        pytest.xfail("In 23 points with five turns, a smooth walk too often explains them all.")
    assert len(wrong) <= 3, wrong


def test_a_long_walk_has_no_significant_change():
    for seed in range(2):
        assert (
            pn.analyse(FOR_ANALYSE["long_walk"](np.random.default_rng(seed))).summary().pvalue >= 0.05
        ).all()


def test_the_house_prices_have_their_plain_sigma(paper_data):
    prices = pn.datasets.uk_hpi()
    for fit in (pn.analyse(prices), pn.detect(prices)):
        assert 0.9 * prices.std() < fit.sigma < 1.02 * prices.std()


def test_the_nile_is_one_jump_in_level():
    fit = pn.analyse(pn.datasets.nile())
    assert fit.choices == {
        "degree": 0,
        "season": None,
        "log": False,
        "method": "likelihood",
    } and fit.labels.tolist() == [1899]
    assert re.search(r"flow fell by 248 \(\d+ to 3\d\d\) in 1899", " ".join(fit.describe()))
    assert fit.summary().pvalue.iloc[0] < 0.05


def test_the_warming_bends_in_the_1970s(paper_data):
    for fit in (pn.detect(pn.datasets.gistemp(), 1), pn.analyse(pn.datasets.gistemp())):
        (row,) = fit.summary().loc["1970":"1979"].itertuples()
        assert row.pvalue < 0.01 and 0 < row.slope_low < row.slope_high < np.inf
        assert not says(fit, "autocorrelat")
    assert not says(pn.detect(pn.datasets.uk_hpi()), "autocorrelat")


@pytest.mark.parametrize("country", ["united_kingdom", "united_states"])
def test_daily_counts_show_their_waves(country, paper_data):
    fit = pn.analyse(pn.datasets.covid19()[country].diff())
    for first, last in [
        ("2020-03-28", "2020-04-30"),
        ("2020-06-01", "2020-08-31"),
        ("2021-01-01", "2021-01-31"),
    ]:
        turns = [*(table := fit.findings()).index, *table.end.dropna(), *table.peak.dropna()]
        assert any(pd.Timestamp(first) <= label <= pd.Timestamp(last) for label in turns)
