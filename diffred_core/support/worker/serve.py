"""The worker process's own side."""

import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from diffred_core.errors import InputError
from diffred_core.support.progress import reporting
from diffred_core.support.worker.messages import receive, send


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not land among the replies.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then stops us.
    warnings.simplefilter("ignore")
    if hasattr(os, "nice"):
        os.nice(5)  # Someone's slider comes first.

    def tell(**parts: Any) -> None:
        try:
            send(replies, **parts)
        except OSError:
            os._exit(0)

    while (request := receive(sys.stdin.buffer)) is not None:
        if request.pop("unanswered", False):
            with suppress(Exception):  # The task that follows meets the same fault, and tells.
                _perform(request, lambda _: None)
            continue
        with reporting(lambda *progress: tell(progress=progress)):
            try:
                tell(**_perform(request, lambda picture: tell(picture=picture)))
            except InputError as error:
                tell(error=str(error))
            except Exception as error:
                tell(
                    error=f"The method failed on this data ({type(error).__name__}: {error}). "
                    "Try other settings or another method."
                )
    with suppress(OSError):
        replies.close()


def _perform(request: dict[str, Any], preview: Callable[[Any], None]) -> dict[str, Any]:
    module, name = request.pop("task").split(":")
    if request.pop("previews", False):
        request["preview"] = preview
    return getattr(import_module(module), name)(**request) or {}
