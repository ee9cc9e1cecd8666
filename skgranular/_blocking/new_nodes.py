"""The likelihood of a new node's row of links, under each block."""

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp

from skgranular._blocking.model import BlockModel
from skgranular._blocking.weights import weight_log_ratios
from skgranular._graph.matrix import dense_row, with_data

_LEAST_PROBABILITY = 1e-12
_NORMAL_POINTS = np.linspace(-4, 4, 33)
_BINS_PER_NAT = 64


def row_log_likelihoods(model: BlockModel, rows: sp.csr_array) -> np.ndarray:
    """Return the (m, K) log-probabilities of rows of links to the fitted nodes.

    Each is a distribution over all 2^n rows, so scores compare across models. The new node's
    own propensity multiplies its odds of every link, and is summed out. A weighted model adds
    what the rows' weights say.
    """
    sizes, labels = model.sizes, model.labels
    density = (len(model.indices) + 0.5) / (len(labels) * (len(labels) - 1) + len(sizes) ** 2)
    degrees, links_only = np.diff(rows.indptr), with_data(rows)
    distinct_degrees, which = np.unique(degrees, return_inverse=True)
    result = np.empty((rows.shape[0], len(sizes)))
    for block, size in enumerate(sizes):
        links, pairs = dense_row(model.links, block), size * sizes + 1.0
        pairs[block] -= size
        # Half a link is added to each pair of blocks, or less where the whole graph is sparser.
        couplings = (links + np.minimum(0.5, density * pairs)) / pairs
        profile = np.minimum(couplings[labels] * model.propensities[1], 1 - 0.5 / (size + 1))
        counts = model.links_from(np.flatnonzero(labels == block))
        profile *= model.departure(counts, (size - (labels == block)) * profile)
        profile = profile.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        log_odds = np.log(profile / (1 - profile))
        by_degree = _degree_terms(log_odds, model.spreads[0, block], distinct_degrees)
        result[:, block] = links_only @ log_odds + by_degree[which]
    return result if model.weights is None else result + weight_log_ratios(model, rows)


def _degree_terms(log_odds: np.ndarray, spread: float, degrees: np.ndarray) -> np.ndarray:
    """Return the part of a row's log-probability that depends only on its number of links."""
    if spread == 0:
        return np.full(len(degrees), -np.logaddexp(0, log_odds).sum())
    variance = np.log1p(spread)
    log_propensities = np.sqrt(variance) * _NORMAL_POINTS - variance / 2
    log_prior = -(_NORMAL_POINTS**2) / 2 - logsumexp(-(_NORMAL_POINTS**2) / 2)
    # Pooling nearly equal odds makes the normaliser cost n, not n for each propensity.
    bins = ((log_odds - log_odds.min()) * _BINS_PER_NAT).astype(np.intp)
    counts = np.bincount(bins)
    odds = np.bincount(bins, np.exp(log_odds))[counts > 0] / counts[counts > 0]
    normalisers = (np.log1p(np.outer(np.exp(log_propensities), odds)) * counts[counts > 0]).sum(1)
    return logsumexp(np.outer(degrees, log_propensities) + log_prior - normalisers, axis=1)
