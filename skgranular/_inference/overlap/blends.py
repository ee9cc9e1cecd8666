"""Which blocks are blends: their links go where a mixture of other blocks' links would.

A partition gives the nodes that are in two groups a block of their own. Such a block is no group.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import row_of_entries
from skgranular._inference.overlap.ends import Ends, count_ends, learn_lifts

_MOST_PARTS, _MOST_TRIED, _STEPS = 4, 12, 25
_LEFT = 0.25  # A blend leaves at most this share of what the nearest single block gets wrong.


class Blend(NamedTuple):
    parts: np.ndarray
    shares: np.ndarray


def find_blends(ends: Ends, labels: np.ndarray) -> dict[int, Blend]:
    """Return the blocks that are blends. Their parts are blocks that are not."""
    tastes = _Tastes(ends, labels)
    order = np.argsort(-tastes.counts.sum(axis=1), kind="stable").tolist()
    is_group = np.zeros(len(order), dtype=bool)
    for block in order:
        is_group[block] = tastes.as_blend(block, is_group) is None
    for block in order[::-1]:  # A large blend has come before its parts.
        if is_group[block]:
            is_group[block] = False
            is_group[block] = tastes.as_blend(block, is_group) is None
    blocks = np.flatnonzero(~is_group).tolist()
    blends = {block: tastes.mixture(block, is_group)[0] for block in blocks}
    return {block: blend for block, blend in blends.items() if len(blend.parts)}


class _Tastes:
    """Each block's counts and lifts, with a column for each kind of link and far block."""

    def __init__(self, ends: Ends, labels: np.ndarray) -> None:
        self.n_blocks = n_blocks = int(labels.max()) + 1
        counts = count_ends(ends, labels[ends.nodes], labels[ends.others], n_blocks)
        lifts = learn_lifts(counts)
        kinds, blocks = np.divmod(row_of_entries(counts).astype(np.int64), n_blocks)
        cells, shape = (blocks, kinds * n_blocks + counts.indices), counts.shape[::-1]
        self.counts = sp.csr_array((counts.data, cells), shape)
        self.lifts = sp.csr_array((lifts.table.data, cells), shape)
        self.by_column = self.lifts.T.tocsr()
        self.floors = lifts.floors.reshape(-1, n_blocks).T

    def as_blend(self, block: int, is_group: np.ndarray) -> Blend | None:
        """Return a block as a blend of the groups, if it is one."""
        blend, is_close = self.mixture(block, is_group)
        return blend if is_close else None

    def mixture(self, block: int, is_group: np.ndarray) -> tuple[Blend, bool]:
        """Return the mixture of a few groups that is nearest to a block, and whether it will do."""
        row = slice(*self.counts.indptr[block : block + 2])
        columns, counts = self.counts.indices[row], self.counts.data[row]
        met = self.by_column[columns]
        amounts = np.log1p(met.data) * counts[row_of_entries(met)] * is_group[met.indices]
        tried, places = np.unique(met.indices, return_inverse=True)
        affinities = np.bincount(places, amounts, len(tried))
        tried = tried[np.argsort(-affinities)[: min(np.count_nonzero(affinities), _MOST_TRIED)]]
        if len(tried) < 2:
            return Blend(tried, np.ones(len(tried))), False
        rows = np.append(tried, block)
        lifts = self.lifts[rows][:, columns].toarray()
        lifts += self.floors[rows][:, columns // self.n_blocks]
        lifts, own = lifts[:-1], lifts[-1]
        shares = _fit_shares(lifts, counts)
        parts = np.argsort(-shares)[:_MOST_PARTS]
        shares = _fit_shares(lifts[parts], counts)

        # A block's own counts flatter it by about half a nat each.
        ideal = counts @ np.log(own) - len(counts) / 2
        of_single, of_blend = (np.log(lifts) @ counts).max(), np.log(shares @ lifts[parts]) @ counts
        is_better = of_blend - of_single > _MOST_PARTS * math.log(self.n_blocks)
        is_close = ideal - of_blend < _LEFT * (ideal - of_single)
        # What it prefers more than any of the groups does, no mixture of them can supply.
        ceiling = counts * lifts.max(axis=0) / own
        beyond = (counts * np.log(counts / ceiling) - counts + ceiling)[counts > ceiling]
        has_own = beyond.max(initial=0) > 2 * math.log(self.n_blocks * len(counts))
        return Blend(tried[parts], shares), bool(is_better and is_close and not has_own)


def _fit_shares(lifts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the shares of the rows that make the counts likeliest, by EM."""
    shares = np.full(len(lifts), 1 / len(lifts))
    for _ in range(_STEPS):
        shares *= lifts @ (counts / (shares @ lifts)) / counts.sum()
    return shares
