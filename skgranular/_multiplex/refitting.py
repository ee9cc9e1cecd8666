"""Fit a fitted graph again: under other parameters, or with some of its links hidden."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import clone

from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._graph.graph import Graph
from skgranular._multiplex.ties import has_links


def fitted_links(blocking: GranularBlocking) -> sp.csr_array:
    """Return the links that were fitted, with their weights if those were used."""
    model = model_of(blocking)
    return model.adjacency() if model.weights is None else model.weighted_adjacency()


def fit_again(
    blocking: GranularBlocking, links: sp.csr_array, groups: np.ndarray | None, **changes: Any
) -> GranularBlocking:
    """Return a clone of `blocking`, with changed parameters, fitted on links among its nodes."""
    modes, directed = model_of(blocking).modes, blocking.directed_
    node_data = None if modes is None else {"mode": modes}
    graph = Graph(links, directed=directed, node_data=node_data, weighted=blocking.weighted)
    fresh = clone(blocking).set_params(directed=directed, binarize=None, verbose=0, **changes)
    return fresh.fit(graph, blocks=groups)


@contextmanager
def quietly() -> Iterator[None]:
    """Keep further fits from repeating the warnings of the user's own."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def may_be_noise(blocking: GranularBlocking) -> bool:
    """Whether the parameters forced blocks on a graph in which the description length sees none.

    A search fits blocks to any links, so a test of their couplings on those same links is no
    test. The description length is one, as it pays for choosing the blocks.
    """
    is_free = isinstance(blocking.n_blocks, str) and blocking.min_blocks == 1
    if blocking.n_blocks_ == 1 or (is_free and blocking.granularity >= 1):
        return False
    model, links = model_of(blocking), fitted_links(blocking)
    # What is known without a search: who has links at all, and the modes.
    linked = has_links(blocking)
    given = linked * (1 if model.modes is None else 1 + model.modes.astype(np.intp))
    free = {"min_blocks": 1, "max_blocks": None, "granularity": 1.0, "random_state": 0}
    with quietly():
        if blocking.granularity >= 1:
            without = [np.zeros_like(given) if model.modes is None else model.modes]
            without += [given] * (not linked.all())
            costs = [
                fit_again(blocking, links, labels, n_blocks=len(np.unique(labels)), **free).cost_
                for labels in without
            ]
            if blocking.cost_ < min(costs) - 1e-6:
                return False
        found = fit_again(blocking, links, None, n_blocks="auto", **free).labels_
    return len(np.unique(found[linked])) <= len(np.unique(given[linked]))
