"""Raw rows gathered into periods, and the segments that made up a move."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

BY = ["region", "app"]


def one_cell(seed=0):
    rows = pd.MultiIndex.from_product(
        [["east", "west", "north"], ["tv", "web"], pd.date_range("2024", periods=40)], names=[*BY, "day"]
    ).to_frame(index=False)
    broken = (rows.region == "west") & (rows.app == "tv") & (rows.day >= "2024-01-31")
    return rows.assign(
        calls=2000, errors=np.random.default_rng(seed).binomial(2000, np.where(broken, 0.1, 0.02))
    )


def mix_shift(seed):
    rng, days = np.random.default_rng(seed), pd.date_range("2024", periods=90)
    visits = {"search": rng.poisson(4000, 90), "adverts": rng.poisson(np.where(np.arange(90) < 45, 1000, 6000))}
    rates = {"search": 0.10, "adverts": 0.02}
    return pd.concat(
        pd.DataFrame({"source": name, "day": days, "visits": each, "sales": rng.binomial(each, rates[name])})
        for name, each in visits.items()
    )


def orders(first="2024-01-01", days=84, daily=60, seed=0):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp(first) + pd.to_timedelta(rng.uniform(0, days, daily * days), "D").round("s")
    return pd.Series(rng.gamma(4, 10, len(times)), times, name="amount")


def values(fit):
    return fit.to_frame()["observed"].dropna()


@pytest.mark.parametrize("how", ["sum", "count", "mean", "median"])
def test_rows_are_gathered_as_pandas_does(how):
    rows = orders()
    np.testing.assert_allclose(values(pn.analyse(rows, every="D", how=how)), rows.resample("D").agg(how))


def test_half_a_week_is_no_fall():
    fit = pn.analyse(orders("2024-01-04", 7 * 20), every="W", how="count")
    assert len(values(fit)) == 19 and values(fit).min() > 350 and "Left out" in str(fit)


def test_an_empty_day_counts_0_in_sparse_rows_and_a_long_run_is_a_gap_in_busy_ones():
    assert (values(pn.analyse(orders(daily=1), every="D", how="count")) == 0).sum() > 10
    rows = orders()
    fit = pn.analyse(rows[(rows.index < "2024-02-01") | (rows.index >= "2024-02-08")], every="D", how="count")
    assert values(fit).min() > 0 and "gap" in str(fit)


def test_days_that_are_always_empty_are_closed():
    rows = orders()
    assert values(pn.analyse(rows[rows.index.day_of_week < 5], every="D", how="sum")).min() > 0


def test_the_mean_of_yes_or_no_is_counts_out_of_totals():
    rng = np.random.default_rng(0)
    day = np.sort(rng.integers(0, 800, 4000))
    died = pd.Series(
        rng.random(4000) < np.where(day < 400, 0.03, 0.12), pd.date_range("2023", periods=800)[day]
    )
    found = pn.analyse(died, every="W", how="mean").findings().iloc[0]
    assert found.before == pytest.approx(0.03, abs=0.015) and found.after == pytest.approx(0.12, abs=0.025)


def test_the_error_for_repeated_times_points_to_every():
    rows = orders()
    with pytest.raises(ValueError, match="every"):
        pn.analyse(rows.set_axis(rows.index.normalize()))


def test_a_panel_is_split_by_several_columns():
    panel = pn.analyse_many(one_cell(), by=BY, column="errors", time="day")
    assert len(panel.fits) == 6 and len(panel.fits["west", "tv"].changepoints) == 1


@pytest.mark.parametrize("totals", [None, "calls"])
@pytest.mark.parametrize("seed", range(3))
def test_one_cell_is_named_and_the_parts_add_up(seed, totals):
    rows = one_cell(seed)
    table = pn.drivers(rows, "errors", by=BY, totals=totals).segments()
    assert table[BY].iloc[0].tolist() == ["west", "tv"] and table.p_moved.iloc[0] < 1e-6
    total = rows.groupby("day").errors.sum() / (12000 if totals else 1)
    assert table.change.sum() == pytest.approx(total.iloc[30:].mean() - total.iloc[:30].mean(), rel=0.05)
    assert table.share.sum() == pytest.approx(1) and table.share.iloc[0] > 0.9
    assert (table.change_low < table.change).all() and (table.change < table.change_high).all()


def test_the_simplest_segment_is_named():
    rows = one_cell()
    rows["errors"] = np.random.default_rng(0).poisson(
        np.where((rows.app == "web") & (rows.day >= "2024-01-31"), 90, 40)
    )
    table = pn.drivers(rows, "errors", by=BY).segments()
    assert len(table) == 2 and table[BY].iloc[0].dropna().to_dict() == {"app": "web"}


def test_none_is_named_when_all_moved_alike():
    rows, named = one_cell(), 0
    usual = np.repeat([20, 50, 100, 200, 400, 800], 40) * np.where(rows.day >= "2024-01-31", 1.5, 1)
    for seed in range(40):
        found = pn.drivers(
            rows.assign(n=np.random.default_rng(seed).poisson(usual)), "n", by=BY, start="2024-01-31"
        )
        named += len(found.segments()) > 1
    assert named <= 5


@pytest.mark.parametrize("seed", range(3))
def test_a_poor_source_that_grew_is_mix(seed):
    found = pn.drivers(mix_shift(seed), "sales", by="source", totals="visits")
    table = found.segments()
    assert table.source.iloc[0] == "adverts" and "mix" in str(found)
    assert table.mix.sum() == pytest.approx(0.052 - 0.084, abs=0.002) and abs(table.rate.sum()) < 0.003
    np.testing.assert_allclose(table.mix + table.rate, table.change)


@pytest.mark.parametrize("side", [1, -1])
def test_a_segment_may_appear_or_vanish(side):
    rows = one_cell().assign(n=np.random.default_rng(0).poisson(100, 240))
    absent = (rows.region == "north") & ((rows.day < "2024-01-31") == (side > 0))
    first = pn.drivers(rows[~absent], "n", by=BY, start="2024-01-31").segments().iloc[0]
    assert first[BY].dropna().to_dict() == {"region": "north"} and first.change == pytest.approx(
        200 * side, abs=15
    )


def test_a_new_segment_has_an_interval():
    rows = one_cell().assign(n=np.random.default_rng(0).poisson(100, 240))
    rows = rows[(rows.region != "north") | (rows.day >= "2024-01-31")]
    first = pn.drivers(rows, "n", by=BY, start="2024-01-31").segments().iloc[0]
    assert 4 < first.change_high - first.change < 20


def test_a_segment_that_always_grew_is_no_driver():
    rows = one_cell()
    usual = 200 + np.where(rows.region == "east", 5 * rows.day.dt.day_of_year, 0)
    usual = usual + 80 * ((rows.region == "north") & (rows.day >= "2024-01-31"))
    table = pn.drivers(
        rows.assign(n=np.random.default_rng(0).poisson(usual)), "n", by=BY, start="2024-01-31"
    ).segments()
    assert table.region.dropna().tolist() == ["north"]


def test_the_order_of_rows_and_the_units_do_not_matter():
    rows = one_cell()
    tables = [
        pn.drivers(each, "errors", by=BY, start="2024-01-31").segments()
        for each in (rows, rows.sample(frac=1, random_state=0).assign(errors=lambda d: d.errors * 1e6))
    ]
    np.testing.assert_allclose(tables[0].change * 1e6, tables[1].change)
    np.testing.assert_allclose(tables[0].p_moved, tables[1].p_moved, rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": ["region", "order"]}, "order"),
        ({"by": "town"}, "town"),
        ({"by": BY, "start": "2024-01-02"}, "Too few periods"),
        ({"by": BY, "how": "median"}, "how"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        pn.drivers(one_cell().assign(order=range(240)), "errors", **options)


def test_it_is_saved_pickled_plotted_and_reported(tmp_path):
    found = pn.drivers(one_cell().replace("west", "<b>$w$</b>"), "errors", by=BY, totals="calls")
    found.save(tmp_path / "found")
    for again in pn.load(tmp_path / "found"), pickle.loads(pickle.dumps(found)):
        pd.testing.assert_frame_equal(again.segments(), found.segments())
        assert str(again) == str(found)
    assert len(found.plot().patches) >= 3
    found.report(tmp_path / "found.html")
    for page in (tmp_path / "found.html").read_text(), found._repr_html_():
        assert "&lt;b&gt;$w$" in page and "<b>$w$" not in page


def test_the_command_agrees(tmp_path, capsys):
    rows, path = one_cell(), str(tmp_path / "rows.csv")
    rows.to_csv(path, index=False)
    flags = [
        path,
        "--drivers",
        "--by",
        "region,app",
        "--column",
        "errors",
        "--totals",
        "calls",
        "--time",
        "day",
    ]
    expected = pn.drivers(rows, "errors", by=BY, totals="calls").segments()
    assert main([*flags, "--format", "csv"]) == 0
    np.testing.assert_allclose(pd.read_csv(io.StringIO(capsys.readouterr().out)).change, expected.change)
    assert (
        main(
            [
                *flags,
                "--format",
                "json",
                "--plot",
                str(tmp_path / "a.png"),
                "--report",
                str(tmp_path / "a.html"),
            ]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["segments"][0]["region"] == "west"
    assert (tmp_path / "a.png").exists() and "west" in (tmp_path / "a.html").read_text()


def test_the_command_gathers_rows(tmp_path, capsys):
    rows = orders()
    rows = (rows * np.where(rows.index >= "2024-02-15", 1.5, 1)).rename_axis("time")
    rows.to_csv(tmp_path / "orders.csv")
    assert main([str(tmp_path / "orders.csv"), "--every", "D", "--how", "mean"]) == 0
    assert "15 February 2024" in capsys.readouterr().out
