"""What the explorer's teaching tabs say is true of what they show."""

import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.api.explorer.analyse_view import AnalyseView
from prutf_nb.api.explorer.line_view import LineView
from prutf_nb.viz.path_view import PathView, about_adjusted

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

NILE = pn.datasets.nile()


@pytest.mark.parametrize("condition", ["polyhedron", "local"])
def test_the_verdict_says_not_reported_just_when_the_picture_does(condition):
    y = np.repeat([0.0, 1.8, 0.0, 2.0, 0.5], 20) + np.random.default_rng(11).normal(size=100)
    view, verdicts = LineView(fit := pn.detect(y, sigma=1, refine=False)), set()
    view.change.value, view.condition.value = len(fit.changepoints) - 1, condition
    for z in (-1.7, 0.0, 2.0):
        view.z.value = z
        found = (
            fit.changepoints[-1]
            in pn.detect(view.picture.line.values_at(z), sigma=1, refine=False).changepoints
        )
        assert ("would not have reported" in view.finding.value) != found
        verdicts.add("still reports" in view.finding.value)
    assert verdicts == {True, False}


def test_the_likelihood_search_does_not_claim_a_polyhedron():
    fit = pn.analyse(NILE)
    result = fit.infer("polyhedron")
    assert result.to_frame().equals(fit.infer("model").to_frame())
    assert repr(result).startswith("Model inference") and "has no polyhedron" in repr(result)
    assert repr(pn.detect(NILE, sigma=130, refine=False).infer("polyhedron")).startswith("Polyhedron inference")
    view = AnalyseView(NILE)
    view.condition.value = "polyhedron"
    assert "has no polyhedron" in view.text.value


def test_holidays_are_taken_out_and_that_is_said():
    days = pd.date_range("2021-01-01", periods=730)
    holidays = days[10::45]
    y = pd.Series(np.random.default_rng(0).normal(size=730) + 3 * (np.arange(730) >= 400), days)
    fit = pn.analyse(y - 4 * days.isin(holidays), holidays=holidays)
    view = LineView(fit)
    shown = view.picture.line.values_at(view.picture.estimate)
    assert len(shown) == 730 and abs(np.mean((shown - y)[holidays]) - np.mean(shown - y)) < 1
    assert "holidays" in view.text.value and "holidays" in about_adjusted(fit.model)


def test_a_series_that_is_cut_at_an_event_is_said_to_be():
    explorer = pn.explore(NILE)
    explorer.tabs.selected_index = 1
    assert "before the event" not in explorer.about.value
    explorer.tabs.selected_index, explorer.analyse.event.value = 0, "1950"
    explorer.tabs.selected_index = 1
    assert explorer.path.y.count() == 79 and "before the event" in explorer.about.value
    explorer.tabs.selected_index = 2
    assert "before the event" not in explorer.about.value  # it opens on pure noise
    explorer.example.index = 1
    assert "before the event" in explorer.about.value and explorer.about in explorer.tabs.children[2].children


def test_the_dual_is_what_the_path_tab_says():
    assert "running sum of the penalised fit less the data" in PathView(NILE).text.value
    _, dual = pn.path.dual_at_knot(NILE, 0, 1)  # at the first knot that fit is still the mean
    assert np.allclose(dual, np.cumsum(NILE.mean() - NILE.to_numpy())[:-1])
