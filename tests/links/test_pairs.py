"""`sample_pairs`, and its warnings of scores that would flatter."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planting import small_random

from skgranular import Graph, sample_pairs
from skgranular._links.pairs import draw_non_links


@pytest.mark.filterwarnings("ignore:negatives=", "ignore:.*are mutual")
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 0.5, 1, 3, 100]))
def test_pairs_are_distinct_and_truthful(seed, directed, negatives):
    dense, _ = small_random(np.random.default_rng(seed), directed)
    graph = Graph(dense, directed=directed)
    pairs, y = sample_pairs(graph, negatives=negatives, random_state=seed)
    np.testing.assert_array_equal(dense[pairs[:, 0], pairs[:, 1]], y)
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert len({tuple(pair if directed else sorted(pair)) for pair in pairs}) == len(pairs)
    free = len(dense) * (len(dense) - 1) // (1 if directed else 2) - graph.n_links
    assert np.bincount(y, minlength=2).tolist() == [
        min(free, round(negatives * graph.n_links)),
        graph.n_links,
    ]


def test_too_few_non_links_are_announced():
    graph = nx.complete_graph(6)
    graph.remove_edge(1, 4)
    with pytest.warns(UserWarning, match="too few: all 1 non-links"):
        pairs, y = sample_pairs(graph)
    assert pairs[y == 0].tolist() == [[1, 4]]


@pytest.mark.parametrize("directed", [False, True])
def test_non_links_are_drawn_rightly_where_the_default_integer_has_32_bits(directed, monkeypatch):
    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda *a, dtype=np.int32: arange(*a, dtype=dtype))
    links = np.array([[0, 1], [99_998, 99_999]], dtype=np.int32)
    pairs = draw_non_links(links, 100_000, directed, 2_000, np.random.default_rng(0))
    assert 0 <= pairs.min() < 1_000 < 99_000 < pairs.max() < 100_000
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert pairs.mean() == pytest.approx(50_000, rel=0.05)


@pytest.mark.filterwarnings("ignore:negatives=", "ignore:.*are mutual")
@given(st.integers(0, 10**6), st.sampled_from(["undirected", "onward", "back", "both"]))
def test_two_modes_give_every_possible_pair_and_no_other(seed, ways):
    rng = np.random.default_rng(seed)
    modes = np.array([0, 1, *rng.integers(2, size=8)])
    onward = modes[:, None] < modes
    possible = {"back": onward.T, "both": onward | onward.T}.get(ways, onward)
    dense = possible & (rng.random((10, 10)) < 0.4)
    dense[:2, :2] = possible[:2, :2]
    graph = Graph(1.0 * dense, directed=ways != "undirected", node_data={"mode": modes})
    pairs, y = sample_pairs(graph, negatives=100, random_state=seed)
    assert sorted(pairs.tolist()) == np.argwhere(possible).tolist()
    np.testing.assert_array_equal(dense[pairs[:, 0], pairs[:, 1]], y)


@pytest.mark.filterwarnings("error")
def test_an_undeclared_two_mode_graph_warns_and_a_tree_does_not():
    women = nx.davis_southern_women_graph()
    pairs, _ = sample_pairs(women)
    assert pairs[:, 0].max() < 18 <= pairs[:, 1].min()
    with pytest.warns(UserWarning, match="looks two-mode.*two_mode=True"):
        sample_pairs(nx.to_scipy_sparse_array(women))
    sample_pairs(nx.balanced_tree(3, 4))
    sample_pairs(nx.disjoint_union(nx.grid_2d_graph(6, 6), nx.cycle_graph(5)))


@pytest.mark.filterwarnings("error")
def test_mutual_links_warn_and_the_advice_works():
    graph = nx.gnp_random_graph(60, 0.1, seed=0).to_directed()
    graph.remove_edge(*next(iter(graph.edges)))
    with pytest.warns(UserWarning, match="are mutual.*directed=False"):
        sample_pairs(graph)
    sample_pairs(Graph(graph, directed=False))
    sample_pairs(nx.gnp_random_graph(60, 0.1, seed=0, directed=True))
