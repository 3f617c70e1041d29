"""How much of what is new in a second batch is found, and how much is flagged where nothing is."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.common import Row, print_table
from benchmarks.review_sets import Labelled, Searched, labelled_sets, meanings, table
from tests import shapes

SEEDS, SMALL_BATCHES = 5, 10


def run() -> Iterator[Row]:
    yield from _new_topics()
    yield from _same_source()
    yield from _generated()
    _grown()
    _single_texts()


def _held_out(labels: np.ndarray, draw: np.random.Generator) -> np.ndarray:
    classes = np.unique(labels)
    return draw.choice(classes, max(1, round(len(classes) / 10)), replace=False)


def _found(each: Labelled, old: np.ndarray, new: np.ndarray) -> tuple[float, float]:
    """Of the new rows whose class the map lacks, and of the others, the share in a new topic."""
    flagged = Searched(each.take(old)).batch(each.take(new)).members >= 0
    is_new = ~np.isin(each.labels[new], each.labels[old])
    return flagged[is_new].mean(), flagged[~is_new].mean()


def _new_topics() -> Iterator[Row]:
    rows, means = [], []
    for each in labelled_sets():
        found = []
        for seed in range(SEEDS):
            draw = np.random.default_rng(seed)
            is_out = np.isin(each.labels, _held_out(each.labels, draw))
            is_new = draw.random(len(is_out)) < 0.25
            old = np.flatnonzero(~is_new & ~is_out)
            batches = np.flatnonzero(is_new | is_out), np.flatnonzero(is_new)
            found.append([share for new in batches for share in _found(each, old, new)])
        means.append(mean := np.mean(found, axis=0))
        cells = f"{mean[0]:.0%}; {mean[1]:.1%}", f"{mean[2]:.0%}; {mean[3]:.1%}"
        rows.append((each.title + " (unseen)" * each.unseen, *cells))
    print_table(("New rows found; known rows flagged", "All their rows", "A quarter of them"), rows)
    whole, _, quarter, _ = np.mean(means, axis=0)
    yield "Classes kept out of the map, found", f"{whole:.0%}", "70%", whole >= 0.7
    yield "… with a quarter of their rows in the batch", f"{quarter:.0%}", "", None
    train, test = table("banking_train.csv"), table("banking_test.csv")
    if train is not None and test is not None:
        labels = np.append(train.category, test.category)
        both = Labelled("Banking", np.vstack([meanings(train.text), meanings(test.text)]), labels)
        found = []
        for seed in range(SEEDS):
            old = np.flatnonzero(
                ~train.category.isin(_held_out(labels, np.random.default_rng(seed)))
            )
            found.append(_found(both, old, len(train) + np.arange(len(test))))
        share, others = np.mean(found, axis=0)
        measured = f"{share:.0%}; {others:.1%} of the others"
        yield "Banking's test set beside its training set", measured, "70%", share >= 0.7


def _flagged(searched: Searched, new: object) -> tuple[float, float, bool]:
    """The shares in a new topic and like no old row, and whether a cluster grew or shrank."""
    batch = searched.batch(new)
    is_topic, shifts = batch.members >= 0, batch.shifts(searched.clusters())
    return is_topic.mean(), (is_topic | batch.matches.strangers).mean(), len(shifts) > 0


def _same_source() -> Iterator[Row]:
    rows, runs = [], []
    for each in labelled_sets():
        count, found = len(each.labels), {}
        for seed in range(SEEDS):
            order = np.random.default_rng(seed).permutation(count)
            half, fifth = (Searched(each.take(order[: count // part])) for part in (2, 5))
            rest = order[count // 2 :]
            small = [rest[20 * at : 20 * at + 20] for at in range(SMALL_BATCHES)]
            cases = [("20 rows", half, new) for new in small]
            cases += [("200 rows", half, rest[:200]), ("As many as the map", half, rest)]
            cases += [("Four times as many", fifth, order[count // 5 :])]
            for size, searched, new in cases:
                found.setdefault(size, []).append(_flagged(searched, each.take(new)))
        means = [np.mean(shares, axis=0) for shares in found.values()]
        rows.append((each.title, *(f"{mean[0]:.1%}; {mean[1]:.1%}" for mean in means)))
        runs.append(found)
    print_table(("In a new topic; that or like no row", *runs[0]), rows)
    worst = max(np.mean(shares, axis=0)[1] for found in runs for shares in found.values())
    yield "Flagged from the same source, worst set and size", f"{worst:.1%}", "2%", worst <= 0.02
    every = np.array([each for found in runs for shares in found.values() for each in shares])
    measured = f"{np.sum(every[:, 0] > 0.02)} of {len(every)}; at most {every[:, 0].max():.1%}"
    yield "Single batches with over 2% in new topics", measured, "", None
    alarms = f"{int(every[:, 2].sum())} of {len(every)}"
    yield "Batches with a false growth or shrinkage", alarms, "2%", every[:, 2].mean() <= 0.02


def _generated() -> Iterator[Row]:
    found: dict[str, list[tuple[float, float, bool]]] = {}
    sizes = (100, 20), (100, 300), (1000, 20), (1000, 250), (1000, 1000), (500, 2000)
    for kind, (n_old, n_new), seed in product([*shapes.UNBROKEN, *shapes.UNSEEN], sizes, range(2)):
        X = shapes.unbroken(kind, (10 if kind == "wide" else 1) * (n_old + n_new), seed)
        X = X[np.random.default_rng(seed).permutation(X.shape[0])]
        found.setdefault(kind, []).append(_flagged(Searched(X[:n_old]), X[n_old:][:n_new]))
    means = {kind: np.mean(shares, axis=0) for kind, shares in found.items()}
    worst, mean = max(means, key=lambda kind: means[kind][0]), np.mean([*means.values()], axis=0)
    measured = f"{mean[0]:.2%}; {means[worst][0]:.1%} of “{worst}”"
    yield f"{len(means)} generated kinds, in a new topic", measured, "2%", mean[0] <= 0.02
    yield "… or like no row", f"{mean[1]:.2%}", "2%", mean[1] <= 0.02
    yield "… batches with a false growth or shrinkage", f"{mean[2]:.1%}", "2%", mean[2] <= 0.02


def _grown() -> None:
    """Half of one class is in the batch, and a fifth of the others: four times its old share."""
    rows = []
    for each in labelled_sets():
        found = []
        for seed in range(SEEDS):
            draw = np.random.default_rng(seed)
            is_own = each.labels == draw.choice(np.unique(each.labels))
            is_new = draw.random(len(is_own)) < np.where(is_own, 0.5, 0.2)
            searched = Searched(each.take(np.flatnonzero(~is_new)))
            batch, tags = searched.batch(each.take(np.flatnonzero(is_new))), searched.clusters()
            grown = batch.shifts(tags).query("new_share > old_share").cluster
            shares = [is_own[~is_new][tags.codes == tags.values.index(n)].mean() for n in grown]
            found.append(
                (max(shares, default=0) > 0.25, np.mean(batch.members[is_own[is_new]] >= 0))
            )
        rows.append((each.title, *(f"{share:.0%}" for share in np.mean(found, axis=0))))
    print_table(("A class that grew", "Said to have grown", "Its rows called a new topic"), rows)


def _single_texts() -> None:
    banking, sib = table("banking_test.csv"), table("sib200.csv")
    if banking is None or sib is None:
        return
    texts = {"Banking": banking.text.tolist(), "SIB-200": sib.text[sib.language == "eng"].tolist()}
    rows = []
    for old, new in (("Banking", "SIB-200"), ("SIB-200", "Banking")):
        ways = (Searched(texts[old], **options) for options in ({"encoder": "auto"}, {}))
        shares = (f"{each.batch(texts[new][:1000]).matches.strangers.mean():.0%}" for each in ways)
        rows.append((f"{new} beside {old}", *shares))
    print_table(("Like no old row, each by itself", "By meaning", "By words"), rows)
