"""Texts and photographs by meaning, beside sentence-transformers. It needs the [models] extra."""

import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from benchmarks.common import Row, print_table, run_process, seconds
from diffred_core import draw_map, load_example, map_quality, read_dataset
from diffred_core.data.memory import as_dataset
from diffred_core.encoders.catalogue import ENGLISH, has_extra
from diffred_core.encoders.language import language_warning
from diffred_core.support.files import cache_folder
from diffred_core.support.text import counted

DATA = Path(os.environ.get("DATA", ""))
FILES = ("banking_test.csv", "banking_train.csv", "sib200.csv", "clothing.zip")
PEER = "sentence-transformers/all-MiniLM-L6-v2"
MANY, ROUNDS, DRAWS = 100_000, 3, 100
_OURS = "import sys, diffred_core; diffred_core.read_dataset(sys.argv[1], encoder='auto')"
_THEIRS = (
    "import sys, pandas, sentence_transformers as st;"
    f"st.SentenceTransformer({PEER!r}).encode(pandas.read_csv(sys.argv[1]).text.tolist())"
)
_MAPPED = "import sys, diffred_core; diffred_core.draw_map(sys.argv[1], encoder='auto')"


def agreement(data: Any, labels: pd.Series) -> float:
    """The share of a point's ten nearest on the default map that have its label."""
    nearest = NearestNeighbors(n_neighbors=10).fit(draw_map(data).positions).kneighbors()[1]
    codes = pd.factorize(labels)[0]
    return float(np.mean(codes[nearest] == codes[:, None]))


def run() -> Iterator[Row]:
    if not (has_extra() and all((DATA / name).exists() for name in FILES)):
        print(f"Skipping: this needs the [models] extra, and {', '.join(FILES)} in DATA.")
        return
    warnings.simplefilter("ignore")
    banking, sib = pd.read_csv(DATA / FILES[0]), pd.read_csv(DATA / FILES[2])
    yield from _quality(banking, sib)
    yield from _languages(banking, sib)
    _cautions()
    with tempfile.TemporaryDirectory() as folder:
        yield from _speed(banking.text.tolist(), Path(folder))
        yield from _many(Path(folder))


def _quality(banking: pd.DataFrame, sib: pd.DataFrame) -> Iterator[Row]:
    from sentence_transformers import SentenceTransformer

    sets = [("Banking messages", banking.text, banking.category, 0.77)]
    sets += [(f"SIB-200, {name}", g.text, g.topic, 0.7) for name, g in sib.groupby("language")]
    for title, texts, labels, target in sets:
        data = as_dataset(texts.tolist(), encoder="auto")
        peer = SentenceTransformer(PEER if data.encoder == ENGLISH.encoder else data.encoder.name)
        theirs = agreement(peer.encode(texts.tolist(), normalize_embeddings=True), labels)
        ours, words = agreement(data, labels), agreement(texts.tolist(), labels)
        measured = f"{ours:.3f}; sentence-transformers {theirs:.3f}; TF-IDF {words:.3f}"
        yield f"{title}: label agreement", measured, f"{target:.2f}", ours >= target
    data = read_dataset(DATA / FILES[3], encoder="auto")
    ours, pixels = agreement(data, data.labels), agreement(DATA / FILES[3], data.labels)
    yield "Photographs: label agreement", f"{ours:.3f}; pixels {pixels:.3f}", "0.80", ours >= 0.8


def _languages(banking: pd.DataFrame, sib: pd.DataFrame) -> Iterator[Row]:
    """How often random draws of texts get the warning that they are not in English."""
    wordnet, draw = load_example("wordnet"), np.random.default_rng(0)
    english = {
        "Banking": banking.text,
        "WordNet": wordnet.metadata[wordnet.text_column],
        "SIB-200, eng": sib.text[sib.language == "eng"],
    }
    others = {f"SIB-200, {name}": sib.text[sib.language == name] for name in ("deu", "zho")}
    others |= {f"{name}, three words": _start(texts) for name, texts in others.items()}
    english |= {f"{name}, three words": _start(texts) for name, texts in english.items()}
    sizes, rates = (1, 20, 1000), {}
    for name, texts in (english | others).items():
        rates[name] = [
            np.mean([_is_warned(texts, size, draw) for _ in range(DRAWS if size < 99 else 5)])
            for size in sizes
        ]
    table = [(name, *(f"{rate:.0%}" for rate in each)) for name, each in rates.items()]
    print_table(("Warned of", *(counted(size, "text") for size in sizes)), table)
    missed = 1 - min(rates[name][1] for name in others)
    yield (
        "Twenty texts in another language: missed",
        f"{missed:.0%}",
        "0%",
        not missed,
    )


