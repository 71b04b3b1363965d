"""Degenerate series, units and offsets, and bad input. Any stray warning fails a test."""

import dataclasses
import functools
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn

T = np.arange(200.0)
STEPS = pn.simulate.levels(200, 3, n_changes=2, seed=0).y


def assert_well_formed(fit):
    for frame in (fit.summary(), fit.infer("polyhedron").to_frame(), fit.infer("global", "window").to_frame()):
        assert len(frame) == len(fit.changepoints) and not frame.isna().any(axis=None)
        assert frame.pvalue.between(0, 1).all()
    assert fit.segments().length.sum() == np.isfinite(fit.fitted).sum()


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("sigma", [None, 1.0, 1e-20])
@pytest.mark.parametrize("offset", [0.0, 0.1, 1e9])
def test_an_exact_polynomial_has_no_change(degree, sigma, offset):
    for y in (np.full(200, offset), offset + np.polyval([0.3, -1.7, 2.1, 5.0][: degree + 1], T / 7)):
        fit = pn.detect(y, degree, sigma=sigma)
        assert len(fit.changepoints) == 0 and fit.notes == ()
        assert fit.fitted == pytest.approx(y, rel=1e-13, abs=1e-9)
        assert_well_formed(fit)


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("n", [40, 300, 5000])
def test_noiseless_changes_are_found_exactly(degree, n):
    t, first, second = np.arange(n), n // 4, 3 * n // 5
    steps = 0.1 * (t >= first) - 7.3 * (t >= second)
    kinks = (t >= first) * (t - first) ** degree / 3 - (t >= second) * (t - second) ** degree
    for y in (steps, steps + 1e9, kinks)[: 2 if degree > 1 and n > 300 else 3]:
        fit = pn.detect(y, degree)
        assert fit.changepoints.tolist() == [first, second]
        assert (fit.summary().pvalue < 1e-10).all()


@pytest.mark.parametrize("method", ["prutf", "mprutf"])
@pytest.mark.parametrize("sigma", [None, 0.2])
@pytest.mark.parametrize("refine", [True, False])
def test_noiseless_steps_under_every_option(method, sigma, refine):
    fit = pn.detect(np.repeat([0, 2, 0, 2, 0], 20), sigma=sigma, method=method, refine=refine)
    assert fit.changepoints.tolist() == [20, 40, 60, 80]
    assert fit.summary().level.tolist() == pytest.approx([2, -2, 2, -2])
    assert (fit.summary().pvalue < 1e-6).all()
    assert_well_formed(fit)


@pytest.mark.parametrize("degree", range(4))
def test_changes_forced_on_a_constant_series_are_not_significant(degree):
    for sigma in (None, 1.0):
        fit = pn.detect(np.full(40, 3.0), degree, n_changes=2, sigma=sigma)
        assert len(fit.changepoints) == 2 and (fit.summary().pvalue > 0.05).all()


@pytest.mark.parametrize("seed", range(12))
def test_counts_with_ties(seed):
    y = np.random.default_rng(seed).poisson(np.repeat([1, 6], 100))
    fit = pn.detect(y)
    assert np.abs(fit.changepoints - 100).min() <= 3
    assert_well_formed(fit)
    for other in (y * 1e-12, y * 1e12, y + 1e9, y / 3):
        assert pn.detect(other).changepoints.tolist() == fit.changepoints.tolist()


@pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
@pytest.mark.parametrize("condition", ["polyhedron", "local"])
def test_a_tie_never_passes_for_evidence(condition):
    rng = np.random.default_rng(0)
    fits = [pn.detect(rng.integers(0, 2, 24), sigma=0.5, n_changes=2, refine=False) for _ in range(300)]
    pvalues = np.concatenate([fit.infer(condition).pvalue for fit in fits])
    assert np.mean(pvalues < 0.05) < 0.075 and pvalues.min() > 1e-5


@pytest.mark.parametrize("degree", [0, 1])
def test_a_long_flat_stretch_does_not_shrink_the_noise(degree):
    fit = pn.detect(np.r_[np.zeros(800), 5 + np.random.default_rng(1).normal(size=200)], degree)
    assert fit.changepoints.tolist() == [800] and 0.8 < fit.sigma < 1.2
    assert_well_formed(fit)


@pytest.mark.parametrize("size", [1e3, 1e6, 1e9, 1e12, 1e100])
@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize("degree", [0, 1])
def test_huge_changes(size, sigma, degree):
    fit = pn.detect(size * (T >= 80) + np.random.default_rng(0).normal(size=200), degree, sigma=sigma)
    assert fit.changepoints.tolist() == [80]
    row = fit.summary().iloc[0]
    assert row.pvalue < 1e-100 and row.level_low <= row.level <= row.level_high
    assert_well_formed(fit)


