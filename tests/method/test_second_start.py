"""What the app keeps on disk gives, without the work, what the work gave."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diffred_core import embed
from diffred_core.data.source import IN_MEMORY, Source
from diffred_core.matrix import disk_cache
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.recommendation import advise, is_advice_stored
from diffred_core.rivals.contest import Contest
from diffred_core.settings import Settings
from diffred_core.support.progress import reporting
from tests import naive

LIKE = Settings(k1=0, k2=3, eta=5)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFRED_CACHE_DIR", str(tmp_path))


def started(X, seed=0):
    return Embedder(AnalysedMatrix(X, "center", 9, disk_cache.DiskCache("data")), seed)


@pytest.mark.parametrize(
    "X", [naive.decaying(150, 12), naive.decaying(40, 90), naive.decaying(8, 5)], ids=len
)
def test_the_recommendation_comes_back_whole(X):
    first, tasks = advise(started(X), LIKE), []
    with reporting(lambda task, _: tasks.append(task)):
        second = advise(started(X), LIKE)
    assert set(tasks) <= {"Scoring the draws"}
    assert second.seconds == first.seconds
    for goal, found in second.by_goal.items():
        fresh = embed(X, dim=3, eta=5, optimize=goal)
        assert (found.best.settings, found.best.refinement) == (fresh.settings, fresh.refinement)
        assert_allclose(found.best.coordinates, fresh.coordinates, atol=1e-6)
        assert found.best.recall == pytest.approx(fresh.recall)
        assert found.judged == first.by_goal[goal].judged
        assert found.held_out == first.by_goal[goal].held_out


def test_other_draws_and_other_code_get_nothing_of_it(monkeypatch):
    advise(started(X := naive.decaying(30, 6)), LIKE)
    assert is_advice_stored(started(X), LIKE)
    assert not is_advice_stored(started(X, seed=1), LIKE)
    assert not any(
        is_advice_stored(started(X), replace(LIKE, **{name: 4})) for name in ("k2", "eta")
    )
    monkeypatch.setattr(disk_cache, "_edition", lambda: "a later one")
    assert not is_advice_stored(started(X), LIKE)


@pytest.mark.parametrize("n_rows", [50, 2100])
def test_measured_stresses_come_back_with_their_intervals(n_rows, monkeypatch):
    X = naive.decaying(n_rows, 6)
    first, second = started(X), started(X)
    first.keep_stresses("track", lambda: (first.stress(2, 2, 5), first.recall(2, 2, 5)))
    second.keep_stresses("track", pytest.fail)
    monkeypatch.setattr(AnalysedMatrix, "stress_beside", pytest.fail)
    assert second.stress(2, 2, 5) == first.stress(2, 2, 5)


def test_a_method_is_timed_by_its_work_and_not_by_the_cache():
    X, settings, runs = naive.decaying(60, 6), replace(LIKE, k1=1), []
    for _ in range(2):
        analysis, tasks = started(X).analysis, []
        saved = analysis.store.seconds_saved
        with reporting(lambda task, _, tasks=tasks: tasks.append(task)):
            Contest(analysis, with_slow=False).run("diffred-refined", settings, None)
        runs.append(any(task.startswith("Refining") for task in tasks))
    assert runs == [True, True]
    assert analysis.seconds > saved > 0


def test_each_example_has_its_own_entries_and_data_from_memory_has_none():
    sources = Source("synthetic"), Source("synthetic", decay=1.0), Source(path=IN_MEMORY)
    dataset = sources[0].load()
    usual, steeper, private = (
        disk_cache.cache_of(source, dataset, "center", at_any_size=True) for source in sources
    )
    usual.remember("part", lambda: {"x": np.ones(2)})
    assert (usual.has("part"), steeper.has("part"), private) == (True, False, None)
    reread = replace(dataset, X=dataset.X + np.eye(*dataset.X.shape))
    assert not disk_cache.cache_of(sources[0], reread, "center", at_any_size=True).has("part")


def test_the_entries_are_bounded_in_number(monkeypatch, tmp_path):
    monkeypatch.setattr(disk_cache, "_MOST_ENTRIES", 3)
    for name in "abcde":
        disk_cache.DiskCache("data").remember(name, lambda: {"x": 1})
    assert len(list(tmp_path.rglob("*.npz"))) == 3
