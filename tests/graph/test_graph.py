"""Every form of a graph is the same graph."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from planting import both_ways, named_links, small_random

from skgranular import GranularBlocking, Graph, datasets
from skgranular.datasets import make_blocks


def untidy(dense, rng):
    """CSR with 64-bit, unsorted and repeated entries, stored zeros, a diagonal, and read-only."""
    n = len(dense)
    rows = [
        rng.permutation([*np.flatnonzero(row).repeat(2), i, (i + 1) % n])
        for i, row in enumerate(dense)
    ]
    data = np.concatenate([100 * (dense[i, row] + (row == i)) for i, row in enumerate(rows)])
    matrix = sp.csr_array(
        (data.astype(np.int8), np.concatenate(rows), np.cumsum([0, *map(len, rows)])), (n, n)
    )
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


def forms_of(dense, directed, rng):
    names = [[f"n{i}", (i, "t"), 1000 - i][i % 3] for i in range(len(dense))]
    index = pd.Index(names, tupleize_cols=False)
    pairs = [(names[i], names[j]) for i, j in np.argwhere(dense)]
    yield from (dense.astype(kind) for kind in (bool, np.uint8, np.int16, np.float32, object))
    yield from (dense.tolist(), np.asfortranarray(dense), untidy(dense, rng))
    yield from (
        sp.csr_array(dense).asformat(name) for name in ("coo", "csc", "lil", "dok", "bsr", "dia")
    )
    yield sp.csr_matrix(dense.astype(bool))
    yield pd.DataFrame(dense, index, index).iloc[:, rng.permutation(len(dense))]
    yield pd.DataFrame(dense).astype(pd.SparseDtype(float, 0))
    for kind in (nx.DiGraph, nx.MultiDiGraph) + (nx.Graph, nx.MultiGraph) * (not directed):
        graph = kind()
        graph.add_nodes_from(names)
        graph.add_edges_from([*pairs, *pairs[:3], (names[0], names[0])])
        yield graph
    yield from (Graph(dense), Graph.from_edges(pairs, directed=directed, nodes=names))


@pytest.mark.filterwarnings("ignore:The matrix is weighted")
@settings(max_examples=5)
@given(st.integers(0, 10**6), st.booleans())
@pytest.mark.thorough
def test_every_form_gives_the_same_labels(seed, directed):
    rng = np.random.default_rng(seed)
    dense, _ = small_random(rng, directed)
    expected = GranularBlocking(3, n_init=1, random_state=seed).fit(dense)
    for form in forms_of(dense, directed, rng):
        np.testing.assert_array_equal(Graph(form).adjacency.toarray(), dense)
        model = GranularBlocking(3, n_init=1, random_state=seed).fit(form)
        np.testing.assert_array_equal(model.labels_, expected.labels_)
        np.testing.assert_array_equal(model.predict(form), expected.labels_)


def test_the_input_is_neither_changed_nor_shared():
    matrix = sp.csr_array(np.array([[5.0, 1, 0], [1, 0, 1], [0, 1, 0]]))
    model = GranularBlocking(1).fit(matrix)
    assert matrix.toarray().tolist() == [[5, 1, 0], [1, 0, 1], [0, 1, 0]]
    matrix.indices[:] = 0
    np.testing.assert_allclose(model.node_coupling_, [[1 / 3, 2 / 3, 1 / 3]])


def test_names_are_kept():
    graph = nx.Graph([((0, 1), "b"), ("b", 1), (1, "1")])
    graph.add_node("alone")
    assert GranularBlocking().fit(graph).node_names_.tolist() == [(0, 1), "b", 1, "1", "alone"]


def test_binarize_and_direction():
    weights = np.array([[0, 3, -1], [1, 0, 0], [0, 2, 0]])
    assert named_links(Graph(weights, binarize=1)) == {(0, 1), (2, 1)}
    assert named_links(Graph(weights, directed=False, binarize=1)) == both_ways((0, 1), (2, 1))
    kept = Graph(weights.clip(0))
    assert GranularBlocking(1, binarize=2).fit(kept).coupling_[0, 0] == pytest.approx(1 / 6)
    with pytest.raises(ValueError, match="binarize"):
        Graph(weights)


def test_a_full_weighted_matrix_warns():
    with pytest.warns(UserWarning, match="more than half full"):
        GranularBlocking().fit(np.random.default_rng(0).random((6, 6)))


@pytest.mark.parametrize(
    ("X", "cause"),
    [
        (np.ones((5, 2)), "from_edges"),
        (np.ones((3, 4)), "from_biadjacency"),
        ([("a", "b"), ("b", "c")], "from_edges"),
        (pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]}), "from_edges"),
        (pd.DataFrame(np.ones((2, 2)), ["a", "b"], ["x", "y"]), "from_biadjacency"),
        (pd.DataFrame(np.ones((2, 2)), ["a", "a"], ["a", "b"]), "distinct"),
        (np.array([[0, np.nan], [0, 0]]), "NaN"),
        (sp.csr_array(np.array([[0, np.inf], [0, 0]])), "finite"),
        ("graph.csv", "read_graph"),
        (nx.Graph(), "at least one node"),
    ],
)
def test_what_is_not_a_graph_says_what_to_do(X, cause):
    with pytest.raises(ValueError, match=cause):
        GranularBlocking().fit(X)


@pytest.mark.parametrize(
    ("pairs", "directed"),
    [
        (["ab", "bc"], False),
        (["ab", "ba", "bc", "cb"], False),
        (["ab", "ba", "bc"], True),
        (["aa", "ab"], False),
    ],
)
def test_an_edge_list_is_directed_when_only_some_links_have_a_reverse(pairs, directed):
    assert Graph.from_edges([tuple(pair) for pair in pairs]).directed is directed


def test_a_two_mode_matrix():
    graph = Graph.from_biadjacency(pd.DataFrame([[1, 0, 1], [0, 0, 1]], ["ann", "bo"], list("xyz")))
    assert named_links(graph) == both_ways(("ann", "x"), ("ann", "z"), ("bo", "z"))
    assert graph.node_data["mode"].tolist() == [0, 0, 1, 1, 1]


def test_the_bundled_networks_are_networkxs():
    assert named_links(datasets.load_lesmis()) == both_ways(*nx.les_miserables_graph().edges)
    assert named_links(datasets.load_karate()) == both_ways(*nx.karate_club_graph().edges)
    assert np.bincount(datasets.load_southern_women().node_data["mode"]).tolist() == [18, 14]


@pytest.mark.parametrize("coupling", [[[0.9, 0.02], [0.02, 0.3]], [[1, 0.5], [0, 0.05]]])
def test_make_blocks_has_the_couplings_asked_for(coupling):
    adjacency, labels = make_blocks([200, 300], coupling, random_state=0)
    dense = np.where(np.eye(500), np.nan, adjacency.toarray())
    found = [[np.nanmean(dense[np.ix_(labels == r, labels == s)]) for s in (0, 1)] for r in (0, 1)]
    np.testing.assert_allclose(found, coupling, atol=0.01)
    assert not adjacency.diagonal().any()


def test_repeated_entries_are_summed_before_the_threshold():
    twice = sp.coo_array(([3.0, 3.0, 4.0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert Graph(twice, binarize=5).adjacency.toarray().tolist() == [[0, 1, 0], [0] * 3, [0] * 3]
