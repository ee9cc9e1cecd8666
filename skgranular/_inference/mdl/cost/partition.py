"""The cost of saying which members are together. In each mode, with N members in K blocks:

    ln K(K+1) + ln C(N-1, K-1) + ln N! - sum_r ln n_r! - ln K!

The blocks' numbering is not sent, which is the ln K!. The incremental forms are exact in one mode.
"""

import math

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined
from skgranular._inference.logarithms import log_binomial, log_factorial
from skgranular._inference.mdl.cost.prior import Prior
from skgranular._inference.mdl.network import Network


def exact(blocks: Network) -> float:
    """Return the cost, before the granularity multiplies it."""
    by_mode = np.bincount(blocks.modes, blocks.sizes).tolist(), np.bincount(blocks.modes).tolist()
    cost = -float(gammaln(blocks.sizes + 1).sum())
    for n, n_blocks in zip(*by_mode, strict=True):
        if n > 1:
            cost += math.log(n_blocks * (n_blocks + 1)) + log_binomial(n - 1, n_blocks - 1)
            cost += math.lgamma(n + 1) - math.lgamma(n_blocks + 1)
    return cost


@inlined
def of_block(prior: Prior, size: int) -> float:
    """One block's part."""
    return -prior.granularity * log_factorial(prior.log_factorials, size)


def of_one_block_fewer(blocks: Network, prior: Prior) -> float:
    """Return the change that any merge makes to the part that depends on K."""
    n, n_blocks = int(blocks.sizes.sum()), blocks.n_nodes
    ratio = (n - n_blocks + 1) / (n_blocks - 1) ** 2 * (n_blocks + 1) / n_blocks
    return -prior.granularity * math.log(ratio)


def affinities(blocks: Network, prior: Prior) -> np.ndarray:
    """Return the (K,) log-likelihood of one more member in each block."""
    return prior.granularity * np.log(blocks.sizes)
