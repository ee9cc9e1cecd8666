"""The ends of a graph's links by node, and how much groups prefer each other."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import row_of_entries
from skgranular._graph.ranks import weight_levels


class Ends(NamedTuple):
    """Each node's links. A kind is a direction, a channel of relations and a level of weight."""

    indptr: np.ndarray  # (n + 1,)
    others: np.ndarray  # the node at the far end
    kinds: np.ndarray
    n_kinds: int

    @property
    def nodes(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))


class Lifts(NamedTuple):
    """How many times likelier than by chance a group's link is to end in another group.

    There is a row for each kind and group, in that order. A lift is its row's floor plus its entry.
    """

    table: sp.csr_array
    floors: np.ndarray


def list_ends(links: sp.csr_array, directed: bool, channels: np.ndarray | None) -> Ends:
    """Return the ends of a weighted matrix's links."""
    sources, targets = row_of_entries(links), links.indices
    kinds = weight_levels(links.data, 2)[1].astype(np.int64)
    if channels is not None:
        kinds += (kinds.max() + 1) * channels.astype(np.int64)
    if directed:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
        kinds = np.append(2 * kinds, 2 * kinds + 1)
    order = np.argsort(sources, kind="stable")
    indptr = np.append(0, np.bincount(sources, minlength=links.shape[0]).cumsum())
    return Ends(indptr, targets[order].astype(np.int64), kinds[order], int(kinds.max()) + 1)


def count_ends(ends: Ends, near: np.ndarray, far: np.ndarray, n_groups: int) -> sp.csr_array:
    """Count the ends by kind and `near` group, and by `far` group. Those with a -1 are left out."""
    known = (near >= 0) & (far >= 0)
    cells = (ends.kinds * n_groups + near)[known], far[known]
    return sp.csr_array((np.ones(known.sum()), cells), (ends.n_kinds * n_groups, n_groups))


def learn_lifts(counts: sp.csr_array) -> Lifts:
    """Return the lifts, each row shrunk toward chance by as many links as it has partners."""
    n_groups = counts.shape[1]
    rows, totals = row_of_entries(counts), counts.sum(axis=1)
    columns = rows.astype(np.int64) // n_groups * n_groups + counts.indices
    of_kinds = totals.reshape(-1, n_groups).sum(axis=1)[rows // n_groups]
    chances = np.bincount(columns, counts.data)[columns] / of_kinds
    priors = np.diff(counts.indptr).clip(1)
    table = counts.copy()
    table.data /= chances * (totals + priors)[rows]
    return Lifts(table, priors / (totals + priors))
