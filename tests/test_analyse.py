"""Outliers, seasons, covariates, the logarithm, notes, and the automatic choice among them."""

import io
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

T = np.arange(240)
NOISE = np.random.default_rng(0).normal(size=240)
STEP, CYCLE = 4.0 * (T >= 150), 4 * np.sin(T * np.pi / 6)
MONTHS = pd.date_range("2001", periods=240, freq="MS")


@pytest.mark.parametrize("degree", range(3))
@pytest.mark.parametrize("size", [9, -1e3, 1e12, 1e200])
def test_wild_values_are_as_good_as_missing(size, degree):
    where = [0, 60, 61, 152, 239]
    y = 2 * STEP + NOISE
    wild, missing = y + 2 * size * np.isin(T, where), np.where(np.isin(T, where), np.nan, y)
    fit = pn.detect(wild, degree)
    assert fit.outliers.tolist() == where and np.isfinite(fit.fitted).all()
    assert fit.fitted + fit.residuals == pytest.approx(wild)
    pd.testing.assert_frame_equal(fit.summary(), pn.detect(missing, degree).summary(), atol=0)
    assert "outlier" in [text.get_text() for text in fit.plot().get_legend().get_texts()]


def test_outliers_are_kept_when_sigma_is_given_unless_asked():
    y = STEP + NOISE + 50 * (T == 20)
    assert not len(pn.detect(y, sigma=1).outliers) and not len(pn.detect(y, outliers="keep").outliers)
    assert 'outliers="drop"' in " ".join(pn.detect(y, sigma=1).notes)
    assert pn.detect(y, sigma=1, outliers="drop").outliers.tolist() == [20]


def test_a_step_in_the_last_two_points_is_a_change():
    fit = pn.detect(NOISE + 12 * (T >= 238))
    assert 238 in fit.changepoints and not len(fit.outliers)


@pytest.mark.parametrize("height", [1, 1e4])
def test_the_season_and_covariates_are_fitted_jointly(height):
    price = pn.simulate.ar1_noise(240, rho=0.9, seed=1)
    y = np.where(np.isin(T, [3, 77, 78]), np.nan, height * STEP + CYCLE - 3 * price + NOISE)
    fit = pn.detect(y, season=12, covariates=price, sigma=1, n_changes=1)
    seen, after = ~np.isnan(y), fit.changepoints[0] <= T
    design = np.c_[after, price, T[:, None] % 12 == np.arange(12)][seen]
    inverse = np.linalg.pinv(design)
    result = fit.infer()
    assert fit.changepoints.tolist() == [150] and fit.fitted[seen] == pytest.approx(design @ inverse @ y[seen])
    assert result.contrasts[0][seen] == pytest.approx(inverse[0], abs=1e-10)
    assert fit.effects().loc["x1"].tolist() == pytest.approx([inverse[1] @ y[seen], np.linalg.norm(inverse[1])])


@pytest.mark.parametrize(("degree", "known"), [(0, T >= 60), (1, np.maximum(T - 60, 0) / 20)])
def test_a_covariate_accounts_for_a_known_intervention(degree, known):
    fit = pn.detect(9 * known + 2 * STEP + NOISE, degree, covariates=known, sigma=1, alpha=0.001)
    estimate, stderr = fit.effects().loc["x1"]
    assert fit.changepoints.tolist() == [150] and abs(estimate - 9) < 3 * stderr < 1


def test_several_periods_and_a_long_one():
    rng, days = np.random.default_rng(0), np.arange(1461)
    signal = 5 * np.cos(2 * np.pi * days / 365.25) + 3 * (days % 7 > 4) + 2.0 * (days >= 900)
    y = pd.Series(signal + rng.normal(size=1461), pd.date_range("2016", periods=1461))
    for fit in (pn.detect(y, season=(7, 365.25)), pn.analyse(y)):
        assert fit.choices["season"] == (7, 365.25) and np.abs(fit.changepoints - 900).min() <= 3
        assert np.std(fit.fitted - signal) < 0.2


@pytest.mark.parametrize(("n", "period"), [(36, 4), (400, 17), (3000, 24), (3000, 250), (100_000, 1440)])
def test_a_period_is_found_without_dates(n, period):
    rng, t = np.random.default_rng(n), np.arange(n)
    fit = pn.analyse(5 * np.sin(2 * np.pi * t / period + 1) + 5 * (t >= n // 3) + rng.normal(size=n))
    assert fit.choices["season"] == period and n // 3 in fit.changepoints and len(fit.changepoints) <= 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"season": 200}, "Too few cycles"),
        ({"season": 1}, "at least 2"),
        ({"season": "12"}, "season"),
        ({"covariates": T[:100]}, "100 rows"),
        ({"covariates": pd.Series(NOISE, MONTHS[::-1])}, "not aligned"),
        ({"covariates": np.c_[NOISE, 2 * NOISE + 1]}, "x2 is collinear"),
        ({"covariates": CYCLE, "season": 12}, "collinear"),
        ({"covariates": T, "degree": 1}, "collinear"),
        ({"covariates": np.where(T == 5, np.inf, NOISE)}, "missing or infinite at 2001-06"),
        ({"covariates": ["a"] * 240}, "constant: it is always 'a'"),
        ({"log": True}, "positive values"),
        ({"outliers": True}, "outliers must be"),
        ({"rho": 1, "refine": False}, "random walk"),
    ],
)
def test_bad_options_name_the_cause(options, words):
    for find in (pn.detect, pn.analyse):
        with pytest.raises((ValueError, TypeError), match=words):
            find(pd.Series(STEP + NOISE, MONTHS), **options)