def test_a_huge_change_does_not_hide_a_small_one():
    assert pn.detect(STEPS + 1e8 * (T >= 30)).changepoints.tolist() == [30, *pn.detect(STEPS).changepoints]


@functools.cache
def in_plain_units(degree, given):
    y = 2 * STEPS - np.round(STEPS, 0) + 4 * (T >= 66) - 4 * (T >= 133)
    return y, pn.detect(y, degree, sigma=1.0 if given else None).summary()


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e9), (-1, 0), (1e-200, 0), (1e200, 0)]
)
@pytest.mark.parametrize("given", [True, False])
def test_units_and_offset_do_not_matter(degree, scale, offset, given):
    y, base = in_plain_units(degree, given)
    other = pn.detect(scale * y + offset, degree, sigma=abs(scale) if given else None).summary()
    assert len(base) and other.position.tolist() == base.position.tolist()
    assert np.log(other.pvalue + 1e-300).tolist() == pytest.approx(
        np.log(base.pvalue + 1e-300).tolist(), rel=1e-3
    )
    assert (other.level / scale).tolist() == pytest.approx(base.level.tolist(), abs=1e-5)


@pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
@pytest.mark.parametrize("degree", range(4))
def test_the_shortest_series(degree):
    rng = np.random.default_rng(degree)
    for n in range(2 * degree + 3, 2 * degree + 9):
        for options in (
            {},
            {"n_changes": 1},
            {"sigma": 0.01},
            {"sigma": 0.01, "method": "prutf", "refine": False},
        ):
            fit = pn.detect(rng.normal(size=n), degree, **options)
            assert_well_formed(fit)
            assert repr(fit) and not fit.infer(variance="local").to_frame().isna().any(axis=None)


def test_no_change_gives_empty_results():
    fit = pn.detect(pd.Series(STEPS[:60], pd.date_range("2020", periods=60)), 1)
    assert fit.changepoints.dtype.kind == "i" and isinstance(fit.labels, pd.DatetimeIndex)
    assert fit.summary().empty and list(fit.summary().columns) == [
        "position",
        "pvalue",
        "level",
        "level_low",
        "level_high",
        "slope",
        "slope_low",
        "slope_high",
    ]
    result = fit.infer(adjust="bonferroni")
    assert list(result.contrasts) == list(result.truncation) == [] and "No changes" in repr(result)
    assert fit.plot().get_legend() and result.plot().get_xlabel() == "no change found"


def test_the_input_is_left_alone_and_not_shared():
    y = STEPS.copy()
    fit = pn.detect(y)
    before = fit.infer().to_frame()
    assert np.array_equal(y, STEPS)
    y[:] = 0
    pd.testing.assert_frame_equal(fit.infer().to_frame(), before, check_exact=True)


