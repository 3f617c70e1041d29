"""True against embedded distance, for a fixed sample of pairs."""

from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.distances import distances_from_products
from diffred_core.measures.pairs import products_within

PAIRS = 1000
# Where all distances are alike, as in text, random directions still scatter them this far.
_LEAST_REACH = 1.7


@dataclass(frozen=True, eq=False)
class Shepard:
    """Distances, over the root mean square of the true ones. Nearly all lie within `reach`.

    `principal` marks the pairs that owe most of their embedded length to the components. `band` has
    some true distances, and the limits within which nine pairs in ten were predicted to land,
    without true lengths. A map that does not keep the components as they are has neither.
    """

    true: np.ndarray
    embedded: np.ndarray
    reach: float
    principal: np.ndarray | None = None
    band: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None


class ShepardPairs:
    """Up to `PAIRS` different pairs among as many random `rows`, in order of true distance."""

    def __init__(self, space: Matrix) -> None:
        n_rows, generator = space.shape[0], np.random.default_rng(0)
        rows = np.sort(generator.choice(n_rows, min(n_rows, PAIRS), replace=False))
        everything = np.transpose(np.triu_indices(len(rows), 1))
        members = generator.choice(everything, min(PAIRS, len(everything)), replace=False)
        true = distances_from_products(products_within(space, rows, members))[:, 0, 1]
        order = np.argsort(true)
        self._members, self.pairs = members[order], rows[members[order]]
        self._unit = float(np.sqrt(np.mean(true**2))) or 1.0
        self._true = true[order] / self._unit
        self.rows = rows
        self._reach = max(1.2 * float(np.quantile(self._true, 0.995)), _LEAST_REACH)

    def whole(self, points: np.ndarray) -> Shepard:
        """The pairs under a map that takes `rows` to `points`."""
        return Shepard(self._true, np.linalg.norm(self._gaps(points), axis=1), self._reach)

    def _gaps(self, points: np.ndarray) -> np.ndarray:
        return (points[self._members[:, 0]] - points[self._members[:, 1]]) / self._unit
