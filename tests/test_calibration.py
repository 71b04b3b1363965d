"""The stored simulations describe the present code, and keep the docs' promises."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats

import prutf_nb as pn
from prutf_nb.calibration import calibration_experiments
from prutf_nb.studies.fingerprints import fingerprint
from prutf_nb.studies.montecarlo import FEWEST_TRIALS, run_experiments
from prutf_nb.studies.targets import AIMS, PROMISES, means, misses
from prutf_nb.study import study_experiments

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

FOLDER = ROOT / "nbs" / "3_examples"
EXPERIMENTS = {"calibration": calibration_experiments(1000), "study": study_experiments(2000, 2000)}


def stored(name):
    return pd.read_csv(FOLDER / "results" / f"{name}.csv", dtype={"setting": str, "fingerprint": str})


def fresh(name):
    """The stored counts of the groups that are not marked as stale."""
    results, marks = stored(name), stored(f"{name}_fingerprints")
    return results[results.group.isin(marks.group[~marks.stale])]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_group_was_measured_on_this_code_or_is_marked_as_stale(name):
    marks = stored(f"{name}_fingerprints").set_index("group")
    assert set(marks.index) == {each.group for each in EXPERIMENTS[name]}
    changed = [
        group
        for group, mark in marks[~marks.stale].fingerprint.items()
        if fingerprint([each for each in EXPERIMENTS[name] if each.group == group]) != mark
    ]
    assert not changed, f"Run `make {name} OPTIONS=--stale`, or mark the groups with OPTIONS=--mark."


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_is_stored_at_full_size(name):
    results = fresh(name)
    assert set(zip(results.group, results.setting, results.repetitions, strict=True)) == {
        (each.group, each.setting, each.repetitions)
        for each in EXPERIMENTS[name]
        if each.group in set(results.group)
    }


def test_the_calibration_keeps_each_promise():
    broken = misses(fresh("calibration"), PROMISES)
    assert broken[broken.chance < 0.1].empty, broken.to_string()


@pytest.mark.parametrize("target", PROMISES + AIMS, ids=lambda target: "/".join(target[:3]))
def test_each_target_has_enough_trials_to_be_missed(target):
    totals = [row.total for row in stored("calibration").itertuples() if target.covers(*row[1:4])]
    assert (target.low > 0 or target.high < 1) and max(totals) >= FEWEST_TRIALS


def test_the_calibration_page_shows_each_miss_and_each_stale_group():
    cells = json.loads((FOLDER / "07_calibration.ipynb").read_text(encoding="utf-8"))["cells"]

    def shown(call):
        (cell,) = (cell for cell in cells if call in "".join(cell["source"]))
        return "".join("".join(each.get("text") or each["data"]["text/html"]) for each in cell["outputs"])

    for name, targets in {"PROMISES": PROMISES, "AIMS": AIMS}.items():
        table, missed = shown(f"missed({name})"), misses(stored("calibration"), targets)
        assert table.count("<td>at ") >= len(missed)
        assert all(f"<td>{rate:.3f}</td>" in table for rate in missed.rate)
    marks = pd.concat(stored(f"{name}_fingerprints") for name in EXPERIMENTS)
    assert all(group in shown("marks.stale") for group in marks.group[marks.stale])
    assert marks.stale.any() != ("Every group" in shown("marks.stale"))


def test_the_calibration_keeps_each_promise_about_a_mean():
    table = means(fresh("calibration"))
    assert table[table.promised & ~table.met].empty, table.to_string()


@pytest.mark.parametrize(
    ("degree", "contrast", "alternative"),
    [(0, "segment", "two-sided"), (1, "window", "detected"), (2, "spike", "greater")],
)
def test_theorem_2_is_exact_at_twenty_points(degree, contrast, alternative):
    rng, pvalues, covered = np.random.default_rng(degree), [], []
    for _ in range(300):
        fit = pn.detect(7 * rng.normal(size=20), degree, n_changes=2, refine=False, rho=0)
        result = fit.infer("polyhedron", contrast, variance="conditional", alternative=alternative)
        pvalues.append(result.pvalue[0])
        covered.append(result.ci_low[0] <= 0 <= result.ci_high[0])
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert covered == [pvalue >= 0.05 for pvalue in pvalues]


@pytest.mark.parametrize("alternative", ["two-sided", "detected"])
def test_pvalues_are_uniform_under_given_ar1_noise_with_gaps(alternative):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(400):
        y = np.where(rng.random(60) < 0.3, np.nan, pn.simulate.ar1_noise(60, 2.0, 0.7, rng))
        pvalues.append(pn.detect(y, sigma=2, rho=0.7, n_changes=1).infer(alternative=alternative).pvalue[0])
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize("degree", range(4))
def test_each_variance_has_its_degrees_of_freedom(degree):
    y = pn.simulate.levels(90, 20, n_changes=2, seed=0).y
    fit, size = pn.detect(y, degree, rho=0, n_changes=2), degree + 1
    residuals = {"pooled": fit.residuals, "local": fit.residuals[:60]}
    residuals["split"] = np.r_[fit.residuals[:30], pn.detect(y[30:], degree, n_changes=0).residuals]
    for variance, df in {"pooled": 90 - 3 * size, "split": 90 - 2 * size, "local": 60 - 2 * size}.items():
        result = fit.infer(variance=variance)
        expected = np.linalg.norm(residuals[variance]) / df**0.5 * np.linalg.norm(result.contrasts[0])
        assert (result.df[0], result.stderr[0]) == pytest.approx((df, expected))


def test_the_study_does_not_depend_on_the_number_of_workers():
    chosen = [each for each in study_experiments(120, 0) if (each.group, each.setting) == ("constant", "3")]
    results = run_experiments(chosen, n_jobs=1)
    pd.testing.assert_frame_equal(run_experiments(chosen, n_jobs=2), results)
    coverage = results[results.measure.str.startswith("coverage/known")]
    assert 0.92 < coverage.hits.sum() / coverage.total.sum() < 0.98
