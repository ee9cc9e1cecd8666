"""A pattern as users get it, and which blocks and nodes play its roles."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from skgranular._base.public import public
from skgranular._patterns.definitions import ONE_BLOCK_KINDS, PAPER_KINDS, is_opposition

ISOLATED = -1


@public
@dataclass(frozen=True)
class Pattern:
    """Some blocks of one layer that form a named pattern.

    Attributes
    ----------
    kind : str
        "community", "hub", "authority", "outlier", "bow_tie", "bipartite", "multipartite",
        "opposition", or a key of `custom_patterns`.
    layer : int
        Its position in the hierarchy.
    blocks : tuple of int
        For the first four kinds the one block, whose partners are in `roles`.
    roles : dict of str to tuple of int
        The blocks that play each role.
    strength : float
        The share of the network's links that lie in the couplings that make the pattern.
    nodes : ndarray of shape (n_members,)
        Row numbers of the nodes in `blocks`; by default, of those that have a link. A hub or an
        authority may then be only the best-connected of its block, and those are in no outlier.
    support : float or None
        The share of the `n_resamples` repeats, if there were any, with a pattern of this kind on
        mostly the same nodes, less its standard error.
    relations : tuple
        For a graph with relations, the names of those in which it holds. It is empty if it holds
        only in all of them merged. If it holds only in some, `strength` is in the first.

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
    # Nodes that are left out are negative; see `among`.
    _labels: np.ndarray = field(repr=False, compare=False)
    support: float | None = field(default=None, compare=False)
    relations: tuple[Hashable, ...] = field(default=(), repr=False)
    _holds_merged: bool = field(default=True, repr=False, compare=False)

    @property
    def nodes(self) -> np.ndarray:
        """Row numbers of the nodes in `blocks`."""
        return np.flatnonzero(np.isin(self._labels, self.blocks))


def among(labels: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Return a pattern's labels, in which a linked node of block b that is left out has -2 - b."""
    return np.where(members | (labels == ISOLATED), labels, -2 - labels)


def member_labels(pattern: Pattern) -> np.ndarray:
    """Return each node's block on the pattern's layer; negative for those that it leaves out."""
    return pattern._labels


def holds_merged(pattern: Pattern) -> bool:
    """Return whether a pattern holds in all the links together, and not only in some relations."""
    return pattern._holds_merged


def partial_members(
    patterns: Sequence[Pattern], position: int
) -> dict[tuple[str, int], np.ndarray]:
    """Return, by kind and block, the nodes of a layer's patterns that are part of their block."""
    own = [p for p in patterns if p.layer == position and p.kind in ONE_BLOCK_KINDS[1:]]
    own = list(filter(holds_merged, own))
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


def has_roles(patterns: Sequence[Pattern], n_nodes: int) -> np.ndarray:
    """Return whether each node shares its blocks' roles, as by default an isolated one does not."""
    first = next(filter(holds_merged, patterns), None)
    return np.ones(n_nodes, dtype=bool) if first is None else first._labels != ISOLATED
