"""Which runs of words are phrases, and which of those have only function words.

Function words are recognised by how they are used, so no language needs a list of them.
"""

import unicodedata
from collections.abc import Sequence

import numpy as np

from diffred_core.clusters.ngrams import SPELLED_LETTERS, NGrams

# A phrase gives way to a longer one that has this share of its uses: "top" to "top up".
KEPT_BY_LONGER = 0.7
# The weight of what looks like a function word but may be none, as in a list of keywords.
DOUBTFUL_WEIGHT = 0.25
# A language has a few hundred function words, and they are among its commonest.
_COMMON_WORDS = 300
# Function words are short in every language.
_SHORT_WORD = 5
# Content words end clauses about twice as often as chance has it, and function words hardly ever.
_ENDING = 1.5
# Of tokens with one or two letters, only particles such as "it" or "的" reach this share of a text.
_PARTICLE = 0.005
# About half of running text is function words. A word that looks like one needs more to pass.
_FUNCTION_SHARE, _SUSPECT_SHARE = 0.5, 0.7
# Texts with this mean cosine share a subject, however many other words do better.
_ONE_SUBJECT = 0.25
# A particle is part of a word if it meets its neighbour this many times more often than by chance.
_BOUND = 20


class Phrases:
    """The words of the texts, and the longer runs that have no function word at either end.

    `present` says which texts have which phrases. `weights` is 0, or at least low, for a phrase of
    function words, and `is_word` marks single words. If the texts have `vectors`, as `directions`
    gives them, these help to recognise function words.
    """

    def __init__(self, texts: Sequence[str], vectors: np.ndarray | None = None) -> None:
        self._grams = grams = NGrams(texts)
        first, last, uses, is_single = grams.first, grams.last, grams.uses, grams.lengths == 1
        # A Korean syllable counts as the letters that it is made of.
        sizes = np.array([len(unicodedata.normalize("NFD", word)) for word in grams.words], int)
        is_function = _function_words(grams, sizes, vectors)
        # As in "top up", where neither word is often seen without the other.
        is_fixed = ~is_single & (uses >= KEPT_BY_LONGER * uses[first]) & (2 * uses > uses[last])
        is_function[first[is_fixed & (grams.endings >= _ENDING)]] = False

        is_phrase = is_fixed | ~(is_function[first] | is_function[last])
        is_phrase[is_single] = (sizes > 1) & ~grams.is_letter
        is_unspaced = ~is_single & grams.is_letter[first] & grams.is_letter[last]
        if is_unspaced.any():
            is_phrase[is_unspaced] = _are_words(grams, np.flatnonzero(is_unspaced), is_function)
        self._kept = kept = np.flatnonzero(is_phrase)
        self.present, self.is_word = grams.present[:, kept], (is_single | is_unspaced)[kept]

        # In the middle of a clause, "top up" cannot be told from "would like".
        is_doubtful = is_fixed | (not _is_prose(grams, is_function))
        is_doubtful[first[is_fixed]] = True
        only_function = np.append(is_function, True)[grams.runs].all(axis=1)
        # In an alphabet every letter is frequent, and that says nothing of a whole word.
        only_function &= ~grams.is_spelled[first] | (grams.lengths < SPELLED_LETTERS)
        self.weights = np.where(only_function, DOUBTFUL_WEIGHT * is_doubtful, 1.0)[kept]

    def written(self, phrase: int) -> str:
        return self._grams.written(self._kept[phrase])

    def contain(self, phrases: np.ndarray, part: int) -> np.ndarray:
        """Which of the phrases have that one inside them."""
        own, runs = self._tokens_of(part), self._grams.runs[self._kept[phrases]]
        windows = np.arange(runs.shape[1] - len(own) + 1)[:, None] + np.arange(len(own))
        return (runs[:, windows] == own).all(axis=2).any(axis=1)

    def overlaps(self, phrase: int, other: int) -> bool:
        """Whether they share a token."""
        return not set(self._tokens_of(phrase)).isdisjoint(self._tokens_of(other))

    def repeats(self, phrase: int, other: int) -> bool:
        """Whether they share a word, perhaps in two forms such as "fee" and "fees"."""
        words, others = (
            [self._grams.words[at] for at in self._tokens_of(p)] for p in (phrase, other)
        )
        return any(_have_one_stem(a, b) for a in words for b in others)

    def _tokens_of(self, phrase: int) -> list[int]:
        return [token for token in self._grams.runs[self._kept[phrase]].tolist() if token >= 0]


