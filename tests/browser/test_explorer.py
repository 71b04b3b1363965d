"""The explorer, served by voila on loopback and driven in Chromium. Screenshots go to build/screenshots.

Each check is of the settled page: one that is not busy, and has stopped exchanging messages with its kernel.
"""

import contextlib
import gzip
import http.client
import io
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import prutf_nb as pn

ROOT = Path(__file__).parents[2]
NILE, SHOP = pn.datasets.nile(), ROOT / "tests" / "data" / "shop.csv"
pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
expect.set_options(timeout=120_000)


@contextlib.contextmanager
def serving(folder):
    """Start the server, and give its address, its token, and the file that it opens in the user's browser."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    tools, opened, log = Path(sys.executable).parent, folder / "opened", folder / "log"
    stand_in = shlex.join(["sh", "-c", f'echo "$0" > {shlex.quote(str(opened))}', "%s"])
    with log.open("w") as errors:
        server = subprocess.Popen(
            [sys.executable, ROOT / "tools/serve_explorer.py", f"--port={port}"],
            env={**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}", "BROWSER": stand_in},
            stderr=errors,
        )
    try:
        for _ in range(300):
            if opened.exists() and opened.read_text():
                break
            time.sleep(0.2)
        address, token = re.search(r"(http://127\.0\.0\.1:\d+/)\?token=(\w+)", log.read_text()).groups()
        yield SimpleNamespace(address=address, token=token, door=opened.read_text().strip(), log=log)
    finally:
        server.terminate()
        server.wait()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


def listen(link, traffic):
    for event in ("framesent", "framereceived"):
        link.on(event, lambda frame: traffic.append(len(frame)))


@pytest.fixture
def page(browser, server, request):
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    ours = (server.address, server.door)
    page.route("**/*", lambda route: route.continue_() if route.request.url.startswith(ours) else route.abort())
    page.traffic = []
    page.on("websocket", lambda link: listen(link, page.traffic))
    page.goto(server.door, timeout=120_000)
    expect(text(page)).to_contain_text("1899")
    yield page
    page.screenshot(path=ROOT / "build" / "screenshots" / f"{request.node.name}.png", full_page=True)


def text(page):
    return page.locator(".prutf-finding:visible")


def unfold(page, control):
    """Open the section that holds a control, unless it is in view."""
    if not page.locator(f".prutf-{control}:visible").count():
        section = page.locator(".jupyter-widget-Collapse:visible", has=page.locator(f".prutf-{control}"))
        section.locator(".jupyter-widget-Collapse-header").click()


def saved(page, what):
    page.get_by_role("button", name=f"Save the {what}").click()
    name = {"table": "changes.csv", "report": "report.html", "fitted values": "fitted.csv"}[what]
    with page.expect_download() as download:
        page.get_by_text(f"Download {name}").click()
    return download.value.path()


def why_condition(page):
    page.get_by_role("tab", name="Why condition").click()
    settled(page, "naive p")
    choose(page, "example", "the series under Analyse")
    settled(page, "paper's detector")


def choose(page, control, label):
    unfold(page, control)
    page.locator(f".prutf-{control}:visible select").select_option(label=label)


def drag(page, control, share):
    """Drag a slider's handle to a share of its length."""
    track = page.locator(f".prutf-{control}:visible .noUi-base").bounding_box()
    page.locator(f".prutf-{control}:visible .noUi-handle").first.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=4)
    page.mouse.up()


def type_in(page, control, words):
    unfold(page, control)
    page.locator(f".prutf-{control}:visible input").fill(words)
    page.keyboard.press("Enter")


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Upload a file").click()
    chooser.value.set_files(path)


def settled(page, awaited):
    """Wait for some words, then for the page to come to rest. Return its text, which must still have them."""
    body, count = page.locator("body"), None
    expect(body).to_contain_text(awaited, use_inner_text=True)
    while count != len(page.traffic):
        expect(page.locator("[role=status]:visible")).to_have_count(0)
        count = len(page.traffic)
        page.wait_for_timeout(700)
    words = body.inner_text()
    assert awaited in words
    return words


