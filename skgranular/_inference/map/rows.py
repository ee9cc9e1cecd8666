"""The nodes' rows and columns, as the paper's criterion reads them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp


class Rows(NamedTuple):
    """Adjacency lists on one edge_type, or for a directed graph on two: the links out, then in."""

    indptr: (
        np.ndarray
    )  # int64 (n * n_types + 1,); a node's edge_type is row node * n_types + edge_type
    indices: np.ndarray  # uint32
    degrees: np.ndarray  # int64 (n, n_types)


def build_rows(adjacency: sp.csr_array, directed: bool) -> Rows:
    """Return the lists of a binary adjacency matrix."""
    n, rows = adjacency.shape[0], adjacency
    if directed:
        pattern = adjacency.astype(bool)
        rows = sp.vstack([pattern, pattern.T.tocsr()], format="csr")
        rows = rows[np.arange(2 * n, dtype=np.int64).reshape(2, n).T.ravel()]
    indptr = rows.indptr.astype(np.int64)
    return Rows(indptr, rows.indices.astype(np.uint32), np.diff(indptr).reshape(n, -1))
