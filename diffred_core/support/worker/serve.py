"""The worker process's own side."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from diffred_core.errors import InputError
from diffred_core.support.progress import reporting
from diffred_core.support.worker.messages import receive, send


def serve(replies: IO[bytes]) -> None:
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
