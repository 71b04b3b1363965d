"""The HTML reports in Chromium, on a laptop, a phone and paper. Screenshots go to build/screenshots."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prutf_nb.api.cli import main

SCREENSHOTS = Path(__file__).parents[2] / "build" / "screenshots"
NAME = "<img src=x onerror=alert(1)>_a_name_that_is_too_long_for_one_line"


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
    for name, line in {"one": "north.csv", "many": "shops.csv --by shop"}.items():
        file, *others = line.split()
        assert main([str(folder / file), *others, "--auto", "--report", str(folder / f"{name}.html")]) == 0
    return folder


@pytest.mark.parametrize("name", ["one", "many"])
@pytest.mark.parametrize(("width", "media"), [(1280, "screen"), (360, "screen"), (718, "print")])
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
    widths = page.eval_on_selector_all("img", "all => all.map(each => each.naturalWidth)")
    assert len(widths) == {"one": 2, "many": 4}[name] and all(
        0 < each < 700 if width == 360 else each > 800 for each in widths
    )
    assert {"one": "sales fell 4", "many": NAME}[name] in page.inner_text("body")
    if media == "print":
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 3
