"""The default's hubs and authorities: whole blocks, or the members that tower over theirs."""

from typing import NamedTuple

import numpy as np

from skgranular._multiplex import patterns
from skgranular._multiplex.cells import Cells
from skgranular._multiplex.patterns import BlockGraph, Match
from skgranular._multiplex.ties import Tally, Ties

MANY = 2  # times the mean degree, in links to other blocks
TOWERING = 5  # times the mean degree, from which a node is a hub whatever its block is
HUB_SHARE = 0.2  # The share of the nodes at which hubs and authorities stop ...
SURE_HUBS = 3  # ... once there are this many blocks of them.
WIDE_REACH = 0.25  # The share of the nodes that a hub of ordinary degree must couple with.


class Centres(NamedTuple):
    """A layer's hubs, or its authorities."""

    kind: str
    blocks: set[int]  # those that are centres on average, so that outliers can hang on them
    members: np.ndarray  # (n,) booleans
    matches: list[Match]
    strengths: list[float]


def find_centres(
    ties: Ties, labels: np.ndarray, tally: Tally, graph: BlockGraph, is_finest: bool
) -> list[Centres]:
    """Return the hubs, and in a directed graph then the authorities."""
    sides = [
        _Side(kind, ties, labels, tally, graph)
        for kind in ("hub", "authority")[: 1 + ties.directed]
    ]
    # A degree-corrected model explains a node's degree, and so leaves hubs among lesser nodes.
    # Blocks that are only the modes have found nothing, though all links run between them.
    has_found = np.count_nonzero(tally.sizes) > (1 if tally.modes is None else 2)
    towering = [side.towering & (is_finest and has_found) for side in sides]

    degrees = np.max([side.block_degrees() for side in sides], axis=0)
    ranked = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]
    room = HUB_SHARE * tally.sizes.sum() - (np.any(towering, axis=0) & (degrees == 0)[labels]).sum()
    best = ranked[: max(SURE_HUBS, int(np.count_nonzero(np.cumsum(tally.sizes[ranked]) <= room)))]
    return [side.centres(best, lone) for side, lone in zip(sides, towering, strict=True)]


class _Side:
    """The links out of the nodes, for hubs, or into them, for authorities."""

    def __init__(
        self, kind: str, ties: Ties, labels: np.ndarray, tally: Tally, graph: BlockGraph
    ) -> None:
        self.kind, self.ties, self.labels, self.tally, self.graph = kind, ties, labels, tally, graph
        self.partners = graph.targets if kind == "hub" else graph.sources
        near = np.repeat(np.arange(len(labels), dtype=np.int32), np.diff(ties.adjacency.indptr))
        far = ties.adjacency.indices
        self.ends = near if kind == "hub" else far  # each link's node on this side
        scores = ties.adjacency.data if ties.scores is None else ties.scores
        self.degrees = np.bincount(self.ends, scores, len(labels))
        outward = np.bincount(self.ends, scores * (labels[near] != labels[far]), len(labels))
        totals = np.bincount(labels, self.degrees)
        self.mean = np.maximum(tally.typical(totals), totals.sum() / max(tally.sizes.sum(), 1))
        self.outward = np.bincount(labels, outward) / np.maximum(tally.sizes, 1)
        self.has_many = (outward >= MANY * self.mean[labels]) & (outward > 0)
        self.towering = self.has_many & (self.degrees >= TOWERING * self.mean[labels])
        self.is_centre = self._whole_blocks()

    def _facing(self, cells: Cells) -> Cells:
        """Return the cells between blocks, with the blocks of this side as their rows."""
        cells = cells.where(~cells.inside)
        return (
            cells if self.kind == "hub" else cells._replace(rows=cells.columns, columns=cells.rows)
        )

    def _whole_blocks(self) -> np.ndarray:
        tally, sizes = self.tally, self.tally.sizes
        is_dense = (tally.mass.per_pair(sizes).values > tally.densities()) & ~tally.is_hostile
        dense = self._facing(tally.mass.where(is_dense))
        reached = dense.holding(sizes[dense.columns]).row_sums()
        is_centre = (self.outward >= MANY * self.mean) & (reached >= 2 * sizes) & (sizes > 0)
        for block in patterns.centres(self.partners, self.graph.looped, sizes):
            is_wide = sizes[list(self.partners[block])].sum() >= WIDE_REACH * sizes.sum()
            is_centre[block] |= is_wide and self.outward[block] >= self.mean[block]
        return is_centre

    def block_degrees(self) -> np.ndarray:
        """Return the members' mean links to other blocks, or 0 where that makes no centre."""
        return self.outward * self.is_centre

    def centres(self, best: np.ndarray, towering: np.ndarray) -> Centres:
        """Return the centres among the `best` blocks, and those of the `towering` nodes."""
        labels, sizes = self.labels, self.tally.sizes
        is_centre = self.is_centre & np.isin(np.arange(len(sizes)), best)
        # Where a few members make the average, only those are the centre.
        is_carried = 2 * np.bincount(labels, self.degrees >= self.mean[labels]) < sizes
        is_carried &= np.bincount(labels, self.has_many) > 0
        own = np.where(is_carried[labels], self.has_many, self.ties.counts)
        members = np.where(is_centre[labels], own, towering)
        counts = np.bincount(labels[members], minlength=len(sizes))
        blocks = set(np.flatnonzero(is_centre).tolist())
        if not members.any():
            return Centres(self.kind, blocks, members, [], [])

        links = self._facing(self.ties.by_block(labels, members[self.ends].astype(np.int64)))
        # Links may be spread so widely that no one coupling is significant.
        rates = links.values / (counts[links.rows] * sizes[links.columns])
        densest = np.zeros(len(sizes))
        np.maximum.at(densest, links.rows, rates)
        is_dense = rates >= np.minimum(self.tally.densities().min(), densest[links.rows])
        spread = BlockGraph.of(links.where(is_dense)).targets
        role = "targets" if self.kind == "hub" else "sources"
        matches = []
        for block in np.flatnonzero(counts).tolist():
            partners = (is_centre[block] and self.partners[block]) or spread[block]
            matches.append(patterns.around(self.kind, block, **{role: partners}))
        return Centres(self.kind, blocks, members, matches, self._strengths(matches, role, links))

    def _strengths(self, matches: list[Match], role: str, links: Cells) -> list[float]:
        """Return the share of all links that run between each centre's members and its partners."""
        cells = [(match.blocks[0], other) for match in matches for other in match.roles[role]]
        rows, columns = np.transpose(cells)
        counted = links.where(
            np.isin(links.keys(), rows.astype(np.int64) * links.n_blocks + columns)
        )
        total = self.ties.adjacency.nnz / (1 if self.ties.directed else 2)
        return (counted.row_sums()[[match.blocks[0] for match in matches]] / total).tolist()
