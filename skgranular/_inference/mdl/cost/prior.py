"""What the incremental forms of the terms are given."""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined


class Hyperparameters(NamedTuple):
    """What one layer's code for its counts has learned."""

    inside: int = 1  # the beta-binomial's prior count of links inside a block
    outside: int = 1
    concentration: float = 0.125  # the Dirichlet's prior counts, per link


class Tilts(NamedTuple):
    """The prior of a cell's mean score, inside a block and between two."""

    inner_strength: float = 1.0
    inner_mean: float = 0.0
    outer_strength: float = 1.0
    outer_mean: float = 0.0


class Prior(NamedTuple):
    """The model, and all that its code has learned of K blocks under G parents."""

    corrected: bool
    simple: bool  # whether no pair of members links twice
    granularity: float
    hyperparameters: Hyperparameters
    parents: np.ndarray  # uint32 (K,)
    parent_half_edges: np.ndarray  # int64 (G, n_types, G)
    rates: np.ndarray  # float64 (G, n_types, G), a cell's prior count per pair of outer half-edges
    classes: np.ndarray  # float64 (n_classes,), a block's prior counts; empty if they are not used
    class_strength: float  # their sum in one mode
    densities: np.ndarray  # float64 (2, n_types, 3, any); empty unless that code is the shorter
    type_modes: np.ndarray  # uint8 (n_types,), the mode of the nodes that have each
    tilts: Tilts
    log_factorials: np.ndarray


class HalfEdges(NamedTuple):
    """A block's half-edges of one type, as they are or as they would be."""

    size: int  # the block's members
    total: int
    reverse_total: int  # of the reverse type
    inner: int
    self_pairs: int
    is_mutual: bool  # whether the type is its own reverse


@inlined
def inner_links(half_edges: HalfEdges) -> int:
    """The links inside the block that start with this type."""
    return half_edges.inner // 2 if half_edges.is_mutual else half_edges.inner


@inlined
def borne_by(half_edges: HalfEdges, cost: float) -> float:
    """One type's part of the cost of its inner links, which it shares with its reverse."""
    return cost if half_edges.is_mutual else cost / 2
