"""Compiled parsers run in another process, since a damaged file can make them spin or crash."""

import os
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from typing import Any

from diffred_core.data import limits
from diffred_core.data.failures import damaged, explaining_failures
from diffred_core.data.formats.catalogue import Format
from diffred_core.data.job import Job
from diffred_core.errors import InputError
from diffred_core.support.allowance import allocating_at_most
from diffred_core.support.progress import report
from diffred_core.support.worker.client import Worker, WorkerLostError

STALL_SECONDS = 20.0
# A process waits so long for the next file, which then does not pay for a new one.
_SPARE_SECONDS = 10.0
_KILLED, _STALLED = -9, 1

_spare: list[tuple[Worker, Any]] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_spare.clear)


def read_as(kind: Format, job: Job) -> Any:
    """What the format's reader gives. `job` takes on what it has noted."""
    if kind.pace is None:
        return kind.read(job)
    patience = STALL_SECONDS + job.path.stat().st_size / kind.pace
    try:
        with _worker() as worker:
            asked = replace(job, path=job.path.absolute())
            bounds = {name: value for name, value in vars(limits).items() if name.isupper()}
            reply = worker.run(
                _read, patience=patience, reader=kind.reader, job=asked, bounds=bounds
            )
    except WorkerLostError as error:
        if error.status == _KILLED:
            raise InputError(
                f"The reading of {job.name} was ended by the system, perhaps for lack of memory. "
                "Save it as a .npy file, which is read from disk."
            ) from None
        stalled = f"its reader made no progress for {patience:.0f} seconds"
        detail = stalled if error.status == _STALLED else "its reader crashed"
        raise damaged(job.name, detail) from None
    if "fault" in reply:
        raise RuntimeError(reply["fault"])
    vars(job).update({f.name: getattr(reply["job"], f.name) for f in fields(job) if f.init})
    return reply["found"]


@contextmanager
def _worker() -> Iterator[Worker]:
    """Each reading has its own, so that none waits for another."""
    try:
        worker, timer = _spare.pop()
        timer.cancel()
    except IndexError:
        worker = Worker(niceness=0, is_quiet=True)
    try:
        yield worker
    finally:
        timer = threading.Timer(_SPARE_SECONDS, _retire, [worker])
        timer.daemon = True
        _spare.append((worker, timer))
        timer.start()


def _retire(worker: Worker) -> None:
    with suppress(ValueError):  # It is at work again.
        _spare.remove((worker, threading.current_thread()))
        worker.stop()


def _read(reader: str, job: Job, bounds: dict[str, Any]) -> dict[str, Any]:
    """In the other process, within the limits that hold in the first."""
    vars(limits).update(bounds)
    read = Format("", reader=reader).read  # A library that cannot load is no fault of the file.
    try:
        with explaining_failures(job.path, job.name), allocating_at_most(limits.READER_BYTES):
            report("Opening the file", 0.0)
            return {"found": read(job), "job": job}
    except InputError:
        raise
    except Exception:
        return {"fault": traceback.format_exc()}
