import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from diffred_core import InputError, embed, load_model
from tests import naive

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize(
    ("version", "preprocess"), [(1, "standardize"), (2, "counts"), (3, "standardize")]
)
def test_a_model_of_each_released_format_still_gives_its_embedding(version, preprocess):
    stem = FIXTURES / f"model-v{version}"
    model = load_model(f"{stem}.npz")
    expected = pd.read_csv(f"{stem}-embedding.csv")[["pc1", "rp1", "rp2"]]
    assert_allclose(model.transform(model.read(f"{stem}-rows.csv")), expected)
    assert (model.settings.preprocess, model.settings.seed) == (preprocess, 5)
    assert model.recipe["version"] == (2 if version == 2 else 1)


@pytest.mark.parametrize("kind", ["center", "standardize", "unit", "paper", "none", "counts"])
@pytest.mark.parametrize("X", [naive.decaying(30, 8), naive.sparse_counts(20, 90)])
@pytest.mark.parametrize("lengths", [False, True])
def test_a_saved_model_embeds_one_row_as_it_did_among_the_rest(tmp_path, kind, X, lengths):
    X = abs(X) if kind == "counts" else X
    original = embed(X, k1=2, k2=2, preprocess=kind, keep_lengths=lengths)
    original.model().save(tmp_path / "model")
    model = load_model(tmp_path / "model")
    assert model.settings == original.settings
    header = json.loads(np.load(tmp_path / "model")["header"].tobytes())
    assert header["version"] == (3 if lengths else 2 if kind == "counts" else 1)
    # Releases that read formats 1 and 2 refuse a setting that they do not know.
    assert ("keep_lengths" in header["settings"]) == lengths
    for row in (X[[3]], naive.dense(X[[3]])):
        assert_allclose(model.transform(row), original.coordinates[[3]], atol=1e-9)
    with pytest.raises(InputError, match="this data has 3"):
        model.transform(np.eye(3))


def test_a_data_frame_or_a_data_set_is_matched_by_name():
    table = pd.DataFrame(naive.decaying(30, 3), columns=list("abc"))
    original = embed(table, dim=2)
    model = original.model({"feature_names": list("abc")})
    assert_allclose(model.transform(table[list("cab")].assign(note="x")), original.coordinates)
    assert_allclose(model.transform(embed(table[list("cab")]).dataset), original.coordinates)
    with pytest.raises(InputError, match="“b”"):
        model.transform(table[list("ca")])


def test_newer_and_damaged_files_are_refused(tmp_path):
    path, good = tmp_path / "model.npz", dict(np.load(FIXTURES / "model-v1.npz"))
    newer = json.dumps(json.loads(good["header"].tobytes()) | {"version": 4}).encode()
    np.savez(path, **good | {"header": np.frombuffer(newer, np.uint8)})
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        load_model(path)
    for change in ({"mean": np.zeros(2)}, {"scale": np.array([{}])}, {"components": np.zeros(3)}):
        np.savez(path, **good | change)
        with pytest.raises(InputError, match="damaged"):
            load_model(path)
    third = dict(np.load(FIXTURES / "model-v3.npz"))
    for first in (None, 3, -1, "1"):
        header = json.dumps(json.loads(third["header"].tobytes()) | {"scaled_from": first}).encode()
        np.savez(path, **third | {"header": np.frombuffer(header, np.uint8)})
        with pytest.raises(InputError, match="damaged"):
            load_model(path)
    whole = (FIXTURES / "model-v1.npz").read_bytes()
    place = whole.index(good["mean"].tobytes())
    for damaged in (b"", whole[:-40], whole[:place] + b"\1\2" + whole[place + 2 :]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            load_model(path)
