"""Draw a graph like the fitted one: which pairs are linked, then which way, then how heavily."""

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import count_links, possible_at
from skgranular._blocking.link_rates import cell_scales
from skgranular._blocking.model import BlockModel, build_model
from skgranular._blocking.sampling import draw_links
from skgranular._blocking.weights import fit_weight_model
from skgranular._graph.matrix import entries_at, row_of_entries, with_data


def draw_graph(
    model: BlockModel, directed: bool, corrected: bool, rng: np.random.Generator
) -> sp.csr_array:
    """Draw a graph with the model's couplings and, if `corrected`, about its nodes' degrees."""
    adjacency, labels = model.adjacency(), model.labels
    pairs = build_model(adjacency.maximum(adjacency.T).tocsr(), labels, False, 0.0)
    if corrected:
        totals = np.maximum(pairs.links.sum(axis=1), 1)
        pairs = pairs._replace(propensities=pairs.degrees() * (pairs.sizes / totals)[labels])
    scales, cells = cell_scales(pairs), pairs.links.tocoo()
    scales[cells.data == possible_at(pairs.sizes, cells.row, cells.col)] = np.inf
    drawn = draw_links(labels, with_data(pairs.links, scales), pairs.propensities[0], False, rng)
    if directed:
        drawn = _orient(drawn, model, corrected, rng)
    if model.weights is None or not drawn.nnz:
        return drawn
    drawn = with_data(drawn, _draw_weights(drawn, model, rng))
    return drawn if directed else (sp.triu(drawn) + sp.triu(drawn).T).tocsr()


def _orient(
    pairs: sp.csr_array, model: BlockModel, corrected: bool, rng: np.random.Generator
) -> sp.csr_array:
    """Make each linked pair mutual or one-way, in the shares that its two blocks have."""
    adjacency, labels = model.adjacency(), model.labels
    mutual = adjacency.multiply(adjacency.T).tocsr()
    upper = sp.triu(pairs).tocoo()
    turned = labels[upper.row] > labels[upper.col]
    first, second = np.where(turned, [upper.col, upper.row], [upper.row, upper.col])
    rows, columns = labels[first].astype(np.int64), labels[second]
    both = entries_at(count_links(mutual.indptr, mutual.indices, labels), rows, columns)
    forth = entries_at(model.links, rows, columns) - both
    back = entries_at(model.links, columns, rows) - both
    n_mutual = np.diff(mutual.indptr)
    n_out, n_in = model.degrees() - n_mutual
    liking = corrected * np.log((n_mutual + 0.5) / (n_out + n_in + 0.5))
    sending = corrected * np.log((n_out + 0.5) / (n_in + 0.5))

    cells = rows * model.n_blocks + columns
    keys = liking[first] + liking[second] + rng.logistic(size=len(cells))
    is_mutual = _quantiles(keys, cells, rng) * (both + forth + back) > forth + back
    keys = sending[first] - sending[second] + rng.logistic(size=len(cells))
    is_forth = _quantiles(keys, 2 * cells + is_mutual, rng) * (forth + back) > back
    sources = np.concatenate([first[is_mutual | is_forth], second[is_mutual | ~is_forth]])
    targets = np.concatenate([second[is_mutual | is_forth], first[is_mutual | ~is_forth]])
    return sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=pairs.shape)


def _draw_weights(drawn: sp.csr_array, model: BlockModel, rng: np.random.Generator) -> np.ndarray:
    """Deal out the weights that each two blocks have, the heavier ones to the stronger nodes."""
    assert model.weights is not None
    fitted, labels = fit_weight_model(model), model.labels.astype(np.int64)
    known, cells = (
        labels[row_of_entries(links)] * model.n_blocks + labels[links.indices]
        for links in (model.adjacency(), drawn)
    )
    order = np.lexsort((model.weights, known))
    first, after = (np.searchsorted(known[order], cells, side=side) for side in ("left", "right"))
    keys = fitted.strengths[0, row_of_entries(drawn)] + fitted.strengths[1, drawn.indices]
    keys += rng.normal(0, np.sqrt(fitted.noise), len(keys))
    places = first + (_quantiles(keys, cells, rng) * (after - first)).astype(np.int64)
    return model.weights[order[np.minimum(places, after - 1)]]


def _quantiles(keys: np.ndarray, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return numbers that are uniform from 0 to 1, and in the order of the keys in each cell."""
    order = np.lexsort((keys, cells))
    first, after = (np.searchsorted(cells[order], cells, side=side) for side in ("left", "right"))
    return (np.argsort(order) - first + rng.random(len(keys))) / (after - first)
