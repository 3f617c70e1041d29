"""Build the bundled examples: `python assets/examples/build.py`.

Needs Debian's packages dataset-fashion-mnist and wordnet-base, and downloads the English encoder.
"""

import gzip
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core.encoders.catalogue import ENGLISH
from diffred_core.encoders.encoding import encode_texts

HERE = Path(__file__).parent
FASHION = Path("/usr/share/datasets/fashion-mnist")
NOUNS = Path("/usr/share/wordnet/data.noun")
GARMENTS = [
    *("T-shirt or top", "Trousers", "Pullover", "Dress", "Coat"),
    *("Sandal", "Shirt", "Sneaker", "Bag", "Ankle boot"),
]
# By the number of WordNet's lexicographer file.
CATEGORIES = {
    5: "animal",
    6: "artifact",
    8: "body",
    13: "food",
    15: "location",
    18: "person",
    20: "plant",
    27: "substance",
}
PER_CLASS = 500


def save(name: str, **arrays: Any) -> None:
    np.savez_compressed(HERE / f"{name}.npz", **arrays)


def balanced_sample(labels: np.ndarray) -> np.ndarray:
    generator = np.random.default_rng(0)
    picks = [
        generator.choice(np.flatnonzero(labels == label), PER_CLASS, replace=False)
        for label in np.unique(labels)
    ]
    return generator.permutation(np.concatenate(picks))


def build_fashion() -> None:
    def read(name: str, header: int) -> np.ndarray:
        return np.frombuffer(gzip.decompress((FASHION / name).read_bytes()), np.uint8, -1, header)

    labels = read("train-labels-idx1-ubyte.gz", 8)
    rows = np.sort(balanced_sample(labels))
    images = read("train-images-idx3-ubyte.gz", 16).reshape(-1, 784)
    save(
        "fashion", X=images[rows], column_image=rows, column_garment=np.take(GARMENTS, labels[rows])
    )


def build_wordnet() -> None:
    entries = []
    for line in NOUNS.read_text().splitlines():
        head, _, gloss = line.partition(" | ")
        definition = gloss.split('; "')[0].strip()
        if len(definition.split()) >= 8 and int(head.split()[1]) in CATEGORIES:
            _, category, _, _, word, *_ = head.split()
            entries.append((word.replace("_", " "), CATEGORIES[int(category)], definition))
    table = np.array(entries)
    words, categories, definitions = table[balanced_sample(table[:, 1])].T
    vectorizer = TfidfVectorizer(min_df=2, stop_words="english", dtype=np.float32)
    X = vectorizer.fit_transform(definitions)
    save(
        "wordnet",
        data=X.data,
        indices=X.indices,
        indptr=X.indptr,
        features=vectorizer.get_feature_names_out().astype(str),
        column_word=words.tolist(),
        column_category=categories.tolist(),
        column_definition=definitions.tolist(),
    )


def build_wordnet_meaning() -> None:
    """Only the vectors' directions, in a byte for each entry. The texts stay in wordnet.npz."""
    with np.load(HERE / "wordnet.npz") as stored:
        texts = stored["column_definition"].tolist()
    vectors, _ = encode_texts(ENGLISH.encoder, texts, is_asked=True)
    directions = np.rint(127 * vectors / np.abs(vectors).max(axis=1, keepdims=True))
    save(
        "wordnet-meaning", directions=directions.astype(np.int8), revision=ENGLISH.encoder.revision
    )


def build_scikit_learn() -> None:
    digits = load_digits()
    save("digits", X=digits.data.astype(np.uint8), column_digit=digits.target.astype(str))
    cancer = load_breast_cancer()
    diagnoses = cancer.target_names[cancer.target]
    save("cancer", X=cancer.data, features=cancer.feature_names, column_diagnosis=diagnoses)


if __name__ == "__main__":
    build_fashion()
    build_wordnet()
    build_wordnet_meaning()
    build_scikit_learn()
