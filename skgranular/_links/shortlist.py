"""The few targets that are worth scoring for each source, found by sparse products."""

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import membership, row_of_entries
from skgranular._links.embeddings import local_walks
from skgranular._links.paths import as_matrix
from skgranular._links.scorer import Scorer
from skgranular._links.top_products import Closed, Rows, fill, largest

# Parts of a shortlist, by kind of hint. What one hint leaves unused passes to the next.
_REVERSE, _SHARED, _FACTORS, _ALIKE, _THREE_STEPS, _WALKS, _BLOCK, _POPULAR = np.cumsum(
    [1, 4, 2, 3, 3, 3, 1, 1]
)
_WHOLE = _POPULAR + 4  # The rest is for nodes like the best that those hints found.
_WIDEST = 2_000  # A hub passes hints on to only this many neighbours, the best connected.
_GO_BETWEENS = 50
_MOST_FACTORED = 4_000  # The factors say little of all but the best-connected targets of a mode.
_ROWS_AT_ONCE = 512


class Shortlister:
    """Fills (n_sources, length) tables of targets that could link and do not; -1 is a gap."""

    def __init__(self, scorer: Scorer, length: int, favourites: np.ndarray) -> None:
        """`favourites` are offered to every source, as the best-connected nodes are."""
        self.length, self.outgoing = length, as_matrix(scorer.graph.outgoing)
        self.either, self.around = as_matrix(scorer.graph.either), scorer.embeddings
        n, self.modes = self.either.shape[0], scorer.space.modes
        # No two nodes of one mode can link, and in a graph of one mode each node is its own.
        kinds = np.arange(n) if self.modes is None else np.append(self.modes, [0, 1])
        self.kinds = kinds.astype(np.int64)
        self.degrees, self.ones = np.maximum(self.either.sum(axis=1), 1), np.ones(n)
        self.onward = self.onward_out = _to_best_connected(self.either, self.degrees)
        if scorer.space.directed:
            self.onward_out = _to_best_connected(self.outgoing, self.degrees)
        self.walks = local_walks(self.either) if self.around is None else self.around.walks()
        self.walks_back, self.labels = Rows.of(self.walks.T), scorer.models[0].labels
        members = Rows.of(membership(self.labels).T)
        self.block_targets = largest(members, Rows.of(self.outgoing), self.ones, length)
        sides = np.zeros(n - 2, dtype=np.int8) if self.modes is None else self.modes
        by_links = np.argsort(-self.outgoing.sum(axis=0)[:-2], kind="stable")
        self.hubs = [by_links[sides[by_links] == side][:_MOST_FACTORED] for side in (0, 1)]
        popular = np.zeros((1, n))
        for nodes in (self.hubs[0][:length], self.hubs[1][:length], favourites):
            popular[0, nodes] += 1 / np.arange(1, len(nodes) + 1)
        self.popular = Rows.of(popular)

    def begin(self, sources: np.ndarray) -> np.ndarray:
        """Return a table with the targets that each source's own links point to."""
        table = np.full((len(sources), self.length), -1, dtype=np.int64)
        closed, own_links = self._closed(sources), self.either[sources]
        near, walked = Rows.of(own_links), Rows.of(own_links / self.degrees)
        damping = 1 / np.sqrt(self.degrees)

        def add(parts: int, left: Rows, right: Rows, scales: np.ndarray = self.ones) -> None:
            fill(table, self.length * parts // _WHOLE, left, right, scales, closed)

        if self.modes is None:
            add(_REVERSE, Rows.picking(np.arange(len(sources))), near)
            add(_SHARED, walked, self.onward)
        self._add_by_factors(table, sources)
        alike = largest(near, self.onward, damping, _GO_BETWEENS)
        add(_ALIKE, alike._replace(data=alike.data**2), self.onward_out)
        add(_THREE_STEPS, largest(walked, self.onward, damping, _GO_BETWEENS), self.onward, damping)
        add(_WALKS, Rows.of(self.walks[sources]), self.walks_back)
        add(_BLOCK, Rows.picking(self.labels[sources]), self.block_targets)
        add(_POPULAR, Rows.picking(np.zeros(len(sources), dtype=np.intp)), self.popular)
        return table

    def complete(self, table: np.ndarray, sources: np.ndarray, best: np.ndarray) -> None:
        """Fill the table with the nodes near `best`, a table of each source's best so far."""
        liked = Rows.of_table(best, np.ones(best.shape))
        beyond = largest(liked, self.onward, 3 / self.degrees, _GO_BETWEENS)
        shape = len(sources), len(self.degrees)
        both = sum(
            sp.csr_array((own.data, own.indices, own.indptr), shape) for own in (liked, beyond)
        )
        damping = 1 / np.sqrt(self.degrees)
        fill(table, self.length, Rows.of(both), self.onward, damping, self._closed(sources))

    def _add_by_factors(self, table: np.ndarray, sources: np.ndarray) -> None:
        if self.around is None or self.around.ridge is None:
            return
        sides = np.zeros(len(sources), dtype=int) if self.modes is None else self.modes[sources]
        for side in np.unique(sides).tolist():
            targets = self.hubs[0 if self.modes is None else 1 - side]
            far = (self.around.factors[1 - side, targets] * self.around.ridge).T
            own = np.flatnonzero(sides == side)
            for rows in np.array_split(own, 1 + len(own) // _ROWS_AT_ONCE):
                fitted, part = self.around.factors[side, sources[rows]] @ far, table[rows]
                right = Rows.of_table(np.where(fitted > 0, targets, -1), fitted)
                left, closed = Rows.picking(np.arange(len(rows))), self._closed(sources[rows])
                fill(part, self.length * _FACTORS // _WHOLE, left, right, self.ones, closed)
                table[rows] = part

    def _closed(self, sources: np.ndarray) -> Closed:
        return Closed(Rows.of(self.outgoing[sources]), self.kinds[sources], self.kinds)


def _to_best_connected(links: sp.csr_array, degrees: np.ndarray) -> Rows:
    """Return each node's links to its `_WIDEST` best-connected neighbours."""
    rows = row_of_entries(links)
    order = np.lexsort((-degrees[links.indices], rows))
    kept = order[np.arange(links.nnz) - links.indptr[rows] < _WIDEST]
    return Rows.of(sp.csr_array((links.data[kept], (rows[kept], links.indices[kept])), links.shape))
