import threading

import numpy as np
import pytest

from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.support.progress import report
from pages.runtime.jobs import JobBoard, Lane
from pages.runtime.sizing import size_of
from pages.widgets.live_slider import Frames
from tests import naive


def ask(board, key, work, visitor="ann", slot="slot", private=False):
    return board.request(key, work, lane=Lane.WORKER, visitor=visitor, slot=slot, private=private)


def done(job):
    assert job.finished.wait(30)
    return job


def until_cancelled(job):
    while not threading.Event().wait(0.01):
        report("working", 0.5)


def test_public_work_is_shared_and_private_work_is_not():
    board = JobBoard(10**6)
    assert ask(board, 1, id) is ask(board, 1, id, "bob")
    own = done(ask(board, 2, id, private=True))
    assert ask(board, 2, id, "bob", private=True) is not own
    board.dismiss("ann")
    assert board.find(2, "ann") is None
    assert board.find(1, None) is not None


def test_jobs_queue_and_stop_only_when_nobody_wants_them():
    board = JobBoard(10**6)
    first = ask(board, 1, until_cancelled)
    ask(board, 1, until_cancelled, "bob")
    second = ask(board, 2, lambda _: "result")
    assert (first.cancelled, second.started, board.ahead_of(second)) == (False, False, 1)
    board.dismiss("bob")
    assert (done(first).error, done(second).result) == ("The work was cancelled.", "result")


def test_results_are_bounded_in_bytes_and_those_in_use_go_last():
    board = JobBoard(2_500_000)
    done(ask(board, "held", lambda _: np.ones(10**6, np.uint8), "bob"))
    for key in range(5):
        done(ask(board, key, lambda _: np.ones(10**6, np.uint8)))
    board.trim()
    assert [key for key in ("held", *range(5)) if board.find(key, None)] == ["held", 4]


def test_sizes_count_shared_arrays_once_and_mapped_files_not_at_all(tmp_path):
    X = naive.decaying(1500, 100)
    np.save(tmp_path / "x.npy", X)
    assert size_of([X, X[:5], np.load(tmp_path / "x.npy", mmap_mode="r")], set()) == pytest.approx(
        X.nbytes, abs=100
    )
    analysis = AnalysedMatrix(X, "center", 8)
    assert analysis.pairs.rows.size == 1500
    assert size_of(analysis, set()) == pytest.approx(X.nbytes + 1500 * 1499 * 4, rel=0.1)


def test_a_sliders_frames_count_toward_the_limit():
    frames = Frames(lambda point: {"map": np.zeros(30_000, np.uint8)})
    for step in range(50):
        frames.get((step,))
    assert size_of(frames, set()) == pytest.approx(50 * 40_000, rel=0.05)


def test_an_idle_board_is_not_sized_again(monkeypatch):
    board, sized = JobBoard(2_500_000), []
    monkeypatch.setattr("pages.runtime.jobs._REST", 0)
    monkeypatch.setattr("pages.runtime.jobs.size_of", lambda result, _: sized.append(result) or 0)
    for key in ("first", "second"):
        done(ask(board, key, lambda _, key=key: key))
        board.trim()
        board.trim()
    assert [each for each in sized if isinstance(each, str)] == ["first", "second", "first"]