def test_results_are_immutable_and_pickle():
    fit = pn.detect(STEPS)
    result = fit.infer("global", lambda position: 1.0 * (position == T) - (position - 1 == T))
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.sigma = 2
    for array in (fit.changepoints, fit.fitted, result.pvalue):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    spoiled = fit.summary()
    spoiled.iloc[0, 1] = 9.0
    fit_again, result_again = pickle.loads(pickle.dumps((fit, result)))
    assert fit_again.summary().equals(pn.detect(STEPS).summary())
    assert np.array_equal(result_again.truncation[0], fit.infer("global", "spike").truncation[0])


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        np.int32,
        np.float32,
        np.uint8,
        lambda y: y[:, None],
        pd.DataFrame,
        np.ma.array,
        lambda y: pd.Series(y, dtype="Int64"),
        lambda y: pd.array(y, dtype="Float64"),
        lambda y: y.astype(">f8"),
        lambda y: pd.Series(y, dtype=object),
        lambda y: [Decimal(int(value)) for value in y],
        lambda y: y[::-1][::-1],
    ],
)
def test_every_container_gives_the_same_result(convert):
    y = np.round(10 * STEPS + 60)
    pd.testing.assert_frame_equal(
        pn.detect(convert(y)).summary(), pn.detect(y).summary(), check_index_type=False, atol=0
    )


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        ([1, 2], {}, "Too few points"),
        ([], {}, "Too few points"),
        ([np.nan] * 9, {}, "Too few points"),
        (STEPS[:6], {"degree": 2}, "lower the degree"),
        ([1, 2, np.inf, 4], {}, "infinite at position 2"),
        ([1, 2, "a", 4], {}, "position 2 holds text"),
        (["1", "2", "3"], {}, "to_numeric"),
        ("y.csv", {}, "read_series"),
        (pd.Series(["a", "b", "c"]), {}, "text"),
        (np.ones(5) * 1j, {}, "complex"),
        (3.0, {}, "list, array"),
        (None, {}, "list, array"),
        (pd.date_range("2020", periods=9), {}, "Timestamp"),
        ([[1], [2, 3]], {}, "lengths"),
        (np.ones((9, 2)), {}, "several columns"),
        (pd.DataFrame({"a": T, "b": T}), {}, "detect_many"),
        (np.broadcast_to(0.0, 20_000_001), {}, "20 million"),
        (STEPS, {"degree": 4}, "degree must be 0"),
        (STEPS, {"degree": 1.5}, "whole number"),
        (STEPS, {"alpha": 0}, "alpha"),
        (STEPS, {"sigma": 0}, "sigma"),
        (STEPS, {"sigma": np.nan}, "sigma"),
        (STEPS, {"rho": 1.5}, "rho"),
        (STEPS, {"method": "pelt"}, "method"),
        (STEPS, {"refine": "no"}, "True or False"),
        (STEPS, {"n_changes": -1}, "n_changes"),
        (STEPS, {"n_changes": 200}, "Lower n_changes"),
        (STEPS, {"n_changes": 2, "stop": "paper"}, "stopping rule"),
        (STEPS, {"n_changes": 3, "min_size": 50}, "cannot be met"),
        (STEPS, {"degree": 2, "min_size": 2}, "min_size"),
        (STEPS, {"x": T[:5]}, "one time for each"),
        (STEPS, {"x": T[::-1]}, "not sorted"),
        (STEPS, {"x": T // 2}, "repeated"),
        (STEPS, {"x": ["a"] * 200}, "numbers or dates"),
        (STEPS, {"x": np.r_[T[1:], np.nan]}, "missing"),
    ],
)
def test_bad_input_names_the_cause(y, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.detect(y, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"condition": "global"}, "neighbouring changes"),
        ({"condition": "global", "contrast": "joint"}, "neighbouring"),
        ({"condition": "all"}, "condition must be"),
        ({"contrast": 3}, "contrast must be"),
        ({"contrast": T[1:]}, "must hold 200 numbers"),
        ({"order": 1}, "order"),
        ({"window": 5}, "window applies"),
        ({"contrast": "window", "window": 0}, "window"),
        ({"contrast": "joint", "alternative": "less"}, "no direction"),
        ({"contrast": "joint", "order": 0}, "order"),
        ({"variance": "conditional"}, "refine=False"),
        ({"confidence_level": 95}, "confidence_level"),
        ({"adjust": "holm"}, "adjust"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"contrast": lambda position: [1]}, "200 finite"),
    ],
)
def test_meaningless_inference_names_the_cause(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.detect(STEPS).infer(**options)


def test_stray_values_in_flat_data_do_not_hide_a_step():
    for stray in range(100):
        y = np.repeat([0.0, 1.0], 50)
        y[stray] = 1 - y[stray]
        assert np.abs(pn.detect(y).changepoints - 50).min() <= 2
    rng = np.random.default_rng(0)
    for _ in range(50):
        assert np.abs(pn.detect(rng.random(400) < np.repeat([0.005, 0.995], 200)).changepoints - 200).min() <= 2


@pytest.mark.parametrize("size", [10, 100, 1e6])
def test_an_outlier_is_called_an_outlier(size):
    assert "outliers" in " ".join(pn.detect(STEPS + size * (T == 40)).notes)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_scale_of_a_contrast_does_not_matter(size):
    fit = pn.detect(STEPS)
    scaled = fit.infer("global", lambda position: size * (position == T) - size * (position - 1 == T))
    assert scaled.pvalue == pytest.approx(fit.infer("global", "spike").pvalue, rel=1e-6, abs=0)


_T, _STEP = np.arange(24.0), np.random.default_rng(0).normal(size=24) + 9 * (np.arange(24) > 11)
DEGENERATE = {
    "staircase": [1] * 10 + [2] * 10,
    "constant": [3.0] * 20,
    "kink": np.abs(_T - 10) + 1,
    "spike": np.where(_T == 7, 5, 1.0),
    "gaps": np.where(_T % 5 == 0, np.nan, 1.0 + (_T > 11)),
    "five points": [1, 2, 4, 3, 9],
    "tiny": 1e-200 * _STEP,
    "huge": 1e200 * _STEP,
}


@pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
@pytest.mark.parametrize("name", DEGENERATE)
@pytest.mark.parametrize(
    "options", [{}, {"rho": 1}, {"rho": 1, "degree": 1}, {"rho": 1, "sigma": 1}, {"errors": 1}]
)
def test_a_degenerate_series_gets_every_answer(name, options):
    options = options | {"sigma": 1e200} if name == "huge" and "sigma" in options else options
    for find in (pn.detect, pn.analyse):
        fit = find(DEGENERATE[name], **options)
        assert fit.summary().pvalue.between(0, 1).all() and len(fit.infer().pvalue) == len(fit.changepoints)
        assert len(fit.slopes()) == len(fit.changepoints) + 1 and "Noise" in fit.describe()[1] and str(fit)
