"""The cost as moves and merges see it: with all that the code has learned held still.

They only propose. `description_length` judges.
"""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._inference.mdl.counts import Choices, inner_cost, inner_trials
from skgranular._inference.mdl.network import ALL, INNER, SELF, Network
from skgranular._inference.mdl.weights import Tilts, weights_cost
from skgranular._inference.tables import log_factorial

LN2 = math.log(2)


class Terms(NamedTuple):
    """The numbers in a block's own cost."""

    corrected: bool
    granularity: float
    inside: int
    outside: int
    concentration: float
    class_strength: float  # 0 where the classes of degree are not used


class Prior(NamedTuple):
    """What a cell, a block's classes and a cell's weights are expected to be."""

    terms: Terms
    tilts: Tilts
    parents: np.ndarray  # uint32 (K,)
    parent_ends: np.ndarray  # int64 (G, n_sides, G)
    rates: np.ndarray  # float64 (G, n_sides, G), a cell's prior count per pair of outer ends
    classes: np.ndarray  # float64 (n_classes,), or empty


def make_prior(
    blocks: Network,
    parents: np.ndarray,
    above: Network,
    choices: Choices,
    class_prior: np.ndarray,
    corrected: bool,
    granularity: float,
) -> Prior:
    """Return the prior of blocks whose parents make up the network `above`."""
    n_parents, n_sides = above.n_units, above.n_sides
    ends = np.zeros((n_parents, n_sides, n_parents), dtype=np.int64)
    rates = np.empty(ends.shape)
    _fill_rates(above, choices.concentration, ends, rates)
    flat = np.zeros(blocks.n_units, dtype=np.uint32)
    tilts = weights_cost(blocks, flat)[2] if blocks.scores.shape[1] else Tilts()
    strength = float(class_prior.sum()) / (int(blocks.modes.max()) + 1)
    terms = Terms(corrected, granularity, *choices, strength)
    return Prior(terms, tilts, parents, ends, rates, class_prior)


@kernel
def _fill_rates(above: Network, concentration: float, ends: np.ndarray, rates: np.ndarray) -> None:
    upper, mates = above.ends, above.mates
    for side in range(len(mates)):
        total = 1
        for parent in range(len(ends)):
            total += upper[parent, side, ALL]
        for parent in range(len(ends)):
            row = parent * len(mates) + side
            ends[parent, side, parent] = upper[parent, side, INNER]
            for entry in range(above.indptr[row], above.indptr[row + 1]):
                ends[parent, side, above.indices[entry]] = above.counts[entry]
            for other in range(len(ends)):
                pairs = upper[parent, side, ALL] * upper[other, mates[side], ALL]
                pairs -= upper[parent, side, SELF] * (other == parent)
                # Parents without a link between them may still get one.
                rate = (ends[parent, side, other] + 0.1) / (pairs + 0.1 * total)
                rates[parent, side, other] = concentration * rate


@inlined
def side_cost(
    table: np.ndarray,
    terms: Terms,
    size: int,
    ends: int,
    mate_ends: int,
    inner: int,
    self_pairs: int,
    own_mate: bool,
) -> float:
    """A block's cost on one side, for its ends and its inner links. A mate bears half of those."""
    cost = log_factorial(table, ends) if terms.corrected else ends * math.log(max(size, 1))
    links, trials = inner >> own_mate, inner_trials(size, ends, mate_ends, own_mate)
    shared = inner_cost(table, links, trials, terms.inside, terms.outside)
    if links:
        alone = self_pairs / (ends * mate_ends) if terms.corrected else 1 / size
        shared += links * (math.log(1 - alone) - LN2 * own_mate) - log_factorial(table, links)
    return cost + (shared if own_mate else shared / 2)
