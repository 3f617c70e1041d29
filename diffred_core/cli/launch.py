"""Starting the app's server."""

import runpy
import socket
import sys

from diffred_core.cli.terminal import say, terminal_progress
from diffred_core.data.options import ReadOptions
from diffred_core.errors import InputError
from diffred_core.files import APP_FOLDER

_USUAL_PORT = 8501


def launch(
    file: str | None, port: int | None, host: str, no_browser: bool, read_options: ReadOptions
) -> None:
    if file is None and read_options.changed():
        raise InputError("The flags for reading a file need a FILE. Name one, or omit them.")
    _check_address(host, port)
    if file is not None:
        from diffred_core.source import Source, open_at_start

        with terminal_progress():
            open_at_start(Source.parse(file, read_options))
    if host not in ("127.0.0.1", "localhost", "::1"):
        say(f"Listening on {host}. The app has no sign-in: whoever can reach it can use it.")

    arguments = ["run", str(APP_FOLDER / "app.py"), f"--server.address={host}"]
    arguments += ["--browser.gatherUsageStats=false"]
    arguments += ["--server.headless=true"] * no_browser
    arguments += [f"--server.port={port}"] * (port is not None)
    # Streamlit's own command, but in this process, where the file is already loaded.
    sys.argv = ["streamlit", *arguments]
    runpy.run_module("streamlit", run_name="__main__")


def _check_address(host: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port or _USUAL_PORT}: {error.strerror}. "
            "Choose another --port or --host."
        ) from None
