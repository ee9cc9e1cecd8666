"""What a file lists, and the graph that it makes."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph import Graph, graph_of_links, two_mode_nodes
from skgranular._matrix import select_links, symmetrize, with_data
from skgranular._names import as_names


@dataclass(frozen=True)
class Request:
    """What the caller said about a file, and where a reader leaves remarks on how it read it."""

    binarize: float | None = None
    header: bool | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # These become warnings.


@dataclass
class Listing:
    """A file's nodes, and its m entries between them."""

    names: np.ndarray
    ends: np.ndarray  # (2, m) row numbers
    weights: np.ndarray | None = None  # (m,); None when all are 1
    # Whether each entry, or all, is stated to run one way. None when the file does not say.
    one_way: np.ndarray | bool | None = None
    is_matrix: bool = False
    node_data: dict[str, np.ndarray] = field(default_factory=dict)
    place_of: Callable[[int], str] = lambda entry: f"entry {entry + 1}"


class SetAside(NamedTuple):
    """What a file held that a binary graph does not."""

    self_links: int
    repeats: int
    too_light: int
    weighted: bool


def build_graph(
    listing: Listing, directed: bool | None, binarize: float | None
) -> tuple[Graph, SetAside]:
    """Return the graph. `directed` overrides what the file states."""
    n, (sources, targets) = len(listing.names), listing.ends
    weights = _checked_weights(listing, binarize)
    weighted = bool(((weights != 1) & (weights != 0)).any())
    if binarize is not None and binarize < 0:  # Only listed entries can be links.
        weights, binarize = 1.0 * (weights > binarize), None
    distinct = sources != targets
    keep = distinct & (weights != 0)
    self_links = int(np.count_nonzero(~distinct & (weights != 0)))
    too_light = len(keep) - int(np.count_nonzero(keep)) - self_links

    stated = listing.one_way
    if isinstance(stated, np.ndarray):
        two_way, stated = keep & ~stated, bool(stated.any())
    else:
        two_way = keep & (stated is False)
    directed = stated if directed is None else directed

    def summed(chosen: np.ndarray) -> sp.csr_array:
        entries = slice(None) if chosen.all() else chosen
        return sp.csr_array((weights[entries], (sources[entries], targets[entries])), shape=(n, n))

    parts = [summed(keep & ~two_way), summed(two_way)] if directed else [summed(keep)]
    repeats = int(np.count_nonzero(keep)) - sum(part.nnz for part in parts)
    kept = [select_links(part, binarize, drop_diagonal=False) for part in parts]
    too_light += sum(part.nnz for part in parts) - sum(part.nnz for part in kept)
    links = kept[0]
    if directed:
        links = links.maximum(symmetrize(kept[1])) if kept[1].nnz else links
    else:
        both = symmetrize(links)
        reciprocated = 2 * links.nnz - both.nnz
        if directed is None:
            if binarize is not None and not listing.is_matrix:
                # The rows tell how the file was written; the threshold should not change that.
                listed = with_data(parts[0])
                directed = 0 < 2 * listed.nnz - symmetrize(listed).nnz < listed.nnz
            else:
                directed = reciprocated < links.nnz and (listing.is_matrix or reciprocated > 0)
        if not directed:
            links, repeats = both, repeats + reciprocated // 2 * (not listing.is_matrix)
    graph = graph_of_links(links, listing.names, directed, listing.node_data)
    return graph, SetAside(self_links, repeats, too_light, weighted)


def _checked_weights(listing: Listing, binarize: float | None) -> np.ndarray:
    weights = listing.weights
    if weights is None:
        return np.ones(listing.ends.shape[1])
    if not np.isfinite(weights).all():
        place = listing.place_of(int(np.isfinite(weights).argmin()))
        raise ValueError(f"{place} has a weight that is not a finite number.")
    if binarize is None and (weights < 0).any():
        entry = int((weights < 0).argmax())
        raise ValueError(
            f"{listing.place_of(entry)} has the negative weight {weights[entry]:g}. "
            "Set binarize to t to count every weight above t as a link."
        )
    return weights


def on_lines(lines: Sequence[int] | np.ndarray) -> Callable[[int], str]:
    """Return a `Listing.place_of` for entries that stand on these lines."""
    return lambda entry: f"line {lines[entry]}"


def two_mode(listing: Listing, rows: Sequence[Any], columns: Sequence[Any]) -> Listing:
    """Make the targets a second set of nodes, after the sources, as `from_biadjacency` does."""
    listing.names, mode = two_mode_nodes(list(rows), list(columns))
    listing.ends = listing.ends + np.array([[0], [len(rows)]])
    listing.node_data, listing.one_way = {"mode": mode}, None
    listing.is_matrix = False  # No link has a reverse, so by an edge list's rule it is undirected.
    return listing


def distinct_names(labels: Sequence[str], ids: Sequence[Any]) -> np.ndarray:
    """Return the labels, each followed by its id wherever two nodes share one."""
    names = list(labels)
    while len(counts := Counter(names)) < len(names):
        names = [
            f"{name} ({i})" if counts[name] > 1 else name
            for name, i in zip(names, ids, strict=True)
        ]
    return as_names(names)


def attribute_columns(nodes: Sequence[dict[str, Any]]) -> dict[str, np.ndarray]:
    """Return each attribute as an array, with NaN for a missing number and None for the rest."""
    columns = {}
    for key in dict.fromkeys(key for node in nodes for key in node):
        values = [node.get(key) for node in nodes]
        kinds = set(map(type, values))
        if kinds in ({int}, {bool}):
            columns[key] = np.array(values)
        elif kinds <= {int, float, type(None)}:
            columns[key] = np.array([math.nan if value is None else value for value in values])
        else:
            columns[key] = np.fromiter(values, dtype=object, count=len(values))
    return columns
