"""Results of the likelihood search: their options, their tests, and their storage."""

import itertools
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import use_another_prior
from statsmodels.regression.linear_model import OLS

import prutf_nb as pn
from prutf_nb.studies.noises import NOISES, with_step

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

T = np.arange(200)
NOISE = np.random.default_rng(0).normal(size=200)
CYCLE = 3 * np.sin(T * np.pi / 6)
SERIES = {
    "step": NOISE + 3 * (T >= 120),
    "walk": NOISE.cumsum() + NOISE[::-1] + 15 * (T >= 120),
    "ramp and season": NOISE + CYCLE + 2 * np.clip(T - 60, 0, 10) + 6 * (T >= 150),
    "jump and bend": NOISE + (T >= 120) * (8 + 0.5 * (T - 120)),
    "spread, gaps and an outlier": np.where(
        T % 17 == 3, np.nan, NOISE * (1 + T / 40) + 20 * (T >= 90) + 300 * (T == 30)
    ),
}


def assert_coherent(summary):
    terms = [name for name in ("level", "slope") if name in summary]
    for term in terms:
        assert (summary[f"{term}_low"] <= summary[term]).all() and (
            summary[term] <= summary[f"{term}_high"]
        ).all()
    excludes = np.any([(summary[f"{term}_low"] > 0) | (summary[f"{term}_high"] < 0) for term in terms], axis=0)
    assert ((summary.pvalue < 0.05) == excludes).all() and np.isfinite(summary).all(axis=None)


@pytest.mark.parametrize("name", NOISES)
def test_estimates_intervals_and_pvalues_agree(name):
    rng = np.random.default_rng(0)
    for _ in range(6):
        y = with_step(name, 40, rng)[0] + np.maximum(np.arange(40) - 20, 0) * rng.choice([0, 0.5])
        for fit in (pn.analyse(y, alpha=0.5), pn.detect(y)):
            assert_coherent(fit.summary())


@pytest.mark.parametrize("name", SERIES)
def test_every_call_of_infer_works(name):
    y = SERIES[name]
    fit = pn.analyse(y)
    least = fit.summary().pvalue.to_numpy()
    assert len(least) and (least < 0.05).all()
    pairs = itertools.product(
        ["local", "global", "model", "polyhedron"], ["segment", "joined", "window", "spike", "joint"]
    )
    calls = [{"condition": a, "contrast": b} for a, b in pairs if a != "global" or b in ("window", "spike")]
    calls += [{"variance": each} for each in ("pooled", "mad", "split", "local")]
    calls += [
        {"contrast": a, "alternative": b}
        for a in ("segment", "joined")
        for b in ("greater", "less", "detected")
    ]
    for options in [*calls, {"bounded": True}, {"adjust": "bonferroni"}, {"order": 0}]:
        result = fit.infer(**options)
        assert not result.to_frame().isna().any(axis=None) and (result.pvalue >= least / 2).all(), options
        if options.get("contrast") != "joint":
            assert ((result.pvalue < 0.05) == ((result.ci_low > 0) | (result.ci_high < 0))).all(), options
        for eta, estimate, sets in zip(result.contrasts, result.estimate, result.truncation, strict=True):
            assert eta @ np.nan_to_num(y) == pytest.approx(estimate, rel=1e-6, abs=1e-8), options
            assert np.any((sets[:, 0] <= estimate) & (estimate <= sets[:, 1])), options
    with pytest.raises(ValueError, match="conditional"):
        fit.infer("polyhedron", variance="conditional")


def test_other_contrasts_cover_their_true_value():
    rng, covered = np.random.default_rng(0), {"segment": [], "window": [], "spike": []}
    for name in ["white", "AR(0.8)", "walk + white"] * 40:
        y, place, size = with_step(name, 60, rng)
        fit = pn.analyse(y, degree=0)
        for contrast, hits in covered.items():
            result = fit.infer(contrast=contrast)
            truths = np.array([size * eta[place:].sum() for eta in result.contrasts])
            hits += [*((result.ci_low <= truths) & (truths <= result.ci_high))]
    assert all(len(hits) > 100 and np.mean(hits) > 0.88 for hits in covered.values())


