"""`assess` with a detector function, and `infer` with an array of weights."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prutf_nb as pn
from prutf_nb.studies.detectors import binary_segmentation

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

Y = np.repeat([0.0, 2.0, 0.3], 20) + np.random.default_rng(1).normal(size=60)
COUNTER = iter(range(1, 60))
BINSEG = partial(binary_segmentation, penalty=9)


@pytest.mark.parametrize("condition", ["local", "global", "model"])
@pytest.mark.parametrize("rho", [0.0, 0.4, 1.0])
def test_the_search_agrees_with_the_exact_walk(condition, rho):
    y, options = Y + 4 * rho * (np.arange(60) >= 20), {"sigma": 1.0, "rho": rho}
    window = {"window": 8} if condition == "global" else {}
    exact = pn.detect(y, **options).infer(condition, "window" if window else "segment", **window)
    table = pn.assess(
        y, lambda v: pn.detect(v, **options).changepoints, condition=condition, **options, **window
    )
    assert len(table) and np.allclose(table.pvalue, exact.pvalue, rtol=0.01, atol=0)
    assert np.allclose(table.iloc[:, 2:].T, [exact.estimate, exact.ci_low, exact.ci_high], rtol=0.01, atol=1e-3)


def test_at_degree_1_the_pvalue_is_the_joint_one():
    y = Y + 0.5 * np.abs(np.arange(60) - 30)
    fit = pn.detect(y, 1, sigma=1, n_changes=1)
    table = pn.assess(y, lambda v: pn.detect(v, 1, sigma=1, n_changes=1).changepoints, 1, sigma=1)
    assert np.allclose(table.pvalue, fit.infer(contrast="joint").pvalue, rtol=0.01, atol=0)
    assert np.allclose(table.slope_low, fit.infer(order=1).ci_low, rtol=0.01)


def test_a_fixed_place_with_sigma_estimated_gets_the_t_test():
    y = Y[:40] + 5 * (np.arange(40) >= 20)
    assert pn.detect(y, rho=0).changepoints.tolist() == [20]
    row = pn.assess(y, lambda v: [20], rho=0, confidence_level=0.9).iloc[0]
    plain = stats.ttest_ind(y[20:], y[:20])
    assert np.isclose(row.pvalue, plain.pvalue, atol=0)
    assert np.allclose([row.level_low, row.level_high], plain.confidence_interval(0.9))


def test_labels_gaps_units_and_logarithms():
    plain = pn.assess(Y, BINSEG, sigma=1)
    gappy = pd.Series(np.insert(Y, [5, 5], np.nan), pd.date_range("2024-01-01", periods=62))
    table = pn.assess(gappy, BINSEG, sigma=1)
    assert len(plain) == 2 and table.position.tolist() == (plain.position + 2).tolist()
    assert table.index.equals(gappy.index[table.position])
    scaled = pn.assess(1e6 + 1e-3 * Y, lambda v: BINSEG(1e3 * v), sigma=1e-3)
    for other in (table, scaled, pn.assess(np.exp(Y), BINSEG, sigma=1, log=True)):
        assert np.allclose(other.pvalue, plain.pvalue, rtol=1e-3, atol=0)


def test_a_detector_cannot_spoil_the_values():
    def in_place(values):
        values -= values.mean()
        found, values[:] = BINSEG(values), 0
        return found

    assert np.allclose(pn.assess(Y, in_place, sigma=1), pn.assess(Y, BINSEG, sigma=1), rtol=1e-3)


def test_no_change_a_huge_one_an_exact_one_and_a_tie():
    assert pn.assess(Y, lambda v: [60], sigma=1).columns.equals(pn.assess(Y, [20], sigma=1).columns)
    step = 1.0 * (np.arange(40) >= 20)
    huge = pn.assess(Y[:20].tolist() * 2 + 1e9 * step, BINSEG, sigma=1).iloc[0]
    assert huge.pvalue == 0 and np.isclose(huge.level_high - huge.level_low, 2 * 1.96 * 0.1**0.5, rtol=1e-3)
    assert pn.assess(10 * step, BINSEG).pvalue.iloc[0] < 1e-10
    tie = pn.assess(step, lambda v: [20] * int(v[20:].mean() - v[:20].mean() >= 1), sigma=1).iloc[0]
    assert tie.pvalue == 1 and tie.level_high == np.inf


@pytest.mark.parametrize(
    ("detector", "options", "message"),
    [
        (lambda v: None, {}, "whole positions"),
        (lambda v: 20, {}, "whole positions"),
        (lambda v: [20.5], {}, "whole positions"),
        (lambda v: ["a"], {}, "whole positions"),
        (lambda v: [61], {}, "given 60 values"),
        (lambda v: [20, 21], {"degree": 1}, "needs 2"),
        (lambda v: [next(COUNTER)], {}, "two answers"),
        (BINSEG, {"season": 6}, "list of its changes"),
        (BINSEG, {"errors": np.ones(60)}, "list of its changes"),
        (BINSEG, {"condition": "polyhedron"}, "condition"),
        (BINSEG, {"window": 5}, "window applies"),
        (BINSEG, {"condition": "global", "window": 0}, "window"),
        ([20], {"condition": "local"}, "detector function"),
    ],
)
def test_bad_input_is_refused(detector, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pn.assess(Y, detector, **options)


@pytest.mark.parametrize("find", [partial(pn.detect, sigma=1), partial(pn.detect, method="likelihood")])
def test_an_array_is_a_contrast(find):
    fit, eta = find(Y + 3 * (np.arange(60) >= 20)), np.repeat([-0.05, 0.05, 0.0], 20)
    by_function = fit.infer("model", lambda position: eta).to_frame()
    for given in (eta, eta.tolist(), pd.Series(eta), np.tile(eta, (len(fit.changepoints), 1))):
        assert len(by_function) and fit.infer("model", given).to_frame().equals(by_function)
    assert np.array_equal(pickle.loads(pickle.dumps(fit.infer("model", eta))).contrasts[0], eta)
    for bad in (eta[:-1], 0 * eta, eta * np.nan, ["a"] * 60, np.ones((7, 60))):
        with pytest.raises(ValueError, match="contrast"):
            fit.infer("model", bad)


def test_sequential_takes_an_array_too():
    eta = np.repeat([-0.05, 0.05, 0.0], 20)
    assert np.allclose(pn.sequential(Y, 0, 2, sigma=1, contrast=eta).estimate, eta @ Y)
