import gc
import os
import sys

import pytest
from hypothesis import settings

from diffred_core.method import solvers
from diffred_core.support.files import cache_folder
from diffred_core.support.worker.client import Worker

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
# `make test-models` runs these.
collect_ignore = ["real_models"]


# The files of a group run in one process, where they share a server, or a worker that has
# compiled UMAP and the app's finished jobs. Every other file is a group of its own.
GROUPS = {
    "sliders": tuple(
        f"browser/test_{name}"
        for name in ("tune", "live_map", "spectrum", "learn", "legibility", "explore", "leaving")
    ),
    "browser": ("browser/",),
    "layouts": ("maps/test_drawing", "maps/test_anchored", "rivals/", "test_released"),
    "pages": ("pages/", "lessons/test_learn_page"),
}
# These run the product as `tests/brief.py` shortens it.
BRIEF = (
    *(
        "browser/",
        "pages/",
        "lessons/test_learn_page",
        "export/test_viewer",
        "review/",
        "cli/",
        "encoders/",
    ),
    *("rivals/", "maps/test_strangers", "method/test_second_start", "test_saved_map"),
    *("test_ordinary_values", "test_every_input", "test_results", "test_cluster_count"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def group_of(item):
        file = item.nodeid.partition("::")[0].removeprefix("tests/")
        return next((name for name, starts in GROUPS.items() if file.startswith(starts)), file)

    items.sort(key=lambda item: [*GROUPS, group_of(item)].index(group_of(item)))
    for item in items if items and items[0].config.pluginmanager.hasplugin("xdist") else ():
        item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_collection_finish():
    gc.freeze()  # Or every full collection would go through all the modules again.


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and the two workers must collect the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """AppTest leaves the app as `__main__`, which a later test's new processes would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Or a test would find the results of its last run, and leave its own in the user's cache.

    Only UMAP's compiled code stays where it was.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", f"{cache_folder()}/numba")
        )
        patch.setenv("DIFFRED_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module", autouse=True)
def brief_searches(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.node.nodeid.removeprefix("tests/").startswith(BRIEF):
            from tests import brief

            brief.shorten(patch)
        yield


@pytest.fixture(scope="session")
def worker():
    """Each new one takes many seconds to compile UMAP."""
    with Worker() as shared:
        yield shared


@pytest.fixture
def lent_worker(worker, monkeypatch):
    """The library and the command use that worker, in place of starting one."""
    monkeypatch.setattr(Worker, "__enter__", lambda _: worker)


@pytest.fixture(params=["svd", "gram", "leading"])
def solver(request, monkeypatch):
    """Sends small matrices down each of the paths that large ones take."""
    if request.param != "svd":
        monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
    if request.param == "leading":
        monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 50)
        monkeypatch.setattr(solvers, "COMPLETE_LIMIT_SPARSE", 50)
    return request.param
