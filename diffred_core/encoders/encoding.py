"""Texts and pictures become vectors of unit length: from the store, or else from the model."""

import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from diffred_core.encoders import terms
from diffred_core.encoders.catalogue import Encoder
from diffred_core.encoders.loading import model_of
from diffred_core.encoders.store import Store
from diffred_core.errors import InputError
from diffred_core.support.progress import report

# A step is stored as it ends, and between steps the work can be cancelled.
_TEXTS_A_STEP, _LETTERS_A_STEP, _PICTURES_A_STEP = 128, 16_000, 4
# Room for the marks of a text's start and end, and for a cut word's other tokens.
_SPARE_TOKENS = 8
# Apart from its letters, a text costs about as much as so many.
_LETTERS_A_CALL = 30
_GUESS_AFTER_SECONDS = 1.5


def encode_texts(
    encoder: Encoder, texts: Sequence[str], *, is_asked: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The vectors, and for each text the number of pieces that the model took it in."""
    with closing(_Results(encoder, len(texts))) as results:
        todo = results.look_up(lambda row: _plain(texts[row]).encode(), "texts")
        # Shortest first, so that a batch needs little padding.
        todo.sort(key=lambda row: len(texts[row]))
        model = model_of(encoder, is_asked=is_asked) if todo else None
        costs = [len(texts[row]) + _LETTERS_A_CALL for row in todo]
        clock = _Clock("texts", sum(costs))
        for step in _steps(costs, _TEXTS_A_STEP, _LETTERS_A_STEP):
            rows = todo[step]
            results.keep(rows, *_text_vectors(model, [texts[row] for row in rows], clock))
        return results.finished()


def encode_query(encoder: Encoder, text: str) -> np.ndarray:
    """As `encode_texts` gives it, but what people search for is not stored."""
    return _unit(_text_vectors(model_of(encoder, is_asked=False), [text], None)[0], encoder)[0]


def encode_pictures(
    encoder: Encoder,
    count: int,
    content: Callable[[int], bytes],
    picture: Callable[[int], Any],
    ground: int,
    *,
    is_asked: bool,
) -> np.ndarray:
    """`content` gives a row's file, and `picture` its image, on that `ground` if it is clear."""
    with closing(_Results(encoder, count)) as results:
        todo = results.look_up(lambda row: bytes([ground]) + content(row), "pictures")
        model: Any = model_of(encoder, is_asked=is_asked) if todo else None
        clock = _Clock("pictures", len(todo))
        for start in range(0, len(todo), _PICTURES_A_STEP):
            rows = todo[start : start + _PICTURES_A_STEP]
            clock.spend(len(rows))
            prepared = [model.prepared(picture(row)) for row in rows]
            is_even = len({pixels.shape for pixels in prepared}) == 1
            vectors = model(prepared) if is_even else np.vstack([model([p]) for p in prepared])
            results.keep(rows, vectors, [1] * len(rows))
        return results.finished()[0]


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode()).strip()


def _text_vectors(
    model: Any, texts: Sequence[str], clock: "_Clock | None"
) -> tuple[np.ndarray, list[int]]:
    """A text that is too long for the model gets the mean of its pieces' vectors."""
    split = [_pieces(model, _plain(text)) for text in texts]
    pieces = [piece for each in split for piece in each]
    costs, vectors = [len(piece) + _LETTERS_A_CALL for piece in pieces], []
    for step in _steps(costs, _TEXTS_A_STEP, _LETTERS_A_STEP):
        if clock:
            clock.spend(sum(costs[step]))
        vectors.append(model(pieces[step]))
    counts = [len(each) for each in split]
    starts = np.cumsum([0, *counts[:-1]])
    return np.add.reduceat(np.vstack(vectors).astype(np.float64), starts), counts


def _pieces(model: Any, text: str) -> list[str]:
    """Of about equal numbers of tokens."""
    room = max(model.limit - _SPARE_TOKENS, 1)
    if len(text.encode()) <= room or len(starts := model.token_starts(text)) <= model.limit - 2:
        return [text]
    size = ceil(len(starts) / ceil(len(starts) / room))
    return [text[start:end] for start, end in pairwise([0, *starts[size::size], len(text)])]


def _steps(costs: Sequence[int], most_items: int, most_cost: int) -> Iterator[slice]:
    start, spent = 0, 0
    for end, cost in enumerate(costs, 1):
        spent += cost
        if end - start == most_items or spent >= most_cost or end == len(costs):
            yield slice(start, end)
            start, spent = end, 0


def _unit(vectors: np.ndarray, encoder: Encoder) -> np.ndarray:
    lengths = np.linalg.norm(vectors.astype(np.float64), axis=1, keepdims=True)
    if not (np.isfinite(lengths).all() and lengths.all()):
        raise InputError(
            f"The encoder {encoder.title} gives vectors that are zero or not finite, so it is "
            "damaged. Copy it again, or choose another."
        )
    return (vectors / lengths).astype(np.float32)


class _Results:
    """A vector for each row. Equal rows are encoded once."""

    def __init__(self, encoder: Encoder, count: int) -> None:
        terms.require_allowed(encoder.name)
        self._encoder, self._store = encoder, Store(encoder)
        self._vectors = np.empty((count, 0), np.float32)
        self._pieces, self._first_equal = np.ones(count, int), np.arange(count)
        self._keys: dict[int, bytes] = {}

    def look_up(self, content: Callable[[int], bytes], noun: str) -> list[int]:
        """Take what is stored, and return the rows that are left to do."""
        firsts: dict[bytes, int] = {}
        for row in range(count := len(self._pieces)):
            if not row % 100:
                report(f"Looking for {noun} that are encoded already", row / count)
            key = self._store.key(content(row))
            self._first_equal[row] = firsts.setdefault(key, row)
            if firsts[key] == row:
                if stored := self._store.get(key):
                    self._set(row, *stored)
                else:
                    self._keys[row] = key
        return list(self._keys)

    def keep(self, rows: Sequence[int], vectors: np.ndarray, pieces: Sequence[int]) -> None:
        vectors = _unit(vectors, self._encoder)
        self._store.put(zip((self._keys[row] for row in rows), vectors, pieces, strict=True))
        for entry in zip(rows, vectors, pieces, strict=True):
            self._set(*entry)

    def finished(self) -> tuple[np.ndarray, np.ndarray]:
        for row in np.flatnonzero(self._first_equal != np.arange(len(self._pieces))):
            self._vectors[row] = self._vectors[self._first_equal[row]]
        return self._vectors, self._pieces[self._first_equal]

    def close(self) -> None:
        self._store.close()

    def _set(self, row: int, vector: np.ndarray, pieces: int) -> None:
        if not self._vectors.shape[1]:
            self._vectors = np.empty((len(self._vectors), len(vector)), np.float32)
        self._vectors[row], self._pieces[row] = vector, pieces


class _Clock:
    """Reports the share that is done, and the time that the rest will take at the same pace."""

    def __init__(self, noun: str, total: int) -> None:
        self._task, self._total = f"Encoding the {noun}", total
        self._done, self._started = 0, time.monotonic()

    def spend(self, cost: int) -> None:
        """Called as a step of this cost begins."""
        elapsed, share = time.monotonic() - self._started, min(self._done / self._total, 1.0)
        is_known = share and elapsed >= _GUESS_AFTER_SECONDS
        left = f", about {_duration(elapsed * (1 - share) / share)} left" if is_known else ""
        report(self._task + left, share)
        self._done += cost


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{5 * max(1, round(seconds / 5))} seconds"
    return f"{round(seconds / 60)} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"
