"""Graphs with several relations, from each kind of input."""

import pickle

import networkx as nx
import numpy as np
import pytest

from skgranular import GranularBlocking, Graph


def links_by_relation(graph):
    names = graph.node_names
    return {
        name: sorted((names[i], names[j]) for i, j in zip(*own.adjacency.nonzero(), strict=True))
        for name, own in graph.relations.items()
    }


MIXED = {"advice": [("a", "b")], "lunch": [("b", "c"), ("c", "b")]}


def test_relations_keep_their_direction_and_nodes_are_matched_by_name():
    graph = Graph.from_relations({"advice": nx.DiGraph([("a", "b")]), "lunch": nx.Graph(["cb"])})
    assert links_by_relation(graph) == MIXED
    assert [own.directed for own in (graph, *graph.relations.values())] == [True, True, False]
    assert links_by_relation(pickle.loads(pickle.dumps(Graph(graph)))) == MIXED
    assert links_by_relation(Graph(graph, directed=False))["advice"] == [("a", "b"), ("b", "a")]


def test_rows_and_multigraph_keys_name_relations():
    pairs, names = [("a", "b"), ("b", "c"), ("c", "b")], ["advice", "lunch", "lunch"]
    assert links_by_relation(Graph.from_edges(pairs, relations=names)) == MIXED
    keyed = nx.MultiDiGraph()
    keyed.add_edges_from((*pair, name, {}) for pair, name in zip(pairs, names, strict=True))
    assert links_by_relation(Graph(keyed)) == MIXED
    assert Graph(nx.MultiDiGraph(pairs * 2)).relations is None


def test_each_relation_keeps_its_weights_and_the_graph_their_sum():
    rows = {"weights": [1, 2, 4], "relations": [2020, 2020, 2021], "directed": False}
    graph = Graph.from_edges([(0, 1)] * 3, **rows)
    assert {name: own.weights[1, 0] for name, own in graph.relations.items()} == {2020: 3, 2021: 4}
    assert graph.weights[1, 0] == 7


def test_one_relation_is_a_plain_graph():
    assert Graph.from_relations([np.ones((3, 3))]).relations is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GranularBlocking().fit([np.eye(3), np.eye(3)]), "Graph.from_relations"),
        (lambda: GranularBlocking().fit({"a": nx.path_graph(3)}), "Graph.from_relations"),
        (lambda: Graph.from_relations([np.eye(3), np.eye(4)]), "same nodes"),
        (lambda: Graph.from_relations({}), "must map"),
        (lambda: Graph.from_edges([(0, 1)], relations=["a", "b"]), "each of the 1 pairs"),
        (lambda: Graph.from_edges([(0, 1)], relations=[None]), "missing"),
        (lambda: Graph(type("AnnData", (), {"obs": 0, "obsp": 0})()), "connectivities"),
    ],
)
def test_bad_input_says_what_to_do(call, message):
    with pytest.raises(ValueError, match=message):
        call()
