"""The fitted graph with what was found, for networkx and for Gephi."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from skgranular._blocking.estimator import fitted_blocks
from skgranular._graph.export import as_networkx
from skgranular._graph.names import as_names, first_repeat, is_missing
from skgranular._report.report import Report
from skgranular._report.tables import Columns, node_columns

if TYPE_CHECKING:
    import networkx as nx

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# networkx's writer takes these attributes for parts of the format.
_RESERVED = ("id", "label", "pid", "start", "end", "viz", "spells", "parents", "slices", "key")
_GEPHI_UNITS = 20  # for each of the layout's, so that nodes get the sizes that Gephi gives its own


def fitted_networkx(report: Report) -> nx.Graph:
    """Return the graph, with each node's row of the table and its position."""
    columns = node_columns(report)
    for key, values in zip("xy", report.layout.points.T, strict=True):
        while key in columns:  # The graph's own attributes keep their names.
            key = f"fitted_{key}"
        columns[key] = values
    return _graph_of(report, report.blocking.node_names_, columns)


def _graph_of(report: Report, names: np.ndarray, columns: Columns) -> nx.Graph:
    fitted = fitted_blocks(report.blocking)
    return as_networkx(fitted.given_links(), fitted.directed, fitted.relations, names, columns)


def write_gexf(report: Report, path: Path) -> None:
    """Write a file that Gephi opens labelled, coloured by block and laid out."""
    import networkx as nx

    ids = as_names(map(_as_text, report.blocking.node_names_.tolist()))
    if first_repeat(ids):  # such as 1 and "1"
        ids = np.arange(len(ids))
    columns = {"label": as_names(map(_as_text, report.names.tolist()))}
    for key, values in node_columns(report).items():
        key = _as_text(key)
        while key in columns or key in _RESERVED:
            key = f"node_{key}"
        columns[key] = _of_one_type(values)
    graph = _graph_of(report, ids, columns)

    colors = [
        dict(zip("rgb", bytes.fromhex(color[1:]), strict=True)) | {"a": 1.0}
        for color in report.colors(report.main)
    ]
    places = _GEPHI_UNITS * np.column_stack([report.layout.points, report.layout.radii])
    blocks = report.layers[report.main].labels.tolist()
    for node, (x, y, size), block in zip(graph, places.round(2).tolist(), blocks, strict=True):
        position = {"x": x, "y": y, "z": 0.0}
        graph.nodes[node]["viz"] = {"color": colors[block], "position": position, "size": size}
    if graph.is_multigraph():  # Gephi keeps parallel edges apart by their label.
        for source, target, key, edge in list(graph.edges(keys=True, data=True)):
            graph.remove_edge(source, target, key)
            name = _as_text(key)
            graph.add_edge(source, target, weight=edge["weight"], relation=name, label=name)
    with path.open("wb") as stream:
        nx.write_gexf(graph, stream)


def _as_text(value: object) -> str:
    return _NOT_IN_XML.sub("\ufffd", str(value))


def _of_one_type(values: np.ndarray) -> np.ndarray:
    """Return a column as numbers or as text, as GEXF declares one type for it."""
    if values.dtype.kind in "biuf":
        return values
    return as_names(
        _as_text(value) if isinstance(value, np.ndarray) or not is_missing(value) else None
        for value in values.tolist()
    )
