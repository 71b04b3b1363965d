"""What `monitor` makes of the habits and the troubles of real metrics. Every value is invented."""

import pickle

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn


def dated(values, freq="D", start="2023-01-02", **more):
    return pd.Series(
        values, pd.date_range(start, periods=len(values), freq=freq, name="time", **more), name="y"
    )


def summer_time(r):
    at = pd.date_range("2023-03-01", periods=960, freq="h", tz="Europe/Berlin")
    return pd.Series(100 + 40 * ((at.hour >= 8) & (at.hour < 18)) + r.normal(0, 2, 960), at)


def launch(r):
    return dated(np.r_[np.zeros(100), r.poisson(50, 100)])


def stuck_sensor(r):
    return dated(np.r_[r.normal(20, 1, 100), np.full(40, 20.1)])


def bursty_server(r):
    busy = np.convolve(r.random(1200) < 0.02, np.ones(5))[:1200] > 0
    return dated(np.where(busy, r.uniform(40, 95, 1200), r.normal(0.1, 0.01, 1200)), "5min")


def nightly_job(r):
    load = r.normal(10, 1, 96 * 15)
    load[96 * np.arange(15) + 12 + r.integers(0, 4, 15)] += 40
    return dated(load, "15min")


def office_hours(r):
    at = pd.date_range("2023-01-02", periods=1680, freq="h")
    return pd.Series(
        100 + 40 * ((at.hour >= 8) & (at.hour < 18) & (at.day_of_week < 5)) + r.normal(0, 2, 1680), at
    )


def goes_silent(r):
    return dated(np.r_[r.poisson(200, 288), np.full(12, np.nan)], "h")


def season_dies(r):
    return dated(np.r_[50 + 5 * np.sin(np.arange(100) * np.pi / 6) + r.normal(size=100), np.zeros(100)], "MS")


def growth_collapses(r):
    level = 50 * np.exp(0.01 * np.arange(150))
    return pd.DataFrame(
        {"y": dated(level * r.normal(1, 0.03, 150) * (np.arange(150) < 97)), "errors": dated(0.03 * level)}
    )


def one_bad_run(r):
    t = np.arange(120)
    return 25 * r.lognormal(0, 0.08, 120) * np.where(np.isin(t, [50, 80]), 6, 1) * np.where(t >= 110, 20, 1)


def creep(r):
    return 100 * 1.0015 ** np.maximum(np.arange(260) - 60, 0) * r.lognormal(0, 0.02, 260)


def growing_wave(r):
    t = np.arange(200)
    return dated(
        r.negative_binomial(30, 30 / (30 + 20 * np.where(t % 7 > 4, 0.6, 1) * 1.08 ** np.maximum(t - 160, 0)))
    )


