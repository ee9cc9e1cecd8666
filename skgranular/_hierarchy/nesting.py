"""Nest blocks into coarser and coarser layers."""

from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import count_links, largest_first, possible_links
from skgranular._blocking.estimator import GranularBlocking, fitted_blocks, model_of
from skgranular._blocking.fitting import find_blocks
from skgranular._blocking.model import BlockModel
from skgranular._graph.ranks import weight_levels
from skgranular._hierarchy.clean_grouping import MOST_LEFT, clean_grouping, free_bystanders
from skgranular._hierarchy.communities import community_grouping
from skgranular._hierarchy.rates import Counts, loses_nothing
from skgranular._hierarchy.trade_off import trade_off_grouping
from skgranular._inference.blocks import Knowledge
from skgranular._inference.labels import cut_in_two, parents_in

MOST_TESTED = 200  # The tests work on dense tables of the blocks.


def layer_labels(blocking: GranularBlocking) -> Iterator[np.ndarray]:
    """Yield each node's block on every layer, finest first. A layer is found when it is read."""
    if blocking.criterion == "map":
        parents = nest_by_refitting(model_of(blocking), blocking.directed_, blocking.get_params())
    else:
        parents = nest_by_couplings(blocking)
    return accumulate(parents, lambda below, above: above[below], initial=blocking.labels_)


def nest_by_couplings(blocking: GranularBlocking) -> Iterator[np.ndarray]:
    """Yield the layers of the description, and those that a test finds between or above them."""
    model = model_of(blocking)
    links, sizes = model.links, model.sizes
    modes = np.zeros(len(sizes), dtype=np.intp)
    if model.modes is not None and len(sizes) > 1:
        modes = parents_in(model.labels, model.modes)
    # Each of the layers still to come, as labels of the current layer's blocks.
    planned = list(
        accumulate(fitted_blocks(blocking).parents, lambda lower, parents: parents[lower])
    )
    while len(sizes) > 2:
        views = _views(links, sizes, blocking.directed_, blocking.degree_corrected_)
        tested = _clean_groups(views)
        if tested is None or _count(tested) > MOST_LEFT * len(sizes):
            if planned and links is model.links:
                planned = _with_communities(
                    planned, cut_in_two(community_grouping(_close_links(model)), modes)
                )
            elif views and not planned:
                # A fixed stream makes the layers depend on the blocks alone.
                group_size = blocking.granularity * sizes.sum() / len(sizes)
                traded = trade_off_grouping(views[-1], group_size, np.random.default_rng(0))
                slight = tested is None or _count(tested) > 0.95 * len(sizes)
                tested = traded if traded.any() or slight else tested
        groups = modes if tested is None else cut_in_two(tested, modes)
        if planned and not _count(planned[0]) / MOST_LEFT <= _count(groups) <= MOST_LEFT * len(
            sizes
        ):
            groups = planned[0]
        if _count(groups) in (_count(modes), len(sizes)):
            return
        groups = largest_first(groups, sizes)
        yield groups
        planned = [_by_majority(groups, labels, sizes) for labels in planned]
        planned = [p for p in planned if _count(modes) < _count(p) <= MOST_LEFT * _count(groups)]
        links = count_links(links.indptr, links.indices, groups, links.data)
        sizes, modes = np.bincount(groups, sizes), parents_in(groups, modes)


def _count(labels: np.ndarray) -> int:
    return len(np.unique(labels))


def _close_links(model: BlockModel) -> sp.csr_array:
    """Return the links between blocks; of weighted ones, only the heavier half that is positive."""
    if model.weights is None:
        return model.links
    cuts, levels = weight_levels(model.weights, 2)
    heavy = (levels == len(cuts)) & (model.weights > 0)
    return count_links(model.indptr, model.indices, model.labels, heavy.astype(np.int64))


def _with_communities(planned: list[np.ndarray], communities: np.ndarray) -> list[np.ndarray]:
    """Put the communities among the layers, in place of one that is about as fine."""
    n_groups = _count(communities)
    if not 2 < n_groups <= MOST_LEFT * len(communities):
        return planned
    finer = [p * len(p) + communities for p in planned if MOST_LEFT * _count(p) >= n_groups]
    coarser = [p for p in planned if _count(p) <= MOST_LEFT * n_groups]
    finer = [np.unique(labels, return_inverse=True)[1] for labels in finer]
    return [*finer, communities, *coarser]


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
        coarser = find_blocks(adjacency, directed, Knowledge(labels.astype(np.uint32)), parameters)[
            0
        ].labels
        if coarser.max() in (0, labels.max()):
            return
        yield coarser[np.unique(labels, return_index=True)[1]]
        labels = coarser
