"""Gaps, dates, series that fit no model, and the paper's data sets."""

import dataclasses
import hashlib
import http.server
import threading
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels import datasets as real

import prutf_nb as pn

Y = pn.simulate.jump(120, 8, seed=0).y


def assert_same_numbers(a, b):
    assert a.summary().to_numpy() == pytest.approx(b.summary().to_numpy(), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2001", periods=120, freq=freq)
        for freq in ("MS", "ME", "BME", "QS", "YE", "B", "W", "D", "h", "15min", "SMS")
    ]
    + [
        pd.period_range("2001", periods=120, freq="M"),
        pd.timedelta_range(0, periods=120, freq="100ms"),
        pd.date_range("2021-03-01", periods=120, tz="Europe/London"),
        pd.date_range("2021-03-26", periods=120, freq="h", tz="Europe/London"),
        pd.bdate_range("2021-01-04", periods=123).delete([10, 30, 64]),
        pd.date_range("2001", periods=120).date,
        np.arange(120) / 12 + 1990,
        np.arange(120) * 5 + 10**17,
        [f"week {k}" for k in range(120)],
    ],
)
def test_calendars_count_as_even_and_label_the_result(index):
    series = pd.Series(Y, index)
    fit = pn.detect(series, 1)
    assert_same_numbers(fit, pn.detect(Y, 1))
    assert fit.labels.tolist() == fit.summary().index.tolist() == [series.index[48]]
    assert fit.segments().end.tolist() == [series.index[47], series.index[-1]]
    fit.plot().figure.canvas.draw()


def test_uneven_times_are_used_as_they_are():
    rng = np.random.default_rng(0)
    x = np.sort(rng.uniform(0, 100, 150))
    y = 5 * x + 20 * (x > 60) + 2 * np.maximum(x - 60, 0) + rng.normal(size=150)
    fit = pn.detect(y, 1, x=x, sigma=1, alpha=0.01)
    assert fit.changepoints.tolist() == [np.searchsorted(x, 60)]
    assert fit.segments().slope.tolist() == pytest.approx([5, 7], abs=0.05)
    dated = pn.detect(y, 1, x=pd.Timestamp("2020") + pd.to_timedelta(3 * x, unit="D"), sigma=1, alpha=0.01)
    assert dated.step == "day" and 3 * dated.summary().slope.iloc[0] == pytest.approx(
        fit.summary().slope.iloc[0]
    )


@pytest.mark.parametrize("degree", [0, 1])
def test_missing_values_are_skipped_and_positions_refer_to_the_input(degree):
    y = pn.simulate.levels(120, 8, n_changes=2, seed=0).y
    holes = np.isin(np.arange(120), [0, 1, 17, 40, 41, 119])
    fit = pn.detect(np.where(holes, np.nan, y), degree)
    assert fit.changepoints.tolist() == [42, 80]
    assert np.array_equal(np.isnan(fit.fitted), holes) and not fit.infer().contrasts[0][holes].any()
    dropped = pn.detect(pd.Series(y)[~holes], degree)
    assert dropped.labels.tolist() == [42, 80] and dropped.summary().pvalue.tolist() == pytest.approx(
        fit.summary().pvalue.tolist(), abs=0
    )
    for other in (
        np.ma.array(y, mask=holes),
        pd.Series(y, dtype="Float64").mask(holes),
        np.where(holes, None, y).tolist(),
    ):
        assert_same_numbers(pn.detect(other, degree), fit)


def awkward_series():
    macro, rng, days = real.macrodata.load_pandas().data, np.random.default_rng(0), np.arange(3650)
    return {
        **{name: macro[name] for name in ("realgdp", "realcons", "cpi", "m1", "unemp", "pop", "tbilrate")},
        "co2": real.co2.load_pandas().data.co2,
        "sunspots": real.sunspots.load_pandas().data.SUNACTIVITY,
        "el nino": real.elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel(),
        "prices": np.exp(np.cumsum(0.015 * rng.normal(size=3000))),
        "smooth": np.sin(days / 200),
        "daily weather": 10 * np.sin(2 * np.pi * days / 365.25) + 3 * rng.normal(size=3650),
    }


@pytest.mark.parametrize("degree", range(3))
def test_series_that_fit_no_model_give_few_changes_and_a_note(degree):
    for name, series in awkward_series().items():
        fit = pn.detect(series, degree)
        assert len(fit.changepoints) <= 9 and fit.notes, name


