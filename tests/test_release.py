"""Programs written for an earlier release still run, and what they stored still opens.

tools/pin_release.py and tools/pass_on.py wrote tests/data/release_1 with commit b9f0b06 installed, release_2
with 1b64524, release_3 with 9bbd93d, and release_4 with c2804a6.
"""

import inspect
import io
import json
import pickle
import pkgutil
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, use_another_prior

import prutf_nb as pn
from prutf_nb.api.cli import main
from prutf_nb.compat import FORMAT

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

FOLDERS = {release: ROOT / "tests" / "data" / f"release_{release}" for release in (1, 2, 3, 4)}
RECORDS = {
    release: json.loads((folder / "record.json").read_text(encoding="utf-8"))
    for release, folder in FOLDERS.items()
}


def each_of(part):
    return [(release, name) for release, record in RECORDS.items() for name in record.get(part, [])]


def stored(name, release=1):
    return pickle.loads((FOLDERS[release] / f"{name}.pickle").read_bytes())


def assert_frame_is(frame, expected):
    assert list(frame.columns) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(frame[name].to_numpy(float), values, rtol=1e-6, err_msg=name)


def assert_tables_are(result, expected):
    for method, columns in expected.items():
        frame = getattr(result, method)()
        assert list(frame.columns[: len(columns) - 1]) == list(columns)[1:]
        for name, values in columns.items():
            column = frame[name] if name else frame.index.to_series()
            if column.dtype.kind == "f":
                np.testing.assert_allclose(column, values, rtol=1e-6, err_msg=name)
            else:
                assert ["" if pd.isna(each) else str(each) for each in column] == values, name


def saved_again(result, folder):
    result.save(folder / "again.zip")
    return pn.load(folder / "again.zip")


def assert_shows(fit, expected):
    assert_tables_are(fit, expected.get("tables", {}))
    assert fit.changepoints.tolist() == expected["changepoints"]
    assert [fit.sigma, fit.rho] == pytest.approx(expected["noise"], rel=1e-12)
    np.testing.assert_allclose(fit.fitted[::10], expected["fitted"], rtol=1e-9)
    assert_frame_is(fit.segments().drop(columns=["start", "end"]), expected["segments"])
    assert_frame_is(fit.summary(), expected["summary"])
    assert_frame_is(fit.infer().to_frame(), expected["infer"])
    assert_frame_is(fit.infer("global", "window").to_frame(), expected["global"])
    if "locations" in expected:
        assert_frame_is(fit.locations().drop(columns=["kind", "earliest", "latest"]), expected["locations"])
        assert_frame_is(fit.effects(), expected["effects"])
        assert fit.outliers.tolist() == expected["outliers"]
    if "slopes" in expected:
        np.testing.assert_allclose(fit.smooth[::10], expected["smooth"], rtol=1e-6)
        assert_frame_is(fit.slopes().drop(columns=["start", "end"]), expected["slopes"])
        assert fit.between().to_dict() == pytest.approx(expected["between"], rel=1e-6)
        assert_frame_is(fit.summary(at_least="10%"), expected["at_least"])


def test_each_module_of_the_reference_is_a_file_and_an_attribute():
    names = "path pivots closed_forms length datasets simulate study calibration"
    check = f"assert all(getattr(pn, name).__file__.endswith(name + '.py') for name in {names.split()})"
    subprocess.run([sys.executable, "-c", f"import prutf_nb as pn; {check}"], check=True)


@pytest.mark.parametrize(("release", "name"), each_of("names"))
def test_each_name_keeps_its_arguments(release, name):
    thing, old = pkgutil.resolve_name(name), RECORDS[release]["names"][name]
    if old is None:
        return  # a property or a constant, which `resolve_name` has just found
    new = [
        [each.name, each.kind.name, repr(each.default)] for each in inspect.signature(thing).parameters.values()
    ]
    by_position = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(by_position)] == by_position
    assert [
        each for each in old if each not in new and (name, each[0]) != ("prutf_nb.analyse", "options")
    ] == []
    assert [each for each in new if each not in old and "empty" in each[2] and "VAR" not in each[1]] == []


def test_analyse_takes_every_option_of_detect():
    assert set(inspect.signature(pn.analyse).parameters) == set(inspect.signature(pn.detect).parameters)


SUMMARISED = [
    (release, path.stem) for release in FOLDERS for path in sorted(FOLDERS[release].glob("*.summarised.pickle"))
]


