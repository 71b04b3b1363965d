"""The sliders that the chapters store, in Chromium with no kernel."""

import json
from pathlib import Path

import pytest

CHAPTERS = sorted((Path(__file__).parents[2] / "nbs" / "2_paper").glob("*.ipynb"))[1:]  # after the map


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_each_slider_shows_one_frame_at_a_time(browser, path):
    outputs = [each for cell in json.loads(path.read_bytes())["cells"] for each in cell.get("outputs", [])]
    pages = ["".join(each.get("data", {}).get("text/html", "")) for each in outputs]
    page = browser.new_page()
    page.set_content(next(each for each in pages if "prutf-frames" in each))
    slider, shown, captions = page.get_by_role("slider"), page.locator("figure:visible"), []
    slider.press("Home")
    for _ in range(page.locator("figure").count()):
        assert shown.count() == 1 and shown.locator("img").evaluate("image => image.naturalWidth") > 500
        captions.append(shown.inner_text())
        slider.press("ArrowRight")
    assert len(set(captions)) == len(captions) >= 4
