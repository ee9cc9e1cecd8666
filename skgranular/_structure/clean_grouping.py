"""The coarsest grouping of blocks that loses nothing significant."""

import numpy as np

from skgranular._inference.network import compact
from skgranular._structure.between import Between, fitted, tolerable_loss


def clean_grouping(between: Between) -> np.ndarray:
    """Merge pairs of groups, the most alike first, while a merge loses no more than noise."""
    n_blocks = len(between.links)
    groups = np.arange(n_blocks)
    while (n_groups := int(groups.max()) + 1) > 1:
        first, second = np.triu_indices(n_groups, 1)
        strain = _strain(between.grouped(groups), n_blocks**2)[first, second]
        order = np.argsort(strain, kind="stable")[: np.count_nonzero(strain <= 1)]
        if not len(order):
            break
        new_group, taken = np.arange(n_groups), set[int]()
        for r, s in zip(first[order].tolist(), second[order].tolist(), strict=True):
            if r not in taken and s not in taken:
                taken.update((r, s))
                new_group[s] = r
        groups = compact(new_group).astype(np.intp)[groups]
    return groups


def free_bystanders(between: Between, groups: np.ndarray) -> np.ndarray:
    """Split up each group that holds only what another group left over.

    Its blocks link to each other no differently than to that other group, and to all the rest
    as that group does. They are alike only in being unrelated.
    """
    links, exposure, _ = coarse = between.grouped(groups)
    rates = links.diagonal() / np.maximum(exposure.diagonal(), 1e-300)
    several = np.bincount(groups) > 1
    alike = _strain(coarse, len(groups) ** 2, spare_column=True) <= 1
    left_over = several & (alike & several & (rates > rates[:, None])).any(axis=1)
    own = np.where(left_over[groups], len(links) + np.arange(len(groups)), groups)
    return compact(own).astype(np.intp)


def _strain(between: Between, n_tests: int, spare_column: bool = False) -> np.ndarray:
    """Return the loss from merging each two groups, over the most that noise would lose.

    With `spare_column`, the second group keeps its own inner rate.
    """
    links, exposure, directed = between
    terms = _third_party_terms(links, exposure)
    if directed:
        terms += _third_party_terms(links.T, exposure.T)
    loss, n_rates, n_links = terms

    def inner_cells(matrix: np.ndarray) -> np.ndarray:
        own = np.broadcast_to(matrix.diagonal(), matrix.shape)
        return np.stack([own.T, matrix, matrix.T, own * (not spare_column)])

    inner, room = inner_cells(links), inner_cells(exposure)
    pooled = fitted(inner.sum(axis=0), room.sum(axis=0))
    loss += (fitted(inner, room).sum(axis=0) - pooled) / between.repeats
    n_rates += np.count_nonzero(room, axis=0) - between.repeats
    return loss / tolerable_loss(n_rates, n_links + inner.sum(axis=0) / between.repeats, n_tests)


def _third_party_terms(links: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Return, for each two rows, the loss, rates and links in pooling their other columns.

    Two rows' exposures have the same ratio in every other column. So the loss is a part for
    their totals, and a part for each column in which both have links, which are often few.
    """
    n_groups = len(links)
    apart = 1 - np.eye(n_groups)
    links, exposure = links * apart, exposure * apart
    loss, shared = np.zeros((2, n_groups, n_groups))
    for column in links.T:
        rows = np.flatnonzero(column)
        counts, cells = column[rows], np.ix_(rows, rows)
        alone, together = counts * np.log(counts), counts[:, None] + counts
        loss[cells] += alone[:, None] + alone - together * np.log(together)
        shared[cells] += 1
    totals, room, used = (m.sum(axis=1, keepdims=True) - m for m in (links, exposure, links > 0))
    share = totals * np.log(np.maximum(room + room.T, 1e-100) / np.maximum(room, 1e-100))
    return np.stack([loss + share + share.T, used + used.T - shared, totals + totals.T])
