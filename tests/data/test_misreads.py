"""Files that could pass for another, plausible matrix."""

import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, PngImagePlugin
from scipy import sparse

from diffred_core import InputError, read_dataset
from diffred_core.data import limits
from diffred_core.data.memory import as_dataset
from tests.data.samples import lines

RNG = np.random.default_rng(0)
N = 40
X = RNG.normal(size=(N, 5)).round(3)
COUNTS = RNG.poisson(RNG.gamma(2, 20, (N, 1)), (N, 5))
GENES = [f"G{at}x" for at in range(N)]
START = RNG.integers(10**4, 10**7, N)
WHOLE = RNG.integers(0, 90, N)
INTEGERS = RNG.integers(-128, 128, (N, 8))


def table(first=(), values=X, last=(), names="abcde", **options):
    middle = dict(zip(names, values.T, strict=True))
    return pd.DataFrame({**dict(first), **middle, **dict(last)}).to_csv(index=False, **options)


def proposed(data, word):
    (proposal,) = (p for note, p in data.findings.proposals.items() if word in note)
    return proposal


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"gene": GENES, "Start": START, "End": START + 900, "gene_length": WHOLE}, {}),
        ({"gene": GENES, "score": WHOLE, "biotype": "coding"}, {"log2FoldChange": X[:, 0]}),
        ({"": range(N), "symbol": GENES, "Entrez": START}, {"GC": abs(X[:, 0])}),
        ({"Name": GENES, "Description": "na"}, {}),
        ({"Geneid": START}, {}),
        ({"NCBI": START}, {}),
        ({"Wavelength (nm)": np.arange(N) * 2 + 10}, {}),
        ({"shift": np.geomspace(3200, 400, N).round(2)}, {}),
        ({"t": np.arange(N) * 2.5}, {}),
    ],
)
def test_what_describes_the_features_is_no_sample(read, first, last):
    data = read(table(first, COUNTS, last), transpose=True)
    assert_array_equal(data.X, COUNTS.T)
    key = next(values for name, values in first.items() if name)
    assert data.feature_names == [str(name) for name in key]


def test_samples_with_such_names_or_an_order_stay(read):
    ordered = X[np.argsort(X[:, 0])]
    data = read(table({"gene": GENES}, ordered, names=["start", *"bcd", "end"]), transpose=True)
    assert_array_equal(data.X, ordered.T)


def test_options_name_columns_of_the_file_or_features_and_are_remembered(read):
    text = table({"gene": GENES, "odd": START, "Length": WHOLE}, COUNTS)
    assert proposed(read(text, transpose=True), "dwarf").options == {"exclude": ("odd",)}
    data = read(text, transpose=True, exclude=["odd", "G0x"], include=["Length"])
    assert_array_equal(data.X, np.c_[WHOLE, COUNTS].T[:, 1:])
    assert_array_equal(read(text, like=data.recipe).X, data.X)
    assert data.recipe["version"] == 2


@pytest.mark.parametrize("tally", ["__no_feature", "N_unmapped"])
def test_a_counters_summaries_are_no_genes(read, tally):
    data = read(table({"gene": [*GENES[2:], tally, "N_ambiguous"]}, COUNTS), transpose=True)
    assert_array_equal(data.X, COUNTS[:-2].T)


@pytest.mark.parametrize(
    "first", [{"gene_id": GENES}, {"": [f"ENSG{at:011}" for at in START]}, {"nm": np.arange(N) * 2}]
)
def test_genes_in_rows_get_an_offer_to_transpose(read, first):
    assert proposed(read(table(first, COUNTS)), "transpose").options == {"transpose": True}
    assert not read(table({"patient": GENES})).warnings


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("spell", [list, np.array, tuple, lambda row: np.array([row])])
@pytest.mark.parametrize("vectors", [INTEGERS, np.tile(X, 6).round(2)])
@pytest.mark.parametrize("others", [{}, {"name": GENES}])
def test_a_vector_stays_in_one_cell(read, separator, spell, vectors, others):
    frame = pd.DataFrame({**others, "v": [spell(row) for row in vectors.tolist()]})
    assert_allclose(read(frame.to_csv(index=False, sep=separator)).X, vectors)


