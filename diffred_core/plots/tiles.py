"""Components and rebuilt rows as small pictures, curves or lists, for `assets/scripts/tiles.js`."""

from functools import cache
from typing import Any

import numpy as np
from PIL import ImageOps
from scipy import sparse

from diffred_core.clusters.phrases import Phrases, directions
from diffred_core.data.dataset import Dataset
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.anatomy import Anatomy
from diffred_core.plots.theme import MUTED, PRINCIPAL, RANDOM
from diffred_core.support.text import counted
from diffred_core.viewer.nearness import has_meanings

_LONGEST_SIDE, _CURVE_POINTS, _LISTED = 56, 200, 4
# Beyond this many features, lists choose from those that vary most in the rows shown.
_MOST_FEATURES = 100_000
_FEWEST_FOR_CURVE, _SMOOTH = 24, 0.9
_PAGE, _SEARCHED_ROWS, _COMMON_WORDS = 8, 2000, 500
Tile = dict[str, Any]


class Gallery:
    """`kind` is "images", "curves", "words", "meanings" or "features"."""

    def __init__(self, dataset: Dataset, analysis: AnalysedMatrix, count: int) -> None:
        self._names, n_features = dataset.feature_names, analysis.shape[1]
        rows = _varied_rows(dataset, 6 if dataset.image_shape else 3)
        self._columns, self.note = np.arange(n_features), ""
        if shape := dataset.image_shape:
            skip = -(-max(shape[:2]) // _LONGEST_SIDE)
            pixels = self._columns.reshape(shape)[::skip, ::skip]
            self.kind, self._shape, self._columns = "images", pixels.shape, pixels.ravel()
        elif sparse.issparse(dataset.X):
            self.kind = "words"
        elif has_meanings(dataset):
            self.kind = "meanings"
            self._names, self._word_vectors = _word_vectors(dataset, analysis)
        elif _is_smooth(analysis, rows):
            self.kind, self._columns = "curves", self._columns[:: -(-n_features // _CURVE_POINTS)]
        else:
            self.kind = "features"
        if len(self._columns) > _MOST_FEATURES:
            sizes = sum(analysis.matrix.take([row]).to_array()[0] ** 2 for row in rows)
            self._columns = np.sort(np.argsort(sizes)[-_MOST_FEATURES:])
            self.note = f"Of the {_MOST_FEATURES:,} features that stand out most in these rows."
        self.anatomy = Anatomy(analysis, rows, self._columns, count + _PAGE)
        self._labels = _labels_of(dataset, rows)

    def components(self, k1: int) -> dict[str, Any]:
        """The page of components that holds the last one kept."""
        components = self.anatomy.components
        first = _page_start(k1, len(components))
        tiles = [
            self._tile(values, PRINCIPAL if at < k1 else RANDOM, signed=True)
            | {"caption": f"{at + 1} · {'kept' if at < k1 else 'left'}"}
            for at, values in enumerate(components[first : first + _PAGE], first)
        ]
        return {
            "columns": _PAGE if self.kind == "images" else _PAGE // 2,
            "rows": [{"tiles": tiles}],
        }

    def rows(self, k1: int) -> dict[str, Any]:
        """Each row as it is, as rebuilt from k1 components, and the difference."""
        anatomy = self.anatomy
        whole, rebuilt = anatomy.rows, anatomy.rebuilt(k1)
        # A table's features have no common unit, so those stay as they were prepared.
        if self.kind not in ("features", "meanings"):
            whole, rebuilt = anatomy.restored(whole), anatomy.restored(rebuilt)
        lines: list[list[Tile]] = [[], [], []]
        for row, part, label, share in zip(
            whole, rebuilt, self._labels, anatomy.residual_shares(k1), strict=True
        ):
            lines[0].append(self._tile(row, MUTED, row) | {"caption": label})
            lines[1].append(self._tile(part, PRINCIPAL, row))
            left = self._tile(row - part, RANDOM, row, signed=True)
            lines[2].append(left | {"caption": f"{share:.0%} left"})
        titles = "The row", f"From {counted(k1, 'component')}", "Its residual"
        return {
            "columns": len(whole),
            "rows": [{"title": t, "tiles": tiles} for t, tiles in zip(titles, lines, strict=True)],
        }

    def _tile(
        self, values: np.ndarray, colour: str, like: np.ndarray | None = None, signed: bool = False
    ) -> Tile:
        """`values` on the scale of `like`, so that a shrinking residual is seen to shrink."""
        like = values if like is None else like
        columns = self._columns
        if self.kind == "meanings":
            values, like = self._word_vectors @ values, self._word_vectors @ like
            columns = np.arange(len(values))
        low, high, size = like.min(), like.max(), np.abs(like).max() or 1.0
        if self.kind in ("words", "features", "meanings"):
            top = np.argsort(-np.abs(values), kind="stable")[:_LISTED]
            entries = [
                (str(self._names[int(columns[at])])[:40], round(values[at] / size, 3))
                for at in top
                if abs(values[at]) > 1e-6 * size
            ]
            return {"colour": colour, "entries": entries}
        if signed:
            reach = size if like is values else 0.6 * (high - low) or 1.0
            low, high = -reach, reach
        levels = (values - low) / (high - low or 1)
        if self.kind == "curves":
            return {"colour": colour, "curve": levels.astype(np.float32), "signed": signed}
        pixels = np.round(255 * levels.clip(0, 1)).astype(np.uint8)
        return {"colour": colour, "pixels": pixels, "shape": self._shape}


class PhotographGallery:
    """For images whose features are not pixels: nothing can be rebuilt, so it shows real ones."""

    kind, note = "photographs", ""

    def __init__(self, dataset: Dataset, analysis: AnalysedMatrix, count: int) -> None:
        images, spectrum = dataset.images, analysis.spectrum
        assert images is not None
        shown = _varied_rows(dataset, 6)
        rows = np.union1d(shown, _varied_rows(dataset, _SEARCHED_ROWS))
        sample = analysis.space.take(rows)
        self._scores = sample.times(spectrum.axes[:, : min(count + _PAGE, spectrum.rank)])
        self._energies = sample.row_energies()
        self._shown, self._labels = np.searchsorted(rows, shown), _labels_of(dataset, shown)

        @cache
        def square(at: int) -> np.ndarray:
            picture = images.thumbnail(int(rows[at]), 2 * _LONGEST_SIDE)
            return np.asarray(ImageOps.fit(picture, (_LONGEST_SIDE, _LONGEST_SIDE)))

        self._square = square

    def components(self, k1: int) -> dict[str, Any]:
        """For each, the image that scores highest above the one that scores lowest."""
        first = _page_start(k1, self._scores.shape[1])
        tiles = [
            self._tile([scores.argmax(), scores.argmin()], PRINCIPAL if at < k1 else RANDOM)
            | {"caption": f"{at + 1} · {'kept' if at < k1 else 'left'}"}
            for at, scores in enumerate(self._scores.T[first : first + _PAGE], first)
        ]
        return {"columns": _PAGE, "rows": [{"tiles": tiles}]}

    def rows(self, k1: int) -> dict[str, Any]:
        """Each image, and the one nearest to what k1 components keep of it."""
        kept, own, nearest = self._scores[:, :k1], [], []
        for at, label in zip(self._shown, self._labels, strict=True):
            left = max(self._energies[at] - kept[at] @ kept[at], 0) / (self._energies[at] or 1)
            match = np.argmin(self._energies - 2 * kept @ kept[at])
            own.append(self._tile([at], MUTED) | {"caption": label})
            nearest.append(self._tile([match], PRINCIPAL) | {"caption": f"{left:.0%} left"})
        title = f"Best match for {counted(k1, 'component')}"
        return {
            "columns": len(own),
            "rows": [{"title": "The row", "tiles": own}, {"title": title, "tiles": nearest}],
        }

    def _tile(self, places: list[Any], colour: str) -> Tile:
        pixels = np.vstack([self._square(int(at)) for at in places])
        return {"colour": colour, "pixels": pixels.ravel(), "shape": pixels.shape}


def gallery_for(
    dataset: Dataset, analysis: AnalysedMatrix, count: int
) -> Gallery | PhotographGallery:
    is_encoded = dataset.images is not None and dataset.image_shape is None
    return (PhotographGallery if is_encoded else Gallery)(dataset, analysis, count)


def _word_vectors(dataset: Dataset, analysis: AnalysedMatrix) -> tuple[list[str], np.ndarray]:
    """Common words, each with the direction in which the texts that have it lie."""
    rows = _varied_rows(dataset, _SEARCHED_ROWS)
    vectors = analysis.matrix.take(rows).to_array()
    texts = dataset.metadata[dataset.text_column].iloc[rows].astype("string").fillna("")
    phrases = Phrases(texts.tolist(), directions(vectors))
    words = np.flatnonzero(phrases.is_word & (phrases.weights == 1))
    if not len(words):
        return [""], np.zeros((1, vectors.shape[1]))
    common = words[np.argsort(-phrases.present.sum(axis=0)[words], kind="stable")[:_COMMON_WORDS]]
    sums = phrases.present[:, common].T @ vectors
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    return list(map(phrases.written, common.tolist())), sums / np.where(lengths > 0, lengths, 1)


def _page_start(k1: int, count: int) -> int:
    return max(min(k1, count) - 1, 0) // _PAGE * _PAGE


def _labels_of(dataset: Dataset, rows: np.ndarray) -> list[str]:
    if dataset.labels is None:
        return [f"Row {place + 1:,}" for place in dataset.input_positions[rows]]
    return [str(label)[:40] for label in dataset.labels.iloc[rows]]


def _varied_rows(dataset: Dataset, count: int) -> np.ndarray:
    """Random rows, with different labels as far as there are any."""
    order = np.random.default_rng(0).permutation(dataset.X.shape[0])[:2000]
    if dataset.labels is not None:
        order = order[np.argsort(dataset.labels.iloc[order].duplicated().to_numpy(), kind="stable")]
    return np.sort(order[:count])


def _is_smooth(analysis: AnalysedMatrix, rows: np.ndarray) -> bool:
    """Whether neighbouring columns go together, as in a spectrum or a time series."""
    if analysis.shape[1] < _FEWEST_FOR_CURVE:
        return False
    spectrum = analysis.spectrum
    if spectrum.by_rows:
        curves = analysis.matrix.take(rows).to_array()
    else:
        curves = (spectrum.axes[:, :3] * spectrum.values[:3]).T
    curves = curves - curves.mean(axis=1, keepdims=True)
    return bool(np.square(np.diff(curves)).sum() < 2 * (1 - _SMOOTH) * np.square(curves).sum())
