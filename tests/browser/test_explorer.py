"""The explorer, served by voila on loopback and driven in Chromium. Screenshots go to build/screenshots."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import prutf_nb as pn

ROOT = Path(__file__).parents[2]
NILE = pn.datasets.nile()
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def address():
    pn.detect(NILE), pn.path.dual_at_knot(NILE, 0, 1)  # compile once, before the server needs it
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    tools = Path(sys.executable).parent
    server = subprocess.Popen(
        [
            tools / "voila",
            ROOT / "tools/explore.ipynb",
            "--no-browser",
            "--Voila.ip=127.0.0.1",
            f"--port={port}",
        ],
        env={**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
    )
    for _ in range(300):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.2)
    yield f"http://127.0.0.1:{port}/"
    server.terminate()
    server.wait()


@pytest.fixture
def page(address, request):
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed, args=QUIET)
        page = browser.new_page(viewport={"width": 1000, "height": 1100})
        page.route(
            "**/*", lambda route: route.continue_() if route.request.url.startswith(address) else route.abort()
        )
        page.goto(address, timeout=120_000)
        expect(text(page)).to_contain_text("1899")
        yield page
        page.screenshot(path=ROOT / "build" / "screenshots" / f"{request.node.name}.png", full_page=True)
        browser.close()


def text(page):
    return page.locator(".prutf-text:visible")


def choose(page, control, label):
    page.locator(f".prutf-{control}:visible select").select_option(label=label)


def drag(page, control, share):
    """Drag a slider's handle to a share of its length."""
    track = page.locator(f".prutf-{control}:visible .noUi-base").bounding_box()
    page.locator(f".prutf-{control}:visible .noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=4)
    page.mouse.up()


def expect_table(page, result):
    for column in ("estimate", "ci_low", "pvalue"):
        for value in result.to_frame()[column]:
            expect(text(page)).to_contain_text(f"{value:.4g}")


def test_analyse(page):
    expect_table(page, pn.detect(NILE).infer())
    choose(page, "find", "a set number")
    drag(page, "changes", 0.1)
    expect(text(page)).to_contain_text("n_changes=2")
    choose(page, "condition", "global")
    expect(page.get_by_role("alert")).to_contain_text("neighbouring changes")
    choose(page, "contrast", "window")
    result = pn.detect(NILE, n_changes=2).infer("global", "window")
    expect_table(page, result)
    with page.expect_download() as download:
        page.get_by_text("Download the table").click()
    assert pd.read_csv(download.value.path()).pvalue.tolist() == pytest.approx(
        result.pvalue.tolist(), rel=1e-6, abs=0
    )


def test_path(page):
    choose(page, "series", "Simulated: levels")
    page.get_by_role("tab", name="Path").click()
    knots = pn.path.solution_path(pn.simulate.levels(seed=0).y, 0, 20).knots
    expect(text(page)).to_contain_text(f"Knot 1: at λ = {knots[0]:.5g}")
    drag(page, "knot", 5 / 19)
    expect(text(page)).to_contain_text(f"Knot 6: at λ = {knots[5]:.5g}")


def test_why_condition(page):
    result = pn.detect(NILE).infer()
    page.get_by_role("tab", name="Why condition").click()
    expect(text(page)).to_contain_text(f"Valid p = {result.pvalue[0]:.3g}")
    drag(page, "size-z", 0.5)
    expect(text(page)).to_contain_text("The event fails here")
    readout = page.locator(".prutf-size-z .widget-readout")
    readout.fill("-110")
    readout.press("Enter")
    expect(text(page)).to_contain_text(re.compile(r"At z = -1[01]\d"))
    z, valid = map(float, re.search(r"z = (\S+):.*Valid p = (\S+)\.", text(page).inner_text()).groups())
    law = pn.pivots.Truncated(result.truncation[0], result.stderr[0], result.df[0])
    assert valid == pytest.approx(law.pvalue(z), rel=0.02) and valid > 0.05


def test_upload(page, tmp_path):
    def upload(content):
        (tmp_path / "mine.csv").write_text(content)
        with page.expect_file_chooser() as chooser:
            page.get_by_text("Upload a file").click()
        chooser.value.set_files(tmp_path / "mine.csv")

    upload("year,flow\n1871,1120\n1872,oops\n1873,963\n")
    expect(page.get_by_role("alert")).to_contain_text("Line 3")
    upload(NILE.to_frame().assign(double=2 * NILE).to_csv(sep=";"))
    expect(page.get_by_role("alert")).to_contain_text("Several columns")
    page.locator(".prutf-column input").fill("double")
    page.keyboard.press("Enter")
    expect_table(page, pn.detect(2 * NILE).infer())


@pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")
def test_gistemp(page, paper_data):
    choose(page, "series", "Global temperature")
    fit = pn.detect(pn.datasets.gistemp(), 1)
    expect_table(page, fit.infer())
    page.get_by_role("tab", name="Why condition").click()
    choose(page, "change", f"{fit.labels[1]:%Y-%m-%d}")
    expect(text(page)).to_contain_text(f"Valid p = {fit.infer().pvalue[1]:.3g}")
    shown = page.locator(".prutf-size-z .widget-readout").inner_text().replace("\N{MINUS SIGN}", "-")
    expect(text(page)).to_contain_text(f"At z = {shown}:")
