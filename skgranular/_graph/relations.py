"""The links of several relations among the same nodes, in memory that grows with the links."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import WEIGHTLESS, row_of_entries
from skgranular._graph.names import as_names, is_missing, number_names


class Relations(NamedTuple):
    """The entries of each relation's matrix. Graphs and estimators store these fields."""

    names: list[Hashable]
    numbers: np.ndarray  # (m,), each entry's relation, in rising order
    ends: np.ndarray  # (2, m); an undirected link stands in both orders
    weights: np.ndarray  # (m,)

    @classmethod
    def of_matrices(cls, names: Iterable[Hashable], parts: Iterable[sp.coo_array]) -> "Relations":
        parts = list(parts)
        numbers = np.repeat(np.arange(len(parts), dtype=np.int32), [part.nnz for part in parts])
        ends = np.hstack([np.stack([part.row, part.col]) for part in parts]).astype(np.int32)
        return cls(list(names), numbers, ends, np.concatenate([part.data for part in parts]))

    @classmethod
    def of_rows(
        cls, names: list[Hashable], numbers: np.ndarray, ends: np.ndarray, weights: np.ndarray
    ) -> "Relations":
        """Add up the rows that repeat a link of one relation, and drop self-links and zeros."""
        order = np.lexsort((ends[1], ends[0], numbers))
        order = order[(ends[0] != ends[1])[order] & (weights != 0)[order]]
        keys = np.vstack([numbers, ends])[:, order].astype(np.int32)
        firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
        sums = np.add.reduceat(weights[order], firsts) if len(order) else weights[order]
        return cls(names, keys[0, firsts], keys[1:, firsts], sums)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any] | None) -> "Relations | None":
        return None if fields is None else cls(**fields)

    def matrix(self, number: int, n: int) -> sp.csr_array:
        """Return the weights of one relation."""
        own = slice(*np.searchsorted(self.numbers, [number, number + 1]))
        return sp.csr_array((self.weights[own], tuple(self.ends[:, own])), (n, n))

    def merged(self, n: int) -> sp.csr_array:
        """Return the sums of the weights. A link whose weights cancel is still one."""
        sums = sp.csr_array((self.weights, tuple(self.ends)), (n, n))
        sums.data[sums.data == 0] = WEIGHTLESS
        return sums

    def entries_in(self, links: sp.csr_array) -> np.ndarray:
        """Return each entry's place in a matrix with sorted rows, or -1."""
        n = np.int64(links.shape[0])
        keys, own = row_of_entries(links) * n + links.indices, self.ends[0] * n + self.ends[1]
        places = np.searchsorted(keys, own)
        return np.where(np.append(keys, -1)[places] == own, places, -1)

    def within(self, links: sp.csr_array, directed: bool) -> "Relations":
        """Return the entries that are among some links, in both orders unless `directed`."""
        own = self if directed else self._both_ways()
        kept = own.entries_in(links) >= 0
        return Relations(own.names, own.numbers[kept], own.ends[:, kept], own.weights[kept])

    def _both_ways(self) -> "Relations":
        """Give each entry its reverse. Of a pair's two weights, the one further from 0 stays."""
        n = np.int64(self.ends.max(initial=0)) + 1
        rising = self.ends[0] < self.ends[1]
        low, high = np.sort(self.ends, axis=0)
        keys = (self.numbers * n + low) * n + high
        if np.array_equal(np.sort(keys[rising]), np.sort(keys[~rising])):
            return self
        order = np.lexsort((-abs(self.weights), keys))
        once = order[np.diff(keys[order], prepend=-1) > 0]
        ends = np.hstack([self.ends[:, once], self.ends[::-1, once]])
        numbers, weights = np.tile(self.numbers[once], 2), np.tile(self.weights[once], 2)
        return Relations.of_rows(self.names, numbers, ends, weights)

    def number_of(self, name: Hashable) -> int:
        """Return the place of a relation that the user names."""
        if name not in self.names:
            raise ValueError(f"relation={name!r} is none of the relations: {self.names[:30]}.")
        return self.names.index(name)


def row_relations(given: Any, ends: np.ndarray, weights: np.ndarray) -> Relations:
    """Return the relations of listed pairs, from the name that the user gave each."""
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(weights):
        raise ValueError(f"relations must hold a name for each of the {len(weights)} pairs.")
    labels = as_names(given)
    if labels.dtype == object and any(map(is_missing, labels)):
        raise ValueError("relations has a missing value; give those rows a name of their own.")
    names, numbers = number_names(labels)
    return Relations.of_rows(names.tolist(), numbers, ends, weights)
