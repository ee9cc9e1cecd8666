"""Find the seven named patterns in a reduced graph of blocks."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

KINDS = ("community", "hub", "authority", "outlier", "bow_tie", "bipartite", "multipartite")
MOST_MATCHES = 10_000


class Match(NamedTuple):
    """A pattern's blocks. Where `blocks` leaves out some of `roles`, those are its partners."""

    kind: str
    blocks: tuple[int, ...]
    roles: dict[str, tuple[int, ...]]


def named_patterns(reduced: np.ndarray, sizes: np.ndarray, directed: bool) -> list[Match]:
    """Return every match of the built-in kinds."""
    looped = reduced.diagonal()
    arcs = reduced & ~np.eye(len(sizes), dtype=bool)
    hubs = _centres(arcs, looped, sizes)
    authorities = _centres(arcs.T, looped, sizes) & directed
    matches = [_around("community", block) for block in _listed(looped & (sizes > 1))]
    matches += [_around("hub", block, targets=arcs[block]) for block in _listed(hubs)]
    matches += [_around("authority", b, sources=arcs[:, b]) for b in _listed(authorities)]
    for block in _listed(~(looped | hubs | authorities)):
        partners = {"hubs": arcs[:, block] & hubs, "authorities": arcs[block] & authorities}
        if any(mask.any() for mask in partners.values()):
            matches.append(_around("outlier", block, **partners))
    return [*matches, *_bow_ties(arcs, sizes, directed), *_partites(arcs, looped)]


def capped(matches: Iterable[Match], kind: str) -> list[Match]:
    """Return the matches, or with a warning the first `MOST_MATCHES`."""
    found = list(islice(matches, MOST_MATCHES + 1))
    if len(found) > MOST_MATCHES:
        message = f"Matching of {kind!r} stopped at the cap of {MOST_MATCHES:,} matches in a layer."
        warnings.warn(message, stacklevel=2)
    return found[:MOST_MATCHES]


def _listed(mask: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def _around(kind: str, block: int, **partners: np.ndarray) -> Match:
    roles = {role: _listed(mask) for role, mask in partners.items() if mask.any()}
    return Match(kind, (block,), {kind: (block,), **roles})


def _of_roles(kind: str, roles: dict[str, tuple[int, ...]]) -> Match:
    return Match(kind, tuple(sorted(b for blocks in roles.values() for b in blocks)), roles)


def _centres(arcs: np.ndarray, looped: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    enough_partners = arcs.sum(axis=1) >= (1 if len(sizes) == 2 else 2)
    return (looped | (sizes == 1)) & enough_partners & (arcs @ sizes > sizes)


def _bow_ties(arcs: np.ndarray, sizes: np.ndarray, directed: bool) -> list[Match]:
    touching = arcs | arcs.T
    matches = []
    for core in range(len(arcs)):
        if directed:
            # A block that couples with the core both ways is on neither side of it.
            into, out_of = arcs[:, core] & ~arcs[core], arcs[core] & ~arcs[:, core]
            wings = _unconnected_wings(touching, into, out_of, sizes)
        else:
            wings = _two_components(touching, arcs[core])
        if wings:
            names = ("in", "out") if directed else ("left", "right")
            roles = dict(zip(names, map(_listed, wings), strict=True))
            matches.append(_of_roles("bow_tie", {"core": (core,), **roles}))
    members = [frozenset(match.blocks) for match in matches]
    return [m for m, own in zip(matches, members, strict=True) if not any(own < o for o in members)]


def _unconnected_wings(
    touching: np.ndarray, into: np.ndarray, out_of: np.ndarray, sizes: np.ndarray
) -> list[np.ndarray]:
    """Return uncoupled subsets of the two sides: the largest that one inward block leads to."""
    outward = ~touching[into] & out_of
    outward = outward[outward.any(axis=1)]
    if not len(outward):
        return []
    inward = np.zeros_like(outward)
    inward[:, into] = outward[:, out_of].astype(np.float32) @ touching[out_of][:, into] == 0
    best = ((inward @ sizes) * (outward @ sizes)).argmax()
    return [inward[best], outward[best]]


def _two_components(touching: np.ndarray, blocks: np.ndarray) -> list[np.ndarray]:
    """Return the connected components of `blocks` if there are exactly two."""
    components: list[np.ndarray] = []
    while blocks.any() and len(components) < 3:
        frontier, before = np.arange(len(blocks)) == blocks.argmax(), blocks
        while frontier.any():
            blocks = blocks & ~frontier
            frontier = touching[frontier].any(axis=0) & blocks
        components.append(before & ~blocks)
    return components if len(components) == 2 else []


def _partites(arcs: np.ndarray, looped: np.ndarray) -> list[Match]:
    arcs = arcs & ~looped & ~looped[:, None]
    mutual = arcs & arcs.T
    multipartites = capped(_multipartites(mutual), "multipartite")
    for match in multipartites:
        arcs[np.ix_(match.blocks, match.blocks)] = False
    bipartites = (
        _of_roles("bipartite", {"left": (r,), "right": (s,)})
        if mutual[r, s]
        else _of_roles("bipartite", {"source": (r,), "target": (s,)})
        for r, s in np.argwhere(arcs & ~np.tril(mutual)).tolist()
    )
    return capped(bipartites, "bipartite") + multipartites


def _multipartites(mutual: np.ndarray) -> Iterator[Match]:
    if np.count_nonzero(mutual) < 6:
        return
    import networkx as nx

    for clique in nx.find_cliques(nx.Graph(np.argwhere(np.triu(mutual)).tolist())):
        if len(clique) > 2:
            yield _of_roles("multipartite", {"parts": tuple(sorted(clique))})
