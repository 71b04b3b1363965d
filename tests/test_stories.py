"""What `analyse` tells of series that open and close, stop, stick and run away. Each case has ten seeds."""

import numpy as np
import pandas as pd
import pytest
from cases import CASES, FOR_ANALYSE

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
LEVELS = ["step", "ramp", "trend", "swing", "episode", "outlier"]


def dated(values):
    return pd.Series(values, pd.date_range("2023-01-02", periods=len(values)), name="y")


def sure(fit):
    return fit.findings().query("p_moved < 0.05 and kind != 'outlier'")


def opening_hours(r):
    at = pd.date_range("2024-01-01", periods=3360, freq="h")
    at = at[(at.day_of_week < 5) & (at.hour >= 7) & (at.hour < 21)]
    pattern = np.sin((at.hour - 7) / 13 * np.pi) + 0.1 * (at.day_of_week == 0)
    fit = pn.analyse(pd.Series(1000 * np.exp(pattern + r.normal(0, 0.05, len(at))), at))
    return sure(fit).empty and 24 in np.atleast_1d(fit.choices["season"]) and "100.0" not in str(fit)


def summer_time(r):
    at = pd.date_range("2023-03-01", periods=960, freq="h", tz="Europe/Berlin")
    y = pd.Series(100 + 40 * ((at.hour >= 8) & (at.hour < 18)) + r.normal(0, 2, 960), at)
    return sure(pn.analyse(y)).empty


def shop_closes(r):
    y = dated(r.poisson(200, 200))
    table = pn.analyse(y.mask((y.index.day_of_week == 6) | (np.arange(200) >= 180), 0)).findings()
    daily = 200 * 6 / 7  # the level is the mean of all seven days
    return table.position.tolist() == [180] and np.allclose(table[["before", "after"]], [daily, 0], atol=5)


def launch(r):
    whole = pn.analyse(dated(np.r_[np.zeros(100), r.poisson(50, 100)])).between()
    return abs(whole.change - 50) < 5 and whole.change_high - whole.change_low < 25


def stuck_sensor(r):
    fit = pn.analyse(dated(np.r_[r.normal(20, 1, 100), np.full(40, 20.1)]))
    return (
        "stuck at 20.1" in str(fit) and "since 12 April 2023" in " ".join(str(fit).split()) and not fit.degree
    )


def runaway_rate(r):
    rate, views = np.r_[np.full(9, 0.02), 0.1, np.linspace(0.25, 0.7, 11)], r.integers(6000, 9000, 21)
    table = sure(pn.analyse(r.binomial(views, rate * r.lognormal(0, 0.05, 21)), totals=views))
    moves = table[table.kind.isin(LEVELS)]
    return len(table) and (moves.change > 0).all() and (moves.after <= 1).all()


def teeth(r):
    level = np.repeat(np.arange(12) % 2 * 3, r.integers(6, 15, 12))
    found = pn.analyse(level + r.normal(size=len(level))).changepoints
    return sum(np.abs(found - each).min(initial=99) <= 2 for each in np.flatnonzero(np.diff(level)) + 1) >= 9


def rising_counts(r):
    table = sure(pn.analyse(r.poisson(np.linspace(3.5, 6.5, 150))))
    return len(table) and not (table.query("kind == 'step'").p_sudden < 0.05).any()


def trend_and_fall(r):
    t = np.arange(200)
    table = sure(pn.analyse(dated(100 + 0.05 * t - 15 * (t >= 120) + r.normal(size=200))))
    return table.kind.tolist() == ["trend", "step"] and np.allclose(table.change, [10, -15], atol=1.5)


def amounts_stop(r):
    with pytest.raises(ValueError, match="tweedie"):
        pn.analyse(y := dated(np.r_[r.gamma(4, 25, 85), np.zeros(40)]), family="gamma")
    table = sure(pn.analyse(y))
    return 85 in table.position.tolist() and table.query("position == 85").after.iloc[0] < 1


STORIES = [opening_hours, summer_time, shop_closes, launch, stuck_sensor, runaway_rate, teeth, rising_counts]


@pytest.mark.parametrize("story", [*STORIES, trend_and_fall, amounts_stop])
def test_it_comes_out_right(story):
    wrong = [seed for seed in range(10) if not story(np.random.default_rng(seed))]
    assert len(wrong) <= 2, wrong


@pytest.mark.parametrize("name", sorted({*CASES, *FOR_ANALYSE}))
def test_a_level_that_is_told_lies_within_the_data(name):
    y = (CASES | FOR_ANALYSE)[name](np.random.default_rng(20))
    table, least, most = pn.analyse(y).findings(), np.nanmin(y), np.nanmax(y)
    levels, pad = table[table.kind.isin(LEVELS)][["before", "after"]], (most - least) / 10
    assert ((levels >= (max(least - pad, 0) if least >= 0 else least - pad)) & (levels <= most + pad)).all(
        axis=None
    )
    assert (table.change_low <= table.change + 1e-9).all() and (table.change <= table.change_high + 1e-9).all()
    assert table["rank"].dropna().sort_values().tolist() == list(range(1, table["rank"].count() + 1))
