"""Read GML. networkx's reader refuses repeated edges, repeated labels and non-ASCII text."""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.limits import check_depth
from skgranular._readers.listing import Listing, Request

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]\n"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_ENTITY = re.compile(r"&#?\w+;")


class _Item(NamedTuple):
    key: str
    value: Any  # a list of items, a string or a number
    line: int


def read_gml(data: bytes, request: Request) -> Listing:
    """Return a file's first graph, with its nodes named by their labels."""
    graphs = list(_lists(_parse(data.decode()), "graph"))
    if not graphs:
        raise ValueError("it has no 'graph [ ... ]', so it is not GML.")
    if len(graphs) > 1:
        request.doubt_another_graph(graphs[1].line)
    items = graphs[0].value
    stated = _attributes(graphs[0]).get("directed", 0)
    if str(stated) not in ("0", "1"):
        line = next(item.line for item in items if item.key == "directed")
        raise ValueError(f"line {line} has 'directed {stated}', where 0 or 1 is expected.")
    directed = str(stated) == "1"
    nodes, edges = [], []
    for item in _lists(items, "node"):
        attributes = _attributes(item)
        nodes.append(Node(item.line, _identifier(attributes, "id"), attributes))
    for item in _lists(items, "edge"):
        attributes = _attributes(item)
        ends = _identifier(attributes, "source"), _identifier(attributes, "target")
        own = str(attributes.pop("directed", ""))  # Gephi's mixed graphs say it for each edge.
        edges.append(Edge(item.line, *ends, {"0": False, "1": True}.get(own, directed), attributes))
    label = "label" if any("label" in node.attributes for node in nodes) else "name"
    return list_records(nodes, edges, label, directed, request)


def _lists(items: list[_Item], key: str) -> Iterator[_Item]:
    for item in items:
        if item.key.lower() == key:
            if not isinstance(item.value, list):
                raise ValueError(f"line {item.line} has a {key} without [ ... ].")
            yield item


def _attributes(item: _Item) -> dict[str, Any]:
    attributes: dict[str, Any] = {}
    for key, value, line in item.value:
        if key in attributes and key in ("id", "source", "target"):
            raise ValueError(f"line {line} gives one {item.key} a second {key}.")
        if not isinstance(value, list):
            attributes[key] = value
    return attributes


def _identifier(attributes: dict[str, Any], key: str) -> str | None:
    return str(attributes.pop(key)) if key in attributes else None


def _parse(text: str) -> list[_Item]:
    stack = [_Item("file", [], 1)]
    key, line = None, 1
    for token in _TOKEN.findall(text):
        if token[0] in "\n#":
            pass
        elif token == '"':
            raise ValueError(f"line {line} opens a quote that is never closed.")
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = _Item(token, None, line)
        elif key is None or token == "]":
            raise ValueError(
                f"line {line} has {token[:40]!r} where a {'value' if key else 'key'} is expected."
            )
        else:
            item, key = key._replace(value=[] if token == "[" else _value(token, key.key)), None
            stack[-1].value.append(item)
            if token == "[":
                stack.append(item)
                check_depth(len(stack), line)
        line += token.count("\n")
    if unfinished := key or (len(stack) > 1 and stack[-1]):
        raise ValueError(f"line {unfinished.line} begins a {unfinished.key!r} that never ends.")
    return stack[0].value


def _value(token: str, key: str) -> Any:
    if token[0] == '"':
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    if key != "label":
        for kind in (int, float):
            try:
                return kind(token)
            except ValueError:
                continue
    return token
