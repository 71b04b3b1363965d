"""Many series together, and many controls."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.model.shapes import Step
from prutf_nb.panel.member import Member, Move

T = np.arange(100)[:, None]
WEEKS = pd.date_range("2022-01-03", periods=100, freq="7D", name="week")


def shops(signal=0.0, seed=0, count=10):
    """Return series of many sizes. `signal` is in deviations of their noise, which is 3% and half shared."""
    rng = np.random.default_rng(seed)
    noise = (rng.normal(size=(100, count)) + rng.normal(size=(100, 1))) / 2**0.5
    return pd.DataFrame(10 ** rng.uniform(2, 6, count) * (1 + 0.03 * (signal + noise)), WEEKS).add_prefix("s")


FALL = -2.0 * (T >= 60) * (np.arange(10) < 4)


@pytest.fixture(scope="module")
def panel():
    return pn.analyse_many(shops(FALL).assign(words="text", empty=np.nan, flat=1.0))


def test_an_event_its_members_and_the_failures(panel):
    (event,), members = panel.shared().itertuples(), panel.members().set_index("series")
    assert abs(event.position - 60) <= 2 and event.Index == WEEKS[event.position] and pd.isna(event.end)
    assert (
        (event.fell, event.rose) == (4, 0)
        and event.p_moved < 0.05
        and event.percent == pytest.approx(-6, abs=1.5)
    )
    assert members.index[members.moved].tolist() == ["s0", "s1", "s2", "s3"] and len(members) == 11
    assert (members.percent_high[:4] < 0).all() and (members.change_low <= members.change_high).all()
    assert list(panel.errors) == ["words", "empty"] and "words was not analysed" in str(panel)


def stores(seed, fall):
    """Return the weekly sales of 40 stores, which share a season and shocks. Six fall in week 100."""
    rng, week = np.random.default_rng(seed), np.arange(156)[:, None]
    common = 0.1 * np.sin(week * np.pi / 26) + 0.04 * rng.normal(size=(156, 1))
    logs = common + 0.08 * rng.normal(size=(156, 40)) - fall * (week >= 100) * (np.arange(40) < 6)
    return pd.DataFrame(
        rng.uniform(200, 2000, 40) * np.exp(logs), pd.date_range("2021-01-04", periods=156, freq="7D")
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_fall_too_faint_in_each_store_is_found_in_the_group(seed):
    found = pn.analyse_many(stores(seed, 0.06))
    assert abs(found.shared().position.item() - 100) <= 15
    assert np.mean(np.flatnonzero(found.members().moved) < 6) > 0.5
    assert pn.analyse_many(stores(seed, 0)).shared().empty


def test_the_findings_are_those_of_each_series(panel):
    table, own = panel.findings(), pn.analyse(shops(FALL).s0).findings()
    pd.testing.assert_frame_equal(table[table.series == "s0"][own.columns], own, check_freq=False)
    assert (table.q_moved >= table.p_moved).all()


def test_a_panel_is_stored_and_its_report_reproduces_it(panel, tmp_path):
    opened = pickle.loads(pickle.dumps(panel))
    assert opened.members().equals(panel.members()) and str(opened) == str(panel)
    long = (
        shops(FALL).iloc[:, 2:6].rename(columns={"s2": "<b>$x^$"}).reset_index().melt("week", var_name="shop")
    )
    small = pn.analyse_many(long, by="shop", log=True)
    small.report(tmp_path / "panel.html")
    page, names = (tmp_path / "panel.html").read_text(encoding="utf-8"), {"y": long}
    exec(page.split("<code>")[1].split("</code>")[0], names)
    assert names["panel"].members().equals(small.members()) and "<b>$" not in page + small._repr_html_()


@pytest.mark.parametrize(
    "trouble", [1e4 * (T >= 50), 1e6 * (T == 50), 20.0 * T], ids=["step", "spike", "trend"]
)
def test_one_huge_series_makes_no_event(trouble):
    found = pn.analyse_many(shops(trouble * (np.arange(10) == 0)))
    assert found.shared().empty and found.members().empty and "no significant event" in str(found)


@pytest.mark.parametrize("seed", range(3))
def test_one_huge_break_nearby_does_not_set_the_date(seed):
    (event,) = (
        pn.analyse_many(shops(1.5 * FALL + 60 * (T >= 62) * (np.arange(10) == 9), seed)).shared().itertuples()
    )
    assert event.position in (59, 60, 61) and pd.isna(event.end)


def test_breaks_at_different_dates_are_not_shared():
    assert pn.analyse_many(shops(12.0 * (12 + 8 * np.arange(10) <= T))).shared().empty


def test_lengths_gaps_and_seasons_may_differ():
    frame = shops(FALL + 3 * np.sin(T * np.pi / 2) * (np.arange(10) % 2)).mask(
        np.random.default_rng(1).random((100, 10)) < 0.1
    )
    frame.iloc[:30, 1], frame.iloc[50:, 9] = np.nan, np.nan
    found = pn.analyse_many(
        frame.reset_index().melt("week").dropna().sample(frac=1, random_state=0), by="variable"
    )
    members = found.members().set_index("series")
    assert abs(found.shared().position.item() - 60) <= 3 and sorted(members.index[members.moved]) == [
        "s0",
        "s1",
        "s2",
        "s3",
    ]
    assert np.isnan(members.change["s9"])


def test_several_events_in_both_directions():
    first, second = 6.0 * (T >= 25) * np.repeat([1, -1, 0], [3, 2, 5]), -8 * np.clip((T - 60) / 15, 0, 1)
    events = pn.analyse_many(shops(first + second)).shared()
    assert events[["rose", "fell"]].to_numpy().tolist() == [[3, 2], [0, 10]] and events.position.iloc[0] == 25
    assert abs(events.position.iloc[1] - 61) <= 4 and abs(events.end_position.iloc[1] - 75) <= 4


def test_a_member_agrees_with_generalised_least_squares():
    y, t = pn.simulate.ar1_noise(100, rho=0.7, seed=0), np.arange(100.0)
    member = Member(pn.analyse(y, degree=0, log=False).model, np.arange(100), t, ())
    design = member.whiten(np.array([np.ones(100), Step(40).column(t)])).T
    sizes, (squares,), *_ = np.linalg.lstsq(design, member.whiten(y), rcond=None)
    error = np.sqrt(squares / 98 * np.linalg.inv(design.T @ design)[1, 1])
    assert member.unit * np.ravel(member.estimates([Move(40, 40)])) == pytest.approx([sizes[1], error])


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (np.ones((20, 2)), {}, "needs a DataFrame"),
        (pd.DataFrame({"a": [1.0, 2.0]}), {}, "No series could be analysed. a: Too few"),
        (pd.DataFrame(np.ones((20, 2)), columns=["a", "a"]), {}, "Two series are named 'a'"),
        (pd.DataFrame(np.ones((20, 2))), {"sigmma": 1}, "analyse_many has no option"),
    ],
)
def test_refusals(frame, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.analyse_many(frame, **options)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = shops(FALL).iloc[:, 1:7].round(1)
    frame.to_csv("wide.csv")
    frame.reset_index().melt("week", var_name="shop", value_name="sales").to_csv("long.csv", index=False)
    frame.astype(object).assign(s6=[*frame.s6[:-1], "shut"]).to_csv("broken.csv")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_command_reads_wide_and_long_files_alike(run, tmp_path):
    status, out, _ = run("wide.csv --shared --format csv --plot all.png")
    assert status == 0 and out == run("long.csv --by shop --shared --format csv")[1]
    assert pd.read_csv(io.StringIO(out)).fell.tolist() == [3] and (tmp_path / "all.png").stat().st_size > 10_000
    status, out, err = run("broken.csv --shared --format json")
    assert status == 1 and "s6: error" in err and len(json.loads(out)["members"]) == 5


def test_one_event_in_each_series(run, tmp_path):
    status, out, _ = run("long.csv --by shop --event 2023-02-27 --format csv --report all.html --plot all.png")
    rows = pd.read_csv(io.StringIO(out)).query("label == 'average'")
    assert status == 0 and (rows.percent < -3).tolist() == [True] * 3 + [False] * 3
    assert (tmp_path / "all.html").read_text(encoding="utf-8").count("<figure") == 6


def test_many_controls_narrow_the_interval():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(30, 3)).cumsum(axis=0) @ rng.normal(1, 1, (3, 41)) + rng.normal(size=(30, 41))
    y, controls = values[:, 0] + 5 * (np.arange(30) >= 25), pd.DataFrame(values[:, 1:]).add_prefix("state ")
    result, alone = pn.impact(y, 25, covariates=controls), pn.impact(y, 25).summary().iloc[0]
    effect, weights = result.summary().iloc[0], result.weights()
    assert 0 < effect.effect_low < 5 < effect.effect_high
    assert effect.effect_high - effect.effect_low < (alone.effect_high - alone.effect_low) / 2
    assert (
        1 < len(weights) < 40
        and weights.share.sum() == pytest.approx(1)
        and weights.index[0] in result.describe()[0]
    )
    assert pickle.loads(pickle.dumps(result)).weights().equals(weights)


@pytest.mark.parametrize("seed", range(3))
def test_the_changes_of_sparse_counts_are_those_of_their_means(seed):
    rng = np.random.default_rng(seed)
    means = rng.lognormal(-1, 0.7, 10) * np.where((np.arange(100)[:, None] >= 60) & (np.arange(10) < 6), 12, 1)
    frame = pd.DataFrame(rng.poisson(means * rng.gamma(2, 0.5, means.shape)))
    members = pn.analyse_many(frame).members()
    assert len(members) >= 10 and (members.change.abs().to_numpy() <= frame.max()[members.series]).all()
    moved = members[members.moved & (members.series < 6) & (members.position < 65)]
    stop = min(members.position[members.position >= 65], default=100)
    plain = (frame[60:stop].mean() - frame[:60].mean())[moved.series].to_numpy()
    assert len(moved) >= 3 and np.median(np.abs(moved.change / plain - 1)) < 0.15
