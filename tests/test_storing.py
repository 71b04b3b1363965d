"""A result comes back whole from `save` and from a pickle, and neither holds a class."""

import copy
import datetime
import io
import json
import os
import pickle
import subprocess
import sys
import zipfile
from decimal import Decimal

import cftime
import holidays
import numpy as np
import pandas as pd
import polars as pl
import pytest
from dateutil import tz

import prutf_nb as pn
from prutf_nb import compat
from prutf_nb.api import storing
from prutf_nb.result import record

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

N = 120
DAYS = pd.date_range("2024-02-01", periods=N, name="day")
Y = pd.Series(np.random.default_rng(0).normal(50 + 6 * (np.arange(N) >= 80)), DAYS, name="sales")
PRICE = pd.Series(np.random.default_rng(1).normal(size=N), DAYS, name="price")
RESULTS = {
    "detect": lambda: pn.detect(Y, 1, season=7),
    "analyse": lambda: pn.analyse(Y.mask(Y.index == DAYS[20], 90), covariates=PRICE, holidays="DE"),
    "nothing": lambda: pn.analyse(PRICE),
    "infer": lambda: pn.detect(Y).infer(contrast=lambda place: np.diff(np.arange(N) == place, prepend=0)),
    "impact": lambda: pn.impact(Y, "2024-04-21", covariates=PRICE),
    "panel": lambda: pn.analyse_many(pd.DataFrame({"@": Y, 7: Y + PRICE, ("a", 1): PRICE, "none": np.nan})),
    "monitor": lambda: pn.monitor(Y),
}
TABLES = [
    "findings",
    "summary",
    "locations",
    "segments",
    "effects",
    "slopes",
    "to_frame",
    "weights",
    "shared",
    "members",
    "alarms",
]


def saved(result, folder):
    result.save(folder / "result.zip")
    return pn.load(folder / "result.zip")


def assert_same(again, result):
    assert type(again) is type(result) and str(again) == str(result)
    for name in (name for name in TABLES if hasattr(result, name)):
        pd.testing.assert_frame_equal(getattr(again, name)(), getattr(result, name)(), rtol=1e-10, atol=0)


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_comes_back_the_same(name, tmp_path):
    result = RESULTS[name]()
    for again in (saved(result, tmp_path), pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert_same(again, result)
        assert again.plot()


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_names_no_class_and_using_a_result_leaves_it_alone(name):
    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module.partition(".")[0] if module.startswith("numpy") else f"{module}.{name}")
            return super().find_class(module, name)

    result, named = RESULTS[name](), set()
    fresh = pickle.dumps(result)
    assert_same(Reader(io.BytesIO(fresh)).load(), result)
    assert named == {"numpy", "prutf_nb.compat.reopen"} and pickle.dumps(result) == fresh


@pytest.mark.parametrize("name", RESULTS)
def test_the_file_is_strict_json_and_arrays_and_holds_the_tables(name, tmp_path):
    (result := RESULTS[name]()).save(tmp_path / "a.zip")
    archive = zipfile.ZipFile(tmp_path / "a.zip")
    content = json.loads(archive.read("result.json"), parse_constant=pytest.fail)
    assert content["format"] == compat.FORMAT and content["result"]["tables"]
    for method, table in content["result"]["tables"].items():
        assert len(table["values"]) == getattr(result, method)().shape[1]
    for other in set(archive.namelist()) - {"result.json"}:
        assert np.load(archive.open(other), allow_pickle=False).dtype.kind in "biufMm"
    pn.load(tmp_path / "a.zip").save(tmp_path / "b.zip")
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()


def test_a_stored_table_is_read_and_not_worked_out_again(tmp_path, monkeypatch):
    fit = RESULTS["detect"]()
    again = saved(fit, tmp_path)
    monkeypatch.setattr(record.summaries, "summary_rows", None)
    monkeypatch.setattr(record, "locations", None)
    assert all(
        getattr(again, name)().equals(getattr(fit, name)()) for name in ("summary", "findings", "locations")
    )


TEXTS = [f"run {k} é" for k in range(N)]
INDEXES = {
    "range": pd.RangeIndex(5, 5 + 2 * N, 2, name="k"),
    "floats": pd.Index(np.arange(N, dtype="float32") / 4),
    "seconds": DAYS.as_unit("s"),
    "nanoseconds": pd.date_range("2024", periods=N, freq="7ns"),
    "no frequency": DAYS + pd.to_timedelta(np.arange(N) ** 2, "s"),
    "an unnamed frequency": pd.date_range("2024-01-15", periods=N, freq=pd.DateOffset(months=1)),
    "own business days": pd.bdate_range("2024", periods=N, freq="C", holidays=["2024-02-05"]),
    "a zone": pd.date_range("2024-10-25", periods=N, freq="h", tz="Europe/Berlin"),
    "UTC": DAYS.tz_localize("UTC"),
    "an offset": DAYS.tz_localize(datetime.timezone(datetime.timedelta(hours=5, minutes=30))),
    "durations": pd.timedelta_range(0, periods=N, freq="90s"),
    "fiscal quarters": pd.period_range("1990", periods=N, freq="Q-JUN"),
    "weeks": pd.period_range("2020", periods=N, freq="W-SAT"),
    "dates": pd.Index(DAYS.date),
    "decimals": pd.Index([Decimal(k) / 10 for k in range(N)]),
    "texts": pd.Index(TEXTS),
    "objects": pd.Index(TEXTS, object),
    "mixed": pd.Index([None, 1.5, ("a", 2), *TEXTS[3:]], object),
    "nullable": pd.Index(range(N), "Int64"),
    "categories": pd.CategoricalIndex(TEXTS, TEXTS[::-1], ordered=True),
    "intervals": pd.interval_range(0, periods=N),
    "levels": pd.MultiIndex.from_product([range(2010, 2020), [*"abcdefghijkl"]], names=["year", None]),
}


