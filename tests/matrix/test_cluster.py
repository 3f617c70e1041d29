import dask.array as da
import numpy as np
import pandas as pd
import pytest
import zarr
from click.testing import CliRunner
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

from diffred_core import DiffRed, read_dataset
from diffred_core.cli.commands import cli
from diffred_core.data import limits
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.matrix.cluster import read_on_cluster
from diffred_core.method import solvers
from tests import naive


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


def fitted(X):
    return DiffRed(6, eta=10, random_state=4).fit_transform(X)


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((2200, 40), (500, 40)),
        ((2200, 40), (777, 13)),
        ((40, 900), (40, 250)),
        ((40, 900), (7, 900)),
    ],
)
def test_any_chunks_give_numpys_embedding_lazily(cluster, monkeypatch, shape, chunks):
    X = naive.decaying(*shape)
    expected = fitted(X)
    monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
    with Client(cluster):
        lazy = fitted(da.from_array(X, chunks=chunks))
        assert isinstance(lazy, da.Array)
        assert_allclose(lazy.compute(), expected, atol=1e-8)


def test_both_sides_large(cluster, monkeypatch):
    monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 50)
    X = naive.decaying(100, 300)
    with Client(cluster):
        assert_allclose(fitted(da.from_array(X, chunks=(100, 120))).compute(), fitted(X), atol=1e-7)


def test_the_job_survives_the_loss_of_a_worker(cluster, tmp_path):
    X, marker = naive.decaying(2200, 40), tmp_path / "died"

    def die_once(block):
        if len(block) and not marker.exists():
            marker.touch()
            __import__("os")._exit(1)
        return block

    with Client(cluster):
        lazy = da.from_array(X, chunks=(300, 40)).map_blocks(die_once, meta=X[:0])
        assert_allclose(fitted(lazy).compute(), fitted(X), atol=1e-8)
    assert marker.exists()


@pytest.mark.parametrize("name", ["x.zarr", "x.parquet", "vectors.parquet"])
def test_the_command_on_a_cluster(cluster, tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "SENT_BYTES", 100)
    X, path, out = naive.decaying(300, 12), tmp_path / name, tmp_path / "out.csv"
    table = (
        pd.DataFrame({"vector": list(X)}) if "vectors" in name else pd.DataFrame(X).add_prefix("f")
    )
    if name.endswith("zarr"):
        zarr.create_array(path, data=X, chunks=(70, 5))
    else:
        table.assign(id=range(300), label=list("abc") * 100).to_parquet(path, row_group_size=90)
    flags = ["--dim", "6", "--eta", "10", "--seed", "4", "--scheduler", cluster.scheduler_address]
    result = CliRunner().invoke(cli, ["embed", str(path), "-o", str(out), *flags])
    assert result.exit_code == 0, result.output
    written = pd.read_csv(out)
    assert_allclose(written.iloc[:, -6:], fitted(X), atol=1e-8)
    assert list(written.columns[:-6]) == ([] if name.endswith("zarr") else ["id", "label"])


def test_other_formats_are_refused(cluster, tmp_path):
    np.save(tmp_path / "x.npy", np.eye(3))
    arguments = [str(tmp_path / "x.npy"), "-o", str(tmp_path / "y.csv")]
    result = CliRunner().invoke(
        cli, ["embed", *arguments, "--scheduler", cluster.scheduler_address]
    )
    assert result.exit_code == 1
    assert "only a 2-D Zarr array or a Parquet" in result.stderr


def awkward_table():
    X = naive.decaying(300, 5)
    table = pd.DataFrame(X[:, :3], [f"r{at}" for at in range(300)], list("abc")).assign(
        # It counts up in the first rows only, so those alone would call it an index.
        step=np.arange(300) % 200,
        place=[{"lat": row[3], "town": "pqr"[at % 3]} for at, row in enumerate(X)],
        year=np.repeat([2023, 2024], 150),
        user_id=pd.array([None, *range(1000, 1299)]),
    )
    table.iloc[250, 1] = np.nan
    return table


@pytest.mark.parametrize("sent_bytes", [100, 10**6])
@pytest.mark.parametrize("partitions", [None, ["year"]])
@pytest.mark.parametrize("options", [{}, {"categories": "onehot", "label": "a"}])
def test_parquet_is_the_same_with_a_cluster(tmp_path, monkeypatch, sent_bytes, partitions, options):
    monkeypatch.setattr(limits, "SENT_BYTES", sent_bytes)
    table, path = awkward_table(), tmp_path / "t.parquet"
    table.to_parquet(path, partition_cols=partitions, row_group_size=70)
    local = read_dataset(path, **options)
    assert local.metadata[local.id_column].tolist() == table.index.tolist()
    assert {"step", "place.lat"} < set(local.feature_names)
    assert ("year" in local.metadata) == bool(partitions)
    with read_on_cluster(Source(path=str(path), options=ReadOptions(**options)), None) as lazy:
        assert_allclose(lazy.X.compute(), local.X)
    pd.testing.assert_frame_equal(lazy.metadata, local.metadata)
    for name in ("feature_names", "label", "id_column"):
        assert getattr(lazy, name) == getattr(local, name)
