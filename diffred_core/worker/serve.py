"""The worker process's own side."""

import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Any

from diffred_core.errors import InputError
from diffred_core.maps import layouts
from diffred_core.progress import reporting
from diffred_core.worker.messages import receive, send


def serve(preload: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not land among the replies.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then stops us.
    warnings.simplefilter("ignore")
    if hasattr(os, "nice"):
        os.nice(5)  # Someone's slider comes first.

    if preload:
        layouts.warm_up(preload)

    def tell(**parts: Any) -> None:
        try:
            send(replies, **parts)
        except OSError:
            os._exit(0)

    while (request := receive(sys.stdin.buffer)) is not None:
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


def _perform(request: dict[str, Any], preview: layouts.Preview) -> dict[str, Any]:
    task = request.pop("task")
    if task == "map":
        return layouts.lay_out(preview=preview, **request)
    if task == "rival":
        from diffred_core.rivals.slow import fit_slow_rival

        return fit_slow_rival(**request)
    for method in ("tsne", "umap"):
        layouts.warm_up(method)
    return {}
