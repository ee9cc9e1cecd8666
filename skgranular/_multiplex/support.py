"""How firmly blocks, patterns and nodes come back when the fit is repeated."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from multiprocessing import parent_process
from threading import current_thread, main_thread
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._base.seeds import draw_seed
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._multiplex.refitting import fit_again, fitted_links, quietly
from skgranular._multiplex.results import Layer, Pattern, with_support
from skgranular._multiplex.ties import has_links

HIDDEN = 0.1  # The share of the linked pairs that each repeat goes without.
# The Jaccard index from which two patterns of one kind are the same. It is above one half, so that
# a pattern that only just comes back, and under another seed might not, is not called firm.
SAME = 0.6
FIRM = 0.8  # The support below which the summary, the pictures and the page call a thing shaky.

Analysis = tuple[list[Layer], list[Pattern]]


class _Job(NamedTuple):
    blocking: GranularBlocking
    groups: np.ndarray | None
    analyse: Callable[[GranularBlocking], Analysis]
    found: Analysis


class _Agreement(NamedTuple):
    """How far one repeat agrees with the result."""

    blocks: np.ndarray  # the best Jaccard index of each block of every layer
    patterns: np.ndarray  # whether each came back
    nodes: np.ndarray
    judged: np.ndarray  # (n,), whether the node had a link left to be placed by


def measure_support(
    blocking: GranularBlocking,
    groups: np.ndarray | None,
    analyse: Callable[[GranularBlocking], Analysis],
    found: Analysis,
    n_resamples: int,
) -> tuple[list[Layer], list[Pattern], np.ndarray]:
    """Return the layers and patterns with their support, and that of each node."""
    from tqdm.auto import tqdm

    job, seed = _Job(blocking, groups, analyse, found), draw_seed(blocking.random_state)
    tasks = [(seed, number) for number in range(n_resamples)]
    work, totals = len(model_of(blocking).indices), [np.zeros(1)] * len(_Agreement._fields)
    with (
        Monitor() as monitor,
        quietly(),
        run_tasks(_repeat, job, tasks, monitor, blocking.n_jobs, work) as results,
    ):
        for agreement in (
            tqdm(results, "Support", n_resamples, unit=" fits") if blocking.verbose else results
        ):
            totals = [total + part for total, part in zip(totals, agreement, strict=True)]
    (layers, patterns), total = found, _Agreement(*totals)
    by_layer = np.split(total.blocks / n_resamples, np.cumsum([x.n_blocks for x in layers])[:-1])
    shares = (total.patterns / n_resamples).tolist()
    return (
        list(map(with_support, layers, by_layer)),
        [replace(p, support=share) for p, share in zip(patterns, shares, strict=True)],
        (total.nodes / np.maximum(total.judged, 1)).clip(0, 1),
    )


def _repeat(job: _Job, monitor: Monitor, seed: int, number: int) -> _Agreement:
    monitor.check()
    rng = np.random.default_rng([seed, number])
    links = _hide_some(fitted_links(job.blocking), rng)
    with quietly() if _is_own_process() else nullcontext():
        again = fit_again(job.blocking, links, job.groups, random_state=draw_seed(rng), n_jobs=1)
        repeated = job.analyse(again)
    return compare(job.found, repeated, has_links(again))


def _is_own_process() -> bool:
    """Whether this is a worker that the caller's filter of warnings does not reach."""
    return parent_process() is not None and current_thread() is main_thread()


def _hide_some(links: sp.csr_array, rng: np.random.Generator) -> sp.csr_array:
    """Return the links without a share of the linked pairs; a link and its reverse go together."""
    entries = links.tocoo()
    low, high = np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col)
    pairs, pair_of = np.unique(low.astype(np.int64) * links.shape[0] + high, return_inverse=True)
    kept = (rng.permutation(len(pairs)) >= round(HIDDEN * len(pairs)))[pair_of]
    return sp.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), links.shape)


