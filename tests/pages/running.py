"""Running the app without a browser."""

import json
import time

import pandas as pd
import pytest
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from diffred_core.data.source import Source
from diffred_core.support.files import APP_FOLDER
from pages.runtime.server import board

# Each AppTest would read every installed package's metadata, in search of components. None has any.
BidiComponentManager.discover_and_register_components = lambda *_, **__: None


def start(page="tune", **parameters):
    app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    app.query_params.update({name: str(value) for name, value in parameters.items()})
    return show(app, page)


def show(app, page):
    """The page, once its background work is done."""
    app.switch_page(f"pages/{page}.py").run()
    for _ in range(600):
        assert not app.exception, app.exception[0].stack_trace
        if not app.get("progress"):
            return app
        # Each run of the page would take the core from the jobs that it waits for.
        time.sleep(0.01)
        wait_for_jobs(0.5)
        app.run()
    raise AssertionError("The page never finished.")


def wait_for_jobs(seconds=120):
    for job in [*board._slots.values()]:
        job.finished.wait(seconds)


def text(app):
    return " ".join(element.value for element in (*app.markdown, *app.caption)).replace("\\", "")


def sent(app, name):
    """The data of a component. It must be JSON without NaN, which a browser refuses."""
    part = next(p.proto for p in app.get("bidi_component") if p.proto.component_name == name)
    return json.loads(part.json or part.bytes, parse_constant=pytest.fail)


def open_table(app, path, X):
    pd.DataFrame(X).add_prefix("f").to_csv(path, index=False)
    app.session_state.visit.want(Source(path=str(path)), "center")
