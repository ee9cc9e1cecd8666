"""Whether the links between blocks say more than a grouping of the blocks explains."""

import numpy as np
from scipy.special import chdtri

from skgranular._inference.mdl.network import LEVEL, PRECISION, TOTAL
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.path.shares import between_favourites

# A difference in rates counts only if chance gives it this rarely, and it is about a tenth of the
# rate. Blocks are fitted to the same links, which a large graph would show as smaller differences.
_CHANCE, _SLIGHT = 1e-4, 0.1**2
_FEW_BLOCKS = 20  # Among fewer, nearly any table follows the sums of its own rows.


def explains(partition: Partition, groups: np.ndarray) -> bool:
    """Whether one rate and one mean weight for each two groups fit the links between the blocks.

    The links between two favourites make one community with two sides, so they are left out like
    those inside a block. The others may go by the blocks' members, by all their links, or by
    those that leave them.
    """
    blocks, groups = partition.blocks, groups.astype(np.int64)
    n_types, n_groups, rows = blocks.n_types, int(groups.max()) + 1, blocks.rows
    counts = 1.0 * blocks.counts * ~between_favourites(partition)
    if not (is_tested := counts > 0).any():
        return True
    # A pool is all the cells of one edge type between two groups.
    pooled_rows = (groups[:, None] * n_types + np.arange(n_types)).ravel()
    keys = pooled_rows[rows] * n_groups + groups[blocks.indices]
    keys, pools = np.unique(keys, return_inverse=True)
    near_rows, far_groups = np.divmod(keys, n_groups)
    pooled_counts = np.bincount(pools, counts)

    def is_chance(chi_squared: float, n_cells: float) -> bool:
        # Every cell and link stands twice, once from each side.
        freedom = max((n_cells - np.count_nonzero(pooled_counts)) / 2, 1)
        return chi_squared / 2 <= chdtri(freedom, _CHANCE) + _SLIGHT * counts.sum() / 2

    def pairs(amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the product of two blocks' amounts for each entry, and its sum in each pool."""
        near, far = amounts.ravel(), amounts[:, blocks.reverse_types].ravel()
        of_entries = near[rows] * far[blocks.indices.astype(np.int64) * n_types + rows % n_types]
        of_near, of_far, of_both = (np.bincount(pooled_rows, x) for x in (near, far, near * far))
        of_pools = of_near[near_rows] * of_far[far_groups * n_types + near_rows % n_types]
        of_pools -= of_both[near_rows] * (near_rows // n_types == far_groups)
        return of_entries, of_pools - np.bincount(pools, of_entries * ~is_tested)

    def follows(amounts: np.ndarray, n_cells: float) -> bool:
        of_entries, of_pools = pairs(amounts)
        expected = of_entries * (pooled_counts / of_pools.clip(1))[pools]
        # Unlike Pearson's statistic, this one keeps its law where most cells are empty.
        repeats = (counts * (counts - 1))[is_tested] / expected[is_tested]
        return is_chance(repeats.sum() - counts.sum() + n_cells, n_cells)

    if blocks.scores.shape[1]:
        levels, precisions = blocks.scores[is_tested][:, [LEVEL, PRECISION]].T
        of_pools = [np.bincount(pools[is_tested], column) for column in (levels, precisions)]
        spread = (levels**2 / precisions).sum() - (of_pools[0] ** 2 / of_pools[1].clip(1)).sum()
        if not is_chance(spread, len(levels)):
            return False
    totals = 1.0 * blocks.half_edges[:, :, TOTAL]
    n_cells = pairs(np.sign(totals))[1][pooled_counts > 0].sum()
    views = [blocks.sizes[:, None] * np.sign(totals), totals]
    if blocks.n_nodes >= _FEW_BLOCKS:
        views.append(np.bincount(rows, counts, totals.size).reshape(totals.shape))
    return blocks.complete or any(follows(amounts, n_cells) for amounts in views)