def compare(found: Analysis, repeated: Analysis, judged: np.ndarray) -> _Agreement:
    """Return how far two analyses agree. Blocks are compared on the nodes that are `judged`."""
    (layers, patterns), (new_layers, new_patterns) = found, repeated
    came_back = np.zeros(len(patterns))
    for kind in {p.kind for p in patterns} & {p.kind for p in new_patterns}:
        own = [number for number, pattern in enumerate(patterns) if pattern.kind == kind]
        these = _of_patterns([patterns[number] for number in own])
        those = _of_patterns([pattern for pattern in new_patterns if pattern.kind == kind])
        came_back[own] = _best_jaccard(these, those) >= SAME

    old, new = (
        _membership(
            [np.where(judged, layer.labels, -1) for layer in own], [layer.n_blocks for layer in own]
        )
        for own in (layers, new_layers)
    )
    blocks = _best_jaccard(*(_Sets(sp.eye_array(m.shape[0], format="csr"), m) for m in (old, new)))
    nodes = np.zeros(len(judged))
    if judged.any():
        shared = old[: layers[0].n_blocks] @ new[: new_layers[0].n_blocks].T
        nodes[judged] = _node_agreement(
            shared, layers[0].labels[judged], new_layers[0].labels[judged]
        )
    return _Agreement(blocks, came_back, nodes, judged)


class _Sets(NamedTuple):
    """Sets of nodes, as two tables of 0 and 1, which stay sparse where their product may not."""

    blocks: sp.csr_array  # (sets, blocks)
    members: sp.csr_array  # (blocks, n)


def _membership(partitions: Sequence[np.ndarray], counts: Sequence[int]) -> sp.csr_array:
    """Return a row for each block of every partition. Nodes with a negative label are in none."""
    tables = []
    for labels, count in zip(partitions, counts, strict=True):
        nodes = np.flatnonzero(labels >= 0)
        tables.append(
            sp.csr_array((np.ones(len(nodes)), (labels[nodes], nodes)), (count, len(labels)))
        )
    return sp.csr_array(sp.vstack(tables))


def _of_patterns(patterns: Sequence[Pattern]) -> _Sets:
    """Return the nodes of patterns of one kind."""
    partitions = {pattern.layer: pattern._labels for pattern in patterns}
    counts = [int(labels.max()) + 1 for labels in partitions.values()]
    firsts = dict(zip(partitions, np.cumsum([0, *counts[:-1]]).tolist(), strict=True))
    blocks = [firsts[pattern.layer] + block for pattern in patterns for block in pattern.blocks]
    starts = np.cumsum([0, *(len(pattern.blocks) for pattern in patterns)])
    table = sp.csr_array((np.ones(len(blocks)), blocks, starts), (len(patterns), sum(counts)))
    return _Sets(table, _membership(list(partitions.values()), counts))


def _best_jaccard(these: _Sets, those: _Sets) -> np.ndarray:
    """Return how well the likest of `those` sets matches each of `these`."""
    sizes, new_sizes = (sets.blocks @ sets.members.sum(axis=1) for sets in (these, those))
    best, overlaps = np.zeros(len(sizes)), these.members @ those.members.T @ those.blocks.T
    for first in range(0, len(best), 500):  # Patterns may all overlap, which would be dense.
        common = (these.blocks[first : first + 500] @ overlaps).tocoo()
        rows = first + common.row
        np.maximum.at(best, rows, common.data / (sizes[rows] + new_sizes[common.col] - common.data))
    return best


def _node_agreement(shared: sp.csr_array, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return the Jaccard index of each node's two blocks, or -1 if it went over to another.

    A node that goes over as often as it stays then has no support, however stable its blocks are.
    """
    common = shared[old, new]
    index = common / (shared.sum(axis=1)[old] + shared.sum(axis=0)[new] - common)
    went_over = (common < shared.max(axis=1).toarray().ravel()[old]) & (
        common < shared.max(axis=0).toarray().ravel()[new]
    )
    return np.where(went_over, -1.0, index)
