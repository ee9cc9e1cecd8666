"""The description length of the microcanonical block model (Peixoto, Phys. Rev. E 95, 012317)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.mdl.partition import Partition
from skgranular._inference.network import Network
from skgranular._inference.tables import LOG_FACTORIALS, log_factorial

LN2 = math.log(2)


class Model(NamedTuple):
    """What the cost depends on besides the partition."""

    degree_corrected: bool
    granularity: float
    n_nodes: int
    n_links: int
    n_sides: int
    log_degree_factorials: float


def make_model(nodes: Network, degree_corrected: bool, granularity: float = 1.0) -> Model:
    """Return the model of a network whose units are single nodes."""
    return Model(
        bool(degree_corrected),
        float(granularity),
        nodes.n_units,
        len(nodes.indices) // 2,
        nodes.n_sides,
        float(gammaln(nodes.degrees + 1.0).sum()),
    )


def description_length(model: Model, partition: Partition) -> float:
    """Return the cost in nats of the links and the partition together."""
    varying = _count_costs(partition, model.degree_corrected, model.granularity, LOG_FACTORIALS)
    fixed = model.granularity * (math.lgamma(model.n_nodes + 1) + math.log(model.n_nodes))
    if model.degree_corrected:
        fixed -= model.log_degree_factorials
    return varying + fixed + block_count_cost(model, partition.n_blocks)


def block_count_cost(model: Model, n_blocks: int) -> float:
    """Return the part of the cost that depends on the number of blocks alone."""
    cells = n_blocks**2 if model.n_sides == 2 else n_blocks * (n_blocks + 1) // 2
    return model.granularity * (
        _log_binomial(cells + model.n_links - 1, model.n_links)
        + _log_binomial(model.n_nodes - 1, n_blocks - 1)
    )


def _log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


@inlined
def side_cost(table: np.ndarray, degree_corrected: bool, size: int, degree: int) -> float:
    """The cost of sharing one side's `degree` link ends among a block's `size` nodes."""
    if degree_corrected:
        return log_factorial(table, size + degree - 1) - log_factorial(table, size - 1)
    return degree * math.log(size)


@kernel
def _count_costs(
    partition: Partition, degree_corrected: bool, granularity: float, table: np.ndarray
) -> float:
    _, links, sizes, degrees = partition
    n_blocks, n_sides = degrees.shape
    cost = 0.0
    for r in range(n_blocks):
        cost -= granularity * log_factorial(table, sizes[r])
        for side in range(n_sides):
            cost += side_cost(table, degree_corrected, sizes[r], degrees[r, side])
        if n_sides == 1:
            cost -= LN2 * links[r, r]
        for s in range(r if n_sides == 1 else 0, n_blocks):
            cost -= log_factorial(table, int64(links[r, s]))
    return cost
