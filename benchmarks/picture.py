"""`python -m benchmarks.picture` takes the README's picture of the Map page."""

from diffred_core.support.files import APP_FOLDER
from tests.browser import driving

with driving.serving() as server, driving.browsing() as browser:
    window = {"viewport": {"width": 1280, "height": 720}, "device_scale_factor": 1.5}
    page = driving.new_page(browser, server.url, **window)
    driving.visit(page, "/map")
    page.screenshot(path=APP_FOLDER / "docs" / "map.png")
