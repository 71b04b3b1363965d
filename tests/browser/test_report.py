"""The HTML reports in Chromium, on a laptop, a phone and paper. Screenshots go to build/screenshots."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from prutf_nb.api.cli import main

SCREENSHOTS = Path(__file__).parents[2] / "build" / "screenshots"
NAME = "<img src=x onerror=alert(1)>_a_name_that_is_too_long_for_one_line"

LINES = {
    "one": "north.csv",
    "many": "shops.csv --by shop",
    "watches": "shops.csv --by shop --monitor",
    "effects": "shops.csv --by shop --event 2016-03",
}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder, rng, t = tmp_path_factory.mktemp("reports"), np.random.default_rng(0), np.arange(120)
    months, season = pd.date_range("2012", periods=120, freq="MS", name="month"), 0.1 * np.sin(t * np.pi / 6)
    levels = {
        "north": 0.01 * t + np.interp(t, [70, 76], [0, -0.6]) + 0.3 * (t >= 30) + season,
        NAME: 0.05 * rng.normal(size=120).cumsum(),
        "south": 0.2 * (t >= 50),
    }
    shops = {
        name: pd.Series(np.exp(6 + each + rng.normal(0, 0.03, 120)).round(), months, name="sales")
        for name, each in levels.items()
    }
    shops["north"].to_csv(folder / "north.csv")
    pd.concat(shops, names=["shop"]).to_csv(folder / "shops.csv")
    for name, line in LINES.items():
        file, *others = line.split()
        assert main([str(folder / file), *others, "--report", str(folder / f"{name}.html")]) == 0
    return folder


def opened(browser, path, width=1366):
    page = browser.new_page(viewport={"width": width, "height": 740})
    page.on("dialog", lambda dialog: pytest.fail("a user's text ran as a script"))
    page.goto(path.as_uri())
    return page


def years_in_sight(page):
    ends = page.eval_on_selector(".js-plotly-plot", "plot => plot.layout.xaxis.range")
    return np.ptp([pd.Timestamp(each if isinstance(each, str) else each * 1e6) for each in ends]).days / 365


def test_a_plot_can_be_zoomed_and_read(browser, reports):
    page = opened(browser, reports / "one.html")
    expect(page.locator(".annotation").first).to_be_attached()
    page.locator("figure").scroll_into_view_if_needed()
    box = page.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100)
    expect(page.locator(".hoverlayer")).to_contain_text("201")
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 100, steps=4)
    page.mouse.up()
    expect(page.locator(".xaxislayer-above")).not_to_contain_text("2012")
    assert 1.5 < years_in_sight(page) < 2.5
    page.get_by_role("button", name="Show all").click()
    assert years_in_sight(page) > 9.9
    page.locator("[data-span]", has_text="2014-07").click()
    expect(page.locator(".annotation")).to_have_count(1)
    expect(page.locator(".annotation")).to_contain_text("2014-07")


@pytest.mark.parametrize("name", ["many", "watches", "effects"])
def test_every_series_is_a_click_away_and_a_click_back(browser, reports, name):
    page = opened(browser, reports / f"{name}.html", 390)
    names = page.locator(".index tr:visible td:first-child")
    for expected in ([NAME, "north", "south"], ["south", "north", NAME]):
        page.locator(".index th").first.click()
        expect(names).to_have_text(expected)
    page.get_by_label("Search").fill("ONERROR")
    expect(names).to_have_text([NAME])
    names.get_by_role("link").click()
    expect(page.locator("article:visible .scatterlayer .trace").first).to_be_attached()
    expect(page.locator("article:visible h2")).to_have_text(NAME)
    expect(page.locator("main")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.screenshot(path=SCREENSHOTS / f"report_{name}_series.png", full_page=True)
    page.get_by_role("link", name="All series").click()
    expect(names).to_have_text([NAME])


@pytest.mark.parametrize("name", ["one", "many"])
@pytest.mark.parametrize(("width", "media"), [(1366, "screen"), (390, "screen"), (718, "print")])
def test_a_report_fits_and_asks_for_nothing(browser, reports, name, width, media):
    page, asked = browser.new_page(viewport={"width": width, "height": 740}), []
    page.on("request", lambda request: asked.append(request.url))
    page.on("dialog", lambda dialog: pytest.fail("a user's text ran as a script"))
    page.emulate_media(media=media)
    page.goto((reports / f"{name}.html").as_uri())
    page.screenshot(path=SCREENSHOTS / f"report_{name}_{width}.png", full_page=True)
    assert [url for url in asked if not url.startswith("data:")] == [page.url]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".finding").first.bounding_box()["y"] < 200
    assert {"one": "sales fell 4", "many": NAME}[name] in page.inner_text("body")
    if media == "print":
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 3
