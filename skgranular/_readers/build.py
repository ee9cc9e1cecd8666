"""From a file's entries to a graph: its direction, and which entries are links."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph.graph import Graph, check_weights, graph_of_links, is_directed_list
from skgranular._graph.matrix import has_equal_reverses, select_links, stronger, symmetrize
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
    listing: Listing, directed: bool | None, binarize: float | None, weighted: bool
) -> tuple[Graph, SetAside]:
    """Return the graph. `directed` overrides what the file states."""
    unweighted = listing.weights is None or bool((listing.weights == 1).all())
    simple = (
        unweighted
        and not weighted
        and binarize is None
        and not isinstance(listing.one_way, np.ndarray)
    )
    sortable = simple and not listing.is_matrix and listing.ends.shape[1] >= pair_sort.LEAST_ROWS
    built, names = side_by_side(
        lambda: (
            _links_by_sorting(listing, directed)
            if sortable
            else _links_by_summing(listing, directed, binarize, weighted)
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
    listing: Listing, directed: bool | None, binarize: float | None, weighted: bool
) -> tuple[sp.csr_array, bool, SetAside]:
    n = len(listing.names)
    sources, targets = listing.ends.astype(np.int32)
    weights = np.ones(len(sources)) if listing.weights is None else listing.weights
    remedy = ", or binarize=t to count every weight above t as a link"
    check_weights(weights, weighted or binarize is not None, listing.place_of, remedy)
    has_weights = bool(((weights != 1) & (weights != 0)).any())
    if binarize is not None and binarize < 0 and not weighted:  # Only listed entries can be links.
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
    links, other = (
        select_links(part, binarize, drop_diagonal=False, weighted=weighted) for part in parts
    )
    n_listed = parts[0].nnz + parts[1].nnz * bool(directed)
    repeats = int(np.count_nonzero(keep)) - n_listed
    too_light += n_listed - links.nnz - other.nnz * bool(directed)
    if directed:
        links = stronger(links, symmetrize(other)) if other.nnz else links
        return links, True, SetAside(self_links, repeats, too_light, has_weights)

    both = stronger(links, other)
    reciprocated = 2 * links.nnz - both.nnz
    if directed is None and weighted and reciprocated == links.nnz:
        directed = not has_equal_reverses(links)
    elif directed is None and listing.is_matrix:
        directed = reciprocated < links.nnz
    elif directed is None and binarize is None:
        directed = 0 < reciprocated < links.nnz
    elif directed is None:  # The rows tell how a file was written; a threshold must not.
        directed = is_directed_list(parts[0], weighted)
    if not directed:
        links, repeats = both, repeats + reciprocated // 2 * (not listing.is_matrix)
    return links, directed, SetAside(self_links, repeats, too_light, has_weights)
