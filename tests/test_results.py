"""What the library's functions return: independent of the caller, and at home in a notebook."""

import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.decomposition import PCA

from diffred_core import DiffRed, InputError, compare, draw_map, embed, map_quality, stress
from diffred_core.data import limits
from diffred_core.matrix import borrowing
from diffred_core.neighbours import points
from diffred_core.support import console
from tests import naive

X = naive.decaying(60, 6)
FRAME = pd.DataFrame(X, columns=list("abcdef"), index=[f"row {i}" for i in range(60)])
LABELLED = FRAME.assign(kind=["<b>x</b>", "y"] * 30)


class Convertible:
    def __array__(self, dtype=None, copy=None):
        return X


def test_a_model_of_a_frame_matches_columns_by_name():
    result = embed(FRAME, dim=3)
    assert result.model().transform(FRAME.iloc[:, ::-1]) == pytest.approx(result.coordinates)
    with pytest.raises(InputError, match="lacks 1 column"):
        result.model().transform(FRAME.rename(columns={"a": "z"}))
    drawn = draw_map(LABELLED)
    assert np.array_equal(drawn.place(LABELLED.iloc[:5, ::-1]), drawn.positions[:5])


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("kind", ["tall", "wide", "sparse", "frame"])
def test_a_result_does_not_follow_what_the_caller_does_next(kind, large, monkeypatch):
    monkeypatch.setattr(borrowing, "COPIED_BYTES", 0 if large else 2**24)
    first = naive.decaying(20, 90) if kind == "wide" else X
    data = {"sparse": sparse.csr_array, "frame": pd.DataFrame}.get(kind, np.asarray)(first.copy())
    expected, result = embed(first, k1=2, k2=2), embed(data, k1=2, k2=2)
    if kind == "frame":
        data.iloc[:, :] = 3 * first
    else:
        data *= 3
    assert result.coordinates == pytest.approx(expected.coordinates)
    assert (result.m1, result.stress.value) == pytest.approx((expected.m1, expected.stress.value))
    assert result.model().components == pytest.approx(expected.model().components)
    try:
        assert result.exact_stress() == pytest.approx(stress(first, expected.coordinates))
        assert result.recall == pytest.approx(expected.recall)
    except InputError as error:
        assert large and "has changed" in str(error)


def test_a_change_on_disk_is_detected(tmp_path):
    np.save(tmp_path / "x.npy", naive.decaying(20, 90))
    result = embed(np.load(tmp_path / "x.npy", mmap_mode="r"), dim=3)
    np.load(tmp_path / "x.npy", mmap_mode="r+")[7, 7] += 0.01
    with pytest.raises(InputError, match="has changed"):
        result.model()


def test_a_large_matrix_is_not_copied():
    data = np.random.default_rng(0).standard_normal((100_000, 100))
    tracemalloc.start()
    embed(data, k1=2, k2=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * data.nbytes


@pytest.mark.parametrize(
    "data",
    [
        LABELLED,
        pa.Table.from_pandas(LABELLED, preserve_index=False),
        sparse.csr_array(X),
        Convertible(),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_function_takes_the_same_things(data):
    assert embed(data, dim=3).coordinates == pytest.approx(embed(X, dim=3).coordinates)
    assert draw_map(data).quality.recall == pytest.approx(draw_map(X).quality.recall, abs=0.05)
    assert map_quality(data, X).recall == 1
    scores = compare(data, dim=2, methods="pca")
    assert scores.stress[0] == pytest.approx(naive.stress(X, PCA(2).fit_transform(X)))


def test_results_keep_the_index_and_show_themselves():
    result, drawn = embed(LABELLED, k1=2, k2=1), draw_map(LABELLED)
    assert list(result.to_frame())[-4:] == ["kind", "pc1", "pc2", "rp1"]
    for frame in (result.to_frame(), drawn.to_frame()):
        assert frame.index.equals(FRAME.index)
    assert np.array_equal(drawn.to_frame()[["map_x", "map_y"]], drawn.positions)
    for shown in (result, drawn, drawn.quality):
        assert len(repr(shown)) < 100
        assert "Neighbour recall" in shown._repr_html_()
    assert all(result.plot(kind).data for kind in ("spectrum", "splits", "map"))
    assert [trace.name for trace in drawn.plot().data] == ["&lt;b&gt;x&lt;/b&gt;", "y"]
    assert drawn.plot(color="a").data[0].marker.color == pytest.approx(X[:, 0])
    with pytest.raises(InputError, match="Give one for each row"):
        drawn.plot(color=[1, 2])


def test_progress_shows_on_request_and_can_be_silenced(capsys, monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    embed(X, progress=True)
    assert "%" in capsys.readouterr().err
    draw_map(X, progress=False)
    assert capsys.readouterr().err == ""


def test_inverse_transform_is_pcas_and_undoes_any_map():
    theirs, ours = PCA(3).fit(X), DiffRed(k1=3, k2=0).fit(X)
    expected = theirs.inverse_transform(theirs.transform(X))
    assert ours.inverse_transform(ours.transform(X)) == pytest.approx(expected)
    mixed = DiffRed(k1=2, k2=2, random_state=0).fit(X.astype(np.float32))
    embedded = mixed.transform(X.astype(np.float32))
    assert mixed.inverse_transform(embedded).dtype == np.float32
    assert mixed.transform(mixed.inverse_transform(embedded)) == pytest.approx(embedded, abs=1e-4)
    full = DiffRed(k1=2, k2=4, random_state=0).fit(X)
    assert full.inverse_transform(full.transform(X)) == pytest.approx(X)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
@pytest.mark.parametrize("kind", ["frame", "sparse", "wide", "large", "mapped", "refined"])
def test_results_can_be_copied_and_pickled(kind, clone, tmp_path, monkeypatch):
    monkeypatch.setattr(borrowing, "COPIED_BYTES", 0 if kind == "large" else 2**24)
    monkeypatch.setattr(limits, "MAPPED_BYTES", 0)
    monkeypatch.setattr(points, "_BLOCK_CELLS", 1000)
    rows = naive.decaying(30, 90) if kind in ("wide", "mapped") else X
    np.save(tmp_path / "x.npy", rows)
    data = {"frame": LABELLED, "sparse": sparse.csr_array(X), "mapped": tmp_path / "x.npy"}
    result = embed(data.get(kind, rows), optimize="distances" if kind == "refined" else None, dim=3)
    drawn = draw_map(result)
    expected = result.recall, result.exact_stress(), drawn.place(rows[:3] * 1.01)
    other, other_map = clone(result), clone(drawn)
    (tmp_path / "x.npy").write_bytes(b"")
    assert (other.recall, other.exact_stress()) == pytest.approx(expected[:2])
    assert other.model().transform(rows) == pytest.approx(result.coordinates)
    assert other_map.place(rows[:3] * 1.01) == pytest.approx(expected[2])
    assert other_map.clusters.equals(drawn.clusters)
    assert draw_map(other).positions == pytest.approx(drawn.positions)


def test_a_metric_is_told_of_its_preprocessing():
    for function in (embed, draw_map, compare):
        with pytest.raises(InputError, match='preprocess="unit"'):
            function(X, metric="cosine")
