"""`to_frame` and `forecast`, and seasons on the clock."""

import io

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

T = np.arange(140)
DAYS = pd.date_range("2023-01-02", periods=140, name="day")
NOISE = np.random.default_rng(0).normal(size=140)
WEEK = np.array([3, 2, 1, 0, 4, -4, -6.0])[T % 7]
SALES = pd.Series(100 + 3 * WEEK + 12 * (T >= 80) + NOISE, DAYS, name="sales")
KINDS = {
    "levels": lambda: pn.analyse(SALES),
    "the detector": lambda: pn.detect(SALES, season=7),
    "the detector, σ given": lambda: pn.detect(SALES, 2, season=7, sigma=1.0),
    "logarithms": lambda: pn.analyse(SALES, log=True),
    "gaps and an outlier": lambda: pn.analyse(SALES.mask(T % 30 == 19).mask(T == 9, 900)),
    "a walk": lambda: pn.analyse(NOISE.cumsum()),
    "counts": lambda: pn.analyse(np.random.default_rng(0).poisson(3 - 2.8 * (T >= 80))),
    "rates": lambda: pn.analyse(np.random.default_rng(0).binomial(30, 0.5 + 0.48 * (T >= 80)), totals=30),
    "errors": lambda: pn.analyse(SALES, errors=1 + T / 100, log=True),
    "a running total": lambda: pn.analyse(SALES.round().cumsum(), cumulative=True),
    "two modes": lambda: pn.analyse(np.where(np.roll(NOISE, 9) > 0, 400, 9000) * np.exp(NOISE / 100)),
    "no noise": lambda: pn.analyse(5.0 + (T >= 80)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_frame_is_in_the_datas_units_and_adds_up(kind):
    fit = KINDS[kind]()
    frame = fit.to_frame()
    assert list(frame) == ["observed", "level", "adjusted", "fitted", "residual"] and len(frame) == 140
    seen = frame.dropna()
    np.testing.assert_allclose(seen.fitted + seen.residual, seen.observed, atol=1e-9)
    if fit.choices["log"]:
        np.testing.assert_allclose(seen.observed * seen.level, seen.adjusted * seen.fitted, rtol=1e-9)
    elif kind not in ("counts", "rates"):
        np.testing.assert_allclose(seen.adjusted - seen.level, seen.residual, atol=1e-9)
    assert seen.observed.min() <= seen.level.mean() <= seen.observed.max()


def test_the_adjusted_series_has_no_season():
    for log in (False, True):
        frame = pn.analyse(SALES, log=log).to_frame()
        np.testing.assert_allclose(frame.observed, SALES)
        assert np.abs(frame.adjusted - (SALES - 3 * WEEK)).max() < 2.5


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_result_has_a_forecast_near_its_last_values(kind, tmp_path):
    fit = KINDS[kind]()
    table, last = fit.forecast(14), fit.to_frame().observed.iloc[-28:]
    assert list(table) == ["expected", "low", "high"] and len(table) == 14
    assert (table.low <= table.expected).all() and (table.expected <= table.high).all()
    assert abs(table.expected.mean() - last.mean()) <= np.ptp(last.dropna()) / 2 + 1e-6
    assert kind not in ("counts", "rates") or table.low.min() >= 0
    assert kind != "rates" or table.high.max() <= 1
    fit.save(tmp_path / "a.zip")
    pd.testing.assert_frame_equal(pn.load(tmp_path / "a.zip").forecast(14), table)


@pytest.mark.parametrize("noise", ["white", "walk"])
def test_the_interval_holds_what_comes(noise):
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        y = rng.normal(size=66)
        y = 0.1 * np.arange(66) + (y.cumsum() if noise == "walk" else y)
        table = pn.analyse(y[:60]).forecast(6, 0.8)
        held.append((table.low <= y[60:]) & (y[60:] <= table.high))
    assert 0.68 < np.mean(held) < 0.92


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1900, 1970, name="year"),
        pd.Index(np.arange(70) / 4),
        pd.date_range("2015", periods=70, freq="ME"),
        pd.date_range("2005", periods=70, freq="QS"),
        pd.date_range("1950", periods=70, freq="YS"),
        pd.date_range("2015", periods=70, freq="W-SAT"),
        pd.bdate_range("2024", periods=70),
        pd.date_range("2024-01-25", periods=70, tz="Europe/Berlin"),
        pd.date_range("2024-03-28 08:00", periods=70, freq="h", tz="Europe/Berlin"),
        pd.date_range("2024", periods=70, freq="250ms"),
        pd.date_range("2024", periods=90)[np.arange(90) % 7 < 6][:70],
        pd.period_range("2005", periods=70, freq="Q-JUN"),
        pd.period_range("2005", periods=70, freq="W"),
        pd.timedelta_range(0, periods=70, freq="90s"),
    ],
)
def test_the_labels_go_on_as_they_were(index):
    plain = pd.DatetimeIndex(index[:60], freq=None) if isinstance(index, pd.DatetimeIndex) else index[:60]
    for labels in (index[:60], plain):
        table = pn.analyse(pd.Series(NOISE[:60], labels).mask(T[:60] == 59)).forecast(10)
        assert table.index.tolist() == index[60:].tolist() and table.index.name == index.name


