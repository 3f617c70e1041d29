"""Files in which other numbers than the obvious ones are the data."""

import base64
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import zarr
from numpy.testing import assert_array_equal
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core import InputError, read_dataset
from diffred_core.data import limits
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from tests.data import samples
from tests.data.released_readings import LATER
from tests.data.samples import CELLS, GENES, X, lines, zipped
from tests.naive import dense

REVIEWS = [
    f"the {name} soup was rather {taste} today" for name in CELLS for taste in ("hot", "odd")
]


def later(read, name, **options):
    content, usual = LATER[name]
    return read(content, name, **usual | options)


@pytest.mark.parametrize("n_numbers", [0, 1, 2, 5])
def test_prose_beside_few_numbers_is_proposed_and_the_app_takes_it(write, n_numbers):
    numbers = np.random.default_rng(0).normal(size=(12, n_numbers))
    path = write(pd.DataFrame(numbers).add_prefix("n").assign(review=REVIEWS).to_csv())
    source = Source.parse(str(path), ReadOptions())
    in_app = source.load(takes_text=True)
    if n_numbers < 2:
        assert dense(in_app.X) == pytest.approx(TfidfVectorizer().fit_transform(REVIEWS).toarray())
        assert ("Took the text in “review”" in in_app.warnings[0]) == bool(n_numbers)
        assert_array_equal(dense(source.as_read(in_app).load().X), dense(in_app.X))
    if n_numbers:
        plain = read_dataset(path)
        wishes = [wish.options for wish in plain.findings.proposals.values()]
        assert ({"text_column": "review"} in wishes) == (n_numbers < 5) == bool(plain.warnings)
        refused = Source.parse(str(path), ReadOptions(text_column="")).load(takes_text=True)
        assert pytest.approx(numbers) == refused.X and not refused.warnings


@pytest.mark.parametrize("name", ["replies.jsonl", "replies.parquet"])
def test_a_vector_in_a_list_of_one_record_is_found(read, name):
    bodies = [{"data": [{"index": 0, "embedding": (row / 4).tolist()}]} for row in X]
    replies = [{"response": {"status_code": 200 + at, "body": b}} for at, b in enumerate(bodies)]
    frame = pd.DataFrame(replies)
    as_text = frame.to_json(orient="records", lines=True)
    assert_array_equal(read(as_text if "json" in name else frame.to_parquet(), name).X, X / 4)


def test_several_vectors_in_a_row_are_not_passed_over_in_silence(read):
    data = [{"embedding": row} for row in (X / 4).tolist()]
    rows = [
        {"status": 200 + at % 2, "ms": at * 7 % 5, "data": data[: 2 + at % 2]} for at in range(6)
    ]
    warnings = read("\n".join(map(json.dumps, rows)), "a.jsonl").warnings
    assert any("“data” holds vectors in records" in warning for warning in warnings)


def test_a_surveys_bookkeeping_is_set_aside_where_declared_and_else_proposed(read):
    own = {
        "Duration (in seconds)": "duration",
        "Progress": "progress",
        "T_Click Count": "QID9_CLICK_COUNT",
    }
    ids = own | {name: f"QID{at}" for at, name in enumerate(GENES)}
    rows = np.c_[X[:, :3] * 100, X].tolist()
    marks = [json.dumps({"ImportId": name}) for name in ids.values()]
    declared = lines([list(ids), ["Why?"] * 7, marks, *rows])
    assert_array_equal(read(declared).X, X)
    assert read(declared, include=["Progress"]).feature_names == ["Progress", *GENES]
    trimmed = read(lines([list(ids), *rows]))
    assert trimmed.X.shape == (6, 7)
    assert {"exclude": tuple(own)} in [each.options for each in trimmed.findings.proposals.values()]
    assert not read(lines([["Progress", "Duration", "Status", "Seed"], *X])).warnings


@pytest.mark.parametrize("pattern", ["S1_{}_liver", "{}_liver", "{}-liver.v2", "GSM1_liver.{}"])
@pytest.mark.parametrize("way", ["matrix", "folder", "zip"])
def test_10x_is_known_wherever_its_sample_is_named(tmp_path, read, pattern, way):
    files = {
        f"{pattern.format(name.split('.')[0])}.{name.split('.')[1]}": content
        for name, content in samples.tenx_files().items()
    }
    if way == "zip":
        data = read(zipped(files), "a.zip")
    else:
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
            (tmp_path / name.replace("liver", "lung")).write_bytes(b"other\n" * (way == "matrix"))
        for other in tmp_path.glob("*lung*.mtx"):
            other.unlink()
        data = read_dataset(tmp_path / next(iter(files)) if way == "matrix" else tmp_path)
    assert (dense(data.X).tolist(), data.feature_names) == (X.tolist(), GENES)


def test_geo_keeps_each_channel_and_each_untagged_line(read):
    data = later(read, "channels.txt", include=[])
    assert ["".join(data.metadata[n]) for n in ("state", "state (ch2)")] == ["iiiwww", "wwwiii"]
    assert "".join(data.labels) == "iiiwww"
    untagged = [["!Sample_characteristics_ch1", *cells] for cells in ("iiiwww", "yoyoyo")]
    metadata = read(lines(samples.GEO[:2] + untagged + samples.GEO[4:])).metadata
    assert {"iiiwww", "yoyoyo"} <= {"".join(column) for _, column in metadata.items()}


