"""The error rates and the time of the three lists, beside cleanlab on the same vectors."""

import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict

from benchmarks.common import FASHION, Row, print_table, seconds
from benchmarks.maps import fashion
from benchmarks.review_sets import FOLDER, Labelled, Searched, labelled_sets, table
from diffred_core import draw_map, load_example, read_dataset
from diffred_core.encoders.catalogue import has_extra
from diffred_core.review.lists import Review
from tests import shapes

SEEDS, CHANGED, EDITED = 5, 0.05, 100
TOLERANCES = (0.5, 1, 2)


def run() -> Iterator[Row]:
    yield from _labels()
    yield from _unrelated_labels()
    _duplicates()
    yield from _false_duplicates()
    _unusual()
    yield from _time()


def _relabelled(searched: Searched, labels: np.ndarray) -> Review:
    metadata = searched.embedding.dataset.metadata.reindex(range(len(labels))).assign(label=labels)
    dataset = replace(searched.embedding.dataset, metadata=metadata, label="label")
    return Review(dataset, searched.mapper)


def _labels() -> Iterator[Row]:
    from cleanlab.rank import get_label_quality_scores

    rows, means = [], []
    for each in labelled_sets():
        true, count = pd.factorize(each.labels)[0], round(CHANGED * len(each.labels))
        searched, found = Searched(each.take(np.arange(len(true)))), []
        X, classes = searched.embedding.dataset.X, true.max() + 1
        if each.rows.ndim > 1:
            X = (X - X.mean(axis=0)) / np.sqrt(X.var(axis=0).sum())
        for seed in range(SEEDS):
            draw, labels = np.random.default_rng(seed), true.copy()
            changed = draw.choice(len(true), count, replace=False)
            labels[changed] = (true[changed] + draw.integers(1, classes, count)) % classes
            doubts = _relabelled(searched, labels).doubts
            # As cleanlab's guide does it: out-of-sample probabilities of a linear model.
            model = LogisticRegression(C=10, max_iter=300)
            chances = cross_val_predict(model, X, labels, cv=5, method="predict_proba")
            theirs = [
                np.isin(
                    get_label_quality_scores(labels, chances, method=way).argsort()[:count], changed
                )
                for way in ("self_confidence", "normalized_margin")
            ]
            caught = np.isin(doubts.rows, changed)
            is_right = doubts.suggested.to_numpy()[caught] == true[doubts.rows[caught]]
            ours = caught[:count].sum() / count, caught.sum() / count, is_right.mean()
            found.append([*np.mean(theirs, axis=1), *ours])
        *peer, top, listed, right = np.mean(found, axis=0)
        means.append((top, max(peer)))
        clean = len(_relabelled(searched, true).doubts.rows) / len(true)
        rows.append((_title(each), *(f"{v:.0%}" for v in (top, max(peer), listed, right, clean))))
    header = "Top suspects changed", "cleanlab", "Changed ones listed", "Suggestion right"
    print_table(("Data", *header, "Listed with no change"), rows)
    ours, peer = np.mean(means, axis=0)
    yield "Top suspects that were changed", f"{ours:.1%}; cleanlab {peer:.1%}", "80%", ours >= 0.8


def _title(each: Labelled) -> str:
    return each.title + " (unseen)" * each.unseen


def _unrelated_labels() -> Iterator[Row]:
    listed = []
    for (kind, n_rows), seed in product(_generated((20, 60, 300, 1500)), range(2)):
        searched = Searched(shapes.unbroken(kind, n_rows, seed))
        count, draw = len(searched.mapper.rows), np.random.default_rng(seed + 100)
        for shares in ([0.5, 0.5], [0.9, 0.1], [0.2] * 5):
            labels = draw.choice(len(shares), count, p=shares)
            listed.append(_relabelled(searched, labels).doubts.obstacle is None)
    measured = f"{sum(listed)} of {len(listed)}"
    yield "Random labels that get a list", measured, "2%", np.mean(listed) <= 0.02


def _generated(sizes: tuple[int, ...]) -> Iterator[tuple[str, int]]:
    return product([*shapes.UNBROKEN, *shapes.UNSEEN], sizes)


def edited(text: str, way: int, draw: np.random.Generator) -> str:
    """With a letter or a word left out, a word put in, a greeting, or thanks."""
    words, letter = text.split(), draw.integers(len(text))
    at = draw.integers(len(words))
    return [
        text[:letter] + text[letter + 1 :],
        " ".join(words[:at] + words[at + 1 :]),
        " ".join([*words[:at], "really", *words[at:]]),
        f"Hi, {text.lower()}",
        f"{text} Thanks!",
    ][way % 5]


def _resized(picture: Image.Image, way: int) -> Image.Image:
    factor, file = (0.5, 0.75, 1.5)[way % 3], io.BytesIO()
    picture.resize([round(factor * side) for side in picture.size]).save(file, "jpeg", quality=75)
    return Image.open(file).convert("RGB")


