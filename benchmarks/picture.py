"""`python -m benchmarks.picture` takes the README's picture of the Map page."""

from diffred_core.support.files import APP_FOLDER
from tests.browser import driving

with driving.serving() as server, driving.browsing() as browser:
    window = {"viewport": {"width": 1440, "height": 900}, "device_scale_factor": 1.25}
    page = driving.new_page(browser, server.url, **window)
    driving.visit(page, "/map")
    page.screenshot(path=APP_FOLDER / "docs" / "map.png")