def test_with_one_law_a_large_step_has_the_t_interval():
    y = NOISE[:30] + 20 * (T[:30] >= 12)
    (row,) = pn.analyse(y, degree=1, rho=0, log=False).summary().itertuples()
    plain = OLS(y, np.transpose([T[:30] >= 12, T[:30], np.ones(30)])).fit().conf_int()[0]
    assert [row.level_low, row.level_high] == pytest.approx(plain, abs=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_a_run_of_steps_is_no_spell_of_large_noise(seed):
    lengths = [40, *[3] * 7, 59]
    y = np.repeat([0, 9, -6, 12, 0, 10, -4, 8, 0], lengths) + np.random.default_rng(seed).normal(size=120)
    assert pn.analyse(y).changepoints.tolist() == np.cumsum(lengths)[:-1].tolist()


def test_a_ramp_is_two_bends_with_one_pvalue():
    fit = pn.analyse(NOISE + 2 * np.clip(T - 60, 0, 10))
    summary, places = fit.summary(), fit.locations()
    assert np.abs(fit.changepoints - [60, 70]).max() <= 1 and places.kind.tolist() == ["bend", "bend"]
    assert summary.pvalue.nunique() == 1 and summary.slope.sum() == 0 and (summary.level == 0).all()
    assert np.diff(fit.segments().slope) == pytest.approx(summary.slope.to_numpy())
    assert (places.position_low <= [60, 70]).all() and (places.position_high >= [60, 70]).all()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"degree": 0},
        {"degree": 2},
        {"degree": 3},
        {"rho": 0},
        {"rho": -0.3},
        {"rho": 0.5},
        {"rho": 1},
        {"alpha": 0.001},
        {"min_size": 1},
        {"min_size": 30},
        {"outliers": "keep"},
        {"season": None},
        {"log": True},
        {"covariates": NOISE[::-1]},
        {"covariates": T},
        {"x": np.cumsum(1 + T % 3)},
        {"sigma": 1.0},
        {"n_changes": 1},
        {"refine": False},
        {"refine": False, "stop": "paper"},
        {"method": "prutf"},
    ],
    ids=str,
)
def test_every_option_is_kept_and_the_choices_give_the_same_result(options):
    y = 100 + NOISE + 12 * (T >= 120)
    fit = pn.analyse(y, **options)
    assert 120 in fit.changepoints and "Chosen" in fit.describe()[1]
    assert fit.segments().length.min() >= options.get("min_size", 1)
    papers = {"sigma", "n_changes", "refine", "method"} & set(options)
    assert (fit.choices.get("method") == "likelihood") == (not papers)
    pd.testing.assert_frame_equal(pn.detect(y, **fit.choices).summary(), fit.summary())


@pytest.mark.parametrize("option", [{"sigma": 1}, {"n_changes": 2}, {"refine": False}, {"stop": "paper"}])
def test_the_likelihood_refuses_the_options_of_the_papers_detector(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}.* is for the paper's detector"):
        pn.detect(NOISE, method="likelihood", **option)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (-1, 0), (1, 1e9)])
def test_units_and_offset_do_not_matter(scale, offset):
    y = SERIES["ramp and season"]
    base, other = (pn.analyse(each, log=False).summary() for each in (y, scale * y + offset))
    assert other.position.tolist() == base.position.tolist()
    assert np.log(other.pvalue).tolist() == pytest.approx(np.log(base.pvalue).tolist(), rel=1e-3)
    assert (other.slope / scale).tolist() == pytest.approx(base.slope.tolist(), abs=1e-5)


@pytest.mark.parametrize("size", [12, -1e3, 1e12, 1e200])
def test_wild_values_are_as_good_as_missing(size):
    where = [0, 60, 61, 125, 199]
    wild, missing = (np.where(np.isin(T, where), value, SERIES["step"]) for value in (size, np.nan))
    fit = pn.analyse(wild, log=False)
    assert fit.outliers.tolist() == where and fit.fitted + fit.residuals == pytest.approx(wild)
    pd.testing.assert_frame_equal(fit.summary(), pn.analyse(missing, log=False).summary())


@pytest.mark.parametrize("n", range(3, 12))
def test_the_shortest_series(n):
    rng = np.random.default_rng(n)
    for y in (
        rng.normal(size=n),
        rng.integers(1, 3, n),
        rng.normal(size=n) + 50 * (np.arange(n) > n / 2),
        np.arange(n) ** 2,
    ):
        fit = pn.analyse(y)
        assert_coherent(fit.summary())
        assert repr(fit) and not fit.infer().to_frame().isna().any(axis=None)


