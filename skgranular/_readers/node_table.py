"""A table of the nodes' attributes, matched to a graph by name."""

import csv
import io
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from skgranular._graph.frames import as_frame, has_index
from skgranular._graph.graph import Graph, with_node_data
from skgranular._graph.matrix import is_unlabelled
from skgranular._graph.names import as_names, first_repeat, match_rows
from skgranular._graph.node_data import as_column
from skgranular._graph.per_node import values_at
from skgranular._readers.listing import Request
from skgranular._readers.text import words
from skgranular._readers.text.decoding import as_utf8, unpacked
from skgranular._readers.text.numbers import is_missing_mark, parse_number

_NAME_COLUMNS = ("id", "name", "node", "label", "nodeid", "key")


def attach_nodes(graph: Graph, nodes: Any, request: Request) -> Graph:
    """Return the graph with the attributes of a frame or a file. Either may lack nodes."""
    if isinstance(nodes, str | os.PathLike) or hasattr(nodes, "read"):
        columns, index = _read_columns(nodes), None
    elif has_index(nodes):
        columns, index = (
            {key: as_column(nodes[key].tolist()) for key in nodes},
            as_names(nodes.index),
        )
    elif (frame := as_frame(nodes)) is not None:
        columns, index = {own.name: as_column(own.to_list()) for own in frame.iter_columns()}, None
    else:
        raise ValueError(f"nodes must be a path or a data frame, got a {type(nodes).__name__}.")
    key, rows = _match(graph.node_names, columns, index)
    places = np.full(graph.n_nodes, -1)
    places[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    if n_lacking := np.count_nonzero(places < 0):
        example = graph.node_names[places < 0][:1].tolist()[0]
        request.doubts.append(
            f"The table of nodes has no row for {n_lacking:,} node(s), such as {example!r}."
        )
    if n_strangers := np.count_nonzero(rows < 0):
        request.notes.append(
            f"{n_strangers:,} row(s) of the table of nodes are of no node in the network."
        )
    added = {
        str(name): values_at(_typed(own), places) for name, own in columns.items() if name != key
    }
    return with_node_data(graph, {**graph.node_data, **added})


def _match(
    names: np.ndarray, columns: dict[Any, np.ndarray], index: np.ndarray | None
) -> tuple[Any, np.ndarray]:
    """Return the column that names the most nodes, or None for the index, and each row's node."""
    keys = sorted(columns, key=lambda key: words.plain(str(key)) not in _NAME_COLUMNS)
    options = {key: as_names(columns[key].tolist()) for key in keys}
    if index is not None:  # Row numbers come last, as they may fit by accident.
        options = options | {None: index} if is_unlabelled(index) else {None: index} | options
    found = {
        key: match_rows(names, own)
        for key, own in options.items()
        if all(isinstance(v, Hashable) for v in own)
    }
    counts = {key: len(np.unique(rows[rows >= 0])) for key, rows in found.items()}
    is_named = any(
        count and words.plain(str(key)) in _NAME_COLUMNS for key, count in counts.items()
    )
    if is_named and index is not None and is_unlabelled(index):
        del counts[None]
    key = max(counts, key=counts.__getitem__, default=None)
    if not counts or 2 * counts[key] < min(len(found[key]), len(names)):
        raise ValueError(
            f"no column of the table of nodes holds their names, which are like "
            f"{names[:3].tolist()}."
        )
    if repeat := first_repeat(options[key][found[key] >= 0]):
        raise ValueError(f"the table of nodes has several rows for {repeat[0]!r}.")
    return key, found[key]


def _read_columns(source: Any) -> dict[Any, np.ndarray]:
    content = source.read() if hasattr(source, "read") else Path(source).expanduser().read_bytes()
    data = content.encode() if isinstance(content, str) else content
    lines = as_utf8(unpacked(data), None, Request()).decode().strip("\n")
    header = lines.partition("\n")[0]
    delimiter = max(",;\t|", key=header.count) if re.search("[,;\t|]", header) else " "
    rows = [
        [cell.strip() for cell in row]
        for row in csv.reader(io.StringIO(lines), delimiter=delimiter, skipinitialspace=True)
        if any(row)
    ]
    if len(rows) < 2:
        raise ValueError("the table of nodes needs a header and a row for each node.")
    rows = [row[:-1] if delimiter == " " and not row[-1] else row for row in rows]
    if len(set(rows[0])) < len(rows[0]):
        raise ValueError(
            "the table of nodes has two columns of one name; its first row must be a header."
        )
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"row {number + 1} of the table of nodes has {len(row)} cells, but its header "
                f"has {len(rows[0])}."
            )
    return {name: np.array(cells, dtype=object) for name, *cells in zip(*rows, strict=True)}


def _typed(column: np.ndarray) -> np.ndarray:
    """Return a column of text as numbers if all of it is, and with None for the gaps."""
    if column.dtype != object or not all(isinstance(cell, str) for cell in column):
        return column
    cells = [None if not cell or is_missing_mark(cell) else cell for cell in column]
    if not all(
        cell is None or re.fullmatch(r"[-+]?(0|[1-9]\d*)([.,]\d+)?([eE][-+]?\d+)?", cell)
        for cell in cells
    ):
        return as_column(cells)
    return as_column(
        [
            cell
            and (int(cell) if cell.lstrip("-").isdigit() and len(cell) < 19 else parse_number(cell))
            for cell in cells
        ]
    )