def test_a_shortened_vector_is_refused_as_such(read):
    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "v": list(np.tile(X, 300))})
    with pytest.raises(InputError, match="shortened"):
        read(frame.to_csv(index=False))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("name", "vectors"), [("v", X), ("v", INTEGERS), ("e", X[:, None]), ("embedding", X[:, :2])]
)
def test_the_embedding_is_chosen_over_other_vectors(read, suffix, name, vectors):
    frame = pd.DataFrame({name: vectors.tolist(), "score": WHOLE}).assign(
        input_ids=np.tile(COUNTS, 9).tolist(),
        attention_mask=[[1] * 60] * N,
        pieces=[list(range(20 + 3 * at)) for at in range(N)],
        size=[[640, 480]] * N,
    )
    content = getattr(frame, f"to_{suffix}")(index=False)
    assert_allclose(read(content, f"a.{suffix}").X, vectors.reshape(N, -1))


@pytest.mark.parametrize(
    "other", [{"size": [(640, 480)] * N}, {"at": X[:, :3].tolist()}, {"tokens": INTEGERS.tolist()}]
)
def test_measurements_outrank_lesser_vectors(read, other):
    assert_array_equal(read(table(other)).X, X)


@pytest.mark.parametrize("values", [abs(X[:, 0]) * 20, WHOLE, WHOLE + 30_000])
@pytest.mark.parametrize(
    "names", ["CD4 HLA-DOB A B C", "Rb Sr Zr Nb Y", "SiO2 MgO Y ba la", "NO NO2 O3 so2 co"]
)
def test_a_name_alone_removes_no_measurement(read, names, values):
    matrix = np.column_stack([np.roll(values, at) for at in range(5)])
    assert read(table(values=matrix, names=names.split())).feature_names == names.split()


def test_the_rows_of_a_transposed_table_are_features_unless_plainly_not(read):
    names = ["HLA-DOB", "ZIP", "KEY", "NO", *GENES[6:], "class", "Y"]
    data = read(table({"gene": names}, COUNTS), transpose=True)
    assert (data.label, data.feature_names) == ("class", [*names[:-2], "Y"])


@pytest.mark.parametrize("place", [0, 7])
def test_a_word_may_hold_spaces(read, place):
    words = [*GENES[:place], "new york", *GENES[place + 1 :]]
    data = read(lines(([word, *row] for word, row in zip(words, X, strict=True)), " "))
    assert_array_equal(data.X, X)
    assert data.metadata["word"].tolist() == words


def test_words_among_word_counts_stay(read):
    words = [f"w{letter}{other}" for letter in "abcdefgh" for other in "abcdefgh"]
    words[30:34] = "class", "date", "id", "no"
    data = read(table(values=RNG.poisson(1, (N, 64)), names=words, last={"label": WHOLE % 2}))
    assert (data.feature_names, data.label) == (words, "label")


@pytest.mark.parametrize("name", ["y", "target", "Outcome"])
def test_a_response_that_says_so_is_the_label(read, name):
    assert read(table(last={name: X[:, 0] * 3})).label == name


@pytest.mark.parametrize("axis", ["{}", "X{}", "{}.5 nm"])
def test_what_stands_beside_a_spectrum_is_set_aside(read, axis):
    names, spectra = [axis.format(900 + 2 * at) for at in range(10)], np.tile(X, 2)
    data = read(table({"fat": X[:, 0] + 4}, spectra, {"water20": WHOLE}, names))
    assert (data.feature_names, data.label) == (names, "fat")
    assert proposed(data, "fat").options == {"include": ("fat", "water20")}


def test_a_doubtful_class_or_response_stays_with_an_offer(read):
    numbered = [f"V{at + 1}" for at in range(10)]
    for text, name in (
        (table(last={"z": WHOLE % 4}, header=False), "x6"),
        (table({"cultivar": WHOLE % 3}), "cultivar"),
        (table(values=np.tile(X, 2), names=numbered, last={"octane": X[:, 0]}), "octane"),
    ):
        data = read(text)
        assert name in data.feature_names
        assert read(text, **proposed(data, name).options).label == name
    assert not read(table(values=COUNTS % 5)).warnings


def test_a_constant_is_no_label(read):
    text = table(last={"kind": ["a", "b"] * 20, "site": "Oslo", "class": 1})
    assert read(text).label == "kind"
    assert read(table(last={"site": "Oslo"})).label is None


@pytest.mark.parametrize("title", ["Sheet1", "Codebook"])
@pytest.mark.parametrize("n_rows", [5, N])
def test_a_code_sheet_is_passed_over(tmp_path, title, n_rows):
    with pd.ExcelWriter(path := tmp_path / "survey.xlsx") as book:
        codes = pd.DataFrame({"variable": list("abcde"), "least": 1, "most": 5, "gaps": 0})
        codes.to_excel(book, sheet_name=title, index=False)
        for name, rows in (("First", X[:n_rows]), ("Second", X[: n_rows + 1] * 2)):
            pd.DataFrame(rows, columns=list("abcde")).to_excel(book, sheet_name=name, index=False)
    assert_allclose(read_dataset(path).X, X[:n_rows])