@pytest.mark.parametrize(("release", "name"), [*each_of("results"), *SUMMARISED])
def test_a_stored_detection_gives_its_results(release, name, tmp_path):
    expected = RECORDS[release]["results"][name.split(".")[0]]
    fit = stored(name, release)
    assert_shows(fit, expected)
    assert type(fit) is pn.Detection
    assert_shows(saved_again(stored(name, release), tmp_path), expected)
    assert not len(fit.changepoints) or (
        f"{len(fit.changepoints)} change" in " ".join(fit.describe()) and "<b>" in fit._repr_html_()
    )
    assert fit.plot().lines and fit.plot_diagnostics().axes
    if release < 4:  # they stored no findings
        found, pvalues = fit.findings(), fit.summary().set_index("position").pvalue
        assert len(found) == len(pvalues) - (found.kind == "ramp").sum() and found.p_sudden.isna().all()
        assert found.p_moved.tolist() == pvalues[found.position].tolist()
    assert len(fit.slopes()) == len(fit.changepoints) + 1 and fit.smooth.shape == fit.trend.shape


def test_the_stored_results_have_every_kind_of_finding():
    kinds = {kind for each in RECORDS[4]["results"].values() for kind in each["tables"]["findings"]["kind"]}
    assert kinds == {
        *["step", "ramp", "bend", "trend", "swing", "episode", "outlier", "spread", "season", "coefficient"]
    }


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind in ("panel", "monitoring") for name in RECORDS[4][kind]]
)
def test_a_stored_panel_or_monitoring_gives_its_tables(kind, name, tmp_path):
    old = stored(f"{name}.{kind}", 4)
    for result in (old, saved_again(old, tmp_path)):
        assert_tables_are(result, RECORDS[4][kind][name])
        assert repr(result) == repr(old) and result.plot().figure


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, path.stem) for release in FOLDERS for path in sorted(FOLDERS[release].glob("from_*.pickle"))],
)
def test_a_result_that_a_later_release_stored_again_is_the_same(release, name, tmp_path):
    result, (first, own) = stored(name, release), name.removeprefix("from_").split(".", 1)
    original = stored(own, int(first))
    for each, path in ((result, "a.zip"), (original, "b.zip")):
        each.save(tmp_path / path)
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()


@pytest.mark.parametrize("release", FOLDERS)
def test_a_pickle_opens_before_the_package_is_imported(release):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).position)"
    path = FOLDERS[release] / "nile.inference.pickle"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "[28]"


@pytest.mark.parametrize("name", ["nile", "walk_drift", "analysed_walk", "analysed_bend", "analysed_totals"])
def test_no_later_prior_moves_a_result_of_format_3(name, monkeypatch):
    use_another_prior(monkeypatch)
    assert_shows(stored(name, 3), RECORDS[3]["results"][name])


@pytest.mark.parametrize(("release", "name"), each_of("results"))
def test_a_stored_inference_walks_under_its_own_rules(release, name):
    result, expected = stored(f"{name}.inference", release), RECORDS[release]["results"][name]
    assert_frame_is(result.to_frame(), expected["infer"])
    for sets, old in zip(result.truncation, expected["truncation"], strict=True):
        np.testing.assert_allclose(sets, old, rtol=1e-6)
    assert "Local inference" in repr(result) and all(len(each) >= 100 for each in result.contrasts)


@pytest.mark.parametrize(("release", "name"), each_of("impacts"))
@pytest.mark.parametrize("again", [False, True])
def test_a_stored_impact_gives_its_results(release, name, again, tmp_path):
    result, expected = stored(f"{name}.impact", release), RECORDS[release]["impacts"][name]
    result = saved_again(result, tmp_path) if again else result
    assert_tables_are(result, expected.get("tables", {}))
    assert_frame_is(result.summary(), expected["summary"])
    assert_frame_is(result.to_frame(), expected["points"])
    assert result.percent().tolist() == pytest.approx(expected["percent"], nan_ok=True)
    assert result.placebos().tolist() == expected["placebos"]
    assert_shows(result.before, expected["before"])
    assert "expected without the event" in " ".join(repr(result).split()) and result.plot().axes


@pytest.mark.parametrize("release", RECORDS)
def test_a_stored_inference_keeps_a_contrast_of_the_users(release):
    result = stored("own_contrast", release)
    assert result.pvalue.tolist() == RECORDS[release]["own_contrast"]
    assert result.request.contrast(28)[28] == 0.99 and len(result.truncation[0])


@pytest.mark.parametrize(
    ("name", "options"), [("bend_path", {"degree": 1}), ("gaps_path", {"rho": 0.4, "method": "prutf"})]
)
def test_the_papers_path_with_sigma_given_stays_the_same(name, options):
    data = stored(name).model.data
    y = pd.Series(data.spread(data.values), data.index)
    assert_shows(pn.detect(y, sigma=1.0, refine=False, **options), RECORDS[1]["results"][name])


