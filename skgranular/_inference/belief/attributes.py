"""What a node's attributes say of its block, by naive Bayes with the node itself left out.

Every attribute is counts of features: a category, the level of a number, or words. Each block has
its own shares of them, shrunk toward the overall ones as far as the attribute seems to say nothing.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln, softmax

from skgranular._graph.matrix import entries_at, row_of_entries, sum_by_block

STRENGTHS = 4.0 ** np.arange(-1, 11)  # of a block's prior, in counts
POWERS = np.array([0.0, *2 ** (np.arange(-10, 1) / 2)])
_DENSE_CELLS = 2**22
_LEAST_GAIN = math.log(100)  # Attributes that predict the links no better than this are ignored.


class Features(NamedTuple):
    """The nodes' attributes, as counts."""

    counts: sp.csr_array  # (n, n_features)
    attributes: np.ndarray  # (n_features,), the attribute that each belongs to


class Profiles(NamedTuple):
    """Each block's expected counts of the features, and the prior's."""

    counts: sp.csr_array  # (K, n_features)
    priors: np.ndarray  # (n_features,)
    attributes: np.ndarray

    def log_likelihoods(
        self, rows: sp.csr_array, candidates: np.ndarray, beliefs: np.ndarray | None = None
    ) -> np.ndarray:
        """Return those of rows of counts in their candidate blocks.

        Rows that the profiles were learned from come with their `beliefs`, and are left out.
        """
        by_attribute = sum_by_block(self.counts, self.attributes)
        words = _log_counts(self.counts, self.priors, rows, candidates, beliefs)
        totals = np.bincount(self.attributes, self.priors)
        return words - _log_counts(
            by_attribute, totals, sum_by_block(rows, self.attributes), candidates, beliefs
        )


def _log_counts(
    counts: sp.csr_array,
    priors: np.ndarray,
    rows: sp.csr_array,
    candidates: np.ndarray,
    beliefs: np.ndarray | None,
) -> np.ndarray:
    nodes, result = row_of_entries(rows), np.empty(candidates.shape)
    table = counts.toarray() if np.prod(counts.shape, dtype=np.int64) <= _DENSE_CELLS else None
    for place, blocks in enumerate(candidates.T):
        at = blocks[nodes], rows.indices
        seen = entries_at(counts, *at) if table is None else table[at]
        if beliefs is not None:
            seen = np.maximum(seen - beliefs[nodes, place] * rows.data, 0)
        logs = rows.data * np.log(seen + priors[rows.indices])
        result[:, place] = np.bincount(nodes, logs, len(result))
    return result


def learn_profiles(features: Features, posterior: sp.csr_array) -> Profiles:
    """Return the profiles, each attribute with the strength that makes its counts likeliest."""
    counts, attributes = (posterior.T @ features.counts).tocsr(), features.attributes
    overall = features.counts.sum(axis=0) + 0.5
    shares, totals = (
        overall / np.bincount(attributes, overall)[attributes],
        sum_by_block(counts, attributes),
    )
    evidence = []
    for strength in STRENGTHS:
        priors, n = strength * shares[counts.indices], attributes.max() + 1
        gained = np.bincount(
            attributes[counts.indices], gammaln(counts.data + priors) - gammaln(priors), n
        )
        evidence.append(
            gained
            - np.bincount(totals.indices, gammaln(totals.data + strength) - gammaln(strength), n)
        )
    return Profiles(counts, STRENGTHS[np.argmax(evidence, axis=0)][attributes] * shares, attributes)


def learn_power(
    log_priors: np.ndarray, of_attributes: np.ndarray, fits: np.ndarray
) -> tuple[float, float]:
    """Return the power of the attributes' likelihood that best predicts the links, and its gain.

    Naive Bayes counts related attributes many times over, and some have clusters that the links do
    not share. Neither shows in the attributes' own likelihood.
    """
    scores = np.array(
        [
            np.log((softmax(log_priors + power * of_attributes, axis=1) * fits).sum(axis=1)).sum()
            for power in POWERS
        ]
    )
    gain = float(scores.max() - scores[0])
    return float(POWERS[scores.argmax()]) if gain > _LEAST_GAIN else 0.0, gain


def degree_features(degrees: np.ndarray) -> Features:
    """Return the octave of each of (n, n_kinds) degrees, as attributes."""
    n, n_kinds = degrees.shape
    columns = np.frexp(degrees)[1] + 32 * np.arange(n_kinds)
    parts = np.ones(columns.size), columns.ravel(), np.arange(n + 1) * n_kinds
    return Features(sp.csr_array(parts, (n, 32 * n_kinds)), np.repeat(np.arange(n_kinds), 32))
