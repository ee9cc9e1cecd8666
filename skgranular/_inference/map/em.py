"""The paper's mixture of Bernoulli profiles, and EM for it, by sparse products in logs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

# Keeps logarithms finite where a profile is exactly 0 or 1.
FLOOR = 1e-14


class Mixture(NamedTuple):
    """The parameters, with nodes down the rows: Θ and Δ transposed, and Ω."""

    theta: np.ndarray  # (n, K)
    delta: np.ndarray  # (n, K); the same array as `theta` for an undirected graph
    omega: np.ndarray  # (K,)


class Links(NamedTuple):
    """Rows of the adjacency matrix and the same nodes' columns, which are None if undirected."""

    outgoing: sp.csr_array
    incoming: sp.csr_array | None

    def of_nodes(self, nodes: np.ndarray) -> "Links":
        return Links(self.outgoing[nodes], None if self.incoming is None else self.incoming[nodes])


class Fit(NamedTuple):
    """The end of one run of EM."""

    memberships: np.ndarray  # Γ, (n_groups, K)
    n_iter: int
    converged: bool


def m_step(links: Links, memberships: np.ndarray) -> Mixture:
    """Return the likeliest parameters, given each node's row of Γ."""
    totals = memberships.sum(axis=0)
    shares = memberships / np.maximum(totals, 1e-300)
    delta = links.outgoing @ shares
    theta = delta if links.incoming is None else links.incoming @ shares
    return Mixture(theta, delta, totals / len(memberships))


def e_step(links: Links, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """Return each given node's posterior over the blocks, and its log-likelihood."""
    joint = _log_bernoulli(links.outgoing, mixture.theta)
    # A symmetric graph counts both row and column; the paper's values of K depend on that.
    joint += joint if links.incoming is None else _log_bernoulli(links.incoming, mixture.delta)
    joint += np.log(np.maximum(mixture.omega, 1e-300))
    peak = joint.max(axis=1, keepdims=True)
    posterior = np.exp(joint - peak)
    total = posterior.sum(axis=1, keepdims=True)
    return posterior / total, (peak + np.log(total)).ravel()


def _log_bernoulli(rows: sp.csr_array, profiles: np.ndarray) -> np.ndarray:
    absent = np.log(np.maximum(1 - profiles, FLOOR))
    return rows @ (np.log(np.maximum(profiles, FLOOR**2)) - absent) + absent.sum(axis=0)


def run_em(
    links: Links,
    memberships: np.ndarray,
    groups: np.ndarray | None,
    representatives: np.ndarray | None,
    max_iter: int,
    tol: float,
    pause: Callable[[], None] = lambda: None,
) -> Fit:
    """Iterate from Γ until the mean log-likelihood of a node changes by no more than `tol`.

    A group's row of Γ is the mean of its nodes' posteriors or, given `representatives`, the
    posterior of that one node.
    """
    n = links.outgoing.shape[0]
    judged, weights, average = links, None, None
    if groups is not None and representatives is not None:
        judged, weights = links.of_nodes(representatives), np.bincount(groups)
    elif groups is not None:
        average = sp.csr_array((1 / np.bincount(groups)[groups], (groups, np.arange(n))))
    previous = -math.inf
    for n_iter in range(1, max_iter + 1):
        mixture = m_step(links, memberships if groups is None else memberships[groups])
        posterior, log_likelihoods = e_step(judged, mixture)
        memberships = posterior if average is None else average @ posterior
        current = float(np.average(log_likelihoods, weights=weights))
        if abs(current - previous) <= tol:
            return Fit(memberships, n_iter, True)
        previous = current
        pause()
    return Fit(memberships, max_iter, False)


def harden(memberships: np.ndarray) -> np.ndarray:
    """Give each row its likeliest block; an empty block takes the spare row that suits it best."""
    labels = memberships.argmax(axis=1)
    counts = np.bincount(labels, minlength=memberships.shape[1])
    for block in np.flatnonzero(counts == 0):
        row = np.where(counts[labels] > 1, memberships[:, block], -1).argmax()
        counts[labels[row]] -= 1
        labels[row], counts[block] = block, 1
    return labels


def one_hot(labels: np.ndarray) -> np.ndarray:
    """Return the Γ of a hard partition."""
    return (labels[:, None] == np.arange(labels.max() + 1)).astype(np.float64)


def log_likelihood(links: Links, labels: np.ndarray) -> float:
    """Return the mixture's log-likelihood at the parameters that a partition implies."""
    return float(e_step(links, m_step(links, one_hot(labels)))[1].sum())


def penalty(n_blocks: int, group_size: float) -> float:
    """Return the paper's cost of the model, 2 g K² ln K²."""
    return 2 * group_size * n_blocks**2 * math.log(n_blocks**2)
