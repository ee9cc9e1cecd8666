"""The features and the examples of pairs, against dense transcriptions."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from planting import small_random

from skgranular._links import embeddings, examples, factors
from skgranular._links.features import local_features
from skgranular._links.pairs import PairSpace, list_links
from skgranular._links.paths import count_cycles, count_likeness, count_paths, neighbours_of


@pytest.mark.parametrize("directed", [False, True])
def test_the_first_columns_are_matrix_products(directed):
    dense, adjacency = small_random(np.random.default_rng(3), directed, 14)
    either = np.maximum(dense, dense.T)
    degrees = np.maximum(either.sum(axis=0), 1)
    sources, targets = np.argwhere(either + np.eye(14) == 0).T.copy()
    graph, space = neighbours_of(adjacency, directed), PairSpace(14, 0, directed, None)
    features = local_features(graph, None, space, sources, targets)
    scaled = either / np.sqrt(degrees)
    expected = {
        5: either @ either,
        6: 20 * (either / degrees) @ either,
        8: 100 * scaled @ scaled @ either,
    }
    if directed:
        expected |= {10: dense @ dense, 11: (dense @ dense).T, 12: dense @ dense.T}
    for column, matrix in expected.items():
        np.testing.assert_allclose(features[:, column], np.log1p(matrix[sources, targets]))


def test_paths_and_likenesses_are_matrix_products():
    dense, adjacency = small_random(np.random.default_rng(3), False, 14)
    degrees = np.maximum(dense.sum(axis=0), 1)
    sources, targets = np.argwhere(dense + np.eye(14) == 0).T
    paths = count_paths(*neighbours_of(adjacency, False), sources, targets)
    cosines = (dense @ dense) ** 2 / np.outer(degrees, degrees)
    expected = {
        "three": dense @ dense @ dense,
        "three_walked": (dense / degrees) @ (dense / degrees) @ dense,
        "likeness": cosines @ dense,
        "sharp_likeness": cosines**2 @ dense,
        "best_likeness": (cosines[:, :, None] * dense).max(axis=1),
    }
    for name, matrix in expected.items():
        np.testing.assert_allclose(getattr(paths, name), matrix[sources, targets], err_msg=name)
    either = neighbours_of(adjacency, False).either
    np.testing.assert_allclose(count_likeness(either, sources, targets), paths[-3:])
    shared = (dense @ dense) * (1 - np.eye(14))
    cycles = [np.diag(dense @ dense @ dense), (shared * (shared - 1)).sum(axis=1)]
    np.testing.assert_array_equal(count_cycles(either), cycles)


def test_the_factors_of_two_modes_stand_for_a_ridge_regression():
    rng = np.random.default_rng(0)
    table = 1.0 * (rng.random((60, 24)) < 0.3)
    adjacency = sp.csr_array(sp.bmat([[None, table], [table.T, None]]))
    found, ridge, leverages = factors.fit_factors(adjacency, np.arange(84) // 60, rng)
    users, items = np.indices((60, 24), dtype=np.int64).reshape(2, -1)
    fitted = factors.products(found, ridge, users, 60 + items)
    np.testing.assert_allclose(fitted[3], table.ravel(), atol=1e-4)  # No rank is spent twice.

    rows, columns = (np.sqrt(table.sum(axis=axis) + (table.sum() + 1) / 84) for axis in (1, 0))
    damped = table / np.outer(rows, columns)
    gram = damped.T @ damped
    hat = np.linalg.solve(gram + np.linalg.eigvalsh(gram)[-17] * np.eye(24), gram)
    np.testing.assert_allclose(leverages[1, 60:], hat.diagonal(), atol=1e-4)
    expected = damped @ hat * np.outer(rows, columns)
    np.testing.assert_allclose(fitted[-1], expected.ravel(), atol=1e-4)


def test_walks_meet_as_personalised_pagerank_does(monkeypatch):
    monkeypatch.setattr(embeddings, "_FAINTEST", 0)
    adjacency = nx.to_scipy_sparse_array(nx.lollipop_graph(4, 8), dtype=float)
    dense, degrees = adjacency.toarray(), adjacency.sum(axis=1)
    step = 0.85 * dense / degrees[:, None]
    visits = sum(np.linalg.matrix_power(step, power) for power in range(13))
    found = embeddings.embed_nodes(neighbours_of(adjacency, False), None, np.random.default_rng(0))
    targets, sources = np.indices((12, 12), dtype=np.int64).reshape(2, -1)
    expected = (visits / degrees) @ visits.T
    np.testing.assert_allclose(found.meetings(sources, targets), expected.ravel(), rtol=1e-4)
    np.testing.assert_allclose(found.factors[0] @ found.factors[1].T, dense, atol=1e-4)


@pytest.mark.parametrize("kind", ["undirected", "directed", "two-mode"])
def test_non_links_are_drawn_as_often_as_the_last_feature_says(kind):
    rng, directed, modes = np.random.default_rng(0), kind == "directed", None
    network = nx.gnp_random_graph(14, 0.25, seed=1, directed=directed)
    if kind == "two-mode":
        network, modes = nx.bipartite.random_graph(7, 7, 0.4, seed=1), np.arange(14) // 7
    adjacency = nx.to_scipy_sparse_array(network, dtype=float).sorted_indices()
    graph, links = neighbours_of(adjacency, directed), list_links(adjacency, directed, modes)
    space, nothing = PairSpace(14, len(links), directed, modes), np.zeros(len(links), dtype=bool)
    # So small a graph has each non-link drawn once uniformly, and walks add to that.
    draws = [
        examples.draw_examples(links, nothing, space, graph.either, rng)[0] for _ in range(600)
    ]
    pairs, counts = np.unique(np.vstack(draws), axis=0, return_counts=True)
    assert len(pairs) == space.n_non_links
    features = local_features(
        graph, embeddings.embed_nodes(graph, modes, rng), space, *pairs.T.copy()
    )
    assert features[:, -1].max() > 0.25
    np.testing.assert_allclose(counts / 600, np.exp(features[:, -1]), rtol=0.08)
