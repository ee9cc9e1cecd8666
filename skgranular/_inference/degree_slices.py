"""Tell real blocks from slices of a smooth spread of degrees.

The degree-corrected cost takes every degree sequence to be equally likely, which overcharges
heavy tails. The plain model can win that overcharge back by cutting each block into bands of
degree, though the bands are no structure: the degrees run on smoothly across them.
"""

import numpy as np
from scipy.special import gammaln

from skgranular._inference.network import Network
from skgranular._inference.partition import Partition

NESTED_SHARE = 0.97


def only_slices(network: Network, corrected: Partition, plain: Partition, lead: float) -> bool:
    """Whether `plain` merely subdivides `corrected`, with a `lead` that degrees alone explain."""
    if plain.n_blocks <= corrected.n_blocks or (network.sizes > 1).any():
        return False
    cells = plain.labels.astype(np.int64) * corrected.n_blocks + corrected.labels
    overlap = np.bincount(cells, minlength=plain.n_blocks * corrected.n_blocks)
    nested = overlap.reshape(plain.n_blocks, -1).max(axis=1).sum()
    return nested >= NESTED_SHARE * network.n_units and lead < histogram_saving(network, corrected)


def histogram_saving(network: Network, partition: Partition) -> float:
    """Return the nats saved by coding degrees with a histogram in place of the uniform prior."""
    saving = 0.0
    for degrees, totals in zip(network.degrees.T, partition.degrees.T, strict=True):
        n_edges = int(np.log1p(degrees.max()) / np.log(1.25)) + 3
        edges = np.unique(np.append(0, 1.25 ** np.arange(n_edges)).astype(np.int64))
        bins = np.searchsorted(edges, degrees, side="right") - 1
        n_bins = bins.max() + 1
        counts = np.bincount(partition.labels * n_bins + bins, minlength=len(totals) * n_bins)
        counts = counts.reshape(-1, n_bins)
        which_bin = min(_adaptive_code(counts), _adaptive_code(counts.sum(axis=0, keepdims=True)))
        within_bin = np.log(np.diff(edges))[bins].sum()
        uniform = gammaln(partition.sizes + totals) - gammaln(partition.sizes) - gammaln(totals + 1)
        saving += uniform.sum() - which_bin - within_bin
    return saving


def _adaptive_code(counts: np.ndarray) -> float:
    """The Krichevsky-Trofimov length of one sequence for each row of symbol counts."""
    prior = counts.shape[1] / 2
    lengths = gammaln(counts.sum(axis=1) + prior) - gammaln(prior)
    return float(lengths.sum() - (gammaln(counts + 0.5) - gammaln(0.5)).sum())