def test_looms_escapes_are_undone_and_a_plain_ampersand_stays(read):
    arrays = {"matrix": X.T, "row_attrs/Gene": ["IFN&#947;", "R&amp", "C", "D"]}
    data = read(samples.hdf5(arrays | {"col_attrs/kind": ["na&#239;ve"] * 6}), "a.loom")
    assert (data.feature_names[:2], data.metadata.kind[0]) == (["IFNγ", "R&amp"], "naïve")


@pytest.mark.parametrize(
    "options",
    [{"categories": "onehot"}, {"categories": "ordinal", "exclude": ["b"]}, {"include": ["c"]}],
)
def test_sparse_arff_codes_its_categories_as_dense_arff_does(read, options):
    content = LATER["sparse.arff"][0]
    rows = "1,blue,0,x\n5,red,0,y\n0,blue,4,y\n3,red,0,x\n"
    expected = read(content[: content.index("{0 1")] + rows, "a.arff", **options)
    found = read(content, "b.arff", **options)
    assert (dense(found.X).tolist(), found.feature_names) == (
        expected.X.tolist(),
        expected.feature_names,
    )
    for like in (found.recipe, expected.recipe):
        assert_array_equal(dense(read(content, "b.arff", like=like).X), expected.X)


def test_padded_numbers_are_numbers_where_arff_declares_them(read):
    assert_array_equal(later(read, "padded.arff").X[:, 2], 3 * X[:, 2])


def test_octaves_matrices_are_kept_apart(read):
    assert_array_equal(later(read, "octave.txt").X, X)
    assert_array_equal(later(read, "octave.txt", array="small").X, X[:2] + 9)


def test_octaves_matrix_is_found_far_down_and_a_sparse_one_is_refused(tmp_path):
    def variable(name, M, kind="matrix"):
        head = f"# name: {name} \n# type: {kind} \n# rows: {len(M)} \n# columns: {M.shape[1]} \n"
        return head + "".join(f" {' '.join(map(str, row))}\n" for row in M.tolist()) + "\n\n"

    long, path = np.tile(X, (40, 1)), tmp_path / "o.txt"
    path.write_text("# Created by Octave\n" + variable("y", long[:, :1]) + variable("X", long))
    assert_array_equal(read_dataset(path).X, long)
    path.write_text("# Created by Octave\n" + variable("S", X[:, :3], "sparse matrix"))
    with pytest.raises(InputError, match="no plain matrix"):
        read_dataset(path)


@pytest.mark.parametrize(
    "sentence", ["这个产品非常好我喜欢质量很差不会再买了{}", "word " * 12 + "{}"]
)
def test_long_text_that_repeats_or_has_no_spaces_is_proposed(tmp_path, sentence):
    reviews = [sentence.format(at % 10) for at in range(60)]
    pd.DataFrame({"review": reviews, "score": np.arange(60) % 7}).to_csv(
        path := tmp_path / "r.csv", index=False
    )
    assert any("“review” plays no part" in warning for warning in read_dataset(path).warnings)


def test_vectors_in_base64_are_not_passed_over_in_silence(tmp_path):
    codes = [base64.b64encode(np.tile(row, 4).tobytes()).decode() for row in X]
    frame = pd.DataFrame({"tokens": np.arange(len(X)) % 3, "embedding": codes})
    frame.to_json(path := tmp_path / "e.jsonl", orient="records", lines=True)
    assert any("“embedding” holds vectors" in said for said in read_dataset(path).warnings)


@pytest.mark.parametrize(
    "layout",
    [
        {"chunks": (2, 2)},
        {"chunks": (2, 2), "zarr_format": 2},
        {"chunks": (1, 1), "shards": (2, 2)},
    ],
)
def test_a_zarr_array_tells_of_its_absent_chunks(tmp_path, layout):
    store = tmp_path / "a.zarr"
    zarr.create_array(store, data=np.arange(16.0).reshape(8, 2), **layout)
    assert not any("lacks" in warning for warning in read_dataset(store).warnings)
    (store / ("1.0" if "zarr_format" in layout else "c/1/0")).unlink()
    assert "lacks 1 of its 4 chunks" in read_dataset(store).warnings[0]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("inner", [None, "cells.zarr"])
@pytest.mark.parametrize("is_group", [False, True])
def test_a_zipped_zarr_store_is_read_whole(tmp_path, monkeypatch, version, inner, is_group):
    monkeypatch.setattr(limits, "MAPPED_BYTES", 0)
    store, options = tmp_path / "cells.zarr", {"shape": X.shape, "chunks": (4, 2), "dtype": "f4"}
    if is_group:
        zarr.open_group(store, mode="w", zarr_format=version).create_array("X", **options)[:] = X
    else:
        zarr.create_array(store, zarr_format=version, **options)[:] = X
    path = shutil.make_archive(tmp_path / "up", "zip", tmp_path if inner else store, inner)
    assert_array_equal(read_dataset(path).X, X, strict=True)


def test_a_zip_of_two_stores_is_refused(read):
    with pytest.raises(InputError, match="Zip one by itself"):
        read(zipped({"a/zarr.json": "{}", "b/zarr.json": "{}"}), "a.zip")
