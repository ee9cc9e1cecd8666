"""The likelihood of a new node's links under each block, for `predict` and `score` alike."""

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp

from skgranular._blocking.model import BlockModel, build_model
from skgranular._blocking.posterior import Posterior
from skgranular._blocking.rows import NewRows
from skgranular._blocking.weights import weight_log_ratios
from skgranular._graph.matrix import dense_row, membership, with_data

_LEAST_PROBABILITY = 1e-12
_NORMAL_POINTS = np.linspace(-4, 4, 33)
_BINS_PER_NAT = 64


def node_log_likelihoods(model: BlockModel, fitted: Posterior, rows: NewRows) -> np.ndarray:
    """Return the (m, K) log-probabilities of new nodes' links, given the `fitted` nodes' blocks.

    The links out of a node come first. Those into it then either answer one of them, or not.
    """
    mutual, out, into = fitted.links
    result = _of_links(model, fitted.nodes, mutual + out, rows.outgoing)
    if rows.incoming is not None:
        outgoing, incoming = with_data(rows.outgoing), with_data(rows.incoming)
        both, turned = outgoing.multiply(incoming).tocsr(), model.adjacency().T.tocsr()
        unanswered = (turned - turned.multiply(turned.T)).tocsr()
        one_way = build_model(unanswered, model.labels, bool(model.spreads.any()), model.smoothing)
        result += _of_links(one_way, fitted.nodes, into, (incoming - both).tocsr())
        usual = (mutual.sum() + 0.5) / (mutual.sum() + out.sum() + 1)
        for block in range(model.n_blocks):
            answered, others = (fitted.nodes @ dense_row(own, block) for own in (mutual, out))
            shares = (answered + usual) / (answered + others + 1)
            result[:, block] += both @ np.log(shares) + (outgoing - both) @ np.log1p(-shares)
    return result + _of_weights(model, rows)


def mixture_log_likelihoods(model: BlockModel, rows: NewRows) -> np.ndarray:
    """Return the same as the paper has it: labels are sure, and row and column independent."""
    members = membership(model.labels)
    result = _of_links(model, members, model.links, rows.outgoing)
    if rows.incoming is not None:
        turned = model.reversed()
        result += _of_links(turned, members, turned.links, rows.incoming)
    return result + _of_weights(model, rows)


def _of_weights(model: BlockModel, rows: NewRows) -> np.ndarray | float:
    if model.weights is None:
        return 0.0
    ratios = weight_log_ratios(model, rows.outgoing)
    if rows.incoming is not None:
        ratios += weight_log_ratios(model.reversed(), rows.incoming)
    return ratios


def _of_links(
    model: BlockModel, members: sp.csr_array, links: sp.csr_array, rows: sp.csr_array
) -> np.ndarray:
    """Return the log-probabilities of rows, from the (n, K) `members` and their (K, K) `links`.

    Each is a distribution over all 2^n rows, so scores compare across models. The new node's
    own propensity multiplies its odds of every link, and is summed out.
    """
    sizes, labels, expected_sizes = model.sizes, model.labels, members.sum(axis=0)
    density = (len(model.indices) + 0.5) / (len(labels) * (len(labels) - 1) + len(sizes) ** 2)
    degrees, links_only = np.diff(rows.indptr), with_data(rows)
    distinct_degrees, which = np.unique(degrees, return_inverse=True)
    result = np.empty((rows.shape[0], len(sizes)))

    def couplings(links: sp.csr_array, sizes: np.ndarray, block: int) -> np.ndarray:
        pairs = sizes[block] * np.maximum(sizes - (np.arange(len(sizes)) == block), 0) + 1.0
        # Half a link is added to each pair of blocks, or less where the whole graph is sparser.
        return (dense_row(links, block) + np.minimum(0.5, density * pairs)) / pairs

    for block, size in enumerate(sizes):
        by_label, profile = (
            np.minimum(own * model.propensities[1], 1 - 0.5 / (size + 1))
            for own in (
                couplings(model.links, sizes, block)[labels],
                members @ couplings(links, expected_sizes, block),
            )
        )
        counts = model.links_from(np.flatnonzero(labels == block))
        profile *= model.departure(counts, (size - (labels == block)) * by_label)
        profile = profile.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        log_odds = np.log(profile / (1 - profile))
        by_degree = _degree_terms(log_odds, model.spreads[0, block], distinct_degrees)
        result[:, block] = links_only @ log_odds + by_degree[which]
    return result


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
