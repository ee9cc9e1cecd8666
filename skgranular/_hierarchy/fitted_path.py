"""The path of a fitted graph, which honours what the user knew of its nodes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.sparse.csgraph import connected_components

from skgranular._base.parallel import thread_count
from skgranular._base.threads import Team
from skgranular._blocking.estimator import GranularBlocking, fitted_blocks
from skgranular._blocking.fitted import FittedBlocks
from skgranular._inference.knowledge import Knowledge, supernodes
from skgranular._inference.labels import parents_in
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost.exact import describe
from skgranular._inference.mdl.cost.relations import Channels
from skgranular._inference.mdl.network import build_network
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.path.objective import additive_scores
from skgranular._inference.path.walk import Path


@contextmanager
def path_of(
    blocking: GranularBlocking, with_fixed: bool = True
) -> Iterator[tuple[Path, np.ndarray]]:
    """Yield the path, and each node's supernode on it: those that must stay together are one."""
    fitted = fitted_blocks(blocking)
    known, model = fitted.known or {}, fitted.model
    links = model.weighted_adjacency()
    scores = additive_scores(links, fitted.directed) if model.is_weighted else None
    network = build_network(links, fitted.directed, model.kept_modes(), scores, fitted.channels)[0]
    fixed = known.get("fixed") if with_fixed else None
    groups, pinned = supernodes(Knowledge(known.get("groups"), fixed=fixed))
    components = connected_components(links, directed=False)[1]
    n_components = int(np.count_nonzero(np.bincount(components) > 1))
    with Team(thread_count(blocking.n_jobs)) as team:
        if fixed is not None:
            network = network._replace(pinned=pinned)
        if groups is not None:
            network = contract(network, groups, team)
        own = np.arange(network.n_nodes) if groups is None else groups
        path = Path(
            network,
            parents_in(own, model.labels),
            corrected=fitted.corrected,
            n_components=n_components,
            may_move=not fitted.is_summed,  # A move would only undo the work of the sum.
            team=team,
        )
        yield path, own


def fitted_partition(fitted: FittedBlocks, supernodes: np.ndarray) -> Partition:
    """Return layer 0 as its search saw it, with all that the description has learned."""
    model = fitted.model
    channels = Channels(fitted.channels, 0.0)  # Only differences of cost are taken from it.
    data = describe(
        model.weighted_adjacency(), fitted.directed, model.kept_modes(), model.is_weighted, channels
    )
    groups = None if np.array_equal(supernodes, np.arange(len(supernodes))) else supernodes
    labels, *parents = (
        own.astype(np.uint32) for own in (parents_in(supernodes, model.labels), *fitted.parents)
    )
    partition = Partition(OfBlocks(data, groups, fitted.corrected, 1.0), labels, parents)
    partition.objective.cost(partition)  # The prior is learned on the way.
    return partition
