"""The one viewer, in the app and in a saved page: each is checked against the same rows."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from diffred_core import draw_map, load_example
from tests import naive
from tests.browser import driving
from tests.browser.driving import centre_of, download, go, lasso, map_point, upload, visit

X, KINDS = naive.clusters_in_noise(360, 8, 3, 4)
DRAW = np.random.default_rng(0)
MARKUP = "</script><img src=x onerror=alert(1)> <b>$a$</b> & {b}"
TEXTS = [f"note {i} of the {'Sea (salt)' if i % 3 else 'land'}, in a few words" for i in range(360)]
TEXTS[1], TEXTS[2] = "far " * 400 + "to the sea (salt)", f"{MARKUP} sea (salt)"
TABLE = (
    pd.DataFrame(X.round(5))
    .add_prefix("f")
    .assign(
        label=np.array(["ant", "<i>bee</i>", "cow"])[KINDS],
        text=TEXTS,
        day=(np.datetime64("2020-01-01") + DRAW.permutation(360)).astype(str),
        town=[f"town {i % 40}" for i in range(360)],
    )
)
FOUND = TABLE.text.str.lower().str.contains("sea (salt)", regex=False).to_numpy()


@pytest.fixture(scope="module")
def drawn():
    return draw_map(TABLE)


def expect_listed(page, rows):
    expect(page.locator(".map-rows tbody th")).to_have_text([f"{row + 1:,}" for row in rows])


def expect_selected(page, marks):
    expect(page.locator(".map-conditions h3")).to_have_text(f"{marks.sum():,} rows selected")
    expect_listed(page, np.flatnonzero(marks)[:50])
    page.wait_for_function(
        """rows => {
            const { scene } = document.querySelector('.map-root').controller;
            return String(scene.rows.filter((_, i) => scene.chosen?.[i]).sort()) === String(rows);
        }""",
        arg=np.flatnonzero(marks).tolist(),
    )


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def explore(page, search, positions):
    """Search, sort, turn the pages, and add up and remove conditions."""
    search.fill("(salt) SEA")
    search.press("Enter")
    expect_selected(page, FOUND)
    expect(page.locator(".map-rows mark")).to_have_text(["sea", "(salt)"] * 50, ignore_case=True)
    expect(page.locator(".map-rows td", has_text=MARKUP)).to_be_visible()
    expect(
        page.locator(".st-key-stage :is(img, td b, .map-legend button > i:not(:empty))")
    ).to_have_count(0)
    expect(page.locator(".st-key-panel")).to_contain_text(f"matched in “text” ({FOUND.sum()} rows)")
    button(page, "Read all").click()
    expect(page.locator(".map-rows td.prose").first).to_have_text(TEXTS[1])
    by_day = TABLE[FOUND].sort_values("day").index
    for order in (by_day, by_day[::-1]):
        page.get_by_title("Sort by day").click()
        expect_listed(page, order[:50])
    button(page, "Next page").click(click_count=3)
    expect_listed(page, order[150:200])
    button(page, "Last page").click()
    expect_listed(page, order[200:])
    page.locator(".map-rows tbody tr").first.hover()
    ring = centre_of(page.locator(".map-pointer"))
    assert ring == pytest.approx(map_point(page, *positions[order[200]]), abs=1)
    page.get_by_title("Sort by row").click()

    button(page, "<i>bee</i>").click()
    expect_selected(page, FOUND & (KINDS == 1))
    button(page, "cow").click(modifiers=["Shift"])
    expect_selected(page, FOUND & (KINDS > 0))
    (left, bottom), (right, top) = (
        positions[KINDS == 2].min(axis=0),
        positions[KINDS == 2].max(axis=0),
    )
    room = np.ptp(positions) / 100
    lasso(
        page,
        [
            (left - room, bottom - room),
            (right + room, bottom - room),
            (right + room, top + room),
            (left - room, top + room),
        ],
    )
    expect_selected(page, FOUND & (KINDS == 2))
    page.get_by_text("Filter", exact=True).click()
    bars = page.get_by_role("group", name="day").get_by_role("button")
    bars.nth(0).drag_to(bars.nth(11))
    early = (TABLE.day < "2020-06-29").to_numpy()
    expect_selected(page, FOUND & (KINDS == 2) & early)
    expect(page.locator(".chip")).to_have_text(
        ["Search: (salt) SEA", "label: <i>bee</i> or cow", "Lasso", "day: 2020-01-01 to 2020-06-28"]
    )
    button(page, "Remove Lasso").click()
    expect_selected(page, FOUND & (KINDS > 0) & early)
    button(page, "Remove Search: (salt) SEA").click()
    expect_selected(page, (KINDS > 0) & early)
    expect(search).to_have_value("")
    button(page, "Clear").click()
    expect(page.locator(".map-conditions h3")).to_have_text("360 rows")

    search.fill("#40")
    search.press("Enter")
    expect(page.locator(".map-rows tbody th").first).to_have_text("40")
    # Its town is not among the first bars, and one row would be no more than a sliver.
    bar = page.get_by_role("button", name="town 39: 1 of 9")
    expect(bar.locator(".chosen")).to_be_visible()
    assert bar.locator(".chosen").bounding_box()["width"] > 20
    button(page, "Clear").click()
    expect(page.locator(".map-conditions h3")).to_have_text("360 rows")


def test_the_app_and_its_saved_page_select_and_list_the_right_rows(page, tmp_path, drawn):
    TABLE.to_csv(tmp_path / "notes.csv", index=False)
    visit(page, "/data")
    upload(page, tmp_path / "notes.csv")
    expect(page.locator(".st-key-lead")).to_contain_text("360 rows")
    go(page, "Map")
    explore(page, page.get_by_role("textbox", name="Search the rows"), drawn.positions)

    button(page, "Select just row 7").click()
    button(page, "More like this").click()
    expect_listed(page, [6, *naive.nearest(X.round(5), 49)[6]])
    button(page, "Remove Like row 7").click()
    expect_listed(page, range(50))

    page.get_by_role("button", name="Skip to the map's classes").press("Enter")
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect_selected(page, KINDS == 0)
    driving.settle(page)
    expect(button(page, "ant")).to_be_focused()
    for key in ("Tab", "Tab"):
        page.keyboard.press(key)
    page.keyboard.type("<u>mine</u>\n")
    expect(page.locator(".map-names .own")).to_have_text("<u>mine</u>")
    button(page, "Map alone").press("Enter")
    expect(page.get_by_text("120 rows, mapped alone")).to_be_focused()

    go(page, "Export")
    expect(page.get_by_text("all 360 rows, not only the 120 that you mapped alone")).to_be_visible()
    page.goto(download(page, "Interactive map").rename(tmp_path / "map.html").as_uri())
    explore(page, page.get_by_role("searchbox"), drawn.positions)
    expect(page.locator(".measures")).to_contain_text(f"{drawn.quality.recall:.1%}")
    expect(page.get_by_text("None of the features' values.")).to_be_visible()
    page.locator(".map-names .own").press("Enter")
    expect_selected(page, KINDS == 0)
    page.locator(".map-names button", has_text="cow").press("Enter")
    expect_selected(page, KINDS == 2)
    expect(page.locator(".verdict")).to_contain_text("cow · 100%: A real cluster")
    page.get_by_label("Colour by").select_option(label="Colour: day")
    expect(page.locator(".map-scale")).to_have_text("day2020-01-012020-12-25")
    button(page, "Names of clusters").click()
    row = int(drawn.positions[:, 0].argmax())
    page.mouse.move(*map_point(page, *drawn.positions[row]), steps=2)
    expect(page.locator(".map-tip")).to_contain_text(f"Row {row + 1}")
    expect(page.locator(".map-tip")).to_contain_text(TEXTS[row][:40])


def test_a_notebook_shows_the_viewer_with_each_rows_own_picture(page):
    digits = load_example("digits")
    page.set_content(draw_map(digits)._repr_html_())
    inner = page.frame_locator("iframe")
    inner.get_by_role("searchbox").fill("#1500")
    expect(inner.get_by_role("status")).to_have_text("1 row selected")
    pixels = inner.locator(".map-rows img").first.evaluate(
        """async image => {
            await image.decode();
            const pen = new OffscreenCanvas(8, 8).getContext('2d');
            pen.drawImage(image, 0, 0);
            return [...pen.getImageData(0, 0, 8, 8).data].filter((_, at) => at % 4 === 0);
        }"""
    )
    assert pixels == pytest.approx(digits.X[1499] * (255 / 16), abs=1)


def test_on_a_phone_a_swipe_scrolls_a_pressed_lasso_selects_and_compare_fits(browser, server):
    size = {"width": 390, "height": 800}
    page = driving.new_page(browser, server.url, viewport=size, has_touch=True, is_mobile=True)
    touch = page.context.new_cdp_session(page)

    def stroke(*corners):
        points = np.vstack([np.linspace(a, b, 6) for a, b in pairwise(corners)]).tolist()
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * 99], points, strict=False):
            touch.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        driving.settle(page)

    visit(page, "/map?data=cancer")
    button(page, "malignant").tap()
    status, canvas = page.locator(".map-conditions h3"), page.locator(".map-frame")
    expect(status).to_have_text("212 rows selected")
    canvas.evaluate("frame => frame.scrollIntoView({ block: 'center' })")
    x, y = centre_of(canvas)
    stroke((x - 100, y), (x + 100, y + 20), (x, y + 60))
    stroke((x, y + 60), (x + 10, y - 20))
    assert centre_of(canvas)[1] < y - 40
    expect(status).to_have_text("212 rows selected")
    expect(status).to_be_in_viewport()
    button(page, "Lasso").tap()
    canvas.evaluate("frame => frame.scrollIntoView({ block: 'center' })")
    stroke((x, y + 90), (x, y - 90), (x + 90, y - 90), (x + 90, y + 90))
    expect(page.locator(".chip")).to_have_text([re.compile("malignant"), "Lasso"])

    visit(page, "/compare?data=cancer")
    spills = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth + 1).length"
    assert page.locator(".bars tr").count() >= 8
    assert page.locator(".bars :is(th, td, div)").evaluate_all(spills) == 0
    page.context.close()
