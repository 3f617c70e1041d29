"""Names are checked against groups that were planted, and their shares against plain counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from diffred_core import draw_map, load_example
from diffred_core.clusters import feature_names, phrase_names
from diffred_core.clusters.naming import Namer
from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.data.memory import as_dataset
from diffred_core.encoders.catalogue import Encoder
from diffred_core.viewer.exploring import distinctive_words

KINDS = np.arange(300) % 3
NOISE = np.random.default_rng(0).normal(size=(300, 32))
VECTORS = NOISE + 2 * np.random.default_rng(1).normal(size=(3, 32))[KINDS]
TOPICS = ["top up", "exchange rate", "PIN"]


def described(dataset, kinds=KINDS):
    groups = [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]
    return Namer(dataset, np.arange(len(kinds))).names(groups)


def names(dataset, kinds=KINDS):
    return [name for name, _ in described(dataset, kinds)]


def table(X=NOISE, columns=None, **metadata):
    roles = {"text_column": "text"} if "text" in metadata else {}
    roles |= {"label": "kind"} if "kind" in metadata else {}
    frame = pd.DataFrame(metadata, index=range(X.shape[0]))
    return Dataset(X, columns or numbered_names(X.shape[1]), frame, **roles)


def with_texts(texts, has_vectors=False, **metadata):
    return table(VECTORS if has_vectors else NOISE[:, :2], text=texts, **metadata)


def questions(topics=TOPICS):
    """One topic has most uses of "how do I", and a few of its rows mention Apple."""
    draw = np.random.default_rng(0)
    starts = ["How do I", "Why is the", "Can you see my", "What is a"]
    return [
        f"{starts[0] if kind == 0 and at % 2 else draw.choice(starts)} {topics[kind]}"
        f"{' with Apple' * (at % 36 == 0)}, for the {''.join(draw.choice(list('abcdefg'), 7))} "
        f"{''.join(draw.choice(list('hijklmn'), 7))}?"
        for at, kind in enumerate(KINDS)
    ]


@pytest.mark.parametrize("has_vectors", [False, True])
@pytest.mark.parametrize(
    "topics", [TOPICS, ["Überweisung", "gesperrte Karte", "Gebühr"], ["पैसे", "कार्ड", "नया खाता"]]
)
def test_a_name_is_the_phrase_that_most_rows_have_as_they_write_it(topics, has_vectors):
    assert names(with_texts(questions(topics), has_vectors)) == topics


@pytest.mark.parametrize("has_vectors", [False, True])
@pytest.mark.parametrize(
    "topics", [["信用卡", "退款", "人工智能"], ["クレジットカード", "返金", "ขอคืนเงิน"]]
)
def test_scripts_without_spaces_give_whole_words_without_particles(topics, has_vectors):
    draw = np.random.default_rng(0)
    letters = [chr(0x5000 + at) for at in range(900)]
    others = ["".join(each) for each in draw.choice(letters, (900, 3))]
    texts = [
        f"{others[at]}的{topics[kind]}{others[300 + at]}的{others[600 + at]}。"
        for at, kind in enumerate(KINDS)
    ]
    assert names(with_texts(texts, has_vectors)) == topics


@pytest.mark.parametrize("has_vectors", [False, True])
def test_short_words_name_texts_that_have_no_grammar(has_vectors):
    draw = np.random.default_rng(0)
    words = [[f"{topic}{a}{b}" for a in "abcde" for b in "xy"] for topic in ("sea", "sky", "oil")]
    rare = ["".join(each) for each in draw.choice(list("abcdefgh"), (300, 6))]
    texts = [
        " ".join(draw.permutation([*draw.choice(words[kind], 8), rare[at]]))
        for at, kind in enumerate(KINDS)
    ]
    assert [name[:3] for name in names(with_texts(texts, has_vectors))] == ["sea", "sky", "oil"]


def test_parts_cover_the_rows_without_repeats_and_the_share_is_true():
    said = ["refund"] * 30 + ["refunds"] * 20 + ["chargeback"] * 25 + [None] * 25
    texts = pd.Series(["card"] * 300)
    texts[KINDS == 0], texts[KINDS == 1] = said, ["fraud"] * 30 + ["card"] * 70
    (name, about), weak, _ = described(with_texts(texts))
    assert name == "refund, chargeback"
    assert about == "55% of its rows contain “refund” or “chargeback”."
    assert weak == ("fraud · 30%", "30% of its rows contain “fraud”.")


def test_of_two_equally_distinctive_phrases_the_one_nearer_in_meaning_comes_first():
    """Both are also in 40 other rows, which for one of them mean the opposite."""
    kinds, X = np.repeat([0, 1, 1, 1], [100, 40, 40, 120]), NOISE.copy()
    X[:140, 0] += 8
    X[140:180, 0] -= 8
    for near, far in ("alpaca", "zebras"), ("zebras", "alpaca"):
        texts = ["alpaca. zebras."] * 100 + [near] * 40 + [far] * 40 + ["other"] * 120
        assert names(table(X, text=texts), kinds)[0].startswith(near)


def test_texts_that_have_nothing_to_do_with_the_groups_name_hardly_any():
    data = replace(load_example("wordnet-meaning"), label=None)
    kinds = np.random.default_rng(0).permutation(4000) % 100
    assert sum(map(bool, names(data, kinds))) <= 5


@pytest.mark.parametrize("text", [None, "", "12 34", "…", "same words", "\0", "a" * 5000, "字"])
def test_texts_that_say_nothing_name_nothing(text):
    assert names(with_texts([text] * 300, True)) == [""] * 3
    assert distinctive_words(pd.Series([text] * 9), np.arange(3)).empty


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize("example", ["wordnet-meaning", "wordnet", "cancer"])
def test_a_name_depends_neither_on_other_groups_nor_on_row_order(example, is_sampled, monkeypatch):
    if is_sampled:
        monkeypatch.setattr(phrase_names, "_MOST_TEXTS", 1500)
        monkeypatch.setattr(feature_names, "_MOST_ENTRIES", 2**13 if example == "cancer" else 2**18)
    data = load_example(example)
    rows = np.arange(data.X.shape[0])
    kinds = 2 * pd.factorize(data.labels)[0] + (data.X @ np.ones(data.X.shape[1]) > 1.9)
    kinds, data = pd.factorize(kinds)[0], replace(data, label=None)
    found = described(data, kinds)
    assert any(name for name, _ in found)
    assert Namer(data, rows).names([rows[kinds == 1][::-1]]) == [found[1]]
    order = np.random.default_rng(0).permutation(rows)
    mixed = replace(data, X=data.X[order], metadata=data.metadata.iloc[order])
    assert described(mixed, kinds[order]) == found


def test_a_label_names_a_group_only_if_one_value_or_two_fit_most_of_it():
    kind = np.empty(300, object)
    kind[KINDS == 0] = ["7"] * 96 + [None] * 4
    kind[KINDS == 1] = ["Shirt"] * 40 + ["Coat"] * 32 + list("abcd") * 7
    kind[KINDS == 2] = list("efghi") * 20
    assert described(table(kind=kind)) == [
        ("7 · 96%", "In 96% of its rows, “kind” is “7”."),
        ("Shirt, Coat · 72%", "In 72% of its rows, “kind” is “Shirt” or “Coat”."),
        ("", ""),
    ]


def test_a_value_that_nearly_all_rows_have_names_nothing():
    assert names(table(kind=np.where((np.arange(300) < 36) & (KINDS > 0), "yes", "no"))) == [""] * 3


def test_groups_that_share_a_label_are_told_apart():
    kind = np.where(KINDS == 2, "security", "money")
    assert names(with_texts(questions(), kind=kind)) == [
        "money · 100% (top up)",
        "money · 100% (exchange rate)",
        "security · 100%",
    ]


def test_an_amount_names_only_groups_that_it_describes_and_gives_way_to_phrases():
    ages = 20.5 + 10 * KINDS
    assert names(table(kind=ages)) == [f"kind ≈ {age}.5" for age in (20, 30, 40)]
    assert names(table(kind=NOISE[:, 0])) == [""] * 3
    assert names(with_texts(questions(), kind=ages)) == TOPICS


@pytest.mark.parametrize(
    "pattern",
    [
        *("embedding[{}]", "v[{}]", "meaning_{}", "emb_{}", "PC{}", "dim{}", "{}", "Q{}"),
        *("layer2_unit{}", "bert {} mean", "hash_{:08x}", "ENSG{:011}"),
    ],
)
def test_positions_never_name_and_real_columns_beside_them_do(pattern):
    columns = [pattern.format(at) for at in range(32)]
    assert names(table(VECTORS, columns)) == [""] * 3
    X = np.c_[VECTORS, NOISE[:, 0] + 3 * (KINDS == 0), NOISE[:, 1]]
    found = names(table(X, [*columns, "income", "age"]))
    assert found[0] == "high income" and set(found[1:]) <= {"", "low income"}


def test_a_lone_component_hashes_and_pictures_are_positions_but_years_and_markers_are_not():
    X = NOISE[:, :3] + 6 * np.eye(3)[KINDS]
    assert names(table(X, ["PC3", "9f3ab2c1", "height"]))[2] == "high height"
    assert not re.search("PC|9f", str(names(table(X, ["PC3", "9f3ab2c1", "height"]))))
    for columns in (["CD3", "CD4", "CD19"], ["sales 2019", "sales 2020", "sales 2021"]):
        assert [n.split(",")[0] for n in names(table(X, columns))] == [f"high {c}" for c in columns]
    assert names(replace(table(X, list("abc")), image_shape=(1, 3))) == [""] * 3
    encoded = table(X, ["meaning_1", "meaning_2", "meaning_3"])
    assert names(replace(encoded, encoder=Encoder("some/model", "1", "image"))) == [""] * 3


def test_a_feature_names_a_group_only_if_the_statement_holds_for_most_rows():
    few = NOISE[:, 0] + 100 * (np.arange(300) < 90) * (KINDS == 0)
    assert names(table(few[:, None], ["debt"]))[0] == ""
    most = NOISE[:, 0] + 2 * (KINDS == 0)
    name, about = described(table(most[:, None], ["debt"]))[0]
    share, limit = re.fullmatch(r"(\d+)% of its rows have “debt” above (.+)\.", about).groups()
    assert name == "high debt"
    assert int(share) == pytest.approx((most[KINDS == 0] > float(limit)).sum(), abs=1)


@pytest.mark.parametrize("coding", ["onehot", "ordinal"])
def test_categories_read_naturally(coding):
    frame = pd.DataFrame(
        {"job": np.array(["student", "nurse", "nurse"])[KINDS], "age": NOISE[:, 0]}
    )
    frame["smoker"] = (KINDS == 2).astype(int)
    found = described(as_dataset(frame, categories=coding, label="", include=list(frame)))
    assert found[0] == (
        "job: student, smoker: no",
        "100% of its rows have “student” in “job” and 0 in “smoker”.",
    )
    assert found[2][0] == "smoker: yes, job: nurse"


@pytest.mark.parametrize("form", [sparse.csr_array, np.asarray])
def test_genes_name_by_their_symbols(form):
    counts = np.random.default_rng(0).poisson(0.1 + 6 * (np.arange(30) // 10 == KINDS[:, None]))
    genes = [f"ENSG{at:011}" for at in range(30)]
    cells = table(form(counts), genes)
    assert names(cells) == [""] * 3
    symbols = {gene: f"G{'ABC'[at // 10]}{at}" for at, gene in enumerate(genes)}
    found = names(replace(cells, symbols=symbols))
    assert [set(re.findall("G[ABC]", name)) for name in found] == [{"GA"}, {"GB"}, {"GC"}]


def test_a_maps_names_give_the_commonest_label_with_its_true_share():
    digits = load_example("digits")
    frame = draw_map(digits.X[:700], label=digits.labels[:700]).to_frame(clusters=True)
    for name, rows in frame.groupby("cluster", observed=True).digit:
        shares = rows.value_counts(normalize=True)
        if shares.iloc[0] > 0.5:
            assert name.startswith(f"{shares.index[0]} · {shares.iloc[0]:.0%}")
    assert len({name[0] for name in frame.cluster}) >= 9


def test_a_selection_keeps_top_and_loses_function_words():
    texts = pd.Series(questions())
    found = distinctive_words(texts, np.flatnonzero(KINDS == 0)).set_index("word")
    assert found.index[0] == "top" and found.loc["top"].tolist() == [1, 0]
    data = load_example("wordnet")
    people = distinctive_words(data.metadata.definition, np.flatnonzero(data.labels == "person"))
    assert "person" in set(people.word) and not {"whose", "is", "an"} & set(people.word)
    texts = data.metadata.definition
    assert "small" in set(distinctive_words(texts, np.flatnonzero(texts.str.match("small "))).word)


def test_selected_texts_are_set_apart_by_the_words_that_the_others_lack():
    texts = ["I lost the card", "Lost card", "card stolen", None]
    texts = pd.Series(texts + ["the card fee"] * 30 + ["lost"])
    found = distinctive_words(texts, np.arange(4))
    assert found.to_numpy().tolist() == [["lost", 0.5, pytest.approx(1 / 31)]]
    for word, texts in (("退款", "我要退款 退款在哪 卡丢了"), ("पैसे", "मेरे,पैसे पैसे,दो कार्ड")):
        texts = pd.Series(texts.split()).iloc[[0, 1, 2, 2, 2, 2]]
        assert distinctive_words(texts, np.arange(2)).word[0] == word
