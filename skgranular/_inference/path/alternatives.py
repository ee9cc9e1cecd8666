"""The other blocks that each node might be in, and what it would cost there."""

import numpy as np
import scipy.sparse as sp

from skgranular._inference.belief.candidates import choose_candidates
from skgranular._inference.belief.rates import count_partition, learn_rates
from skgranular._inference.mdl.moves.sweeps import move_costs
from skgranular._inference.mdl.search.partition import Partition


def alternatives(partition: Partition, extra: np.ndarray | None = None) -> sp.coo_array:
    """Return the (n, K) nats that a move of one node would add, for the likeliest moves allowed.

    Each node also tries its `extra` block.
    """
    network, labels, blocks = partition.objective.network, partition.labels, partition.blocks
    counts = count_partition(blocks)
    rates = learn_rates(counts, network, partition.objective.corrected, 0.0)
    targets = choose_candidates(network, labels, rates, counts)
    if extra is not None:
        is_tried = (targets == extra[:, None]).any(axis=1)
        targets = np.column_stack([targets, np.where(is_tried, labels, extra)])
    costs = move_costs(network, labels, blocks, partition.prior, targets)
    nodes, places = np.nonzero(costs < np.inf)
    entries = costs[nodes, places], (nodes, targets[nodes, places])
    return sp.coo_array(entries, shape=(len(labels), partition.n_blocks))
