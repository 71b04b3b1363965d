"""Slopes, the change between two labels, the smooth level, and sizes that matter."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prutf_nb as pn
from prutf_nb.analysis.averaging import Pieces
from prutf_nb.analysis.smoothing import smooth
from prutf_nb.model.noise import Autoregression, Independent, RandomWalk
from prutf_nb.model.prior import Prior
from prutf_nb.model.problem import Problem

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
MONTHS = pd.date_range("2010", periods=120, freq="MS")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def holds(record, name, truth):
    return bool(np.all((record[f"{name}_low"] <= truth) & (truth <= record[f"{name}_high"])))


@pytest.mark.parametrize("sigma", [None, 1.3])
def test_the_mixture_matches_dense_algebra(sigma):
    rng = np.random.default_rng(1)
    t = np.cumsum(rng.uniform(0.5, 2, 40))
    y, other, later = rng.normal(size=40) + 0.1 * np.abs(t - 15), rng.normal(size=40), t >= t[25]
    dense = {
        Independent(): np.eye(40),
        Autoregression(0.6): 0.6 ** np.abs(t[:, None] - t),
        RandomWalk(white=4.0): 1 + np.minimum.outer(t, t) - t[0] + 4 * np.eye(40),
    }
    fast = Pieces(Problem(y, t, t, tuple(dense), 0.0, columns=other[:, None]), t[[25]], 1, sigma).change(
        t[3], t[37]
    )
    lines = [np.ones(40), t, later, later * t]
    hinges = [np.maximum(t - t[k], 0) for k in np.linspace(0, 39, 26).round().astype(int)[1:-1]]
    scores, tails = [], []
    for noise_model, covariance in dense.items():
        precision, plain = np.linalg.inv(covariance), np.transpose([other, *lines])
        base = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(plain.T @ precision @ plain)[1]
        for extra in [[], *([hinge] for hinge in hinges)]:
            design = np.transpose([other, *lines, *extra])
            if np.linalg.matrix_rank(design) < design.shape[1]:
                continue
            inverse, df = np.linalg.inv(design.T @ precision @ design), 40 - design.shape[1]
            sizes = inverse @ design.T @ precision @ y
            squares = (y - design @ sizes) @ precision @ (y - design @ sizes)
            variance, mix = (
                squares / df if sigma is None else sigma**2,
                np.append(0, (design[37] - design[3])[1:]),
            )
            score = (
                base
                + Prior().of_noise_for_slopes(noise_model, 40)
                + (squares / variance if sigma else 35 * np.log(squares))
            )
            bend = np.log1p(sizes[-1] ** 2 / inverse[-1, -1] / variance) + Prior().missed_bend + 2 * np.log(24)
            scores.append(score + bend * len(extra))
            tails.append(
                stats.t.cdf(2.0, np.inf if sigma else df, mix @ sizes, np.sqrt(variance * mix @ inverse @ mix))
            )
        # Many faint bends are a random effect, so they go into the covariance.
        bends = np.transpose([each for each in hinges if np.linalg.matrix_rank(np.c_[plain, each]) > 5])
        left = bends - plain @ np.linalg.solve(plain.T @ precision @ plain, plain.T @ precision @ bends)
        for tau in np.array([10, 100, 1000]) / np.linalg.eigvalsh(left.T @ precision @ left).max():
            wider = np.linalg.inv(covariance + tau * bends @ bends.T)
            residuals = y - plain @ np.linalg.solve(plain.T @ wider @ plain, plain.T @ wider @ y)
            squares = residuals @ wider @ residuals
            scores.append(
                np.linalg.slogdet(plain.T @ wider @ plain)[1]
                - np.linalg.slogdet(wider)[1]
                + Prior().of_noise_for_slopes(noise_model, 40)
                + (squares / sigma**2 if sigma else 35 * np.log(squares))
                + 2 * np.log(3)
            )
            design = np.c_[plain, bends]
            inverse = np.linalg.inv(
                design.T @ precision @ design + np.diag((np.arange(design.shape[1]) > 4) / tau)
            )
            mix, variance = np.append(0, (design[37] - design[3])[1:]), sigma**2 if sigma else squares / 35
            centre, scale = mix @ inverse @ design.T @ precision @ y, np.sqrt(variance * mix @ inverse @ mix)
            tails.append(stats.t.cdf(2.0, np.inf if sigma else 35, centre, scale))
    assert fast.tail(2.0) == pytest.approx(
        np.average(tails, weights=np.exp((min(scores) - np.array(scores)) / 2))
    )


def test_the_smooth_level_matches_dense_algebra():
    t = np.arange(200.0)
    y = noise(200).cumsum() + 2 * noise(200, 1) + 30 * (t >= 120)
    model = pn.analyse(y, degree=0).model
    noise_model = model.process.noise_model
    assert type(noise_model) is RandomWalk and noise_model.white > 0 and 120 in model.changes
    design = np.transpose([np.ones(200), *(t >= each for each in model.changes)])
    prior = np.minimum.outer(t, t) + 1e7 * design @ design.T  # the level and the step are all but free
    gain = prior @ np.linalg.inv(prior + noise_model.white * np.eye(200))
    found = smooth(model)
    assert found.level == pytest.approx(gain @ y, abs=1e-3)
    assert found.stderr == pytest.approx(
        model.unit * model.process.scale * np.sqrt(noise_model.white * gain.diagonal()), rel=1e-3
    )


@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
def test_the_smooth_level_is_the_trend_unless_it_wanders(find):
    y = np.where(np.arange(300) % 50 == 7, np.nan, 3 * noise(300, 1))
    y[100] = 500
    flat, level = find(y), noise(300).cumsum()
    np.testing.assert_array_equal(flat.smooth, flat.trend)
    found = find(level + y).smooth
    assert (
        np.array_equal(np.isnan(found), np.isnan(y))
        and np.nanstd(found - level) < 1.6
        and abs(found[100] - level[100]) < 5
    )


def test_slopes_are_those_of_the_segments_and_percent_is_yearly():
    growth = np.interp(np.arange(120), [0, 60, 119], [0, 0.6, 0.01])
    fit = pn.analyse(
        pd.Series(np.exp(growth + 0.02 * noise(120) + 0.1 * (np.arange(120) % 12 == 3)), MONTHS), log=True
    )
    table = fit.slopes()
    assert list(table) == [
        "start",
        "end",
        "slope",
        "slope_low",
        "slope_high",
        "pvalue",
        "percent",
        "percent_low",
        "percent_high",
    ]
    pd.testing.assert_frame_equal(table[["start", "end", "slope"]], fit.segments()[["start", "end", "slope"]])
    assert holds(table, "percent", 100 * np.expm1([0.12, -0.12])) and (table.pvalue < 1e-4).all()
    assert np.allclose(table.percent, 100 * np.expm1(12 * table.slope))
    narrow = fit.slopes(0.5)
    assert (narrow.slope_low > table.slope_low).all() and (narrow.slope_high < table.slope_high).all()
    record = fit.between("2011", "2012")
    assert record.change == pytest.approx(fit.trend[35] - fit.trend[12]) == pytest.approx(23 * record.slope)


@pytest.mark.parametrize(
    ("index", "years"),
    [
        (pd.Index(range(1900, 2100, 5), name="Year"), 5),
        (pd.period_range("2000Q1", periods=40, freq="Q-MAR"), 0.25),
        (pd.date_range("2020", periods=40, freq="W", tz="Europe/Paris"), 7 / 365.25),
        (pd.RangeIndex(0, 80, 2), 1),
    ],
)
def test_percent_follows_the_calendar(index, years):
    record = pn.analyse(pd.Series(np.exp(0.01 * np.arange(40) + 0.01 * noise(40)), index), log=True).between()
    assert record.percent == pytest.approx(100 * np.expm1(record.slope / years), rel=1e-3)


@pytest.mark.parametrize(
    "options", [{}, {"sigma": 1.0}, {"rho": 0.5}, {"degree": 2}, {"sigma": 1.0, "refine": False}]
)
def test_flat_levels_still_have_slopes_and_jumps_count_between(options):
    y = 10.0 * (np.arange(120) >= 70) + noise(120)
    fit = pn.detect(y, **options)
    table, record = fit.slopes(), fit.between()
    assert (
        holds(table, "slope", 0.0)
        and table.slope.ne(0).all()
        and holds(record, "change", 10.0)
        and record.pvalue < 0.001
    )


@pytest.mark.parametrize("seed", range(12))
def test_an_estimate_is_in_its_interval_which_agrees_with_the_pvalue(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 150))
    y = (
        rng.normal(size=n)
        + rng.choice([0, 0.5]) * rng.normal(size=n).cumsum()
        + np.interp(range(n), [0, n / 2, n], rng.normal(0, 3, 3))
    )
    table = pn.analyse(y).slopes().dropna()
    assert holds(table, "slope", table.slope)
    assert ((table.pvalue < 0.05) == (table.slope_low * table.slope_high > 0)).all()
    moved = pn.analyse(1e6 - 1e-3 * y, log=False).between()
    assert moved.pvalue == pytest.approx(pn.analyse(y, log=False).between().pvalue, rel=1e-3)


def test_a_covariate_that_trends_leaves_the_slope_in_doubt():
    t = np.arange(100.0)
    other = t + noise(100, 1)
    y = 0.2 * other + noise(100)
    record = pn.detect(y, covariates=other).between()
    assert holds(record, "slope", 0.0) and record.slope_high - record.slope_low > 0.2


def test_many_changes_and_long_series_keep_the_wandering_between():
    t = np.arange(12_000)
    steps = 30.0 * (t // 400 % 2)
    still, wandering = (
        pn.detect(steps + each, sigma=1.0, rho=rho)
        for each, rho in ((noise(12_000), 0), (noise(12_000).cumsum(), 1))
    )
    assert (
        len(still.slopes()) == 30 and holds(still.between(), "change", 30) and still.between().change_low > 29
    )
    record = wandering.between()
    assert record.change_high - record.change_low == pytest.approx(3.92 * 12_000**0.5, rel=0.2)
    record = pn.analyse(1e-5 * t + noise(12_000)).between()
    assert (
        holds(record, "slope", 1e-5)
        and record.slope_high - record.slope_low < 2 * 3.92 * (12 / 12_000**3) ** 0.5
    )


def test_exact_and_tiny_series():
    assert pn.analyse(2.0 * np.arange(20)).between().tolist() == pytest.approx([38, 38, 38, 2, 2, 2, 0])
    assert pn.analyse(np.ones(20)).between().tolist() == [0, 0, 0, 0, 0, 0, 1]
    table = pn.detect([1.0, 9.0, 4.0, 4.2], sigma=0.1).slopes()
    assert table.slope.isna().tolist() == [True, True, False]
    assert pn.detect([1.0, 1.1, 5.0, 5.2], n_changes=1).slopes().slope_high.tolist() == [np.inf] * 2


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        (("2030", None), "start='2030' is outside"),
        ((None, "1999"), "end='1999' is outside"),
        (("2015", "2012"), "earlier label first"),
        (("2015-03", "2015-03"), "only one value"),
        (("soon", None), "not a label"),
        ((None, None, 95), "confidence_level"),
    ],
)
def test_bad_ends_are_refused(ends, words):
    with pytest.raises(ValueError, match=words):
        pn.detect(pd.Series(noise(120), MONTHS)).between(*ends)


@pytest.mark.parametrize(
    ("index", "ends"),
    [
        (MONTHS, (2012, 2013)),
        (MONTHS, (pd.Timestamp("2011-12-20"), np.datetime64("2013-12-01"))),
        (MONTHS.tz_localize("Asia/Tokyo"), ("2012-01", pd.Timestamp("2013-12-01"))),
        (MONTHS.to_period(), ("2012", "2013")),
        (pd.Index(MONTHS.date), ("2012", MONTHS.date[47])),
        (pd.RangeIndex(1900, 2020), ("1924", 1947)),
        (pd.Index([f"run {k}" for k in range(120)]), ("run 24", "run 47")),
    ],
)
def test_ends_are_labels(index, ends):
    y = np.arange(120) + noise(120)
    expected = pn.detect(y, 1).between(24, 47)
    assert pn.detect(pd.Series(y, index), 1).between(*ends).tolist() == pytest.approx(expected.tolist())


STEPS = np.repeat([200, 206, 260, 208], 80) + 2 * noise(320)


@pytest.mark.parametrize(
    "options", [{}, {"log": True}, {"method": "likelihood"}, {"sigma": 2.0, "refine": False, "n_changes": 3}]
)
def test_at_least_keeps_large_changes_and_tests_their_size(options):
    fit = pn.detect(STEPS, **options)
    whole = fit.summary()
    pd.testing.assert_frame_equal(fit.summary(0), whole)
    for size, kept in {4: [80, 160, 240], 20: [160, 240], "23%": [160], " 50 %": []}.items():
        table = fit.summary(at_least=size)
        assert np.allclose(table.position, kept, atol=1) and list(table) == list(whole)
        assert (table.pvalue >= whole.pvalue[table.index]).all()
    if options.get("refine", True) and not options.get("log"):
        assert fit.summary(whole.level_low[160]).pvalue[160] == pytest.approx(0.05, abs=0.005)


def test_a_ramp_is_kept_whole_and_a_bend_by_its_consequence():
    t = np.arange(200)
    fit = pn.analyse(np.interp(t, [90, 100], [50, 30]) + noise(200), log=False)
    assert len(fit.summary(15)) == 2 and (fit.summary(15).pvalue < 0.01).all() and fit.summary(25).empty
    bent = pn.detect(0.2 * np.maximum(t - 100, 0) + noise(200), 1)
    assert len(bent.summary(15)) == 1 and bent.summary(25).empty


def test_at_least_in_a_batch_and_its_errors():
    frame = pd.DataFrame({"a": STEPS, "b": 100 + noise(320) + 3 * (np.arange(320) > 99)})
    table = pn.detect_many(frame, at_least="10%", adjust="fdr")
    assert (
        table.series.tolist() == ["a", "a"]
        and table.pvalue.tolist() == pn.detect(STEPS).summary("10%").pvalue.tolist()
    )
    for bad in (-1, "big", "%", np.nan, True, [5]):
        for call in (pn.detect(STEPS).summary, lambda size: pn.detect_many(frame, at_least=size)):
            with pytest.raises(ValueError, match="at_least must be"):
                call(bad)
