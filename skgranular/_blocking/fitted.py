"""All that a fit of `GranularBlocking` has found, for the folders above to read."""

from typing import Any, NamedTuple

import numpy as np

from skgranular._blocking.model import BlockModel
from skgranular._blocking.new_nodes import row_log_likelihoods
from skgranular._blocking.rows import NewRows, TrainingGraph, read_new_rows


class FittedBlocks(NamedTuple):
    """A fitted model, its layers, and what it takes to read new rows as the graph was read."""

    model: BlockModel
    parents: list[np.ndarray]  # for each layer that the cost counts, the parents of its blocks
    names: np.ndarray
    fingerprints: np.ndarray
    directed: bool
    binarize: float | None

    def read_rows(self, X: Any, incoming: Any = None) -> NewRows:
        """Check and read the arguments of a prediction."""
        graph = TrainingGraph(
            self.model.weighted_adjacency(),
            self.names,
            self.fingerprints,
            self.directed,
            self.binarize,
            self.model.weights is not None,
        )
        return read_new_rows(X, incoming, graph)

    def log_joint(self, rows: NewRows) -> np.ndarray:
        """Return the (m, K) log-probabilities of being in each block and having these links."""
        model = self.model
        joint = np.log(model.sizes / len(model.labels)) + row_log_likelihoods(model, rows.outgoing)
        if rows.incoming is not None:
            joint += row_log_likelihoods(model.reversed(), rows.incoming)
        return joint
