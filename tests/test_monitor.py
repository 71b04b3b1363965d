"""Watching a series as it grows."""

import io
import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.model.noise import Autoregression, Independent, RandomWalk
from prutf_nb.monitoring.evidence import Evidence

T = np.arange(260)
DAYS = pd.date_range("2023-01-02", periods=260, name="day")
EVENTS = 5.0 * (T >= 120) - 9.0 * (T == 160) - 12.0 * (T >= 210)


def noise(seed=0, n=260):
    return np.random.default_rng(seed).normal(size=n)


def steps(y, *args, **options):
    return pn.monitor(y, *args, **options).alarms().query("kind == 'step'")


def _series(name, rng):
    y = pd.Series(50 + EVENTS + rng.normal(size=260), DAYS)
    price, visits = rng.normal(size=260), rng.integers(500, 2000, 260)
    kind = np.where(T < 150, rng.choice(["a", "b"], 260), rng.choice(["a", "b", "c"], 260))
    return {
        "plain": (y.to_numpy(), {}),
        "a week and a trend": (y + 4 * (T % 7 == 5) + T / 30, {}),
        "percentages": (np.exp(y / 4), {"at_least": "30%"}),
        "gaps": (y.mask(rng.random(260) < 0.15), {}),
        "uneven": (y.set_axis(DAYS[0] + pd.to_timedelta(rng.exponential(3e4, 260).cumsum(), "s")), {}),
        "hours follow days": (y.set_axis(DAYS[:140].append(DAYS[140] + pd.to_timedelta(T[:120], "h"))), {}),
        "business days": (y.set_axis(pd.bdate_range("2023", periods=260)), {}),
        "covariates": (y + 3 * price, {"covariates": pd.DataFrame({"price": price, "kind": kind}, DAYS)}),
        "errors": (y, {"errors": rng.uniform(0.8, 1.2, 260)}),
        "totals": (rng.binomial(visits, 0.2 + EVENTS / 100), {"totals": visits}),
        "counts": (rng.poisson(np.exp(1 + (T >= 120) - 2.0 * (T >= 210))), {}),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        *("plain", "a week and a trend", "percentages", "gaps", "uneven", "hours follow days"),
        *("business days", "covariates", "errors", "totals", "counts"),
    ],
)
def test_a_longer_series_begins_with_the_alarms_of_a_shorter(name):
    rng = np.random.default_rng(len(name))
    y, options = _series(name, rng)
    whole = pn.monitor(y, **options).alarms()
    found = whole.query("kind == 'step'").since_position.to_numpy()
    assert all(np.abs(found - place).min() <= 5 for place in (120, 210))
    for n in (whole.position.iloc[0], whole.position.iloc[-1] + 1, rng.integers(60, 260)):
        part = {key: value[:n] if np.ndim(value) else value for key, value in options.items()}
        pd.testing.assert_frame_equal(
            pn.monitor(y[:n], **part).alarms(),
            whole[whole.position < n],
            check_exact=True,
            check_freq=False,
            check_index_type=False,
        )


@pytest.mark.parametrize("model", [Independent(), Autoregression(0.6), RandomWalk(white=4.0)])
def test_the_evidence_has_a_variance_of_one(model):
    lags = np.arange(40_000)
    y = np.fft.irfft(
        np.fft.rfft(noise(1, 40_000)) * np.append(0, model.spectrum(np.pi * lags[1:20_001] / 20_000)) ** 0.5
    )
    z = Evidence(y, np.ones(len(y)), model).at(np.array([1, 4, 16]), lags[200:], 0 * lags[200:]).z
    assert z.std(axis=1) == pytest.approx(1, abs=0.06)


def test_a_wild_value_rings_at_once_and_a_leap_once_more():
    alarms = pn.monitor(50 + noise() + 30 * (T == 130) + 1000 * (T >= 200), 100, run_length=10_000).alarms()
    assert alarms[["position", "kind", "since"]].to_numpy().tolist() == [
        [130, "outlier", 130],
        [200, "outlier", 200],
        [202, "step", 200],
    ]
    assert alarms.before.tolist() == pytest.approx([50] * 3, abs=0.5) and alarms.incident.tolist() == [1, 2, 2]
    assert alarms.change.tolist() == pytest.approx([30, 1000, 1000], abs=3)
    assert (alarms.change_low < alarms.change).all() and (alarms.change < alarms.change_high).all()


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_the_units_do_not_matter(factor):
    plain, scaled = (pn.monitor((EVENTS + noise()) * each, 100).alarms() for each in (1, factor))
    assert scaled.position.tolist() == plain.position.tolist()
    assert scaled.change.tolist() == pytest.approx((factor * plain.change).tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("before", "after"),
    [(np.full(260, 7.5), 9.25), (np.zeros(260), 1.5), (np.exp(5 + noise() / 2), 0.0), (3.0 * T, 2000.0)],
    ids=["constant", "zeros", "an outage on the log scale", "an exact line"],
)
def test_series_with_no_noise_or_no_logarithm(before, after):
    found = steps(np.where(T < 150, before, after)[:156], 100, run_length=10_000)
    assert found.since.iloc[0] == 150 and found.position.iloc[0] <= 152


def test_rare_events_that_become_common_ring_soon():
    series = (np.random.default_rng(seed).poisson(np.repeat([0.1, 0.6], [200, 30])) for seed in range(10))
    assert sum((steps(y, 100).position >= 200).any() for y in series) >= 7


def test_changes_and_outliers_in_the_history_do_not_blunt_it():
    y = noise(2) + 15 * (T >= 40) + 60 * (T == 70) + 3 * (T >= 120)
    (alarm,) = steps(y, 100, run_length=10_000).itertuples()
    assert abs(alarm.since - 120) <= 1 and alarm.position <= 126 and alarm.before == pytest.approx(15, abs=0.6)


