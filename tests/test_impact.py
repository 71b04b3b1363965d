"""The effect of an event whose date is known."""

import html
import io
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from cases import FOR_IMPACT

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.model.covariance import Covariance
from prutf_nb.model.prior import Prior

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
T = np.arange(96)
AFTER, MONTHS = T >= 84, pd.date_range("2016", periods=96, freq="MS", name="month")


def rng(seed=0):
    return np.random.default_rng(seed)


SALES = pd.Series(
    100 * np.exp(0.01 * T + 0.2 * np.sin(T * np.pi / 6) + 0.03 * rng().normal(size=96)), MONTHS, name="sales"
)
LIFTED = SALES * np.where(AFTER, 1.2, 1)


def covers(result, truth, row="average"):
    return result.summary().effect_low[row] <= truth <= result.summary().effect_high[row]


def test_colouring_undoes_whitening_under_every_law():
    t, y, weights = np.cumsum(rng().uniform(0.5, 2, 30)), rng(1).normal(size=30), rng(2).normal(size=30)
    covariance = Covariance.of(Prior().grid(100), t, np.exp(rng(3).normal(size=30)))
    assert np.allclose(covariance.colour(covariance.whiten(y)), y)
    assert np.allclose((covariance.on_innovations(weights) * covariance.whiten(y)).sum(axis=1), weights @ y)


def test_the_tables_agree_and_are_in_the_datas_units():
    result = pn.impact(LIFTED, "2023")
    table, frame = result.summary(), result.to_frame()
    assert list(table) == ["actual", "expected", "effect", "effect_low", "effect_high", "pvalue"]
    assert result.before.choices["season"] == 12 and result.before.choices["log"]
    assert covers(result, 0.2 * SALES[AFTER].mean()) and table.pvalue.max() < 0.01
    assert np.allclose(table.iloc[0, :5] * 12, table.iloc[1, :5]) and frame.index.equals(MONTHS[AFTER])
    assert np.allclose(frame[["total", "total_low", "total_high"]].iloc[-1], table.iloc[1, 2:5])
    assert (
        frame.expected.mean() == pytest.approx(table.expected["average"])
        and (frame.effect_low < frame.effect).all()
    )
    assert result.percent().percent == pytest.approx(100 * table.effect["total"] / table.expected["total"])
    edge = pn.impact(LIFTED, "2023", confidence_level=1 - table.pvalue.max()).summary()
    assert edge.effect_low["average"] == pytest.approx(0, abs=1e-4)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), frame)


def test_what_follows_the_event_does_not_touch_the_forecast():
    expected = pn.impact(SALES, 70, 80).to_frame().expected
    wild = SALES.mask(T >= 70, -1e9 * rng().random(96))
    pd.testing.assert_series_equal(pn.impact(wild, 70, 80).to_frame().expected, expected)


def test_the_campaign_comes_out_right():
    results = [pn.impact(FOR_IMPACT["campaign"](rng(seed)), 60) for seed in range(12)]
    assert sum(covers(each, 34) and each.summary().pvalue.max() < 0.05 for each in results) >= 10


def test_an_earlier_step_and_outlier_are_allowed_for():
    y = rng().normal(size=96) + 8 * (T >= 30) + 50 * (T == 60) + 5 * AFTER
    result = pn.impact(y, 84)
    assert (
        result.before.changepoints.tolist() == [30]
        and covers(result, 5)
        and result.summary().pvalue.max() < 0.05
    )


def test_placebos_speak_up_when_the_series_often_departs():
    lively = rng().normal(size=400) + np.repeat(rng(1).choice([-2, 2], 20), 20)
    result = pn.impact(lively, 380, rho=0, min_size=190)
    assert (
        len(result.placebos()) == 10 and "earlier dates" in result.notes[0] and not pn.impact(SALES, 90).notes
    )


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("kind", ["errors", "totals", "counts"])
def test_known_precision_carries_into_the_forecast(kind, log):
    sizes = 10 ** rng(1).uniform(-1, 0.5, 96)
    y, known, lift = {
        "errors": (rng().normal(50 + 4 * AFTER, sizes), {"errors": sizes}, 4),
        "totals": (rng().poisson(1e4 * sizes * (0.03 + 0.01 * AFTER)), {"totals": 1e4 * sizes}, 0.01),
        "counts": (rng().poisson(0.5 + 3 * AFTER), {}, 3),
    }[kind]
    result = pn.impact(y, 84, log=log, **known)
    assert result.summary().pvalue.max() < 0.01 and result.summary().effect["average"] == pytest.approx(
        lift, rel=0.35
    )
    assert (
        result.summary().actual["total"] == pytest.approx(y[84:].sum()) and result.plot().axes and repr(result)
    )


