"""What each name promises, checked on a pattern's nodes and the links alone."""

from itertools import permutations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components


def untruths(model, adjacency):
    """Return the patterns of an unweighted fit whose names are not true."""
    links = sp.csr_array(adjacency != 0, dtype=float)
    out, into = links.sum(axis=1), links.sum(axis=0)

    def density(these, those):
        return links[these][:, those].sum() / max(len(these) * (len(those) - (these is those)), 1)

    def holds(pattern):
        nodes, labels = pattern.nodes, model.hierarchy_[pattern.layer].labels

        def members(blocks):
            return nodes[np.isin(labels[nodes], blocks)]

        if not (out + into)[nodes].all():
            return False
        if pattern.kind == "outlier":
            return (out + into)[nodes].mean() < (out + into).mean()
        if pattern.kind == "bow_tie":
            core, one, other = map(members, pattern.roles.values())
            apart = density(one, other) + density(other, one)
            joined = [density(wing, core) + density(core, wing) for wing in (one, other)]
            return min(len(one), len(other)) >= max(5, len(nodes) / 10) and 3 * apart <= min(joined)
        if pattern.kind in ("bipartite", "multipartite"):
            parts = [members(block) for blocks in pattern.roles.values() for block in blocks]
            pairs = list(permutations(parts, 2))[: 1 if "source" in pattern.roles else None]
            return min(density(*pair) for pair in pairs) >= 2.999 * max(
                density(p, p) for p in parts
            )
        inner = links[nodes][:, nodes]
        if pattern.kind == "community":
            return np.bincount(connected_components(inner)[1]).max() >= 0.8 * len(nodes)
        degrees = out if pattern.kind == "hub" else into
        own = (links if pattern.kind == "hub" else links.T.tocsr())[nodes] @ (
            labels == pattern.blocks[0]
        )
        return (degrees[nodes] - own).mean() >= degrees.mean()

    return [pattern for pattern in model.patterns_ if not holds(pattern)]
