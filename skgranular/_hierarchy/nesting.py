"""Nest blocks into coarser and coarser layers, one of which is the main one."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, islice
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import count_links, largest_first, possible_links
from skgranular._blocking.estimator import GranularBlocking, fitted_blocks
from skgranular._blocking.fitted import FittedBlocks
from skgranular._blocking.fitting import find_blocks
from skgranular._blocking.model import BlockModel
from skgranular._graph.matrix import largest_in_rows
from skgranular._hierarchy.clean_grouping import MOST_LEFT, clean_grouping, free_bystanders
from skgranular._hierarchy.rates import Counts, loses_nothing
from skgranular._hierarchy.trade_off import trade_off_grouping
from skgranular._inference.blocks import Knowledge
from skgranular._inference.labels import compact, cut_in_two, parents_in
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost.exact import Data, describe
from skgranular._inference.mdl.cost.relations import Channels
from skgranular._inference.mdl.search.scales import main_partition

MOST_TESTED = 200  # The tests work on dense tables of the blocks.


def find_layers(
    blocking: GranularBlocking, most: int | None = None
) -> tuple[list[np.ndarray], int]:
    """Return the labels on at `most` so many layers, finest first, and the main one's place."""
    fitted, labels = fitted_blocks(blocking), blocking.labels_
    if blocking.criterion == "map":
        parents = nest_by_refitting(fitted.model, blocking.directed_, blocking.get_params())
    else:
        parents = nest_by_couplings(fitted, blocking.granularity)
    own = np.arange(blocking.n_blocks_)
    layers = list(islice(accumulate(parents, lambda below, above: above[below], initial=own), most))
    main = 0
    if blocking.n_blocks_ > 2 and most != 1 and len(fitted.model.indices):
        blocks = contract(describe_fit(fitted).nodes, labels)
        place, best = main_partition(blocks, layers, may_add=blocking.criterion != "map")
        if place is None:
            layers, main = _with_main(layers, best, fitted.model.sizes, blocks.modes.max() + 1)
        else:
            main = place
    if most is not None and len(layers) > most:
        layers, main = layers[:most], min(main, most - 1)
    if not isinstance(blocking.n_blocks, str) or (fitted.known or {}).get("fixed") is not None:
        main = 0  # Blocks that were asked for are the answer, whatever lies above them.
    return [own[labels] for own in layers], main


def describe_fit(fitted: FittedBlocks) -> Data:
    """Return the fitted graph as the search saw it."""
    model = fitted.model
    is_weighted = model.weights is not None and len(model.weights) > 0
    channels = Channels(fitted.channels, 0.0)  # Only differences of cost are taken from it.
    return describe(
        model.weighted_adjacency(), fitted.directed, model.kept_modes(), is_weighted, channels
    )


def _with_main(
    layers: list[np.ndarray], main: np.ndarray, sizes: np.ndarray, fewest: int
) -> tuple[list[np.ndarray], int]:
    """Put a partition among the layers. Those about as fine go, and the others are made to nest."""
    nested, n_main = [layers[0]], _count(main)
    for labels in layers[1:]:
        finer = np.unique(labels.astype(np.int64) * n_main + main, return_inverse=True)[1]
        if n_main <= MOST_LEFT * _count(labels) and _count(finer) <= MOST_LEFT * _count(nested[-1]):
            nested.append(finer)
    place = len(nested)
    nested.append(main)
    for labels in layers[1:]:
        coarser = _by_majority(nested[-1], labels, sizes)[nested[-1]]
        if _count(coarser) > fewest and _count(labels) <= MOST_LEFT * _count(nested[-1]):
            nested.append(compact(coarser))
    return [layers[0], *(largest_first(labels, sizes) for labels in nested[1:])], place


def nest_by_couplings(fitted: FittedBlocks, granularity: float) -> Iterator[np.ndarray]:
    """Yield the parents in the layers of the description, and in those that a test finds."""
    model = fitted.model
    links, sizes = model.links, model.sizes
    modes = np.zeros(len(sizes), dtype=np.intp)
    if model.modes is not None and len(sizes) > 1:
        modes = parents_in(model.labels, model.modes)
    # Each of the layers still to come, as labels of the current layer's blocks.
    planned = list(accumulate(fitted.parents, lambda lower, parents: parents[lower]))
    while len(sizes) > 2:
        views = _views(links, sizes, fitted.directed, fitted.corrected)
        tested = _clean_groups(views)
        if views and not planned and (tested is None or _count(tested) > MOST_LEFT * len(sizes)):
            # A fixed stream makes the layers depend on the blocks alone.
            group_size = granularity * sizes.sum() / len(sizes)
            traded = trade_off_grouping(views[-1], group_size, np.random.default_rng(0))
            is_slight = tested is None or _count(tested) > 0.95 * len(sizes)
            tested = traded if traded.any() or is_slight else tested
        groups = modes if tested is None else cut_in_two(tested, modes)
        if planned and not _may_precede(_count(groups), _count(planned[0]), len(sizes)):
            groups = planned[0]
        if _count(groups) in (_count(modes), len(sizes)):
            return
        groups = largest_first(groups, sizes)
        yield groups
        planned = [_by_majority(groups, labels, sizes) for labels in planned]
        planned = [p for p in planned if _count(modes) < _count(p) <= MOST_LEFT * _count(groups)]
        links = count_links(links.indptr, links.indices, groups, links.data)
        sizes, modes = np.bincount(groups, sizes), parents_in(groups, modes)


def _may_precede(n_tested: int, n_planned: int, n_below: int) -> bool:
    """Whether a tested grouping has room below the next planned layer, or may stand in for it.

    One that is only a little finer has mostly split a group by chance.
    """
    stands_in = MOST_LEFT * n_planned <= n_tested <= n_planned
    return n_tested <= MOST_LEFT * n_below and (stands_in or n_planned <= MOST_LEFT * n_tested)


def _count(labels: np.ndarray) -> int:
    return len(np.unique(labels))


def _by_majority(groups: np.ndarray, labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return, for each group of blocks, the label that most of its nodes have."""
    return largest_in_rows(sp.csr_array((sizes, (groups, labels))))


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
        known = Knowledge(labels.astype(np.uint32))
        coarser = find_blocks(adjacency, directed, known, parameters)[0].labels
        if coarser.max() in (0, labels.max()):
            return
        yield coarser[np.unique(labels, return_index=True)[1]]
        labels = coarser
