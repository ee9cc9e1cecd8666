"""The best labels with a given number of blocks, found from the fitted layers."""

from collections.abc import Sequence

import numpy as np

from skgranular._base.parallel import thread_count
from skgranular._base.threads import Team
from skgranular._blocking.counts import largest_first
from skgranular._blocking.estimator import GranularBlocking, fitted_blocks
from skgranular._hierarchy.nesting import describe_fit
from skgranular._inference.labels import parents_in
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.search.scales import cut_at

_ROOM = 8


def cut_layers(
    blocking: GranularBlocking, layers: Sequence[np.ndarray], n_blocks: int
) -> np.ndarray:
    """Return labels with exactly so many blocks, the largest first."""
    fitted, labels = fitted_blocks(blocking), layers[0]
    groups = (fitted.known or {}).get("groups")
    n_supernodes = len(labels) if groups is None else int(groups.max()) + 1
    if n_blocks > n_supernodes:
        what = "nodes of the graph" if groups is None else "inseparable groups in blocks"
        raise ValueError(f"n_blocks={n_blocks} is more than the {n_supernodes} {what}.")
    if n_blocks == blocking.n_blocks_:
        return labels.copy()
    if n_blocks == 1:
        return np.zeros_like(labels)
    # A layer with several blocks for each that is wanted leaves room to choose, and is quick.
    start = next((own for own in layers[::-1] if own.max() + 1 >= _ROOM * n_blocks), labels)
    network = describe_fit(fitted).nodes
    with Team(thread_count(blocking.n_jobs)) as team:
        if groups is None:
            return largest_first(cut_at(network, start.astype(np.uint32), n_blocks, team))
        start = parents_in(groups, start).astype(np.uint32)
        return largest_first(cut_at(contract(network, groups, team), start, n_blocks, team)[groups])
