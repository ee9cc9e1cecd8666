"""A fitted pipeline's results, as its text, tables, pictures and page all read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from skgranular._blocking.estimator import GranularBlocking
from skgranular._graph.matrix import with_data
from skgranular._hierarchy.layer import Layer, parents_of
from skgranular._patterns.analysis import Rules
from skgranular._patterns.block_sums import ScoredGraph
from skgranular._patterns.pattern import Pattern
from skgranular._report.colors import block_colors, finest_with
from skgranular._report.facts import LayerFacts, layer_facts


@dataclass(frozen=True)
class Report:
    """What a fitted pipeline holds, and the facts that follow; those are found when first read."""

    blocking: GranularBlocking
    layers: Sequence[Layer]
    patterns: Sequence[Pattern]
    node_support: np.ndarray | None = None
    node_data: Mapping[str, np.ndarray] = field(default_factory=dict)
    is_noise: bool = False  # whether blocks were forced on links that may be random

    @classmethod
    def of_blocks(cls, blocking: GranularBlocking) -> "Report":
        """Return the report of a fitted blocking, as one layer."""
        return cls(blocking, *Rules(max_layers=1).for_fit(blocking, None).analyse(blocking))

    @cached_property
    def network(self) -> ScoredGraph:
        return ScoredGraph.of(self.blocking, literal=False)

    @cached_property
    def best_connected(self) -> np.ndarray:
        """The nodes from the one with the most links, each counted by its weight's score."""
        network = self.network
        links = with_data(network.adjacency, network.scores)
        return np.lexsort((~network.counts, -(links.sum(axis=0) + links.sum(axis=1)).round(6)))

    @cached_property
    def facts(self) -> list[LayerFacts]:
        """The facts of each layer, finest first."""
        names = self.blocking.node_names_
        return layer_facts(self.network, names, self.best_connected, self.layers, self.patterns)

    def colors(self, position: int) -> list[str]:
        """Return the colours of a layer's blocks."""
        return block_colors(self.layers, position)

    def finest_with(self, most: int) -> int:
        """Return the position of the finest layer of at most so many blocks, or else the top's."""
        return finest_with(self.layers, most)

    def ancestors(self, position: int) -> np.ndarray:
        """Return the block of a layer that holds each block of layer 0."""
        return parents_of(self.layers[0], self.layers[position])

    @cached_property
    def block_order(self) -> np.ndarray:
        """Layer 0's blocks, in an order that keeps every coarser block together."""
        return np.lexsort([self.ancestors(position) for position in range(len(self.layers))])

    def spans(self, position: int, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where a layer's blocks start and how wide they are, from layer 0's widths."""
        ancestors, widths = self.ancestors(position)[self.block_order], widths[self.block_order]
        starts = np.cumsum(widths) - widths
        return starts[np.unique(ancestors, return_index=True)[1]], np.bincount(ancestors, widths)
