"""Names from the phrases that a group's texts share."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from diffred_core.clusters.enrichment import (
    Description,
    Terms,
    even_sample,
    has_room,
    within,
)
from diffred_core.clusters.ngrams import LONGEST_TEXT
from diffred_core.clusters.phrases import KEPT_BY_LONGER, Phrases, directions

# Beyond these, a sample of the texts is read, which takes about a second.
_MOST_TEXTS, _MOST_LETTERS = 20_000, 3_000_000
# So many of the most distinctive phrases are compared with the group's meaning.
_SHORTLIST = 20
# A name gets more phrases than the first number only if it does not yet fit most rows.
_ENOUGH_PARTS, _MOST_PARTS = 3, 5
# What a row is worth to a further phrase, once the name has one that the row contains.
_COVERED_ROW = 0.5
# Once a name fits most rows, a second phrase must be in this share, and a third in twice as many.
_WORTH_ADDING = 0.15


class PhraseNames:
    """`vectors_of` gives the vectors of the texts at some places, or None if they have none."""

    def __init__(
        self, texts: pd.Series, vectors_of: Callable[[np.ndarray], np.ndarray | None]
    ) -> None:
        every = np.array(texts.astype("string").fillna("").tolist(), object)
        lengths = np.fromiter(map(len, every), int)
        letters = lengths.clip(1, LONGEST_TEXT).mean()
        self._count = len(every)
        self._sample = even_sample(every, min(_MOST_TEXTS, int(_MOST_LETTERS / letters)))
        self._is_cut = lengths.max() > LONGEST_TEXT
        vectors = vectors_of(self._sample)
        self._vectors = None if vectors is None else directions(vectors)
        self._phrases = Phrases(every[self._sample].tolist(), self._vectors)
        self._terms = Terms(self._phrases.present)
        self._meanings: dict[int, np.ndarray] = {}
        self._spellings: dict[int, str] = {}

    def describe(self, places: np.ndarray, beside: str = "") -> Description | None:
        """Takes the best phrase, then the best for the rows that it misses, and so on.

        The name leaves room for the label that it stands `beside`, and does not repeat it.
        """
        rows = within(self._sample, places, self._count)
        phrases, scores = self._candidates(rows)
        if said := set(re.findall(r"[^\W_]+", beside.lower())):
            scores *= [not said.issuperset(self._written(p).lower().split()) for p in phrases]
        marks = self._terms.marks(phrases, rows)
        counts, is_doubtful = marks.sum(axis=1), self._phrases.weights[phrases] < 1
        parts: list[int] = []
        while scores.any() and len(parts) < _MOST_PARTS:
            covered = marks[parts].any(axis=0)
            if covered.mean() > 0.5:
                scores[(counts < _WORTH_ADDING * len(parts) * len(rows)) | is_doubtful] = 0
                if len(parts) >= _ENOUGH_PARTS or not scores.any():
                    break
            is_new = marks[:, ~covered].sum(axis=1) / counts
            at = int((scores * (_COVERED_ROW + (1 - _COVERED_ROW) * is_new)).argmax())
            scores[at] = 0
            forms = self._phrases.contain(phrases, phrases[at])
            # The longest form comes last in the list, and is tried first.
            for form in np.flatnonzero(forms & (counts >= KEPT_BY_LONGER * counts[at]))[::-1]:
                wider = self._with(parts, int(form), phrases, marks)
                if wider and has_room(map(self._written, phrases[wider]), beside):
                    parts = wider
                    break
        if not parts:
            return None
        return self._description(phrases[parts].tolist(), marks[parts].any(axis=0).mean())

    def _with(self, parts: list[int], at: int, phrases: np.ndarray, marks: np.ndarray) -> list[int]:
        """The parts of a name with one more, or nothing if it would repeat them.

        "exchange rate" may take the place of "exchange", if the name then still fits most rows.
        """
        repeated = [part for part in parts if self._phrases.repeats(phrases[at], phrases[part])]
        if not repeated:
            return [*parts, at]
        if not all(self._phrases.contain(phrases[[at]], phrases[part])[0] for part in repeated):
            return []
        wider = list(dict.fromkeys(at if part in repeated else part for part in parts))
        return wider if marks[wider].any(axis=0).mean() > 0.5 else []

    def _candidates(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best phrases for the rows, in the order of their numbers, with their scores."""
        phrases, scores = self._terms.enriched(rows)
        scores = scores * self._phrases.weights[phrases]
        best = np.sort(np.argsort(-scores, kind="stable")[:_SHORTLIST])
        best = best[scores[best] > 0]
        phrases, scores = phrases[best], scores[best]
        if self._vectors is not None and len(phrases):
            centre = self._vectors[rows].sum(axis=0)
            nearness = np.array([self._meaning(phrase) for phrase in phrases.tolist()]) @ centre
            scores = scores * nearness.clip(min=0)
        return phrases, scores

    def _meaning(self, phrase: int) -> np.ndarray:
        """The direction in which the texts that have the phrase lie. It needs no model."""
        assert self._vectors is not None
        if phrase not in self._meanings:
            mean = self._vectors[self._terms.rows_with(phrase)].mean(axis=0)
            self._meanings[phrase] = mean / (np.linalg.norm(mean) or 1)
        return self._meanings[phrase]

    def _written(self, phrase: int) -> str:
        if phrase not in self._spellings:
            self._spellings[phrase] = self._phrases.written(phrase)
        return self._spellings[phrase]

    def _description(self, parts: list[int], share: float) -> Description:
        written = list(map(self._written, parts))
        about = (
            f"{'About ' * (len(self._sample) < self._count)}{share:.0%} of its rows contain "
            f"{' or '.join(f'“{phrase}”' for phrase in written)}"
            f"{f' in their first {LONGEST_TEXT:,} characters' * int(self._is_cut)}."
        )
        return Description(", ".join(written), about, share)
