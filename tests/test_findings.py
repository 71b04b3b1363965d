"""The table of findings: what each column holds, and that it agrees with the data and with the other tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import FOR_ANALYSE, WHAT_MOVED

import prutf_nb as pn
from prutf_nb.model import limits

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

COLUMNS = "kind term position end end_position earliest latest before after change change_low change_high"
COLUMNS = [*COLUMNS.split(), "percent", "percent_low", "percent_high", "p_moved", "p_sudden"]
COLUMNS += ["rank", "peak", "peak_position"]
T, NOISE = np.arange(200), np.random.default_rng(1).normal(size=200)
MONTHS = pd.date_range("2001", periods=200, freq="MS")
TOTALS = np.full(200, 400)
SERIES = {
    "step": (50 + NOISE + 3 * (T >= 120), {}),
    "ramp": (50 + NOISE + np.clip(T - 60, 0, 12), {}),
    "bend": (50 + NOISE + 0.1 * np.maximum(T - 80, 0), {}),
    "trend": (50 + NOISE + T / 40, {}),
    "swing": (50 + np.convolve(NOISE, np.ones(5), "same").cumsum() / 2 + NOISE[::-1] / 2, {}),
    "outlier": (50 + NOISE + 20 * (T == 77), {}),
    "logs, a season and gaps": (
        np.where(
            T % 17 == 3, np.nan, np.exp(4 + NOISE / 10 + np.sin(T * np.pi / 6) - (T >= 90) + 2 * (T == 30))
        ),
        {},
    ),
    "a rate": (np.random.default_rng(1).binomial(TOTALS, 0.05 + 0.05 * (T >= 70)), {"totals": TOTALS}),
    "errors": (NOISE * (1 + T % 3) + 3 * (T >= 120) + 40 * (T == 50), {"errors": 1.0 + T % 3}),
    "a curve": (NOISE + np.maximum(T - 100, 0) ** 2 / 100, {"degree": 2}),
    "sigma given": (NOISE + 3 * (T >= 120), {"sigma": 1}),
    "no noise": (np.repeat([1.0, 4.0], 100) + 50 * (T == 20), {}),
}


def analysed(name):
    values, options = SERIES[name]
    return pn.analyse(pd.Series(values, MONTHS), **options)


@pytest.mark.parametrize("name", SERIES)
def test_the_columns_agree(name):
    fit = analysed(name)
    table, narrow = fit.findings(), fit.findings(0.5)
    assert list(table) == COLUMNS and table.index.equals(MONTHS[table.position])
    assert len(table) and table.position.is_monotonic_increasing and table.p_moved.between(0, 1).all()
    assert np.allclose(table.after - table.before, table.change)
    slack = 1e-9 * table.change.abs()
    for inner, outer in ((narrow.change_low, table.change_low), (-narrow.change_high, -table.change_high)):
        assert (outer <= inner + slack).all()
    assert ((table.change_low <= table.change + slack) & (table.change <= table.change_high + slack)).all()
    sure = table[(table.p_moved < 0.05) & table.kind.isin(["step", "bend", "outlier"])]
    assert (sure.change_low * sure.change_high > 0).all()
    shares = table.dropna(subset="percent")
    assert np.allclose(shares.percent_low * shares.before / 100, shares.change_low)
    assert table.end.notna().tolist() == table.kind.isin(["ramp", "trend", "swing"]).tolist()
    assert table.p_sudden.isna().tolist() == table.kind.isin(["swing", "outlier"]).tolist()
    changes = table[table.kind.isin(["step", "ramp", "bend"])]
    assert changes.p_sudden.tolist() == fit.summary().pvalue[changes.index].tolist()
    assert changes.earliest.tolist() == fit.locations().earliest[changes.index].tolist()
    assert table.position[table.kind == "outlier"].tolist() == fit.outliers.tolist()


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [("step", 50, 53), ("ramp", 50, 62), ("bend", 0, 0.1), ("trend", 50, 55), ("outlier", 50, 70)],
)
def test_each_kind_has_its_true_size(kind, before, after):
    (row,) = analysed(kind).findings().itertuples()
    assert row.kind == kind and row.p_moved < 0.001 and row.change_low < after - before < row.change_high
    assert row.before == pytest.approx(before, abs=0.1 * (after - before))


def test_a_trend_has_the_pvalue_of_between():
    fit = analysed("trend")
    assert fit.findings().p_sudden.tolist() == [fit.between().pvalue]


def test_a_swing_runs_along_the_line_that_is_drawn():
    fit = analysed("swing")
    swings = fit.findings().query("kind == 'swing'")
    line = np.exp(fit.smooth) if fit.choices["log"] else fit.smooth
    assert len(swings) and np.allclose(swings.before, line[swings.position])
    assert np.allclose(swings.after, line[swings.end_position.astype(int)])


def test_sizes_are_in_the_units_of_the_data_whatever_the_scale():
    y = 1000 + 10 * NOISE + 0.5 * T + 1.5 * np.maximum(T - 100, 0) - 300 * (T >= 150)
    plain, logged = (pn.analyse(y, log=log).findings() for log in (False, True))
    for kind in ("bend", "step"):
        one, other = (table[table.kind == kind].iloc[0][["before", "after"]] for table in (plain, logged))
        assert one.tolist() == pytest.approx(other.tolist(), rel=0.15)


def test_an_outlier_with_no_logarithm_keeps_its_value():
    y = np.exp(5 + NOISE / 2)
    y[60] = -40
    fit = pn.analyse(y)
    assert fit.choices["log"] and fit.findings().after[60] == pytest.approx(-40) and "(-40)" in fit.notes[-1]


@pytest.mark.parametrize("name", ["step", "ramp", "trend", "swing", "outlier"])
def test_a_series_read_backwards_gives_the_mirror_image(name):
    y = SERIES[name][0]
    forward, backward = pn.analyse(y).findings(), pn.analyse(y[::-1]).findings()[::-1]
    forward, backward = (table.sort_values("kind", kind="stable") for table in (forward, backward))
    assert forward.kind.tolist() == backward.kind.tolist()
    sign = np.where(forward.kind == "outlier", 1, -1)
    assert np.allclose(forward.change, sign * backward.change, rtol=0.02)
    ends = backward.end_position.fillna(backward.position) - (backward.kind == "step")
    apart = np.abs(forward.position.to_numpy() - (199 - ends.to_numpy(int)))
    assert (apart <= 2 * (forward.kind == "ramp")).all()  # a ramp this wide is tried at every second place


def test_at_least_keeps_the_large_ones_and_tests_that_they_are_larger():
    fit = pn.analyse(50 + NOISE + 2 * (T >= 60) + 10 * (T >= 140))
    whole, large = fit.findings(), fit.findings(at_least="10%")
    assert whole.position.tolist() == [60, 140] and large.position.tolist() == [140]
    assert large.p_sudden.tolist() == fit.summary("10%").pvalue.tolist()
    assert fit.findings(at_least=whole.change_low[140]).p_moved[140] == pytest.approx(0.05, abs=0.002)
    assert list(fit.findings(at_least=100)) == COLUMNS and fit.findings(at_least=100).empty


def test_alpha_does_not_move_a_pvalue():
    y = SERIES["step"][0]
    assert pn.analyse(y, alpha=0.001).findings().p_moved[120] == pytest.approx(
        pn.analyse(y).findings().p_moved[120]
    )


def test_after_detect_they_are_the_changes_of_the_summary():
    fit = pn.detect(np.exp(SERIES["step"][0] / 10) + 900 * (T == 20), log=True)
    (row,), (tested,) = fit.findings().itertuples(), fit.summary().itertuples()
    assert (row.position, row.p_moved) == (tested.position, tested.pvalue) and np.isnan(row.p_sudden)
    assert row.percent_low == pytest.approx(100 * np.expm1(tested.level_low))
    assert fit.findings(0.5).change_low[120] > row.change_low


def test_no_later_limit_moves_stored_findings(monkeypatch):
    for name in ("step", "swing", "outlier"):
        stored, expected = pickle.dumps(analysed(name)), analysed(name).findings()
        with monkeypatch.context() as later:
            for limit in ("LISTED", "STANDS_OUT", "WITHIN_RANGE"):
                later.setattr(limits, limit, 0.5)
            pd.testing.assert_frame_equal(pickle.loads(stored).findings(), expected)


@pytest.mark.parametrize("y", [np.ones(8), [1.0, 2.0, 4.0], NOISE, 1e200 * SERIES["swing"][0]], ids=range(4))
@pytest.mark.parametrize("find", [pn.analyse, pn.detect])
def test_any_result_has_the_table(find, y):
    table = find(y).findings()
    assert list(table) == COLUMNS and not table[["before", "after", "p_moved"]].isna().any(axis=None)


@pytest.mark.parametrize("level", [0, 1, "high"])
def test_a_bad_level_is_refused(level):
    with pytest.raises((ValueError, TypeError), match="confidence_level"):
        analysed("step").findings(level)


def test_a_long_series_has_findings_too():
    t = np.arange(20_000)
    noise = np.random.default_rng(1).normal(size=20_000)
    assert pn.analyse(noise + (t >= 7000)).findings().kind.tolist() == ["step"]
    assert pn.analyse(noise + t / 5000).findings().kind.tolist() == ["trend"]
    assert "swing" in pn.analyse(noise.cumsum()).findings().query("p_moved < 0.05").kind.tolist()


def told(fit, *places):
    table = fit.findings().query("p_moved < 0.05 and kind in ['step', 'ramp', 'episode']")
    found = np.array([*table.position, *table.query("kind == 'episode'").end_position])
    return all((np.abs(found - place) <= len(fit.trend) / 10).any() for place in places)


def rises_and_falls(fit):
    table = fit.findings().query("p_moved < 0.05 and kind != 'outlier'")
    return (abs(table.position[table.change > 0] - 60) <= 11).any() and (
        table.position[table.change < 0] > 62
    ).any()


RIGHT = {
    "plain_step": lambda fit: told(fit, 50),
    "short_step": lambda fit: told(fit, 15),
    "faint_steps": lambda fit: told(fit, 100, 200, 300, 400),
    "wave": rises_and_falls,
    "newest_value": lambda fit: fit.describe()[0].startswith("The last value"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_what_moved_is_told(name):
    make = (FOR_ANALYSE | WHAT_MOVED)[name]
    wrong = [seed for seed in range(12) if not RIGHT[name](pn.analyse(make(np.random.default_rng(seed))))]
    assert len(wrong) <= 3, wrong


def test_detect_notes_when_wandering_would_explain_its_changes():
    fit = pn.detect(NOISE.cumsum() + 3 * NOISE[::-1], n_changes=3)
    assert any("wandering level" in note and "pn.analyse" in note for note in fit.notes)
    assert not pn.detect(NOISE + 5 * (T >= 120)).notes
