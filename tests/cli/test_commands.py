import json
import signal
import socket
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from diffred_core import DiffRed
from diffred_core.cli.commands import cli
from diffred_core.export import tables
from tests import naive

X = naive.decaying(60, 6)


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(X, columns=list("abcdef"))
    table = table.assign(id=[f"{i:03}" for i in range(60)], kind=list("xyz") * 20)
    table.to_csv("data.csv", index=False)
    return table


def run(line, succeeds=True):
    result = CliRunner().invoke(cli, line.split(), catch_exceptions=False)
    assert (result.exit_code == 0) == succeeds, result.output
    return result


@pytest.mark.parametrize("suffix", ["csv", "parquet", "npy"])
def test_embed_writes_the_estimators_embedding(data, suffix):
    result = run(f"embed data.csv -o out.{suffix} --k1 1 --k2 2 --seed 3 --label kind --json")
    expected = DiffRed(k1=1, k2=2, random_state=3).fit_transform(X)
    if suffix == "npy":
        assert_allclose(np.load("out.npy"), expected)
    else:
        table = (
            pd.read_csv("out.csv", dtype={"id": str})
            if suffix == "csv"
            else pd.read_parquet("out.parquet")
        )
        assert list(table.columns) == ["id", "kind", "pc1", "rp1", "rp2"]
        assert table.id.tolist() == data.id.tolist()
        assert_allclose(table.iloc[:, 2:], expected)
    summary = json.loads(result.stdout)
    assert summary["stress"] == pytest.approx(naive.stress(X, expected))
    assert summary["m1"] == pytest.approx(naive.m1(X - X.mean(axis=0), expected))
    assert (summary["n_rows"], summary["n_features"], summary["eta"]) == (60, 6, 100)


def test_optimize_writes_the_estimators_choice_and_a_model_that_repeats_it():
    result = run("embed data.csv -o out.npy --dim 2 --optimize distances --save-model m.npz --json")
    model, summary = DiffRed(2, optimize="distances", random_state=0), json.loads(result.stdout)
    assert_allclose(np.load("out.npy"), model.fit_transform(X), atol=1e-6)
    assert (summary["keep_lengths"], summary["refine"]) == (model.keep_lengths_, model.refine_)
    run("apply m.npz data.csv -o again.npy")
    assert_allclose(np.load("again.npy"), np.load("out.npy"), atol=1e-9)
    refused = run("embed data.csv -o out.npy --k1 1 --optimize neighbors", succeeds=False)
    assert "cannot go with k1" in refused.output


def test_undefined_bounds_are_null():
    summary = json.loads(run("embed data.csv -o out.csv --k1 2 --k2 0 --json").stdout)
    assert summary["stress_bound"] is summary["m1_bound"] is None


def test_every_extra_output():
    run("embed data.csv -o out.csv --dim 2 --refine --map tsne --report r.html --projector p.zip")
    assert list(pd.read_csv("out.csv").columns[2:]) == ["dim1", "dim2", "map_x", "map_y"]
    with zipfile.ZipFile("p.zip") as archive:
        assert_allclose(
            np.loadtxt(archive.open("vectors.tsv")), pd.read_csv("out.csv").iloc[:, 2:4]
        )
        assert archive.read("metadata.tsv").decode().splitlines()[:2] == [
            "row\tid\tkind",
            "1\t000\tx",
        ]


def test_dropped_rows_keep_their_places(data):
    data.loc[[0, 7], "c"] = np.nan
    data.to_csv("data.csv", index=False)
    run("embed data.csv -o out.csv --k1 1 --k2 1 --missing drop")
    table = pd.read_csv("out.csv", dtype={"id": str})
    assert table.id.tolist() == data.id.tolist()
    assert table.index[table.pc1.isna()].tolist() == [0, 7]
    kept = np.delete(X, [0, 7], axis=0)
    assert_allclose(
        table.dropna().iloc[:, 2:], DiffRed(k1=1, k2=1, random_state=0).fit_transform(kept)
    )


@pytest.mark.parametrize("kind", ["center", "standardize", "unit", "paper"])
def test_apply_matches_columns_by_name(data, kind):
    run(f"embed data.csv -o old.csv --k1 1 --k2 2 --preprocess {kind} --save-model model.npz")
    data.iloc[5:9, ::-1].assign(extra=1.5).to_csv("new.csv", index=False)
    run("apply model.npz new.csv -o out.csv")
    assert_allclose(pd.read_csv("out.csv").iloc[:, -3:], pd.read_csv("old.csv").iloc[5:9, -3:])
    data.drop(columns="d").to_csv("new.csv", index=False)
    assert "“d”" in run("apply model.npz new.csv -o out.csv", succeeds=False).stderr


def test_compare():
    scores = json.loads(run("compare data.csv --dim 3 --methods pca,diffred --json").stdout)
    assert [score["method"] for score in scores] == ["pca", "diffred"]
    expected = naive.stress(X, DiffRed(3, random_state=0).fit_transform(X))
    assert scores[1]["stress"] == pytest.approx(expected)
    assert "keeps distances best" in run("compare example:cancer --methods random,pca").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("embed absent.csv -o out.csv", "absent.csv"),
        ("embed data.csv -o data.csv", "overwrite"),
        ("embed data.csv -o out.csv --save-model ./out.csv", "two outputs"),
        ("embed data.csv -o out.txt", "no known format"),
        ("embed data.csv -o nowhere/out.csv", "does not exist"),
        ("embed data.csv -o out.csv --dim 7", "6 feature"),
        ("embed data.csv -o out.csv --label nope", "nope"),
        ("embed example:nope -o out.csv", "fashion"),
        ("apply data.csv data.csv -o out.csv", "not a DiffRed Explorer model"),
        ("compare data.csv --methods lle", "no method “lle”"),
        ("absent.csv --no-browser", "absent.csv"),
    ],
)
def test_bad_input_gets_a_sentence_and_leaves_no_file(tmp_path, line, message):
    assert message in run(line, succeeds=False).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


def test_a_link_to_the_input_is_not_overwritten(tmp_path):
    (tmp_path / "link.csv").symlink_to("data.csv")
    assert "overwrite" in run("embed data.csv -o link.csv", succeeds=False).stderr


def test_a_busy_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "another --port" in run(f"--port {busy.getsockname()[1]}", succeeds=False).stderr


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(_, file):
        file.write(b"half")
        raise KeyboardInterrupt

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setitem(tables.WRITERS, ".csv", interrupted)
    run("embed data.csv -o out.csv", succeeds=False)
    assert (tmp_path / "out.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_ctrl_c_ends_the_command_quietly(tmp_path):
    command = [sys.executable, "-m", "diffred_core", "embed", "example:fashion", "-o", "out.csv"]
    with subprocess.Popen(
        [*command, "--map", "tsne"], stderr=subprocess.PIPE, text=True
    ) as process:
        assert "%" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 1
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]
