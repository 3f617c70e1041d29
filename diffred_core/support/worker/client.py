"""Starting, using and stopping the worker process."""

import atexit
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np

from diffred_core.errors import InputError
from diffred_core.support.files import cache_folder
from diffred_core.support.progress import report
from diffred_core.support.worker.messages import receive, send

Preview = Callable[[np.ndarray], None]
# A checkout that was never installed is not on the new process's path. Whatever a library prints
# must not land among the replies, and Ctrl-C is for the parent, which then stops the process.
_START = """
import importlib, os, signal, sys
_, home, module, *arguments = sys.argv
if home not in sys.path:
    sys.path.insert(0, home)
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
signal.signal(signal.SIGINT, signal.SIG_IGN)
importlib.import_module(module).serve(replies, *arguments)
"""
_workers: "WeakSet[Worker]" = WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_workers.clear)


def start_python(
    module: str, arguments: list[str], variables: dict[str, str], stderr: Any = None
) -> "subprocess.Popen[bytes]":
    """A process that runs `module.serve`, with a pipe each way."""
    return subprocess.Popen(
        # -P keeps the files of the user's folder from being imported.
        [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[3]), module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        pipesize=2**20,
        env=os.environ | variables,
        # Or a notebook's interrupt, which goes to the whole group, would reach it too. Not a
        # session of its own: Linux shares the cores among sessions, whatever their priority.
        process_group=0,
    )


@atexit.register
def stop_all_workers() -> None:
    for worker in list(_workers):
        worker.stop()


class WorkerLostError(InputError):
    """The process has ended in the midst of a task, with this exit `status`."""

    status = 0


class Worker:
    """Runs one task at a time. The process starts on demand, and again after it is lost.

    By default it yields to other processes, since someone's slider comes first.
    """

    def __init__(self, niceness: int = 5, is_quiet: bool = False) -> None:
        self._niceness, self._is_quiet = niceness, is_quiet
        self.process: subprocess.Popen[bytes] | None = None
        self._replies: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._lock = threading.Lock()
        _workers.add(self)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def expect(self, task: Callable[..., object], **arguments: Any) -> None:
        """Start the process now, and have it prepare itself while the caller works."""
        with self._lock, suppress(OSError):
            stream = self._running().stdin
            assert stream is not None
            send(stream, task=_name(task), unanswered=True, **arguments)

    def run(
        self, task: Callable[..., object], preview: Preview | None = None, **arguments: Any
    ) -> dict[str, Any]:
        """Call a function in the worker, passing on its progress; a listener may cancel it.

        With a `patience` among the arguments, the process ends after so many seconds without any.
        """
        with self._lock:
            try:
                reply = self._exchange(_name(task), preview, arguments)
            except BaseException:
                self.stop()
                raise
        if "error" in reply:
            raise InputError(reply["error"])
        return reply

    def stop(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()

    def _exchange(
        self, task: str, preview: Preview | None, arguments: dict[str, Any]
    ) -> dict[str, Any]:
        progress = ("Starting", 0.0)
        report(*progress)
        process = self._running()
        assert process.stdin is not None
        with suppress(OSError):  # A dead worker is noticed below, when its replies end.
            send(process.stdin, task=task, previews=preview is not None, **arguments)
        while True:
            try:
                reply = self._replies.get(timeout=0.1)
            except queue.Empty:
                report(*progress)
                continue
            if reply is None:
                error = WorkerLostError(
                    "The worker process stopped before it had finished, perhaps for lack of "
                    "memory. Try again, or with fewer rows."
                )
                with suppress(subprocess.TimeoutExpired):
                    error.status = process.wait(5)
                raise error
            if "picture" in reply:
                if preview is not None:
                    preview(reply["picture"])
            elif "progress" in reply:
                progress = reply["progress"]
                report(*progress)
            else:
                return reply

    def _running(self) -> "subprocess.Popen[bytes]":
        if self.process is None or self.process.poll() is not None:
            self.stop()
            numba = os.environ.get("NUMBA_CACHE_DIR", str(cache_folder() / "numba"))
            self.process = start_python(
                f"{__package__}.serve",
                [str(self._niceness)],
                {"NUMBA_CACHE_DIR": numba},
                subprocess.DEVNULL if self._is_quiet else None,
            )
            self._replies = queue.Queue()
            threading.Thread(target=_relay, args=(self.process, self._replies), daemon=True).start()
        return self.process


def _name(task: Callable[..., object]) -> str:
    return f"{task.__module__}:{task.__name__}"


def _relay(process: "subprocess.Popen[bytes]", replies: "queue.Queue[Any]") -> None:
    assert process.stdout is not None
    try:
        with process.stdout as stream:
            while (reply := receive(stream)) is not None:
                replies.put(reply)
                del reply  # It may be a whole data set.
    finally:
        replies.put(None)
