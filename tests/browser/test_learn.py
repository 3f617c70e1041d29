import re

from playwright.sync_api import expect

from tests.browser.driving import settle, visit

PIXELS = "canvases => canvases.map((canvas) => canvas.toDataURL())"


def test_every_chapter_has_an_address_and_a_picture_that_follows_a_held_slider(page):
    visit(page, "/learn?data=cancer")
    addresses = set()
    for chapter in range(8):
        canvases = page.locator("canvas[data-drawn]")
        expect(canvases.first).to_be_visible()
        pixels = canvases.evaluate_all(PIXELS)
        reading, control = page.locator(".st-key-lesson-reading"), page.get_by_role("slider")
        before, box = reading.inner_text(), control.bounding_box()
        far = 0.1 if 2 * int(control.input_value()) > int(control.get_attribute("max")) else 0.9
        page.mouse.move(box["x"] + box["width"] * far, box["y"] + box["height"] / 2)
        page.mouse.down()
        expect(reading).not_to_have_text(before)
        assert canvases.evaluate_all(PIXELS) != pixels
        page.mouse.up()
        addresses.add(page.url)
        if chapter < 7:
            page.get_by_role("button", name=re.compile("Next")).click()
            settle(page)
    assert len(addresses) == 8


def test_a_scene_turns_by_the_keyboard_and_the_reading_is_spoken(page):
    visit(page, "/learn?data=cancer&chapter=neighbours")
    scene = page.locator("canvas.turnable")
    pixels = scene.evaluate_all(PIXELS)
    scene.press("ArrowDown")
    assert scene.evaluate_all(PIXELS) != pixels
    page.get_by_role("slider").press("End")
    expect(page.locator(".live-root [role=status]")).to_contain_text("The turns stand apart")
