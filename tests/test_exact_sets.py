"""Move y along the contrast and detect afresh: the event holds exactly where `truncation` says."""

import numpy as np
import pytest
from helpers import disagreements, random_series

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def random_case(seed):
    rng = np.random.default_rng(seed)
    degree, n = seed % 4, int(rng.integers(30, 90))
    y = random_series(rng, n, degree)
    options = {"degree": degree, "sigma": 1.0, "refine": bool(rng.random() < 0.7)}
    options["method"] = "prutf" if rng.random() < 0.25 else "mprutf"
    options |= [{"alpha": 0.5}, {"alpha": 0.5}, {"n_changes": int(rng.integers(1, 4))}, {"stop": "paper"}][
        rng.integers(4)
    ]
    if rng.random() < 0.25:
        options["x"] = np.cumsum(rng.uniform(0.2, 2, n))
    if rng.random() < 0.2:
        options["rho"] = rng.choice([-0.3, 0.4])
    if rng.random() < 0.2:
        options["min_size"] = degree + 3
    if rng.random() < 0.2:
        y[rng.choice(n, 4)] = np.nan
    if rng.random() < 0.15:
        options["sigma"] = None
    return rng, y, options


def check_case(seed):
    rng, y, options = random_case(seed)
    try:
        fit = pn.detect(y, **options)
    except ValueError as error:
        assert "cannot be met" in str(error)
        return 0
    for condition in ("polyhedron", "model", "local", "global") if len(fit.changepoints) else ():
        contrast = str(rng.choice(["window", "spike", "segment", "joint"][: 2 if condition == "global" else 4]))
        order = int(rng.integers(fit.degree + 1)) if contrast in ("window", "segment") else None
        result = fit.infer(condition, contrast, order=order)
        j = int(rng.integers(len(fit.changepoints)))
        assert not result.to_frame().isna().any(axis=None)
        assert disagreements(rng, y, options, fit, result, j) == [], (seed, options, condition, contrast)
    return min(len(fit.changepoints), 1)


@pytest.mark.parametrize("block", range(8))
def test_random_series_and_options(block):
    assert sum(check_case(seed) for seed in range(20 * block, 20 * block + 20)) >= 8


@pytest.mark.parametrize(
    ("n", "changes", "degree", "signal"),
    [
        (50_000, 4, 0, "levels"),
        (50_000, 99, 0, "levels"),
        (5_000, 4, 1, "triangle"),
        (1_000_000, 20, 0, "levels"),
    ],
)
def test_at_the_benchmark_sizes(n, changes, degree, signal):
    rng = np.random.default_rng(n + changes)
    y = getattr(pn.simulate, signal)(n, n_changes=changes, seed=rng).y
    options = {"degree": degree, "sigma": 1.0}
    fit = pn.detect(y, **options)
    result = fit.infer()
    for j in rng.choice(len(fit.changepoints), 1 if n > 100_000 else 3, replace=False):
        assert disagreements(rng, y, options, fit, result, j, count=3 if n > 100_000 else 8) == []


def test_a_short_walk_gives_the_answers_of_the_whole_line():
    checked = 0
    for seed in range(60):
        _, y, options = random_case(seed)
        fit = pn.detect(y, **{**options, "method": "mprutf"})
        result = fit.infer()
        for j, sets in enumerate(result.truncation):
            law = pn.pivots.Truncated(sets, result.stderr[j], result.df[j])
            least = fit.model.least_pvalue(j) or 0.0
            assert result.pvalue[j] == pytest.approx(
                max(law.pvalue(result.estimate[j]), least), rel=1e-6, abs=0
            )
            ends = [*law.interval(result.estimate[j]), *[0.0] * int(least >= 0.05)]
            assert (result.ci_low[j], result.ci_high[j]) == pytest.approx((min(ends), max(ends)), rel=1e-5)
            checked += 1
    assert checked > 40
