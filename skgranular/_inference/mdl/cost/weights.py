"""What knowing the blocks saves on the weights.

Each link has a score that is no wider than a standard normal while the blocks do not matter (see
`strengths`). A cell may tilt its links' scores toward a mean of its own. That mean is normal around
its parent cell's, or for the cells inside blocks around a common one, and is integrated out.
A cell with precision p (at first its links) and sum of scores S, under a prior of strength k, costs

    ln(1 + p / k) / 2 - S^2 / 2(p + k)

and passes both up, times k / (p + k). The incremental forms hold k and the prior's means still,
and take one mean for all the cells between blocks.
"""

import math

import numpy as np

from skgranular._base.compiled import inlined
from skgranular._inference.mdl.cost.prior import Prior, Tilts
from skgranular._inference.mdl.network import CONTRAST, LEVEL, PRECISION, Network

TILT_STRENGTHS = 4.0 ** np.arange(8)  # of a cell's prior, in links


def exact(blocks: Network, parents: np.ndarray) -> tuple[float, np.ndarray, Tilts]:
    """Return a layer's cost, what its entries' scores say to the layer above, and its prior."""
    inner = blocks.inner_scores[:, :CONTRAST]
    if blocks.n_nodes == 1:
        cost = float(_cells_cost(inner[:, PRECISION], inner[:, LEVEL] ** 2, 1, 1.0))
        return cost, blocks.scores, Tilts()
    cost, inner_strength, inner_mean = _choose(inner, np.zeros(len(inner), dtype=np.intp), True)
    rows = blocks.rows
    once = np.flatnonzero(rows // blocks.n_types < blocks.indices)
    first = parents[rows[once] // blocks.n_types].astype(np.int64)
    second = parents[blocks.indices[once]]
    cells = np.minimum(first, second) * len(parents) + np.maximum(first, second)
    cells = np.unique(cells, return_inverse=True)[1] if parents.any() else cells
    # The parent cells only guide the choice here; the layer above pays for them.
    between, strength, mean = _choose(blocks.scores[once], cells, False)
    tilts = Tilts(inner_strength, inner_mean, strength, mean)
    kept = strength / (blocks.scores[:, PRECISION] + strength)
    return cost + between, blocks.scores * kept[:, None], tilts


def _choose(scores: np.ndarray, pools: np.ndarray, paid: bool) -> tuple[float, float, float]:
    """Return the cells' cost, with their pools' if `paid`, the best strength, and a mean."""
    precision, sums, strengths = scores[:, PRECISION], scores[:, LEVEL:], TILT_STRENGTHS[:, None]
    own = _cells_cost(precision, (sums**2).sum(axis=1), sums.shape[1], strengths)
    kept, n_pools = strengths / (precision + strengths), int(pools.max(initial=0)) + 1
    places = (np.arange(len(strengths), dtype=np.int64)[:, None] * n_pools + pools).ravel()
    precisions, levels = (
        np.bincount(places, (kept * column).ravel(), len(strengths) * n_pools).reshape(-1, n_pools)
        for column in (precision, scores[:, LEVEL])
    )
    above = _cells_cost(precisions, levels**2, 1, 1.0)
    best = (own + above).argmin()
    cost = own[best] + paid * above[best] + math.log(len(strengths))
    mean = levels[best].sum() / (precisions[best].sum() + 1)
    return float(cost), float(TILT_STRENGTHS[best]), float(mean)


def _cells_cost(
    precision: np.ndarray, squares: np.ndarray, n_sums: int, strength: np.ndarray | float
) -> np.ndarray:
    """Add up the cost of the cells on the last axis."""
    costs = n_sums * np.log1p(precision / strength) - squares / (precision + strength)
    return costs.sum(axis=-1) / 2


def learn(blocks: Network) -> Tilts:
    """Return the prior of the cells' means."""
    if not blocks.scores.shape[1]:
        return Tilts()
    return exact(blocks, np.zeros(blocks.n_nodes, dtype=np.uint32))[2]


@inlined
def of_block(prior: Prior, precision: float, level: float) -> float:
    """The part of the cell inside a block."""
    return _tilt_cost(precision, level, 0.0, 1, prior.tilts.inner_strength, prior.tilts.inner_mean)


@inlined
def of_cell(prior: Prior, precision: float, level: float, contrast: float, n_scores: int) -> float:
    """The part of a cell between two blocks."""
    strength, mean = prior.tilts.outer_strength, prior.tilts.outer_mean
    return _tilt_cost(precision, level, contrast, n_scores - 1, strength, mean)


@inlined
def _tilt_cost(
    precision: float, level: float, contrast: float, n_sums: int, strength: float, mean: float
) -> float:
    shifted = level + strength * mean
    fit = (shifted * shifted + contrast * contrast) / (precision + strength)
    return (n_sums * math.log(1 + precision / strength) - (fit - strength * mean * mean)) / 2


@inlined
def fill_mean_scores(blocks: Network, prior: Prior, block: int, means: np.ndarray) -> None:
    """Write the expected level, and any contrast, of a link in each of the block's cells."""
    n_types, tilts = len(blocks.reverse_types), prior.tilts
    for edge_type, reverse in enumerate(blocks.reverse_types):
        row = block * n_types + edge_type
        for entry in range(blocks.indptr[row], blocks.indptr[row + 1]):
            far, scores = blocks.indices[entry] * n_types + reverse, blocks.scores[entry]
            precision = scores[PRECISION] + tilts.outer_strength
            means[0, far, block] = (
                scores[LEVEL] + tilts.outer_strength * tilts.outer_mean
            ) / precision
            if len(means) > 1:
                means[1, far, block] = scores[CONTRAST] / precision
        level = blocks.inner_scores[block, LEVEL] + tilts.inner_strength * tilts.inner_mean
        precision = blocks.inner_scores[block, PRECISION] + tilts.inner_strength
        means[0, block * n_types + reverse, block] = level / precision
