import pytest

from pages.runtime.server import board


@pytest.fixture(autouse=True)
def tidy_visit(monkeypatch, worker):
    """A test's visitor never leaves, so their jobs would run on through the next tests."""
    monkeypatch.setattr("pages.runtime.map_jobs.worker", worker)
    monkeypatch.setattr("pages.runtime.server.worker", worker)
    monkeypatch.setattr("pages.runtime.frame.SECONDS_TO_DRAW", 0)
    yield
    for visitor in {visitor for visitor, _ in [*board._slots]}:
        board.withdraw(visitor, lambda *_: False)


@pytest.fixture(scope="module", autouse=True)
def own_files_forgotten():
    """The results for a test's own files are of no use to the next, and slow the tidying."""
    yield
    for job in [*board._jobs.values()]:
        if not getattr(job.key[0][0], "example", None):
            board.forget(job)
