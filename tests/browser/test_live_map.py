import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.linalg import orthogonal_procrustes

from diffred_core import load_example
from diffred_core.advice.bands import PairSample
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.support.text import figure
from tests import naive
from tests.browser.driving import (
    choose,
    clipped_texts,
    go,
    live_places,
    new_page,
    readout,
    settle,
    settled_map,
    slider,
    thumb_at,
    visit,
)

DIGITS = load_example("digits")
ANALYSIS = AnalysedMatrix(DIGITS.X, "center", 101)
ROWS = PairSample(ANALYSIS).rows
LABELS = DIGITS.labels.to_numpy()[ROWS]


def picture(page, drawn):
    return settled_map(page, drawn).evaluate("canvas => canvas.toDataURL()")


def test_the_classes_come_apart_and_melt_under_a_held_slider_and_hover_shows_a_row(page):
    visit(page, "/?data=digits&k1=0&k2=2")
    page.mouse.move(*thumb_at(page, "k1", 0))
    page.mouse.down()
    shares = []
    for k1 in (0, 20, 2):
        page.mouse.move(*thumb_at(page, "k1", k1), steps=10)
        settled_map(page, f"{k1},2,100")
        shares.append(naive.agreement(live_places(page), LABELS))
        said = page.locator(".st-key-tune-map .verdict").inner_text()
        assert int(said.split("%")[0]) == pytest.approx(100 * shares[-1], abs=0.51)
    assert "k1=0&" in page.url
    page.mouse.up()
    assert shares[0] + 0.1 < shares[2] < shares[1] - 0.1
    assert min(shares[1], naive.agreement(live_places(page, "aim"), LABELS)) > 0.9

    settle(page)
    canvas = settled_map(page, "2,2,100")
    canvas.hover(position=dict(zip("xy", live_places(page)[500], strict=True)))
    tip = page.locator(".st-key-tune-map .map-tip")
    expect(tip.locator("b")).to_have_text(f"Row {ROWS[500] + 1:,}")
    expect(tip).to_contain_text(f"digit: {LABELS[500]}")
    expect(tip.locator("img")).to_be_visible()
    ring, aim = (page.locator(f".st-key-tune-aim {p}").bounding_box() for p in (".ring", "canvas"))
    at = [ring[axis] + ring["width"] / 2 - aim[axis] for axis in "xy"]
    assert at == pytest.approx(live_places(page, "aim")[500], abs=1)


def test_a_settled_map_depends_on_the_settings_alone_and_on_each_of_them(page):
    address = "/?data=cancer&k1=3&k2=7"
    visit(page, address)
    first = picture(page, "3,7,100")
    visit(page, "/?data=cancer&k1=3&k2=20")
    page.mouse.move(*thumb_at(page, "k2", 20))
    page.mouse.down()
    for k2 in (1, 26, 7):
        page.mouse.move(*thumb_at(page, "k2", k2), steps=8)
    assert picture(page, "3,7,100") == first
    page.mouse.up()
    settle(page)
    assert picture(page, "3,7,100") == first
    seen = {first}
    page.get_by_role("button", name="Advanced").click()
    for act in (
        lambda: page.get_by_role("spinbutton", name="Seed").press("ArrowUp"),
        page.get_by_text("Refine", exact=True).click,
    ):
        act()
        page.keyboard.press("Escape")
        settle(page)
        seen.add(picture(page, "3,7,100"))
    expect(page.locator(".st-key-tune-map .heading b")).to_have_text("k1 = 3, k2 = 7, refined")
    assert len(seen) == 3


def test_a_click_maps_all_rows_the_same_way_round_and_tells_the_two_costs_apart(page):
    visit(page, "/?data=cancer")
    page.get_by_role("button", name="Apply", exact=True).click()
    expect(page.locator(".st-key-tune-map .heading b")).to_contain_text("refined")
    settle(page)
    drawn = page.locator(".st-key-tune-map canvas").get_attribute("data-drawn")
    settled_map(page, drawn)
    # The screen's y runs down.
    on_tune, stress = live_places(page) * [1, -1], readout(page, "stress").inner_text()
    page.get_by_role("link", name="Open on Map").click()
    expect(page.locator(".map-root")).to_have_attribute("data-drawn", "569")
    expect(page.get_by_role("img", name=re.compile("^DiffRed → t-SNE"))).to_be_visible()
    expect(page.get_by_role("radio", name="Your embedding, d = 10")).to_be_checked()
    expect(page.locator(".st-key-heading")).to_contain_text(f"'s 10 costs a Stress of {stress},")
    of_map = page.locator(".measures td").nth(1).inner_text()
    expect(page.locator(".st-key-lead")).to_contain_text(f"2 dimensions makes it {of_map},")
    assert clipped_texts(page) == []
    rows, places = page.locator(".map-root").evaluate(
        "({ controller: { scene } }) => [[...scene.rows], [...scene.places]]"
    )
    on_map, on_tune = np.reshape(places, (-1, 2)), on_tune[rows]
    turn = orthogonal_procrustes(on_map - on_map.mean(axis=0), on_tune - on_tune.mean(axis=0))[0]
    assert np.trace(turn) > 2 * np.cos(np.radians(25))
    choose(page, "Anchored")
    choose(page, "The data")
    expect(page.get_by_role("img", name=re.compile("^The anchored map"))).to_be_visible()
    expect(page.locator(".st-key-heading")).not_to_contain_text("d = ")
    go(page, "Tune")
    settled_map(page, drawn)


