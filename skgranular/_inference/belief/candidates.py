"""The few blocks that each node weighs, among many."""

import math

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import row_of_entries
from skgranular._inference.belief.rates import Counts, Rates
from skgranular._inference.mdl.network import LEVEL, Network

ALL_CANDIDATES = 16  # Up to this many blocks, a node weighs them all.
_WIDEST, _NARROWEST = 8, 3  # candidates among more, as the budget allows
_MOST_SCORED = 2 * 10**8  # nodes times blocks; beyond it, a node's candidates are its neighbours'
_WORK_OF_SWEEP = 15 * 10**7  # entries times pairs of candidates


def choose_candidates(
    network: Network, labels: np.ndarray, rates: Rates, counts: Counts, widest: int = ALL_CANDIDATES
) -> np.ndarray:
    """Return the (n, width) blocks that each node weighs.

    Up to `widest` blocks, those are all of them. Among more, a node's own block is the first.
    """
    n, n_blocks, n_types = len(labels), len(counts.sizes), network.n_types
    if n_blocks <= widest:
        return np.tile(np.arange(n_blocks, dtype=np.int32), (n, 1))
    width = int(np.clip(math.sqrt(_WORK_OF_SWEEP / network.work), _NARROWEST, _WIDEST))
    labels = labels.astype(np.int32)
    candidates = np.repeat(labels[:, None], width, axis=1)
    types = np.repeat(np.tile(np.arange(n_types, dtype=np.int32), n), np.diff(network.indptr))
    nodes = np.repeat(np.arange(n, dtype=np.int32), np.diff(network.indptr[::n_types]))
    if len(rates.values) == n_blocks**2 * n_types and n * n_blocks <= _MOST_SCORED:
        at = nodes, types * n_blocks + labels[network.indices]
        tables = [(np.ones(len(nodes)), np.log(rates.values + 1e-300))]
        if len(rates.tilts):
            tables += [
                (np.ones(len(nodes)), -(rates.tilts**2) / 2),
                (network.scores[:, LEVEL], rates.tilts),
            ]
        terms = [
            (sp.csr_array((v, at), (n, n_types * n_blocks)), t.reshape(n_blocks, -1).T)
            for v, t in tables
        ]
        for rows in np.array_split(np.arange(n), 1 + n * n_blocks // 10**6):
            scores = (
                np.log(counts.sizes)
                - rates.absence
                + sum(links[rows] @ table for links, table in terms)
            )
            scores[np.arange(len(rows)), labels[rows]] = -np.inf
            candidates[rows, 1:] = np.argpartition(-scores, width - 1, axis=1)[:, : width - 1]
        return candidates
    theirs = labels[network.indices]
    is_outer = theirs != labels[nodes]
    links = sp.csr_array(
        (np.ones(is_outer.sum(), np.int32), (nodes[is_outer], theirs[is_outer])), (n, n_blocks)
    )
    rows = row_of_entries(links)
    order = np.lexsort((-links.data, rows))
    ranks = np.arange(links.nnz) - links.indptr[rows]
    kept = ranks < width - 1
    candidates[rows[kept], 1 + ranks[kept]] = links.indices[order[kept]]
    return candidates
