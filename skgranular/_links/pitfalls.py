"""The graphs on which a held-out score would flatter."""

import warnings

import scipy.sparse as sp


def warn_if_mutual(adjacency: sp.csr_array) -> None:
    """Warn if most links of a directed graph have a reverse."""
    n_mutual = adjacency.multiply(adjacency.T).nnz
    if 2 * n_mutual > adjacency.nnz:
        warnings.warn(
            f"{n_mutual / adjacency.nnz:.0%} of the directed links are mutual, so a held-out link "
            "is given away by its reverse, and even noise scores well. To score the finding of "
            "new pairs, use sample_pairs(Graph(graph, directed=False)) with directed=False, or "
            "hold out both orders together, as GroupKFold does with a group for each pair.",
            stacklevel=3,
        )


def warn_of_both_orders(one_way: sp.csr_array) -> None:
    """Warn if the links of an undirected graph, as they were listed, have reverses."""
    if count := one_way.multiply(one_way.T).nnz // 2:
        warnings.warn(
            f"{count:,} link(s) are given in both orders. Splitting those leaks held-out links "
            "into training: list each undirected pair once, or set directed=True.",
            stacklevel=3,
        )
