"""Read multinet's .mpx: actors, and their links in several layers, which become relations."""

import csv
import re
from typing import Any

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text.numbers import is_missing_mark, parse_number

_SECTIONS = ("version", "type", "layers", "actors", "vertices", "nodes", "edges")
_NUMERIC = ("numeric", "double", "integer")

Rows = list[tuple[int, list[str]]]


def read_mpx(data: bytes, request: Request) -> Listing:
    """Return the actors with their attributes, and the links. A layer is undirected by default."""
    sections = _sections(data.decode())
    is_multilayer = any(cells[0].lower() == "multilayer" for _, cells in sections.get("type", []))
    one_way = {
        cells[0]: "directed" in map(str.lower, cells[1:])
        for _, cells in sections.get("layers", [])
        if len(cells) < 3 or cells[1].lower().endswith("directed")
    }
    declared = [cells for _, cells in sections.get("actor attributes", [])]
    nodes = {
        cells[0]: Node(line, cells[0], _values(declared, cells[1:]))
        for line, cells in sections.get("actors", [])
    }
    for line, cells in (*sections.get("vertices", []), *sections.get("nodes", [])):
        nodes.setdefault(cells[0], Node(line, cells[0], {}))
    of_links, edges = [cells for _, cells in sections.get("edge attributes", [])], []
    for line, cells in sections.get("edges", []):
        width = 4 if is_multilayer else 3
        if len(cells) < width or not all(cells[:width]):
            raise ValueError(f"line {line} does not have both ends of a link and their layer.")
        source, target, layer = (cells[0], cells[2], cells[1]) if is_multilayer else cells[:3]
        own = [one[-2:] for one in of_links if len(one) == 2 or one[0] == layer]
        attributes = _values(own, cells[width:]) | {"layer": layer}
        edges.append(Edge(line, source, target, one_way.get(layer, False), attributes))
        for end in (source, target):
            nodes.setdefault(end, Node(line, end, {}))
    return list_records(list(nodes.values()), edges, None, False, request)


def _sections(text: str) -> dict[str, Rows]:
    """Return the rows under each heading. Those above any heading are links."""
    sections: dict[str, Rows] = {}
    current = "edges"
    for line, row in enumerate(map(str.strip, text.split("\n")), start=1):
        if row.startswith("#"):
            heading = re.match(r"#\s*(\w*(?: attributes)?)\s*(.*)", row.lower())
            current, row = heading.groups() if heading else ("", "")
            if current not in _SECTIONS and not current.endswith(" attributes"):
                raise ValueError(f"line {line} begins the unknown section #{current.upper()}.")
        if row and not row.startswith("--"):
            try:
                cells = next(csv.reader([row], skipinitialspace=True))
            except csv.Error as error:
                raise ValueError(f"line {line} cannot be cut into cells: {error}.") from None
            sections.setdefault(current, []).append((line, [cell.strip() for cell in cells]))
    return sections


def _values(declared: list[list[str]], cells: list[str]) -> dict[str, Any]:
    return {
        names[0]: parse_number(cell) if names[-1].lower() in _NUMERIC else cell
        for names, cell in zip(declared, cells, strict=False)
        if cell and not is_missing_mark(cell)
    }
