"""A graph as rows of node pairs, which scikit-learn's splitters can hold out."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._base.seeds import make_rng
from skgranular._base.validation import check_parameter
from skgranular._graph.graph import Graph, is_graph_object
from skgranular._graph.matrix import row_of_entries


def sample_pairs(
    graph: Any, *, negatives: float = 1.0, random_state: Any = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return every link and some random non-links, shuffled, for link prediction.

    Parameters
    ----------
    graph : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
        A symmetric matrix is undirected, and each of its pairs is listed once.
    negatives : float, default=1.0
        Non-links to draw for each link. If the graph has too few, all are returned with a
        warning.
    random_state : int, RandomState or Generator, default=None

    Returns
    -------
    pairs : ndarray of shape (n_pairs, 2)
        Row numbers, with no self-pair and no repeat.
    y : ndarray of shape (n_pairs,)
        1 for a link and 0 for a non-link.

    Examples
    --------
    >>> from skgranular import sample_pairs
    >>> from skgranular.datasets import load_karate
    >>> pairs, y = sample_pairs(load_karate(), negatives=2, random_state=0)
    >>> pairs.shape, int(y.sum())
    ((234, 2), 78)
    """
    check_parameter("negatives", negatives, number_from=0)
    rng = make_rng(random_state)
    if not isinstance(graph, Graph):
        graph = Graph(graph, directed=(is_graph_object(graph) and graph.is_directed()) or None)
    links = list_links(graph.adjacency, graph.directed)
    wanted = round(negatives * len(links))
    others = draw_non_links(links, graph.n_nodes, graph.directed, wanted, rng)
    if len(others) < wanted:
        warnings.warn(
            f"negatives={negatives:g} asks for {wanted:,} non-links, but the graph is so dense "
            f"that it has too few: all {len(others):,} non-links are returned.",
            stacklevel=2,
        )
    order = rng.permutation(len(links) + len(others))
    return np.vstack([links, others])[order], (order < len(links)).astype(np.int64)


def list_links(adjacency: sp.csr_array, directed: bool) -> np.ndarray:
    """Return the (m, 2) links of a sorted matrix in order; undirected ones, lower end first."""
    links = np.column_stack([row_of_entries(adjacency), adjacency.indices]).astype(np.int64)
    return links if directed else links[links[:, 0] < links[:, 1]]


def draw_non_links(
    links: np.ndarray, n: int, directed: bool, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw up to `count` distinct pairs that are not in `list_links`, all equally likely.

    Pairs are numbered row by row, and ranks are drawn among the numbers that links leave free.
    Nothing is drawn twice, however dense the graph.
    """
    nodes = np.arange(n + 1, dtype=np.int64)
    starts = nodes * (n - 1) if directed else nodes * (2 * n - nodes - 1) // 2
    sources, targets = links.T
    taken = starts[sources] + (targets - (targets > sources) if directed else targets - sources - 1)
    n_free = int(starts[-1]) - len(links)
    ranks = rng.choice(n_free, min(count, n_free), replace=False)
    numbers = ranks + np.searchsorted(
        taken - np.arange(len(taken), dtype=np.int64), ranks, side="right"
    )
    sources = np.searchsorted(starts, numbers, side="right") - 1
    places = numbers - starts[sources]
    return np.column_stack([sources, places + (places >= sources if directed else sources + 1)])
