"""Bounded tests, the summary that uses them, dates, and changes from elsewhere."""

import numpy as np
import pandas as pd
import pytest
import ruptures
from helpers import random_series
from scipy import stats

import prutf_nb as pn
from prutf_nb.paper.bounded import Band

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def random_fit(seed):
    rng = np.random.default_rng(seed)
    degree, n = seed % 4, int(rng.integers(25, 120))
    y = random_series(rng, n, degree)
    y[rng.choice(n, 3)] = np.nan if seed % 3 == 0 else 0.0
    options = [{}, {"sigma": 1.0, "alpha": 0.5}, {"n_changes": 3}, {"rho": 0.5}, {"rho": 1}, {"refine": False}][
        seed % 6
    ]
    return pn.detect(y, degree, x=np.cumsum(rng.uniform(0.2, 2, n)) if seed % 5 == 0 else None, **options)


def test_the_summary_is_finite_and_its_pvalues_agree_with_its_intervals():
    compared = 0
    for seed in range(120):
        fit = random_fit(seed)
        summary, result = fit.summary(), fit.infer(contrast="joined", bounded=True)
        assert np.isfinite(summary.to_numpy()).all(), seed
        one_test = (fit.locations().kind == "bend").to_numpy() | (fit.degree == 0)
        assert summary.iloc[:, -2].tolist() == pytest.approx(result.ci_low.tolist(), rel=1e-9, abs=0)
        assert summary.pvalue[one_test].tolist() == pytest.approx(
            result.pvalue[one_test].tolist(), rel=1e-9, abs=0
        )
        assert np.array_equal(result.pvalue < 0.05, result.ci_low * result.ci_high > 0), seed
        compared += one_test.sum()
    assert compared > 50


def plain_hybrid_rejects(result, j, n, mean, alpha):
    """The hybrid test from the whole truncation set, with scipy's normal law."""
    beta, z = alpha / 50, (result.estimate[j] - mean) / result.stderr[j]
    c = Band(n, 0).width(beta)
    sets = np.clip((result.truncation[j] - mean) / result.stderr[j], -c, c)
    above = np.sum(stats.norm.sf(np.maximum(sets[:, 0], z)) - stats.norm.sf(np.maximum(sets[:, 1], z)))
    share = above / np.sum(stats.norm.sf(sets[:, 0]) - stats.norm.sf(sets[:, 1])) if abs(z) < c else 0.0
    return 2 * min(share, 1 - share) < (alpha - beta) / (1 - beta)


@pytest.mark.parametrize("seed", range(8))
def test_the_interval_and_the_pvalue_invert_the_plain_hybrid_test(seed):
    result = pn.detect(pn.simulate.levels(200, 1.2, seed=seed).y, sigma=1, n_changes=4).infer(bounded=True)
    for j, (low, high, pvalue) in enumerate(zip(result.ci_low, result.ci_high, result.pvalue, strict=True)):
        means = np.array([low, low, high, high]) + 1e-4 * np.array([-1, 1, -1, 1])
        assert [plain_hybrid_rejects(result, j, 200, mean, 0.05) for mean in means] == [
            True,
            False,
            False,
            True,
        ]
        if 1e-6 < pvalue < 0.9:
            assert [plain_hybrid_rejects(result, j, 200, 0.0, pvalue * k) for k in (0.99, 1.01)] == [
                False,
                True,
            ]


@pytest.mark.parametrize("alternative", ["greater", "less", "detected"])
def test_one_sided_bounded_tests_agree_with_their_intervals(alternative):
    for seed in range(10):
        result = pn.detect(pn.simulate.levels(200, 1.2, seed=seed).y, n_changes=4).infer(
            alternative=alternative, bounded=True
        )
        assert np.array_equal(result.pvalue < 0.05, (result.ci_low > 0) | (result.ci_high < 0))
        assert np.all(np.isfinite(result.ci_low) != np.isfinite(result.ci_high))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_fit_and_the_contrast_are_those_of_a_dense_spline(degree):
    rng = np.random.default_rng(degree)
    x = np.sort(rng.uniform(0, 1, 300))
    y = 20 * (x > 0.7) + 30 * 4**degree * np.maximum(x - 0.3, 0) ** degree + rng.normal(size=300)
    fit = pn.detect(y, degree, x=x, sigma=1, n_changes=2)
    assert fit.locations().kind.tolist() == ["bend", "jump"]
    first, second = x[fit.changepoints]
    design = np.c_[
        np.vander(x, degree + 1),
        np.maximum(x - first, 0) ** degree,
        np.vander(x - second, degree + 1) * (x >= second)[:, None],
    ]
    beta = np.linalg.lstsq(design, y, rcond=None)[0]
    assert fit.fitted == pytest.approx(design @ beta, abs=1e-6)
    summary = fit.summary()
    assert summary.level.tolist() == pytest.approx([0, beta[-1]])
    assert summary.iloc[0, -3] == pytest.approx(beta[degree + 1] * np.prod(np.arange(1, degree + 1)))


def test_locations_are_labelled_and_nest_and_reach_across_a_gap():
    y = pd.Series(pn.simulate.levels(200, 2, n_changes=1, seed=0).y, pd.date_range("2020", periods=200))
    y.iloc[95:101] = np.nan
    fit = pn.detect(y, sigma=1)
    (wide,), (narrow,) = fit.locations(0.99).itertuples(), fit.locations(0.5).itertuples()
    assert wide.position_low <= narrow.position_low <= 95 < 101 <= narrow.position_high <= wide.position_high
    assert (wide.earliest, wide.latest) == (y.index[wide.position_low], y.index[wide.position_high])
    assert "approximate" in repr(fit) and pn.detect(np.ones(9)).locations().empty
    with pytest.raises(ValueError, match="confidence_level"):
        fit.locations(95)


def test_assess_sorts_true_from_false_in_the_output_of_ruptures():
    false, true = [], []
    for seed in range(40):
        truth = pn.simulate.levels(delta=3, seed=seed)
        places = ruptures.KernelCPD("linear", min_size=10).fit(truth.y).predict(pen=4)
        table = pn.assess(truth.y, places, sigma=1)
        assert table.position.tolist() == places[:-1] and list(table) == list(pn.detect(truth.y).summary())
        bounds = np.r_[0, places]
        flat = np.array([np.ptp(truth.signal[lo:hi]) == 0 for lo, hi in zip(bounds, bounds[2:], strict=False)])
        false.append((table.pvalue[flat] < 0.05).any())
        true += [
            np.any(np.abs(table.position[table.pvalue < 0.05] - place) <= 3) for place in truth.changepoints
        ]
        assert np.array_equal(table.pvalue < 0.05, table.level_low * table.level_high > 0)
    assert sum(false) <= 4 and np.mean(true) > 0.95


def test_assess_takes_labels_gaps_and_higher_degrees():
    truth = pn.simulate.triangle(240, 8, n_changes=2, seed=0)
    y = pd.Series(truth.y, pd.date_range("2001", periods=240, freq="MS")).mask(np.arange(240) == 80)
    table = pn.assess(y, ["2014-05", pd.Timestamp("2007-09-01"), 200], 1)
    assert table.position.tolist() == [81, 160, 200] and (table.pvalue < 0.05).tolist() == [True, True, False]
    assert table.slope_low.iloc[0] < -0.2 < table.slope_high.iloc[0] and pn.assess(y, []).empty


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ([0], "outside"),
        ([2899], "Integers are positions"),
        ([5, 5], "repeat"),
        (["1066"], "not a label"),
        (28, "list"),
    ],
)
def test_assess_names_what_is_wrong(places, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.assess(pn.datasets.nile(), places)
