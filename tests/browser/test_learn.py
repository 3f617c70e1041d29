import re

from playwright.sync_api import expect

from tests.browser.driving import settle, visit


def test_every_chapter_has_an_address_and_a_picture_that_follows_a_held_slider(page):
    visit(page, "/learn?data=cancer")
    addresses = set()
    for chapter in range(7):
        expect(page.locator(".live-picture .main-svg").first).to_be_visible()
        reading, control = page.locator(".st-key-lesson-reading"), page.get_by_role("slider")
        before, box = reading.inner_text(), control.bounding_box()
        far = 0.1 if 2 * int(control.input_value()) > int(control.get_attribute("max")) else 0.9
        page.mouse.move(box["x"] + box["width"] * far, box["y"] + box["height"] / 2)
        page.mouse.down()
        expect(reading).not_to_have_text(before)
        page.mouse.up()
        addresses.add(page.url)
        if chapter < 6:
            page.get_by_role("button", name=re.compile("Next")).click()
            settle(page)
    assert len(addresses) == 7
