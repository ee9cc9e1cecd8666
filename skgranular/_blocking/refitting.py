"""Fit a fitted graph again: under other parameters, or with some of its links hidden."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import clone

from skgranular._blocking.estimator import GranularBlocking, fitted_blocks, model_of
from skgranular._graph.graph import Graph, with_relations


def fitted_links(blocking: GranularBlocking) -> sp.csr_array:
    """Return the links that were fitted, with their weights if those were used."""
    model = model_of(blocking)
    return model.adjacency() if model.weights is None else model.weighted_adjacency()


def fit_again(
    blocking: GranularBlocking,
    links: sp.csr_array,
    groups: np.ndarray | None,
    guided: bool = False,
    **changes: Any,
) -> GranularBlocking:
    """Return a clone of `blocking`, with changed parameters, fitted on links among its nodes.

    If `guided`, it has the same attributes and fixed nodes.
    """
    modes, directed = model_of(blocking).modes, blocking.directed_
    node_data = None if modes is None else {"mode": modes}
    graph = Graph(links, directed=directed, node_data=node_data, weighted=blocking.weighted)
    fresh = clone(blocking).set_params(directed=directed, binarize=None, verbose=0, **changes)
    if not isinstance(fresh.init, str):  # A repeat from the same labels would only confirm them.
        fresh.set_params(init="spectral")
    fitted = fitted_blocks(blocking)
    graph = with_relations(graph, fitted.relations)
    if not guided or fitted.known is None:
        return fresh.fit(graph, blocks=groups)
    return fresh.fit(graph, blocks=groups, attributes=fitted.features, fixed=fitted.known["fixed"])
