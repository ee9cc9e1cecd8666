"""Random links among nodes that keep their degrees, which is what any groups must do better than.

A node links from its row with a propensity x, and into its column with a propensity y, and a pair's
odds are xy. Unlike a rate, that holds for hubs too. Nodes of one degree share a propensity, so a
table here has a row for each distinct degree, and no more cells than a few times the links.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import entr, gammaln, kl_div, xlogy

from skgranular._graph.matrix import is_symmetric
from skgranular._inference.labels import compact, crossed
from skgranular._inference.mdl.cost.degrees import describe_degrees
from skgranular._inference.mdl.network import IN, MUTUAL, OUT, TOTAL, Network

_MOST_STEPS, _SETTLED = 300, 1e-3


class Rewired(NamedTuple):
    """The chance of a link, by the class of its row and of its column."""

    rows: np.ndarray  # (n,), each node's class
    columns: np.ndarray
    pairs: np.ndarray  # (n_row_classes, n_column_classes), that could link
    chances: np.ndarray
    entropy: float

    @classmethod
    def of(cls, outgoing: np.ndarray, incoming: np.ndarray, modes: np.ndarray) -> "Rewired":
        """Fit the propensities to the nodes' degrees as rows and as columns."""
        rows, columns = compact(2 * outgoing + modes), compact(2 * incoming + modes)
        n_rows, n_columns = np.bincount(rows), np.bincount(columns)
        pairs = 1.0 * np.outer(n_rows, n_columns)
        np.subtract.at(pairs, (rows, columns), 1)
        if modes.any():
            pairs *= (np.bincount(rows, modes) > 0)[:, None] != (np.bincount(columns, modes) > 0)
        out, into = np.bincount(rows, outgoing), np.bincount(columns, incoming)
        x, y = (ends / n / math.sqrt(out.sum()) for ends, n in ((out, n_rows), (into, n_columns)))
        for _ in range(_MOST_STEPS):
            x = out / ((pairs / (1 + np.outer(x, y)) * y).sum(axis=1) + 1e-300)
            before, y = y, into / ((pairs / (1 + np.outer(x, y)) * x[:, None]).sum(axis=0) + 1e-300)
            if (abs(y - before) <= _SETTLED * y).all():
                break
        odds = np.outer(x, y)
        entropy = (pairs * np.log1p(odds)).sum() - xlogy(out, x).sum() - xlogy(into, y).sum()
        return cls(rows, columns, pairs, odds / (1 + odds), float(entropy))

    def departure(self, labels: np.ndarray, links: np.ndarray) -> tuple[float, float]:
        """Return the nats that a (K, K) table of links gains on the model, and its cells in use."""
        ones, n_blocks = np.ones(len(labels)), len(links)
        rows, columns = (sp.csr_array((ones, (labels, own))) for own in (self.rows, self.columns))
        chances = self.chances * (self.pairs > 0)

        def by_block(table: np.ndarray) -> np.ndarray:
            with_itself = np.bincount(labels, table[self.rows, self.columns], n_blocks)
            return (columns @ (rows @ table).T).T - np.diag(with_itself)

        # Half a link is added, or a cell that is nearly sure to be empty or full would decide.
        variances = by_block(chances * (1 - chances)).clip(0)
        expected = by_block(chances).clip(0) + 0.5
        gains = kl_div(links + 0.5, expected) * expected / (variances + 0.5)
        return float(gains.sum()), float((variances / (variances + 0.5)).sum())

    def log_count(self, symmetric: bool, n_modes: int) -> float:
        """Return the log of the number of graphs with exactly these degrees.

        It is the entropy, less the log of the chance that every degree comes out as expected
        (after Barvinok and Hartigan, Random Struct. Algor. 42, 301).
        """
        cells = self.pairs * self.chances * (1 - self.chances)
        total = self.entropy
        for axis, classes in ((1, self.rows), (0, self.columns)):
            variances = (cells.sum(axis=axis) / np.bincount(classes))[classes]
            total += (xlogy(variances, variances) - variances - gammaln(variances + 1)).sum()
        # Rows and columns have the same sum, so one degree goes without saying.
        implied = math.log1p(2 * math.pi * cells.sum()) / 2
        if symmetric:
            return total / 2 + (implied if n_modes > 1 else math.log(2) / 2)
        return total + implied


def rewired_cost(
    adjacency: sp.csr_array, network: Network, labels: np.ndarray, refund: float
) -> float:
    """Return the cost of the degrees, and of which graph with those degrees this is.

    It is infinite if some labels refute the model: if their blocks depart from it by more than it
    costs to send their rates, and to name them once the degrees are known, less a `refund`.
    """
    outgoing, modes = np.diff(adjacency.indptr).astype(np.int64), network.modes
    incoming = np.bincount(adjacency.indices, minlength=len(outgoing))
    symmetric, rewired = is_symmetric(adjacency), Rewired.of(outgoing, incoming, modes)
    n_blocks = int(labels.max()) + 1
    cells = np.repeat(labels.astype(np.int64), outgoing) * n_blocks + labels[adjacency.indices]
    links = np.bincount(cells, minlength=n_blocks**2).reshape(n_blocks, -1)
    gain, n_cells = np.divide(rewired.departure(labels, links), 1 + symmetric)
    of_rates = n_cells * math.log1p(adjacency.nnz / (1 + symmetric) / max(n_cells, 1)) / 2
    # Among nodes of the same degrees, the labels are named in the shares that they have there.
    alike = crossed(rewired.rows, rewired.columns)
    of_names = entr(np.bincount(crossed(alike, labels))).sum() - entr(np.bincount(alike)).sum()
    if gain > of_rates + of_names - refund:
        return math.inf
    kinds = np.array([MUTUAL] if symmetric else [OUT, IN])
    half_edges = np.zeros((len(outgoing), len(kinds), TOTAL + 1), dtype=np.int64)
    half_edges[:, :, TOTAL] = np.column_stack([outgoing, incoming])[:, : len(kinds)]
    classes, cost = describe_degrees(network._replace(half_edges=half_edges), kinds)
    cost += _log_orders(classes.argmax(axis=1)) - _log_orders(modes)
    return float(cost + rewired.log_count(symmetric, int(modes.max()) + 1))


def _log_orders(labels: np.ndarray) -> float:
    """Return the log of the number of ways to deal out so many of each label."""
    return float(gammaln(len(labels) + 1) - gammaln(np.bincount(labels) + 1).sum())
