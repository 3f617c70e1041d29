import re

import numpy as np
from playwright.sync_api import expect

from diffred_core import load_example
from tests.browser.driving import go, slider, thumb_at, visit


def test_the_numbers_and_the_rebuilt_rows_follow_a_held_slider(page):
    X = load_example("digits").X
    squares = np.linalg.svd(X - X.mean(axis=0), compute_uv=False) ** 2
    visit(page, "/spectrum?data=digits")
    page.mouse.move(*thumb_at(page, "k1", 5))
    page.mouse.down()
    page.mouse.move(*thumb_at(page, "k1", 20), steps=5)
    share = squares[:20].sum() / squares.sum()
    expect(page.locator(".st-key-view-reading")).to_contain_text(f"p = {share:.1%}")
    expect(page.locator(".st-key-view-rows")).to_contain_text("From 20 components")
    expect(page.locator(".st-key-view-components")).to_contain_text("20 · kept21 · left")
    assert "k1=5&" in page.url
    page.mouse.up()
    expect(page).to_have_url(re.compile("k1=20&"))
    go(page, "Tune")
    expect(slider(page, "k1")).to_have_value("20")