def directions(vectors: np.ndarray) -> np.ndarray:
    """Centred, and of length 1, so that unrelated texts have a cosine of about 0."""
    centred = vectors - vectors.mean(axis=0, dtype=np.float64).astype(vectors.dtype)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return (centred / np.where(lengths > 0, lengths, 1)).astype(np.float32, copy=False)


def _function_words(grams: NGrams, sizes: np.ndarray, vectors: np.ndarray | None) -> np.ndarray:
    """Common, short words that lean on the next one, and words whose texts have no one subject."""
    uses, endings = grams.uses[: len(sizes)], grams.endings[: len(sizes)]
    is_frequent = uses > _PARTICLE * uses.sum()
    common = np.argsort(-uses, kind="stable")[:_COMMON_WORDS]
    common = common[((uses > 2) & (is_frequent | ~grams.is_letter))[common]]
    leans, is_particle = (sizes <= _SHORT_WORD) & (endings < _ENDING), (sizes <= 2) & is_frequent
    is_suspect = (leans | is_particle)[common]
    if vectors is not None and len(common):
        texts = grams.present[:, common].T
        counts, sums = texts.sum(axis=1), texts @ vectors
        # The mean cosine between two different texts that have the word.
        coherence = (np.square(sums).sum(axis=1) - counts) / np.maximum(counts * (counts - 1), 1)
        order = np.argsort(coherence, kind="stable")
        rank = np.empty(len(common))
        rank[order] = np.cumsum(uses[common[order]]) / uses.sum()
        is_suspect = rank <= np.where(is_suspect, _SUSPECT_SHARE, _FUNCTION_SHARE)
        is_suspect &= coherence < _ONE_SUBJECT
    found = np.zeros(len(sizes), bool)
    found[common[is_suspect]] = True
    return found


def _is_prose(grams: NGrams, is_function: np.ndarray) -> bool:
    """Not for templates, which have few words, nor for keywords, any of which may come last."""
    words = np.flatnonzero(is_function)
    leans = _ENDING * grams.endings[words] @ grams.uses[words] < grams.uses[words].sum()
    return len(grams.words) >= _COMMON_WORDS and bool(leans)


def _are_words(grams: NGrams, chosen: np.ndarray, is_function: np.ndarray) -> np.ndarray:
    """Which of these runs of letters have no particle at an end, and are no piece of another."""
    uses, lengths = grams.uses, grams.lengths[chosen]
    is_clean, total = np.ones(len(chosen), bool), uses[: len(grams.words)].sum()
    rests = grams.parts(chosen, 1, lengths - 1), grams.parts(chosen, 0, lengths - 1)
    follows = [uses[chosen] >= KEPT_BY_LONGER * uses[rest] for rest in rests]
    edges = grams.first[chosen], grams.last[chosen]
    for edge, offset, is_foreseen in zip(edges, (0, lengths - 2), follows, strict=True):
        pair = grams.parts(chosen, offset, 2)
        by_chance = uses[grams.first[pair]] * uses[grams.last[pair]] / total
        is_bound = uses[pair] > np.minimum(_BOUND * by_chance, uses[edge] / 2)
        is_clean &= is_bound | ~is_function[edge] | (is_foreseen & grams.is_spelled[edge])
    is_piece = np.zeros(len(uses), bool)
    for rest, is_foreseen in zip(rests, follows, strict=True):
        is_piece[rest[is_clean & is_foreseen]] = True
    return is_clean & ~is_piece[chosen]


def _have_one_stem(a: str, b: str) -> bool:
    """The shorter may differ in its last letter, as "currency" does from "currencies"."""
    stem = max(3, min(len(a), len(b)) - 1)
    return a[:stem] == b[:stem]
