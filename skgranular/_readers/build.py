"""From a file's entries to a graph: its direction, and which entries are links."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.graph import Graph, graph_of_links, has_mixed_reciprocity
from skgranular._graph.matrix import select_links, symmetrize
from skgranular._readers.listing import Listing, as_text
from skgranular._readers.shortcuts import pair_sort
from skgranular._readers.shortcuts.entry_sums import sum_entries
from skgranular._readers.shortcuts.threads import side_by_side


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
    unweighted = listing.weights is None or bool((listing.weights == 1).all())
    simple = unweighted and binarize is None and not isinstance(listing.one_way, np.ndarray)
    sortable = simple and not listing.is_matrix and listing.ends.shape[1] >= pair_sort.LEAST_ROWS
    built, names = side_by_side(
        lambda: (
            _links_by_sorting(listing, directed)
            if sortable
            else _links_by_summing(listing, directed, binarize)
        ),
        lambda: as_text(listing.names) if listing.names_are_text else listing.names,
    )
    links, directed, set_aside = built
    return graph_of_links(links, names, directed, listing.node_data), set_aside


def _links_by_sorting(
    listing: Listing, directed: bool | None
) -> tuple[sp.csr_array, bool, SetAside]:
    pairs = pair_sort.sort_pairs(listing.ends, len(listing.names))
    if directed is None:
        mixed = pairs.n_pairs < pairs.n_arcs < 2 * pairs.n_pairs
        directed = mixed if listing.one_way is None else bool(listing.one_way)
    one_way = directed and listing.one_way is not False
    repeats = len(pairs.keys) - (pairs.n_arcs if directed else pairs.n_pairs)
    set_aside = SetAside(listing.ends.shape[1] - len(pairs.keys), repeats, 0, False)
    return pair_sort.pairs_to_matrix(pairs, one_way), directed, set_aside


def _links_by_summing(
    listing: Listing, directed: bool | None, binarize: float | None
) -> tuple[sp.csr_array, bool, SetAside]:
    n = len(listing.names)
    sources, targets = listing.ends.astype(np.int32)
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

    def summed(chosen: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> sp.csr_array:
        return sum_entries(chosen, rows, columns, weights, n)

    if directed:
        parts = summed(keep & ~two_way, sources, targets), summed(two_way, sources, targets)
    else:
        parts = side_by_side(
            lambda: summed(keep, sources, targets), lambda: summed(keep, targets, sources)
        )
    links, other = (select_links(part, binarize, drop_diagonal=False) for part in parts)
    n_listed = parts[0].nnz + parts[1].nnz * bool(directed)
    repeats = int(np.count_nonzero(keep)) - n_listed
    too_light += n_listed - links.nnz - other.nnz * bool(directed)
    if directed:
        links = links.maximum(symmetrize(other)) if other.nnz else links
        return links, True, SetAside(self_links, repeats, too_light, weighted)

    both = links.maximum(other)
    reciprocated = 2 * links.nnz - both.nnz
    if directed is None and listing.is_matrix:
        directed = reciprocated < links.nnz
    elif directed is None and binarize is None:
        directed = 0 < reciprocated < links.nnz
    elif directed is None:  # The rows tell how a file was written; a threshold must not.
        directed = has_mixed_reciprocity(parts[0])
    if not directed:
        links, repeats = both, repeats + reciprocated // 2 * (not listing.is_matrix)
    return links, directed, SetAside(self_links, repeats, too_light, weighted)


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
