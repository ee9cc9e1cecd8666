"""Read node-link JSON, as networkx and d3 write it."""

import json
from typing import Any, TypeGuard

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.listing import Listing, Request


def read_node_link(data: bytes, request: Request) -> Listing:
    """Return the graph. Where the links' ends are no ids, they are places in the list of nodes."""
    try:
        whole = json.loads(data)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise ValueError("its JSON nests too deeply.") from None
    whole = whole if isinstance(whole, dict) else {}
    items, links = whole.get("nodes"), whole.get("links", whole.get("edges"))
    if not (_are_objects(items) and _are_objects(links)):
        raise ValueError(
            "it is JSON of another kind than node-link, which has a list of objects under 'nodes', "
            "and one under 'links' or 'edges'."
        )
    key = next((key for key in ("id", "name") if all(key in item for item in items)), None)
    ids = [str(place if key is None else item[key]) for place, item in enumerate(items)]
    ends: list[Any] = [link.get(end) for link in links for end in ("source", "target")]
    # d3 numbers its nodes by place, unless they have ids of that type.
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends) and (
        key != "id" or not set(map(str, ends)) <= set(ids)
    )
    ends = [ids[end] if are_places else None if end is None else str(end) for end in ends]
    directed = whole.get("directed") is True
    nodes = [Node(place + 1, ids[place], _plain(item, "id")) for place, item in enumerate(items)]
    edges = [
        Edge(
            place + 1,
            ends[2 * place],
            ends[2 * place + 1],
            directed,
            _plain(link, "source", "target"),
        )
        for place, link in enumerate(links)
    ]
    try:
        listing = list_records(nodes, edges, None, directed, request)
    except ValueError as error:  # JSON is often one line, so its objects are counted.
        raise ValueError(str(error).replace("line ", "object ", 1)) from None
    listing.place_of = lambda entry: f"link {entry + 1}"
    if "directed" not in whole:
        listing.one_way = None
    return listing


def _are_objects(items: Any) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(items, list) and all(isinstance(item, dict) for item in items)


def _plain(item: dict[str, Any], *used: str) -> dict[str, Any]:
    return {
        key: value
        for key, value in item.items()
        if key not in used and isinstance(value, str | int | float)
    }
