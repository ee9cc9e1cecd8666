"""Draw sparse graphs from a block model, in time and memory proportional to the links."""

import numpy as np
import scipy.sparse as sp

from skgranular._inference.labels import members_by


def draw_links(
    labels: np.ndarray,
    rates: sp.csr_array,
    weights: np.ndarray,
    directed: bool,
    rng: np.random.Generator,
) -> sp.csr_array:
    """Link each pair with probability 1 - exp(-rates[r, s] * weights[i] * weights[j]).

    That is the chance that a Poisson count is not zero, so links can be thrown at the blocks
    and repeats merged. Where throws would outnumber the pairs, each pair is tried in turn.
    """
    n, cells = len(labels), rates.tocoo()
    members, bounds = members_by(labels)
    kept = slice(None) if directed else cells.row <= cells.col
    blocks, scales = np.stack([cells.row, cells.col])[:, kept], cells.data[kept]
    mass = np.bincount(labels, weights)[blocks].prod(axis=0)
    expected = np.where(mass > 0, scales, 0.0) * mass
    if not directed:
        expected[blocks[0] == blocks[1]] /= 2
    crowded = expected > np.diff(bounds)[blocks].prod(axis=0)

    throws = rng.poisson(np.where(crowded, 0.0, expected))
    sources, targets = (
        [_draw_members(np.repeat(ends, throws), weights, members, bounds, rng)] for ends in blocks
    )
    for (r, s), rate in zip(blocks.T[crowded], scales[crowded], strict=True):
        rows, columns = members[bounds[r] : bounds[r + 1]], members[bounds[s] : bounds[s + 1]]
        products = np.outer(weights[rows], weights[columns])
        linked = rng.exponential(size=products.shape) / rate < products
        i, j = np.nonzero(np.triu(linked) if r == s and not directed else linked)
        sources.append(rows[i])
        targets.append(columns[j])

    source, target = np.concatenate(sources), np.concatenate(targets)
    distinct = source != target
    ends = (source[distinct].astype(np.int32), target[distinct].astype(np.int32))
    links = sp.csr_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(n, n))
    return (links if directed else links + links.T).tocsr().astype(np.float64)


def _draw_members(
    blocks: np.ndarray,
    weights: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw one member of each listed block, in proportion to the weights."""
    cumulative = np.concatenate([[0.0], np.cumsum(weights[members])])
    points = rng.uniform(cumulative[bounds[blocks]], cumulative[bounds[blocks + 1]])
    positions = np.searchsorted(cumulative, points, side="right") - 1
    return members[np.minimum(positions, bounds[blocks + 1] - 1)]
