"""A fitted block model, and how far each node departs from its block."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import count_links, neighbours, possible_links

# More smoothing than this is as good as ignoring a node's own counts.
MOST_SMOOTHING = 1e6
_SAMPLED_CELLS = 100_000


class BlockModel(NamedTuple):
    """Everything that predictions need. Estimators store its fields, so these are a format.

    Side 0 is the links out of a node, and side 1 the links into it.
    """

    indptr: np.ndarray  # (n + 1,), the binary adjacency matrix as CSR
    indices: np.ndarray
    labels: np.ndarray  # (n,)
    links: np.ndarray  # (K, K), entries of the matrix by block
    propensities: np.ndarray  # (2, n), with mean 1 in each block; all 1 unless degree-corrected
    spreads: np.ndarray  # (2, K), the variance of the true propensities in each block
    smoothing: float

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels)

    def adjacency(self) -> sp.csr_array:
        n = len(self.labels)
        return sp.csr_array((np.ones(len(self.indices)), self.indices, self.indptr), shape=(n, n))

    def degrees(self) -> np.ndarray:
        """Return the (2, n) links out of and into each node."""
        incoming = np.bincount(self.indices, minlength=len(self.labels))
        return np.stack([np.diff(self.indptr), incoming])

    def reversed(self) -> "BlockModel":
        """Return the model of the graph with every link turned round."""
        turned = self.adjacency().T.tocsr()
        return self._replace(
            indptr=turned.indptr,
            indices=turned.indices,
            links=self.links.T,
            propensities=self.propensities[::-1],
            spreads=self.spreads[::-1],
        )

    def links_from(self, nodes: np.ndarray) -> np.ndarray:
        """Return how many of `nodes` link to each of the n nodes."""
        counts = np.zeros(len(self.labels), dtype=np.int64)
        for part in self.in_parts(nodes):
            counts += np.bincount(neighbours(self.indptr, self.indices, part), None, len(counts))
        return counts

    def links_to_blocks(self, nodes: np.ndarray) -> np.ndarray:
        """Return the (n_nodes, K) links from each of `nodes` into each block."""
        n_blocks = len(self.links)
        degrees = self.indptr[nodes + 1] - self.indptr[nodes]
        cells = np.repeat(np.arange(len(nodes), dtype=np.int64) * n_blocks, degrees)
        cells += self.labels[neighbours(self.indptr, self.indices, nodes)]
        return np.bincount(cells, minlength=len(nodes) * n_blocks).reshape(-1, n_blocks)

    def in_parts(self, nodes: np.ndarray) -> Iterator[np.ndarray]:
        """Yield runs of `nodes` whose links and rows of K counts take O(n) memory."""
        load = np.cumsum(
            self.indptr[nodes + 1] - self.indptr[nodes] + len(self.links), dtype=np.int64
        )
        yield from np.split(
            nodes, np.flatnonzero(np.diff(load // max(len(self.labels), 2**14))) + 1
        )

    def departure(self, counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Return a node's coupling with a block over its own block's, shrunk toward 1."""
        return (counts + self.smoothing + 1e-9) / (expected + self.smoothing + 1e-9)


def build_model(
    adjacency: sp.csr_array, labels: np.ndarray, degree_corrected: bool, smoothing: float | None
) -> BlockModel:
    """Return the model that a partition implies. A `smoothing` of None is estimated."""
    links = count_links(adjacency.indptr, adjacency.indices, labels)
    ones, zeros = np.ones((2, len(labels))), np.zeros((2, len(links)))
    model = BlockModel(adjacency.indptr, adjacency.indices, labels, links, ones, zeros, 0.0)
    if degree_corrected:
        for side, degrees in enumerate(model.degrees()):
            model.propensities[side], model.spreads[side] = _shrunk_degrees(degrees, labels)
    return model._replace(smoothing=_estimate_smoothing(model) if smoothing is None else smoothing)


def _shrunk_degrees(degrees: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Treat degrees as Poisson around gamma propensities; return their means and variance."""
    sizes = np.bincount(labels)
    means = np.bincount(labels, degrees) / sizes
    variances = np.bincount(labels, (degrees - means[labels]) ** 2) / np.maximum(sizes - 1, 1)
    spreads = np.maximum(variances - means, 0) / np.maximum(means, 1e-9) ** 2
    return (1 + degrees * spreads[labels]) / (1 + means * spreads)[labels], spreads


def _estimate_smoothing(model: BlockModel) -> float:
    """Match the variance of nodes' links to blocks, beyond chance, to a gamma's 1 / smoothing."""
    sizes, n = model.sizes, len(model.labels)
    nodes = np.arange(0, n, -(-n // max(200, _SAMPLED_CELLS // len(sizes))))
    blocks = model.labels[nodes]
    expected = model.links[blocks] * (model.propensities[0, nodes] / sizes[blocks])[:, None]
    room = np.maximum(possible_links(sizes) / sizes[:, None], 1)[blocks]
    by_chance = expected * np.maximum(1 - expected / room, 0)
    weights = (1 + expected) ** -2.0  # or the few largest counts would decide alone
    excess = (weights * ((model.links_to_blocks(nodes) - expected) ** 2 - by_chance)).sum()
    scale = (weights * expected**2).sum()
    return float(scale / excess) if excess * MOST_SMOOTHING > scale else MOST_SMOOTHING
