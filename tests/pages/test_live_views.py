"""What Tune and Spectrum send to the browser, for data of every awkward kind."""

import re
import threading
from base64 import b64decode

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from diffred_core import embed, load_example
from diffred_core.data.source import OPENED, Source
from diffred_core.method import analysis
from diffred_core.method.embedder import Embedder
from diffred_core.support.progress import report
from diffred_core.support.text import figure
from pages.runtime.jobs import drags
from tests import naive
from tests.pages.running import sent, show, start, text, wait_for_jobs

_random = np.random.default_rng(0).standard_normal
AWKWARD = {
    "two rows": _random((2, 20)),
    "one column": _random((20, 1)),
    "one odd row": np.eye(300, 4) * [1, 0, 0, 0],
    "wide curves": _random((15, 900)).cumsum(axis=1).astype(np.float32),
    "tiny values": _random((40, 6)) * 1e-60,
}


def unpacked(array):
    return np.frombuffer(b64decode(array["bytes"]), array["packed"])


def ask(app, **request):
    app.session_state["tuner"] = {"request": request}
    return sent(app.run(), "tuner")["frames"]


def open_array(path, monkeypatch, X):
    file = path / ("own.npz" if sparse.issparse(X) else "own.npy")
    (sparse.save_npz if sparse.issparse(X) else np.save)(file, X)
    source = Source(path=str(file))
    monkeypatch.setitem(OPENED, source, source.load())


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_gets_its_frames(tmp_path, monkeypatch, kind):
    open_array(tmp_path, monkeypatch, AWKWARD[kind])
    app = start(data="opened", k1=0, k2=1, eta=5)
    assert not app.error
    assert sent(app, "tuner")["resting"]["picture"]["panels"]
    arrays = (
        sent(app, "tuner")["resting"]["map"]["others"],
        *sent(app, "tune_map")["sample"].values(),
    )
    assert all(np.isfinite(unpacked(array)).all() for array in arrays)
    app = show(app, "spectrum")
    app.session_state["spectrum-k1"] = {"request": {"points": ["1"]}}
    assert not app.run().error
    assert sent(app, "live_slider")["frames"]["1"]["rows"]["rows"][1]["title"] == "From 1 component"


def test_positions_that_the_data_does_not_allow_get_no_frame():
    app = start(data="cancer")
    points = ["0,0,9", "31,0,9", "2,2,0", "-1,3,9", "2,2", "x", "2,2,9"]
    drafts = [[point, 1] for point in points[:-1]]
    assert list(ask(app, points=points[::-1], drafts=drafts, pausedAt="x")) == ["2,2,9"]
    assert not app.exception


def test_a_draft_says_what_it_lacks_and_is_finished_where_the_hand_pauses():
    app, cancer = start(data="cancer", seed=41, k1=1, k2=1, eta=3), load_example("cancer")
    first, best = (
        embed(cancer, k1=2, k2=6, eta=eta, seed=41, preprocess="standardize") for eta in (1, 900)
    )
    wait_for_jobs()  # They score further draws, and a draft that is outdone at once is not sent.
    frame = ask(app, points=["2,6,900"])["2,6,900"]
    (stress, note, _), (recall, *_), m1 = frame["cards"][:3]
    assert frame["shows"] == f"2,6,{frame['draft']}" != "2,6,900"
    assert note == frame["map"]["note"] == f"provisional: {frame['draft']} of 900 draws"
    assert (recall, m1[1]) == ("…", "provisional")
    assert frame["draft"] > 1 or stress == figure(first.stress.value)
    for turn in range(200):
        drafts = [["2,6,900", frame["draft"]]]
        frame = ask(app, id=turn, drafts=drafts, pausedAt="2,6,900").get("2,6,900", frame)
        if not frame["draft"]:
            break
    numbers = [figure(best.stress.value), f"{best.recall:.1%}", figure(best.m1)]
    assert [card[0] for card in frame["cards"][:3]] == numbers
    assert (frame["shows"], frame["map"]["note"]) == ("2,6,900", "the best of 900 random draws")


def test_a_slow_choice_holds_up_neither_the_page_nor_the_sliders(monkeypatch):
    app, released, choose = start(data="cancer", seed=43), threading.Event(), Embedder._choose

    def stalled(embedder, k1, k2, eta):
        while eta == 777 and not released.wait(0.01):
            report("Stalling", 0.5)
        return choose(embedder, k1, k2, eta)

    monkeypatch.setattr(Embedder, "_choose", stalled)
    app.session_state.visit.set(selection="stress", eta=777)
    try:
        assert sent(app.run(), "tuner")["resting"]["cards"][0][1] == "provisional: 1 of 777 draws"
        assert list(ask(app, points=["1,2,777"])) == ["1,2,777"]
        app.session_state.visit.set(k1=2, k2=2, eta=3)
        assert sent(show(app, "tune"), "tuner")["resting"]["shows"] == "2,2,3"
    finally:
        released.set()


