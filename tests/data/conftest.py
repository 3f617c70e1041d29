import pytest

from diffred_core import read_dataset


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read text or bytes as if they were a file."""
    return lambda content, name="data.csv", **options: read_dataset(write(content, name), **options)
