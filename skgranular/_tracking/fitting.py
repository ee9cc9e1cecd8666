"""One snapshot's blocks, found with the help of the groups that its nodes were in."""

import numpy as np
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from skgranular._blocking.counts import largest_first
from skgranular._blocking.wrapping import blocking_for
from skgranular._graph.graph import Graph
from skgranular._graph.matrix import largest_in_rows
from skgranular._inference.labels import crossed, members_by
from skgranular._pipeline.estimator import MultiplexPipeline
from skgranular._tracking.memory import ALIKE


def fit_snapshot(
    pipeline: MultiplexPipeline, graph: Graph, usual: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Return the blocks of nodes with a `usual` and a `last` group, which are -1 if unknown."""
    takes_attributes = blocking_for(pipeline).criterion != "map"
    has_evidence = takes_attributes and len(np.unique(last[last >= 0])) > 1
    pipeline.fit(graph, attributes=_as_attributes(usual, last) if has_evidence else None)
    if pipeline.main_layer_ == 0 or (usual < 0).all():
        return pipeline.labels_
    return _keep_apart(pipeline.labels_, pipeline.hierarchy_[0].labels, usual)


def _as_attributes(usual: np.ndarray, last: np.ndarray) -> dict[str, np.ndarray]:
    """Return each node's last group. One that is not its usual group may be trusted less."""
    names = np.where(last < 0, np.array(None), last.astype(str))
    columns = {"stayed": last == usual, "moved": last != usual}
    return {key: np.where(has, names, np.array(None)) for key, has in columns.items() if has.any()}


def _keep_apart(main: np.ndarray, finest: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Part each main block that joins earlier groups which its finest blocks still tell apart.

    Where to stop merging is often a close call, and a change of that call is no event.
    """
    is_known = usual >= 0
    homes = _commonest(usual[is_known], main[is_known], int(usual.max()) + 1)
    groups = _commonest(finest[is_known], usual[is_known], int(finest.max()) + 1)[finest]
    is_at_home = (groups >= 0) & (homes[groups] == main)
    parts = np.zeros(len(main), dtype=np.intp)
    members, bounds = members_by(main)
    for block in np.flatnonzero(np.bincount(homes[homes >= 0]) > 1).tolist():
        nodes = members[bounds[block] : bounds[block + 1]]
        if (at_home := is_at_home[nodes]).any():
            own = np.where(at_home, groups[nodes], np.bincount(groups[nodes][at_home]).argmax())
            if adjusted_rand_score(usual[nodes][is_known[nodes]], own[is_known[nodes]]) >= ALIKE:
                parts[nodes] = own
    return largest_first(crossed(main, parts))


def _commonest(labels: np.ndarray, others: np.ndarray, n_labels: int) -> np.ndarray:
    """Return for each label the commonest of the `others` among its nodes, or -1."""
    shape = n_labels, int(others.max()) + 1
    return largest_in_rows(sp.csr_array((np.ones(len(labels)), (labels, others)), shape))
