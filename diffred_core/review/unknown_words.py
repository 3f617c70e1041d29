"""New texts whose words the old ones lack. Word features drop those words, and so cannot tell."""

from collections import Counter

import numpy as np
import pandas as pd

from diffred_core.data.recipe import Recipe
from diffred_core.data.tables.words import words_of
from diffred_core.neighbours.points import Points

# Most of the text must be unknown, and more of it than is unique in all but these few old texts.
_LEAST_SHARE, _RARE = 0.5, 0.002


def mostly_unknown(texts: pd.Series, recipe: Recipe, preprocess: str, old: Points) -> np.ndarray:
    """A text's share is that of its squared TF-IDF weights, with an unknown word as the rarest."""
    coding = recipe.codings.get(recipe.only_text or "", {})
    # After any other preprocessing the old rows no longer show their weights.
    if coding.get("kind") != "text" or preprocess not in ("center", "unit", "none"):
        return np.zeros(len(texts), bool)
    weights, rarest = (
        dict(zip(coding["vocabulary"], coding["idf"], strict=True)),
        max(coding["idf"]),
    )
    squares = old.held.cells.power(2)
    is_unique = np.bincount(squares.indices, minlength=squares.shape[1]) == 1
    usual = (squares @ is_unique) / np.maximum(squares.sum(axis=1), 1e-30)
    limit = max(np.quantile(usual, 1 - _RARE, method="higher"), _LEAST_SHARE)

    def share(text: str) -> float:
        counts = Counter(words_of(text))
        parts = {word: (count * weights.get(word, rarest)) ** 2 for word, count in counts.items()}
        return sum(parts[word] for word in parts if word not in weights) / (
            sum(parts.values()) or 1
        )

    return np.array([share(text) > limit for text in texts.astype("string").fillna("")], bool)
