"""An order of blocks in which those that link alike are neighbours."""

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage

from skgranular._blocking.cells import Cells

MOST_ORDERED = 150  # More blocks are too thin to compare in a picture, and stay by size.


def places_by_likeness(mass: Cells, sizes: np.ndarray) -> np.ndarray:
    """Return each block's place. Its profile is the root of its links' shares, out and in."""
    if not 2 < len(sizes) <= MOST_ORDERED:
        return np.arange(len(sizes))
    table = mass.toarray().clip(0)
    profiles = np.hstack([table, table.T])
    profiles = np.sqrt(profiles / np.maximum(profiles.sum(axis=1, keepdims=True), 1e-300))
    order = leaves_list(linkage(profiles, "average", optimal_ordering=True))
    # Either end may come first, so the larger block's does.
    return np.argsort(order if order[0] < order[-1] else order[::-1])
