"""The probability of a link between two fitted nodes, 1 - exp(-rate).

A pair's rate is its blocks' scale, times the source's weight toward the target's block, times
the target's weight from the source's block. Each scale is solved for, so that the probabilities
add up to the links between the two blocks even where hubs saturate them.
"""

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import possible_links
from skgranular._blocking.model import MOST_SMOOTHING, BlockModel
from skgranular._blocking.sampling import draw_links
from skgranular._inference.network import members_by

# The share of links spread by degree alone, so that no pair is impossible or certain.
_BACKGROUND = 0.01
_OCTAVES = np.arange(-14, 18)


def link_rates(model: BlockModel, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the rate of each pair of row numbers, in O(n) memory beyond the pairs' own."""
    sizes, links = model.sizes, model.links
    by_degree = np.outer(links.sum(axis=1) + 0.5, links.sum(axis=0) + 0.5) / (links.sum() + 1)
    background = np.minimum(by_degree, possible_links(sizes) / 2)
    wanted = (1 - _BACKGROUND) * links + _BACKGROUND * background
    rates = np.zeros(len(sources))
    order, bounds = members_by(model.labels[sources])
    for block in np.flatnonzero(np.diff(bounds)).tolist():
        pairs = order[bounds[block] : bounds[block + 1]]
        rates[pairs] = _block_rates(model, block, wanted[block], sources[pairs], targets[pairs])[0]
    rates[sources == targets] = 0
    return rates


def draw_graph(
    model: BlockModel, directed: bool, corrected: bool, rng: np.random.Generator
) -> sp.csr_array:
    """Draw a graph with the model's couplings and, if `corrected`, about its nodes' degrees."""
    weights, sizes = model.propensities, model.sizes
    if corrected:
        totals = np.stack([model.links.sum(axis=1), model.links.sum(axis=0)])
        weights = model.degrees() * (sizes / np.maximum(totals, 1))[:, model.labels]
    model = model._replace(propensities=weights, smoothing=MOST_SMOOTHING)
    nobody = np.empty(0, dtype=np.intp)
    scales = np.array(
        [
            _block_rates(model, block, row, nobody, nobody)[1]
            for block, row in enumerate(model.links)
        ]
    )
    scales[(model.links > 0) & (model.links == possible_links(sizes))] = np.inf
    return draw_links(model.labels, scales, weights[0], weights[1], directed, rng)


def _block_rates(
    model: BlockModel, block: int, wanted: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rates of pairs whose sources are in `block`, and that block's K scales."""
    labels, sizes, links = model.labels, model.sizes, model.links[block]
    members = np.flatnonzero(labels == block)
    expected = (links / sizes)[labels] * model.propensities[1]
    incoming = model.propensities[1] * model.departure(model.links_from(members), expected)

    rates, own_pairs, histogram = incoming[targets], [], np.zeros((2, len(sizes), len(_OCTAVES)))
    for part in model.in_parts(members):
        propensities = model.propensities[0, part, None]
        expected = propensities * links / sizes[block]
        outgoing = propensities * model.departure(model.links_to_blocks(part), expected)
        histogram += _histogram(outgoing, np.arange(len(sizes)), len(sizes))
        own_pairs.append(outgoing[:, block] * incoming[part])
        here = (part[0] <= sources) & (sources <= part[-1])
        rates[here] *= outgoing[np.searchsorted(part, sources[here]), labels[targets[here]]]
    scales = _solve_scales(
        wanted,
        histogram,
        _histogram(incoming, labels, len(sizes)),
        block,
        np.concatenate(own_pairs),
    )
    return rates * scales[labels[targets]], scales


def _histogram(weights: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """Return the (2, K, octaves) count and sum of the weights, by block and power of two."""
    octaves = np.frexp(weights + 1e-300)[1].clip(_OCTAVES[0], _OCTAVES[-1]) - _OCTAVES[0]
    cells, size = (blocks * len(_OCTAVES) + octaves).ravel(), n_blocks * len(_OCTAVES)
    both = [np.bincount(cells, values, size) for values in (None, weights.ravel())]
    return np.reshape(both, (2, n_blocks, -1))


def _solve_scales(
    wanted: np.ndarray, outgoing: np.ndarray, incoming: np.ndarray, block: int, own: np.ndarray
) -> np.ndarray:
    """Find by Newton's method the scales that give the `wanted` links.

    The histograms also pair each node of `block` with itself; `own` holds those products.
    """
    outgoing, incoming = (h[:, :, h[0].any(axis=0)] for h in (outgoing, incoming))
    pairs, mass = outgoing[:, :, :, None] * incoming[:, :, None, :]
    products = mass / np.maximum(pairs, 1)
    scales, active = np.zeros(len(wanted)), np.flatnonzero(wanted)
    for _ in range(60):
        absent = np.exp(-scales[active, None, None] * products[active])
        missing = wanted[active] - (pairs[active] * (1 - absent)).sum(axis=(1, 2))
        slopes = (mass[active] * absent).sum(axis=(1, 2))
        absent = np.exp(-scales[block] * own)
        missing[active == block] += (1 - absent).sum()
        slopes[active == block] -= (own * absent).sum()
        # The sum is concave in the scale, so the steps approach the root from below.
        unsolved = (missing > 1e-4 * wanted[active]) & (slopes > 1e-12)
        active = active[unsolved]
        if not len(active):
            break
        scales[active] += missing[unsolved] / slopes[unsolved]
    return scales
