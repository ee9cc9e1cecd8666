"""The cost of which relations each linked pair is in.

Relations overlap far more than chance, so the unit of evidence is still the pair. Its *combination*
is the relations that it has in each direction. Combinations are sorted into *channels*, each with
edge types, and so couplings and degrees, of its own. No partition changes these terms:

    list of the D combinations + D ln T + ln C(m + D - 1, D - 1)
        + sum_types ln m_t! - sum_combinations ln m_c!

and, in the corrected model, a Dirichlet-multinomial that splits a node's half-edges by channel.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import row_of_entries
from skgranular._inference.logarithms import (
    cheapest,
    log_binomial,
    sum_log_factorials,
    sum_log_rising,
)
from skgranular._inference.mdl.network import TOTAL, Network

CONCENTRATIONS = 2.0 ** np.arange(-3, 13)


class Channels(NamedTuple):
    """The channel of each entry of the matrix, and what it costs to say the rest."""

    of_entries: np.ndarray | None  # None if there is one channel
    cost: float


class Combinations(NamedTuple):
    """The distinct combinations of relations among a graph's linked pairs."""

    of_entries: np.ndarray  # the same for a link and its reverse
    counts: np.ndarray  # (D,), pairs
    relations: sp.csr_array  # (D, R), in how many of its two directions a pair has each
    is_mutual: np.ndarray  # (D,)


def find_combinations(adjacency: sp.csr_array, members: sp.csr_array) -> Combinations:
    """`members` is the (n_entries, R) table of which relations each entry is in."""
    # Sums of random numbers below 2^40 tell sets apart, and 2^62 leaves room to add them up.
    keys = np.random.default_rng(0).integers(2**40, size=members.shape[1])
    sets = np.unique(members.astype(np.int64) @ keys, return_inverse=True)[1] + 1
    rows, n = row_of_entries(adjacency), np.int64(adjacency.shape[0])
    low, high = np.minimum(rows, adjacency.indices), np.maximum(rows, adjacency.indices)
    pairs = np.unique(low * n + high, return_inverse=True)[1]
    both = np.zeros((2, pairs.max() + 1), dtype=np.int64)
    both[(rows > adjacency.indices).astype(np.intp), pairs] = sets
    is_mutual = (both[0] > 0) & (both[1] > 0)
    # The edge types already say which way a one-way link runs.
    codes = np.where(is_mutual, both[0] * (sets.max() + 1) + both[1], both.sum(axis=0))
    _, examples, of_pairs, counts = np.unique(
        codes, return_index=True, return_inverse=True, return_counts=True
    )
    of_entries = of_pairs[pairs]
    shown = np.flatnonzero(examples[of_entries] == pairs)
    pick = sp.csr_array(
        (np.ones(len(shown)), (of_entries[shown], shown)), (len(counts), adjacency.nnz)
    )
    return Combinations(of_entries, counts, (pick @ members).tocsr(), is_mutual[examples])


def exact(combinations: Combinations, channels: np.ndarray, directed: bool) -> Channels:
    """Return the entries' channels and the cost, given each combination's channel from 0."""
    counts, relations = combinations.counts, combinations.relations
    n_combinations, n_relations = relations.shape
    n_pairs, n_channels = int(counts.sum()), int(channels.max()) + 1
    # Each direction's list of relations has a mark at its end.
    n_words = relations.sum() + 2 * n_combinations
    cost = (n_words if directed else n_words / 2) * math.log(n_relations + 1)
    cost += math.log(n_pairs) + math.log(n_combinations) + n_combinations * math.log(n_channels)
    cost += log_binomial(n_pairs + n_combinations - 1, n_combinations - 1)
    by_type = np.bincount(2 * channels + combinations.is_mutual, counts).astype(np.int64)
    cost += sum_log_factorials(by_type) - sum_log_factorials(counts)
    of_entries = channels[combinations.of_entries].astype(np.uint8) if n_channels > 1 else None
    return Channels(of_entries, float(cost))


def split_degrees_cost(nodes: Network, kinds: np.ndarray) -> float:
    """Return the cost of each node's half-edges by channel, given those of each kind."""
    degrees, cost = nodes.half_edges[:, :, TOTAL], 0.0
    type_modes = nodes.modes[degrees.argmax(axis=0)]
    for kind, mode in set(zip(kinds.tolist(), type_modes.tolist(), strict=True)):
        own = degrees[:, (kinds == kind) & (type_modes == mode)]
        if own.shape[1] > 1:
            costs = sum_log_rising(CONCENTRATIONS, own.sum(axis=1))
            for column in own.T:
                costs -= sum_log_rising(CONCENTRATIONS * column.sum() / own.sum(), column)
            cost += cheapest(costs) + sum_log_factorials(own) - sum_log_factorials(own.sum(axis=1))
    return cost
