import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from diffred_core import draw_map, embed
from diffred_core.cli.commands import cli
from tests import naive

X, LABELS = naive.clusters_in_noise(240, 1000, strength=0.4)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", X)
    return lambda flags: CliRunner().invoke(cli, f"embed x.npy -o out.csv --json {flags}".split())


def test_the_anchored_map_is_the_librarys_and_has_its_clusters(run):
    assert run("--map anchored --balance 0.3 --seed 2 --clusters").exit_code == 0
    written = pd.read_csv("out.csv")
    expected = draw_map(X, balance=0.3, seed=2).positions
    assert written[["map_x", "map_y"]].to_numpy() == pytest.approx(expected)
    assert written.groupby(LABELS).cluster.nunique().tolist() == [1] * 6
    assert written.cluster.nunique() == 6


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [("", "--optimize neighbors"), ("--map anchored --map-from embedding", "--map-from data")],
)
def test_lost_neighbours_are_told_with_the_number_and_the_remedy(run, flags, remedy):
    (note,) = json.loads(run(flags).stdout)["notes"]
    assert f"only {embed(X).recall:.1%}" in note
    assert remedy in note


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--map anchored --map-dim 3", "two dimensions only"), ("--balance 0.2", "need a map")],
)
def test_flags_that_cannot_apply_are_refused(run, flags, cause):
    result = run(flags)
    assert result.exit_code != 0
    assert cause in result.stderr
