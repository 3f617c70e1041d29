"""The settings of a map."""

from dataclasses import dataclass, replace
from numbers import Real

from diffred_core.errors import InputError
from diffred_core.settings import check_choice, check_count, check_flag

METHODS = {"anchored": "Anchored", "tsne": "t-SNE", "umap": "UMAP", "direct": "Coordinates"}
# The methods that lay rows out. The other only shows columns of the embedding.
LAYOUTS = tuple(name for name in METHODS if name != "direct")
ORIGINS = ("data", "embedding")
# Above these many rows the app draws a sample, unless it is told to draw all.
SAMPLE_ROWS = {"tsne": 10_000, "umap": 10_000}
PERPLEXITY_RANGE, NEIGHBORS_RANGE, MIN_DIST_RANGE = (2, 100), (2, 100), (0.0, 1.0)
USUAL_BALANCE = 0.5


@dataclass(frozen=True, kw_only=True)
class MapSettings:
    """`map_from` is one of `ORIGINS`, or None for the method's usual one.

    With `align`, a 2-D layout is turned to lie like the data's first two principal components.
    """

    method: str = "anchored"
    map_from: str | None = None
    dimensions: int = 2
    balance: float = USUAL_BALANCE
    perplexity: int = 30
    neighbors: int = 15
    min_dist: float = 0.1
    axes: tuple[int, ...] = (0, 1, 2)
    all_rows: bool = False
    align: bool = False

    @property
    def origin(self) -> str:
        if self.method == "direct":
            return "embedding"
        return self.map_from or ("data" if self.method == "anchored" else "embedding")

    def title(self, embedding: str = "DiffRed") -> str:
        method = METHODS[self.method]
        if self.origin == "data":
            return "The anchored map" if self.method == "anchored" else f"{method} of the data"
        return (
            f"{embedding}'s coordinates" if self.method == "direct" else f"{embedding} → {method}"
        )

    def essentials(self) -> "MapSettings":
        """These settings, with the ones that the method ignores at their defaults."""
        base = MapSettings(method=self.method, map_from=self.origin)
        if self.method == "anchored":
            return replace(base, align=self.align, balance=self.balance)
        base = replace(base, dimensions=self.dimensions)
        if self.method == "direct":
            return replace(base, axes=self.axes[: self.dimensions])
        base = replace(base, all_rows=self.all_rows, align=self.align)
        if self.method == "tsne":
            return replace(base, perplexity=self.perplexity)
        return replace(base, neighbors=self.neighbors, min_dist=self.min_dist)

    def check(self) -> None:
        check_choice("The map's method", self.method, METHODS)
        check_choice("map_from", self.origin, ORIGINS)
        for name, (low, high) in (
            ("dimensions", (2, 3)),
            ("balance", (0, 1)),
            ("perplexity", PERPLEXITY_RANGE),
            ("neighbors", NEIGHBORS_RANGE),
            ("min_dist", MIN_DIST_RANGE),
        ):
            value = getattr(self, name)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{name} must lie between {low} and {high}, not {value!r}.")
        check_flag("align", self.align)
        check_count("dimensions", self.dimensions, 2)
        check_count("neighbors", self.neighbors, 2)
        if self.method == "anchored" and self.dimensions == 3:
            raise InputError(
                "The anchored map has two dimensions only. For 3-D, choose t-SNE or UMAP."
            )
