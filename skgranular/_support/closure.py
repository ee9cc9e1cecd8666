"""Whether links close more short cycles than their blocks explain, as in a continuum."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import entries_at, row_of_entries, with_data
from skgranular._hierarchy.layer import Layer, cells_of
from skgranular._inference.labels import members_by
from skgranular._patterns.block_sums import ScoredGraph
from skgranular._patterns.pattern import Pattern
from skgranular._support.firmness import is_shaky

_N_WALKS = 20_000
MANY_CYCLES = 1.15  # times what the blocks explain. Graphs from a block model are within 1.1.
_EVEN_DEGREES = 2 / 3  # standard deviation over mean; networks with hubs have 1 or more
_DENSE, _HEAVIEST = 0.3, 0.05  # Where so many pairs are linked, only the heaviest can close cycles.


def closes_cycles(network: ScoredGraph, labels: np.ndarray) -> bool:
    """Return whether triangles or a continuum could have made some blocks."""
    links = network.adjacency
    if network.weights is not None and links.nnz > _DENSE * len(labels) ** 2:
        links = with_data(
            links, 1.0 * (network.weights >= np.quantile(network.weights, 1 - _HEAVIEST))
        ).copy()
        links.eliminate_zeros()
    # Most real networks are so far past the limit that a few walks show it.
    is_plain = closure_ratio(links, labels, _N_WALKS // 10) >= 2 * MANY_CYCLES
    return is_plain or closure_ratio(links, labels) >= MANY_CYCLES


def is_continuum(network: ScoredGraph, layers: Sequence[Layer]) -> bool:
    """Return whether no layer is firm, in a graph of alike nodes whose links close many cycles.

    The gaps that chance leaves in one sample of a continuum come back in every repeat, so single
    patterns there seem firm.
    """
    degrees = with_data(network.adjacency, network.scores).sum(axis=1)[network.counts]
    # The two sides of a grid are firm, but they are no groups in it.
    if len(layers) > 1 and not cells_of(layers[-1], "links").inside.any():
        layers = layers[:-1]
    if not all(is_shaky(layer.support) for layer in layers) or not len(degrees):
        return False
    return degrees.std() < _EVEN_DEGREES * degrees.mean() and closes_cycles(
        network, np.zeros_like(layers[0].labels)
    )


def no_firmer_than_layers(patterns: Sequence[Pattern], layers: Sequence[Layer]) -> list[Pattern]:
    """Return the patterns of a continuum, each with no more support than its layer."""
    most = [math.floor(100 * (layer.support or 0)) / 100 for layer in layers]
    return [
        replace(pattern, support=min(pattern.support or 0, most[pattern.layer]))
        for pattern in patterns
    ]


def closure_ratio(adjacency: sp.csr_array, labels: np.ndarray, n_walks: int = _N_WALKS) -> float:
    """Return how often walks of two or three steps end at a neighbour, over chance.

    Chance puts, in place of the walk's end, another end of a link in the same block.
    """
    links, rng = adjacency.maximum(adjacency.T).tocsr(), np.random.default_rng(0)
    if not links.nnz:
        return 0.0
    entries = np.sort(rng.integers(links.nnz, size=n_walks))  # in order, for the cache
    starts = row_of_entries(links)[entries]
    ends, (nodes, bounds) = np.diff(links.indptr), members_by(labels)
    running, by_end = np.append(0, ends[nodes].cumsum()), nodes.repeat(ends[nodes])
    before, here, is_path, ratio = starts, links.indices[entries], np.ones(n_walks, bool), 0.0
    for _ in range(2):
        there = links.indices[rng.integers(links.indptr[here], links.indptr[here + 1])]
        is_path &= (there != before) & (there != starts)
        low, high = running[bounds[labels[there]]], running[bounds[labels[there] + 1]]
        others = by_end[rng.integers(low, high)]
        closed, by_chance = (
            entries_at(links, starts[is_path], own[is_path]).sum() for own in (there, others)
        )
        ratio = max(ratio, closed / (by_chance + 0.01 * n_walks))
        before, here = here, there
    return float(ratio)
