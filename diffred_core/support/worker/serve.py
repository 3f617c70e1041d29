"""The worker process's own side."""

import faulthandler
import gc
import os
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from diffred_core.errors import InputError
from diffred_core.support.progress import Listener, reporting
from diffred_core.support.worker.messages import cannot_start, receive, send

_REPORT_SECONDS = 0.05


def serve(requests: IO[bytes], replies: IO[bytes], niceness: str) -> None:
    warnings.simplefilter("ignore")
    gc.set_threshold(100_000)  # Collecting takes a fifth of the time of the imports.
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(int(niceness))

    def tell(**parts: Any) -> None:
        faulthandler.cancel_dump_traceback_later()  # To wait for the parent is not to stall.
        try:
            send(replies, **parts)
        except OSError:
            os._exit(0)

    tell(started=True)
    while (request := receive(requests)) is not None:
        if request.pop("unanswered", False):
            with suppress(Exception):  # The task that follows meets the same fault, and tells.
                _perform(request, lambda _: None)
            continue
        with reporting(_listener(tell, request.pop("patience", None))):
            try:
                tell(**_perform(request, lambda picture: tell(picture=picture)))
            except InputError as error:
                tell(error=str(error))
            except ImportError as error:
                tell(error=str(cannot_start(f"{type(error).__name__}: {error}")))
            except Exception as error:
                tell(
                    error=f"The method failed on this data ({type(error).__name__}: {error}). "
                    "Try other settings or another method."
                )
    with suppress(OSError):
        replies.close()


def _listener(tell: Callable[..., None], patience: float | None) -> Listener:
    """Passes progress on. After a report, the process ends if `patience` passes without another."""
    last_task, due = "", 0.0

    def hear(task: str, fraction: float) -> None:
        nonlocal last_task, due
        if task == last_task and time.monotonic() < due:
            return
        tell(progress=(task, fraction))
        last_task, due = task, time.monotonic() + _REPORT_SECONDS
        if patience:
            # This needs neither Python's lock, which a spinning parser holds, nor a parent.
            faulthandler.dump_traceback_later(patience, exit=True)

    return hear


def _perform(request: dict[str, Any], preview: Callable[[Any], None]) -> dict[str, Any]:
    module, name = request.pop("task").split(":")
    if request.pop("previews", False):
        request["preview"] = preview
    return getattr(import_module(module), name)(**request) or {}
