"""New nodes, link probabilities, rules and samples from a fitted `GranularBlocking`."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from planting import communities, same_partition, small_random
from sklearn.exceptions import NotFittedError

from skgranular import GranularBlocking, Graph, LinkPredictor, datasets, sample_pairs
from skgranular._blocking.estimator import fitted_blocks
from skgranular._graph.graph import declared_modes
from skgranular.datasets import make_blocks

pytestmark = pytest.mark.filterwarnings("ignore:criterion='map' gave")
SETTINGS = pytest.mark.parametrize(
    "options",
    [
        {},
        {"degree_corrected": True},
        {"degree_corrected": True, "smoothing": 0},
        {"degree_corrected": False, "smoothing": 2},
        {"criterion": "map"},
    ],
)


def heavy_tailed(directed):
    propensity = 1 + np.random.default_rng(0).pareto(1.2, 150)
    return communities(3, 50, 0.3, 0.03, propensity=propensity, directed=directed)[0]


@SETTINGS
@pytest.mark.parametrize("directed", [False, True])
def test_scores_are_a_distribution_over_all_rows(options, directed):
    dense, _ = small_random(np.random.default_rng(1), directed, 9)
    dense[0, 1:] = dense[1:, 0] = 1
    model = GranularBlocking(2, random_state=0, **options).fit(dense)
    rows = np.array(list(itertools.product([0, 1], repeat=9)))
    assert np.exp(model.score_samples(rows)).sum() == pytest.approx(1, abs=1e-3)
    probabilities = model.predict_proba(rows)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    is_new = fitted_blocks(model).read_rows(rows).nodes < 0
    np.testing.assert_array_equal(probabilities.argmax(axis=1)[is_new], model.predict(rows)[is_new])


@pytest.mark.parametrize("is_faint", [False, True])
def test_score_and_probabilities_come_from_one_likelihood(is_faint):
    """By Bayes, one more link to a node changes the score by its odds under the probabilities."""
    inside = 0.02 if is_faint else 0.1
    adjacency, _ = communities(2, 400, inside, 0.007)
    model = GranularBlocking(degree_corrected=False, random_state=0).fit(adjacency)
    assert fitted_blocks(model).is_summed == is_faint
    rows = 1.0 * (np.random.default_rng(0).random((12, 800)) < 0.01)
    rows[:, 0] = 0
    more = rows + np.eye(800)[0]
    ratios = np.exp(model.score_samples(more) - model.score_samples(rows))
    odds = ratios[:, None] * model.predict_proba(more) / model.predict_proba(rows)
    np.testing.assert_allclose(odds, np.tile(odds[0], (12, 1)), rtol=1e-6)


def test_links_that_are_answered_count_once():
    adjacency, _ = communities(2, 100, 0.12, 0.03)
    rows = 1.0 * (np.random.default_rng(0).random((20, 200)) < 0.04)
    plain = GranularBlocking(2, random_state=0).fit(adjacency)
    directed = GranularBlocking(2, directed=True, random_state=0).fit(adjacency)
    np.testing.assert_allclose(
        directed.predict_proba(rows, incoming=rows), plain.predict_proba(rows), atol=0.03
    )


@SETTINGS
def test_the_training_graph_gets_its_labels_in_any_order(options):
    graph = datasets.load_lesmis()
    model = GranularBlocking(n_init=1, random_state=0, **options).fit(graph)
    frame = pd.DataFrame(graph.adjacency.toarray(), graph.node_names, graph.node_names)
    order = np.random.default_rng(0).permutation(77)
    np.testing.assert_array_equal(model.predict(graph), model.labels_)
    np.testing.assert_allclose(model.predict_proba(graph), model.posterior_.toarray())
    assert (model.predict_proba(graph).argmax(axis=1) == model.labels_).mean() >= 0.8
    np.testing.assert_array_equal(model.predict(frame.iloc[order, ::-1]), model.labels_[order])
    np.testing.assert_allclose(
        model.score_samples(frame.iloc[:5, ::-1]), model.score_samples(graph)[:5]
    )


def test_incoming_links_are_unobserved_unless_given():
    # Blocks 1 and 2 link out alike; only who links to them differs.
    coupling = [[0.5, 0.6, 0.02], [0.02, 0.2, 0.2], [0.02, 0.2, 0.2]]
    adjacency, planted = make_blocks([60, 50, 50], coupling, random_state=0)
    held = np.arange(160) % 5 == 0
    model = GranularBlocking(3, random_state=0).fit(adjacency[~held][:, ~held])
    outgoing, incoming = adjacency[held][:, ~held], adjacency.T[held][:, ~held]
    assert same_partition(model.predict(outgoing, incoming=incoming), planted[held])
    assert model.predict_proba(outgoing)[planted[held] > 0].max(axis=1).mean() < 0.75
    absent = model.predict_proba(outgoing, incoming=np.zeros(incoming.shape))
    assert absent[planted[held] > 0].max(axis=1).min() > 0.99


def test_wrong_rows_are_refused(lesmis):
    model = lesmis.blocking_
    with pytest.raises(ValueError, match=r"X has 5 features.*expecting 77"):
        model.predict(np.zeros((2, 5)))
    with pytest.raises(ValueError, match="incoming has shape"):
        model.predict(np.zeros((2, 77)), incoming=np.zeros((3, 77)))
    with pytest.raises(ValueError, match="no column for the fitted node 'Napoleon'"):
        model.predict(pd.DataFrame(np.zeros((1, 77)), columns=["x", *model.node_names_[1:]]))
    with pytest.raises(ValueError, match="Unknown node 3"):
        model.link_proba([("Valjean", 3)])
    with pytest.raises(NotFittedError):
        GranularBlocking().link_proba([(0, 1)])


@SETTINGS
@pytest.mark.parametrize("n_blocks", [1, 3, 20])
@pytest.mark.parametrize("directed", [False, True])
def test_link_probabilities_add_up_to_the_links(options, n_blocks, directed):
    adjacency = heavy_tailed(directed)
    model = GranularBlocking(n_blocks, n_init=1, random_state=0, **options).fit(adjacency)
    pairs = np.argwhere(np.ones((150, 150)))
    matrix = model.link_proba(pairs).reshape(150, 150)
    assert matrix.sum() == pytest.approx(adjacency.nnz, rel=0.03)
    assert ((matrix >= 0) & (matrix <= 1)).all()
    assert not matrix.diagonal().any()
    assert np.array_equal(matrix, matrix.T) == (not directed or np.ptp(matrix[0, 1:]) < 1e-9)
    np.testing.assert_allclose(model.link_proba(pairs[777:790]), matrix.ravel()[777:790])


def test_plain_link_probabilities_are_the_couplings():
    adjacency, _ = communities(2, 60, 0.8, 0.1)
    model = GranularBlocking(2, degree_corrected=False, smoothing=1e9).fit(adjacency)
    blocks = model.labels_[[0, 1, 119]]
    expected = [model.coupling_[blocks[0], blocks[1]], model.coupling_[blocks[0], blocks[2]]]
    np.testing.assert_allclose(model.link_proba([(0, 1), (0, 119)]), expected, atol=0.01)


def test_rules_by_hand():
    graph = Graph.from_edges([("a", "x"), ("a", "y"), ("b", "x"), ("x", "y")], directed=True)
    model = GranularBlocking(2).fit(graph, blocks={"a": 0, "b": 0, "x": 1, "y": 1})
    assert model.block_rules() == [(0, 1, 0.75), (1, 1, 0.5), (0, 0, 0), (1, 0, 0)]
    assert model.block_rules(0.6) == [(0, 1, 0.75)]
    assert model.node_rules("b") == [("b", "x", 1.0), ("b", "y", 0.5)]
    assert model.node_rules("b", top=1) == [("b", "x", 1.0)]
    assert model.node_rules("y") == []


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("coupling", [[[0.9, 0.05], [0.05, 0.3]], [[0.02, 0.7], [0, 1]]])
def test_refitting_a_sample_recovers_the_couplings(coupling, corrected):
    adjacency, _ = make_blocks([150, 100], coupling, random_state=0)
    model = GranularBlocking(2, degree_corrected=corrected, random_state=0).fit(adjacency)
    drawn = model.sample(1)
    again = GranularBlocking(2, random_state=0).fit(drawn)
    np.testing.assert_array_equal(again.labels_, model.labels_)
    np.testing.assert_allclose(again.coupling_, model.coupling_, atol=0.015)
    assert again.directed_ == model.directed_
    assert (drawn != model.sample(1)).nnz == 0 < (drawn != model.sample(2)).nnz


def test_a_corrected_sample_keeps_the_hubs():
    adjacency = heavy_tailed(False)
    drawn = GranularBlocking(3, degree_corrected=True, random_state=0).fit(adjacency).sample(0)
    assert np.corrcoef(drawn.sum(axis=0), adjacency.sum(axis=0))[0, 1] > 0.9
    assert drawn.nnz == pytest.approx(adjacency.nnz, rel=0.1)


@pytest.mark.thorough
def test_one_nodes_queries_take_memory_in_proportion_to_the_nodes():
    adjacency, _ = communities(80, 125, 0.4, 0.001)
    blocking = GranularBlocking(80, degree_corrected=True, random_state=0).fit(adjacency)
    pairs, y = sample_pairs(adjacency, negatives=0, random_state=0)
    predictor = LinkPredictor(blocking, n_estimators=1, random_state=0).fit(pairs, y)
    for query in (blocking.node_rules, predictor.recommend):
        tracemalloc.start()
        query(5)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 40 * 8 * 10_000  # The links, or n x K numbers, would be more.


@pytest.mark.parametrize("n_blocks", ["auto", 1])
def test_no_link_is_predicted_or_drawn_inside_a_mode(n_blocks):
    graph = datasets.load_southern_women()
    model, modes = GranularBlocking(n_blocks, random_state=0).fit(graph), declared_modes(graph)
    pairs = np.column_stack(np.triu_indices(32, 1))
    chances, inside = (
        model.link_proba(graph.node_names[pairs]),
        modes[pairs[:, 0]] == modes[pairs[:, 1]],
    )
    assert not chances[inside].any()
    assert chances.sum() == pytest.approx(graph.n_links, rel=0.05)
    assert not model.sample(0).toarray()[modes == modes[:, None]].any()
