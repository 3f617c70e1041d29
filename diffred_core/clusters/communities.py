"""Communities of a weighted graph: Louvain's moves on modularity, a batch of nodes at a time.

It is written here because Leiden's packages are GPL, or lack wheels for current Pythons.
"""

import numpy as np
from scipy import sparse

from diffred_core.support.progress import report

_BATCHES, _MOST_SWEEPS = 8, 12
# A sweep that moves fewer than this share of the nodes is the last.
_SETTLED = 0.01


def communities(links: sparse.csr_array, resolution: float = 1.0) -> np.ndarray:
    """Each node's community, numbered from 0. A higher `resolution` gives more of them."""
    # Single nodes move first, and then whole communities, until none gains by it.
    owners = _moved(links, np.arange(links.shape[0]), resolution)
    while True:
        report("Finding the clusters", 0.0)
        coarse = between(links, owners)
        merged = _moved(coarse, np.arange(coarse.shape[0]), resolution)
        if merged.max() + 1 == len(merged):
            return _refined(links, owners, resolution)
        owners = merged[owners]


def improved(
    links: sparse.csr_array, owners: np.ndarray, pieces: np.ndarray, resolution: float
) -> np.ndarray:
    """After moves of `pieces`, then of whole communities, and then of single nodes; twice over."""
    for _ in range(2):
        _, firsts, parts = np.unique(pieces + len(pieces) * owners.astype(np.int64), True, True)
        owners = _moved(between(links, parts), owners[firsts], resolution)[parts]
        owners = communities(between(links, owners), resolution)[owners]
        owners = _refined(links, owners, resolution)
    return owners


def _refined(links: sparse.csr_array, owners: np.ndarray, resolution: float) -> np.ndarray:
    """After the moves of single nodes. Parts of a community that no link joins are several."""
    return linked_sets(within(links, _moved(links, owners, resolution)))


def without_small(links: sparse.csr_array, owners: np.ndarray, fewest: int) -> np.ndarray:
    """A group of too few nodes joins the one to which it has most links, if it has any."""
    while True:
        across = between(links, owners).tolil()
        across.setdiag(0)
        across = across.tocsr()
        small = np.flatnonzero((np.bincount(owners) < fewest) & (across.sum(axis=1) > 0))
        if not len(small):
            return owners
        ends = small.astype(np.int32), np.ravel(across[small].argmax(axis=1)).astype(np.int32)
        owners = linked_sets(sparse.coo_array((np.ones(len(small)), ends), across.shape))[owners]


def between(links: sparse.csr_array, owners: np.ndarray) -> sparse.csr_array:
    """The total weight of the links from each group of nodes to each."""
    member = sparse.csr_array((np.ones(len(owners)), owners, np.arange(len(owners) + 1)))
    return sparse.csr_array(member.T @ (links @ member))


def _moved(links: sparse.csr_array, owners: np.ndarray, resolution: float) -> np.ndarray:
    links, generator = links.astype(np.float64), np.random.default_rng(0)
    n_nodes, degrees, owners = len(owners), links.sum(axis=1), owners.copy()
    price, loops = resolution * degrees / degrees.sum(), links.diagonal()
    order = generator.permutation(n_nodes)
    # A loop of no weight makes each node's own community one of its choices.
    looped = sparse.csr_array(links + 1e-30 * sparse.eye_array(n_nodes, format="csr"))[order]
    spans = np.array_split(np.arange(n_nodes), min(_BATCHES, n_nodes))
    # Each batch keeps one array for its ties, since SciPy's checks of a new one outlast the work.
    parts = [looped[at[0] : at[-1] + 1] for at in spans]
    batches = [(order[at], rows, rows.copy()) for at, rows in zip(spans, parts, strict=True)]
    for _ in range(_MOST_SWEEPS):
        moves = 0
        for nodes, rows, ties in batches:
            ties.data, ties.indptr = rows.data.copy(), rows.indptr.copy()
            ties.indices = owners[rows.indices].astype(rows.indices.dtype)
            ties.has_sorted_indices = ties.has_canonical_format = False
            ties.sum_duplicates()
            counts, totals = ties.indptr[1:] - ties.indptr[:-1], np.bincount(owners, degrees)
            movers, prices = nodes.repeat(counts), price[nodes].repeat(counts)
            gains = ties.data - prices * totals[ties.indices]
            stays = ties.indices == owners[nodes].repeat(counts)
            gains[stays] += price[nodes] * degrees[nodes] - loops[nodes] + 1e-9
            best = np.maximum.reduceat(gains, ties.indptr[:-1]).repeat(counts)
            leaving = np.flatnonzero((gains == best) & ~stays)
            owners[movers[leaving]] = ties.indices[leaving]
            moves += len(leaving)
        if moves <= _SETTLED * n_nodes:
            break
    return np.unique(owners, return_inverse=True)[1]


def within(links: sparse.csr_array, owners: np.ndarray) -> sparse.csr_array:
    """The links whose two ends have the same owner."""
    inside = links.copy()
    inside.data *= np.repeat(owners, np.diff(links.indptr)) == owners[links.indices]
    inside.eliminate_zeros()
    return inside


def linked_sets(links: sparse.sparray) -> np.ndarray:
    """Each node's set of those that links lead to, numbered from 0."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(links, directed=False)[1]


def rows_by_group(groups: np.ndarray) -> list[np.ndarray]:
    """`groups` are numbered from 0. Rows with −1 are in none."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups + 1)))[1:-1]