def test_qualtrics_questions_are_no_respondents(read):
    top = [
        list("abc"),
        ["How old?", "Why?", "When?"],
        [f'"{{""ImportId"":""Q{n}""}}"' for n in "123"],
    ]
    assert_array_equal(read(lines([*top, *COUNTS[:, :3]], ",")).X, COUNTS[:, :3])
    words = read(
        lines([*top, *[["Yes", "No", "No"], ["No", "Yes", "Yes"]] * 3], ","), categories="ordinal"
    )
    assert words.X.shape == (6, 3)


@pytest.mark.parametrize("kinds", [list("cccdc"), ["continuous"] * 3 + ["0 1 2", "continuous"]])
def test_orange_says_what_its_columns_are(read, kinds):
    rows = np.c_[X[:, :3], WHOLE % 3, WHOLE]
    data = read(lines([list("abcde"), kinds, ["", "", "", "class", "meta"], *rows]), "a.tab")
    assert_array_equal(data.X, X[:, :3])
    assert data.label == "d"


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_uneven_counts_get_an_offer(form):
    def offers(values):
        data = as_dataset(form(values), missing="refuse")
        assert not any("counts" in note for note in data.notes_under("counts"))
        return any("counts" in note for note in data.notes_under("center"))

    counts = RNG.poisson(RNG.lognormal(0, 0.7, (200, 1)), (200, 50))
    assert offers(counts) and offers(counts.astype(float))
    income = np.c_[counts[:, :5], RNG.lognormal(10, 1, 200).round()]
    others = counts / 2, counts - 1, RNG.poisson(0.1, (200, 50)), (80 * counts).clip(0, 255), income
    assert not any(map(offers, others))


PICTURES = RNG.integers(0, 250, (3, 4, 6)).astype(np.uint8)


def deep_colour_png(pixels):
    def chunk(kind, content):
        check = zlib.crc32(kind + content)
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", check)

    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 6, 4, 16, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


@pytest.mark.parametrize("held_bytes", [10, 10**6])
@pytest.mark.parametrize("kind", ["png", "tif", "colour.png"])
def test_sixteen_bits_are_kept(tmp_path, write, monkeypatch, kind, held_bytes):
    monkeypatch.setattr(limits, "HELD_IMAGE_BYTES", held_bytes)
    deep = PICTURES * np.uint16(3)
    deep = np.stack([deep, deep + 1, deep * 80], -1) if "colour" in kind else deep
    for at, pixels in enumerate(deep):
        if "colour" in kind:
            write(deep_colour_png(pixels), f"{at}.png")
        else:
            Image.fromarray(pixels).save(tmp_path / f"{at}.{kind}")
    data = read_dataset(tmp_path)
    assert_array_equal(data.X[:], deep.reshape(3, -1), strict=True)
    assert data.recipe["version"] == 2


@pytest.mark.parametrize("mode", ["RGBA", "LA"])
@pytest.mark.parametrize("ink", [0, 255])
def test_ink_in_the_alpha_channel_shows(tmp_path, mode, ink):
    for at, cover in enumerate(PICTURES):
        drawing = Image.fromarray(np.dstack([np.full_like(cover, ink), cover]))
        drawing.convert(mode).save(tmp_path / f"{at}.png")
    data = read_dataset(tmp_path, image_colour="grey")
    assert_array_equal(data.X, (PICTURES if ink else 255 - PICTURES).reshape(3, -1))
    assert_array_equal(read_dataset(tmp_path / "1.png", like=data.recipe).X, data.X[1:2])


@pytest.mark.parametrize("n_turned", [1, 3])
@pytest.mark.parametrize("how", ["xmp.png", "xmp.webp", "raw.tif", "tiff_lzw.tif"])
def test_orientation_is_found_wherever_it_is_stored(tmp_path, write, how, n_turned):
    xmp = '<x:xmpmeta><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", xmp)
    options = {
        "png": {"pnginfo": text},
        "webp": {"xmp": xmp.encode(), "lossless": True},
        "tif": {"tiffinfo": {0x112: 6}, "compression": how.partition(".")[0]},
    }[how.partition(".")[2]]
    for at, pixels in enumerate(PICTURES):
        if at < n_turned:
            Image.fromarray(np.rot90(pixels)).save(tmp_path / f"{at}{how}", **options)
        else:
            Image.fromarray(pixels).save(tmp_path / f"{at}.png")
    assert_array_equal(read_dataset(tmp_path, image_colour="grey").X, PICTURES.reshape(3, -1))