def test_one_rare_event_is_no_effect():
    events = np.isin(T, [10, 40, 55, 90])
    assert (
        pn.impact(events, 84).summary().pvalue.max() > 0.2
        and pn.impact(events, 91).summary().pvalue.max() > 0.5
    )


@pytest.mark.parametrize(
    "before", [np.zeros(20), np.full(20, 5.0), 2.0 * np.arange(20) - 38, rng().normal(size=8) / 100]
)
def test_exact_and_short_pasts(before):
    result = pn.impact(np.append(before, before[-1] + 40), len(before))
    assert result.summary().pvalue.max() < 0.01 and result.summary().effect["total"] == pytest.approx(
        40, abs=2.1
    )
    assert "nan" not in repr(result) and result.plot().axes


def test_a_long_series_and_a_long_stretch():
    t = np.arange(20_000)
    result = pn.impact(rng().normal(size=20_000) + np.sin(t * np.pi / 12) + 0.5 * (t >= 19_500), 19_500)
    row, noise = result.summary().loc["average"], (1 / 500 + 1 / 3000) ** 0.5
    assert abs(row.expected) < 3 / 3000**0.5 and 3.8 * noise < row.effect_high - row.effect_low < 6 * noise
    assert result.before.choices["season"] == 24 and result.to_frame().total_low.notna().sum() == 500


def test_places_are_read_as_assess_reads_them():
    nile = pn.datasets.nile()
    dated = nile.set_axis(pd.date_range("1871", periods=100, freq="YS"))
    for y, ends in (
        (nile, (1899, 1908)),
        (nile, ("1899", 37)),
        (dated, (1899, "1908")),
        (dated, ("1898-06-30", 1908)),
    ):
        assert np.allclose(pn.impact(y, *ends).summary(), pn.impact(nile, 28, 37).summary())
    for y in (nile, dated):
        assert pn.assess(y, [1899]).position.tolist() == [28]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"start": 5}, "Too few points before the event: there are 5"),
        ({"start": "2031"}, "start='2031' is outside"),
        ({"start": "2001-01-01"}, "is outside"),
        ({"start": 96}, "start=96 is outside"),
        ({"start": 84, "end": -1}, "end=-1 is outside"),
        ({"start": "2023", "end": "2021"}, "comes before start"),
        (
            {"start": 84, "covariates": SALES.mask(T == 90, np.inf).rename("other") ** 0.5},
            "other is missing .* at 2023-07",
        ),
        ({"start": 84, "covariates": 1.0 * AFTER}, "before the event.*collinear"),
        ({"start": 20, "season": 12}, "before the event.*Too few cycles"),
        ({"start": 84, "sigma": 1.0}, "makes no forecast"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(ValueError, match=words):
        pn.impact(SALES, **arguments)


def test_the_sentence_the_report_and_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    other = (SALES * np.exp(0.01 * rng(5).normal(size=96))).rename("<other>")
    result = pn.impact(LIFTED, "2023-01", "2023-06", covariates=other)
    told = result.describe()[0]
    assert told.startswith("Between January and June 2023, sales averaged") and re.search(
        r"an effect of \+.*, or \+(19|2\d)", told
    )
    assert told.endswith("nothing else changed then, and that the event did not touch <other>.")
    result.report("a.html")
    page, names = (tmp_path / "a.html").read_text(encoding="utf-8"), {"y": LIFTED, "covariates": other}
    exec(html.unescape(re.search(r"<code>(.*)</code>", page, re.S)[1]), names)
    assert "<other>" not in page and names["result"].describe() == result.describe()
    pd.concat([LIFTED, other], axis=1).to_csv("a.csv")
    line = ["a.csv", "--covariates", "<other>", "--event", "2023-01,2023-06"]
    assert main([*line, "--format", "csv", "--plot", "a.png", "--report", "b.html"]) == 0
    assert np.allclose(pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=0), result.summary())
    assert main([*line, "--format", "json"]) == 0 and len(json.loads(capsys.readouterr().out)["points"]) == 6
    assert main(line) == 0 and capsys.readouterr().out.startswith("Between January")
    assert main([*line, "--slopes"]) == 1 and "Leave out --slopes" in capsys.readouterr().err
    assert main(["--example", "nile", "--event", "1899"]) == 0 and "1899 and 1970" in capsys.readouterr().out
