"""The cost of which node is in which class of degree, in the corrected model.

Either every order of the classes is equally likely, or each block has a Polya urn:

    sum_r [ ln g^(n_r) - sum_c ln (g p_c)^(n_rc) ]

x^(e) is the rising factorial, p_c the class's overall share, and n_rc the block's members in it.
While the strength g is held, the incremental forms are exact.
"""

import math

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.logarithms import add_log_rising, cheapest, log_rising
from skgranular._inference.mdl.cost.prior import Prior
from skgranular._inference.mdl.network import Network

CLASS_STRENGTHS = 2.0 ** np.arange(-1, 11)


def exact(blocks: Network) -> tuple[float, np.ndarray]:
    """Return the cost of who is in which class, and the prior counts of the classes in a block.

    There are none if it is cheapest to take every order of the classes as equally likely.
    """
    totals = blocks.classes.sum(axis=0, dtype=np.int64)
    by_mode = np.bincount(blocks.modes, blocks.sizes)
    alike = float(gammaln(by_mode + 1).sum() - gammaln(totals + 1).sum())
    if blocks.n_nodes == 1:
        return alike, np.empty(0)
    shares = totals / by_mode[blocks.modes[blocks.classes.argmax(axis=0)]]
    costs = np.empty(len(CLASS_STRENGTHS))
    _fill_class_costs(blocks.sizes, blocks.classes, shares, CLASS_STRENGTHS, costs)
    if alike <= cheapest(costs):
        return alike + math.log(2), np.empty(0)
    return cheapest(costs) + math.log(2), shares * CLASS_STRENGTHS[costs.argmin()]


@kernel
def _fill_class_costs(
    sizes: np.ndarray,
    classes: np.ndarray,
    shares: np.ndarray,
    strengths: np.ndarray,
    costs: np.ndarray,
) -> None:
    for k in range(len(costs)):
        cost, total, product = 0.0, 0.0, 1.0
        for block in range(len(sizes)):
            cost += log_rising(strengths[k], sizes[block])
            for column in range(len(shares)):
                if classes[block, column]:
                    prior, count = strengths[k] * shares[column], int64(classes[block, column])
                    total, product = add_log_rising(total, product, prior, count)
        costs[k] = cost - total - math.log(product)


@inlined
def of_joining(
    blocks: Network,
    prior: Prior,
    block: int,
    network: Network,
    node: int,
    held: np.ndarray,
    is_member: bool,
) -> float:
    """What a node adds to the block without it. `held` lists the classes that it has members in."""
    size, others = network.sizes[node], blocks.sizes[block]
    if is_member:
        others -= size
    total, product = add_log_rising(0.0, 1.0, others + prior.class_strength, size)
    total, product = -total, 1 / product
    for column in held:
        count, before = int64(network.classes[node, column]), int64(blocks.classes[block, column])
        if is_member:
            before -= count
        total, product = add_log_rising(total, product, before + prior.classes[column], count)
    return -total - math.log(product)


@inlined
def of_union(blocks: Network, prior: Prior, r: int, s: int, size: int) -> float:
    """The part of block r, together with block s unless that is below 0."""
    total, product = -log_rising(prior.class_strength, size), 1.0
    for column in range(len(prior.classes)):
        count = int64(blocks.classes[r, column])
        if s >= 0:
            count += int64(blocks.classes[s, column])
        total, product = add_log_rising(total, product, prior.classes[column], count)
    return -total - math.log(product)


def affinities(blocks: Network, prior: Prior) -> np.ndarray:
    """Return the (n_classes, K) log-likelihood of a member's class in each block."""
    totals = blocks.sizes + prior.class_strength
    return np.log((blocks.classes + prior.classes + 1e-9).T / totals)