def test_holidays_and_shut_days_are_foreseen():
    days = pd.date_range("2021", "2023-12-17")
    y = pd.Series(np.random.default_rng(0).normal(500, 10, len(days)), days)
    y = y.mask(days.strftime("%m-%d") == "12-26", y - 200).mask(days.day_of_week == 6, 0)
    fit = pn.analyse(y.mask(days.strftime("%m-%d") == "12-25", 0), holidays="DE")
    assert fit.forecast(10).expected.tolist() == pytest.approx([500] * 6 + [0, 0, 300, 500], abs=25)
    assert fit.to_frame().loc["2023-12-17", ["observed", "fitted", "residual"]].tolist() == [0, 0, 0]


def test_covariates_to_come_are_needed_and_used():
    price = pd.Series(np.roll(NOISE, 7), DAYS, name="price")
    fit = pn.analyse(50 - 4 * price + NOISE / 10, covariates=price)
    for future in ([0, 2], pd.DataFrame({"other": 1, "price": [0, 2]})):
        assert fit.forecast(2, covariates=future).expected.tolist() == pytest.approx([50, 42], abs=0.1)
    with pytest.raises(ValueError, match="needs the future values of price"):
        fit.forecast(2)
    with pytest.raises(ValueError, match="a row for each of the 2 steps"):
        fit.forecast(2, covariates=[1.0])
    with pytest.raises(ValueError, match="fitted with no covariates"):
        pn.analyse(SALES).forecast(2, covariates=[0, 2])


@pytest.mark.parametrize("steps", [0, 1.5, 10**9])
def test_the_steps_are_checked(steps):
    with pytest.raises((ValueError, TypeError), match="steps"):
        pn.analyse(NOISE).forecast(steps)


def test_a_long_series_is_forecast_from_its_last_level():
    y = np.random.default_rng(0).normal(np.repeat([0, 5, 2], [3000, 4000, 1000]))
    table = pn.analyse(y).forecast(700)
    assert ((table.expected - 2).abs() < (table.high - table.low) / 10).all() and (table.high < 5).iloc[0]


def test_the_command_forecasts(tmp_path, capsys):
    SALES.to_csv(tmp_path / "a.csv")
    pd.concat({"a": SALES, "b": SALES}, names=["shop"]).to_csv(tmp_path / "b.csv")
    for words, copies in (([tmp_path / "a.csv"], 1), ([tmp_path / "b.csv", "--by", "shop"], 2)):
        assert main([*map(str, words), "--forecast", "3", "--format", "csv"]) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        assert table.expected.tolist() == pytest.approx(
            pn.analyse(SALES).forecast(3).expected.tolist() * copies
        )
        for form in ("table", "json"):
            assert main([*map(str, words), "--forecast", "3", "--format", form]) == 0
            assert "2023-05-24" in capsys.readouterr().out


def no_change(fit):
    return fit.findings().query("p_moved < 0.05 and kind != 'outlier'").empty


@pytest.mark.parametrize("start", ["2023-03-01", "2023-10-09"])
def test_a_day_follows_the_clock_when_that_changes(start):
    at = pd.date_range(start, periods=960, freq="h", tz="Europe/Berlin")
    busy = 100 + 40 * ((at.hour >= 8) & (at.hour < 18))
    fits = [pn.analyse(pd.Series(np.random.default_rng(seed).normal(busy, 2), at)) for seed in range(5)]
    assert sum(map(no_change, fits)) >= 4 and all(fit.sigma < 2.2 for fit in fits)
    ahead = fits[0].forecast(24).expected
    np.testing.assert_allclose(ahead, 100 + 40 * ((ahead.index.hour >= 8) & (ahead.index.hour < 18)), atol=2)


def test_a_day_has_only_its_open_hours():
    at = pd.date_range("2024-01-01", periods=3360, freq="h")
    at = at[(at.day_of_week < 5) & (at.hour >= 7) & (at.hour < 21)]
    usual = np.log(1000) + np.sin((at.hour - 7) / 13 * np.pi) + 0.1 * (at.day_of_week == 0)
    fits = [pn.analyse(pd.Series(np.random.default_rng(seed).lognormal(usual, 0.05), at)) for seed in range(4)]
    assert sum(map(no_change, fits)) >= 3
    for fit in fits:
        assert np.allclose(fit.to_frame().level, np.exp(np.mean(usual)), rtol=0.03)
        assert fit.effects().estimate.abs().max() < 0.7
    assert fits[0].forecast(2).index.strftime("%a %H").tolist() == ["Mon 07", "Mon 08"]
