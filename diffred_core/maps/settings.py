"""The settings of a map."""

from dataclasses import dataclass, replace

METHODS = {"direct": "Coordinates", "tsne": "t-SNE", "umap": "UMAP"}
# Above these many rows the app draws a sample, unless it is told to draw all.
SAMPLE_ROWS = {"direct": 100_000, "tsne": 10_000, "umap": 10_000}
PERPLEXITY_RANGE, NEIGHBORS_RANGE, MIN_DIST_RANGE = (2, 100), (2, 100), (0.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class MapSettings:
    method: str = "direct"
    dimensions: int = 2
    perplexity: int = 30
    neighbors: int = 15
    min_dist: float = 0.1
    axes: tuple[int, ...] = (0, 1, 2)
    all_rows: bool = False

    def essentials(self) -> "MapSettings":
        """These settings, with the ones that the method ignores at their defaults."""
        base = MapSettings(method=self.method, dimensions=self.dimensions, all_rows=self.all_rows)
        if self.method == "tsne":
            return replace(base, perplexity=self.perplexity)
        if self.method == "umap":
            return replace(base, neighbors=self.neighbors, min_dist=self.min_dist)
        return replace(base, axes=self.axes[: self.dimensions])
