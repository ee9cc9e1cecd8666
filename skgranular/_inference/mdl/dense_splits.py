"""Find the cuts in dense blocks that the description length undervalues.

Its model lets a pair of nodes link twice, and so takes dense couplings to be noisier than they
are: two groups at 0.6 within and 0.2 between lose a third of their evidence. A code for graphs
without repeats has no such fault, and can settle a near tie.
"""

import math

import numpy as np
from scipy.special import gammaln

from skgranular._inference.mdl.chain import LANCZOS_STEPS, Chain, cooling
from skgranular._inference.mdl.description_length import Model, description_length
from skgranular._inference.mdl.partition import Partition, count_partition, join_blocks
from skgranular._inference.mdl.spectral import spectral_scores
from skgranular._inference.network import compact

DENSE = 0.15  # Below this coupling the two codes hardly differ.
FEWEST_NODES = 12
MOST_CANDIDATES = 64  # Judging one takes a pass over the K x K counts.
DECISIVE = 10.0  # nats


def split_dense_blocks(chain: Chain, partition: Partition, most_cost: float) -> Partition:
    """Make the cuts that are decisive without repeats, while the plain cost stays in bounds."""
    while (halves := _halve(chain, partition)) is not None:
        parents = np.empty(halves.n_blocks, dtype=np.intp)
        parents[halves.labels] = partition.labels
        cut = _choose_cuts(chain, halves, parents, most_cost)
        if cut.n_blocks == partition.n_blocks:
            break
        partition = chain.relax(cut, cooling(0, 0, 6))
    return partition


def _halve(chain: Chain, partition: Partition) -> Partition | None:
    """Cut the largest dense blocks in two; their first halves keep the blocks' numbers."""
    links, pairs = _cells(partition)
    dense = links > DENSE * pairs
    divisible = (dense.any(axis=0) | dense.any(axis=1)) & (partition.sizes >= FEWEST_NODES)
    by_size = np.argsort(-partition.sizes, kind="stable")
    candidates = by_size[divisible[by_size]][:MOST_CANDIDATES]
    if not len(candidates) or partition.n_blocks >= chain.settings.max_blocks:
        return None
    network, labels = chain.network, partition.labels
    scores = spectral_scores(network, labels, LANCZOS_STEPS, chain.rng)
    upper = np.isin(labels, candidates) & (scores > 0)
    rough = compact(labels + partition.n_blocks * upper)
    swept = chain.relax(count_partition(network, rough), cooling(0, 0, 4)).labels
    second_half = np.full(partition.n_blocks, -1)
    second_half[labels[upper]] = rough[upper]
    return count_partition(
        network, compact(labels + partition.n_blocks * (swept == second_half[labels]))
    )


def _choose_cuts(
    chain: Chain, halves: Partition, parents: np.ndarray, most_cost: float
) -> Partition:
    """Return the parents, with each pair of halves kept apart if that is decisive."""
    model, new_block = chain.model, parents
    chosen = join_blocks(halves, new_block)
    lowest = simple_graph_cost(model, chosen)
    for half in range(chosen.n_blocks, halves.n_blocks):
        if chosen.n_blocks == chain.settings.max_blocks:
            break
        apart = compact(np.where(np.arange(len(parents)) == half, len(parents), new_block))
        trial = join_blocks(halves, apart)
        if description_length(model, trial) > most_cost:
            continue
        if (cost := simple_graph_cost(model, trial)) < lowest - DECISIVE:
            chosen, new_block, lowest = trial, apart, cost
    return chosen


def simple_graph_cost(model: Model, partition: Partition) -> float:
    """Return the plain description length when no pair of nodes can link twice."""
    links, pairs = _cells(partition)
    directed = model.n_sides == 2
    if not directed:
        upper = np.triu_indices(partition.n_blocks)
        links, pairs = links[upper], pairs[upper]
    without_repeats = (gammaln(pairs + 1) - gammaln(pairs - links + 1)).sum()
    with_repeats = (partition.degrees.sum(axis=1) * np.log(partition.sizes)).sum()
    if not directed:
        with_repeats -= math.log(2) * partition.links.trace()
    return description_length(model, partition) + float(without_repeats - with_repeats)


def _cells(partition: Partition) -> tuple[np.ndarray, np.ndarray]:
    """Return the links and the pairs of nodes, from each block to each."""
    sizes, n_sides = partition.sizes.astype(np.float64), partition.degrees.shape[1]
    pairs = np.outer(sizes, sizes)
    np.fill_diagonal(pairs, sizes * (sizes - 1) * n_sides / 2)
    return partition.links[-partition.n_blocks :].astype(np.float64), pairs
