"""The explorer without a browser."""

import base64
import gc
import html
import io
import re
from datetime import UTC, datetime

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import prutf_nb as pn
from prutf_nb.analysis.summaries import pvalue_request
from prutf_nb.api.explorer.analyse_view import AnalyseView
from prutf_nb.api.explorer.line_view import LineView
from prutf_nb.viz.moving import MovingSeries
from prutf_nb.viz.path_view import PathView

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")

NILE = pn.datasets.nile()
T = np.arange(144)
NOISE = np.random.default_rng(0).normal(size=144)
STEP, CYCLE = T >= 90, np.sin(T * np.pi / 6)
MONTHS = pd.date_range("2012", periods=144, freq="MS")
SALES = pd.Series(100 * np.exp(0.012 * T + 0.15 * CYCLE - 0.15 * STEP + 0.025 * NOISE), MONTHS, name="sales")
KINDS = {
    "log and season": (SALES, lambda fit: fit.model.log and fit.choices["season"] == 12),
    "outliers": (NOISE + 3 * STEP + 40 * (T == 20), lambda fit: fit.outliers.tolist() == [20]),
    "walk": (np.cumsum(NOISE) + 15 * STEP, lambda fit: fit.rho == 1),
    "seasonal walk": (np.cumsum(NOISE) + 15 * STEP + 9 * CYCLE, lambda fit: fit.choices["season"] == 12),
    "bend": (NOISE + 0.2 * np.abs(T - 70), lambda fit: fit.model.is_bend.all()),
    "gaps": (np.where(T % 9 == 4, np.nan, NOISE + 3 * STEP), lambda fit: np.isnan(fit.fitted).any()),
    "two-level index": (
        pd.Series(NOISE + 3 * STEP, pd.MultiIndex.from_arrays([2000 + T // 12, T % 12], names=["year", "m"])),
        lambda fit: fit.labels.nlevels == 2,
    ),
}


def upload(explorer, name, content):
    when = datetime(2020, 1, 1, tzinfo=UTC)
    explorer.upload.value = [
        {"name": name, "type": "", "size": len(content), "content": memoryview(content), "last_modified": when}
    ]


def shows(view, pvalues):
    """Return whether the table, and the file that it downloads as, have these p-values."""
    texts = ["&lt; 0.0001" if value < 1e-4 else f"{value:.2g}" for value in pvalues]
    saved = pd.read_csv(io.BytesIO(download(view, "table")))
    heading, saved = ("p, moved", saved.p_moved) if "p_moved" in saved else ("p-value", saved.pvalue)
    on_page = re.findall(f'<td data-column="{heading}">([^<]*)', view.text.value)
    return on_page == texts and saved.tolist() == pytest.approx(list(pvalues), rel=1e-9, abs=0)


def download(view, what):
    view.downloads.buttons[f"Save the {what}"].click()
    return base64.b64decode(re.search(r'base64,([^"]*)', view.downloads.link.value)[1])


def words(view):
    return view.finding.value + view.text.value


def own_series(explorer):
    explorer.example.index = 1
    return explorer


def test_the_code_line_reproduces_the_table_in_every_simulated_source():
    explorer = own_series(pn.explore())
    view = explorer.analyse
    for source in (name for name in explorer.source.options if name.startswith("Simulated")):
        explorer.source.value = source
        frame = eval(view.code, {"pn": pn})
        assert shows(view, frame.p_moved)
        for tab in (1, 2, 0):
            explorer.tabs.selected_index = tab
        assert not explorer.path.message.value and bool(explorer.line.message.value) == (
            not len(view.fit.changepoints)
        )


@pytest.mark.parametrize("kind", KINDS)
def test_every_view_shows_the_automatic_analysis(kind):
    y, is_of_kind = KINDS[kind]
    explorer, fit = own_series(pn.explore(y)), pn.analyse(y)
    assert is_of_kind(fit) and len(fit.changepoints) == 1 and shows(explorer.analyse, fit.findings().p_moved)
    explorer.tabs.selected_index = 1
    assert "Knot 1" in words(explorer.path)
    drawn = explorer.path.figure.axes[0].lines[0].get_ydata()
    assert drawn == pytest.approx(
        np.delete(fit.trend + fit.residuals, fit.outliers)[~np.isnan(np.delete(fit.trend, fit.outliers))]
    )
    explorer.tabs.selected_index = 2
    fit = pn.detect(y, **(fit.choices | {"method": "mprutf"}))  # only the paper's detector has a line to walk
    assert re.search(f"p = (<b>)?{fit.summary().pvalue.iloc[0]:.3g}", words(explorer.line))
    assert "paper's detector" in words(explorer.line)
    line = explorer.line.picture.line
    assert line.fit_at(line.estimate)[0] == pytest.approx(fit.trend[fit.model.data.rows])
    explorer.line.z.value = 0.0
    assert "At z = 0:" in words(explorer.line)


@pytest.mark.parametrize("options", [{"rho": 0.5}, {"rho": 1}, {"season": 12}, {"degree": 1}])
def test_the_pvalue_at_another_size_is_that_of_a_fresh_analysis(options):
    y = (np.cumsum(NOISE) + 9 * STEP) if options.get("rho") == 1 else NOISE + 3 * STEP
    model = pn.detect(y, sigma=1, **options).model
    line = MovingSeries(model, 0, pvalue_request(model, 0))
    direction = model.in_full(line.test.direction) * model.unit / line.test.walk.unit
    z = line.estimate - 0.4 * line.test.stderr
    again = pn.detect(y + (z - line.estimate) * direction, sigma=1, **options)
    assert line.pvalues(z)[1] == pytest.approx(again.summary().pvalue.iloc[0], rel=1e-4, abs=0)
    assert line.fit_at(z)[0] == pytest.approx(again.trend)


def test_every_pair_on_offer_works():
    y = KINDS["bend"][0]
    view = AnalyseView(y)
    line = LineView(view.fit)
    for condition in view.condition.options[1:]:
        view.condition.value = line.condition.value = condition
        for contrast in view.contrast.options:
            view.contrast.value = line.contrast.value = contrast
            pvalues = eval(view.code, {"pn": pn, "y": y}).pvalue
            assert not view.message.value and shows(view, pvalues)
            papers = eval(view.code.replace("(y)", "(y, method='mprutf')"), {"pn": pn, "y": y}).pvalue
            assert re.search(f"p = (<b>)?{papers.iloc[0]:.3g}", words(line))


@pytest.mark.parametrize("y", [NILE, *(KINDS[kind][0] for kind in ("log and season", "outliers", "walk"))])
def test_given_noise_starts_from_the_estimate(y):
    view = AnalyseView(y)
    before = view.fit
    view.noise.value = "given"
    assert view.fit.model.sigma_given and view.fit.sigma == pytest.approx(before.sigma, rel=1e-3)
    assert view.fit.changepoints.tolist() == before.changepoints.tolist()
    assert view.fit.model.log == before.model.log


PLAIN = {"degree": 0, "season": "none", "log": False}
RAIN = np.maximum(NOISE - 0.3, 0)
ADVICE = [
    (NOISE + 2 * CYCLE + 6 * STEP, PLAIN, "Season set to 12", lambda fit: fit.choices["season"] == 12),
    (NOISE + 2 * CYCLE + 6 * STEP, PLAIN, "the Automatic button", lambda fit: fit.choices["season"] == 12),
    (
        pn.simulate.ar1_noise(144, rho=0.7, seed=0) + T / 10,
        PLAIN,
        "Degree set to 1",
        lambda fit: fit.degree == 1,
    ),
    (np.exp(NOISE / 10 + 2 * STEP), PLAIN, "Logarithm set to yes", lambda fit: fit.model.log),
    (NOISE + 40 * (T == 20), {}, "Outliers set to keep", lambda fit: not len(fit.outliers)),
    (NOISE + 40 * (T == 20), {"outliers": "keep"}, "Outliers set to drop", lambda fit: len(fit.outliers)),
    (NOISE, {"noise": "given", "sigma": 0.6}, "Noise set to estimated", lambda fit: not fit.model.sigma_given),
    (
        np.cumsum(50 + NOISE + 20 * STEP),
        {},
        "Cumulative set to yes",
        lambda fit: fit.changepoints.tolist() == [90],
    ),
    (RAIN, {"family": "gamma"}, "Family set to tweedie", lambda fit: fit.choices["family"] == "tweedie"),
]


@pytest.mark.parametrize(("y", "settings", "advice", "followed"), ADVICE, ids=[case[2] for case in ADVICE])
def test_advice_names_a_control_and_one_of_its_values(y, settings, advice, followed):
    view = AnalyseView(y)
    for name, value in settings.items():
        getattr(view, name).value = value
    assert advice in view.text.value + view.message.value
    controls = {each.description: each for each in vars(view.model).values() if hasattr(each, "description")}
    if advice.endswith("button"):
        controls[advice.split()[1]].click()
    else:
        name, value = advice.split(" set to ")
        if hasattr(controls[name], "options"):
            (controls[name].label,) = (
                str(each) for each in controls[name].options if str(each).split(":")[0] == value
            )
        else:
            controls[name].value = value
    assert followed(view.fit) and advice not in view.text.value


@pytest.mark.parametrize("path", sorted((ROOT / "tests/data/exports").iterdir()), ids=lambda path: path.name)
def test_an_upload_is_read_as_the_file_is_and_no_message_names_a_flag(path, monkeypatch):
    monkeypatch.setattr(
        "prutf_nb.viz.view.saved", lambda figure, dpi: b""
    )  # most of the time, and no part of this
    explorer = pn.explore()
    upload(explorer, path.name, path.read_bytes())
    assert not re.search(r"--[a-z]|in Python", html.unescape(explorer.message.value))
    try:
        series = pn.read_series(path)
    except ValueError:
        assert explorer.tabs.layout.display == "none"
        assert re.search("Column|Row|Repeats|Time", explorer.message.value)
    else:
        pd.testing.assert_series_equal(explorer.analyse.y, series)


def test_each_option_of_the_reader_has_a_control():
    explorer = own_series(pn.explore())
    rows = [
        f"{site},{t // 2},{-999 if t == 9 else y:.3f}" for site in "ab" for t, y in enumerate(NOISE + 3 * STEP)
    ]
    upload(explorer, "sites.csv", "\n".join(["site,t,y", *rows]).encode())
    controls = explorer.file.controls
    controls["row"].value, controls["na_values"].value, controls["repeats"].value = "a", "-999", "keep"
    assert "row='a', na_values=['-999'], repeats='keep'" in explorer.analyse.code
    assert explorer.analyse.y.isna().sum() == 1 and len(explorer.analyse.y) == 144
    for tab in (1, 2):
        explorer.tabs.selected_index = tab
    assert "Knot 1" in words(explorer.path) and "Valid p" in words(explorer.line)


def test_the_path_stops_at_its_last_knot():
    assert "The path ends there" in PathView([1.0, 1.1, 0.9, 5.0, 5.1, 4.9], step=15).finding.value


def test_bad_settings_show_a_message_and_nothing_leaks():
    explorer = pn.explore(pd.Series([1.0, 1.1, 0.9, 5.0, 5.1, 4.9]))
    view = explorer.analyse
    for _ in range(6):
        view.degree.value = 3
        assert "Too few points" in view.message.value and not view.text.value
        view.degree.value = 0
        assert not view.message.value and "at position 3" in view.finding.value
    gc.collect()
    before = sum(isinstance(thing, Figure) for thing in gc.get_objects())
    for alpha in (0.01, 0.1, 0.2) * 2:
        view.alpha.value = alpha
    gc.collect()
    assert sum(isinstance(thing, Figure) for thing in gc.get_objects()) <= before and not plt.get_fignums()
    view.season.value = "monthly"
    assert "such as 12" in view.message.value and view.fit is None
    assert "text" in pn.explore(["a", "b", "c"]).analyse.message.value


@pytest.mark.parametrize("role", ["totals", "errors"])
def test_an_upload_may_have_totals_or_errors(role, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    visits = np.random.default_rng(0).integers(50, 5000, 144)
    orders = np.random.default_rng(1).binomial(visits, 0.03 + 0.03 * STEP)
    columns = {"y": orders, "n": visits} if role == "totals" else {"y": orders / visits, "n": 0.2 / visits**0.5}
    pd.DataFrame(columns, MONTHS.rename("month")).to_csv("shop.csv")
    explorer = own_series(pn.explore())
    upload(explorer, "shop.csv", (tmp_path / "shop.csv").read_bytes())
    explorer.file.known[role].value = "n"
    table = eval(explorer.analyse.code)
    assert (
        f"{role}=" in explorer.analyse.code
        and table.position.tolist() == [90]
        and shows(explorer.analyse, table.p_moved)
    )
    for tab in (1, 2):
        explorer.tabs.selected_index = tab
    assert not explorer.line.message.value and not explorer.path.message.value
    explorer.source.value = "Nile flows"
    assert role not in explorer.analyse.code


def report_of(view):
    page = download(view, "report").decode()
    names = {}
    exec(html.unescape(re.search(r"<code>(.*)</code>", page, re.S)[1]), names)
    return page


def test_the_event_outlives_the_options_of_its_file_and_the_report_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    orders = np.random.default_rng(1).binomial(1000, 0.03 + 0.03 * STEP)
    pd.DataFrame({"automatic": orders, "none": 1000}, MONTHS.rename("month")).to_csv("shop.csv")
    explorer = pn.explore()
    upload(explorer, "shop.csv", (tmp_path / "shop.csv").read_bytes())
    explorer.file.column.value, view = "automatic", explorer.analyse
    view.event.value = "July 1, 2019"
    explorer.file.known["totals"].value = "none"
    explorer.file.controls["dayfirst"].value = True
    assert view.event.value == "July 1, 2019" and "totals=" in view.code and "July 2019" in report_of(view)
    upload(explorer, "shop.csv", (tmp_path / "shop.csv").read_bytes())
    assert explorer.file.column.value == explorer.file.known["totals"].value == ""


def test_the_report_has_the_test_that_was_chosen():
    view = pn.explore().analyse
    assert "The tests chosen" not in report_of(view)
    view.condition.value = "global"
    assert "naive p-value" in report_of(view)


def test_confirming_the_automatic_choices_changes_nothing():
    view = AnalyseView(pn.datasets.nile())
    before = view.finding.value
    view.degree.value, view.season.value, view.log.value = 0, "none", False
    assert view.finding.value == before and view.code.startswith("pn.analyse(y, degree=0")


def test_the_term_that_changed_is_tested():
    y = NOISE + 0.3 * np.abs(T - 40) - 9 * (T >= 100)
    view = AnalyseView(y)
    view.condition.value = "local"
    assert view.fit.model.is_bend.tolist() == [True, False]
    bend, jump = (view.fit.infer(order=order) for order in (1, 0))
    assert shows(view, [bend.pvalue[0], jump.pvalue[1]]) and jump.pvalue[1] < 0.05
    assert re.findall(r">change in (\w+) \(units", view.text.value) == ["slope", "level"]
    assert [ax.get_ylabel().split(",")[0] for ax in view.figure.axes[1:]] == [
        "change in slope",
        "change in level",
    ]
    view.term.value = "slope"
    assert shows(view, bend.pvalue) and "It tests the change in slope" in repr(bend)


def test_why_condition_opens_on_a_false_change():
    explorer = pn.explore(NILE)
    explorer.tabs.selected_index = 2
    pvalues = []
    for _ in range(10):
        pvalues.append(explorer.line.picture.pvalues(explorer.line.picture.estimate))
        explorer.another.click()
    naive, valid = np.transpose(pvalues)
    assert naive.max() < 0.05 < valid[0] and np.median(valid) > 0.1 and len(set(valid)) == 10


def test_zooming_shows_a_stretch_of_the_same_result():
    view = AnalyseView(SALES)
    fit, (low, high) = view.fit, view.figure.axes[0].get_ylim()
    view.zoom.value = (0, 250)
    (ax,) = view.figure.axes
    assert view.fit is fit and np.diff(ax.get_xlim())[0] == (MONTHS[35] - MONTHS[0]).days
    assert low < ax.get_ylim()[0] < SALES[:36].min() and SALES[:36].max() < ax.get_ylim()[1] < high / 1.5
    assert not ax.texts
    view.zoom.value = (1000, 1000)
    assert not view.message.value


def test_downloads_and_diagnostics():
    view = AnalyseView(SALES)
    assert re.search(r", or -[\d.]+%", view.text.value) and b"sales fell" in download(view, "report")
    saved = pd.read_csv(io.BytesIO(download(view, "fitted values")))
    assert saved.value.tolist() == pytest.approx(SALES.tolist())
    assert saved.fitted.tolist() == pytest.approx(np.exp(view.fit.fitted)) and not len(view.diagnostics.value)
    view.sections.selected_index = view.sections.titles.index("Diagnostics")
    assert bytes(view.diagnostics.value).startswith(b"\x89PNG")


def test_an_event_with_covariates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame({"y": NOISE + 4 * STEP + 3 * (T % 5 == 0), "offer": np.where(T % 5, "no", "yes")})
    frame.set_index(MONTHS.rename("month")).to_csv("shop.csv")
    explorer = pn.explore()
    upload(explorer, "shop.csv", (tmp_path / "shop.csv").read_bytes())
    view = explorer.analyse
    assert "3. offer" in explorer.file.preview.value and "5 of 144 rows" in explorer.file.preview.value
    view.event.value = "2019-07, 2020-06"
    explorer.file.covariates.value = ["offer"]
    table = eval(view.code)
    assert view.code.startswith("pn.impact(") and "covariates=" in view.code and shows(view, table.pvalue)
    assert table.effect["average"] == pytest.approx(4, abs=1)
    view.event.value = "1990"
    assert view.message.value and not view.finding.value and not explorer.analyse.downloads.widget.children[:-1]


def test_the_settings_hold_for_one_file_and_go_with_it():
    days = pd.date_range("2024-01-01", periods=80, name="day")
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, 1, (80, 2)), days, ["a", "b"])
    explorer = pn.explore()
    view, content = explorer.analyse, frame.to_csv().encode()

    def load():
        explorer.file.open("two.csv", content)
        explorer.source.value = "Your file"
        explorer._load()

    load()
    explorer.file.column.value = "a"
    view.model.holidays.value, view.request.condition.value = "1 February 2024", "local"
    explorer.file.column.value = "b"
    assert view.y.name == "b" and "holidays='1 February 2024'" in view.code
    view.event.value = "2024-03-01"
    load()
    assert (view.model.holidays.value, view.event.value, view.request.options()) == ("", "", {})