SALES = pd.Series(
    100 * np.exp(0.01 * T + (CYCLE - 2 * STEP + NOISE) / 30), MONTHS.rename("month"), name="sales"
)


def test_choices_reproduce_the_result_and_given_options_are_kept():
    fit = pn.analyze(SALES, alpha=0.01)
    assert fit.choices == {"degree": 1, "season": 12, "log": True, "alpha": 0.01, "method": "likelihood"}
    for other in (
        pn.detect(SALES, **fit.choices),
        pickle.loads(pickle.dumps(fit)),
        pn.analyse(SALES, alpha=0.01),
    ):
        assert other.summary().equals(fit.summary())
    assert re.search(r"sales fell 2\d(\.\d)?% \(.*% to .*%\) in July 2013", " ".join(fit.describe()))
    assert pn.analyse(SALES, season=None, degree=0, log=False).choices == {
        "degree": 0,
        "season": None,
        "log": False,
        "method": "likelihood",
    }
    assert fit.plot().get_yscale() == "log"
    with pytest.raises(TypeError, match="argument 'period'"):
        pn.analyse(SALES, period=12)


@pytest.mark.parametrize(
    "y", [[1, 2, 3], np.ones(50), np.arange(50), np.repeat([1, 5], 20), NOISE[:7], [0, 1] * 30]
)
def test_analyse_copes_with_bare_series(y):
    fit = pn.analyse(y)
    assert fit.changepoints.tolist() == ([20] if len(y) == 40 else []) and "Chosen" in fit.describe()[1]


def test_the_command_and_detect_many_give_the_same_analysis(tmp_path, capsys):
    expected, frame = pn.analyse(SALES).summary(), pd.DataFrame({"sales": SALES, "flat": STEP + NOISE})
    table = pn.detect_many(frame, auto=True)
    assert table.pvalue[table.series == "sales"].tolist() == expected.pvalue.tolist()
    assert table.attrs["choices"]["flat"]["degree"] == 0 and table.slope[table.series == "flat"].isna().all()
    frame.to_csv(tmp_path / "wide.csv")
    frame.melt(ignore_index=False).to_csv(tmp_path / "long.csv")
    for words in (["wide.csv", "--column", "sales"], ["long.csv", "--by", "variable"]):
        assert main([str(tmp_path / words[0]), *words[1:], "--auto", "--format", "json"]) == 0
        change = json.loads(capsys.readouterr().out)["changes"][0]
        assert change["level"] == pytest.approx(expected.level.iloc[0])
        assert (change["kind"], change["earliest"]) == ("jump", "2013-07-01")


def test_covariates_by_name(tmp_path, capsys):
    frame = pd.DataFrame(
        {"y": STEP + CYCLE + NOISE + 5 * NOISE[::-1], "price": NOISE[::-1]}, MONTHS.rename("month")
    )
    expected = pn.detect(frame.y, season=12, covariates=frame.price).summary().level.tolist()
    long = pd.concat([frame.assign(shop="a"), frame.assign(shop="b")])
    assert pn.detect_many(frame, season=12, covariates="price").level.tolist() == expected
    assert pn.detect_many(long, by="shop", season=12, covariates=["price"]).level.tolist() == 2 * expected
    frame.to_csv(tmp_path / "a.csv")
    assert (
        main(
            [
                str(tmp_path / "a.csv"),
                "--column",
                "y",
                "--season",
                "12",
                "--covariates",
                "price",
                "--format",
                "csv",
            ]
        )
        == 0
    )
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).level.tolist() == pytest.approx(expected)


def test_a_trend_is_called_a_trend():
    lines = np.arange(2000) / 200 + np.random.default_rng(0).normal(size=(20, 2000))
    assert sum("higher degree" in " ".join(pn.detect(y).notes) for y in lines) >= 19
    fit = pn.detect(lines[0])
    assert "degree=1" in fit.notes[0] and "--degree 1" in fit.notes_for("command")[0]


def test_hidden_changes_are_counted():
    told = 0
    for seed in range(10):
        y = pn.simulate.teeth10(seed=seed).y
        fit, count = pn.detect(y), len(pn.detect(y, rho=0).changepoints)
        told += len(fit.changepoints) >= 11 or f"there are {count} changes. Try rho=0" in " ".join(fit.notes)
    assert told >= 9


def test_the_logarithm_is_advised_only_where_it_can_help():
    growing = np.exp(np.repeat([0, 2], 120) + NOISE / 10)
    assert "log=True" in " ".join(pn.detect(growing).notes)
    for fit in (pn.detect(growing - 5), pn.detect(np.exp(growing), log=True)):
        assert "spread" in " ".join(fit.notes) and "log" not in " ".join(fit.notes)


def test_a_result_prints_on_an_old_code_page():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    print(pn.detect(STEP + NOISE), file=stream, flush=True)
    assert b"sigma = " in stream.buffer.getvalue()


@pytest.mark.parametrize(
    ("terminal", "quiet", "shown"), [(True, 0, True), (True, 1e9, False), (False, 0, False)]
)
def test_a_long_analysis_shows_its_progress_in_a_terminal(terminal, quiet, shown, monkeypatch, capsys):
    monkeypatch.setattr("prutf_nb.series.parallel._QUIET", quiet)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    pn.analyse(pn.datasets.nile())
    assert ("fits so far" in capsys.readouterr().err) == shown