def with_copies() -> Iterator[tuple[str, list[Any], list[Any], np.ndarray, dict[str, str]]]:
    """A title, the originals, changed copies of some, which those are, and how to read them."""
    draw, banking, sib = np.random.default_rng(1), table("banking_test.csv"), table("sib200.csv")
    ways = {"by meaning": {"encoder": "auto"}, "by words": {}}
    texts = {} if banking is None else {"Banking": banking.text.tolist()}
    if sib is not None:
        texts |= {"SIB-200, German": sib.text[sib.language == "deu"].tolist()}
    for (title, old), way in product(texts.items(), ways):
        sources = draw.choice(len(old), EDITED, replace=False)
        copies = [edited(old[row], at, draw) for at, row in enumerate(sources)]
        yield f"{title}, {way}", old, copies, sources, ways[way]
    if (FOLDER / "clothing.zip").exists():
        images = read_dataset(FOLDER / "clothing.zip").images
        old = [images.picture(row) for row in range(len(images))]
        sources = draw.choice(len(old), 60, replace=False)
        copies = [_resized(old[row], at) for at, row in enumerate(sources)]
        yield "Photographs, by pixels", old, copies, sources, {}
        if has_extra():
            yield "Photographs, by meaning", old, copies, sources, ways["by meaning"]


def _duplicates() -> None:
    rows = []
    for title, old, copies, sources, options in with_copies():
        review, cells = Searched(old + copies, **options).review(), []
        others = np.setdiff1d(np.arange(len(old)), sources)
        for tolerance in TOLERANCES:
            found, groups = review.duplicates(tolerance), -np.arange(len(old) + len(copies))
            groups[found.rows] = found.groups
            joined = np.mean(groups[sources] == groups[len(old) :])
            cells.append(f"{joined:.0%}; {np.mean(groups[others] > 0):.1%}")
        batch = Searched(old, **options).batch(copies)
        rows.append((title, *cells, f"{len(batch.originals()) / len(copies):.0%}"))
    header = (f"Tolerance {tolerance:g}" for tolerance in TOLERANCES)
    print_table(("Copies found; other rows listed", *header, "Found in a second batch"), rows)


def _false_duplicates() -> Iterator[Row]:
    shares: dict[str, list[float]] = {}
    for (kind, n_rows), seed in product(_generated((30, 200, 2000)), range(2)):
        if kind != "copied noise":
            review = Searched(shapes.unbroken(kind, n_rows, seed)).review()
            near = len(review.duplicates(1).rows) - len(review.duplicates(0).rows)
            shares.setdefault(kind, []).append(near / len(review.around.rows))
    worst, mean = max(shares, key=lambda kind: np.mean(shares[kind])), np.mean([*shares.values()])
    measured = f"{mean:.2%}; {np.mean(shares[worst]):.1%} of “{worst}”"
    yield "Generated rows called near-duplicates", measured, "1%", mean <= 0.01


def _unusual() -> None:
    """Five rows of a class that is otherwise left out."""
    from cleanlab.outlier import OutOfDistribution

    rows = []
    for each in labelled_sets():
        found = []
        for seed in range(SEEDS):
            draw = np.random.default_rng(seed)
            is_odd = each.labels == draw.choice(np.unique(each.labels))
            kept = np.append(draw.choice(np.flatnonzero(is_odd), 5, False), np.flatnonzero(~is_odd))
            searched = Searched(each.take(kept))
            ours, X = searched.review().unusual, searched.embedding.dataset.X
            X = X.toarray() if each.rows.ndim == 1 else np.asarray(X, float)
            theirs = OutOfDistribution().fit_score(features=X, verbose=False).argsort()[: len(ours)]
            found.append([np.sum(listed < 5) / 5 for listed in (ours, theirs)])
        rows.append((_title(each), *(f"{share:.0%}" for share in np.mean(found, axis=0))))
    print_table(("Rows of a missing class among the top 5%", "Ours", "cleanlab"), rows)


def _time() -> Iterator[Row]:
    sets = {"Digits": load_example("digits")}
    if (FOLDER / "banking_train.csv").exists():
        for name in ("banking_test.csv", "banking_train.csv"):
            sets[f"{name}, by meaning"] = read_dataset(FOLDER / name, encoder="auto")
    if FASHION.exists():
        X, labels = fashion(60_000)
        sets["Fashion-MNIST, 60,000"] = Searched(X, label=labels).embedding.dataset
    for title, data in sets.items():
        maps = []
        drawing = seconds(lambda data=data, maps=maps: maps.append(draw_map(data)), 2)
        drawn = iter(maps)

        def lists(drawn: Iterator[Any] = drawn) -> object:
            one = next(drawn)
            return one.doubtful_labels, one.duplicates, one.unusual

        share = seconds(lists, 2) / drawing
        yield f"Time added to {title}", f"{share:.1%} of {drawing:.1f} s", "10%", share <= 0.1
