"""The app's process for `explore`. It answers its parent on a pipe, and ends when that closes."""

import os
import shutil
import threading
from pathlib import Path
from typing import IO

from diffred_core.cli.launch import run_server
from diffred_core.support.worker.client import stop_all_workers
from diffred_core.support.worker.messages import receive, send


def serve(requests: IO[bytes], replies: IO[bytes], folder: str, port: str) -> None:
    from diffred_core.data import source
    from diffred_core.data.handover import take_over

    dataset, given = take_over(Path(folder))
    source.OPENING_PARAMETERS.update(given["opening"])
    preprocess, keywords = source.OPENING_PARAMETERS.pop("preprocess"), tuple(given["keywords"])
    source.OPENED[
        source.Source(path=source.IN_MEMORY, preprocess=preprocess, keywords=keywords)
    ] = dataset

    def answer() -> None:
        try:
            while (request := receive(requests)) is not None:
                send(replies, **request, **source.WATCHED.get("state", dict)())
        finally:
            stop_all_workers()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    threading.Thread(target=answer, daemon=True).start()
    run_server("127.0.0.1", int(port), no_browser=True)
