"""The objects in which a fitted pipeline holds its layers and patterns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from skgranular._base.public import public
from skgranular._blocking.counts import block_coupling
from skgranular._multiplex.patterns import Match
from skgranular._multiplex.reduction import reduce_couplings

if TYPE_CHECKING:
    import networkx as nx


@public
@dataclass(frozen=True, eq=False, repr=False)
class Layer:
    """One partition of the nodes, with the couplings between its K blocks.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        Each node's block, largest block first.
    links : ndarray of shape (K, K)
        Entries of the adjacency matrix by block; an undirected link is two entries.
    threshold : float
        Every coupling in `reduced` is above it.
    reduced : ndarray of bool of shape (K, K)
        The couplings that count.
    directed : bool
    n_blocks : int
    sizes : ndarray of shape (K,)
    granularity : float
        The paper's g: nodes per block.
    coupling : ndarray of shape (K, K)
        Links over possible links.

    Examples
    --------
    >>> from skgranular import MultiplexPipeline
    >>> from skgranular.datasets import make_blocks
    >>> adjacency, _ = make_blocks([8, 6], [[1, 0], [0, 1]])
    >>> layer = MultiplexPipeline(random_state=0).fit(adjacency).hierarchy_[0]
    >>> layer, layer.members(1).tolist()
    (Layer(2 blocks), [8, 9, 10, 11, 12, 13])
    """

    labels: np.ndarray
    links: np.ndarray
    threshold: float
    reduced: np.ndarray
    directed: bool

    @property
    def n_blocks(self) -> int:
        """Number of blocks."""
        return len(self.links)

    @property
    def sizes(self) -> np.ndarray:
        """Nodes in each block."""
        return np.bincount(self.labels)

    @property
    def granularity(self) -> float:
        """Nodes per block."""
        return len(self.labels) / self.n_blocks

    @property
    def coupling(self) -> np.ndarray:
        """Links over possible links."""
        return block_coupling(self.links, self.sizes)

    def __repr__(self) -> str:
        return f"Layer({self.n_blocks} block{'s' * (self.n_blocks != 1)})"

    def members(self, block: int) -> np.ndarray:
        """Return the row numbers of a block's nodes.

        Parameters
        ----------
        block : int

        Returns
        -------
        ndarray of shape (sizes[block],)
        """
        if block not in range(self.n_blocks):
            raise ValueError(f"block must be from 0 to {self.n_blocks - 1}, got {block!r}.")
        return np.flatnonzero(self.labels == block)

    def to_networkx(self) -> nx.Graph:
        """Return the reduced graph.

        Returns
        -------
        networkx.DiGraph, or networkx.Graph if the network is undirected
            A node per block, with its `size`, and an edge or self-loop per kept coupling, whose
            value is both `coupling` and `weight`.
        """
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from((b, {"size": size}) for b, size in enumerate(self.sizes.tolist()))
        kept = zip(
            np.argwhere(self.reduced).tolist(), self.coupling[self.reduced].tolist(), strict=True
        )
        graph.add_edges_from((r, s, {"coupling": c, "weight": c}) for (r, s), c in kept)
        return graph


@public
@dataclass(frozen=True)
class Pattern:
    """Some blocks of one layer that form a named pattern.

    Attributes
    ----------
    kind : str
        "community", "hub", "authority", "outlier", "bow_tie", "bipartite", "multipartite", or a
        key of `custom_patterns`.
    layer : int
        Its position in the hierarchy.
    blocks : tuple of int
        For the first four kinds the one block, whose partners are in `roles`.
    roles : dict of str to tuple of int
        The blocks that play each role.
    strength : float
        The share of the network's links that lie in the couplings that make the pattern.
    nodes : ndarray of shape (n_members,)
        Row numbers of the nodes in `blocks`.

    Examples
    --------
    >>> from skgranular import MultiplexPipeline
    >>> from skgranular.datasets import make_blocks
    >>> adjacency, _ = make_blocks([8, 6], [[0, 1], [0, 0]])
    >>> (pattern,) = MultiplexPipeline(random_state=0).fit(adjacency).patterns_
    >>> pattern.kind, pattern.roles, pattern.strength
    ('bipartite', {'source': (0,), 'target': (1,)}, 1.0)
    """

    kind: str
    layer: int
    blocks: tuple[int, ...]
    roles: dict[str, tuple[int, ...]] = field(hash=False)
    strength: float
    # Shared with the layer. Thousands of patterns could not each hold a list of nodes.
    _labels: np.ndarray = field(repr=False, compare=False)

    @property
    def nodes(self) -> np.ndarray:
        """Row numbers of the nodes in `blocks`."""
        return np.flatnonzero(np.isin(self._labels, self.blocks))


def make_layer(labels: np.ndarray, links: np.ndarray, directed: bool, rule: str | float) -> Layer:
    """Return the layer of a partition, reduced by the parameter `threshold`."""
    links = links.astype(np.int64)
    threshold, reduced = reduce_couplings(links, np.bincount(labels), directed, rule)
    return Layer(labels, links, threshold, reduced, directed)


def make_patterns(matches: list[Match], layer: Layer, position: int) -> list[Pattern]:
    """Return a layer's matches as patterns, strongest first."""
    shares = layer.links * layer.reduced / max(layer.links.sum(), 1)
    patterns = [
        Pattern(m.kind, position, m.blocks, m.roles, _strength(m, shares, layer), layer.labels)
        for m in matches
    ]
    return sorted(patterns, key=lambda pattern: -pattern.strength)


def _strength(match: Match, shares: np.ndarray, layer: Layer) -> float:
    roles = match.roles
    if match.kind == "bow_tie":
        (core,) = roles["core"]
        wings = [block for block in match.blocks if block != core]
        return float(shares[wings, core].sum() + shares[core, wings].sum())
    if match.kind in ("hub", "authority", "outlier"):
        (block,) = match.blocks
        targets = [*roles.get("targets", ()), *roles.get("authorities", ())]
        sources = [*roles.get("sources", ()), *roles.get("hubs", ())]
        share = shares[block, targets].sum() + shares[sources, block].sum()
        return float(share if layer.directed else 2 * share)
    return float(shares[np.ix_(match.blocks, match.blocks)].sum())
