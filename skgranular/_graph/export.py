"""From links and columns to a networkx graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import is_weightless, row_of_entries
from skgranular._graph.names import is_missing
from skgranular._graph.relations import Relations

if TYPE_CHECKING:
    import networkx as nx


def as_networkx(
    links: sp.csr_array,
    directed: bool,
    relations: Relations | None,
    names: np.ndarray,
    columns: Mapping[str, np.ndarray],
) -> nx.Graph:
    """Return a graph of the links, or a multigraph whose keys are the relations' names as text."""
    import networkx as nx

    if relations is None:
        graph = nx.DiGraph() if directed else nx.Graph()
        ends, weights = np.stack([row_of_entries(links), links.indices]), links.data
    else:
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        ends, weights = relations.ends, relations.weights
    graph.add_nodes_from(zip(names.tolist(), _attributes(columns, len(names)), strict=True))

    once = directed | (ends[0] < ends[1])
    sources, targets = names[ends[:, once]].tolist()
    values = np.where(is_weightless(weights), 0.0, weights)[once].tolist()
    if relations is not None:
        kinds = [relations.names[number] for number in relations.numbers[once].tolist()]
        for source, target, kind, value in zip(sources, targets, kinds, values, strict=True):
            graph.add_edge(source, target, key=str(kind), weight=value, relation=kind)
    elif (weights != 1).any():
        graph.add_weighted_edges_from(zip(sources, targets, values, strict=True))
    else:
        graph.add_edges_from(zip(sources, targets, strict=True))
    return graph


def _attributes(columns: Mapping[str, np.ndarray], n_nodes: int) -> list[dict[str, Any]]:
    """Return each node's values. A missing one is left out, as networkx's writers refuse None."""
    nodes: list[dict[str, Any]] = [{} for _ in range(n_nodes)]
    for key, column in columns.items():
        for node, value in zip(nodes, column.tolist(), strict=True):
            if isinstance(value, np.ndarray) or not is_missing(value):
                node[key] = value
    return nodes
