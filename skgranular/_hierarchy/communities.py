"""Group the blocks that link with each other more than chance would have it."""

import numpy as np
import scipy.sparse as sp
from scipy.special import gammainc

from skgranular._blocking.counts import count_links
from skgranular._hierarchy.rates import CHANCE_DIFFERENCE
from skgranular._inference.labels import compact


def community_grouping(links: sp.csr_array) -> np.ndarray:
    """Join each two groups that are the other's closest, while they are significantly close.

    Closeness is their links over those that their degrees would give them by chance.
    """
    links, groups = (links + links.T).tocsr(), np.arange(links.shape[0])
    while True:
        cells, ends = links.tocoo(), links.sum(axis=1) * 1.0
        expected = ends[cells.row] * ends[cells.col] / max(ends.sum(), 1)
        # An undirected link stands twice in a cell, and a mutual one is one piece of evidence.
        close = np.flatnonzero((cells.row != cells.col) & (cells.data > expected))
        close = close[gammainc(cells.data[close] / 2, expected[close] / 2) < CHANCE_DIFFERENCE]
        if not len(close):
            return groups
        close = close[
            np.lexsort((cells.row[close] + cells.col[close], cells.data[close] / expected[close]))
        ]
        own = np.arange(len(ends))
        closest = own.copy()
        closest[cells.row[close]] = cells.col[close]
        joined = compact(np.where(closest[closest] == own, np.minimum(own, closest), own))
        groups, links = joined[groups], count_links(links.indptr, links.indices, joined, links.data)
