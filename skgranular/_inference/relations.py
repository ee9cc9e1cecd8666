"""One partition for several relations: which of them get couplings of their own.

A channel pays for its own table of counts. So relations that agree show finer blocks together, and
those that differ must be apart. A few ways to sort them are fitted, and the one whose blocks save
most is kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import xlogy

from skgranular._base.parallel import Monitor
from skgranular._graph.matrix import largest_in_rows
from skgranular._graph.relations import Relations
from skgranular._inference.belief.propagation import Beliefs
from skgranular._inference.blocks import Knowledge, find_groups
from skgranular._inference.labels import compact
from skgranular._inference.mdl.cost.relations import Channels, exact, find_combinations
from skgranular._inference.problem import Settings, Solution

# Each node holds a row for each channel, and a move visits all of them.
_ROWS, _FEWEST_CHANNELS, _MOST_CHANNELS = 400_000, 4, 40
_MOST_COMPARED, _MOST_BLOCKS = 128, 32  # Relations and blocks beyond these share dense tables.
_OFTEN = 0.05  # the share of the pairs in several relations from which their number is tried


class JointFit(NamedTuple):
    solution: Solution
    beliefs: Beliefs | None
    channels: Channels


def find_joint_groups(
    adjacency: sp.csr_array,
    directed: bool,
    relations: Relations,
    known: Knowledge,
    settings: Settings,
    monitor: Monitor,
    n_jobs: int | None,
) -> JointFit:
    """Return the blocks of a graph whose links are all in `relations`."""
    n_relations = len(relations.names)
    entries = (
        np.ones(len(relations.numbers)),
        (relations.entries_in(adjacency), relations.numbers),
    )
    combinations = find_combinations(adjacency, sp.csr_array(entries, (adjacency.nnz, n_relations)))
    has = combinations.relations.sign()
    # A pair goes with its rarest relation, which says most about it.
    rarities = 1 / (1 + has.T @ combinations.counts)
    rarest = largest_in_rows((has @ sp.diags_array(rarities)).tocsr()).clip(0)
    most = int(np.clip(_ROWS // adjacency.shape[0], _FEWEST_CHANNELS, _MOST_CHANNELS))
    fits: dict[bytes, JointFit] = {}

    def best() -> JointFit:
        return max(fits.values(), key=lambda fit: _merit(fit.solution))

    def sortings() -> Iterator[np.ndarray]:
        yield np.zeros(len(rarest), dtype=np.intp)
        n_each = np.diff(has.indptr).clip(1, 3)
        if np.average(n_each > 1, weights=combinations.counts) > _OFTEN:
            yield n_each
        if n_relations <= most:
            yield rarest
        elif best().solution.n_blocks == 1:  # Nothing says which are alike, but their order may.
            yield rarest * most // n_relations
        tables = relation_tables(relations, best().solution.labels)
        yield alike_tables(tables, most)[table_numbers(relations)[rarest]]

    for sorting in sortings():
        sorting = _by_first_appearance(sorting)
        if sorting.tobytes() not in fits:
            channels = exact(combinations, sorting, directed)
            own = known._replace(channels=channels)
            found = find_groups(adjacency, directed, own, settings, monitor, n_jobs)
            fits[sorting.tobytes()] = JointFit(*found, channels)
    return best()


def _merit(solution: Solution) -> tuple[bool, float, float]:
    """Costs would favour more channels for the degrees alone, which say nothing of the blocks."""
    return solution.n_blocks > 1, round(solution.saved, 6), -solution.cost


def _by_first_appearance(labels: np.ndarray) -> np.ndarray:
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return compact(firsts[numbers]).astype(np.intp)


def table_numbers(relations: Relations) -> np.ndarray:
    """Return each relation's place among `relation_tables`."""
    n_relations = len(relations.names)
    return np.arange(n_relations, dtype=np.int64) * min(n_relations, _MOST_COMPARED) // n_relations


def relation_tables(relations: Relations, labels: np.ndarray) -> np.ndarray:
    """Return the (R, K, K) entries by block. Many blocks, or many relations, share rows."""
    table_of, n_blocks = table_numbers(relations), min(labels.max() + 1, _MOST_BLOCKS)
    rows, columns = labels[relations.ends].astype(np.int64) % n_blocks
    cells = (table_of[relations.numbers] * n_blocks + rows) * n_blocks + columns
    n_cells = (table_of[-1] + 1) * n_blocks**2
    return np.bincount(cells, minlength=n_cells).reshape(-1, n_blocks, n_blocks) / 2


def information(tables: np.ndarray) -> np.ndarray:
    """Return what the blocks say of each table beyond their degrees, less Schwarz's penalty."""
    margins = np.concatenate([tables.sum(axis=-1), tables.sum(axis=-2)], axis=-1)
    total, n_used = tables.sum(axis=(-1, -2)), np.count_nonzero(margins, axis=-1) / 2
    fit = xlogy(tables, tables).sum(axis=(-1, -2)) - xlogy(margins, margins).sum(axis=-1)
    n_rates = np.maximum(n_used * (n_used - 1) / 2, 1)
    return fit + xlogy(total, total) - n_rates * (1 + np.log1p(total / n_rates)) / 2


def alike_tables(tables: np.ndarray, most: int) -> np.ndarray:
    """Group the tables. Two merge while that loses nothing, or there are too many."""
    groups, own, tables = np.arange(len(tables)), information(tables), tables.copy()
    losses = np.array(
        [own + one - information(tables + table) for one, table in zip(own, tables, strict=True)]
    )
    np.fill_diagonal(losses, np.inf)
    for count in range(len(tables), 1, -1):
        kept, gone = np.unravel_index(losses.argmin(), losses.shape)
        if losses[kept, gone] > 0 and count <= most:
            break
        tables[kept] += tables[gone]
        groups[groups == gone], own[kept] = kept, information(tables[kept])
        others = np.setdiff1d(groups, [kept])
        losses[gone] = losses[:, gone] = np.inf
        losses[kept, others] = own[others] + own[kept] - information(tables[others] + tables[kept])
        losses[others, kept] = losses[kept, others]
    return groups