def recurring_outages(r):
    down = np.isin(np.arange(2000) // 5, [90, 140, 205, 260, 330, 385])
    return dated(500 * np.where(down, r.uniform(0.1, 0.5, 400).repeat(5), 1) * r.lognormal(0, 0.04, 2000), "h")


RIGHT = {
    nightly_job: lambda alarms: np.sum(alarms.position >= 5 * 96) <= 3,
    office_hours: lambda alarms: np.sum(alarms.position >= 3 * 168) <= 3,
    summer_time: lambda alarms: len(alarms) <= 2,
    goes_silent: lambda alarms: "silence" in set(alarms.kind),
    stuck_sensor: lambda alarms: 100 in set(alarms.query("kind == 'silence'").since_position),
    launch: lambda alarms: (
        alarms.incident.max() == 1 and alarms.before.iloc[1] == 0 and abs(alarms.after.iloc[1] - 50) < 12
    ),
    season_dies: lambda alarms: alarms.incident.max() == 1,
    growth_collapses: lambda alarms: alarms.position.isin([97, 98]).any(),
    one_bad_run: lambda alarms: len(alarms) == 1 and 110 <= alarms.position.iloc[0] <= 113,
    creep: lambda alarms: alarms.incident.max() <= 2 and alarms.position.iloc[0] <= 160,
    growing_wave: lambda alarms: alarms.position.between(160, 174).any(),
    recurring_outages: lambda alarms: {90, 140, 205, 260, 330, 385} <= set(alarms.position // 5),
}


@pytest.mark.parametrize("case", RIGHT, ids=lambda case: case.__name__)
def test_it_comes_out_right(case):
    def alarms(y):
        options = {"errors": y.errors} if case is growth_collapses else {}
        return pn.monitor(
            y.y if options else y, kinds=["step"] if case is one_bad_run else None, **options
        ).alarms()

    assert sum(RIGHT[case](alarms(case(np.random.default_rng(seed)))) for seed in range(12)) >= 9


def test_bursts_become_routine_and_one_that_lasts_still_rings():
    counts = []
    for seed in range(8):
        y = bursty_server(rng := np.random.default_rng(seed))
        y.iloc[1100:] = rng.uniform(40, 95, 100)
        rung = pn.monitor(y).alarms().position
        assert rung.between(1100, 1164).any()
        counts.append(np.sum(rung < 1100))
    assert np.median(counts) <= 6  # of some 22 bursts


@pytest.mark.parametrize("length", [1, 5, 30])
def test_the_second_outage_rings_too(length):
    for seed in range(5):
        t = np.arange(300)
        down = (t >= 100) & (t < 100 + length) | (t >= 220) & (t < 220 + length)
        alarms = pn.monitor(
            dated(np.random.default_rng(seed).normal(350, 10, 300) * np.where(down, 0.2, 1))
        ).alarms()
        first, second = (alarms[alarms.position.between(at, at + length + 3)].incident for at in (100, 220))
        assert first.nunique() == second.nunique() == 1 and first.iloc[0] != second.iloc[0]


def orders(seed=0):
    t = np.arange(150)
    return dated(np.random.default_rng(seed).poisson(np.where(t % 7 > 4, 250, 390)), start="2024-01-01").rename(
        "orders"
    )


def test_the_state_is_that_of_now():
    y = orders().mask(lambda y: y.index >= "2024-05-20", 0)
    watch = pn.monitor(y)
    (row,) = watch.status().itertuples()
    assert str(watch).startswith("Orders have been at 0 since 20 May 2024")
    assert (row.state, row.since, row.last, row.now) == ("changed", y.index[140], y.index[-1], 0)
    assert row.before == pytest.approx(350, rel=0.03)
    back = pn.monitor(orders().mask(lambda y: y.index.month == 4, 0))
    assert back.status().state.tolist() == ["ok"] and back.status().since.isna().all()


def test_a_running_total_that_keeps_falling_is_silent():
    total = orders().cumsum()
    total.iloc[90:] = total.iloc[89] - np.arange(1, 61)
    watch = pn.monitor(total, cumulative=True)
    assert watch.alarms().query("kind == 'silence'").since_position.tolist() == [90]
    assert watch.status().state.tolist() == ["silent"]


def test_gaps_that_it_has_always_had_are_no_silence():
    y = orders().mask(lambda y: y.index.day_of_week > 4)
    assert "silence" not in set(pn.monitor(y).alarms().kind)
    assert pn.monitor(y.dropna(), now="2024-06-02").status().state.tolist() != ["silent"]
    assert pn.monitor(y.dropna(), now="2024-06-12").status().state.tolist() == ["silent"]


def test_zeros_and_ones_set_no_bound():
    rng = np.random.default_rng(0)
    alarms = (
        pn.monitor(np.r_[rng.random(100) < 0.3, rng.poisson(20, 30)]).alarms().query("since_position == 100")
    )
    assert alarms.kind.tolist() == ["outlier", "step"] and alarms.after.tolist() == pytest.approx(
        [20, 20], abs=9
    )


def test_many_series_are_each_as_alone_and_the_worst_come_first(tmp_path):
    wide = pd.DataFrame({name: orders(k) for k, name in enumerate(["calm", "<i>less", "none", "dead", "new"])})
    wide = wide.astype(float).rename_axis("day")
    wide.iloc[140:, 1:4], wide.iloc[:145, 4] = wide.iloc[140:, 1:4] * [0.5, 0, np.nan], np.nan
    long = wide.melt(ignore_index=False, var_name="shop").dropna().reset_index()
    for fleet in (pn.monitor_many(wide), pn.monitor_many(long, by="shop", n_jobs=2)):
        assert fleet.status().series.tolist() == ["dead", "none", "<i>less", "calm"] and [*fleet.errors] == [
            "new"
        ]
        assert fleet.status().state.tolist() == ["silent", "changed", "changed", "ok"]
        own = fleet.alarms().query("series == 'none'").drop(columns="series")
        pd.testing.assert_frame_equal(own, pn.monitor(wide["none"]).alarms(), check_freq=False)
    fleet.save(tmp_path / "fleet.zip")
    fleet.report(tmp_path / "fleet.html")
    for opened in (pn.load(tmp_path / "fleet.zip"), pickle.loads(pickle.dumps(fleet))):
        assert opened.status().equals(fleet.status()) and str(opened) == str(fleet)
    assert "<i>" not in (tmp_path / "fleet.html").read_text(encoding="utf-8") + fleet._repr_html_()


def test_a_series_that_has_always_been_constant_is_not_stuck():
    assert pn.monitor(np.full(100, 5.0)).alarms().empty


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000", periods=150, freq="M"),
        pd.date_range("2023-03-23", periods=150, freq="h", tz="Europe/Berlin"),
        pd.to_timedelta(range(150), "s"),
        pd.Index(np.arange(1800, 1950), name="year"),
    ],
)
def test_a_series_that_ends_before_the_others_is_silent_on_any_clock(index):
    y = orders().set_axis(index)
    rows = pd.concat([y.to_frame().assign(shop="open"), y[:130].to_frame().assign(shop="gone")])
    assert pn.monitor_many(rows, by="shop").status().state.to_dict() == {"gone": "silent", "open": "ok"}
