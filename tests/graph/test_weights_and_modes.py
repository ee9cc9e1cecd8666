"""Weights and declared modes survive every way into a graph."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from skgranular import Graph, datasets
from skgranular._graph.graph import declared_modes, graph_entries, node_data_of
from skgranular._graph.links import as_adjacency

SIGNED = np.array([[9.0, 3, -1], [-4, 0, 0], [1, 2, 0]])


def test_signed_weights_need_weighted():
    graph = Graph(SIGNED, weighted=True)
    assert graph.weights.toarray().tolist() == [[0, 3, -1], [-4, 0, 0], [1, 2, 0]]
    assert graph.adjacency.toarray().tolist() == [[0, 1, 1], [1, 0, 0], [1, 1, 0]]
    for copy in (Graph(graph), pickle.loads(pickle.dumps(graph))):
        assert (copy.weights != graph.weights).nnz == 0
    assert Graph(SIGNED, weighted=True, binarize=-2).weights.data.tolist() == [3, -1, 1, 2]
    assert Graph(SIGNED != 0).weights is None
    with pytest.raises(ValueError, match="weighted=True"):
        Graph(SIGNED)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_an_undirected_pair_keeps_the_weight_further_from_zero(unit):
    weights = Graph(SIGNED * unit, directed=False, weighted=True).weights
    np.testing.assert_array_equal(
        weights.toarray(), np.array([[0, -4, 1], [-4, 0, 2], [1, 2, 0]]) * unit
    )


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_values_decide_the_direction_beyond_rounding(unit, dtype):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(30, 50)), dtype=dtype) * unit
    assert (matrix != matrix.T).any()
    links, directed = as_adjacency(graph_entries(matrix), None, None, weighted=True)
    assert not directed
    assert (links != links.T).nnz == 0
    matrix[0, 1] *= 1.01
    assert Graph(matrix, weighted=True).directed
    assert not Graph(abs(matrix)).directed


def test_a_graph_made_without_weighted_still_gives_its_weights():
    assert Graph([[0, 2], [5, 0]]).weights.data.tolist() == [5, 5]
    graph = Graph([[0, 2], [5, 0]], directed=False)
    links, _ = as_adjacency(graph_entries(graph), None, None, weighted=True)
    assert links.toarray().tolist() == graph.weights.toarray().tolist() == [[0, 5], [5, 0]]


def test_the_constructors_take_weights():
    pairs = [("a", "b"), ("a", "b"), ("b", "c"), ("c", "d")]
    graph = Graph.from_edges(pairs, weights=[1, 2, -5, 0], weighted=True)
    assert (graph.n_nodes, graph.directed, graph.weights.data.tolist()) == (
        4,
        False,
        [3, 3, -5, -5],
    )
    assert Graph.from_edges([(0, 1), (1, 0)], weights=[1, 2], weighted=True).directed
    assert Graph.from_biadjacency([[-2, 0]], weighted=True).weights.data.tolist() == [-2, -2]
    for weights, cause in [
        ([1, 1, -1, 1], "Pair 2 .* weighted=True"),
        ([1, np.nan, 1, 1], "Pair 1 .* NaN"),
        ([1], "4 pairs"),
    ]:
        with pytest.raises(ValueError, match=cause):
            Graph.from_edges(pairs, weights=weights)


def test_a_nan_names_its_place():
    with pytest.raises(ValueError, match="NaN in row 1, column 0"):
        Graph([[0, 1], [np.nan, 0]], weighted=True)
    with pytest.raises(ValueError, match="NaN in row 'b', column 'a'"):
        Graph(pd.DataFrame([[0, 1], [np.nan, 0]], ["a", "b"], ["a", "b"]))


def test_two_modes_are_declared_and_never_inferred():
    women = nx.davis_southern_women_graph()
    for graph in (
        women,
        Graph(women),
        Graph(Graph(women), node_data={}),
        datasets.load_southern_women(),
    ):
        assert declared_modes(graph).tolist() == [0] * 18 + [1] * 14
    assert list(node_data_of(women)) == ["bipartite"]
    assert node_data_of(np.eye(2)) == {}
    path = nx.to_numpy_array(nx.path_graph(3))
    assert declared_modes(path) is None
    assert not Graph(path).two_mode
    for node_data, declared in [
        ({"mode": ["plant", "bee", "plant"]}, True),
        ({"type": [True, False, True]}, True),
        ({"type": ["f", "m", "f"]}, False),
        ({"mode": [0, 1, 1]}, False),
        ({"mode": [0, np.nan, 0]}, False),
    ]:
        assert Graph(path, node_data=node_data).two_mode is declared
