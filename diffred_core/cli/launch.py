"""Starting the app's server."""

import gc
import os
import runpy
import socket
import sys
import threading
from importlib import import_module

from diffred_core.cli.terminal import say
from diffred_core.data.options import ReadOptions
from diffred_core.errors import InputError
from diffred_core.support.console import showing_progress
from diffred_core.support.files import APP_FOLDER

_USUAL_PORT = 8501


def launch(
    file: str | None, port: int | None, host: str, no_browser: bool, read_options: ReadOptions
) -> None:
    if file is None and read_options.changed():
        raise InputError("The flags for reading a file need a FILE. Name one, or omit them.")
    port = _free_port(host, port)
    if file is not None:
        from diffred_core.data.source import Source, open_at_start

        with showing_progress():
            open_at_start(Source.parse(file, read_options))
    if host not in ("127.0.0.1", "localhost", "::1"):
        say(f"Listening on {host}. The app has no sign-in: whoever can reach it can use it.")
    run_server(host, port, no_browser)


def run_server(host: str, port: int, no_browser: bool) -> None:
    arguments = ["run", str(APP_FOLDER / "app.py"), f"--server.address={host}"]
    arguments += ["--browser.gatherUsageStats=false"]
    arguments += ["--server.headless=true"] * no_browser
    arguments += [f"--server.port={port}"]
    # Imported before the server listens: beside it, this would hold up each of the browser's files.
    sys.path.insert(0, str(APP_FOLDER))
    gc.disable()  # Modules are never garbage, and searching them for it takes a tenth of the start.
    head_start = import_module("pages.parts.tune.head_start")
    gc.freeze()
    gc.enable()
    threading.Thread(target=head_start.prepare, daemon=True).start()
    # Streamlit's own command, but in this process, where the file is already loaded.
    sys.argv = ["streamlit", *arguments]
    runpy.run_module("streamlit", run_name="__main__")


def _free_port(host: str, wanted: int | None) -> int:
    ports = [wanted] if wanted else range(_USUAL_PORT, _USUAL_PORT + 100)
    for port in ports:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        else:
            return port
    raise InputError(
        f"Cannot listen on {host}, port {ports[0]}: {reason}. Choose another --port or --host."
    )
