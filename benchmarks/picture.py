"""`python -m benchmarks.picture` takes the README's picture of the map and its measures."""

from diffred_core.support.files import APP_FOLDER
from tests.browser import driving

with driving.serving() as server, driving.browsing() as browser:
    window = {"viewport": {"width": 1120, "height": 925}, "device_scale_factor": 1.5}
    page = driving.new_page(browser, server.url, **window)
    driving.visit(page, "/map")
    height = page.locator(".st-key-sides").bounding_box()["height"]
    clip = page.locator(".st-key-stage").bounding_box() | {"height": height}
    page.screenshot(path=APP_FOLDER / "docs" / "map.png", clip=clip)