@pytest.mark.parametrize("name", INDEXES)
def test_each_kind_of_label_comes_back(name, tmp_path):
    fit = pn.analyse(Y.set_axis(INDEXES[name]))
    again = saved(fit, tmp_path)
    pd.testing.assert_index_equal(again.model.data.index, fit.model.data.index, exact="equiv")
    assert str(again) == str(fit) and again.findings().equals(fit.findings()) and len(fit.changepoints)


@pytest.mark.parametrize(
    "index", [DAYS.tz_localize(tz.gettz("America/New_York")), pd.Index(range(N), "int64[pyarrow]")]
)
def test_labels_that_another_package_held_come_back_as_pandas_own(index, tmp_path):
    again = saved(pn.analyse(Y.set_axis(index)), tmp_path).model.data.index
    assert [str(each) for each in again] == [str(each) for each in index]


def test_a_label_of_an_unknown_class_is_kept_by_a_pickle_and_saved_as_text(tmp_path):
    fit = pn.analyse(Y.set_axis([cftime.Datetime360Day(2000 + k // 12, k % 12 + 1, 30) for k in range(N)]))
    assert pickle.loads(pickle.dumps(fit)).labels.equals(fit.labels)
    assert saved(fit, tmp_path).labels.tolist() == [str(fit.labels[0])]


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": pd.DataFrame({"price": PRICE, "kind": pd.Categorical(DAYS.day % 2), "sale": PRICE > 1})},
        {"covariates": pl.DataFrame({"price": PRICE.to_numpy()})},
        {"errors": [1.0] * N, "x": DAYS.to_numpy(), "season": [7]},
        {"holidays": ["DE", {"2024-03-05": "fair"}, {datetime.date(2024, 3, 7)}, pd.Timestamp("2024-03-12")]},
        {"holidays": holidays.US()},
    ],
)
def test_the_stored_choices_give_the_result_again(options, tmp_path):
    fit = pn.analyse(Y, **options)
    assert pn.detect(Y, **saved(fit, tmp_path).choices).summary().equals(pn.detect(Y, **fit.choices).summary())


def test_a_result_opens_where_pyarrow_is_not_installed(tmp_path):
    result = pn.impact(Y.set_axis(pd.Index(TEXTS, "string[pyarrow]")), 80, covariates=PRICE.to_numpy())
    result.save(tmp_path / "a.zip")
    (tmp_path / "a.pickle").write_bytes(pickle.dumps(result))
    code = (
        "import pickle, sys; sys.modules['pyarrow'] = None; import prutf_nb as pn; "
        "print(pn.load('a.zip').to_frame().index[0], pickle.load(open('a.pickle', 'rb')).summary().shape)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", code], cwd=tmp_path, encoding="utf-8"
    )
    assert printed.strip() == "run 80 é (2, 6)"


def test_a_damaged_file_is_refused_or_gives_the_same_result(tmp_path):
    fit, path, rng = RESULTS["detect"](), tmp_path / "a.zip", np.random.default_rng(0)
    fit.save(path)
    whole, refused = path.read_bytes(), 0
    for place in rng.integers(1, len(whole), 100):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            try:
                again = pn.load(path)
            except ValueError as error:
                refused += "a.zip is damaged" in str(error)
            else:  # the byte was one that a zip archive does not use
                assert again.summary().equals(fit.summary()) and np.array_equal(again.fitted, fit.fitted)
    assert refused > 170


def test_other_files_are_refused_by_name(tmp_path):
    Y.to_csv(tmp_path / "a.csv")
    Y.to_csv(tmp_path / "a.csv.zip")
    (tmp_path / "empty").touch()
    for name in ("a.csv", "a.csv.zip", "empty"):
        with pytest.raises(ValueError, match=f"{name} is damaged, or is no saved result"):
            pn.load(tmp_path / name)
    (tmp_path / "a.pickle").write_bytes(pickle.dumps(RESULTS["monitor"]()))
    with pytest.raises(ValueError, match="is a pickle"):
        pn.load(tmp_path / "a.pickle")
    with pytest.raises(FileNotFoundError):
        pn.load(tmp_path / "missing.zip")


def test_an_array_that_holds_a_pickle_is_not_opened(tmp_path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    np.save(array := io.BytesIO(), np.array([Maker()]))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("result.json", json.dumps({"format": 5, "result": {"@": "array", "file": "a.npy"}}))
        archive.writestr("a.npy", array.getvalue())
    with pytest.raises(ValueError, match="is damaged"):
        pn.load(tmp_path / "a.zip")
    assert not (tmp_path / "made").exists()


def test_a_result_of_a_later_release_is_refused(tmp_path, monkeypatch):
    result = RESULTS["monitor"]()
    with monkeypatch.context() as later:
        later.setattr(storing, "FORMAT", compat.FORMAT + 1)
        later.setattr(storing, "fields_of", lambda result: {"new": {"@": "unheard of"}})
        result.save(tmp_path / "a.zip")
        data = pickle.dumps(result)
    for opening in (lambda: pn.load(tmp_path / "a.zip"), lambda: pickle.loads(data)):
        with pytest.raises(ValueError, match="Upgrade prutf_nb"):
            opening()


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(file):
        raise OSError(28, "No space left on device")

    (old := RESULTS["monitor"]()).save(tmp_path / "a.zip")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        RESULTS["detect"]().save(tmp_path / "a.zip")
    assert_same(pn.load(tmp_path / "a.zip"), old)
    assert os.listdir(tmp_path) == ["a.zip"]
