"""What knowing the blocks saves on the weights.

Each link has a score that is no wider than a standard normal while the blocks do not matter (see
`strengths`). A cell may tilt its links' scores toward a mean of its own. That mean is normal around
its parent cell's, or for the cells inside blocks around a common one, and is integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined
from skgranular._inference.mdl.network import CONTRAST, LEVEL, PRECISION, Network

TILT_STRENGTHS = 4.0 ** np.arange(8)  # of a cell's prior, in links


class Tilts(NamedTuple):
    """The prior of a cell's mean score, inside a block and between two."""

    inner_strength: float = 1.0
    inner_mean: float = 0.0
    outer_strength: float = 1.0
    outer_mean: float = 0.0


def weights_cost(blocks: Network, parents: np.ndarray) -> tuple[float, np.ndarray, Tilts]:
    """Return a layer's cost, what its entries' scores say to the layer above, and its prior."""
    inner = blocks.inner_scores[:, :CONTRAST]
    if blocks.n_units == 1:
        return _cells_cost(inner, 1.0), blocks.scores, Tilts()
    cost, inner_strength, inner_mean = _choose(inner, np.zeros(len(inner), dtype=np.intp), True)
    rows = np.repeat(np.arange(len(blocks.indptr) - 1, dtype=np.int64), np.diff(blocks.indptr))
    once = np.flatnonzero(rows // blocks.n_sides < blocks.indices)
    first = parents[rows[once] // blocks.n_sides].astype(np.int64)
    second = parents[blocks.indices[once]]
    cells = np.minimum(first, second) * len(parents) + np.maximum(first, second)
    cells = np.unique(cells, return_inverse=True)[1] if parents.any() else cells
    # The parent cells only guide the choice here; the layer above pays for them.
    between, strength, mean = _choose(blocks.scores[once], cells, False)
    tilts = Tilts(inner_strength, inner_mean, strength, mean)
    return cost + between, _passed_up(blocks.scores, strength), tilts


def _choose(scores: np.ndarray, pools: np.ndarray, paid: bool) -> tuple[float, float, float]:
    """Return the cells' cost, with their pools' if `paid`, the best strength, and a mean."""
    options = []
    for strength in TILT_STRENGTHS.tolist():
        passed = _passed_up(scores[:, :CONTRAST], strength)
        pooled = np.column_stack([np.bincount(pools, column) for column in passed.T])
        own, above = _cells_cost(scores, strength), _cells_cost(pooled, 1.0)
        precision, level = pooled.sum(axis=0).tolist()
        options.append((own + above, own + paid * above, strength, level / (precision + 1)))
    _, cost, strength, mean = min(options)
    return cost + math.log(len(TILT_STRENGTHS)), strength, mean


def _cells_cost(scores: np.ndarray, strength: float) -> float:
    precision, sums = scores[:, PRECISION], scores[:, LEVEL:]
    widening = sums.shape[1] * np.log1p(precision / strength).sum()
    return float(widening - (sums**2 / (precision + strength)[:, None]).sum()) / 2


def _passed_up(scores: np.ndarray, strength: float) -> np.ndarray:
    return scores * (strength / (scores[:, PRECISION] + strength))[:, None]


@inlined
def tilt_cost(
    precision: float, level: float, contrast: float, n_sums: int, strength: float, mean: float
) -> float:
    """One cell's cost, when its prior's mean is known."""
    shifted = level + strength * mean
    fit = (shifted * shifted + contrast * contrast) / (
        precision + strength
    ) - strength * mean * mean
    return (n_sums * math.log(1 + precision / strength) - fit) / 2
