"""`detect` with the autocorrelation estimated: many short steps, and the floor under its p-values."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import prutf_nb as pn
from prutf_nb.analysis.summaries import pvalues

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def test_teeth():
    right = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        lengths = rng.integers(6, 15, 12)
        found = pn.detect(
            np.repeat(np.arange(12) % 2 * 3, lengths) + rng.normal(size=lengths.sum())
        ).changepoints
        right.append(sum(np.any(np.abs(found - place) <= 2) for place in np.cumsum(lengths)[:-1]) >= 9)
    assert np.mean(right) >= 0.8


def test_the_floor_raises_pvalues_and_the_intervals_agree():
    fits = [pn.detect(pn.simulate.ar1_noise(100, rho=0.8, seed=seed)) for seed in range(150)]
    fits, mended = [fit for fit in fits if len(fit.changepoints)], 0
    for fit in fits:
        table, before = fit.summary(), pvalues(replace(fit.model, pvalue_floors=None))
        assert np.array_equal(table.pvalue, np.maximum(before, fit.model.pvalue_floors))
        assert np.array_equal(table.pvalue < 0.05, table.level_low * table.level_high > 0)
        assert np.array_equal(pickle.loads(pickle.dumps(fit)).infer().pvalue, fit.infer().pvalue)
        mended += np.sum((before < 0.05) & (table.pvalue >= 0.05))
    assert mended > 0


@pytest.mark.parametrize("rho", [0.0, 0.8, 1.0])
@pytest.mark.parametrize("n", [100, 2400])
def test_huge_steps_stay_sure_in_any_noise(rho, n):
    noise = lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=n))
    places = n * np.array([5, 12, 30, 38, 55, 64, 90]) // 100
    fit = pn.detect(noise + 50 * (np.searchsorted(places, np.arange(n), "right") % 2))
    assert fit.summary().set_index("position").pvalue[places].max() < 1e-6


def test_teeth_are_found_in_a_series_that_is_fitted_in_stretches():
    y = np.arange(8000) // 10 % 2 * 4 + np.random.default_rng(0).normal(size=8000)
    assert abs(len(pn.detect(y).changepoints) - 799) < 20
    assert not len(pn.detect(pn.simulate.ar1_noise(8000, rho=0.7, seed=0)).changepoints)


@pytest.mark.parametrize("options", [{"sigma": 130}, {"rho": 0}, {"rho": 0.3}, {"n_changes": 2}])
def test_there_is_no_floor_if_the_memory_is_given_or_the_changes_are_forced(options):
    assert pn.detect(pn.datasets.nile(), **options).model.pvalue_floors is None
