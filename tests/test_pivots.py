"""The truncated laws against mpmath, far out and on very narrow intervals."""

import mpmath as mp
import numpy as np
import pytest

from prutf_nb.length import length_bound, t_condition, truncation_gap
from prutf_nb.pivots import Truncated

INF = np.inf


def tail(r, k, df):
    """P(R > r) for the length R of k normals, over an estimate of sigma if df is finite."""
    if r == mp.inf:
        return mp.mpf(0)
    if df == INF:
        return mp.gammainc(mp.mpf(k) / 2, r**2 / 2, regularized=True)
    return mp.betainc(mp.mpf(df) / 2, mp.mpf(k) / 2, 0, df / (df + r**2), regularized=True)


def mass(low, high, dims, df):
    if low >= high:
        return mp.mpf(0)
    if low < 0:
        return mass(max(-high, 0), -low, dims, df) + mass(mp.mpf(0), high, dims, df)
    return tail(low, dims or 1, df) - tail(high, dims or 1, df)


def exact_log_odds(intervals, z, dims=None, df=INF, mean=0.0):
    with mp.workdps(80):
        z, shifted = mp.mpf(z) - mean, [(mp.mpf(a) - mean, mp.mpf(b) - mean) for a, b in intervals]
        above = sum(mass(max(a, z), b, dims, df) for a, b in shifted)
        return float(mp.log(above / sum(mass(a, min(b, z), dims, df) for a, b in shifted)))


@pytest.mark.parametrize("dims", [None, 1, 2, 3, 4])
@pytest.mark.parametrize("df", [INF, 1, 7, 496, 3000])
def test_against_mpmath(dims, df):
    rng = np.random.default_rng(0)
    for centre in (0.01, 1, 5, 33, 40, 1000):
        for width in (1e-10, 1e-5, 0.02, 3):
            edges = centre + width * np.sort(rng.random(4))
            z = rng.uniform(*edges[2:])
            cases = [edges.reshape(2, 2), np.array([edges[:2], [edges[2], INF]])]
            if dims is None:
                cases += [np.array([[-INF, -centre], edges[2:]]), np.array([[-width, edges[3]]])]
            for intervals in cases:
                expected = exact_log_odds(intervals, z, dims, df)
                assert Truncated(intervals, df=df, dims=dims).log_odds(z) == pytest.approx(
                    expected, rel=1e-9, abs=1e-8
                )
                if dims is None:
                    assert Truncated(-intervals[:, ::-1], df=df).log_odds(-z) == pytest.approx(
                        -expected, rel=1e-9, abs=1e-8
                    )


@pytest.mark.parametrize("df", [INF, 200])
@pytest.mark.parametrize(
    ("intervals", "z"), [([(-INF, -3), (3, INF)], 3.01), ([(900, INF)], 1000), ([(-2, 1), (4, 9)], 5)]
)
def test_interval_ends_have_the_right_tail_areas(intervals, z, df):
    law, target = Truncated(intervals, df=df), np.log(0.1 / 0.9)
    low, high = law.interval(z, 0.8)
    assert [exact_log_odds(intervals, z, None, df, mean) for mean in (low, high)] == pytest.approx(
        [target, -target]
    )
    assert law.interval(z, 0.9, "greater") == pytest.approx((low, INF))
    assert law.interval(z, 0.9, "less") == pytest.approx((-INF, high))


def test_an_interval_from_a_very_narrow_set():
    ends = Truncated([(5, 5 + 1e-7)]).interval(5 + 3e-8)
    odds = [exact_log_odds([(5, 5 + 1e-7)], 5 + 3e-8, mean=mean) for mean in ends]
    assert odds == pytest.approx([-np.log(39), np.log(39)])


def test_test_and_interval_agree_and_are_never_nan():
    rng = np.random.default_rng(1)
    for _ in range(600):
        edges = np.sort(rng.normal(size=6) * 10.0 ** rng.integers(-2, 6))
        edges[[0, -1]] = np.where(rng.random(2) < 0.3, [-INF, INF], edges[[0, -1]])
        law, z = Truncated(edges.reshape(3, 2), df=rng.choice([INF, 3, 50, 1e6])), rng.uniform(*edges[2:4])
        low, high = law.interval(z)
        assert low < high and (law.pvalue(z) < 0.05) == (not low <= 0 <= high)


@pytest.mark.parametrize("df", [INF, 5, 30, 300])
def test_theorem_6_bounds_the_length(df):
    rng, bounded = np.random.default_rng(2), 0
    for _ in range(60):
        edges = np.r_[-INF, np.sort(rng.normal(size=4) * 2), INF].reshape(3, 2)
        bound = length_bound(truncation_gap(edges), 0.7, df)
        for z in (edges[0, 1] - rng.exponential(), edges[1].mean(), edges[2, 0] + 1e-6):
            assert np.ptp(Truncated(edges, 0.7, df).interval(z)) <= bound
        bounded += bound < INF
    assert bounded > 5


def test_the_t_condition_is_the_papers_h():
    from scipy.stats import t

    assert t_condition(6, 10) == pytest.approx(0.05 * t.cdf(-3, 10) / t.cdf(t.ppf(0.025, 10) - 3, 10) - 1)
    assert length_bound(6, df=5) == length_bound(1, df=2) == length_bound(truncation_gap([(1, INF)])) == INF


def test_a_t_interval_reaches_past_zero_when_the_test_accepts_zero():
    law = Truncated([(990, INF)], df=200)  # so far out, the t law's tail is nearly flat
    assert law.pvalue(1000) == pytest.approx(2 * (990 / 1000) ** 200, rel=1e-3)
    assert law.interval(1000)[0] == -INF
