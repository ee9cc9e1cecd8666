"""Read multinet's .mpx: actors, and their links in several layers, which become relations."""

import csv
import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text.numbers import is_missing_mark, parse_number

_SECTIONS = ("version", "type", "layers", "actors", "vertices", "edges")
_OLDER_NAMES = {"nodes": "vertices", "networks": "layers"}
_NUMERIC = ("numeric", "double", "integer")
_FLAGS = ("directed", "undirected", "weighted", "unweighted", "loops", "no loops")
_COMMENT = re.compile(r"\s--")
_LAYER = "(layer)"  # an attribute's name that no file uses

Rows = list[tuple[int, list[str]]]
Layers = tuple[str, str]  # of a link's source and target


def read_mpx(data: bytes, request: Request) -> Listing:
    """Return the actors with their attributes, and the links. A layer is undirected by default."""
    sections = _sections(data.decode())
    is_multilayer = _is_multilayer(sections)
    declared = [cells for _, cells in sections.get("actor attributes", [])]
    nodes = {
        cells[0]: Node(line, cells[0], _values(declared, cells[1:]))
        for line, cells in sections.get("actors", [])
    }
    for line, cells in sections.get("vertices", []):
        nodes.setdefault(cells[0], Node(line, cells[0], {}))

    flags = dict(_layer_flags(cells) for _, cells in sections.get("layers", []))
    common, own = _link_attributes(sections.get("edge attributes", []))
    width, edges = 4 if is_multilayer else 3, []
    for line, cells in sections.get("edges", []):
        if len(cells) < width or not all(cells[:width]):
            raise ValueError(f"line {line} does not have both ends of a link and their layer.")
        source, target = cells[0], cells[2 if is_multilayer else 1]
        layers = (cells[1], cells[3]) if is_multilayer else (cells[2], cells[2])
        stated = flags.get(layers) or flags.get((layers[1], layers[0]), set())
        local, values = own.get(layers) or own.get((layers[1], layers[0]), []), cells[width:]
        # A weighted layer's links begin with a weight that is not declared.
        has_weight = "weighted" in stated and len(values) > len(local) + len(common)
        attributes = _values(chain([["weight", "numeric"]] * has_weight, local, common), values)
        attributes[_LAYER] = layers[0]
        edges.append(Edge(line, source, target, "directed" in stated, attributes))
        for end in (source, target):
            nodes.setdefault(end, Node(line, end, {}))
    return list_records(list(nodes.values()), edges, None, False, request, relation=_LAYER)


def _sections(text: str) -> dict[str, Rows]:
    """Return the rows under each heading. Those above any heading are links."""
    sections: dict[str, Rows] = {}
    current = "edges"
    for line, row in enumerate(map(str.strip, text.split("\n")), start=1):
        if row.startswith("#"):
            heading = re.match(r"#\s*(\w*(?: attributes)?)\s*(.*)", row.lower())
            current, row = heading.groups() if heading else ("", "")
            current = _OLDER_NAMES.get(current, current)
            if current not in _SECTIONS and not current.endswith(" attributes"):
                raise ValueError(f"line {line} begins the unknown section #{current.upper()}.")
        if row and not row.startswith("--"):
            try:
                cells = next(
                    csv.reader([_uncommented(row, current, sections)], skipinitialspace=True)
                )
            except csv.Error as error:
                raise ValueError(f"line {line} cannot be cut into cells: {error}.") from None
            sections.setdefault(current, []).append((line, [cell.strip() for cell in cells]))
    return sections


def _is_multilayer(sections: dict[str, Rows]) -> bool:
    return any(cells[0].lower() == "multilayer" for _, cells in sections.get("type", [])[:1])


def _uncommented(row: str, section: str, sections: dict[str, Rows]) -> str:
    """Cut off a comment. Two dashes before a row is complete are part of an actor's name."""
    before = _COMMENT.split(row, maxsplit=1)[0]
    needed = {"edges": 2 + _is_multilayer(sections), "actors": 1, "vertices": 1}.get(section, 0)
    return before if before.count(",") >= needed and before.count('"') % 2 == 0 else row


def _layer_flags(cells: list[str]) -> tuple[Layers, set[str]]:
    """Read "work,DIRECTED,LOOPS" or "work,home,DIRECTED"."""
    is_pair = len(cells) > 2 and cells[1].lower() not in _FLAGS
    return (cells[0], cells[is_pair]), {cell.lower() for cell in cells[1 + is_pair :]}


def _link_attributes(rows: Rows) -> tuple[list[list[str]], dict[Layers, list[list[str]]]]:
    """Return the names and types that all layers have, and those of each layer or pair of them."""
    common: list[list[str]] = []
    own: dict[Layers, list[list[str]]] = {}
    for _, cells in rows:
        if len(cells) > 2:
            own.setdefault((cells[0], cells[-3]), []).append(cells[-2:])
        else:
            common.append(cells)
    return common, own


def _values(declared: Iterable[list[str]], cells: list[str]) -> dict[str, Any]:
    values = {}
    for cell, names in zip(cells, declared, strict=False):
        if cell and not is_missing_mark(cell):
            values[names[0]] = parse_number(cell) if names[-1].lower() in _NUMERIC else cell
    return values
