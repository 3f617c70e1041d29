import csv
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from diffred_core import embed
from diffred_core.cli.commands import cli
from diffred_core.data.dataset import Dataset
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.export.repeat import command_line, python_snippet
from diffred_core.export.tables import WRITERS, Table, as_bytes
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.settings import MapSettings
from diffred_core.settings import Settings
from tests import naive

TEXTS = ["=1+1", " @x", "-cmd", "<img src=x>", "**a**", "-5", "+1e3", "é\r=2", None]


def written(suffix):
    metadata = pd.DataFrame({"=name": TEXTS, "pc1": -np.arange(9)})
    drawn = Map(np.array([1, 3]), np.array([[1.0, 2], [3, 4]]))
    table = Table(Dataset(np.eye(9), [], metadata), np.full((9, 1), -0.1), ["pc1"], drawn)
    return as_bytes(lambda file: WRITERS[suffix](table, file))


def test_csv_keeps_formulas_as_text_and_numbers_as_they_are():
    header, *rows = csv.reader(io.StringIO(written(".csv").decode("utf-8-sig"), newline=""))
    assert header == ["'=name", "pc1_input", "pc1", "map_x", "map_y"]
    assert [row[0] for row in rows] == ["'=1+1", "' @x", "'-cmd", *TEXTS[3:-1], ""]
    assert [row[1:] for row in rows[1:3]] == [["-1", "-0.1", "1.0", "2.0"], ["-2", "-0.1", "", ""]]


def test_parquet_keeps_text_exactly():
    assert pd.read_parquet(io.BytesIO(written(".parquet")))["=name"].tolist()[:-1] == TEXTS[:-1]


@pytest.mark.parametrize("example", [False, True])
def test_the_snippet_and_the_command_make_the_same_embedding(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(naive.decaying(40, 5), columns=["a", "b c", "it's", "d", "-e"])
    table.assign(group=list("xy") * 20).to_csv("-my 'data'.csv", index=False)
    options = ReadOptions(exclude=("it's", "-e"), categories="onehot", label="")
    source = Source(path=str(tmp_path / "-my 'data'.csv"), options=options)
    if example:
        source = Source("synthetic", decay=1.25, spikes=0)
    wishes = {"eta": 7, "seed": 9, "preprocess": "unit", "projection": "sparse", "refine": example}
    original = embed(source.load(), k1=1, k2=2, selection="stress", keep_lengths=example, **wishes)
    snippet, command = (make(source, original.settings) for make in (python_snippet, command_line))
    assert str(tmp_path) not in snippet + command
    variables = {}
    exec(snippet, variables)
    assert_allclose(variables["embedding"], original.coordinates)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(command, shell=True, check=True, env=os.environ | {"PATH": path})
    assert_allclose(pd.read_csv("embedding.csv").iloc[:, -3:], original.coordinates, atol=1e-9)


def test_the_snippet_and_the_command_make_the_same_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", naive.decaying(90, 8))
    drawing = MapSettings(balance=0.25, map_from="embedding", align=True)
    arguments = Source(path="x.npy"), Settings(k1=2, k2=3, seed=4), drawing
    exec(python_snippet(*arguments), variables := {})
    result = CliRunner().invoke(cli, shlex.split(command_line(*arguments).replace("\\\n", ""))[1:])
    assert result.exit_code == 0
    assert variables["drawn"].settings.essentials() == drawing.essentials()
    assert_allclose(pd.read_csv("embedding.csv")[["map_x", "map_y"]], variables["drawn"].positions)


def test_on_windows_the_command_is_quoted_for_powershell():
    source = Source(path="it's $x.csv", options=ReadOptions(exclude=("a b", "’;")))
    assert command_line(source, Settings(k1=1, k2=1), windows=True).startswith(
        "diffred-explorer embed 'it''s $x.csv' --exclude 'a b' --exclude '’’;' -o embedding.csv"
    )
