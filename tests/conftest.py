import sys

import pytest
from hypothesis import settings

from diffred_core.encoders import store
from diffred_core.method import solvers
from diffred_core.support.worker.client import Worker

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
# `make test-models` runs these.
collect_ignore = ["real_models"]


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and the two workers must collect the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """AppTest leaves the app as `__main__`, which a later test's new processes would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session", autouse=True)
def own_vectors(tmp_path_factory):
    """Or a test would find the vectors of its last run, and leave its own in the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "cache_folder", tmp_path_factory.getbasetemp)
        yield


@pytest.fixture(scope="session")
def worker():
    with Worker() as shared:
        yield shared


@pytest.fixture(params=["svd", "gram", "leading"])
def solver(request, monkeypatch):
    """Sends small matrices down each of the paths that large ones take."""
    if request.param != "svd":
        monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
    if request.param == "leading":
        monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 50)
        monkeypatch.setattr(solvers, "COMPLETE_LIMIT_SPARSE", 50)
    return request.param
