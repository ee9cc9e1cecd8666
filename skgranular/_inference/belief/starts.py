"""Partitions for belief propagation to start from: by links, by attributes, and by fixed nodes."""

import math

import numpy as np
import scipy.sparse as sp
from scipy.cluster.vq import vq
from scipy.sparse.linalg import ArpackNoConvergence, eigsh
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from skgranular._graph.matrix import largest_in_rows, membership
from skgranular._inference.belief.attributes import Features
from skgranular._inference.mdl.network import Network

_N_COMPONENTS = 32  # of the attributes
_N_TRIALS, _N_STEPS, _MOST_SAMPLED = 5, 20, 10_000  # of k-means


def links_of(network: Network) -> sp.csr_array:
    """Return the symmetric matrix of the linked pairs."""
    parts = (
        np.ones(len(network.indices)),
        network.indices.astype(np.int32),
        network.indptr[:: network.n_types],
    )
    return sp.csr_array(parts, (network.n_nodes,) * 2)


class BetheHessian:
    """The eigenvectors of (r^2 - 1) I - r A + D (Saade, Krzakala and Zdeborova, NIPS 2014).

    With r^2 the mean excess degree, each kind of group beyond the first gives a negative eigenvalue
    for r > 0 if it links inside, and for r < 0 if it links across. Noise gives none. Hubs and
    cliques give some too, so the eigenvectors only propose.
    """

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        links, self._rng = links_of(network), rng
        degrees = links.sum(axis=1)
        excess = max((degrees**2).sum() / max(degrees.sum(), 1) - 1, 1.1)
        # Scaled to a diagonal of 1, which keeps the signs of the eigenvalues.
        self._scales = (excess - 1 + degrees) ** -0.5
        scaling = sp.diags_array(self._scales)
        self._matrix = (math.sqrt(excess) * (scaling @ links @ scaling)).tocsr()
        self._values, self._vectors = np.empty(0), np.empty((len(degrees), 0))

    def count_groups(self, most: int, wanted: int = 2) -> int:
        """Return the number of negative eigenvalues, or more than `most`. `wanted` is a guess."""
        while (found := int((self._solve(wanted) > 1).sum())) > wanted and found <= most:
            wanted = min(2 * found, most + 1)
            if len(self._values) >= self._matrix.shape[0] - 2:
                break
        return found

    def coordinates(self, n_blocks: int) -> np.ndarray:
        """Return the (n, n_blocks - 1) vectors that best tell so many groups apart."""
        if len(self._values) < n_blocks:
            self._solve(n_blocks)
        return self._vectors[:, 1:n_blocks]

    def _solve(self, wanted: int) -> np.ndarray:
        """Find one more than `wanted` of the largest of either sign, and return their sizes."""
        n = self._matrix.shape[0]
        try:
            values, vectors = eigsh(
                self._matrix,
                min(wanted + 1, n - 1),
                v0=self._rng.standard_normal(n),
                tol=3e-3,
                maxiter=100,
            )
        except ArpackNoConvergence as stopped:
            values, vectors = stopped.eigenvalues, stopped.eigenvectors
        # The largest positive one only reflects the degrees, and comes first.
        order = np.lexsort((-abs(values), values != values.max(initial=0)))
        self._values = abs(values[order])
        self._vectors = vectors[:, order]
        return self._values


def tf_idf(counts: sp.csr_array) -> sp.csr_array:
    """Return rows of unit length, in which a rare column counts for more."""
    n_users = np.bincount(counts.indices, minlength=counts.shape[1])
    rarities = 1 + np.log((1 + counts.shape[0]) / (1 + n_users))
    return sp.csr_array(normalize(counts @ sp.diags_array(rarities)))


def attribute_coordinates(
    network: Network, features: Features, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the attributes' leading components: as they are, and smoothed over the links."""
    table = tf_idf(features.counts)
    left, values, _ = randomized_svd(
        table, min(_N_COMPONENTS, *table.shape), random_state=int(rng.integers(2**31))
    )
    step = normalize(links_of(network) + sp.eye_array(network.n_nodes), norm="l1")
    smoothed = own = left * values
    for _ in range(8):
        smoothed = step @ smoothed
    return [normalize(points - points.mean(axis=0)) for points in (own, smoothed)]


def spread_labels(network: Network, labels: np.ndarray, n_steps: int = 10) -> np.ndarray:
    """Give each node without a label, which has -1, the commonest among its labelled neighbours."""
    links, labels = links_of(network), labels.copy()
    for _ in range(n_steps):
        known, free = np.flatnonzero(labels >= 0), np.flatnonzero(labels < 0)
        if not len(known) or not len(free):
            break
        members = sp.csr_array(
            (np.ones(len(known)), (known, labels[known])), (len(labels), labels.max() + 1)
        )
        votes = links[free] @ members
        if not votes.nnz:
            break
        labels[free] = largest_in_rows(votes)
    return labels


def k_means(points: np.ndarray, n_blocks: int, rng: np.random.Generator) -> np.ndarray:
    """Return the best of a few runs. scikit-learn's answer may depend on its number of threads."""
    from sklearn.cluster import kmeans_plusplus  # It is slow to import, and few fits need it.

    sample, lowest, best = rng.permutation(points)[:_MOST_SAMPLED], np.inf, points[:n_blocks]
    for _ in range(_N_TRIALS):
        centres = kmeans_plusplus(sample, n_blocks, random_state=int(rng.integers(2**31)))[0]
        for _ in range(_N_STEPS):
            labels, distances = vq(sample, centres, check_finite=False)
            members = membership(labels)
            centres[: members.shape[1]] = (members.T @ sample) / np.maximum(members.sum(axis=0), 1)[
                :, None
            ]
        if (spread := (distances**2).sum()) < lowest:
            lowest, best = spread, centres
    return vq(points, best, check_finite=False)[0]