def test_many_true_changes_are_still_found_by_default():
    for n, count in ((1000, 24), (20_000, 99)):
        assert (
            abs(len(pn.detect(pn.simulate.levels(n, 3, n_changes=count, seed=0).y).changepoints) - count) <= 1
        )


def test_a_misfit_is_told_once():
    y = (
        6.0 * (np.arange(240) >= 150)
        + 2 * np.sin(np.arange(240) * np.pi / 6)
        + pn.simulate.ar1_noise(240, seed=0)
    )
    fit = pn.detect(y)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit.summary(), fit.infer(), fit.plot()
    assert [warning.category for warning in caught] == [pn.ModelWarning] and "seasonal" in str(
        caught[0].message
    )
    printed = pn.detect(y)
    assert repr(printed).count("Note:") == 1 and "seasonal" in printed._repr_html_()
    with pytest.warns(pn.ModelWarning, match="seasonal"):  # printing changes nothing
        printed.summary()


def test_the_papers_data_sets(paper_data):
    prices, anomaly, cases = pn.datasets.uk_hpi(), pn.datasets.gistemp(), pn.datasets.covid19()
    spans = [(len(data), f"{data.index[0]:%F}", f"{data.index[-1]:%F}") for data in (prices, anomaly, cases)]
    assert spans == [
        (275, "1996-01-01", "2018-11-01"),
        (1676, "1880-01-01", "2019-08-01"),
        (417, "2020-03-10", "2021-04-30"),
    ]
    assert prices.autocorr() == pytest.approx(0.34, abs=0.01) and anomaly[
        "1951":"1980"
    ].mean() == pytest.approx(0, abs=0.01)
    assert list(cases) == ["australia", "canada", "united_kingdom", "united_states"]
    assert cases.united_kingdom.diff()["2021-04-09"] == -4787
    assert pn.read_series(pn.datasets.SOURCES["gistemp"].fetch())[:1676].tolist() == anomaly.tolist()


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A made-up temperature table on a loopback server, in place of the real source, and an empty cache."""
    rows = "\n".join(f"{year}," + ",".join(["0.5"] * 12) for year in range(1880, 2020))
    content = f"Title\nYear,{','.join('ABCDEFGHIJKL')}\n{rows}\n".encode()
    (tmp_path / "table.csv").write_bytes(content)
    server = http.server.HTTPServer(
        ("127.0.0.1", 0), partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/table.csv"
    monkeypatch.setitem(
        pn.datasets.SOURCES,
        "gistemp",
        pn.datasets.Source("table.csv", url, hashlib.sha256(content).hexdigest()),
    )
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.delenv("PRUTF_DATA", raising=False)
    yield server
    server.shutdown()
    server.server_close()


def test_a_download_is_cached_and_offline_says_what_to_do(served, tmp_path):
    assert pn.datasets.gistemp().tolist() == [0.5] * 1676
    served.shutdown()
    served.server_close()
    assert len(pn.datasets.gistemp()) == 1676
    (tmp_path / "cache" / "table.csv").unlink()
    with pytest.raises(OSError, match=r"save it as .*cache.table\.csv.*PRUTF_DATA"):
        pn.datasets.gistemp()


def test_a_wrong_checksum_is_refused(served, tmp_path, monkeypatch):
    monkeypatch.setitem(
        pn.datasets.SOURCES, "gistemp", dataclasses.replace(pn.datasets.SOURCES["gistemp"], sha256="0" * 64)
    )
    with pytest.raises(ValueError, match="SHA256"):
        pn.datasets.gistemp()
    assert not (tmp_path / "cache" / "table.csv").exists()
    for folder, error, words in (
        (tmp_path, ValueError, "checksum"),
        (tmp_path / "cache", OSError, "does not exist"),
    ):
        monkeypatch.setenv("PRUTF_DATA", str(folder))
        with pytest.raises(error, match=words):
            pn.datasets.gistemp()


def test_ar1_lags_count_time_whether_a_gap_is_marked_or_dropped():
    series = pd.Series(
        pn.simulate.levels(200, 6, n_changes=1, rho=0.8, seed=0).y, pd.date_range("2020", periods=200)
    )
    series[np.random.default_rng(0).random(200) < 0.5] = np.nan
    marked, dropped = (pn.detect(y, sigma=1, rho=0.8).infer() for y in (series, series.dropna()))
    assert len(marked.pvalue) and dropped.pvalue == pytest.approx(marked.pvalue, abs=0)
