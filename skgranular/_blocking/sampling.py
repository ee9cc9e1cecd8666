"""Draw sparse graphs from a block model, in time and memory proportional to the links."""

import numpy as np
import scipy.sparse as sp


def draw_links(
    labels: np.ndarray,
    rates: np.ndarray,
    out_weights: np.ndarray,
    in_weights: np.ndarray,
    directed: bool,
    rng: np.random.Generator,
) -> sp.csr_array:
    """Link each pair with probability 1 - exp(-rates[r, s] * out_weights[i] * in_weights[j]).

    That is the chance that a Poisson count is not zero, so links can be thrown at the blocks
    and repeats merged. Where throws would outnumber the pairs, each pair is tried in turn.
    """
    n, n_blocks = len(labels), len(rates)
    members = np.argsort(labels, kind="stable")
    bounds = np.concatenate([[0], np.cumsum(np.bincount(labels, minlength=n_blocks))])
    mass = np.outer(*(np.bincount(labels, w, n_blocks) for w in (out_weights, in_weights)))
    expected = np.where(mass > 0, rates, 0.0) * mass
    if not directed:
        expected = np.triu(expected) - np.diag(
            np.where(np.isinf(rates), 0, expected).diagonal() / 2
        )
    crowded = expected > np.outer(np.diff(bounds), np.diff(bounds))

    throws = rng.poisson(np.where(crowded, 0.0, expected))
    block_pairs = np.nonzero(throws)
    sources, targets = (
        [_draw_members(np.repeat(blocks, throws[block_pairs]), weights, members, bounds, rng)]
        for blocks, weights in zip(block_pairs, (out_weights, in_weights), strict=True)
    )
    for r, s in np.argwhere(crowded):
        rows, columns = members[bounds[r] : bounds[r + 1]], members[bounds[s] : bounds[s + 1]]
        products = np.outer(out_weights[rows], in_weights[columns])
        linked = rng.exponential(size=products.shape) / rates[r, s] < products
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
