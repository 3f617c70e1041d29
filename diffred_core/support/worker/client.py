"""Starting, using and stopping the worker process."""

import atexit
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from weakref import WeakSet

import numpy as np

from diffred_core.errors import InputError
from diffred_core.support.files import cache_folder
from diffred_core.support.progress import report
from diffred_core.support.worker.messages import cannot_start, receive, send

Preview = Callable[[np.ndarray], None]
# The new process finds its libraries where this one does. Whatever a library prints must not land
# among the replies. On Windows, loading one blocks while another thread reads the standard input
# (numpy/numpy#24290). Ctrl-C is for the parent, which then stops the process.
_START = """
import importlib, json, os, signal, sys
_, paths, module, *arguments = sys.argv
home, *others = json.loads(paths)
sys.path[:] = dict.fromkeys([*[home] * (home not in sys.path), *sys.path, *others])
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
signal.signal(signal.SIGINT, signal.SIG_IGN)
importlib.import_module(module).serve(requests, replies, *arguments)
"""
_PIPE_BYTES = 2**20
_workers: "WeakSet[Worker]" = WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_workers.clear)


def start_python(
    module: str, arguments: list[str], variables: dict[str, str], stderr: Any = None
) -> "subprocess.Popen[bytes]":
    """A process that runs `module.serve`, with a pipe each way."""
    # With -P, this keeps the files of the user's folder from being imported.
    others = [path for path in map(str, sys.path) if Path(path).resolve() != Path.cwd()]
    paths = json.dumps([str(Path(__file__).parents[3]), *others])
    try:
        process = subprocess.Popen(
            [sys.executable or "", "-P", "-c", _START, paths, module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            env=os.environ | variables,
            # Or a notebook's interrupt, which goes to the whole group, would reach it too. Not a
            # session of its own: Linux shares the cores among sessions, whatever their priority.
            process_group=0,
        )
    except OSError as error:
        raise cannot_start(error.strerror or str(error)) from error
    if sys.platform == "linux":
        import fcntl

        # Wider pipes are quicker. An ordinary user has only so much room for them.
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return process


def last_line(log: bytes) -> str:
    """Of what a process printed, which is its error if it has failed."""
    return log.decode(errors="replace").strip().rpartition("\n")[2] or "it gave no reason"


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
        self._lock, self._has_started = threading.Lock(), False
        self._log: IO[bytes] | None = None
        _workers.add(self)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def expect(self, task: Callable[..., object], **arguments: Any) -> None:
        """Start the process now, and have it prepare itself while the caller works."""
        with self._lock, suppress(OSError, InputError):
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
        if self._log is not None:
            self._log.close()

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
            if reply is None and not self._has_started:
                raise cannot_start(self._last_words())
            if reply is None:
                error = WorkerLostError(
                    "The worker process stopped before it had finished, perhaps for lack of "
                    "memory. Try again, or with fewer rows."
                )
                with suppress(subprocess.TimeoutExpired):
                    error.status = process.wait(5)
                raise error
            if "started" in reply:
                self._has_started = True
            elif "picture" in reply:
                if preview is not None:
                    preview(reply["picture"])
            elif "progress" in reply:
                progress = reply["progress"]
                report(*progress)
            else:
                return reply

    def _last_words(self) -> str:
        if self._log is None:
            return "its error is in the terminal or the log"
        self._log.seek(0)
        return last_line(self._log.read())

    def _running(self) -> "subprocess.Popen[bytes]":
        if self.process is None or self.process.poll() is not None:
            self.stop()
            numba = os.environ.get("NUMBA_CACHE_DIR", str(cache_folder() / "numba"))
            self._log = tempfile.TemporaryFile() if self._is_quiet else None  # noqa: SIM115
            self._has_started = False
            self.process = start_python(
                f"{__package__}.serve",
                [str(self._niceness)],
                {"NUMBA_CACHE_DIR": numba},
                self._log,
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
