"""The default's hubs and authorities: whole blocks, or the members that tower over theirs."""

from typing import NamedTuple

import numpy as np

from skgranular._blocking.cells import Cells
from skgranular._patterns import definitions
from skgranular._patterns.block_sums import BlockSums, ScoredGraph
from skgranular._patterns.definitions import BlockGraph, Match
from skgranular._patterns.reduction import FALSE_ALARM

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
    network: ScoredGraph, labels: np.ndarray, sums: BlockSums, graph: BlockGraph, is_finest: bool
) -> list[Centres]:
    """Return the hubs, and in a directed graph then the authorities."""
    sides = [
        _Side(kind, network, labels, sums, graph)
        for kind in ("hub", "authority")[: 1 + network.directed]
    ]
    # A degree-corrected model explains a node's degree, and so leaves hubs among lesser nodes.
    towering = [side.towering() & is_finest for side in sides]
    best = _within_share(sides, network.counts & ~np.any(towering, axis=0))
    return [side.centres(best, lone) for side, lone in zip(sides, towering, strict=True)]


def _within_share(sides: list["_Side"], is_ordinary: np.ndarray) -> np.ndarray:
    """Return the best-connected blocks of centres that have room beside the towering nodes."""
    labels, sizes = sides[0].labels, sides[0].sums.sizes
    outward = np.max([side.outward * side.is_centre for side in sides], axis=0)
    ranked = np.argsort(-outward, kind="stable")[: np.count_nonzero(outward)]
    n_towering = sizes.sum() - is_ordinary.sum()
    n_held = n_towering + np.cumsum(np.bincount(labels, is_ordinary)[ranked])
    return ranked[: max(SURE_HUBS, int(np.count_nonzero(n_held <= HUB_SHARE * sizes.sum())))]


class _Side:
    """The links out of the nodes, for hubs, or into them, for authorities."""

    def __init__(
        self,
        kind: str,
        network: ScoredGraph,
        labels: np.ndarray,
        sums: BlockSums,
        graph: BlockGraph,
    ) -> None:
        self.kind, self.network, self.labels, self.sums, self.graph = (
            kind,
            network,
            labels,
            sums,
            graph,
        )
        self.partners = graph.targets if kind == "hub" else graph.sources
        near = np.repeat(np.arange(len(labels), dtype=np.int32), np.diff(network.adjacency.indptr))
        self.ends = (
            near if kind == "hub" else network.adjacency.indices
        )  # each link's, on this side
        scores = network.adjacency.data if network.scores is None else network.scores
        self.degrees = np.bincount(self.ends, scores, len(labels))
        self.across = np.bincount(self.ends, scores * network.crossing(labels), len(labels))
        totals = np.bincount(labels, self.degrees)
        self.graph_mean = totals.sum() / max(sums.sizes.sum(), 1)
        self.mean = np.maximum(sums.typical(totals), self.graph_mean)  # (K,), by the block's mode
        self.outward = np.bincount(labels, self.across) / np.maximum(sums.sizes, 1)
        self.is_centre = self._whole_blocks()

    def towering(self) -> np.ndarray:
        """Return whether each node is a centre by its own degree, whatever its block is."""
        labels, degrees, means = self.labels, self.degrees, self.mean[self.labels]
        # A bound on minus the log of the chance that random links give a node so many.
        surprise = 2 * (np.sqrt(degrees) - np.sqrt(means)) ** 2 / (1 + self.sums.score_variance)
        nodes = np.flatnonzero(
            (degrees >= np.maximum(TOWERING * self.graph_mean, MANY * means))
            & (surprise > np.log(len(labels) / FALSE_ALARM))
        )
        # As a whole block must, they average the mean degree in links to other blocks. Those that
        # have less join, from the best-connected down, for as long as the average holds.
        spare = self.across[nodes] - self.graph_mean
        order = np.lexsort((-degrees[nodes], spare < 0, labels[nodes]))
        nodes, spare = nodes[order], spare[order]
        before = np.cumsum(spare) - spare
        in_block = before - before[labels[nodes].searchsorted(labels[nodes])] + spare
        return np.isin(np.arange(len(labels)), nodes[in_block >= 0])

    def _facing(self, cells: Cells) -> Cells:
        """Return the cells between blocks, with the blocks of this side as their rows."""
        cells = cells.where(~cells.inside)
        return cells if self.kind == "hub" else cells.transposed()

    def _whole_blocks(self) -> np.ndarray:
        sums, sizes = self.sums, self.sums.sizes
        is_dense = (sums.mass.per_pair(sizes).data > sums.densities()) & ~sums.is_hostile
        dense = self._facing(sums.mass.where(is_dense))
        reached = dense.holding(sizes[dense.col]).sum(axis=1)
        is_centre = (self.outward >= MANY * self.mean) & (reached >= 2 * sizes) & (sizes > 0)
        for block in definitions.centres(self.partners, self.graph.looped, sizes):
            is_wide = sizes[list(self.partners[block])].sum() >= WIDE_REACH * sizes.sum()
            is_centre[block] |= is_wide and self.outward[block] >= self.mean[block]
        return is_centre

    def _members(self) -> np.ndarray:
        """Return who is in a block's centre: everyone, or the few that make its average."""
        labels, sizes = self.labels, self.sums.sizes
        has_many = self.across >= MANY * self.mean[labels]
        is_lesser = self.degrees < np.maximum(self.mean, self.outward / TOWERING)[labels]
        is_carried = 2 * np.bincount(labels, ~is_lesser) < sizes
        is_carried &= np.bincount(labels, has_many) > 0
        return np.where(is_carried[labels], has_many, self.network.counts)

    def centres(self, best: np.ndarray, towering: np.ndarray) -> Centres:
        """Return the centres among the `best` blocks, and those of the `towering` nodes."""
        labels, sizes = self.labels, self.sums.sizes
        is_centre = self.is_centre & np.isin(np.arange(len(sizes)), best)
        members = np.where(is_centre[labels], self._members(), towering)
        counts = np.bincount(labels[members], minlength=len(sizes))
        blocks = set(np.flatnonzero(is_centre).tolist())
        if not members.any():
            return Centres(self.kind, blocks, members, [], [])

        links = self._facing(self.network.by_block(labels, members[self.ends].astype(np.int64)))
        # Links may be spread so widely that no one coupling is significant.
        rates = links.data / (counts[links.row] * sizes[links.col])
        densest = np.zeros(len(sizes))
        np.maximum.at(densest, links.row, rates)
        is_dense = rates >= np.minimum(self.sums.densities().min(), densest[links.row])
        spread = BlockGraph.of(links.where(is_dense)).targets
        role = "targets" if self.kind == "hub" else "sources"
        matches = []
        for block in np.flatnonzero(counts).tolist():
            partners = (is_centre[block] and self.partners[block]) or spread[block]
            matches.append(definitions.around(self.kind, block, **{role: partners}))
        return Centres(self.kind, blocks, members, matches, self._strengths(matches, role, links))

    def _strengths(self, matches: list[Match], role: str, links: Cells) -> list[float]:
        """Return the share of all links that run between each centre's members and its partners."""
        cells = [(match.blocks[0], other) for match in matches for other in match.roles[role]]
        rows, columns = np.transpose(cells)
        counted = links.where(
            np.isin(links.flat_positions(), rows.astype(np.int64) * links.n_blocks + columns)
        )
        total = self.network.adjacency.nnz / (1 if self.network.directed else 2)
        return (counted.sum(axis=1)[[match.blocks[0] for match in matches]] / total).tolist()
