"""What a graph and its blocks say about a pair of nodes that is not linked in it."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import kernel
from skgranular._blocking.link_rates import link_rates
from skgranular._blocking.model import BlockModel

Lists = tuple[np.ndarray, np.ndarray]  # the indptr and indices of a CSR matrix


class Neighbours(NamedTuple):
    """A graph's adjacency lists. All three are the same arrays if it is undirected."""

    outgoing: Lists
    incoming: Lists
    either: Lists


def neighbours_of(adjacency: sp.csr_array, directed: bool) -> Neighbours:
    """Return the adjacency lists of a binary matrix."""

    def lists(matrix: sp.csr_array) -> Lists:
        return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)

    if not directed:
        return Neighbours(*[lists(adjacency)] * 3)
    turned = adjacency.T.tocsr()
    return Neighbours(lists(adjacency), lists(turned), lists(adjacency + turned))


def block_feature(model: BlockModel, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the log of each pair's rate of linking under a block model."""
    floor = 1e-3 * (len(model.indices) + 1) / len(model.labels) ** 2
    return np.log(link_rates(model, sources, targets).clip(max=5) + floor)


def local_features(
    graph: Neighbours, directed: bool, sources: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return (n_pairs, n_features) logs of degrees and of counts of short paths.

    Fitted predictors hold a weight for each column, so the columns are a format.
    """
    out, into, either = graph
    order = np.argsort(sources, kind="stable")

    def paths(first: Lists, second: Lists, last: Lists) -> np.ndarray:
        found, tally = np.zeros((4, len(sources))), np.zeros((len(out[0]) - 1, 3))
        # Python, and so Ctrl-C, gets a turn between the parts.
        for part in np.array_split(order, 1 + len(order) // 2**18):
            _count_paths(*first, *second, *last, sources, targets, part, tally, found)
        return found

    def log_degrees(lists: Lists, nodes: np.ndarray) -> np.ndarray:
        return np.log1p(lists[0][nodes + 1] - lists[0][nodes])

    common, shares, three_step, _ = paths(either, either, either)
    ends = log_degrees(either, sources), log_degrees(either, targets)
    low, high = np.minimum(*ends), np.maximum(*ends)
    columns = [low, high, low * high, low == 0, *_scaled(common, shares, three_step)]
    if directed:
        onward, _, _, _ = paths(out, out, into)
        same_targets, _, co_cited, _ = paths(out, into, into)
        back, _, _, reverse = paths(into, into, out)
        columns += [reverse, np.log1p(onward), np.log1p(back), np.log1p(same_targets)]
        columns += [np.log1p(100 * co_cited), co_cited > 0]
        columns += [
            log_degrees(lists, nodes) for lists in (out, into) for nodes in (sources, targets)
        ]
    return np.column_stack(columns)


def _scaled(common: np.ndarray, shares: np.ndarray, three_step: np.ndarray) -> list[np.ndarray]:
    return [
        common > 0,
        np.log1p(common),
        np.log1p(20 * shares),
        three_step > 0,
        np.log1p(100 * three_step),
    ]


@kernel
def _count_paths(
    first_indptr: np.ndarray,
    first: np.ndarray,
    second_indptr: np.ndarray,
    second: np.ndarray,
    last_indptr: np.ndarray,
    last: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    tally: np.ndarray,
    found: np.ndarray,
) -> None:
    """Count paths from each source along `first`, then `second`, then backwards along `last`.

    The rows of `found` are: paths of two steps; those over their middle node's degree; paths of
    three steps over the root of both middle degrees; and paths of one step. `order` sorts the
    pairs by source, so that each source's first two steps are tallied once.
    """
    start = 0
    while start < len(order):
        source, end = sources[order[start]], start
        for clearing in range(2):
            keep = 1.0 - clearing
            for entry in range(first_indptr[source], first_indptr[source + 1]):
                middle = first[entry]
                share = 1.0 / max(second_indptr[middle + 1] - second_indptr[middle], 1)
                root = np.sqrt(share)
                for step in range(second_indptr[middle], second_indptr[middle + 1]):
                    node = np.uint64(second[np.uint64(step)])
                    tally[node, 0] = keep * (tally[node, 0] + 1)
                    tally[node, 1] = keep * (tally[node, 1] + share)
                    tally[node, 2] = keep * (tally[node, 2] + root)
            while not clearing and end < len(order) and sources[order[end]] == source:
                pair = order[end]
                target = targets[pair]
                found[0, pair], found[1, pair] = tally[target, 0], tally[target, 1]
                for entry in range(last_indptr[target], last_indptr[target + 1]):
                    node = last[np.uint64(entry)]
                    if node == source:
                        found[3, pair] = 1
                    elif tally[node, 2]:
                        degree = second_indptr[node + 1] - second_indptr[node]
                        degree = max(degree, first_indptr[node + 1] - first_indptr[node])
                        found[2, pair] += tally[node, 2] / np.sqrt(degree)
                end += 1
        start = end
