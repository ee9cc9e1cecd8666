"""Nest blocks into coarser and coarser layers."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import count_links, largest_first, possible_links
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._blocking.fitting import find_blocks
from skgranular._blocking.model import BlockModel
from skgranular._inference.labels import compact, parents_in
from skgranular._multiplex.layers.clean_grouping import MOST_LEFT, clean_grouping, free_bystanders
from skgranular._multiplex.layers.communities import community_grouping
from skgranular._multiplex.layers.rates import Counts, loses_nothing
from skgranular._multiplex.layers.trade_off import trade_off_grouping

MOST_TESTED = 200  # The tests work on dense tables of the blocks.


def nest(blocking: GranularBlocking) -> Iterator[np.ndarray]:
    """Yield, for each layer above the first, the parent of each block of the layer below."""
    model, directed = model_of(blocking), blocking.directed_
    if blocking.criterion == "map":
        return nest_by_refitting(model, directed, blocking.get_params())
    return nest_by_couplings(
        model, blocking._parents, directed, blocking.degree_corrected_, blocking.granularity
    )


def nest_by_couplings(
    model: BlockModel,
    tower: Sequence[np.ndarray],
    directed: bool,
    degree_corrected: bool,
    granularity: float,
) -> Iterator[np.ndarray]:
    """Yield the layers of the description, and those that a test finds between or above them."""
    links, sizes = model.links, model.sizes
    modes = (
        np.zeros(len(sizes), int) if model.modes is None else parents_in(model.labels, model.modes)
    )
    described = list(accumulate(tower, lambda lower, parents: parents[lower]))
    seek_communities = bool(tower)
    while len(sizes) > 2:
        n_next = len(np.unique(described[0])) if described else 0
        groups = described[0] if described else None
        views = _views(links, sizes, directed, degree_corrected)
        if (clean := _clean_groups(views)) is not None:
            clean = _as_step(clean, modes, n_next / MOST_LEFT, MOST_LEFT if described else 1)
            groups = groups if clean is None else clean
        elif (
            seek_communities
            and (communities := _as_step(community_grouping(links), modes, MOST_LEFT * n_next, 0.9))
            is not None
        ):
            groups, seek_communities = communities, False
        elif views and groups is None:
            # A fixed stream makes the layers depend on the blocks alone.
            group_size, rng = granularity * sizes.sum() / len(sizes), np.random.default_rng(0)
            groups = _as_step(trade_off_grouping(views[-1], group_size, rng), modes, 0, 1)
        if groups is None:
            return
        groups = largest_first(groups, sizes)
        yield groups
        described = [_by_majority(groups, labels, sizes) for labels in described]
        described = [
            labels
            for labels in described
            if modes.max() + 1 < len(np.unique(labels)) <= MOST_LEFT * (groups.max() + 1)
        ]
        links = count_links(links.indptr, links.indices, groups, links.data)
        sizes, modes = np.bincount(groups, sizes), parents_in(groups, modes)


def _as_step(
    groups: np.ndarray, modes: np.ndarray, fewest: float, share: float
) -> np.ndarray | None:
    """Return the groups, parted by mode, if there are enough and under a `share` of the blocks."""
    groups = compact(2 * groups + modes)
    n_groups = int(groups.max()) + 1
    is_step = max(fewest, modes.max() + 2) <= n_groups <= min(share * len(groups), len(groups) - 1)
    return groups if is_step else None


def _by_majority(groups: np.ndarray, labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return, for each group of blocks, the label that most of its nodes have."""
    return np.asarray(sp.csr_array((sizes, (groups, labels))).argmax(axis=1)).ravel()


def _views(
    links: sp.csr_array, sizes: np.ndarray, directed: bool, degree_corrected: bool
) -> list[Counts]:
    """Return the counts against each thing that they may follow; nothing for too many blocks."""
    if len(sizes) > MOST_TESTED:
        return []
    exposures = [possible_links(sizes)]
    if degree_corrected:
        exposures.append(np.outer(links.sum(axis=1), links.sum(axis=0)))
    return [Counts(1.0 * links.toarray(), 1.0 * exposure, directed) for exposure in exposures]


def _clean_groups(views: list[Counts]) -> np.ndarray | None:
    """Return a grouping that loses nothing, if any does; one group if the couplings are uniform."""
    for view in views:
        if loses_nothing(view.between(), together := np.zeros(len(view.links), dtype=np.intp)):
            return together
    clean = [(groups, v) for v in views if (groups := clean_grouping(v.between())) is not None]
    if not clean:
        return None
    groups, view = min(clean, key=lambda found: found[0].max())
    return free_bystanders(view, groups) if groups.any() else groups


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