def test_direction_and_size_keep_what_matters():
    y = (100 + noise() / 2) * np.cumprod(1 - 0.1 * (T == 120) + 0.02 * (T == 160) + 0.08 * (T == 200))
    kept = [
        steps(y, 100, run_length=10_000, **options).since.tolist()
        for options in ({}, {"direction": "down"}, {"at_least": "5%"}, {"direction": "up", "at_least": 5})
    ]
    assert kept == [[120, 160, 200], [120], [120, 200], [200]]


def test_the_history_may_be_a_label():
    y = pd.Series(EVENTS + noise(), DAYS)
    assert pn.monitor(y, "2023-04-11").alarms().equals(pn.monitor(y, 100).alarms())
    assert pn.monitor(y[:100], 100).alarms().empty and "history" in str(pn.monitor(y[:100], 100))


@pytest.mark.parametrize(
    ("length", "options", "words"),
    [
        (25, {}, "30 values are learnt from.*as few as 20"),
        (99, {"history": 10}, "10 values, and 20 are needed"),
        (99, {"history": 30, "season": 24}, "48 are needed"),
        (50, {"history": 100}, "more than the 50 rows"),
        (99, {"run_length": 1}, "run_length"),
        (99, {"direction": "left"}, "direction"),
        (99, {"kinds": ["steps"]}, "kinds"),
        (99, {"kinds": []}, "kinds"),
        (99, {"now": "today"}, "now='today' is not a time"),
        (99, {"degree": 2}, "0 or 1"),
        (99, {"sigma": 1}, "no option 'sigma'"),
    ],
)
def test_refusals(length, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.monitor(noise()[:length], **options)


def test_days_that_are_left_out_are_no_history():
    days = pd.date_range("2024-01-01", periods=90)
    sales = pd.Series(np.random.default_rng(0).normal(500, 10, 90) * (days.day_of_week < 5), days)
    with pytest.raises(ValueError, match="20 values are needed, and 18 are left"):
        pn.monitor(sales, 24)
    expected = pn.monitor(sales, holidays=days[:4]).to_frame().expected
    assert np.count_nonzero(sales[days[4] : expected.first_valid_index()]) == 21


def test_a_result_is_stored_and_its_report_reproduces_it(tmp_path):
    y = pd.Series(EVENTS + noise(), DAYS, name="<b>$x$")
    watch = pn.monitor(y, pd.Timestamp("2023-04-11"), direction="up")
    opened = pickle.loads(pickle.dumps(watch))
    assert opened.alarms().equals(watch.alarms()) and str(opened) == str(watch)
    watch.report(tmp_path / "watch.html")
    page, names = (tmp_path / "watch.html").read_text(encoding="utf-8"), {"y": y}
    exec(page.split("<code>")[1].split("</code>")[0], names)
    assert names["watch"].alarms().equals(watch.alarms()) and "<b>$" not in page + watch._repr_html_()


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shops = {"moved": pd.Series(50 + noise() + 9 * (T >= 200), DAYS), "calm": pd.Series(50 + noise(), DAYS)}
    shops["moved"].rename("sales").to_csv("one.csv")
    pd.concat(shops | {"new": shops["calm"][:5]}, names=["shop"]).rename("sales").to_csv("many.csv")
    pd.concat(shops, names=["shop"]).rename("sales").to_csv("two.csv")

    def run(line):
        return main(
            [*line.split(), "--monitor", "--history", "100", "--run-length", "10000"]
        ), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("since", "status"),
    [("2020-01-01", 3), ("2023-07-23", 3), ("2023-07-24", 0), ("2031-01-01", 0), ("soon", 1)],
)
def test_the_exit_status_says_whether_there_is_a_new_alarm(run, since, status):
    assert run(f"one.csv --since {since}")[0] == run(f"two.csv --by shop --since {since}")[0] == status


def test_a_file_that_has_stopped_gives_the_status_of_an_alarm(run):
    late = "one.csv --since 2023-10-01 --now 2023-10-01"
    status, out, _ = run(late)
    assert status == 3 and "silent since 18 September 2023" in out
    assert run(f"{late} --kinds step")[0] == run("one.csv --since 2023-09-19 --now 2023-09-19")[0] == 0


def test_every_format(run, tmp_path):
    status, out, _ = run("one.csv --format csv --plot one.png --report one.html")
    assert status == 0 and pd.read_csv(io.StringIO(out)).since.tolist() == ["2023-07-21"] * 2
    assert [each["kind"] for each in json.loads(run("one.csv --format json")[1])["alarms"]] == [
        "outlier",
        "step",
    ]
    status, out, err = run("many.csv --by shop --jobs 2 --plot many.png --report many.html")
    assert (
        status == 1
        and "new: error: Too short" in err
        and out.split("\n")[1].startswith("moved: It has been at")
    )
    assert run("many.csv --by shop --since 2023-07 --output many.xlsx")[0] == 3
    assert [row[0] for row in openpyxl.load_workbook("many.xlsx")["alarms"].values] == [
        "series",
        "moved",
        "moved",
    ]
    assert all(
        (tmp_path / name).stat().st_size > 10_000 for name in ("one.png", "one.html", "many.png", "many.html")
    )


@pytest.mark.parametrize("flags", ["--since 1900", "--monitor --sigma 1", "--monitor --event 1900"])
def test_a_flag_that_would_be_ignored_is_refused(flags, capsys):
    assert main(["--example", "nile", *flags.split()]) == 1 and "--monitor" in capsys.readouterr().err
