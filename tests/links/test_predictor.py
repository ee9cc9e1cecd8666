"""`sample_pairs` and `LinkPredictor`."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planting import communities, small_random
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import (
    GridSearchCV,
    StratifiedKFold,
    cross_val_predict,
    cross_val_score,
)

from skgranular import GranularBlocking, Graph, LinkPredictor, datasets, sample_pairs
from skgranular._links.features import local_features, neighbours_of
from skgranular._links.pairs import draw_non_links
from skgranular.datasets import make_blocks

FOLDS = StratifiedKFold(5, shuffle=True, random_state=0)


@pytest.fixture(scope="module")
def named():
    graph = datasets.load_lesmis()
    pairs, y = sample_pairs(graph, random_state=0)
    pairs, y = [*graph.node_names[pairs].tolist(), ["hermit", "Valjean"]], [*y, 0]
    return LinkPredictor(random_state=0).fit(pairs, y)


@pytest.mark.filterwarnings("ignore:negatives=")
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
def test_path_counts_are_matrix_products(directed):
    dense, adjacency = small_random(np.random.default_rng(3), directed, 14)
    either = np.maximum(dense, dense.T)
    degrees = np.maximum(either.sum(axis=0), 1)
    sources, targets = np.argwhere(either + np.eye(14) == 0).T.copy()
    features = local_features(neighbours_of(adjacency, directed), directed, sources, targets)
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


@pytest.mark.parametrize("directed", [False, True])
def test_nothing_leaks_on_a_random_graph(directed):
    adjacency, _ = make_blocks([600], [[0.02]], directed=directed, random_state=0)
    pairs, y = sample_pairs(adjacency, random_state=0)
    predictor = LinkPredictor(directed=directed, n_estimators=2, random_state=0)
    assert cross_val_score(
        predictor, pairs, y, cv=FOLDS, scoring="roc_auc"
    ).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("local", [False, True])
def test_planted_probabilities_are_recovered_at_a_base_rate_of_one_half(local):
    adjacency, planted = communities(4, 100, 0.2, 0.02)
    pairs, y = sample_pairs(adjacency, random_state=0)
    predictor = LinkPredictor(local=local, n_estimators=2, random_state=0)
    found = cross_val_predict(predictor, pairs, y, cv=FOLDS, method="predict_proba")[:, 1]
    inside = planted[pairs[:, 0]] == planted[pairs[:, 1]]
    for chosen in (inside, ~inside):
        assert found[chosen].mean() == pytest.approx(y[chosen].mean(), abs=0.04)


def test_the_reverse_link_is_used():
    mutual, _ = make_blocks([300], [[0.03]], random_state=0)
    pairs, y = sample_pairs(Graph(mutual, directed=True), random_state=0)
    predictor = LinkPredictor(directed=True, n_estimators=2, random_state=0)
    assert cross_val_score(predictor, pairs, y, cv=FOLDS, scoring="roc_auc").mean() > 0.85


def test_clone_parameters_and_search():
    predictor = LinkPredictor(GranularBlocking(granularity=2), n_estimators=2, random_state=0)
    assert is_classifier(predictor)
    assert clone(predictor).get_params()["blocking__granularity"] == 2
    pairs, y = sample_pairs(communities()[0], random_state=0)
    grid = {"blocking__n_blocks": [1, 4], "local": [False]}
    search = GridSearchCV(
        LinkPredictor(n_estimators=2, random_state=0), grid, scoring="roc_auc", cv=3
    )
    assert search.fit(pairs, y).best_params_["blocking__n_blocks"] == 4
    assert search.estimator.blocking is None


def test_the_methods_agree_and_survive_pickling(named):
    pairs = pd.DataFrame(itertools.permutations(named.node_names_[:12], 2))
    log_odds = named.decision_function(pairs)
    np.testing.assert_allclose(named.predict_proba(pairs)[:, 1], 1 / (1 + np.exp(-log_odds)))
    np.testing.assert_array_equal(named.predict(pairs), log_odds > 0)
    np.testing.assert_array_equal(named.decision_function(pairs.iloc[:, ::-1]), log_odds)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(named)).decision_function(pairs), log_odds
    )
    assert named.predict_proba([]).shape == (0, 2)


def test_an_unseen_node_is_scored_as_isolated(named):
    unseen, isolated, both = named.decision_function(
        [("new", "Javert"), ("hermit", "Javert"), ("new", "newer")]
    )
    assert unseen == pytest.approx(isolated)
    assert both < unseen
    with pytest.warns(UserWarning, match="None of these nodes"):
        named.predict([(0, 1)])


def test_recommend_lists_the_likeliest_open_nodes(named):
    known = {"Cosette", *nx.les_miserables_graph()["Cosette"]}
    listed = named.recommend("Cosette", top=None)
    assert set(listed) == set(named.node_names_) - known
    assert (np.diff(named.decision_function([("Cosette", other) for other in listed])) < 1e-3).all()
    assert named.recommend("Cosette", top=3) == listed[:3]


@pytest.mark.parametrize(
    "pairs", [[(0, 1)], [((0, 0), "a"), ("a", 1)], list(itertools.combinations(range(9), 2))]
)
def test_tiny_and_complete_graphs_fit(pairs):
    assert np.isfinite(LinkPredictor(random_state=0).fit(pairs).predict_proba(pairs)).all()


def test_both_orders_warn():
    with pytest.warns(UserWarning, match="both orders"):
        LinkPredictor(n_estimators=1).fit([("a", "b"), ("b", "a"), ("b", "c")])


@pytest.mark.parametrize(
    ("options", "pairs", "y", "cause"),
    [
        ({}, [(0, 1, 2)], None, "shape"),
        ({}, [(0, 1)], [1, 0], "y has shape"),
        ({}, [(0, 1), (1, 2)], [1, 2], "y must be 1"),
        ({}, [(0, 1)], [0], "no link"),
        ({}, [(0, None)], None, "missing"),
        ({}, nx.path_graph(3), None, "sample_pairs"),
        ({"n_estimators": 0}, [(0, 1)], None, "n_estimators"),
        ({"directed": "auto"}, [(0, 1)], None, "directed"),
        ({"blocking": "mdl"}, [(0, 1)], None, "blocking"),
    ],
)
def test_bad_input_is_named(options, pairs, y, cause):
    with pytest.raises(ValueError, match=cause):
        LinkPredictor(**options).fit(pairs, y)


def test_unfitted():
    with pytest.raises(NotFittedError):
        LinkPredictor().predict([(0, 1)])


@pytest.mark.parametrize("directed", [False, True])
def test_non_links_are_drawn_rightly_where_the_default_integer_has_32_bits(directed, monkeypatch):
    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda *a, dtype=np.int32: arange(*a, dtype=dtype))
    links = np.array([[0, 1], [99_998, 99_999]], dtype=np.int32)
    pairs = draw_non_links(links, 100_000, directed, 2_000, np.random.default_rng(0))
    assert 0 <= pairs.min() < 1_000 < 99_000 < pairs.max() < 100_000
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert pairs.mean() == pytest.approx(50_000, rel=0.05)
