"""What a search minimises: the cost of the blocks, or of one more layer above them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from skgranular._inference.labels import parents_in
from skgranular._inference.logarithms import LOG_FACTORIALS
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost import between_blocks, weights
from skgranular._inference.mdl.cost.between_blocks import expected_counts
from skgranular._inference.mdl.cost.exact import Data, Layers, counts_cost, layers_cost, links_cost
from skgranular._inference.mdl.cost.prior import Hyperparameters, Prior
from skgranular._inference.mdl.network import TOTAL, Network, as_members


class Objective(Protocol):
    network: Network  # whose nodes are partitioned
    corrected: bool
    granularity: float
    simple: bool  # whether no pair of members links twice
    class_prior: np.ndarray  # as the last partition that was costed had it
    guesses: Sequence[
        Hyperparameters
    ]  # where the hyperparameters of the next partition are looked for

    def cost(self, partition: "Partition") -> float: ...


class Partition:
    """Labels without gaps, the layers above them, and what follows; that is computed when asked."""

    def __init__(
        self,
        objective: Objective,
        labels: np.ndarray,
        hierarchy: Sequence[np.ndarray] = (),
        blocks: Network | None = None,
    ) -> None:
        self.objective, self.labels, self.hierarchy = objective, labels, list(hierarchy)
        self.blocks = contract(objective.network, labels) if blocks is None else blocks
        self.n_blocks = self.blocks.n_nodes
        # Before Python 3.12, cached_property would make threads wait for each other.
        self._cost: float | None = None
        self._layers: Layers | None = None
        self._prior: Prior | None = None

    def under(self, hierarchy: Sequence[np.ndarray]) -> "Partition":
        """Return the same blocks under other layers."""
        return Partition(self.objective, self.labels, hierarchy, self.blocks)

    def merged(self, hosts: np.ndarray) -> "Partition":
        """Return the partition in which blocks with the same host, and so parent, are one."""
        if hosts.max() + 1 == self.n_blocks:
            return self
        hierarchy = self.hierarchy and [parents_in(hosts, self.hierarchy[0]), *self.hierarchy[1:]]
        return Partition(
            self.objective, hosts[self.labels], hierarchy, contract(self.blocks, hosts)
        )

    @property
    def cost(self) -> float:
        if self._cost is None:
            self._cost = float(self.objective.cost(self))
        return self._cost

    @property
    def layers(self) -> Layers:
        if self._layers is None:
            objective = self.objective
            self._layers = layers_cost(
                self.blocks, self.hierarchy, objective.granularity, objective.guesses
            )
            objective.guesses = self._layers.hyperparameters
        return self._layers

    @property
    def prior(self) -> Prior:
        if self._prior is None:
            self._prior = self._learn_prior()
        return self._prior

    def _learn_prior(self) -> Prior:
        objective = self.objective
        parents = self.hierarchy[0] if self.hierarchy else np.zeros(self.n_blocks, dtype=np.uint32)
        if self._layers is not None:
            above, hyperparameters = self._layers.above, self._layers.hyperparameters[0]
        else:
            above = contract(as_members(self.blocks), parents)
            hyperparameters = counts_cost(self.blocks, parents, above, objective.guesses[0])[1]
            objective.guesses = [hyperparameters, *objective.guesses[1:]]
        return Prior(
            objective.corrected,
            objective.simple,
            objective.granularity,
            hyperparameters,
            parents,
            *between_blocks.learn(above, hyperparameters.concentration),
            objective.class_prior,
            float(objective.class_prior.sum()) / (int(self.blocks.modes.max()) + 1),
            weights.learn(self.blocks),
            LOG_FACTORIALS,
        )


class OfBlocks:
    """The whole description length, for partitions of the nodes or of inseparable `groups`."""

    simple = True

    def __init__(
        self, data: Data, groups: np.ndarray | None, corrected: bool, granularity: float
    ) -> None:
        self.data, self.groups = data, groups
        self.network = data.nodes if groups is None else contract(data.nodes, groups)
        self.corrected, self.granularity = corrected, granularity
        self.guesses: Sequence[Hyperparameters] = [Hyperparameters()]
        self.class_prior = np.empty(0)

    def cost(self, partition: Partition) -> float:
        labels = partition.labels if self.groups is None else partition.labels[self.groups]
        cost, self.class_prior = links_cost(self.data, self.corrected, labels, partition.blocks)
        return cost + partition.layers.cost


class OfLayer:
    """The cost of some blocks and one layer above them, for partitions of the blocks.

    Moves and merges see the blocks as the nodes of a graph. The code learns from a cell as it
    goes, so a large count tells the layer above less than its size. `tempered` counts say better
    whether a merge pays; the counts as they are say better which merge comes first.
    """

    corrected, simple = True, False

    def __init__(self, blocks: Network, granularity: float, tempered: bool) -> None:
        self.blocks, self.granularity = blocks, granularity
        self.guesses: Sequence[Hyperparameters] = [Hyperparameters()]
        self.class_prior = np.empty(0)
        flat = np.zeros(blocks.n_nodes, dtype=np.uint32)
        self.flat = layers_cost(blocks, [], granularity)
        self._hyperparameters = self.flat.hyperparameters
        if blocks.scores.shape[1]:
            blocks = blocks._replace(scores=weights.exact(blocks, flat)[1])
        self.network = as_members(self._temper(blocks, flat) if tempered else blocks)

    def _temper(self, blocks: Network, flat: np.ndarray) -> Network:
        prior = np.abs(expected_counts(blocks, flat, self.flat.above))
        prior = 1 + max(2 * self.flat.hyperparameters[0].concentration, 1) * prior
        # About how many of a cell's links the prior, and not its earlier links, accounts for.
        counts = np.rint(1 + prior * np.log((prior + blocks.counts - 0.5) / (prior + 0.5)) + 1e-6)
        half_edges = np.zeros_like(blocks.half_edges)
        by_row = np.diff(np.append(0, counts.cumsum())[blocks.indptr])
        half_edges[:, :, TOTAL] = by_row.reshape(blocks.n_nodes, -1)
        return blocks._replace(counts=counts.astype(np.uint32), half_edges=half_edges)

    def cost(self, partition: Partition) -> float:
        if partition.n_blocks == self.blocks.modes.max() + 1:
            return self.flat.cost
        layers = layers_cost(
            self.blocks, [partition.labels], self.granularity, self._hyperparameters
        )
        self._hyperparameters = layers.hyperparameters
        return layers.cost
