"""Nodes and edges with attributes, as GML and GraphML list them."""

from typing import Any, NamedTuple

import numpy as np

from skgranular._graph.node_data import attribute_columns
from skgranular._readers.listing import Listing, distinct_names, on_lines
from skgranular._readers.text.numbers import parse_number


class Node(NamedTuple):
    line: int
    id: Any
    attributes: dict[str, Any]


class Edge(NamedTuple):
    line: int
    source: Any
    target: Any
    one_way: bool
    attributes: dict[str, Any]


def list_records(
    nodes: list[Node], edges: list[Edge], label: str | None, directed: bool
) -> Listing:
    """Return the listing. Nodes are named by the attribute `label`, or else by their ids."""
    rows: dict[Any, int] = {}
    for node in nodes:
        if node.id is None or node.id in rows:
            raise ValueError(f"line {node.line} has a node whose id is missing or repeated.")
        rows[node.id] = len(rows)
    if not rows:
        raise ValueError("it has no nodes.")
    for edge in edges:
        for end in (edge.source, edge.target):
            if end not in rows:
                which = "an end missing" if end is None else f"the end {end!r}, which is no node"
                raise ValueError(f"line {edge.line} has an edge with {which}.")
    labels = [node.attributes.get(label or "") for node in nodes]
    texts = [str(i if text in (None, "") else text) for text, i in zip(labels, rows, strict=True)]
    return Listing(
        distinct_names(texts, list(rows)),
        np.array([[rows[e.source] for e in edges], [rows[e.target] for e in edges]], dtype=np.intp),
        np.array([_weight(edge) for edge in edges]),
        np.array([edge.one_way for edge in edges]) if edges else directed,
        node_data=attribute_columns([node.attributes for node in nodes]),
        place_of=on_lines([edge.line for edge in edges]),
    )


def _weight(edge: Edge) -> float:
    by_name = {name.lower(): value for name, value in edge.attributes.items()}
    weight = by_name.get("weight", by_name.get("value", 1))
    number = parse_number(str(weight).strip())
    if number is None and "weight" in by_name:
        raise ValueError(f"line {edge.line} has the weight {weight!r}, which is not a number.")
    return 1.0 if number is None else number
