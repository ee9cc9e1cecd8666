"""Match users' own patterns as induced subgraphs of a reduced graph.

networkx's matchers cannot be bounded while they find nothing, and visit a symmetric pattern
once for each symmetry. This search holds sets of blocks as the bits of an integer.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from skgranular._multiplex.patterns import KINDS, Match, capped

MOST_NODES = 12
MOST_STEPS = 3_000_000


class Template(NamedTuple):
    """A pattern to look for."""

    kind: str
    roles: list[str]
    arcs: np.ndarray  # (k, k) booleans, with self-coupling on the diagonal


class _OutOfSteps(Exception):
    """The search has taken `MOST_STEPS`."""


def read_templates(custom_patterns: Any) -> list[Template]:
    """Check the parameter `custom_patterns`, and return its patterns as matrices."""
    if custom_patterns is None:
        return []
    if not isinstance(custom_patterns, Mapping):
        raise ValueError(
            "custom_patterns must be a dict from a name to a networkx.DiGraph, "
            f"got {custom_patterns!r}."
        )
    import networkx as nx

    templates = []
    for kind, graph in custom_patterns.items():
        if not isinstance(kind, str) or kind in KINDS:
            raise ValueError(f"custom_patterns needs new names, as strings; {kind!r} is not one.")
        if not isinstance(graph, nx.Graph) or not 1 <= len(graph) <= MOST_NODES:
            raise ValueError(
                f"custom_patterns[{kind!r}] must be a networkx.DiGraph of 1 to {MOST_NODES} "
                f"nodes, got {graph}."
            )
        roles = [str(node) for node in graph]
        if len(set(roles)) < len(roles):
            raise ValueError(f"custom_patterns[{kind!r}] has two nodes that print alike: {roles}.")
        templates.append(Template(kind, roles, nx.to_numpy_array(graph, weight=None) > 0))
    return templates


def match_template(template: Template, reduced: np.ndarray) -> list[Match]:
    """Return one match for each set of blocks that forms the pattern."""
    return capped(_matches(template, reduced), template.kind)


def _matches(template: Template, reduced: np.ndarray) -> Iterator[Match]:
    kind, roles, arcs = template
    try:
        for blocks in _embeddings(arcs, reduced, _symmetries(arcs), {}):
            yield Match(kind, tuple(sorted(blocks)), dict(zip(roles, zip(blocks), strict=True)))
    except _OutOfSteps:
        message = f"Matching of {kind!r} stopped at the cap of {MOST_STEPS:,} steps in a layer."
        warnings.warn(message, stacklevel=2)


def _symmetries(arcs: np.ndarray) -> set[tuple[int, int]]:
    """Return the pairs (i, j) where some symmetry takes i to j and fixes the nodes before i.

    Requiring the lower block at i leaves exactly one of a match's symmetric copies.
    """
    return {
        (i, j)
        for j in range(len(arcs))
        for i in range(j)
        if any(_embeddings(arcs, arcs, set(), {k: k for k in range(i)} | {i: j}))
    }


def _bits(mask: np.ndarray) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _embeddings(
    arcs: np.ndarray, host: np.ndarray, ordered: set[tuple[int, int]], fixed: dict[int, int]
) -> Iterator[list[int]]:
    """Yield the host's block for each node of the pattern, for every induced embedding."""
    wanted, found = (arcs + 2 * arcs.T).tolist(), host + 2 * host.T
    np.fill_diagonal(found, -1)
    related = [[_bits(row == relation) for relation in range(4)] for row in found]
    options = {node: _bits(host.diagonal() == loop) for node, loop in enumerate(arcs.diagonal())}
    for node, block in fixed.items():
        options[node] &= 1 << block
    chosen, steps = [0] * len(arcs), 0

    def extend(options: dict[int, int]) -> Iterator[list[int]]:
        nonlocal steps
        if not options:
            yield list(chosen)
            return
        node = min(options, key=lambda other: options[other].bit_count())
        remaining = options.pop(node)
        while remaining:
            if (steps := steps + 1) > MOST_STEPS:
                raise _OutOfSteps
            bit = remaining & -remaining
            remaining ^= bit
            chosen[node] = block = bit.bit_length() - 1
            narrowed = {}
            for other, blocks in options.items():
                blocks &= related[block][wanted[node][other]]
                if (node, other) in ordered:
                    blocks &= -bit
                elif (other, node) in ordered:
                    blocks &= bit - 1
                if not blocks:
                    break
                narrowed[other] = blocks
            else:
                yield from extend(narrowed)

    return extend(options)
