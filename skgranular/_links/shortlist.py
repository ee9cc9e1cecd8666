"""The few targets that are worth scoring for each source, found by sparse products."""

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import kernel
from skgranular._links.embeddings import local_walks
from skgranular._links.paths import as_matrix
from skgranular._links.scorer import Scorer

# Parts of a shortlist, by kind of hint. What one hint leaves unused passes to the next.
_REVERSE, _SHARED, _ALIKE, _THREE_STEPS, _WALKS, _BLOCK, _POPULAR = np.cumsum([1, 4, 3, 3, 3, 1, 1])
_WHOLE = _POPULAR + 4  # The rest is for nodes like the best that those hints found.
_WIDEST = 2_000  # A hub passes hints on to only this many neighbours, the best connected.
_GO_BETWEENS = 50


class Shortlister:
    """Fills (n_sources, length) tables of targets that could link and do not; -1 is a gap."""

    def __init__(self, scorer: Scorer, length: int, favourites: np.ndarray) -> None:
        """`favourites` are offered to every source, as the best-connected nodes are."""
        self.length, self.outgoing = length, as_matrix(scorer.graph.outgoing)
        self.either = as_matrix(scorer.graph.either)
        n, modes = self.either.shape[0], scorer.space.modes
        # No two nodes of one mode can link, and in a graph of one mode each node is its own.
        self.kinds = np.arange(n) if modes is None else np.append(modes, [0, 1]).astype(np.int64)
        self.degrees = np.maximum(self.either.sum(axis=1), 1)
        self.onward = _strongest(self.either * self.degrees, _WIDEST).sign()
        self.onward_out = _strongest(self.outgoing * self.degrees, _WIDEST).sign()
        around = scorer.embeddings
        self.walks = local_walks(self.either) if around is None else around.walks()
        self.walks_back = self.walks.T.tocsr()
        self.labels = scorer.models[0].labels
        members = sp.csr_array((np.ones(n), (self.labels, np.arange(n))))
        self.block_targets = _strongest(members @ self.outgoing, length)
        sides = np.zeros(n - 2, dtype=np.int8) if modes is None else modes
        by_links = np.argsort(-self.outgoing.sum(axis=0)[:-2], kind="stable")
        hubs = [by_links[sides[by_links] == side][:length] for side in (0, 1)]
        self.popular = np.zeros(n)
        for nodes in (*hubs, favourites):
            self.popular[nodes] += 1 / np.arange(1, len(nodes) + 1)

    def begin(self, sources: np.ndarray) -> np.ndarray:
        """Return a table with the targets that each source's own links point to."""
        near = self.either[sources]
        shared, roots = near / self.degrees @ self.onward, np.sqrt(self.degrees)
        alike = _strongest((near @ self.onward).power(2) / self.degrees, _GO_BETWEENS)
        hints = {
            _REVERSE: near,
            _SHARED: shared,
            _ALIKE: alike @ self.onward_out,
            _THREE_STEPS: _strongest(shared / roots, _GO_BETWEENS) @ self.onward / roots,
            _WALKS: self.walks[sources] @ self.walks_back,
            _BLOCK: self.block_targets[self.labels[sources]],
            _POPULAR: sp.csr_array(self.popular[None])[np.zeros(len(sources), dtype=np.intp)],
        }
        table = np.full((len(sources), self.length), -1, dtype=np.int64)
        for parts, scores in hints.items():
            self._add(table, sources, scores, self.length * parts // _WHOLE)
        return table

    def complete(self, table: np.ndarray, sources: np.ndarray, best: np.ndarray) -> None:
        """Fill the table with the nodes near `best`, a table of each source's best so far."""
        near = _as_rows(best, np.ones(best.shape), len(self.degrees)) @ self.onward
        beyond = _strongest(near / self.degrees, _GO_BETWEENS) @ self.onward
        self._add(table, sources, (near + 3 * beyond) / np.sqrt(self.degrees), self.length)

    def _add(self, table: np.ndarray, sources: np.ndarray, scores: sp.sparray, upto: int) -> None:
        _fill(table, upto, scores, self.outgoing[sources], self.kinds, self.kinds[sources])


def _strongest(matrix: sp.sparray, count: int) -> sp.csr_array:
    """Return the matrix with only the `count` largest entries of each row."""
    matrix = sp.csr_array(matrix)
    lengths = np.diff(matrix.indptr)
    long, n = np.flatnonzero(lengths > count), matrix.shape[1]
    table, nothing = np.full((len(long), count), -1, dtype=np.int64), sp.csr_array((len(long), n))
    values = _fill(table, count, matrix[long], nothing, np.arange(n), np.full(len(long), -1))
    places = sp.csr_array(
        (np.ones(len(long)), (long, np.arange(len(long)))), shape=(len(lengths), len(long))
    )
    return sp.diags_array(1.0 * (lengths <= count)) @ matrix + places @ _as_rows(table, values, n)


def _as_rows(table: np.ndarray, values: np.ndarray, n: int) -> sp.csr_array:
    filled = table >= 0
    indptr = np.append(0, np.cumsum(filled.sum(axis=1)))
    return sp.csr_array((values[filled], table[filled], indptr), shape=(len(table), n))


def _fill(
    table: np.ndarray,
    upto: int,
    scores: sp.sparray,
    closed: sp.csr_array,
    kinds: np.ndarray,
    own_kinds: np.ndarray,
) -> np.ndarray:
    """Fill rows up to column `upto` with their best new targets, and return those ones' scores.

    A target is passed over if it is in the row already, is `closed`, or is of the row's own kind.
    """
    scores, values = sp.csr_array(scores), np.zeros(table.shape)
    arrays = (scores.indptr, scores.indices, closed.indptr, closed.indices, kinds, own_kinds)
    integers = [array.astype(np.int64, copy=False) for array in arrays]
    marks = np.full(len(kinds), -1, dtype=np.int64)
    _fill_rows(table, values, int(upto), scores.data.astype(np.float64), marks, *integers)
    return values


@kernel
def _fill_rows(
    table: np.ndarray,
    values: np.ndarray,
    upto: int,
    scores: np.ndarray,
    marks: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    closed_indptr: np.ndarray,
    closed: np.ndarray,
    kinds: np.ndarray,
    own_kinds: np.ndarray,
) -> None:
    for row in range(len(table)):
        for entry in range(closed_indptr[row], closed_indptr[row + 1]):
            marks[closed[entry]] = row
        first = 0
        while first < upto and table[row, first] >= 0:
            marks[table[row, first]] = row
            first += 1
        end = first
        for entry in range(indptr[row], indptr[row + 1] if first < upto else 0):
            target, score = indices[entry], scores[entry]
            too_low = end == upto and score <= values[row, end - 1]
            if too_low or marks[target] == row or kinds[target] == own_kinds[row]:
                continue
            end = min(end + 1, upto)
            place = end - 1
            while place > first and values[row, place - 1] < score:
                table[row, place], values[row, place] = (
                    table[row, place - 1],
                    values[row, place - 1],
                )
                place -= 1
            table[row, place], values[row, place] = target, score
