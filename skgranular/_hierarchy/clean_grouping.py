"""The coarsest grouping of blocks that loses nothing significant."""

import numpy as np
import scipy.sparse as sp
from scipy.special import xlogy

from skgranular._hierarchy.rates import Counts, fitted, loses_nothing, tolerable_loss
from skgranular._inference.labels import compact

# A grouping that leaves a larger share of the blocks only records a few chance likenesses.
MOST_LEFT = 0.75


def clean_grouping(between: Counts) -> np.ndarray | None:
    """Merge pairs of groups, the most alike first, while a merge loses no more than noise.

    Returns None if that leaves too many groups, or if the losses add up to more than noise.
    """
    n_blocks = len(between.links)
    groups = np.arange(n_blocks)
    while (n_groups := int(groups.max()) + 1) > 1:
        first, second = np.triu_indices(n_groups, 1)
        strain = _strain(between.grouped(groups), n_blocks**2)[first, second]
        order = np.argsort(strain, kind="stable")[: np.count_nonzero(strain <= 1)]
        # At best, all the groups that have a partner become one.
        partnered = len(np.union1d(first[order], second[order]))
        if n_groups - max(partnered - 1, 0) > MOST_LEFT * n_blocks:
            return None
        if not len(order):
            break
        new_group, taken = np.arange(n_groups), set[int]()
        for r, s in zip(first[order].tolist(), second[order].tolist(), strict=True):
            if r not in taken and s not in taken:
                taken.update((r, s))
                new_group[s] = r
        groups = compact(new_group).astype(np.intp)[groups]
    return groups if n_groups <= MOST_LEFT * n_blocks and loses_nothing(between, groups) else None


def free_bystanders(counts: Counts, groups: np.ndarray) -> np.ndarray:
    """Split up each group whose blocks are alike only in being unrelated.

    They link with each other no differently than with all other blocks; or than with one closer
    group, which links with the rest as they do. Or they are communities around some single
    blocks, to which they are closer than to each other.
    """
    between = counts.between()
    links, exposure, _ = coarse = between.grouped(groups)
    rates = links.diagonal() / np.maximum(exposure.diagonal(), 1e-300)
    several = np.bincount(groups) > 1
    alike = _strain(coarse, len(groups) ** 2, spare_column=True) <= 1
    left_over = several & (alike & several & (rates > rates[:, None])).any(axis=1)
    for group in np.flatnonzero(several & ~left_over):
        cells = (np.arange(len(links)) == group) | (np.arange(len(links)) == group)[:, None]
        own_cells = Counts(links * cells, exposure * cells, between.directed)
        left_over[group] = loses_nothing(own_cells, np.zeros(len(links), dtype=np.intp))
    if several.sum() == 1:
        members = several[groups]
        outside = counts.grouped(members.astype(np.intp))
        across = (outside.links + outside.links.T)[0, 1] / (outside.exposure + outside.exposure.T)[
            0, 1
        ]
        inside = counts.links.diagonal() > across * counts.exposure.diagonal() / 2
        left_over |= several & (rates < across) & inside[members].all()
    own = np.where(left_over[groups], len(links) + np.arange(len(groups)), groups)
    return compact(own).astype(np.intp)


def _strain(between: Counts, n_tests: int, spare_column: bool = False) -> np.ndarray:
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
    linked = (links > 0).astype(np.float64)
    shared = linked @ linked.T
    pooled = np.zeros(n_groups**2)
    for column in links.T:
        rows = np.flatnonzero(column)
        together = (column[rows, None] + column[rows]).ravel()
        pooled[(rows[:, None] * n_groups + rows).ravel()] += together * np.log(together)
    alone = sp.csr_array(xlogy(links, links)) @ linked.T
    loss = alone + alone.T - pooled.reshape(n_groups, n_groups)
    totals, room, used = (m.sum(axis=1, keepdims=True) - m for m in (links, exposure, links > 0))
    share = totals * np.log(np.maximum(room + room.T, 1e-100) / np.maximum(room, 1e-100))
    return np.stack([loss + share + share.T, used + used.T - shared, totals + totals.T])
