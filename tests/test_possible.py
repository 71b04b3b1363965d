"""No certainty from nothing, and no number that cannot be."""

import numpy as np
import pandas as pd
import pytest
from cases import FOR_IMPACT

import prutf_nb as pn
from prutf_nb.model.covariance import solve_bands

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

NOISE = np.random.default_rng(1).normal(size=60)
AFTER = np.arange(60) >= 30


def test_small_whole_numbers_are_counts():
    assert pn.impact([0] * 20 + [0, 1, 0, 0], 20).summary().pvalue.min() > 0.05
    assert pn.impact([0] * 20 + [7, 9, 6, 8], 20).summary().pvalue.max() < 0.01
    for y in ([2, 3, 3], [0, 0, 0, 1], [1, 1, 1, 2, 2]):
        assert (pn.analyse(y).findings().p_moved > 0.05).all()
    assert pn.analyse(np.repeat([2, 3], 50)).summary().pvalue.tolist() == [0]  # counts would vary


@pytest.mark.parametrize("seed", range(8))
def test_a_share_and_its_bounds_lie_between_0_and_1(seed):
    rng = np.random.default_rng(seed)
    totals = np.full(20, rng.choice([1, 5, 20, 10**9]))
    counts = rng.binomial(totals, np.repeat(rng.choice([0.0, 0.03, 0.97, 1.0], 2), 10))
    fit, result = pn.analyse(counts, totals=totals, log=False), pn.impact(counts, 12, totals=totals)
    bounds = [fit.summary()[["level_low", "level_high"]], fit.findings()[["change_low", "change_high"]]]
    assert all((table.abs() <= 1 + 1e-9).all(axis=None) for table in bounds)
    assert fit.between()[["change_low", "change_high"]].abs().max() <= 1 + 1e-9
    expected = result.to_frame()[["expected_low", "expected", "expected_high"]]
    assert ((expected >= -1e-12) & (expected <= 1 + 1e-12)).all(axis=None)
    assert "inf" not in str(fit) + str(pn.analyse(counts, totals=totals)) + str(result)


def test_a_series_with_no_events_has_no_rate():
    assert str(pn.analyse(np.zeros(30), totals=np.full(30, 50))).startswith(
        "There were no events, in a total of 1,500"
    )


def test_a_percentage_agrees_with_the_effect_beside_it():
    result = pn.impact(np.exp(3 + NOISE / 2 + AFTER), 30)
    row = result.summary().loc["average"]
    effects = row[["effect", "effect_low", "effect_high"]]
    assert result.percent().tolist() == pytest.approx(
        (100 * effects / (row.expected + row.effect - effects)).tolist()
    )


@pytest.mark.parametrize("seed", range(6))
def test_an_effect_that_began_early_is_told_from_the_level_before_it(seed):
    result = pn.impact(FOR_IMPACT["early_effect"](np.random.default_rng(seed)), 60)
    assert result.summary().effect["average"] == pytest.approx(-700, abs=80)
    assert "already begun to move on" in result.notes[0] and "February 2023" in result.notes[0]


def test_a_positive_series_gets_no_negative_forecast():
    frame = pn.impact(np.maximum(100 - 3 * np.arange(60), 20) + NOISE, 25, log=False).to_frame()
    assert frame[["expected", "expected_low"]].min(axis=None) == 0


@pytest.mark.parametrize(("scale", "kind"), [(1, "shares"), (100, "percentages")])
def test_rates_given_for_counts_are_refused(scale, kind):
    counts = np.random.default_rng(1).binomial(1000, 0.1, 60)
    with pytest.raises(ValueError, match=f"look like {kind}"):
        pn.analyse(scale * counts / 1000, totals=1000)
    assert not pn.analyse(counts, totals=1000).notes


@pytest.mark.parametrize(("level", "errors"), [(0.5, 2.0), (5000, 2.0), (5000, 0.02)])
def test_errors_in_percent_get_a_note(level, errors):
    y = level * (1 + 0.02 * NOISE)
    assert "look like percentages" in " ".join(pn.analyse(y, errors=errors).notes)
    assert not pn.analyse(y, errors=0.02 * level).notes


@pytest.mark.parametrize("n", [2000, 4000, 10_000])
def test_many_outliers_are_no_changes(n):
    rng = np.random.default_rng(n)
    fit = pn.analyse(rng.normal(50, 1, n) + (rng.random(n) < 0.08) * rng.normal(0, 30, n))
    assert not (fit.summary().pvalue < 0.05).any() and fit.sigma < 1.2 and fit.slopes().notna().all(axis=None)


@pytest.mark.parametrize("place", [0, 5, 30])
def test_one_tiny_error_leaves_every_pvalue_a_number(place):
    fit = pn.analyse(NOISE + 5 * AFTER, errors=np.where(np.arange(60) == place, 1e-10, 1.0))
    slopes = fit.slopes().query("start < end")  # a segment of one value has none
    assert len(fit.changepoints) and slopes.pvalue.notna().all() and fit.findings().p_moved.notna().all()


def test_a_solve_with_nothing_to_solve():
    assert solve_bands(np.zeros((4, 3)), np.empty((0, 4))).shape == (0, 4)


@pytest.mark.parametrize("find", [pn.analyse, pn.detect, lambda *y, **options: pn.impact(*y, 30, **options)])
def test_a_row_without_its_covariate_is_skipped(find):
    price = pd.Series(NOISE[::-1]).mask(np.arange(60) == 7)
    y = NOISE + 2 * NOISE[::-1] + 5 * AFTER
    result, masked = find(y, covariates=price), find(np.where(price.isna(), np.nan, y), covariates=price)
    pd.testing.assert_frame_equal(result.summary(), masked.summary())
    assert "Skipped 1 row in which a covariate is missing, at 7." in result.notes


def test_a_covariate_is_told_for_a_change_that_occurs():
    share = pd.Series(0.1 + 0.01 * NOISE[::-1], name="share")
    text = " ".join(str(pn.analyse(np.exp(5 - 3 * share + NOISE / 500), covariates=share, log=True)).split())
    assert float(text.split("Each 0.01 of share adds ")[1].split("%")[0]) == pytest.approx(-2.96, abs=0.1)
