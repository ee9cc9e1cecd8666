"""Find the paper's seven patterns in a reduced graph of blocks."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice, permutations
from typing import Any, NamedTuple

import numpy as np

from skgranular._base.warnings import warn
from skgranular._blocking.cells import Cells

ONE_BLOCK_KINDS = ("community", "hub", "authority", "outlier")
PAPER_KINDS = (*ONE_BLOCK_KINDS, "bow_tie", "bipartite", "multipartite")
MOST_MATCHES = 10_000

Partners = list[set[int]]  # for each block, some of the others


class Match(NamedTuple):
    """A pattern's blocks. Where `blocks` leaves out some of `roles`, those are its partners."""

    kind: str
    blocks: tuple[int, ...]
    roles: dict[str, tuple[int, ...]]


class BlockGraph(NamedTuple):
    """A reduced graph."""

    looped: list[bool]
    targets: Partners
    sources: Partners

    @classmethod
    def of(cls, reduced: Cells) -> "BlockGraph":
        targets: Partners = [set() for _ in range(reduced.n_blocks)]
        sources: Partners = [set() for _ in range(reduced.n_blocks)]
        for source, target in reduced.where(~reduced.inside).as_dict():
            targets[source].add(target)
            sources[target].add(source)
        return cls(reduced.diagonal().astype(bool).tolist(), targets, sources)


def is_opposition(pattern: Any) -> bool:
    """Whether a match or pattern is the built-in opposition; a user's kind may have that name."""
    return pattern.kind == "opposition" and len(pattern.roles.get("sides", ())) == 2


def named_patterns(graph: BlockGraph, sizes: np.ndarray, directed: bool) -> list[Match]:
    """Return every match of the paper's kinds."""
    hubs = centres(graph.targets, graph.looped, sizes)
    authorities = centres(graph.sources, graph.looped, sizes) if directed else set()
    return [
        *communities(graph, sizes),
        *(around("hub", block, targets=graph.targets[block]) for block in sorted(hubs)),
        *(around("authority", b, sources=graph.sources[b]) for b in sorted(authorities)),
        *outliers(graph, hubs, authorities),
        *bow_ties(graph, sizes, directed),
        *partites(graph),
    ]


def capped(matches: Iterable[Match], kind: str) -> list[Match]:
    """Return the matches, or with a warning the first `MOST_MATCHES`."""
    found = list(islice(matches, MOST_MATCHES + 1))
    if len(found) > MOST_MATCHES:
        message = f"Matching of {kind!r} stopped at the cap of {MOST_MATCHES:,} matches in a layer."
        warn(message)
    return found[:MOST_MATCHES]


def of_roles(kind: str, **roles: Collection[int]) -> Match:
    """Return the match that consists of all the blocks in its roles."""
    blocks = tuple(sorted(block for blocks in roles.values() for block in blocks))
    return Match(kind, blocks, {role: tuple(sorted(blocks)) for role, blocks in roles.items()})


def around(kind: str, block: int, **partners: set[int]) -> Match:
    """Return the match of one block, with its partners."""
    roles = {role: tuple(sorted(blocks)) for role, blocks in partners.items() if blocks}
    return Match(kind, (block,), {kind: (block,), **roles})


def communities(graph: BlockGraph, sizes: np.ndarray) -> list[Match]:
    """Return the self-coupled blocks."""
    return [around("community", b) for b, loop in enumerate(graph.looped) if loop and sizes[b] > 1]


def centres(partners: Partners, looped: Sequence[bool], sizes: np.ndarray) -> set[int]:
    """Return the paper's hubs, or its authorities if `partners` are each block's sources."""
    fewest = 1 if len(sizes) == 2 else 2
    return {
        block
        for block, others in enumerate(partners)
        if (looped[block] or sizes[block] == 1)
        and len(others) >= fewest
        and sizes[list(others)].sum() > sizes[block]
    }