def test_one_wild_row_does_not_make_every_distance_kept(tmp_path, monkeypatch):
    X = _random((200, 20))
    X[3, 3] = 1e8
    open_array(tmp_path, monkeypatch, X)
    assert "holds all of the data" not in text(start(data="opened", k1=5, k2=5))
    assert "holds all of the data" in text(start(data="cancer", k1=30, k2=0))


def test_in_a_crowd_only_the_frames_near_the_hand_are_made():
    app = start(data="cancer", seed=42)
    drags.note("another visitor", 60)
    try:
        assert list(ask(app, points=["1,1,7", "2,1,7", "9,1,7"], near=["2,1,7"])) == ["2,1,7"]
    finally:
        drags.note("another visitor", 0)


def test_the_map_is_coloured_by_label_or_else_by_cluster_or_else_by_place(tmp_path, monkeypatch):
    data = sent(start(data="digits"), "tune_map")
    names = dict(data["paint"]["legend"])
    shown = [names[code] for code in unpacked(data["paint"]["codes"]).tolist()]
    assert shown == load_example("digits").labels.iloc[data["rows"]].astype(str).tolist()
    assert len(shown) == 1000
    X, kinds = naive.clusters_in_noise(1500, 10, 4, 6)
    for name, rows in (("apart", X), ("noise", _random((300, 5)))):
        (folder := tmp_path / name).mkdir()
        with monkeypatch.context() as patched:
            open_array(folder, patched, rows)
            data = sent(start(data="opened"), "tune_map")
        if name == "apart":
            assert adjusted_rand_score(kinds[data["rows"]], unpacked(data["paint"]["codes"])) > 0.95
    assert data["paint"] is None
    assert "no clusters were found" in data["note"]


@pytest.mark.parametrize("as_sparse", [False, True])
def test_a_row_with_no_text_or_picture_is_told_by_its_features(tmp_path, monkeypatch, as_sparse):
    X = np.round(_random((30, 6)), 2)
    X[7] = [0, 0.5, -9, 0, 0, 2.25]
    open_array(tmp_path, monkeypatch, sparse.csr_array(X) if as_sparse else X)
    app = start(data="opened")
    app.session_state["peek"] = {"row": 7}
    answer = sent(app.run(), "peek")
    expected = ["-9", "2.25", "0.5"] if as_sparse else ["0", "0.5", "-9", "0"]
    assert (answer["title"], [value for _, value in answer["lines"]]) == ("Row 8", expected)


def test_recall_within_a_sample_is_said_beside_that_among_all_rows(monkeypatch):
    monkeypatch.setattr(analysis, "POOL_ROWS", 2500)
    monkeypatch.setattr(analysis, "_MOST_ROWS", 3000)
    app = start(data="wordnet", preprocess="paper", k1=4, k2=0, eta=1)
    result = embed(load_example("wordnet"), preprocess="paper", k1=4, k2=0)
    recall = result.recall
    assert sent(app, "tuner")["cards"][1][1] == "Sample recall"
    assert "Sample recall is measured among 2,500 rows" in text(app)
    assert f"Neighbour recall, among all 4,000 rows, is {recall:.1%}" in text(app)


def test_a_need_that_no_d_meets_is_said(monkeypatch):
    monkeypatch.setattr("pages.runtime.visit.reach_for", lambda _: 3)
    monkeypatch.setattr("pages.runtime.visit.REACHES", reaches := {3: 100})
    monkeypatch.setattr("pages.runtime.workspace.REACHES", reaches)
    app = start(data="digits", preprocess="paper", k1=1, k2=1)
    app.number_input(key="The percentage of neighbours to keep").set_value(95).run()
    assert "no d up to 3 gets there. With refinement, no d gets there." in text(show(app, "tune"))


def test_the_smallest_dimension_can_be_applied():
    app = start(data="cancer")
    app.number_input(key="The smallest d with Stress below").set_value(0.2).run()
    next(b for b in show(app, "tune").button if re.match(r"Apply k1", b.label)).click().run()
    settings, cancer = app.session_state.visit.settings, load_example("cancer")
    below = (
        embed(cancer, dim=settings.d - 1, preprocess="standardize", keep_lengths=lengths)
        for lengths in (False, True)
    )
    assert embed(cancer, **vars(settings)).stress.value < 0.2 <= min(e.stress.value for e in below)


def test_the_map_is_sent_other_points_for_each_setting():
    sent_points = {
        sent(start(data="cancer", k1=3, k2=7, **change), "tuner")["resting"]["map"]["others"][
            "bytes"
        ]
        for change in ({}, {"eta": 1}, {"projection": "sparse"}, {"preprocess": "center"})
    }
    assert len(sent_points) == 4