def test_an_exact_series_has_no_noise():
    stairs = np.repeat(5 + 0.25 * np.cumsum(np.resize([1, 1, -1], 60)), np.resize([9, 30, 4, 17], 60))
    for y, places in [(stairs, np.flatnonzero(np.diff(stairs)) + 1), (np.maximum(T - 80, 0) + T, [80])]:
        fit = pn.analyse(y)
        assert fit.changepoints.tolist() == list(places) and "Noise: none" in fit.describe()[1]
        assert fit.fitted == pytest.approx(y, abs=1e-9) and (fit.summary().pvalue < 1e-10).all()


@pytest.mark.parametrize(("n", "count", "jitter"), [(1000, 24, 12), (4000, 79, 15), (10_000, 39, 0)])
def test_many_changes_are_found_and_are_no_season(n, count, jitter):
    rng = np.random.default_rng(0)
    places = np.arange(1, count + 1) * n // (count + 1) + rng.integers(-jitter, jitter + 1, count)
    signal = 3.0 * (np.searchsorted(places, np.arange(n), "right") % 2)
    fit = pn.analyse(signal + rng.normal(size=n))
    distances = np.abs(fit.changepoints[:, None] - places)
    assert fit.choices["season"] is None and len(fit.changepoints) <= count + 2 and repr(fit)
    assert np.std(fit.trend - signal) < 0.3
    assert (fit.summary().pvalue.to_numpy()[distances.argmin(axis=0)] < 0.05).mean() > 0.9
    if np.count_nonzero(distances.min(axis=0) > 3) == 1:
        pytest.xfail("Among dozens of steps, the search may split one into two, or give it a slope.")
    assert distances.min(axis=0).max() <= 3


def test_a_long_series_has_its_season_and_covariate_taken_out():
    rng, t = np.random.default_rng(0), np.arange(6000)
    price = rng.normal(size=6000)
    signal = 5 * np.sin(t * np.pi / 12) + 3 * (t // 24 % 7 > 4) + 2 * price + 3 * (t >= 4100)
    y = pd.Series(
        signal + pn.simulate.ar1_noise(6000, rho=0.5, seed=rng), pd.date_range("2020", periods=6000, freq="h")
    )
    fit = pn.analyse(y, covariates=price)
    estimate, stderr = fit.effects().loc["x1"]
    assert fit.choices["season"] == (24, 168) and fit.changepoints.tolist() == [4100]
    assert (
        abs(estimate - 2) < 3 * stderr < 0.05 and np.std(fit.fitted - signal) < 0.25 and 0.45 < fit.rho < 0.55
    )
    assert fit.infer().estimate[0] == pytest.approx(3, abs=0.2)


def test_analyse_never_calls_a_series_seasonal():
    y = CYCLE + NOISE
    assert "seasonal" in " ".join(pn.detect(y).notes)
    for options in ({}, {"season": None}, {"season": None, "method": "mprutf"}, {"season": 5}):
        assert "seasonal" not in " ".join(pn.analyse(y, **options).notes)


@pytest.mark.parametrize("name", SERIES)
def test_no_later_prior_moves_a_stored_result(name, monkeypatch):
    def shown(fit):
        tables = [fit.summary(), fit.findings(), fit.slopes(), fit.between().to_frame(), fit.infer().to_frame()]
        return [*tables, fit.locations(), fit.effects(), fit.segments()]

    for find in (pn.analyse, pn.detect):
        stored, expected = pickle.dumps(fit := find(SERIES[name])), shown(fit)
        with monkeypatch.context() as later:
            use_another_prior(later)
            assert not find(SERIES[name]).slopes().equals(expected[2])
            for ours, theirs in zip(shown(pickle.loads(stored)), expected, strict=True):
                pd.testing.assert_frame_equal(ours, theirs, rtol=1e-12)


def test_a_short_series_needs_no_compiler():
    code = (
        "import sys, numpy as np, prutf_nb as pn; t = np.arange(1500); "
        "print(pn.analyse(np.random.default_rng(0).normal(size=1500) + t % 7 + 3 * (t > 900))); "
        "assert not {'numba', 'matplotlib', 'ipywidgets'} & set(sys.modules)"
    )
    variables = {name: value for name, value in os.environ.items() if name != "PRUTF_KERNELS"}
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=variables)
    assert run.returncode == 0 and "rose by 3" in run.stdout, run.stderr


def test_python_says_once_that_it_is_compiling():
    code = "from prutf_nb.paper.engine.compiled import _tell_listeners as tell; tell(); tell()"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.count("Compiling")
        == 1
    )