def expect_table(page, awaited, frame):
    words = settled(page, awaited)
    numbers = frame.select_dtypes(float)
    table = pd.read_csv(saved(page, "table"))[numbers.columns]
    assert len(frame) == page.locator(".prutf-text:visible tbody tr").count() > 0
    np.testing.assert_allclose(table, numbers, rtol=1e-5)
    return words


def options(page, control):
    return page.locator(f".prutf-{control}:visible option").all_inner_texts()


def test_the_page_has_a_heading_and_says_when_its_server_is_gone(page):
    expect(page.get_by_role("heading", level=1)).to_have_text(re.compile("What changed"))
    with page.expect_response("**/api/kernels/*") as answer:
        expect(page.locator("#prutf-stopped")).to_be_hidden()
    assert answer.value.ok
    page.route("**/api/kernels/*", lambda route: route.abort())
    expect(page.locator("#prutf-stopped")).to_be_visible()


def status(server, path, **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(server.address).netloc, timeout=120)) as link:
        link.request("GET", path, headers=headers)
        answer = link.getresponse()
        answer.read()
        return answer.status


def test_a_kernel_starts_only_with_the_token_of_this_start_and_a_local_name(server, tmp_path):
    with serving(tmp_path) as fresh:
        for path in ("/", "/?token=", f"/?token={server.token}"):
            assert status(fresh, path) == 302  # to the form that asks for the token
        assert status(fresh, f"/?token={fresh.token}", Host="elsewhere.example") == 403
        assert "Kernel started" not in fresh.log.read_text()
        assert status(fresh, f"/?token={fresh.token}", Host="localhost") == 200
        kernel = re.search(r"Kernel started: (\S+)", fresh.log.read_text())[1]
        assert status(fresh, f"/api/kernels/{kernel}?token={fresh.token}") == 200
        assert (
            status(fresh, f"/api/kernels/{kernel}") == status(fresh, f"/api/kernels/{kernel}/channels") == 403
        )
        assert fresh.token not in fresh.door
        assert Path(urlsplit(fresh.door).path).parent.stat().st_mode & 0o077 == 0


def test_the_page_can_be_reloaded_and_its_cookie_is_kept_from_other_sites(page, server):
    assert {cookie["sameSite"] for cookie in page.context.cookies() if cookie["httpOnly"]} == {"Strict"}
    page.reload(timeout=120_000)
    expect(text(page)).to_contain_text("1899")


def test_a_visitor_without_the_token_is_asked_for_it(browser, server):
    page = browser.new_page()
    page.route(
        "**/*",
        lambda route: route.continue_() if route.request.url.startswith(server.address) else route.abort(),
    )
    page.goto(server.address)
    page.get_by_label("Password or token").fill(server.token)
    page.keyboard.press("Enter")
    expect(text(page)).to_contain_text("1899")


def test_it_opens_on_the_automatic_analysis(page):
    fit = pn.analyse(NILE)
    words = expect_table(page, "pn.analyse(pn.datasets.nile()).findings()", fit.findings())
    assert "flow fell by 248" in words and f"{fit.locations().earliest.iloc[0]}" in words
    assert "flow fell by 248" in saved(page, "report").read_text(encoding="utf-8")
    assert pd.read_csv(saved(page, "fitted values")).fitted.tolist() == pytest.approx(fit.fitted)


