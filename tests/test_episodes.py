"""Episodes, and changes of spread or pattern."""

import pickle

import numpy as np
import pandas as pd
import pytest
from business_cases import BUSINESS

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
T, NOISE = np.arange(300), np.random.default_rng(3).normal(size=300)


def sure(fit):
    return list(fit.findings().query("p_moved < 0.05 and kind != 'outlier'").itertuples())


def analysed(name, seed=0):
    y = BUSINESS[name](np.random.default_rng(seed))
    return pn.analyse(y.y, covariates=y.x) if isinstance(y, pd.DataFrame) else pn.analyse(y)


def episode(rows, first, last):
    return [row.kind for row in rows] == ["episode"] and 2 * (
        min(rows[0].end_position, last) - max(rows[0].position, first)
    ) >= (last - first)


def alone(rows, kind, place, before, after, within):
    return [row.kind for row in rows] == [kind] and (
        abs(rows[0].position - place) <= 20
        and np.allclose([rows[0].before, rows[0].after], [before, after], atol=within)
    )


RIGHT = {
    "outage": lambda rows: episode(rows, 200, 205) and abs(rows[0].percent + 25) < 8,
    "promotion": lambda rows: episode(rows, 150, 170),
    "spell_in_cycle": lambda rows: episode(rows, 400, 411),
    "noisier": lambda rows: alone(rows, "spread", 120, 1, 2, 0.4),
    "volatile_spell": lambda rows: (
        [(row.kind, round(row.position / 20)) for row in rows] == [("spread", 35), ("spread", 38)]
    ),
    "weekends_go": lambda rows: alone(rows, "season", 200, 140, 0, 20) and rows[0].term == "season 7",
    "coefficient_flips": lambda rows: alone(rows, "coefficient", 150, 2, -1, 0.2) and rows[0].term == "x",
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_result(name):
    wrong = [seed for seed in range(8) if not RIGHT[name](sure(analysed(name, seed)))]
    assert len(wrong) <= 2, wrong


@pytest.mark.parametrize("name", ["outage", "noisier", "weekends_go", "coefficient_flips"])
def test_each_kind_is_whole_in_every_output(name, tmp_path):
    fit = analysed(name)
    table = fit.findings()
    (row,) = sure(fit)
    assert row.change_low < row.change < row.change_high and row.change == pytest.approx(row.after - row.before)
    assert row.earliest <= row.Index <= row.latest and row.p_moved <= max(row.p_sudden, 0.001)
    assert len(fit.changepoints) == 2 * (row.kind == "episode")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).findings(), table)
    assert len(fit.findings(at_least=abs(row.change) / 2)) == 1 and fit.findings(at_least=1e6).empty
    fit.report(tmp_path / "page.html")
    assert row.kind in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_episode_is_two_rows_of_the_summary_and_has_a_total():
    fit = pn.analyse(50 + NOISE / 10 - 10 * ((T >= 100) & (T < 112)))
    summary = fit.summary()
    assert summary.position.tolist() == [100, 112] and summary.level.sum() == pytest.approx(0, abs=1e-9)
    assert sure(fit)[0].p_sudden == summary.pvalue.min()
    assert f"{-12 * summary.level.iloc[0]:.0f} in all, and then recovered." in fit.describe()[0]


@pytest.mark.parametrize(
    ("first", "stop", "kinds"), [(100, 150, ["episode"]), (100, 151, ["step"] * 2), (285, 300, ["step"])]
)
def test_a_long_or_unfinished_episode_is_steps(first, stop, kinds):
    assert [row.kind for row in sure(pn.analyse(NOISE + 8 * ((first <= T) & (stop > T))))] == kinds


def test_a_partial_recovery_says_how_far():
    fit = pn.analyse(50 + NOISE / 10 - 10 * (T >= 100) + 6 * (T >= 120))
    assert episode(sure(fit), 100, 119) and "recovered 60% of the way" in fit.describe()[0]


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_a_spread_that_follows_the_level_is_no_change(power):
    level = np.where(T < 150, 100, 600)
    assert [row.kind for row in sure(pn.analyse(level + 3 * (level / 100) ** power * NOISE))] == ["step"]


def test_a_spread_that_drifts_stays_noise_and_is_dated():
    fit = pn.analyse(np.exp(3 * np.sin(T * np.pi / 300)) * NOISE)
    place = int(fit.describe()[1].split("largest at position ")[1].split(",")[0])
    assert not sure(fit) and 90 < place < 210


def test_the_spread_is_in_the_datas_units_on_any_scale():
    y = 1000 * np.exp(NOISE * np.where(T < 150, 0.01, 0.04))
    for log in (False, True):
        assert alone(sure(pn.analyse(y, log=log)), "spread", 150, 10, 40, 6)


def test_a_forecast_uses_the_coefficient_as_it_now_is():
    frame = BUSINESS["coefficient_flips"](np.random.default_rng(0))
    points = pn.impact(frame.y, 270, covariates=frame.x).to_frame()
    assert np.allclose(points.expected, -frame.x[270:], atol=0.4)
