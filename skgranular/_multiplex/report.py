"""A fitted pipeline's results, and the facts that its text, tables, pictures and page share."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from skgranular._blocking.estimator import GranularBlocking
from skgranular._graph.matrix import with_data
from skgranular._multiplex.patterns import ONE_BLOCK_KINDS, PAPER_KINDS, is_opposition
from skgranular._multiplex.results import ISOLATED, Layer, Pattern, cells_of, parents_of
from skgranular._multiplex.ties import Tally, Ties

_PLURALS = {
    "community": "communities",
    "authority": "authorities",
    "hub and authority": "hubs and authorities",
}


class Findings(NamedTuple):
    """What a fitted pipeline holds."""

    blocking: GranularBlocking
    layers: Sequence[Layer]
    patterns: Sequence[Pattern]
    node_support: np.ndarray | None = None
    node_data: Mapping[str, np.ndarray] = {}
    is_noise: bool = False  # whether blocks were forced on links that may be random


class RankedWeights(NamedTuple):
    """The weights by their ranks, with the sums of those in each cell of a layer."""

    ordered: np.ndarray
    rank_sums: np.ndarray
    links: np.ndarray

    @property
    def median(self) -> float:
        return float(self.ordered[len(self.ordered) // 2])

    def typical(self, cells: np.ndarray) -> float:
        """Return the weight at the mean rank of some cells' links, which no outlier can move."""
        rank = self.rank_sums[cells].sum() / max(self.links[cells].sum(), 1)
        return float(self.ordered[round(rank) - 1])


class Part(NamedTuple):
    """The members of a block that are in a pattern, where not all are."""

    nodes: np.ndarray  # the best-connected first
    leader: Hashable
    outward: float  # their mean links with other blocks; for a hub, to; for an authority, from
    degree: float


class LayerFacts(NamedTuple):
    """What there is to say of one layer's blocks. The arrays have shape (K,)."""

    position: int
    layer: Layer
    patterns: list[Pattern]
    tally: Tally
    sizes: np.ndarray
    parents: np.ndarray | None
    leaders: list[list[Hashable]]  # the names of the best-connected members
    degrees: np.ndarray  # the members' links; in a directed graph, both out and in
    share_inside: np.ndarray
    ranking: np.ndarray  # the blocks, from the one with the most links or weight
    weights: RankedWeights | None
    parts: dict[tuple[str, int], Part]  # by kind and block

    def names(self, block: int, most: int) -> str:
        """Return a block's best-connected members in at most so many characters."""
        names = [short_name(name, min(most, 28)) for name in self.leaders[block]]
        for count in range(len(names), 0, -1):
            text = ", ".join(names[:count] + ["..."] * int(self.sizes[block] > count))
            if len(text) <= most:
                return text
        return names[0]


def facts_of(findings: Findings) -> list[LayerFacts]:
    """Return the facts of each layer, finest first."""
    blocking, layers = findings.blocking, findings.layers
    ties, facts = Ties.of(blocking, literal=False), []
    order = best_connected(ties)
    if ties.weights is not None:
        ordered, ranks = np.sort(ties.weights), rankdata(ties.weights)
    for position, layer in enumerate(layers):
        tally, sizes, weights = ties.tally(layer.labels), layer.sizes, None
        if tally.weight is not None:
            rank_sums = ties.by_block(layer.labels, ranks).values
            weights = RankedWeights(ordered, rank_sums, tally.links.values)
        masses = tally.mass.row_sums() + tally.mass.column_sums()
        members = np.split(
            order[np.argsort(layer.labels[order], kind="stable")], sizes.cumsum()[:-1]
        )
        ends = tally.links.row_sums() + tally.links.column_sums()
        facts.append(
            LayerFacts(
                position,
                layer,
                [pattern for pattern in findings.patterns if pattern.layer == position],
                tally,
                sizes,
                parents_of(layer, layers[position + 1]) if layer is not layers[-1] else None,
                [blocking.node_names_[rows[:4]].tolist() for rows in members],
                ends.astype(np.int64) // (1 if layer.directed else 2),
                2 * tally.links.diagonal() / np.maximum(ends, 1),
                np.argsort(-masses.round(6), kind="stable"),
                weights,
                _parts(findings, position, ties, order),
            )
        )
    return facts


