"""No text is cut off at 1440 × 900, and icons tell their names.

Tune is checked in `test_tune.py`, and Map in further states wherever those arise.
"""

from playwright.sync_api import expect

from tests.browser.driving import choose, clipped_texts, go, visit


def test_the_check_finds_text_that_is_cut_in_each_way(page):
    page.set_content(
        """<p style="width: 9em; overflow: hidden">whole</p>
        <p style="width: 2em; overflow: hidden; text-overflow: ellipsis">shortened</p>
        <p style="height: 0.5em; overflow: hidden">halved</p>
        <p style="width: 2em; overflow: auto">sideways</p>
        <p style="height: 0.5em; overflow: hidden auto">scrollable</p>
        <input type="text" style="width: 2em" placeholder="a long hint">"""
    )
    assert clipped_texts(page) == ["shortened", "halved", "sideways", "a long hint"]


def test_no_page_of_the_default_example_cuts_a_text_and_icons_show_their_names(page):
    visit(page, "/map")
    expect(page.get_by_text("Shepard diagram")).to_be_in_viewport(ratio=1)
    tip, icons = page.get_by_role("tooltip"), page.locator(".map-bar button, .sizes button")
    for icon in icons.all():
        icon.hover()
        expect(tip).to_contain_text(icon.get_attribute("aria-label"))
        expect(tip).to_be_in_viewport(ratio=1)
    page.mouse.move(0, 0)
    expect(tip).to_have_count(0)
    page.get_by_role("button", name="Lasso").press("ArrowDown")
    expect(tip).to_have_text("Box")
    assert clipped_texts(page) == []
    choose(page, "Clusters")
    assert clipped_texts(page) == []
    for title in ("Export", "Data", "Spectrum", "Learn"):
        go(page, title)
        assert clipped_texts(page) == [], title


def test_the_mark_for_the_present_d_is_whole_at_the_end_of_its_axis(page):
    visit(page, "/compare?data=cancer&k1=15&k2=15")
    expect(page.locator(".shape-label-text")).to_have_text(["now"] * 2)
    assert clipped_texts(page) == []
