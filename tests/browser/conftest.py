import os

import pytest

from tests.browser import driving


@pytest.fixture(scope="session")
def browser():
    if driving.BROWSER is None:
        reason = "No Chromium on PATH. Install it to run the browser tests."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with driving.browsing() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    # Or the work of a visitor who has left would go on through the next tests.
    with driving.serving(env={"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "10"}) as running:
        yield running


@pytest.fixture(scope="session")
def profile(browser, server):
    """A browser that has been here before, and so has Streamlit's scripts compiled."""
    context = driving.new_page(browser, server.url).context
    context.set_default_timeout(driving.PATIENCE_MS)
    return context


@pytest.fixture
def page(profile, server):
    """A new visitor, whose visit must raise no error and fetch nothing from elsewhere."""
    profile.clear_cookies()
    opened, faults, logged = profile.new_page(), [], len(server.log())
    opened.on("pageerror", lambda error: faults.append(error.stack or error.message))
    local = (server.url, "data:", "blob:", "file:")
    opened.on("request", lambda sent: sent.url.startswith(local) or faults.append(sent.url))
    yield opened
    opened.close()
    assert faults == []
    assert "Traceback" not in server.log()[logged:], server.log()[logged:]
