import os
import sys

import pytest

from tests.browser import driving

# Spinners and fades would keep the browser painting for as long as a test waits.
_STILL = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML("beforeend",
    "<style>* { animation: none !important; transition: none !important }</style>"
))"""
# A test's page is gone before most of its code would repay being optimised.
_OPTIMISE_LATE = (
    "--js-flags=--invocation-count-for-maglev=20000 --invocation-count-for-turbofan=100000"
)


@pytest.fixture(scope="package")
def browser():
    if driving.BROWSER is None:
        reason = "No Chromium on PATH. Install it to run the browser tests."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with driving.browsing(_OPTIMISE_LATE) as running:
        yield running


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    settings = {
        # Or the work of a visitor who has left would go on through the next tests.
        "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "10",
        "DIFFRED_CACHE_DIR": str(tmp_path_factory.mktemp("brief")),
    }
    with driving.serving(command=(sys.executable, "-m", "tests.brief"), env=settings) as running:
        yield running


@pytest.fixture(scope="package")
def tab(browser, server):
    """One for all tests, since a new one would load and compile Streamlit's scripts again."""
    opened = driving.new_page(browser, server.url)
    opened.add_init_script(_STILL)
    return opened


@pytest.fixture
def page(tab, server):
    """A new visitor, whose visit must raise no error and fetch nothing from elsewhere."""
    faults, logged, local = [], len(server.log()), (server.url, "data:", "blob:", "file:")
    listeners = {
        "pageerror": lambda error: faults.append(error.stack or error.message),
        "request": lambda sent: sent.url.startswith(local) or faults.append(sent.url),
    }
    for each in listeners.items():
        tab.on(*each)
    yield tab
    for each in listeners.items():
        tab.remove_listener(*each)
    tab.mouse.up()
    tab.goto("/_stcore/health")
    tab.context.clear_cookies()
    tab.set_viewport_size(driving.WINDOW)
    assert faults == []
    assert "Traceback" not in server.log()[logged:], server.log()[logged:]
