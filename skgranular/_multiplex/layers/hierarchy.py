"""Nest blocks into coarser and coarser layers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from skgranular._blocking.counts import largest_first, pool, possible_links
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._blocking.fitting import find_blocks
from skgranular._blocking.model import BlockModel
from skgranular._multiplex.layers.clean_grouping import clean_grouping, free_bystanders
from skgranular._multiplex.layers.rates import Counts, loses_nothing
from skgranular._multiplex.layers.trade_off import trade_off_grouping


def nest(blocking: GranularBlocking) -> Iterator[np.ndarray]:
    """Yield, for each layer above the first, the parent of each block of the layer below."""
    model, directed = model_of(blocking), blocking.directed_
    if blocking.criterion == "map":
        return nest_by_refitting(model, directed, blocking.get_params())
    return nest_by_couplings(model, directed, blocking.degree_corrected_, blocking.granularity)


def nest_by_couplings(
    model: BlockModel, directed: bool, degree_corrected: bool, granularity: float
) -> Iterator[np.ndarray]:
    """Yield, for each layer above the first, the parent of each block of the layer below."""
    links, sizes = model.links.toarray(), model.sizes
    while len(sizes) > 2:
        groups = group_blocks(links, sizes, directed, degree_corrected, granularity)
        if groups.max() in (0, len(sizes) - 1):
            return
        groups = largest_first(groups, sizes)
        yield groups
        links, sizes = pool(links, groups), np.bincount(groups, sizes)


def group_blocks(
    links: np.ndarray, sizes: np.ndarray, directed: bool, degree_corrected: bool, granularity: float
) -> np.ndarray:
    """Group blocks by the couplings between them; all are in one group when those are uniform."""
    n_blocks = len(sizes)
    # Links between degree-corrected blocks may follow either their sizes or their degrees.
    exposures = [possible_links(sizes)]
    if degree_corrected:
        exposures.append(np.outer(links.sum(axis=1), links.sum(axis=0)))
    views = [Counts(1.0 * links, 1.0 * exposure, directed) for exposure in exposures]
    together = np.zeros(n_blocks, dtype=np.intp)
    if any(loses_nothing(view.between(), together) for view in views):
        return together
    clean = [(groups, v) for v in views if (groups := clean_grouping(v.between())) is not None]
    if clean:
        groups, view = min(clean, key=lambda found: found[0].max())
        return free_bystanders(view, groups) if groups.any() else together
    # A fixed stream makes the layers depend on the blocks alone.
    rng = np.random.default_rng(0)
    return trade_off_grouping(views[-1], granularity * sizes.sum() / n_blocks, rng)


def nest_by_refitting(
    model: BlockModel, directed: bool, parameters: Mapping[str, Any]
) -> Iterator[np.ndarray]:
    """Yield parents by the paper's rule: make the blocks inseparable, and choose K again."""
    adjacency, labels = model.adjacency(), model.labels
    parameters = {**parameters, "n_blocks": "auto", "min_blocks": 1, "max_blocks": None}
    while labels.max() > 1:
        coarser = find_blocks(adjacency, directed, labels.astype(np.uint32), parameters).labels
        if coarser.max() in (0, labels.max()):
            return
        yield coarser[np.unique(labels, return_index=True)[1]]
        labels = coarser
