"""Read GraphML. networkx's reader invents the nodes of stray edges, and drops nested ones."""

import re
from typing import Any
from xml.parsers import expat

from skgranular._readers.limits import check_depth
from skgranular._readers.listing import Listing, Request
from skgranular._readers.records import Edge, Node, list_records

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_CONVERTERS: dict[str, Any] = {
    **dict.fromkeys(("int", "long", "integer"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: _TRUTH[text.strip().lower()],
}


def read_graphml(data: bytes, request: Request) -> Listing:
    """Return a file's first graph, nested ones included, with its nodes named by their ids."""
    reader = _Reader(request)
    try:
        reader.parser.Parse(data, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise ValueError(f"line {error.lineno} is not well-formed XML: {reason}.") from None
    if not reader.n_graphs:
        raise ValueError("it has no <graph>, so it is not GraphML.")
    label = None
    # igraph and yEd number their nodes, and keep the names in an attribute.
    if all(re.fullmatch(r"n\d+(::n\d+)*", node.id or "") for node in reader.nodes):
        present = {name for node in reader.nodes for name in node.attributes}
        label = next((name for name in ("name", "label") if name in present), None)
    return list_records(reader.nodes, reader.edges, label, reader.directed)


class _Reader:
    """Collects nodes and edges as expat meets them. It opens nothing but the given bytes."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.parser = expat.ParserCreate("utf-8", " ")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.EntityDeclHandler = self.refuse_entity
        self.text: list[str] = []
        self.parser.CharacterDataHandler = self.text.append
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.keys: dict[str, dict[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        # Each open element's tag, its XML attributes, and the data that it has gathered.
        self.open: list[tuple[str, dict[str, str], dict[str, Any]]] = []
        self.n_graphs, self.directed = 0, False

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber

    def refuse_entity(self, *_: object) -> None:
        raise ValueError(f"line {self.line} declares an XML entity; the limit on those is 0.")

    def start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        parent = self.open[-1][0] if self.open else None
        gathered = dict(self.defaults.get(tag, {}))
        self.open.append((tag, given, gathered))
        check_depth(len(self.open), self.line)
        self.text.clear()
        if tag == "key":
            self.keys[given.get("id", "")] = given
        elif tag == "graph" and parent == "graphml":
            self.n_graphs += 1
            if self.n_graphs == 1:
                self.directed = given.get("edgedefault", "").lower() == "directed"
            else:
                self.request.doubts.append(
                    f"Only its first graph was read; another is on line {self.line}."
                )
        elif parent != "graph" or self.n_graphs != 1:
            return
        elif tag == "node":
            self.nodes.append(Node(self.line, given.get("id"), gathered))
        elif tag == "edge":
            default = self.open[-2][1].get("edgedefault")
            directed = self.directed if default is None else default.lower() == "directed"
            one_way = _TRUTH.get(given.get("directed", "").lower(), directed)
            self.edges.append(
                Edge(self.line, given.get("source"), given.get("target"), one_way, gathered)
            )
        elif tag == "hyperedge":
            raise ValueError(f"line {self.line} has a hyperedge; a link has exactly two ends.")

    def end(self, _: str) -> None:
        tag, given, _gathered = self.open.pop()
        text = "".join(self.text)
        self.text.clear()
        if not text.strip() or not self.open:
            return
        if tag == "data":
            self.store(
                {"id": given.get("key", "")} | self.keys.get(given.get("key", ""), {}),
                text,
                self.open[-1][2],
            )
        elif tag == "default":
            key = self.open[-1][1]
            for owner, defaults in self.defaults.items():
                if key.get("for", "all") in (owner, "all"):
                    self.store(key, text, defaults)
        elif tag == "NodeLabel":  # yEd's
            for owner, _given, gathered in reversed(self.open):
                if owner == "node":
                    gathered.setdefault("label", text.strip())
                    break

    def store(self, key: dict[str, str], text: str, attributes: dict[str, Any]) -> None:
        name, kind = key.get("attr.name", key.get("id", "")), key.get("attr.type", "string")
        try:
            attributes[name] = _CONVERTERS.get(kind, str)(text)
        except (ValueError, KeyError):
            raise ValueError(
                f"line {self.line} gives {name!r} the value {text!r}, which is no {kind}."
            ) from None
