"""What a node's attributes say of its block, by naive Bayes with the node itself left out.

Every attribute is counts of features: a category, the level of a number, or words. Each block has
its own shares of them, shrunk toward the overall ones as far as the attribute seems to say nothing.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln, softmax

from skgranular._base.compiled import kernel
from skgranular._base.linear_algebra import csr_arrays
from skgranular._graph.matrix import sum_by_block
from skgranular._inference.labels import find_sorted

STRENGTHS = 4.0 ** np.arange(-1, 11)  # of a block's prior, in counts
POWERS = np.array([0.0, *2 ** (np.arange(-10, 1) / 2)])
_LEAST_GAIN = math.log(100)  # Attributes that predict the links no better than this are ignored.


class Features(NamedTuple):
    """The nodes' attributes, as counts."""

    counts: sp.csr_array  # (n, n_features)
    attributes: np.ndarray  # (n_features,), the attribute that each belongs to
    is_ordered: np.ndarray | None = None  # of each attribute: whether its features are levels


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
    """Return each row's sum of the logarithms of its features' counts in its candidate blocks."""
    table, result = counts.T.tocsr(), np.zeros(candidates.shape)
    _add_log_counts(
        *csr_arrays(table, np.float64),
        *csr_arrays(rows, np.float64),
        np.require(priors, np.float64, "W"),
        np.require(candidates, np.int64, ["C", "W"]),
        np.zeros(candidates.shape) if beliefs is None else np.require(beliefs, float, ["C", "W"]),
        counts.shape[0],
        np.empty(candidates.shape[1]),
        result,
    )
    return result


@kernel
def _add_log_counts(
    table_indptr: np.ndarray,
    table_blocks: np.ndarray,
    table_counts: np.ndarray,
    indptr: np.ndarray,
    features: np.ndarray,
    amounts: np.ndarray,
    priors: np.ndarray,
    candidates: np.ndarray,
    beliefs: np.ndarray,
    n_blocks: int,
    products: np.ndarray,
    result: np.ndarray,
) -> None:
    """The table has a row for each feature. Terms are multiplied up, as logarithms are slow."""
    for node in range(len(result)):
        for place in range(len(products)):
            products[place] = 1.0
        for entry in range(indptr[node], indptr[node + 1]):
            feature, amount = features[entry], amounts[entry]
            first, last = table_indptr[feature], table_indptr[feature + 1]
            for place in range(len(products)):
                block = candidates[node, place]
                if last - first == n_blocks:
                    seen = table_counts[first + block]
                else:
                    at = find_sorted(table_blocks, first, last, block)
                    seen = table_counts[at] if at >= 0 else 0.0
                term = max(seen - beliefs[node, place] * amount, 0.0) + priors[feature]
                if amount == 1 and 1e-100 < products[place] < 1e100:
                    products[place] *= term
                else:
                    result[node, place] += amount * math.log(term) + math.log(products[place])
                    products[place] = 1.0
        for place in range(len(products)):
            result[node, place] += math.log(products[place])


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
    # Where attributes settle every node, all high powers tie, and chance must not choose a low one.
    power = POWERS[scores >= scores.max() - 1][-1]
    return float(power) if gain > _LEAST_GAIN else 0.0, gain


def degree_features(degrees: np.ndarray) -> Features:
    """Return the octave of each of (n, n_kinds) degrees, as attributes."""
    n, n_kinds = degrees.shape
    columns = np.frexp(degrees)[1] + 32 * np.arange(n_kinds)
    parts = np.ones(columns.size), columns.ravel(), np.arange(n + 1) * n_kinds
    return Features(sp.csr_array(parts, (n, 32 * n_kinds)), np.repeat(np.arange(n_kinds), 32))