@pytest.mark.parametrize(("width", "height"), [(1366, 900), (390, 844)], ids=["laptop", "phone"])
def test_an_upload_leads_with_its_finding(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    upload(page, SHOP)
    assert "2022-01-05" in settled(page, "Several columns hold numbers")  # the preview
    choose(page, "column", "visits")
    settled(page, "visits fell")
    assert re.search(r"or -21(\.0)?%", " ".join(page.locator('td[data-column="change"]').all_inner_texts()))
    page.screenshot(path=ROOT / "build" / "screenshots" / f"shop_{width}.png")
    plot = page.locator(".prutf-image:visible").bounding_box()
    assert text(page).bounding_box()["y"] < plot["y"] < height - plot["height"]
    assert (
        page.evaluate("[...document.querySelectorAll('.prutf-result')][0].getBoundingClientRect().right")
        <= width
    )


def test_what_an_analyst_does_with_a_file(page):
    upload(page, SHOP)
    settled(page, "Several columns")
    choose(page, "column", "visits")
    settled(page, "visits fell")
    choose(page, "condition", "local")
    settled(page, "order=0")
    cells = page.locator(".prutf-text:visible tbody td").all_inner_texts()
    assert cells[1] == "change in level (%)" and cells[-1] == "< 0.0001"
    choose(page, "covariates", "price")
    settled(page, "Each unit of price")
    before = page.locator(".prutf-image:visible").screenshot()
    drag(page, "zoom", 0.5)
    settled(page, "Each unit of price")
    assert page.locator(".prutf-image:visible").screenshot() != before
    page.get_by_text("Diagnostics", exact=True).click()
    page.wait_for_function("document.querySelector('.prutf-diagnostics').naturalWidth > 0")
    page.screenshot(path=ROOT / "build" / "screenshots" / "shop_tests.png", full_page=True)
    type_in(page, "event", "2023-06-01, 2023-06-14")
    assert "expected" in settled(page, "pn.impact(")


def test_why_condition_opens_on_pure_noise(page):
    page.get_by_role("tab", name="Why condition").click()
    naive, valid = re.search(r"naive p = (\S+)\. Valid p = (\S+)\.", settled(page, "Valid p")).groups()
    assert float(naive) < 0.01 and float(valid) > 0.05


def test_only_pairs_that_work_are_offered_and_each_control_is_explained(page):
    choose(page, "find", "a set number")
    drag(page, "changes", 0.1)
    settled(page, "n_changes=2")
    choose(page, "condition", "global")
    fit = pn.analyse(NILE, n_changes=2)
    expect_table(page, "contrast='window'", fit.infer("global", "window").to_frame())
    assert (
        options(page, "contrast") == ["window", "spike"] and page.locator(".prutf-image:visible").count() == 1
    )
    lines = page.locator(".prutf-control:visible .prutf-aside").all_inner_texts()
    assert len(lines) == page.locator(".widget-label:visible").count() > 5 and all(lines)
    choose(page, "condition", "local")
    settled(page, "condition='local', contrast='window'")
    choose(page, "contrast", "segment")
    expect_table(page, "contrast='segment'", fit.infer().to_frame())


def test_given_noise_starts_from_the_estimate(page):
    choose(page, "noise", "given")
    assert "flow fell" in settled(page, "sigma=")
    sigma = float(page.locator(".prutf-sigma input").input_value())
    assert sigma == pytest.approx(pn.analyse(NILE).sigma, rel=1e-3)


def test_season_logarithm_and_outliers(page, tmp_path):
    t, noise = np.arange(144), np.random.default_rng(0).normal(0, 0.025, 144)
    logs = 0.012 * t + 0.15 * np.sin(t * np.pi / 6) - 0.15 * (t >= 90) + (t == 30) + noise
    sales = pd.Series(
        100 * np.exp(logs), pd.date_range("2012", periods=144, freq="MS", name="month"), name="sales"
    )
    (tmp_path / "sales.csv.gz").write_bytes(gzip.compress(sales.to_csv().encode()))
    upload(page, tmp_path / "sales.csv.gz")
    words = expect_table(page, "on a log scale, a cycle of 12 months", pn.analyse(sales).findings())
    assert "Outliers set to keep" in words
    page.screenshot(path=ROOT / "build" / "screenshots" / "sales.png", full_page=True)
    choose(page, "outliers", "keep")
    choose(page, "logarithm", "no")
    choose(page, "degree", "1: slope")
    type_in(page, "season", "none")
    words = settled(page, "degree=1, season=None, log=False, outliers='keep'")
    assert "a cycle of 12 months" not in words and "Try Season set to 12" in words
    type_in(page, "season", "12")
    settled(page, "The cycle of 12 months")
    page.get_by_role("button", name="Automatic").click()
    settled(page, "pn.analyse(pn.read_series('sales.csv.gz')).findings()")
    why_condition(page)
    settled(page, f"p = {by_detector(sales).summary().pvalue.iloc[0]:.3g}")


def by_detector(y):
    """Return what "Why condition" shows: the paper's detector, with the model that `analyse` chooses."""
    fit = pn.analyse(y)
    if fit.choices.get("terms"):  # the detector cannot fit those, so it gets the adjusted series
        return pn.detect(fit.to_frame()["adjusted"], fit.degree, log=fit.choices["log"])
    return pn.analyse(y, method="mprutf")


def box_height(page):
    """Return how many rows of pixels the box covers in the middle panel, a quarter of the way along."""
    pixels = imread(io.BytesIO(page.locator(".prutf-image:visible").screenshot()))[..., :3]
    column = pixels[len(pixels) // 3 : 2 * len(pixels) // 3 - 20, pixels.shape[1] // 4]
    return int(np.sum(column[:, 2] - column[:, 0] > 0.05))


def test_the_box_of_the_path_shrinks(page):
    choose(page, "series", "Simulated: levels")
    page.get_by_role("tab", name="Path").click()
    y = pn.simulate.levels(seed=0).y
    knots = pn.path.solution_path(y, pn.analyse(y).degree, 20).knots
    settled(page, f"Knot 1: at λ = {knots[0]:.5g}")
    before = box_height(page)
    drag(page, "knot", 5 / 19)
    settled(page, f"Knot 6: at λ = {knots[5]:.5g}")
    assert box_height(page) / before == pytest.approx(knots[5] / knots[0], abs=0.1)


def test_why_condition_settles_on_the_observed_size(page):
    choose(page, "series", "Simulated: triangle")
    fit = by_detector(pn.simulate.triangle(seed=0).y)
    why_condition(page)
    for j in (0, 2, 3, 1):
        choose(page, "change", str(fit.labels[j]))
        row = fit.summary().iloc[j]
        words = settled(page, f"At z = {row.slope:.4g}, as observed")
        assert f"p = {row.pvalue:.3g}" in words
        assert float(page.locator(".prutf-size-z input").input_value()) == pytest.approx(row.slope, rel=1e-3)
    joined, segment = map(float, re.findall(r"a move of (\S+) standard errors", words))
    assert joined > 3 * segment
    choose(page, "condition", "local")
    paper = fit.infer()
    assert f"p = {paper.pvalue[1]:.3g}" in settled(page, f"At z = {paper.estimate[1]:.4g}, as observed")


def test_why_condition_follows_z(page):
    result = by_detector(NILE).infer()
    why_condition(page)
    choose(page, "condition", "local")
    settled(page, f"p = {result.pvalue[0]:.3g}")
    drag(page, "drag-z", 0.5)
    settled(page, "no valid test")
    type_in(page, "size-z", "-150")
    law = pn.pivots.Truncated(result.truncation[0], result.stderr[0], result.df[0])
    assert f"Valid p = {law.pvalue(-150):.3g}" in settled(page, "At z = -150:")


def test_columns_are_listed_and_forgotten_for_the_next_file(page, tmp_path):
    (tmp_path / "bad.csv").write_text("year,flow\n1871,1120\n1872,oops\n1873,963\n")
    upload(page, tmp_path / "bad.csv")
    assert "1899" not in settled(page, "Line 3")
    NILE.to_frame().assign(double=2 * NILE).to_csv(tmp_path / "two.csv", sep=";")
    upload(page, tmp_path / "two.csv")
    assert "--column" not in settled(page, "Choose one with Column")
    assert {"flow", "double"} < set(options(page, "column"))
    choose(page, "column", "double")
    expect_table(page, "column='double'", pn.analyse(2 * NILE).findings())
    (3 * NILE).rename("triple").to_excel(tmp_path / "next.xlsx")
    upload(page, tmp_path / "next.xlsx")
    expect_table(page, "pn.read_series('next.xlsx')", pn.analyse(3 * NILE).findings())
    assert "double" not in options(page, "column")


@pytest.mark.parametrize(("megabytes", "awaited"), [(11, "at 6000"), (99, "at 6000"), (101, "limit is 100 MB")])
def test_a_large_upload_is_answered(page, tmp_path, megabytes, awaited):
    y = np.random.default_rng(0).normal(size=10_000) + 9 * (np.arange(10_000) >= 6000)
    remark = "w" * (100 * megabytes - 14)
    (tmp_path / "large.csv").write_text(
        "t,y,remark\n" + "".join(f"{t},{v:.4f},{remark}\n" for t, v in enumerate(y))
    )
    assert (tmp_path / "large.csv").stat().st_size == pytest.approx(megabytes * 1e6, rel=0.005)
    upload(page, tmp_path / "large.csv")
    words = settled(page, awaited)
    assert "1899" not in words and "10 MiB" in words


WATCH = """() => {
    window.seen = [];
    const shown = name => [...document.querySelectorAll(name)].some(
        each => each.checkVisibility({visibilityProperty: true}));
    new MutationObserver(() => window.seen.push([shown("[role=status]"), shown(".prutf-image")])).observe(
        document.body, {subtree: true, childList: true, attributes: true});
}"""


@pytest.mark.parametrize(
    ("control", "label", "awaited"),
    [("series", "Simulated: triangle", "triangle("), ("degree", "2: curvature", "degree=2")],
)
def test_the_old_picture_is_hidden_while_it_is_busy(page, control, label, awaited):
    settled(page, "1899")
    page.evaluate(WATCH)
    choose(page, control, label)
    settled(page, awaited)
    seen = page.evaluate("window.seen")
    assert [True, False] in seen and seen[-1] == [False, True]


def test_gistemp(page, paper_data):
    choose(page, "series", "Global temperature")
    fit = pn.analyse(pn.datasets.gistemp())
    expect_table(page, "gistemp()", fit.findings())
    why_condition(page)
    fit = by_detector(pn.datasets.gistemp())
    choose(page, "change", f"{fit.labels[-1]:%Y-%m-%d}")
    settled(page, f"p = {fit.summary().pvalue.iloc[-1]:.3g}")


def test_a_long_file_answers_the_other_questions(page, tmp_path):
    days, rng = pd.date_range("2024-01-01", periods=90, name="day"), np.random.default_rng(0)
    shops = {name: pd.Series(rng.poisson(200, 90), days, name="orders") for name in ("east", "<i>west")}
    shops["<i>west"].iloc[80:] = 0
    pd.concat(shops, names=["shop"]).to_csv(tmp_path / "shops.csv")
    upload(page, tmp_path / "shops.csv")
    expect(page.locator(".prutf-question")).to_be_visible()
    choose(page, "question", "Is anything wrong now?")
    expect(page.locator(".prutf-answer [role=alert]")).to_be_visible()
    choose(page, "by", "shop")
    answer = page.frame_locator(".prutf-answer iframe")
    expect(answer.locator(".finding").nth(1)).to_contain_text("<i>west: It has been at 0 since 21 March 2024")
    answer.get_by_role("link", name="<i>west").click()
    expect(answer.locator("article:visible .scatterlayer .trace").first).to_be_attached()
    page.screenshot(path=ROOT / "build" / "screenshots" / "question.png", full_page=True)
    choose(page, "question", "What drove the total?")
    expect(answer.locator("body")).to_contain_text("Segments")
