"""A fitted pipeline's results, as its text, tables, pictures and page all read them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from skgranular._blocking.estimator import GranularBlocking, fitted_blocks
from skgranular._graph.matrix import with_data
from skgranular._graph.modes import apparent_modes
from skgranular._graph.relations import Relations
from skgranular._hierarchy.chances import layer_posterior
from skgranular._hierarchy.layer import Layer
from skgranular._inference.labels import majority_in
from skgranular._patterns.analysis import Rules
from skgranular._patterns.block_sums import ScoredGraph
from skgranular._patterns.pattern import Pattern, holds_merged
from skgranular._report.colors import block_colors, finest_with
from skgranular._report.distinctions import Distinction, find_distinctions, telling_attributes
from skgranular._report.doubts import Doubts, doubts_of
from skgranular._report.facts import LayerFacts, layer_facts
from skgranular._report.labels import find_label, shown_names
from skgranular._report.layout import Layout, lay_out
from skgranular._report.ordering import places_by_likeness

_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Report:
    """What a fitted pipeline holds, and the facts that follow; those are found when first read."""

    blocking: GranularBlocking
    layers: Sequence[Layer]
    all_patterns: Sequence[Pattern]  # with those that hold only in some relations
    node_support: np.ndarray | None = None
    node_data: Mapping[str, np.ndarray] = field(default_factory=dict)
    is_noise: bool = False  # whether the blocks were fitted to links that may be random
    main: int = 0  # the position of the main layer
    chosen_label: str | Literal[False] | None = None  # as the user gave it

    @classmethod
    def of_blocks(cls, blocking: GranularBlocking) -> "Report":
        """Return the report of a fitted blocking, as one layer."""
        return cls(blocking, *Rules(max_layers=1).for_fit(blocking, None).analyse(blocking))

    @cached_property
    def patterns(self) -> list[Pattern]:
        """The patterns of all the links together, which the facts bear out."""
        return list(filter(holds_merged, self.all_patterns))

    @cached_property
    def label(self) -> str | None:
        """The attribute that is shown in place of the nodes' ids."""
        return find_label(self.chosen_label, self.node_data, self.blocking.node_names_)

    @cached_property
    def names(self) -> np.ndarray:
        """What each node is shown as."""
        return shown_names(self.label, self.node_data, self.blocking.node_names_)

    @cached_property
    def relations(self) -> Relations | None:
        return fitted_blocks(self.blocking).relations

    def network_of(self, relation: Hashable | None) -> ScoredGraph:
        """Return one relation's graph, or for None that of all the links."""
        if relation is None:
            return self.network
        if self.relations is None:
            raise ValueError(f"relation={relation!r} was given, but the graph has no relations.")
        return self.network.of_relation(self.relations, self.relations.number_of(relation))

    @cached_property
    def network(self) -> ScoredGraph:
        return ScoredGraph.of(self.blocking, literal=False)

    @cached_property
    def sides(self) -> np.ndarray | None:
        """Each node's mode, as declared or as the links show it; -1 where they cannot."""
        network = self.network
        if network.modes is not None:
            return network.modes
        modes = apparent_modes(network.adjacency)
        # Among many pieces, which side is which would be arbitrary.
        if modes is None or network.piece_sizes().max() < _NEARLY_ALL * network.counts.sum():
            return None
        return np.where(network.counts, modes, -1)

    @cached_property
    def drawn_modes(self) -> np.ndarray | None:
        """The modes that pictures show: declared ones, or sides that the blocks keep apart."""
        if self.network.modes is not None or self.sides is None:
            return self.network.modes
        labels = self.layers[0].labels
        usual = majority_in(labels, self.sides.clip(0))[labels]
        is_kept_apart = (usual == self.sides)[self.sides >= 0].mean() >= _NEARLY_ALL
        return np.where(self.sides < 0, usual, self.sides) if is_kept_apart else None

    @cached_property
    def best_connected(self) -> np.ndarray:
        """The nodes from the one with the most links, each counted by its weight's score."""
        network = self.network
        links = with_data(network.adjacency, network.scores)
        return np.lexsort((~network.counts, -(links.sum(axis=0) + links.sum(axis=1)).round(6)))

    @cached_property
    def facts(self) -> list[LayerFacts]:
        """The facts of each layer, finest first."""
        order = self.best_connected
        return layer_facts(self.network, self.names, order, self.layers, self.patterns)

    @cached_property
    def distinctions(self) -> list[list[list[Distinction]]]:
        """For each block of each layer, the attributes that set it apart, the clearest first."""
        attributes = telling_attributes(self.node_data)
        return [find_distinctions(attributes, layer.labels) for layer in self.layers]

    @cached_property
    def doubts(self) -> Doubts:
        """How sure each node's block on the main layer is."""
        labels = self.layers[self.main].labels
        return doubts_of(layer_posterior(self.blocking, labels), labels)

    @cached_property
    def layout(self) -> Layout:
        """A place for each node, among the others of its block on the main layer."""
        network, labels = self.network, self.layers[self.main].labels
        ties = with_data(network.adjacency, network.scores)
        if network.weights is not None:
            ties = with_data(ties, ties.data * (network.weights > 0))
        if self.drawn_modes is not None and labels.max() == 1:
            labels = np.zeros_like(labels)  # Blocks that are only the modes are better seen mixed.
        return lay_out((ties + ties.T).tocsr(), labels)

    def colors(self, position: int) -> list[str]:
        """Return the colours of a layer's blocks."""
        return block_colors(self.layers, self.main, position)

    def finest_with(self, most: int) -> int:
        """Return the position of the finest layer of at most so many blocks, or else the top's."""
        return finest_with(self.layers, most)

    def ancestors(self, position: int) -> np.ndarray:
        """Return the block of a layer that each block of layer 0 is under, parent by parent."""
        ancestors = np.arange(self.layers[0].n_blocks)
        for below in self.facts[:position]:
            assert below.parents is not None
            ancestors = below.parents[ancestors]
        return ancestors

    @cached_property
    def block_order(self) -> np.ndarray:
        """Layer 0's blocks, with siblings together and those that link alike side by side."""
        return np.lexsort(
            [
                places_by_likeness(own.sums.mass, own.sizes)[self.ancestors(own.position)]
                for own in self.facts
            ]
        )

    def spans(self, position: int, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where a layer's blocks start and how wide they are, from layer 0's widths."""
        ancestors, widths = self.ancestors(position)[self.block_order], widths[self.block_order]
        starts = np.cumsum(widths) - widths
        return starts[np.unique(ancestors, return_index=True)[1]], np.bincount(ancestors, widths)
