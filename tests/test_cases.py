"""Series that the first release got wrong. Each right result must hold for most draws of the noise."""

import numpy as np
import pandas as pd
import pytest
from cases import CASES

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


def test_the_nile_is_one_jump_in_level():
    fit = pn.analyse(pn.datasets.nile())
    assert fit.choices == {"degree": 0, "season": None, "log": False} and fit.labels.tolist() == [1899]
    assert "Flow fell by 248 (191 to 304) in 1899" in " ".join(fit.describe())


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
        assert any(pd.Timestamp(first) <= label <= pd.Timestamp(last) for label in fit.labels)