def test_a_finger_that_scrolls_changes_nothing_but_can_tap_a_row_and_drag_a_slider(browser, server):
    phone = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    page = new_page(browser, server.url, color_scheme="dark", **phone)
    visit(page, "/?data=digits")
    tip = page.locator(".st-key-tune-map .map-tip")
    settled_map(page, "5,5,100").tap(position=dict(zip("xy", live_places(page)[9], strict=True)))
    expect(tip).to_contain_text(f"Row {ROWS[9] + 1}")
    slider(page, "k1").scroll_into_view_if_needed()
    device, (x, y) = page.context.new_cdp_session(page), thumb_at(page, "k1", 40)
    for kind, rise in (("touchStart", 0), *(("touchMove", rise) for rise in range(20, 200, 20))):
        touch = {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]}
        device.send("Input.dispatchTouchEvent", touch)
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)
    assert thumb_at(page, "k1", 40)[1] < y - 50
    assert (slider(page, "k1").input_value(), "k1=5&" in page.url) == ("5", True)
    expect(tip).to_be_hidden()
    for kind, k2 in (("touchStart", 5), ("touchMove", 12), ("touchMove", 20)):
        x, y = thumb_at(page, "k2", k2)
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    stress = Embedder(ANALYSIS, 0).stress(5, 20, 100).value
    expect(readout(page, "stress")).to_have_text(figure(stress))
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page).to_have_url(re.compile("k2=20&"))
    page.context.close()


_RECORD = """() => {
    const card = (name) => document.querySelector(`.st-key-readout-${name}`);
    const look = () => {
        if (window.isDone) return;
        const at = [...document.querySelectorAll(".tuner input")].map((input) => +input.value);
        const parts = ["stress", "m1", "recall", "bound"].flatMap((name) =>
            [".number", ".note"].map((part) => card(name).querySelector(part).textContent));
        window.seen.add(JSON.stringify([at, ...parts]));
        requestAnimationFrame(look);
    };
    window.seen = new Set();
    look();
}"""


def test_no_number_passes_for_the_present_one_unless_it_is(page):
    # With this selection no draw is chosen ahead, so the sweep meets every kind of frame.
    page.goto("/?data=digits&selection=stress&eta=20&seed=77")
    settled_map(page, "5,5,20")
    page.evaluate(_RECORD)
    page.mouse.move(*thumb_at(page, "k2", 5))
    page.mouse.down()
    for k2 in (40, 9, 17):
        page.mouse.move(*thumb_at(page, "k2", k2), steps=12)
        page.wait_for_timeout(150)
    settled_map(page, "5,17,20")
    expect(page.locator(".tuner")).to_have_attribute("aria-busy", "false")
    page.mouse.up()
    embedder, kinds = Embedder(ANALYSIS, 77, selection="stress"), set()
    page.evaluate("window.isDone = true")
    for at, *parts in page.evaluate("[...seen].map((each) => JSON.parse(each))"):
        stress, m1, recall, bound = np.reshape(parts, (4, 2)).tolist()
        kinds.add(kind := stress[1].split(":")[0].split(",")[0])
        if kind == "old":
            assert all(note.startswith("old") for _, note in (m1, recall, bound))
            continue
        assert bound == [figure(embedder.spectrum.stress_bound(*at[:2])), ""]
        shown = [*at[:2], 1] if kind == "provisional" else at
        assert stress[0] == figure(embedder.stress(*shown).value)
        assert m1 == [figure(embedder.m1(*shown)), "provisional" * (kind == "provisional")]
        assert recall[0] == "…" or recall[0] == f"{embedder.recall(*at).value:.1%}"
    assert kinds >= {"provisional", "exact"}