def _parts(
    findings: Findings, position: int, ties: Ties, order: np.ndarray
) -> dict[tuple[str, int], Part]:
    members = partial_members(findings.patterns, position)
    if not members:
        return {}
    links, labels, ranks = ties.adjacency, findings.layers[position].labels, np.argsort(order)
    across = with_data(links, 1.0 * ties.crossing(labels))
    out, into = across.sum(axis=1), across.sum(axis=0)
    degrees, parts = links.sum(axis=1) + links.sum(axis=0) * ties.directed, {}
    for (kind, block), nodes in members.items():
        nodes = nodes[np.argsort(ranks[nodes])]
        (leader,) = findings.blocking.node_names_[nodes[:1]].tolist()
        outward = (into if kind == "authority" else out)[nodes].mean()
        parts[kind, block] = Part(nodes, leader, outward, degrees[nodes].mean())
    return parts


def best_connected(ties: Ties) -> np.ndarray:
    """Return the nodes from the one with the most links, each counted by its weight's score."""
    links = ties.adjacency if ties.scores is None else with_data(ties.adjacency, ties.scores)
    return np.lexsort((~ties.counts, -(links.sum(axis=0) + links.sum(axis=1)).round(6)))


def counted(count: int, noun: str) -> str:
    """Return, for example, "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def short_name(name: Hashable, most: int = 28) -> str:
    """Return a name as one line of printable text."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - 3].rstrip() + "..."


def partial_members(
    patterns: Sequence[Pattern], position: int
) -> dict[tuple[str, int], np.ndarray]:
    """Return, by kind and block, the nodes of a layer's patterns that are part of their block."""
    own = [p for p in patterns if p.layer == position and p.kind in ONE_BLOCK_KINDS[1:]]
    found: dict[tuple[str, int], np.ndarray] = {}
    for kind, labels in {pattern.kind: pattern._labels for pattern in own}.items():
        blocks = np.intersect1d(
            -2 - labels[labels < ISOLATED], [p.blocks[0] for p in own if p.kind == kind]
        )
        nodes = np.flatnonzero(np.isin(labels, blocks))
        nodes = nodes[np.argsort(labels[nodes], kind="stable")]
        parts = np.split(nodes, labels[nodes].searchsorted(blocks))[1:]
        found |= {(kind, block): part for block, part in zip(blocks.tolist(), parts, strict=True)}
    return found


def roles_by_block(
    patterns: Sequence[Pattern], position: int, in_part: bool = False
) -> dict[str, list[int]]:
    """Return the blocks of one layer that play each role, such as "hub" or "bow_tie_core".

    A block of which only some members are a hub or an authority counts only `in_part`.
    """
    found: dict[tuple[int, str], set[int]] = {}
    skipped = (
        set()
        if in_part
        else {key for key in partial_members(patterns, position) if key[0] != "outlier"}
    )
    for pattern in patterns:
        if pattern.layer != position or (pattern.kind, pattern.blocks[0]) in skipped:
            continue
        kind, built_in = pattern.kind, pattern.kind in PAPER_KINDS or is_opposition(pattern)
        rank = PAPER_KINDS.index(kind) if kind in PAPER_KINDS else len(PAPER_KINDS)
        for role, blocks in pattern.roles.items():
            if kind in ONE_BLOCK_KINDS and role != kind:
                continue
            # Which of two like sides is "left" means nothing.
            if built_in and role in (kind, "left", "right", "parts", "sides"):
                name = "bow_tie_wing" if kind == "bow_tie" else kind
            else:
                name = f"{kind}_{role}"
            found.setdefault((rank, name), set()).update(blocks)
    return {name: sorted(blocks) for (_, name), blocks in sorted(found.items())}


def block_roles(facts: LayerFacts) -> list[list[str]]:
    """Return each block's roles; those of only some members end in " (part)"."""
    played: list[list[str]] = [[] for _ in range(facts.layer.n_blocks)]
    for role, blocks in roles_by_block(facts.patterns, facts.position, in_part=True).items():
        for block in blocks:
            played[block].append(role + " (part)" * ((role, block) in facts.parts))
    return played


def has_roles(patterns: Sequence[Pattern], n_nodes: int) -> np.ndarray:
    """Return whether each node shares its blocks' roles, as by default an isolated one does not."""
    return patterns[0]._labels != ISOLATED if patterns else np.ones(n_nodes, dtype=bool)


def n_links(layer: Layer) -> int:
    """Return the links of the network; an undirected one counts once."""
    return int(cells_of(layer, "links").values.sum()) // (1 if layer.directed else 2)
