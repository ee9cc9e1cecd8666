"""The groups that belief propagation could grow from nothing, seen in a matrix's eigenvectors.

While every node is still in full doubt, passing messages is a product with a weighted matrix of the
links. Each way in which groups may show gives the links other weights, and is called a view.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, eigsh
from sklearn.preprocessing import normalize

from skgranular._graph.matrix import membership, row_of_entries, with_data
from skgranular._inference.belief.mixtures import mixtures
from skgranular._inference.belief.starts import clusters, links_of
from skgranular._inference.labels import compact, cut_in_two
from skgranular._inference.mdl.network import IN, LEVEL, OUT, TOTAL, Network

_FEWEST_NODES, _LEAST_VARIETY = 8, 0.25
_MOST_BANDS, _SMALLEST_BAND = 4, 20
_STRONGEST = 0.9  # At 1, a link would say for certain whether its ends are in one group.


class BetheHessian:
    """The Bethe Hessian of weighted links (Saade and others, NIPS 2014 and ISIT 2016).

    Its weights are scaled so that noise just fails to spread along the links. Each kind of group
    then gives a negative eigenvalue, and noise gives none. Hubs and cliques give some too, so the
    eigenvectors only propose.
    """

    corrected = True

    def __init__(
        self, name: str, weights: sp.csr_array, n_modes: int, rng: np.random.Generator
    ) -> None:
        self.name, self._n_modes = name, n_modes
        rows, columns, squares = row_of_entries(weights), weights.indices, abs(weights.data) ** 2
        sums = np.bincount(rows, squares, weights.shape[0])
        # Walks of three links that never turn back, for each walk of one
        growth = (squares * (sums[rows] - squares) * (sums[columns] - squares)).sum() / sums.sum()
        pulls = weights.data / max(growth, 1e-9) ** 0.25
        pulls /= np.maximum(abs(pulls) / _STRONGEST, 1)
        squares = abs(pulls) ** 2
        # With a diagonal of 1, a negative eigenvalue is one beyond 1 of the rest of the matrix.
        scales = (1 + np.bincount(rows, squares / (1 - squares), len(sums))) ** -0.5
        self._matrix = with_data(weights, pulls / (1 - squares) * scales[rows] * scales[columns])
        self._is_skew = np.iscomplexobj(pulls)
        # Where no weight is negative, the leading vector only reflects the degrees.
        self._n_trivial = int(not self._is_skew and pulls.min() >= 0)
        self._values, self._vectors, self._rng = np.empty(0), np.empty((len(sums), 0)), rng

    def count_groups(self, n_known: int, most: int) -> int:
        """Return how many groups it shows, or more than `most`. It looks first for one more."""
        wanted = self._n_vectors(n_known + self._n_modes)
        while (found := int((self._solve(wanted) > 1).sum())) == wanted <= most:
            wanted = min(2 * wanted + 1, most + 1)
        return found * (1 + self._is_skew) + self._n_modes * (1 - self._n_trivial)

    def _n_vectors(self, n_groups: int) -> int:
        """A complex vector tells two more groups apart, and with two modes all come in pairs."""
        return max((n_groups - self._n_modes * (1 - self._n_trivial)) // (1 + self._is_skew), 1)

    def coordinates(self, n_groups: int) -> np.ndarray:
        """Return the nodes as points, in the vectors that best tell so many groups apart."""
        wanted = self._n_vectors(n_groups)
        if len(self._values) < wanted:
            self._solve(wanted)
        vectors = self._vectors[:, self._n_trivial * self._n_modes : wanted]
        points = np.hstack([vectors.real, vectors.imag]) if self._is_skew else vectors
        return normalize(points) if points.size else points

    def _solve(self, wanted: int) -> np.ndarray:
        """Find so many of the largest eigenvalues of either sign, and return their sizes."""
        n = self._matrix.shape[0]
        options: dict[str, Any] = {"v0": self._rng.standard_normal(n), "tol": 5e-3, "maxiter": 100}
        try:  # A skew matrix has each eigenvalue with both signs.
            which = "LA" if self._is_skew else "LM"
            values, vectors = eigsh(self._matrix, min(wanted, n - 2), which=which, **options)
        except ArpackNoConvergence as stopped:
            values, vectors = stopped.eigenvalues.real, stopped.eigenvectors
        except (
            ArpackError
        ):  # It finds no basis where only a few eigenvalues differ, as in a clique.
            values, vectors = np.empty(0), np.empty((n, 0))
        order = np.argsort(-abs(values), kind="stable")
        self._values, self._vectors = abs(values[order]), vectors[:, order]
        return self._values


class DegreeBands:
    """The degrees as a view for the plain model, in which they say something of a node's block."""

    name, corrected = "degrees", False

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        self._degrees, self._modes, self._rng = network.half_edges[:, :, TOTAL], network.modes, rng

    def count_groups(self, n_known: int, most: int) -> int:
        """Return the fewest bands within which degrees vary only by chance; 0 for heavy tails."""
        n_modes = len(np.unique(self._modes))
        for count in range(n_modes, n_modes * _MOST_BANDS + 1, n_modes):
            points = self.coordinates(count) if count > n_modes else np.empty((len(self._modes), 0))
            labels = cut_in_two(clusters(points, self._modes, self._rng, count), self._modes)
            members, sizes = membership(labels).T, np.bincount(labels)[:, None]
            if sizes.min() < _SMALLEST_BAND:  # These are hubs, and the description has seen them.
                break
            means, squares = (members @ self._degrees**power / sizes for power in (1, 2))
            dispersions = (squares - means**2) / means.clip(1e-9)
            if ((dispersions - 1) * np.sqrt(sizes / 2)).max() < 4:  # standard errors
                return count
        return 0

    def coordinates(self, n_groups: int) -> np.ndarray:
        """Return the roots of the degrees, whose chance variation is the same at any size."""
        return np.sqrt(self._degrees)


View = BetheHessian | DegreeBands


def views(network: Network, kinds: np.ndarray, rng: np.random.Generator) -> Iterator[View]:
    """Yield the views of a network."""
    if not _FEWEST_NODES <= network.n_nodes <= len(network.indices) * 2:
        return
    links, n_modes = links_of(network), len(np.unique(network.modes))
    if not network.complete:
        yield BetheHessian("links", links, n_modes, rng)
        yield DegreeBands(network, rng)
    for name, weights in _other_weights(network, kinds, rng):
        # Weights that are all much the same would only repeat the first view.
        if weights.var() > _LEAST_VARIETY * (abs(weights) ** 2).mean() + 1e-18:
            yield BetheHessian(name, with_data(links, weights), n_modes, rng)


def _other_weights(
    network: Network, kinds: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray]]:
    if network.scores.shape[1]:
        yield "weights", network.scores[:, LEVEL] - network.scores[:, LEVEL].mean()
    if network.n_types > 1:
        nodes, types = np.divmod(network.rows, network.n_types)
        yield "direction", 1j * (kinds[types] == OUT) - 1j * (kinds[types] == IN)
        # A link and its far half are of one sort: a channel's mutual links, or its one-way ones.
        sorts = compact(np.minimum(types, network.reverse_types[types]))
        # A sort with less than a link for each node shows nothing by itself.
        if len(sorts) - np.bincount(sorts).max() > network.n_nodes:
            ends = np.stack([nodes, network.indices])
            yield "sorts", mixtures(ends, sorts, network.n_nodes, rng)[0][sorts]
