"""A second code for the plain model's counts and placement, which knows that cells can be full.

A cell of N pairs has a density, which is drawn from a beta distribution and integrated out:

    sum_cells [ ln (a + b)^(N) - ln a^(e) - ln b^(N - e) ],   a = s p,   b = s (1 - p)

x^(e) is the rising factorial. Each edge type has a mean p and a strength s for the cells inside
blocks, and for those between. With a small s, a cell that is empty or full costs about a bit, where
the first code pays for its count. While p and s are held, the incremental forms are exact.
"""

import math
from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.special import expit, gammaln

from skgranular._base.compiled import inlined
from skgranular._inference.logarithms import cheapest, log_gamma_ratio, sum_log_rising
from skgranular._inference.mdl.cost.prior import HalfEdges, Prior, borne_by, inner_links
from skgranular._inference.mdl.network import INNER, TOTAL, Network

# Empty cells take time too. In sparser graphs, the code's few percent would double the search.
LEAST_DENSITY, MOST_ROWS = 0.01, 1_024
# A smaller graph would be cut into twins and triplets, in many ways of nearly one cost.
LEAST_NODES = 128
MEANS = expit(np.arange(-8.0, 4.0, 0.5))
STRENGTHS = 2.0 ** np.arange(-4, 12)
BETWEEN, INSIDE = range(2)
_TABULATED = 2_048


def is_offered(blocks: Network) -> bool:
    """Return whether this code is a choice, as the receiver can tell."""
    n, n_second = int(blocks.sizes.sum()), int(blocks.sizes @ blocks.modes)
    pairs = 2 * n_second * (n - n_second) or n * (n - 1)
    is_dense = blocks.half_edges[:, :, TOTAL].sum() >= LEAST_DENSITY * pairs
    return bool(is_dense and n >= LEAST_NODES and 1 < blocks.n_nodes <= MOST_ROWS // blocks.n_types)


def exact(blocks: Network) -> tuple[float, np.ndarray]:
    """Return the cost, with the choices paid for, and the (2, n_types, 2) a and b."""
    sizes, modes, n_blocks = blocks.sizes, blocks.modes, blocks.n_nodes
    shape = n_blocks * blocks.n_types, n_blocks
    table = sp.csr_array((blocks.counts, blocks.indices, blocks.indptr), shape).toarray()
    cost, betas = 0.0, np.ones((2, blocks.n_types, 2))
    for edge_type, reverse in enumerate(blocks.reverse_types):
        if edge_type > reverse:
            continue
        links, totals = table[edge_type :: blocks.n_types], blocks.half_edges[:, edge_type]
        orders = 2 if edge_type == reverse else 1
        if modes.any():
            is_own = modes == modes[totals[:, TOTAL].argmax()]
            is_cell = is_own[:, None] & ~is_own
        else:
            is_cell = (
                np.tri(n_blocks, k=-1, dtype=bool) if orders == 2 else ~np.eye(n_blocks, dtype=bool)
            )
            pairs = (sizes * (sizes - 1) // orders)[sizes > 1]
            own, betas[INSIDE, [edge_type, reverse]] = _choose(
                totals[sizes > 1, INNER] // orders, pairs
            )
            cost += own
        own, betas[BETWEEN, [edge_type, reverse]] = _choose(
            links[is_cell], np.outer(sizes, sizes)[is_cell]
        )
        cost += own
    return cost, betas


def _choose(links: np.ndarray, pairs: np.ndarray) -> tuple[float, tuple[float, float]]:
    """Take the mean nearest to that of the cells' densities, and the best strength for it."""
    if not len(links):
        return 0.0, (1.0, 1.0)
    mean = MEANS[abs(MEANS - (links / pairs).mean()).argmin()]
    a, b = STRENGTHS * mean, STRENGTHS * (1 - mean)
    costs = (
        sum_log_rising(STRENGTHS, pairs)
        - sum_log_rising(a, links)
        - sum_log_rising(b, pairs - links)
    )
    return cheapest(costs) + math.log(len(MEANS)), (a[costs.argmin()], b[costs.argmin()])


def learn(betas: np.ndarray) -> np.ndarray:
    """Return the prior's `densities`: for a + b, a and b, that number and its rising factorials."""
    return _tabulate(tuple(betas.ravel().tolist()))


@lru_cache(maxsize=64)
def _tabulate(betas: tuple[float, ...]) -> np.ndarray:
    a, b = np.reshape(betas, (2, -1, 2, 1)).transpose(2, 0, 1, 3)
    bases = np.stack([a + b, a, b], axis=2)
    return np.concatenate([gammaln(bases + np.arange(_TABULATED)) - gammaln(bases), bases], axis=3)


@inlined
def of_cell(prior: Prior, where: int, edge_type: int, links: int, pairs: int) -> float:
    """The part of one cell, `INSIDE` a block or `BETWEEN` two."""
    tables = prior.densities[where, edge_type]
    return _rising(tables, 0, pairs) - _rising(tables, 1, links) - _rising(tables, 2, pairs - links)


@inlined
def _rising(tables: np.ndarray, row: int, count: int) -> float:
    if count < _TABULATED:
        return tables[row, count]
    last = _TABULATED - 1
    return tables[row, last] + log_gamma_ratio(tables[row, _TABULATED] + last, count - last)


@inlined
def of_block(prior: Prior, edge_type: int, half_edges: HalfEdges) -> float:
    """The part of one block and edge type, in a graph of one mode."""
    pairs = half_edges.size * (half_edges.size - 1)
    if half_edges.is_mutual:
        pairs //= 2
    return borne_by(half_edges, of_cell(prior, INSIDE, edge_type, inner_links(half_edges), pairs))


@inlined
def has_cell(blocks: Network, prior: Prior, r: int, edge_type: int, s: int) -> bool:
    """Whether links of a type could run from block r to another."""
    return prior.type_modes[edge_type] == blocks.modes[r] and (
        prior.type_modes[blocks.reverse_types[edge_type]] == blocks.modes[s]
    )
