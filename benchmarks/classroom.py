"""Twenty visitors tune for a minute while two draw maps, all on loopback.

The visitors speak Streamlit's protocol, since 22 browsers would load the machine more than the
server does. Each drags a slider for ten steps, lets go, and looks for a few seconds.
"""

import json
import random
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.common import Row, generated, private_megabytes, watching
from tests.browser import driving

TUNERS, SECONDS, GRACE = 20, 60, 15
_MAP_DEADLINE, NEAR = 600, 5


class Visitor:
    def __init__(self, socket: Any, page: str, query: str) -> None:
        self.socket, self.page, self.query = socket, page, query
        self.errors: list[str] = []
        self.tuner = ("", "")
        # The draft number of each frame that has come, or 0 if it is whole.
        self.known: dict[str, int] = {}
        self.busy = self.was_sent_frames = False

    def rerun(self, request: dict[str, Any] | None = None) -> float:
        """Run the page, or send the sliders' request; return the seconds until all is drawn."""
        message, start = BackMsg(), time.perf_counter()
        state = message.rerun_script
        state.page_name, state.query_string, self.busy = self.page, self.query, False
        if request is not None:
            state.widget_states.widgets.add(
                id=self.tuner[0], json_value=json.dumps({"request": request})
            )
            state.fragment_id = self.tuner[1]
        self.socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(self.socket.recv(timeout=120))
            if reply.HasField("script_finished"):
                if reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    return time.perf_counter() - start
            elif reply.HasField("page_info_changed"):
                self.query = reply.page_info_changed.query_string
            else:
                self._see(reply.delta.new_element, reply.delta.fragment_id)

    def _see(self, element: Any, fragment: str) -> None:
        if element.HasField("exception") or element.alert.format == element.alert.ERROR:
            self.errors.append(str(element))
        elif element.bidi_component.component_name == "tuner":
            self.tuner = element.bidi_component.id, fragment
            frames = json.loads(element.bidi_component.json)["frames"]
            self.known |= {key: frame["draft"] for key, frame in frames.items()}
            self.was_sent_frames = bool(frames)
        elif element.HasField("progress"):
            self.busy = True


def _connect(url: str) -> Any:
    address = url.replace("http", "ws") + "/_stcore/stream"
    return connect(address, subprotocols=["streamlit"], max_size=None, proxy=None)


def _tune(url: str, number: int) -> tuple[list[float], list[float], list[bool], list[str]]:
    chance, steps, releases, served = random.Random(number), [], [], []
    time.sleep(number / 4)
    with _connect(url) as socket:
        visitor, point = Visitor(socket, "", ""), {"k1": 5, "k2": 5, "eta": 100}
        visitor.rerun()
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            axis = chance.choice(["k1", "k2"])
            for step in range(10):
                point[axis] = min(max(point[axis] + chance.choice([-1, 1, 2, -2]), 1), 50)
                track = sorted(range(1, 51), key=lambda value: abs(value - point[axis]))
                keys = ["{k1},{k2},{eta}".format(**point | {axis: value}) for value in track]
                missing = [key for key in keys if key not in visitor.known]
                near = [key for key in keys[:NEAR] if key in missing]
                # As a browser does: at the start, and for more while the server has time for them.
                if step == 0 or near or (missing and visitor.was_sent_frames):
                    drafts = [(key, visitor.known[key]) for key in keys if visitor.known.get(key)]
                    request = {"points": missing, "near": near, "drafts": drafts, "sweeping": True}
                    seconds = visitor.rerun(request | {"id": str(time.time())})
                    # The others are quicker, but nobody waits for them.
                    steps += [seconds] * bool(near)
                served.append(keys[0] in visitor.known)
                time.sleep(0.1)
            commit = {"id": str(len(releases)), "key": keys[0]}
            releases.append(visitor.rerun({"id": "", "points": [], "commit": commit}))
            is_heard = "k1={k1}&k2={k2}&".format(**point) in visitor.query
            assert is_heard, (point, visitor.query, visitor.errors)
            time.sleep(chance.uniform(2, 6))
    return steps, releases, served, visitor.errors


def _draw(url: str, method: str) -> tuple[float, list[str]]:
    with _connect(url) as socket:
        visitor, start = Visitor(socket, "map", f"map={method}"), time.monotonic()
        visitor.rerun()
        while visitor.busy:
            assert time.monotonic() - start < _MAP_DEADLINE
            time.sleep(1.5)
            visitor.rerun()
    return time.monotonic() - start, visitor.errors


def run() -> Iterator[Row]:
    with driving.serving(env={"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": str(GRACE)}) as server:
        pid = server.process.pid
        _draw(server.url, "direct")
        before = private_megabytes(pid)
        with watching(pid) as memory, ThreadPoolExecutor(TUNERS + 2) as pool:
            drawing = [pool.submit(_draw, server.url, method) for method in ("umap", "tsne")]
            tuned = list(pool.map(lambda number: _tune(server.url, number), range(TUNERS)))
            drawn = [future.result() for future in drawing]
        time.sleep(GRACE + 10)
        after = private_megabytes(pid)
        errors = sum(len(result[-1]) for result in (*tuned, *drawn)) + server.log().count(
            "Traceback"
        )
        yield f"{TUNERS} visitors tune while two draw maps", f"{errors} errors", "none", errors == 0
        for place, work in enumerate(("A reply during a drag", "The whole page after a release")):
            times = np.concatenate([result[place] for result in tuned])
            median, slow = 1000 * np.percentile(times, [50, 95])
            yield (
                work,
                f"median {median:,.0f} ms, 95% under {slow:,.0f} ms ({len(times):,} of them)",
                "" if place else "a median under 200 ms",
                None if place else bool(median < 200),
            )
        served = np.mean(np.concatenate([result[2] for result in tuned]))
        yield "Steps that had their own frame by the end of that reply", f"{served:.1%}", "", None
        yield (
            "UMAP and t-SNE, queueing included",
            "{:.0f} and {:.0f} s".format(*(d[0] for d in drawn)),
            "",
            None,
        )
        yield (
            "The server's memory: before, peak, after",
            f"{before:.0f}, {max(memory):.0f}, {after:.0f} MB",
            "a peak under 700 MB",
            max(memory) < 700,
        )
        yield _upload(server)


def _upload(server: driving.Server) -> Row:
    with driving.browsing() as browser, tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "own.npy"), generated((50_000, 500), np.float64))
        page = driving.new_page(browser, server.url)
        driving.visit(page, "/data")
        sizes = [private_megabytes(server.process.pid)]
        driving.upload(page, path)
        page.get_by_text("has 50,000 rows").wait_for()
        driving.go(page, "Tune")
        sizes.append(private_megabytes(server.process.pid))
    time.sleep(GRACE + 10)
    sizes.append(private_megabytes(server.process.pid))
    measured = "{:.0f}, {:.0f}, {:.0f} MB".format(*sizes)
    return (
        "… before a 200 MB upload, with it, and after its visitor left",
        measured,
        "it comes back",
        sizes[2] - sizes[0] < (sizes[1] - sizes[0]) / 4,
    )