def outliers(graph: BlockGraph, hubs: set[int], authorities: set[int]) -> list[Match]:
    """Return the blocks without self-coupling that hang on the given ones."""
    matches = []
    for block, looped in enumerate(graph.looped):
        if not (looped or block in hubs or block in authorities):
            above, below = graph.sources[block] & hubs, graph.targets[block] & authorities
            if above or below:
                matches.append(around("outlier", block, hubs=above, authorities=below))
    return matches


def bow_ties(graph: BlockGraph, sizes: np.ndarray, directed: bool) -> list[Match]:
    """Return each core's bow tie, unless it lies inside another."""
    touching = [out | into for out, into in zip(graph.targets, graph.sources, strict=True)]
    names = ("in", "out") if directed else ("left", "right")
    found: dict[int, Match] = {}
    for core, (targets, sources) in enumerate(zip(graph.targets, graph.sources, strict=True)):
        if directed:
            # A block that couples with the core both ways is on neither side of it.
            wings = _unconnected_wings(touching, sources - targets, targets - sources, sizes)
        else:
            wings = _two_components(touching, targets)
        if wings:
            found[core] = of_roles("bow_tie", core=[core], **dict(zip(names, wings, strict=True)))
    members = {core: frozenset(match.blocks) for core, match in found.items()}
    return [
        match
        for core, match in found.items()
        if not any(members[core] < members[other] for other in touching[core] if other in members)
    ]


def _unconnected_wings(
    touching: Partners, into: set[int], out_of: set[int], sizes: np.ndarray
) -> list[set[int]]:
    """Return uncoupled subsets of the two sides: the largest that one inward block leads to."""
    if not (into and out_of):
        return []
    # Inward blocks that touch the same outward ones stand or fall together.
    alike: dict[frozenset[int], list[int]] = {}
    for block in sorted(into):
        alike.setdefault(frozenset(touching[block] & out_of), []).append(block)
    nodes = {touched: int(sizes[blocks].sum()) for touched, blocks in alike.items()}
    all_outward = int(sizes[list(out_of)].sum())

    def pairs_apart(lost: frozenset[int]) -> int:
        inward = sum(count for touched, count in nodes.items() if touched <= lost)
        return inward * (all_outward - int(sizes[list(lost)].sum()))

    lost = max(alike, key=pairs_apart)
    inward = {block for touched, blocks in alike.items() if touched <= lost for block in blocks}
    return [inward, out_of - lost] if len(lost) < len(out_of) else []


def _two_components(touching: Partners, blocks: set[int]) -> list[set[int]]:
    """Return the connected components of `blocks` if there are exactly two."""
    components: list[set[int]] = []
    left = set(blocks)
    while left and len(components) < 2:
        reached = [min(left)]
        left.remove(reached[0])
        for block in reached:
            reached += (new := touching[block] & left)
            left -= new
        components.append(set(reached))
    return components if len(components) == 2 and not left else []


def partites(graph: BlockGraph, accepts: Callable[[tuple[int, ...]], bool] = bool) -> list[Match]:
    """Return the multipartites whose parts it `accepts`, and the bipartites outside them."""
    looped = graph.looped
    arcs = {
        (source, target)
        for source, targets in enumerate(graph.targets)
        for target in targets
        if not (looped[source] or looped[target])
    }
    cliques = capped(_multipartites(arcs), "multipartite")
    multipartites = [match for match in cliques if accepts(match.blocks)]
    for match in multipartites:
        arcs.difference_update(permutations(match.blocks, 2))
    bipartites = (
        of_roles("bipartite", left=[r], right=[s])
        if (s, r) in arcs
        else of_roles("bipartite", source=[r], target=[s])
        for r, s in sorted(arcs)
        if r < s or (s, r) not in arcs
    )
    return capped(bipartites, "bipartite") + multipartites


def _multipartites(arcs: set[tuple[int, int]]) -> Iterator[Match]:
    mutual = sorted((r, s) for r, s in arcs if r < s and (s, r) in arcs)
    if len(mutual) < 3:
        return
    import networkx as nx

    for clique in nx.find_cliques(nx.Graph(mutual)):
        if len(clique) > 2:
            yield of_roles("multipartite", parts=clique)
