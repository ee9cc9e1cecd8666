"""Read GraphML. networkx's reader invents the nodes of stray edges, and drops nested ones."""

import re
from typing import Any

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.formats.xml_reader import TRUTH, Element, XmlReader
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text.numbers import is_number


def read_graphml(data: bytes, request: Request) -> Listing:
    """Return a file's first graph, nested ones included, with its nodes named by their ids."""
    reader = _Reader(data, request)
    label = None
    # igraph and yEd number their nodes, and keep the names in an attribute.
    if all(re.fullmatch(r"n\d+(::n\d+)*", node.id or "") for node in reader.nodes):
        present = {name for node in reader.nodes for name in node.attributes}
        label = next((name for name in ("name", "label") if name in present), None)
    elif _has_gephis_labels(reader.nodes):
        label = "label"
    return list_records(reader.nodes, reader.edges, label, reader.directed, request)


def _has_gephis_labels(nodes: list[Node]) -> bool:
    """Gephi numbers its nodes too. Labels that mostly recur are classes, and no names."""
    labels = [node.attributes.get("label") for node in nodes]
    is_named = all(isinstance(label, str) and not is_number(label) for label in labels)
    are_numbered = all((node.id or "").isdecimal() for node in nodes)
    return are_numbered and is_named and len(set(labels)) >= 0.8 * len(labels)


class _Reader(XmlReader):
    def __init__(self, data: bytes, request: Request) -> None:
        self.keys: dict[str, dict[str, str]] = {}
        super().__init__(data, request, "GraphML")

    def start(self, element: Element, parent: Element) -> None:
        tag, given = element.tag, element.given
        if tag == "key":
            self.keys[given.get("id", "")] = given
        elif tag == "graph" and parent.tag == "graphml":
            self.begin_graph(given.get("edgedefault", "").lower() == "directed")
        elif parent.tag != "graph" or self.n_graphs != 1:
            return
        elif tag == "node":
            self.nodes.append(Node(self.line, given.get("id"), element.gathered))
        elif tag == "edge":
            default = parent.given.get("edgedefault")
            directed = self.directed if default is None else default.lower() == "directed"
            one_way = TRUTH.get(given.get("directed", "").lower(), directed)
            ends = given.get("source"), given.get("target")
            self.edges.append(Edge(self.line, *ends, one_way, element.gathered))
        elif tag == "hyperedge":
            raise ValueError(f"line {self.line} has a hyperedge; a link has exactly two ends.")

    def end(self, element: Element, parent: Element) -> None:
        if element.tag == "data":
            key = element.given.get("key", "")
            self.store(self.keys.get(key, {"id": key}), element.text, parent.gathered)
        elif element.tag == "default":
            for owner, defaults in self.defaults.items():
                if parent.given.get("for", "all") in (owner, "all"):
                    self.store(parent.given, element.text, defaults)
        elif element.tag in ("NodeLabel", "Text"):  # yEd's, and yEd Live's
            owners = [owner for owner in self.open if owner.tag in ("node", "edge")]
            if owners and owners[-1].tag == "node":
                owners[-1].gathered.setdefault("label", element.text.strip())

    def store(self, key: dict[str, str], text: str, attributes: dict[str, Any]) -> None:
        name = key.get("attr.name", key.get("id", ""))
        if (value := self.convert(name, key.get("attr.type", "string"), text)) is not None:
            attributes[name] = value
