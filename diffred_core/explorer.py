"""The app, on data that is in memory."""

import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import weakref
import webbrowser
from contextlib import suppress
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.data.handover import hand_over
from diffred_core.embedding import Embedding, take
from diffred_core.errors import InputError
from diffred_core.settings import PREPROCESSINGS, Settings, check_choice
from diffred_core.support.worker.client import last_line, start_python
from diffred_core.support.worker.messages import receive, send

_START_SECONDS = 60


class Explorer:
    """A running app. What it reports is from the tab that was used last."""

    def __init__(self, dataset: Dataset, opening: dict[str, Any], keywords: list[str]) -> None:
        self._dataset, self._turn = dataset, threading.Lock()
        self._state: dict[str, Any] = {}
        self._folder = folder = Path(tempfile.mkdtemp(prefix="diffred-explore-"))
        started: list[subprocess.Popen[bytes]] = []
        self._closer = weakref.finalize(self, _stop, started, folder)
        # Held until it is closed, so that `explore(data)` alone in a cell keeps running.
        _RUNNING.add(self)
        try:
            hand_over(
                dataset, folder, opening={k: str(v) for k, v in opening.items()}, keywords=keywords
            )
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
            # In the path, so that whatever is added to the address keeps it. The server gets it in
            # its environment, which other users cannot list as they can its arguments.
            secret = secrets.token_hex(24)
            self.url = f"http://127.0.0.1:{port}/{secret}"
            variables = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
            with (folder / "log").open("wb") as log:
                self._process = start_python(
                    "diffred_core.cli.hosted",
                    [str(folder), str(port)],
                    variables | {"STREAMLIT_SERVER_BASE_URL_PATH": secret},
                    stderr=log,
                )
            started.append(self._process)
            _await_port(port, self._process, folder / "log")
        except BaseException:
            self.close()
            raise

    @property
    def settings(self) -> Settings | None:
        """The present k1, k2, η and so on; None until the app has been opened."""
        given = self._ask().get("settings")
        return given and Settings(**given)

    @property
    def selection(self) -> pd.DataFrame:
        """The selected rows of `to_frame`."""
        state = self._ask()
        return self._frame(state).iloc[state.get("selection", [])]

    @property
    def names(self) -> pd.Series:
        """The name of each row that was given one."""
        return self._frame(self._ask()).iloc[:, -2].dropna()

    def to_frame(self) -> pd.DataFrame:
        """The metadata, each row's `name` and whether it is `selected`, under the input's index."""
        return self._frame(self._ask())

    def close(self) -> None:
        """Stop the app, and delete its files. What was found can still be read."""
        if self._closer.alive:
            with suppress(AttributeError):
                self._ask()
        self._closer()
        _RUNNING.discard(self)

    def __enter__(self) -> "Explorer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Explorer({self.url if self._closer.alive else 'closed'})"

    def _repr_html_(self) -> str:
        if not self._closer.alive:
            return "<p>This DiffRed Explorer has been closed.</p>"
        address = escape(f"{self.url}/map")
        return (
            f'<p><a href="{address}" target="_blank">Open DiffRed Explorer in a tab</a></p>'
            f'<iframe src="{address}" title="DiffRed Explorer" width="100%" height="760" '
            'style="border: 1px solid #8884; border-radius: 8px"></iframe>'
        )

    def _open_in_browser(self) -> None:
        """By way of a private file, since other users can list a browser's arguments."""
        address, page = escape(f"{self.url}/map"), self._folder / "open.html"
        page.touch(0o600)
        page.write_text(
            f'<!doctype html><meta http-equiv="refresh" content="0;url={address}">'
            f'<title>DiffRed Explorer</title><a href="{address}">Open DiffRed Explorer</a>',
            "utf-8",
        )
        webbrowser.open(page.as_uri())

    def _ask(self) -> dict[str, Any]:
        with self._turn, suppress(OSError):
            if self._closer.alive:
                assert self._process.stdin is not None and self._process.stdout is not None
                send(self._process.stdin, ask=(mark := time.monotonic_ns()))
                # An interrupt may have left an earlier answer unread.
                while (reply := receive(self._process.stdout)) and reply["ask"] != mark:
                    pass
                self._state = reply or self._state
        return self._state

    def _frame(self, state: dict[str, Any]) -> pd.DataFrame:
        from diffred_core.viewer.exploring import with_columns

        dataset, n_rows = self._dataset, self._dataset.X.shape[0]
        selected = np.zeros(n_rows, bool)
        selected[state.get("selection", [])] = True
        names = pd.Categorical.from_codes(
            state.get("codes", np.full(n_rows, -1)), state.get("names", [])
        )
        frame = with_columns(dataset, name=names.astype(object), selected=selected).metadata
        kept = dataset.input_positions
        return frame.set_axis(kept if dataset.index is None else dataset.index[kept])


_RUNNING: set[Explorer] = set()


def explore(
    data: Any, *, preprocess: str | None = None, open_browser: bool | None = None, **reading: Any
) -> Explorer:
    """Open the app on `data`, at a secret local address, and return as soon as it listens.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result. The app gets a private copy on disk.
    preprocess : str, optional
        As for `embed`.
    open_browser : bool, optional
        By default a tab opens, except in a notebook, where the result shows the app in its cell.
    **reading
        The options of `read_dataset`, such as `label`.

    Returns
    -------
    Explorer
        With `url`, `settings`, `selection`, `names`, `to_frame()` and `close()`. It also stops at
        the end of a `with`, and when Python exits.

    Examples
    --------
    >>> with explore(np.eye(20), open_browser=False) as running:
    ...     running.url.startswith("http://127.0.0.1:"), len(running.selection)
    (True, 0)
    """
    opening = {"preprocess": "center"}
    if isinstance(data, Embedding):
        opening = asdict(data.settings)
    opening["preprocess"] = preprocess = preprocess or opening["preprocess"]
    check_choice("preprocess", preprocess, PREPROCESSINGS)
    dataset = take(data, reading, preprocess, takes_text=True)
    if text := dataset.findings.settled.get("text_column"):
        reading["text_column"] = text
    running = Explorer(dataset, opening, [_spelled(*option) for option in reading.items()])
    if "ipykernel" not in sys.modules if open_browser is None else open_browser:
        running._open_in_browser()
    return running


def _spelled(name: str, value: Any) -> str:
    """An option as Python. Labels are the caller's variable, and a file's folder is private."""
    if value and (name == "labels_file" or (name == "encoder" and Path(value).is_dir())):
        value = Path(value).name
    is_plain = name != "label" or isinstance(value, str | None)
    return f"{name}={value!r}" if is_plain else "label=label"


def _await_port(port: int, process: "subprocess.Popen[bytes]", log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.03)
    raise InputError(f"The app did not start ({last_line(log.read_bytes())}). Try again.")


def _stop(started: "list[subprocess.Popen[bytes]]", folder: Path) -> None:
    for process in started:
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError):
            process.stdin.close()  # That is its sign to stop its worker, and end.
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        process.stdout.close()
    shutil.rmtree(folder, ignore_errors=True)
