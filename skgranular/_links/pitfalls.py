"""The graphs on which a held-out score would mislead."""

import numpy as np
import scipy.sparse as sp

from skgranular._base.warnings import warn
from skgranular._graph.matrix import entries_at


def warn_if_mutual(adjacency: sp.csr_array) -> None:
    """Warn if most links of a directed graph have a reverse."""
    n_mutual = adjacency.multiply(adjacency.T).nnz
    if 2 * n_mutual > adjacency.nnz:
        warn(
            f"{n_mutual / adjacency.nnz:.0%} of the directed links are mutual, so a held-out link "
            "is given away by its reverse, and even noise scores well. To score the finding of "
            "new pairs, use sample_pairs(Graph(graph, directed=False)) with directed=False, or "
            "hold out both orders together, as GroupKFold does with a group for each pair."
        )


def warn_of_both_orders(one_way: sp.csr_array) -> None:
    """Warn if the links of an undirected graph, as they were listed, have reverses."""
    if count := one_way.multiply(one_way.T).nnz // 2:
        warn(
            f"{count:,} link(s) are given in both orders. Splitting those leaks held-out links "
            "into training: list each undirected pair once, or set directed=True."
        )


def warn_of_lost_direction(one_way: sp.csr_array, non_links: np.ndarray) -> None:
    """Warn if the reverse of a link is listed as a non-link, as only a directed graph has it."""
    apart = non_links[non_links[:, 0] != non_links[:, 1]]
    if count := np.count_nonzero(entries_at(one_way, apart[:, 1], apart[:, 0])):
        warn(
            f"{count:,} pair(s) are a link in one order and a non-link in the other, so the graph "
            "looks directed. Set directed=True, or the two orders count as one pair."
        )
