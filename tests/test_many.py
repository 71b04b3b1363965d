"""Many series, and more than one worker."""

import functools

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prutf_nb as pn
from prutf_nb.calibration import calibration_experiments
from prutf_nb.studies.montecarlo import run_experiments

WIDE = pd.DataFrame(
    {f"s{k}": pn.simulate.levels(90, 4, n_changes=k % 3, seed=k).y for k in range(6)},
    index=pd.date_range("2020", periods=90, name="day"),
).assign(words="text", empty=np.nan)


def test_the_table_holds_each_summary_and_each_failure():
    table = pn.detect_many(WIDE, adjust="fdr", alpha=0.01)
    for name in WIDE.columns[:6]:
        rows, summary = table[table.series == name], pn.detect(WIDE[name], alpha=0.01).summary()
        assert rows.label.tolist() == summary.index.tolist()
        assert np.array_equal(rows[summary.columns].to_numpy(float), summary.to_numpy())
    failed = table.dropna(subset="error").set_index("series").error
    assert (
        failed.index.tolist() == ["words", "empty"]
        and "text" in failed["words"]
        and "Too few" in failed["empty"]
    )
    assert (
        table.pvalue_adjusted.dropna().tolist() == stats.false_discovery_control(table.pvalue.dropna()).tolist()
    )


def test_a_shuffled_long_frame_gives_the_same_rows():
    long = WIDE.iloc[:, :6].reset_index().melt("day", var_name="site").sample(frac=1, random_state=0)
    table = pn.detect_many(long, by="site").sort_values(["series", "position"], ignore_index=True)
    pd.testing.assert_frame_equal(table, pn.detect_many(WIDE.iloc[:, :6]), atol=0)


def test_nothing_found_keeps_the_columns():
    table = pn.detect_many(WIDE[["s0"]] * 0, 1, adjust="fdr")
    assert table.empty and {"series", "slope_high", "pvalue_adjusted", "error"} <= set(table)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"degree": 7}, "degree"),
        ({"by": "nope"}, "must name one column"),
        ({"by": "words"}, "column="),
        ({"column": "s0"}, "goes with by"),
        ({"sigmma": 1}, "sigmma"),
        ({"adjust": "holm"}, "adjust"),
    ],
)
def test_a_bad_option_fails_the_call_and_not_each_series(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pn.detect_many(WIDE, **options)


def test_workers_give_identical_results():
    pd.testing.assert_frame_equal(pn.detect_many(WIDE, n_jobs=2), pn.detect_many(WIDE), check_exact=True)
    for degree in (0, 1):
        fit = pn.detect(pn.simulate.levels(2000, n_changes=9, seed=0).y, degree, sigma=1)
        pd.testing.assert_frame_equal(fit.infer(n_jobs=2).to_frame(), fit.infer().to_frame(), check_exact=True)


def test_a_dask_cluster_does_the_work():
    from dask.distributed import Client, LocalCluster

    experiments = [each for each in calibration_experiments(20) if each.group == "power"]
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        table, counts = pn.detect_many(WIDE, n_jobs=-1), run_experiments(experiments, n_jobs=-1)
        panel = pn.analyse_many(WIDE, n_jobs=-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    pd.testing.assert_frame_equal(table, pn.detect_many(WIDE), check_exact=True)
    pd.testing.assert_frame_equal(panel.findings(), pn.analyse_many(WIDE).findings())
    pd.testing.assert_frame_equal(counts, run_experiments(experiments))


@pytest.mark.parametrize(
    ("convert", "time"), [(lambda days: days.dt.date, None), (lambda days: days.astype(str), "day")]
)
def test_dates_as_objects_or_iso_text_put_the_rows_in_order(convert, time):
    long = WIDE[["s1"]].reset_index().melt("day", var_name="site")[::-1]
    table = pn.detect_many(long.assign(day=convert(long.day)), by="site", column="value", time=time)
    assert table.level.tolist() == pn.detect(WIDE.s1).summary().level.tolist()
    with pytest.raises(ValueError, match="to_datetime"):
        pn.detect_many(long.assign(day="1/2/3"), by="site", time="day")


def test_no_series_ends_a_batch(monkeypatch):
    @functools.wraps(pn.detect)
    def detect(series, **options):
        return {"step": pn.detect}[series.name](series, **options)

    monkeypatch.setattr("prutf_nb.api.many.detect", detect)
    table = pn.detect_many(pd.DataFrame({"other": 1.0, "step": [1.0] * 10 + [2.0] * 10}), rho=1)
    assert (
        table.error[0] == "KeyError: 'other'" and table.level[1] == pytest.approx(1) and table.pvalue[1] < 1e-6
    )