def _start(texts: pd.Series) -> pd.Series:
    return texts.map(lambda text: " ".join(text.split()[:3]) if " " in text[:12] else text[:6])


def _is_warned(texts: pd.Series, size: int, draw: np.random.Generator) -> bool:
    return bool(language_warning(ENGLISH.encoder, texts.sample(size, random_state=draw).tolist()))


def _cautions() -> None:
    """How often the features are said to tell little of true labels, and of shuffled ones."""
    draw, table = np.random.default_rng(0), []
    for name in ("digits", "fashion", "cancer", "wordnet-meaning"):
        data, rates = load_example(name), []
        for n_rows, is_shuffled in product((50, 500), (False, True)):
            cautions = []
            for _ in range(20):
                rows = draw.choice(data.X.shape[0], n_rows, replace=False)
                labels = data.labels.to_numpy()[draw.permutation(rows) if is_shuffled else rows]
                positions = draw.normal(size=(n_rows, 2))  # The warning is about the features.
                cautions.append(
                    map_quality(data.X[rows], positions, label=labels).agreement.caution
                )
            rates.append(f"{np.mean([bool(each) for each in cautions]):.0%}")
        table.append((data.name, *rates))
    print_table(("Poor features", "50 rows", "… shuffled", "500 rows", "… shuffled"), table)


def _speed(texts: list[str], folder: Path) -> Iterator[Row]:
    from sentence_transformers import SentenceTransformer

    peer, usual = SentenceTransformer(PEER), cache_folder()
    times = []
    for at in range(ROUNDS):
        cold = run_process(
            sys.executable, "-c", _OURS, DATA / FILES[0], DIFFRED_CACHE_DIR=str(folder / f"new{at}")
        )
        cold_peer = run_process(sys.executable, "-c", _THEIRS, DATA / FILES[0])
        os.environ["DIFFRED_CACHE_DIR"] = str(folder / f"warm{at}")
        warm = seconds(lambda: as_dataset(texts, encoder="auto"))
        times.append([cold[0], cold_peer[0], warm, seconds(lambda: peer.encode(texts))])
    again = seconds(lambda: as_dataset(texts, encoder="auto"))
    os.environ["DIFFRED_CACHE_DIR"] = str(usual)
    best = np.min(times, axis=0)
    for title, (ours, theirs) in (("from a new process", best[:2]), ("once loaded", best[2:])):
        measured = f"{theirs / ours:.1f} times as fast ({ours:.1f} s against {theirs:.1f} s)"
        yield f"Encoding the banking messages, {title}", measured, "2 times", theirs >= 2 * ours
    yield "The same again, from the cache", f"{again:.2f} s", "", None
    yield "Its memory", f"{cold[1]:,.0f} MB against {cold_peer[1]:,.0f} MB", "", None


def _many(folder: Path) -> Iterator[Row]:
    short = pd.read_csv(DATA / FILES[1]).text.to_numpy()
    texts = [f"{short[at % len(short)]} (case {at})" for at in range(MANY)]
    pd.DataFrame({"text": texts}).to_csv(path := folder / "many.csv", index=False)
    os.environ["DIFFRED_CACHE_DIR"], usual = str(folder / "many"), cache_folder()
    for title, code in (("Encoding", _OURS), ("Then mapping", _MAPPED)):
        took, megabytes = run_process(sys.executable, "-c", code, path)
        measured = f"{megabytes:,.0f} MB, {took:.0f} s"
        yield f"{title} {MANY:,} short texts", measured, "1,500 MB", megabytes < 1500
    drawn = draw_map(path, encoder="auto")
    took = max(seconds(lambda text=text: drawn.search(text)) for text in short[:2000:100])
    yield "The slowest of 20 sentence searches in them", f"{took:.3f} s", "0.3 s", took < 0.3
    os.environ["DIFFRED_CACHE_DIR"] = str(usual)