PAPERS = [(release, name) for release, name in each_of("results") if name.endswith("_path") and release > 1]


@pytest.mark.parametrize(("release", "name"), PAPERS)
def test_results_of_the_path_with_sigma_given_stay_the_same(release, name):
    old = stored(name, release)
    data = old.model.whole
    fit = pn.detect(pd.Series(data.spread(data.values), data.index), **old.choices)
    assert_shows(fit, RECORDS[release]["results"][name])


def test_the_stored_dip_is_one_that_the_detector_now_finds():
    old = stored("dip_and_step")
    assert 600 not in old.changepoints and {600, 606} <= set(
        pn.detect(old.model.data.values, sigma=0.2).changepoints
    )
    assert old.locations().position.tolist() == old.changepoints.tolist() and old.choices[
        "sigma"
    ] == pytest.approx(0.2)


def test_frames_keep_their_columns():
    for name in ("nile", "bend_estimated"):
        old, expected = stored(name), RECORDS[1]["results"][name]
        fit = pn.detect(pd.Series(old.model.data.values, old.model.data.index), old.degree)
        assert list(fit.summary().columns) == list(expected["summary"])
        assert list(fit.infer().to_frame().columns) == list(expected["infer"])
        assert list(fit.segments().columns) == ["start", "end", *expected["segments"]]


def run(words, capsys):
    assert main(words) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(("release", "name"), each_of("commands"))
def test_the_command_keeps_its_columns_and_keys(release, name, capsys, monkeypatch):
    monkeypatch.chdir(FOLDERS[release])
    words = RECORDS[release]["commands"][name]
    new, old = (
        pd.read_csv(io.StringIO(run([*words, "--format", "csv"], capsys))),
        pd.read_csv(f"{name}.out.csv"),
    )
    assert list(new.columns)[: old.shape[1]] == list(old.columns) and new.iloc[:, 0].equals(old.iloc[:, 0])
    if "--no-refine" in words:
        pd.testing.assert_frame_equal(new, old, rtol=1e-6, atol=0)
    new = json.loads(run([*words, "--format", "json"], capsys))
    old = json.loads((FOLDERS[release] / f"{name}.out.json").read_text(encoding="utf-8"))
    tables = old.keys() & {"changes", "slopes", "between", "summary", "points", "findings", "alarms", "shared"}
    for was, now in [(old, new), *(pair for key in tables for pair in zip(old[key], new[key], strict=True))]:
        assert {key: type(now[key]) for key, value in was.items() if value is not None} == {
            key: type(value) for key, value in was.items() if value is not None
        }
        assert set(was) <= set(now)


USES = [
    "--example nile --alpha 0.01 --min-size 3 --method prutf --stop paper --no-refine --jobs 2",
    "--example nile --log --n-changes 1 --refine --plot nile.svg --format table",
    "bend.csv --column load --time day --decimal . --dayfirst --encoding utf-8 --degree 1 --sigma 1 --rho 0.1",
    "book.xlsx --sheet two --monthfirst --degree 1",
    "shops.csv --by shop --column sales --adjust fdr",
    "more.csv --column load --auto --season 7 --covariates price --outliers drop --na gone --repeats mean",
    "across.csv --row load --degree 1 --output -",
    "more.csv --column load --errors error --auto --slopes --at-least 5% --report load.html",
    "more.csv --column price --totals trials --event 2020-02-15",
    "more.csv --column price --family poisson --holidays DE --auto --findings",
    "more.csv --column total --cumulative --auto",
    "shops.csv --by shop --shared",
    "bend.csv --monitor --history 25 --since 2020-02-29 --run-length 5000 --direction down",
]


def test_each_flag_works(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDERS[2], tmp_path / "copy"))
    pd.read_csv("bend.csv").to_excel("book.xlsx", sheet_name="two", index=False)
    bend = pd.read_csv("bend.csv")
    more = bend.assign(price=np.arange(60) % 5, error=1.0, trials=40)
    more.assign(total=more.price.cumsum()).to_csv("more.csv", index=False)
    bend.set_index("day").T.to_csv("across.csv", index_label="name")
    assert {flag for _, flag in each_of("flags")} <= {*" ".join(USES).split(), "--help", "--version"}
    for use in USES:
        assert json.loads(run([*use.split(), "--format", "json"], capsys))["format_version"] == FORMAT, use
    for flag in ("--help", "--version"):
        with pytest.raises(SystemExit, match="0"):
            main([flag])
        assert "prutf" in capsys.readouterr().out
