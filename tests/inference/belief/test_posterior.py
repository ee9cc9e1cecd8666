"""The sum over partitions finds faint groups, and says how sure it is."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from planting import oriented
from sklearn.metrics import adjusted_rand_score
from synthetic import lfr_like, planted, weighted_groups

from skgranular import GranularBlocking, Graph, MultiplexPipeline, read_graph
from skgranular._inference.belief.messages import first_messages, pass_messages
from skgranular._inference.belief.rates import CellList, Rates
from skgranular._inference.mdl.network import build_network
from skgranular.datasets import make_blocks


def faint(n, n_groups, degree, signal, heavy=False, seed=0):
    across = (1 - (signal / degree) ** 0.5) * (n_groups - 1) / n_groups
    return planted(n, n_groups, degree, across, heavy, seed)


def overconfidence(chances, truth, meaning=None):
    """How far the stated probability of the likeliest block exceeds its accuracy."""
    if meaning is None:
        meaning = np.array([np.bincount(truth, column).argmax() for column in chances.T])
    return chances.max(axis=1).mean() - (meaning[chances.argmax(axis=1)] == truth).mean()


def test_on_a_tree_the_messages_give_the_exact_marginals():
    links = sp.csr_array(nx.to_scipy_sparse_array(nx.random_labeled_tree(9, seed=0)), dtype=float)
    network, rng = build_network(links, False)[0], np.random.default_rng(0)
    table, priors = np.array([[3, 1, 0.2], [1, 0.5, 2], [0.2, 2, 1]]), rng.dirichlet([1] * 3, 9)
    cells = CellList(np.array([0, 3, 6, 9]), np.tile(np.arange(3), 3))
    rates = Rates(cells, table.ravel(), np.ones(3), np.empty(0), np.zeros(9), np.zeros(3), True)
    messages = first_messages(network, np.tile(np.arange(3), (9, 1)), priors)
    messages.priors[:] = priors
    evidence = [pass_messages(network, messages, rates)[1] for _ in range(40)][-1]

    every = np.array(list(itertools.product(range(3), repeat=9)))
    i, j = sp.triu(links).nonzero()
    weights = priors[np.arange(9), every].prod(axis=1) * table[every[:, i], every[:, j]].prod(
        axis=1
    )
    exact = np.array([np.bincount(column, weights) for column in every.T]) / weights.sum()
    np.testing.assert_allclose(messages.beliefs, exact, atol=1e-4)
    assert evidence == pytest.approx(np.log(weights.sum()), abs=1e-3)


@pytest.mark.parametrize(
    ("n_groups", "degree", "heavy", "least"),
    [(2, 3, False, 0.45), (4, 8, False, 0.5), (3, 5, True, 0.38)],
)
@pytest.mark.parametrize("is_asked", [False, True])
def test_faint_groups_come_back_with_honest_probabilities(n_groups, degree, heavy, least, is_asked):
    adjacency, truth = faint(4_000, n_groups, degree, 1.8, heavy)
    model = GranularBlocking(n_groups if is_asked else "auto", random_state=0).fit(adjacency)
    assert model.n_blocks_ == n_groups
    assert adjusted_rand_score(truth, model.labels_) >= least
    assert abs(overconfidence(model.posterior_.toarray(), truth)) <= 0.03


def test_faint_blocks_are_costed_and_told_as_such():
    adjacency, _ = faint(3_000, 2, 6, 1.7)
    model = MultiplexPipeline(random_state=0).fit(adjacency)
    held = GranularBlocking(2).fit(adjacency, blocks=model.labels_)
    assert model.blocking_.cost_ == pytest.approx(held.cost_)
    assert held.cost_ > GranularBlocking(1).fit(adjacency).cost_
    assert "The blocks are faint" in model.summary()
    assert [pattern.kind for pattern in model.patterns_] == ["community"] * 2


def test_two_blocks_are_not_spent_on_a_splinter():
    adjacency, truth = make_blocks([300, 300], [[0.028, 0.012], [0.012, 0.028]], random_state=0)
    assert (
        adjusted_rand_score(truth, GranularBlocking(2, random_state=0).fit_predict(adjacency)) > 0.4
    )


@pytest.mark.parametrize("form", ["directed", "two-mode"])
def test_faint_groups_in_other_kinds_of_graph(form):
    adjacency, truth = faint(4_000, 2, 10, 3.6 if form == "two-mode" else 1.8)
    graph, modes = oriented(adjacency, 0.5, 0), np.arange(4_000) % 2 * (form == "two-mode")
    if form == "two-mode":
        graph = Graph.from_biadjacency(adjacency[::2][:, 1::2])
        truth, modes = np.append(truth[::2], truth[1::2]), graph.node_data["mode"]
    model = GranularBlocking(random_state=0).fit(graph)
    assert model.n_blocks_ == 2 * len(set(modes))
    assert abs(overconfidence(model.posterior_.toarray(), truth + 2 * modes)) <= 0.03


def test_new_nodes_get_honest_probabilities():
    adjacency, truth = faint(6_000, 3, 8, 2.4)
    model = GranularBlocking(random_state=0).fit(adjacency[:4_500, :4_500])
    meaning = np.array(
        [np.bincount(truth[:4_500], c).argmax() for c in model.posterior_.toarray().T]
    )
    assert (
        abs(overconfidence(model.predict_proba(adjacency[4_500:, :4_500]), truth[4_500:], meaning))
        <= 0.03
    )


def test_weights_count_in_the_posterior():
    graph, truth = weighted_groups("log-normal", "undirected")
    chances = GranularBlocking(weighted=True, random_state=0).fit(graph).posterior_.toarray()
    assert adjusted_rand_score(truth, chances.argmax(axis=1)) > 0.95


@pytest.mark.parametrize("full_table", [0, 2**18])
def test_among_many_blocks_the_posterior_is_sparse(full_table, monkeypatch):
    monkeypatch.setattr("skgranular._inference.belief.rates.FULL_TABLE", full_table)
    adjacency, truth = lfr_like(2_000, (20, 60), 0.6)
    posterior = GranularBlocking(random_state=0).fit(adjacency).posterior_
    np.testing.assert_allclose(posterior.sum(axis=1), 1)
    assert posterior.nnz <= 8 * len(truth)
    assert abs(overconfidence(posterior.toarray(), truth)) <= 0.03


def test_adjectives_and_nouns(data_dir):
    model = GranularBlocking(random_state=0).fit(read_graph(data_dir / "adjnoun.npz"))
    assert adjusted_rand_score(np.loadtxt(data_dir / "adjnoun_truth.txt"), model.labels_) >= 0.45
