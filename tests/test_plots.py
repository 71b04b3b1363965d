"""The plots."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import prutf_nb as pn
from prutf_nb.viz import style
from prutf_nb.viz.reports import figure_of

NILE = pn.datasets.nile()
NOTED = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


def test_plots_take_an_axes_and_leave_the_settings_alone():
    _, (top, bottom) = plt.subplots(2)
    before, fit = dict(plt.rcParams), pn.detect(NILE)
    assert fit.plot(top) is top and fit.infer().plot(bottom) is bottom and len(plt.get_fignums()) == 1
    assert (top.get_xlabel(), top.get_ylabel()) == ("year", "flow") and "1899" in top.texts[0].get_text()
    assert len(fit.plot_diagnostics().axes) == 3 and dict(plt.rcParams) == before


@NOTED
def test_significance_shows_in_the_lines():
    fit = pn.detect(NILE, n_changes=3)
    drawn = {line.get_xdata()[0]: line.get_linestyle() for line in fit.plot().lines[2:]}
    assert drawn == {year: "-" if pvalue < 0.05 else ":" for year, pvalue in fit.summary().pvalue.items()}


@NOTED
def test_a_label_leaves_the_data_in_sight_on_a_low_axes():
    y = np.repeat([0.0, 50.0], 50) + np.random.default_rng(0).normal(size=100)
    for height in (2.0, 3.4, 6.0):
        ax = pn.detect(y).plot(style.panels(height=height)[0])
        ax.figure.canvas.draw()
        assert ax.texts[0].get_window_extent().y0 > ax.transData.transform((50, y.max()))[1]


def test_a_name_in_another_script_falls_back_on_a_font_that_has_it():
    ax = pn.detect(
        NILE.rename("\u2131\u210a flow \U0001d4d0")
    ).plot()  # only matplotlib's own STIX has the last
    ax.figure.canvas.draw()  # a missing glyph would warn
    assert len(ax.yaxis.label.get_fontfamily()) > 1


@NOTED
def test_a_legend_stays_inside_a_narrow_figure():
    y = np.exp(np.random.default_rng(1).normal(size=200).cumsum() / 9 + 3 * (np.arange(200) >= 120) + 9)
    for result in (pn.analyse(y), pn.impact(y, 120)):
        figure = figure_of(result._record, 4.4)
        figure.draw_without_rendering()
        assert all(ax.get_legend().get_window_extent().x1 <= figure.bbox.x1 for ax in figure.axes)


def test_an_impact_is_drawn_on_the_axes_given():
    result, (one, other) = pn.impact(NILE, 1899), plt.subplots(2)[1]
    assert (
        result.plot(ax=one) is one and result.plot(other) is other and len(one.lines) == len(other.lines) == 4
    )


def test_an_infinite_bound_is_an_arrow_at_the_edge():
    ax = pn.detect(NILE).infer(alternative="less").plot()
    downward = ax.collections[1].get_offsets()
    assert np.isfinite(ax.get_ylim()).all() and downward.tolist() == [[0, ax.get_ylim()[0]]]


def test_a_long_series_is_thinned_but_keeps_its_extremes():
    y = pn.simulate.levels(200_000, seed=0).y
    drawn = pn.detect(y, sigma=1).plot().lines[0].get_ydata()
    assert len(drawn) < 5000 and (drawn.min(), drawn.max()) == (y.min(), y.max())


@NOTED
def test_a_narrow_axes_is_not_squeezed_by_its_legend():
    ax = style.panels(1, 3)[0]
    pn.detect(NILE, n_changes=3).plot(ax).figure.canvas.draw()
    assert ax.get_position().width > 0.2


@NOTED
def test_a_wandering_level_is_followed_and_no_flat_line_is_drawn():
    rng = np.random.default_rng(0)
    fit = pn.analyse(rng.normal(size=400).cumsum() + 2 * rng.normal(size=400))
    ax = fit.plot()
    _, line = (line for line in ax.lines if len(line.get_xdata()))
    assert len([text for text in ax.texts if text.arrow_patch]) == (fit.findings().kind == "swing").sum() > 0
    assert (
        np.allclose(line.get_ydata(), fit.smooth)
        and "95% band" in line.get_label()
        and len(ax.collections) == 1
    )


@pytest.mark.parametrize("width", [3.0, 5.0, 8.5])
@pytest.mark.parametrize("scale", [1e-7, 1.0, 1e12])
def test_labels_collide_with_nothing_and_dates_lie_under_the_data(width, scale):
    y = np.repeat([0.0, 9, 0, 9, 0, 9], [3, 40, 6, 7, 140, 4]) + np.random.default_rng(0).normal(size=200)
    ax = pn.detect(pd.Series(scale * y, pd.date_range("2020", periods=200)), sigma=scale).plot(
        style.panels(width=width)[0]
    )
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert boxes and all(ax.bbox.x0 <= box.x0 and box.x1 <= ax.bbox.x1 for box in boxes)
    boxes.append(ax.get_legend().get_window_extent())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert not ax.yaxis.get_offset_text().get_text()
    lowest = ax.transData.transform((0, scale * y.min()))[1]
    assert max(patch.get_window_extent().y1 for patch in ax.patches[:5]) < lowest
