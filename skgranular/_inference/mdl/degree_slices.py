"""Tell real blocks from slices of a smooth spread of degrees.

The degree-corrected cost takes every degree sequence to be equally likely, which overcharges
heavy tails. Either model can win that overcharge back by cutting each block into bands of
degree, though the bands are no structure: the degrees run on smoothly across them.
"""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from skgranular._inference.mdl.description_length import Model, description_length
from skgranular._inference.mdl.merges import merge_costs
from skgranular._inference.mdl.partition import Partition, join_blocks
from skgranular._inference.network import Network, compact

NESTED_SHARE = 0.95  # Not 1, because the plain model may pool the largest hubs of several blocks.
DEGREE_RATIO = 2.5  # between the mean degrees of a slice and of the rest of its block
ALIKE = 0.05  # The most nats a link that two slices' profiles differ by.


def only_slices(
    network: Network, model: Model, corrected: Partition, plain: Partition, lead: float
) -> bool:
    """Whether `plain` merely subdivides `corrected`, with a `lead` that degrees alone explain."""
    if plain.n_blocks <= corrected.n_blocks or (network.sizes > 1).any():
        return False
    whole = rejoin_slices(model, corrected, math.inf, 1)
    cells = plain.labels.astype(np.int64) * whole.n_blocks + whole.labels
    # Weighed by links, because nodes with few could be in any block.
    ends = network.degrees.sum(axis=1)
    overlap = np.bincount(cells, ends, plain.n_blocks * whole.n_blocks)
    if overlap.reshape(plain.n_blocks, -1).max(axis=1).sum() < NESTED_SHARE * ends.sum():
        return False
    # A few tiers may be a core and its periphery. Many trace out a continuum, in which
    # the bands also gain by fitting how the largest hubs saturate.
    if plain.n_blocks >= max(6, 2.5 * whole.n_blocks):
        return lead < 2.5 * histogram_saving(network, whole)
    return lead < histogram_saving(network, corrected)


def histogram_saving(network: Network, partition: Partition) -> float:
    """Return the nats saved by coding degrees with a histogram in place of the uniform prior.

    In-degrees may be coded given the out-degrees, which they often follow.
    """
    saving, contexts = 0.0, [partition.labels, np.zeros_like(partition.labels)]
    for degrees, totals in zip(network.degrees.T, partition.degrees.T, strict=True):
        n_edges = int(np.log1p(degrees.max()) / np.log(1.25)) + 3
        edges = np.unique(np.append(0, 1.25 ** np.arange(n_edges)).astype(np.int64))
        bins = np.searchsorted(edges, degrees, side="right") - 1
        which_bin = min(_adaptive_code(context, bins) for context in contexts)
        within_bin = np.log(np.diff(edges))[bins].sum()
        uniform = gammaln(partition.sizes + totals) - gammaln(partition.sizes) - gammaln(totals + 1)
        saving += uniform.sum() - which_bin - within_bin
        contexts.append(bins // 2)
    return saving


def _adaptive_code(contexts: np.ndarray, symbols: np.ndarray) -> float:
    """The Krichevsky-Trofimov length of the symbols, coded apart in each context."""
    n_symbols = symbols.max() + 1
    counts = np.bincount(contexts * n_symbols + symbols)
    lengths = gammaln(np.bincount(contexts) + n_symbols / 2) - gammaln(n_symbols / 2)
    return float(lengths.sum() - (gammaln(counts + 0.5) - gammaln(0.5)).sum())


def rejoin_slices(model: Model, partition: Partition, most_cost: float, fewest: int) -> Partition:
    """Merge degree-corrected blocks that differ only in degree, while the cost stays in bounds."""
    while partition.n_blocks > fewest:
        costs = merge_costs(model, partition)
        means = partition.degrees.sum(axis=1) / partition.sizes
        unlike = np.maximum.outer(means, means) > DEGREE_RATIO * np.minimum.outer(means, means)
        costs = np.where(unlike & (np.minimum.outer(means, means) > 0), costs, np.inf).ravel()
        likeliest = np.argsort(costs, kind="stable")[: min(8, np.isfinite(costs).sum())]
        pairs = (divmod(cell, partition.n_blocks) for cell in likeliest.tolist())
        pair = next((pair for pair in pairs if _link_alike(partition, *pair)), None)
        if pair is None:
            break
        new_block = np.arange(partition.n_blocks)
        new_block[pair[1]] = pair[0]
        joined = join_blocks(partition, compact(new_block))
        if description_length(model, joined) > most_cost:
            break
        partition = joined
    return partition


def _link_alike(partition: Partition, r: int, s: int) -> bool:
    """Whether two blocks share out their links in nearly the same proportions."""
    n_blocks, n_sides = partition.degrees.shape
    loss = 0.0
    for side in range(n_sides):
        rows = partition.links[side * n_blocks : (side + 1) * n_blocks, [r, s]].astype(np.float64)
        rows[[r, s], [0, 1]] *= 2 // n_sides
        expected = np.outer(rows.sum(axis=1), rows.sum(axis=0)) / max(rows.sum(), 1)
        loss += xlogy(rows, rows / np.maximum(expected, 1e-300)).sum() - n_blocks / 2
    return loss <= ALIKE * partition.degrees[[r, s]].sum(axis=1).min()
