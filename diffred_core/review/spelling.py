"""Short texts compared by their runs of three letters, since one slip moves their vectors far."""

import numpy as np
import pandas as pd

# A text is compared with so many of its nearest.
COMPARED = 3
SPELLING_BYTES = 128
_SHORT_TEXT = 300
# At the usual tolerance, duplicates differ in less than this share of their runs.
_EDITED = 0.15
_BLOCK_ROWS = 4096


def spellings_of(texts: pd.Series) -> np.ndarray:
    """Each text's runs, hashed to bits, so that a saved map can keep them. A long text has none."""
    plain = [
        f" {' '.join(text.lower().split())} " * (len(text) <= _SHORT_TEXT)
        for text in texts.astype("string").fillna("").tolist()
    ]
    blocks = (plain[at : at + _BLOCK_ROWS] for at in range(0, len(plain), _BLOCK_ROWS))
    return np.vstack([_bits(block) for block in blocks])


def spelling_tolerances(own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The least at which each text duplicates each of its `others`, which has an axis more."""
    own, others = own.view(np.uint64)[:, None], others.view(np.uint64)
    differing, total = _ones(own ^ others), _ones(own) + _ones(others)
    return np.where(total > 0, differing / np.maximum(total, 1) / _EDITED, np.inf)


def _ones(words: np.ndarray) -> np.ndarray:
    return np.bitwise_count(words).sum(axis=-1)


def _bits(texts: list[str]) -> np.ndarray:
    letters = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), "<u4")
    owners = np.repeat(np.arange(len(texts)), list(map(len, texts)))
    hashes = np.zeros(max(len(letters) - 2, 0), np.uint32)
    for offset in range(3):
        hashes = (hashes ^ letters[offset : offset + len(hashes)]) * np.uint32(0x9E3779B1)
    is_whole, marks = owners[:-2] == owners[2:], np.zeros((len(texts), 8 * SPELLING_BYTES), bool)
    marks[owners[2:][is_whole], hashes[is_whole] >> 22] = True
    return np.packbits(marks, axis=1)
