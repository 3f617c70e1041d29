import pytest

from diffred_core.encoders import loading, store
from tests.encoders.hub import mock_hub
from tests.encoders.tiny import tiny_encoder


@pytest.fixture(autouse=True)
def fresh(tmp_path, monkeypatch):
    """As on a machine that has encoded nothing yet."""
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("DIFFRED_ENCODERS", raising=False)
    monkeypatch.setattr(loading, "_loaded", {})


@pytest.fixture
def encoder(tmp_path):
    return tiny_encoder(tmp_path / "tiny")


@pytest.fixture
def hub(tmp_path, monkeypatch):
    with mock_hub(tmp_path, monkeypatch) as served:
        yield served
