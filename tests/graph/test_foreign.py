"""igraph's graphs, and data frames other than pandas'."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from planting import both_ways, communities, named_links
from sklearn.neighbors import KNeighborsTransformer

from skgranular import GranularBlocking, Graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(params=["polars", "lazy", "arrow", "batch"])
def frame(request):
    """A function from a dict of columns to a frame."""
    if request.param in ("polars", "lazy"):
        polars = pytest.importorskip("polars")
        return polars.DataFrame if request.param == "polars" else polars.LazyFrame
    arrow = pytest.importorskip("pyarrow")
    return arrow.table if request.param == "arrow" else arrow.record_batch


def test_an_igraph_graph_keeps_its_names_weights_and_modes():
    igraph = pytest.importorskip("igraph")
    source = igraph.Graph(4, [(0, 1), (1, 0), (2, 1)], edge_attrs={"weight": [1, 2, -5]})
    assert Graph(source, weighted=True).node_names.tolist() == [0, 1, 2, 3]
    source.vs["name"], source.vs["type"] = list("abcd"), [False, True, False, True]
    graph = Graph(source, weighted=True)
    assert (named_links(graph), graph.two_mode) == (both_ways("ab", "bc"), True)
    assert graph.weights.data.tolist() == [3, 3, -5, -5]
    assert named_links(Graph(igraph.Graph([(1, 0)], directed=True))) == {(1, 0)}
    source.vs["name"] = list("abca")
    with pytest.raises(ValueError, match="'a' names two"):
        GranularBlocking().fit(source)


def test_columns_are_matched_by_name(frame):
    dense = communities(2, 12, 0.9, 0.05)[0].toarray()
    names = [f"n{i}" for i in range(len(dense))]
    columns = dict(zip(names, dense.T, strict=True))
    model = GranularBlocking(2, n_init=1, random_state=0).fit(frame(columns))
    assert model.node_names_.tolist() == names
    turned = dict(reversed(columns.items()))
    np.testing.assert_array_equal(model.predict(frame(turned)), model.labels_)
    some = frame({name: values[::5].copy() for name, values in turned.items()})
    np.testing.assert_array_equal(model.predict(some), model.labels_[::5])
    np.testing.assert_array_equal(Graph(frame({"who": names} | turned)).adjacency.toarray(), dense)
    turned["stranger"] = turned.pop("n3")
    with pytest.raises(ValueError, match="no column for the fitted node 'n3'"):
        model.predict(frame(turned))


def test_pairs_keep_their_names_whole(frame):
    large = 2**60 + 1
    for pairs in ({"a": ["x"], "b": ["y"]}, {"a": [large], "b": [7]}, {"a": [large], "b": ["y"]}):
        graph = Graph.from_edges(frame(pairs), directed=True)
        assert named_links(graph) == {(*pairs["a"], *pairs["b"])}
    with pytest.raises(ValueError, match="Pair 1 has a missing node"):
        Graph.from_edges(frame({"a": [1, None], "b": [2, 3]}))


def test_arrow_keeps_the_index_of_pandas():
    arrow = pytest.importorskip("pyarrow")
    table = arrow.table(pd.DataFrame([[1, 0], [0, 0]], [30, 20], ["20", "30"]))
    assert named_links(Graph(table)) == {(30, 20)}
    assert Graph([[0]], node_names=arrow.array(["a"])).node_names.tolist() == ["a"]


def test_a_matrix_of_mostly_stored_zeros_warns():
    points = np.repeat(np.eye(4), 5, axis=0)
    with pytest.warns(UserWarning, match="stored entries are zeros.*connectivity"):
        Graph(KNeighborsTransformer(n_neighbors=5).fit_transform(points))
    apart = np.random.default_rng(0).normal(size=(20, 2))
    assert Graph(KNeighborsTransformer(n_neighbors=1).fit_transform(apart)).n_links == 20
    assert Graph(sp.eye_array(9, k=1).tobsr(blocksize=(3, 3))).n_links == 8


def test_columns_whose_names_contradict_their_order_are_warned_of():
    links = pd.DataFrame({"Target": ["a", "b"], "Source": ["b", "c"]})
    with pytest.warns(UserWarning, match="from the first column, 'Target'"):
        assert named_links(Graph.from_edges(links, directed=True)) == {("a", "b"), ("b", "c")}
    turned = Graph.from_edges(links[["Source", "Target"]], directed=True)
    assert named_links(turned) == {("b", "a"), ("c", "b")}


@pytest.mark.parametrize("key", ["value", "count", "Weight"])
@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_weights_under_another_usual_name(key, library):
    convert = pytest.importorskip("igraph").Graph.from_networkx if library == "igraph" else nx.Graph
    graph = convert(nx.Graph([(0, 1, {key: 3, "year": 1999}), (1, 2, {key: -2}), (2, 3, {})]))
    assert Graph(graph, weighted=True).weights.data.tolist() == [3, 3, -2, -2, 1, 1]
    assert GranularBlocking(1, weighted=True).fit(graph).mean_weight_[0, 0] == pytest.approx(2 / 3)
    assert Graph(graph).n_links == 3


def test_weights_under_an_unusual_name_are_never_passed_over_in_silence():
    with pytest.warns(UserWarning, match="taken from 'km'"):
        assert Graph(nx.Graph([(0, 1, {"km": 3})]), weighted=True).weights.data.tolist() == [3, 3]
    with pytest.warns(UserWarning, match="several edge attributes"):
        assert Graph(nx.Graph([(0, 1, {"km": 3, "toll": 2})]), weighted=True).weights is None


def test_a_weight_that_igraph_lacks_is_one():
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [2.0, np.nan]})
    assert Graph(graph).weights.data.tolist() == [2, 2, 1, 1]
