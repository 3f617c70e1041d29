"""The runs of up to three words in some texts, in any script.

A token is a word or, where a script has no spaces, a letter. No run crosses punctuation.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.tables.words import LETTERS_A_WORD, UNSPACED
from diffred_core.support.locks import cached_property

# The start of a long text says what it is about, and reading all of it would take too long.
LONGEST_TEXT = 2000
_MOST_WORDS = 3
# A word has about so many letters in kana or Thai, which spell out what Han writes in fewer.
SPELLED_LETTERS = 4
_END_OF_TEXT = "\0"
_UNSPACED_LETTER = re.compile(f"[{UNSPACED}]")
# What may stand between two tokens of a phrase.
_JOINT = re.compile(r"[^\S\n]*|-")


class NGrams:
    """Every token of the texts, and every longer run of tokens that occurs more than once.

    `words` are the different tokens in lower case. `is_letter` marks those of scripts without
    spaces, and `is_spelled` those of them that are not Han. `runs` has a row of places in `words`
    for each run, padded with −1. Shorter runs come first, so a word has the same place in both.
    `present` says which texts have which runs, and `uses` counts them. `endings` is how often a run
    ends a clause, as a multiple of chance.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        self._codes, self._pieces = _split(texts)
        tokens, self.words = self._tokens()
        text_of, is_joined = self._gaps(len(tokens))
        self.is_letter = np.array([bool(_UNSPACED_LETTER.match(w)) for w in self.words], bool)
        widths = self._widths()
        self.is_spelled = widths == 1
        self.runs, self._starts, self._run_of = _runs(tokens, is_joined, widths)
        starts, run_of, count = self._starts, self._run_of, len(self.runs)
        self.present = sparse.csr_array(
            (np.ones(len(starts), np.float32), (text_of[starts], run_of)), (len(texts), count)
        ).sign()
        self.uses, self.lengths = np.bincount(run_of), (self.runs >= 0).sum(axis=1)
        self.first, self.last = self.runs[:, 0], self.runs[np.arange(count), self.lengths - 1]
        self._first_uses = np.cumsum(self.uses) - self.uses
        ends = np.bincount(run_of, ~is_joined[starts + self.lengths[run_of] - 1])
        self.endings = ends * len(tokens) / (self.uses * np.count_nonzero(~is_joined))

    def written(self, run: int) -> str:
        """Its commonest spelling among a few of its uses. In a tie, lower case wins."""
        first, count, width = self._first_uses[run], self.uses[run], 2 * self.lengths[run]
        spellings = Counter(
            "".join(self._pieces[self._codes[2 * start + 1 : 2 * start + width]])
            for start in self._starts[first : first + count : count // 8 + 1].tolist()
        )
        return " ".join(max(spellings, key=lambda text: (spellings[text], text)).split())

    def parts(
        self, runs: np.ndarray, offset: np.ndarray | int, size: np.ndarray | int
    ) -> np.ndarray:
        """For each of the runs, the run of `size` tokens that starts `offset` tokens into it."""
        starts = self._starts[self._first_uses[runs]] + offset
        return self._run_of[self._index.get_indexer(starts * self.runs.shape[1] + size)]

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self._starts * self.runs.shape[1] + self.lengths[self._run_of])

    def _tokens(self) -> tuple[np.ndarray, list[str]]:
        """Each token's place among the words, which are sorted. A number gets −1."""
        codes, used = pd.factorize(self._codes[1::2])
        folded = [piece.lower().replace("’", "'") for piece in self._pieces[used]]
        words = sorted({word for word in folded if not word.isnumeric()})
        places = {word: at for at, word in enumerate(words)}
        return np.array([places.get(word, -1) for word in folded], np.int64)[codes], words

    def _widths(self) -> np.ndarray:
        """How much of a word each token is, in spelled letters."""
        widths = np.where(self.is_letter, 1, SPELLED_LETTERS)
        for at in np.flatnonzero(self.is_letter).tolist():
            if unicodedata.name(self.words[at][0], "CJK").startswith("CJK"):
                widths[at] = SPELLED_LETTERS // LETTERS_A_WORD
        return widths

    def _gaps(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Each token's text, and whether the next token follows it without punctuation."""
        codes, used = pd.factorize(self._codes[::2])
        gaps = self._pieces[used]
        text_of = np.cumsum(np.array([gap.count(_END_OF_TEXT) for gap in gaps])[codes])
        is_joint = np.array([bool(_JOINT.fullmatch(gap)) for gap in gaps])[codes]
        return text_of[:count], is_joint[1:]


def _split(texts: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Gaps and tokens by turns, as places among the different pieces, and those pieces."""
    cut = (text[:LONGEST_TEXT].replace(_END_OF_TEXT, " ") + _END_OF_TEXT for text in texts)
    whole = unicodedata.normalize("NFC", "".join(cut))
    token = r"[^\W_]+(?:'[^\W_]+)?"
    if not whole.isascii():
        # Python's patterns have no class for combining marks. Those of emoji are no parts of words.
        marks = "".join(s for s in set(whole) if unicodedata.category(s) in ("Mn", "Mc"))
        marks = f"[\u0300{marks.replace(chr(0xFE0F), '')}]*"
        word = f"(?:[^\\W_{UNSPACED}]+{marks})+"
        token = f"[{UNSPACED}]{marks}|{word}(?:['’]{word})?"
    known: dict[str, int] = {}
    codes = [known.setdefault(piece, len(known)) for piece in re.split(f"({token})", whole)]
    return np.array(codes, np.int32), np.array(list(known), object)


def _runs(
    tokens: np.ndarray, is_joined: np.ndarray, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The runs' tokens, padded with −1, and for each use of a run its start and which run it is.

    The single words come first, in their own order, and the uses are sorted by run.
    """
    widest = _MOST_WORDS * SPELLED_LETTERS
    longest = widest // widths.min(initial=SPELLED_LETTERS)
    starts = np.flatnonzero(tokens >= 0)
    run_of, runs = tokens[starts], np.arange(len(widths))[:, None]
    found, count = [], 0
    for length in range(1, longest + 1):
        order = np.argsort(run_of, kind="stable")
        starts, run_of = starts[order], run_of[order]
        padded = np.pad(runs, ((0, 0), (0, longest - length)), constant_values=-1)
        found.append((padded, starts, run_of + count))
        count += len(runs)

        goes_on = is_joined[starts + length - 1]
        starts, run_of = starts[goes_on], run_of[goes_on]
        added = tokens[starts + length]
        fits = (added >= 0) & (widths[runs].sum(axis=1)[run_of] + widths[added] <= widest)
        keys = run_of[fits] * len(widths) + added[fits]
        keys, key_of, uses = np.unique(keys, return_inverse=True, return_counts=True)
        recurs = uses > 1
        starts, run_of = starts[fits][recurs[key_of]], (recurs.cumsum() - 1)[key_of[recurs[key_of]]]
        before, added = np.divmod(keys[recurs], len(widths))
        runs = np.c_[runs[before], added]
    runs, starts, run_of = map(np.concatenate, zip(*found, strict=True))
    return runs, starts, run_of
