"""How likely a node's own block is, and which is next."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import entries_at, largest_in_rows, row_of_entries, with_data


class Doubts(NamedTuple):
    """All of shape (n,)."""

    probability: np.ndarray
    next_block: np.ndarray  # -1 if no other has a chance worth showing
    next_probability: np.ndarray


def doubts_of(posterior: sp.csr_array, labels: np.ndarray) -> Doubts:
    """Return the doubts about some labels, to three decimals."""
    nodes, data = np.arange(len(labels)), posterior.data.round(3)
    others = with_data(posterior, data * (posterior.indices != labels[row_of_entries(posterior)]))
    next_blocks = largest_in_rows(others)
    chances = entries_at(others, nodes, next_blocks.clip(0))
    own = entries_at(with_data(posterior, data), nodes, labels)
    return Doubts(own, np.where(chances > 0, next_blocks, -1), chances)
