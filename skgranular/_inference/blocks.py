"""The default criterion: the shortest description, or the sum over partitions if it says more."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor
from skgranular._graph.matrix import largest_in_rows, membership
from skgranular._inference.belief.attributes import Features
from skgranular._inference.belief.candidates import ALL_CANDIDATES
from skgranular._inference.belief.grouping import GroupSearch
from skgranular._inference.belief.propagation import Beliefs, Evidence, renumbered
from skgranular._inference.belief.starts import spread_labels
from skgranular._inference.labels import compact, cut_in_two, parents_in
from skgranular._inference.mdl.cost.exact import describe
from skgranular._inference.mdl.cost.relations import Channels
from skgranular._inference.mdl.network import Network
from skgranular._inference.mdl.search.restarts import Problem, describe_partition, search_mdl
from skgranular._inference.problem import Settings, Solution

_FAINT = 0.75  # nats for each node. A description that saves less may have missed groups.
# Those of the sum replace its blocks if it saves next to nothing, or they cost little more.
_NEXT_TO_NOTHING, _LITTLE_MORE = 0.002, 0.003  # as shares of the cost of one block


class Knowledge(NamedTuple):
    """What the user knows of the nodes, beside their links."""

    groups: np.ndarray | None = None  # (n,), inseparable
    modes: np.ndarray | None = None
    features: Features | None = None
    fixed: np.ndarray | None = None  # (n,), a block or -1
    start: Sequence[np.ndarray] = ()  # labels, with -1 for none, and then any layers' parents
    channels: Channels | None = None  # of a graph with relations


def find_groups(
    adjacency: sp.csr_array,
    directed: bool,
    known: Knowledge,
    settings: Settings,
    monitor: Monitor,
    n_jobs: int | None,
) -> tuple[Solution, Beliefs | None]:
    """Return the nodes' blocks, and the beliefs if the labels were taken from them."""
    data = describe(adjacency, directed, known.modes, settings.weighted, known.channels)
    groups, pinned = supernodes(known)
    problem = Problem(data, groups)
    if known.fixed is not None:
        problem = Problem(data._replace(nodes=data.nodes._replace(pinned=pinned)), groups)
    start = _placed_start(data.nodes, known.start, groups)
    solution = search_mdl(problem, settings, Monitor(parent=monitor), n_jobs, start)
    if groups is not None:
        solution.labels = solution.labels[groups]
    is_guided = known.features is not None or known.fixed is not None
    is_faint = solution.saved < _FAINT * data.nodes.n_nodes and solution.n_blocks <= ALL_CANDIDATES
    is_faint &= known.groups is None and settings.granularity <= 1
    if not (is_guided or is_faint) or settings.max_blocks == 1 or not adjacency.nnz:
        return solution, None

    evidence = Evidence(data.nodes, known.features, known.fixed)
    allowed = range(settings.min_blocks, settings.max_blocks + 1)
    search = GroupSearch(evidence, allowed, settings.rng(2**20), monitor.check)
    if is_guided or solution.saving < _NEXT_TO_NOTHING:
        search.try_labels(solution.labels)
        if is_faint or len(allowed) == 1:
            search.try_links()
            search.try_attributes(solution.n_blocks)
            search.try_fixed()
    else:
        search.check_count(solution.labels)
    best = search.best
    if best is None or best.n_blocks <= data.nodes.modes.max() + 1:
        return solution, None
    if is_faint and best.merit < search.merit_of_none() and known.fixed is None:
        return solution, None
    beliefs = best.beliefs if known.groups is None else pooled(best.beliefs, known.groups)
    labels, beliefs = _likeliest(beliefs, settings.min_blocks, groups, known.fixed)
    summed = describe_partition(Problem(data, None), labels, settings, monitor)
    excess = (summed.cost - solution.cost) / abs(solution.cost)
    if not (is_guided or solution.saving < _NEXT_TO_NOTHING or excess < _LITTLE_MORE):
        return solution, None
    summed.path = dict(sorted((solution.path | summed.path).items()))
    summed.n_iter, summed.converged = solution.n_iter, solution.converged
    return summed, beliefs._replace(kinds=data.kinds.tolist())


def supernodes(known: Knowledge) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the nodes that move together, with those of one fixed label; and which are fixed."""
    if known.fixed is None:
        return known.groups, np.zeros(0, dtype=np.bool_)
    groups = np.arange(len(known.fixed)) if known.groups is None else known.groups.astype(np.int64)
    of_groups = np.full(groups.max() + 1, -1)
    np.maximum.at(of_groups, groups, known.fixed)
    is_fixed = of_groups[groups] >= 0
    return compact(np.where(is_fixed, groups.max() + 1 + of_groups[groups], groups)), is_fixed


def _placed_start(
    nodes: Network, start: Sequence[np.ndarray], groups: np.ndarray | None
) -> list[np.ndarray]:
    """Return a start's labels for every supernode, and its layers while no block has changed."""
    if not start:
        return []
    labels = spread_labels(nodes, start[0])
    # Nodes that no labelled one leads to share a new block.
    placed = cut_in_two(np.where(labels < 0, labels.max() + 1, labels), nodes.modes)
    if groups is not None:
        return [compact(parents_in(groups, placed))]
    layers, below = [placed], parents_in(placed, labels.clip(0))
    for parents in start[1:]:
        above = parents[below]
        layers.append(compact(above))
        below = parents_in(layers[-1], above)
    return layers if not nodes.modes.any() or (labels >= 0).all() else layers[:1]


def pooled(beliefs: Beliefs, groups: np.ndarray) -> Beliefs:
    """Give inseparable nodes the mean of their beliefs."""
    members = membership(groups)
    means = sp.diags_array(1 / members.sum(axis=0)) @ (members.T @ beliefs.posterior)
    return beliefs._replace(posterior=means.tocsr()[groups])


def _likeliest(
    beliefs: Beliefs, fewest: int, groups: np.ndarray | None, fixed: np.ndarray | None
) -> tuple[np.ndarray, Beliefs]:
    """Return each node's likeliest block. A block that is no node's is dropped, if it may be."""
    posterior = beliefs.posterior
    labels = largest_in_rows(posterior)
    groups = np.arange(len(labels)) if groups is None else groups
    is_fixed = np.zeros(len(labels), dtype=bool) if fixed is None else fixed >= 0
    if fixed is not None:  # A fixed node takes its inseparable fellows along.
        owners = np.full(groups.max() + 1, -1)
        owners[groups[is_fixed]] = labels[is_fixed]
        is_fixed = owners[groups] >= 0
        labels[is_fixed] = owners[groups][is_fixed]
    sizes = np.bincount(labels, minlength=posterior.shape[1])
    for block in np.flatnonzero(sizes == 0)[: max(fewest - np.count_nonzero(sizes), 0)]:
        can_leave = ~is_fixed & (np.bincount(labels)[labels] > np.bincount(groups)[groups])
        claims = np.where(can_leave, posterior[:, [block]].toarray().ravel(), -1)
        labels[groups == groups[claims.argmax()]] = block
    return compact(labels), renumbered(beliefs, np.unique(labels))
