"""Other links as evidence, and probabilities at the graph's own rate."""

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import roc_auc_score

from skgranular import Graph, LinkPredictor, datasets


def random_pairs(seed):
    return np.column_stack(
        sp.triu(datasets.make_blocks([150], [[0.05]], random_state=seed)[0]).nonzero()
    )


def test_a_context_that_shares_links_predicts_them_and_noise_does_not():
    links, rng = np.random.default_rng(0).permutation(random_pairs(0)), np.random.default_rng(1)
    asked, is_link = np.vstack([links[:150], random_pairs(1)[::4]]), np.arange(1_000) < 150
    shared = Graph.from_edges(links[rng.random(len(links)) < 0.7], directed=False)
    noise, scores = Graph.from_edges(random_pairs(2), directed=False), []
    for context in (Graph.from_relations({"shared": shared, "noise": noise}), noise):
        model = LinkPredictor(two_mode=False, context=context, random_state=0).fit(links[150:])
        scores.append(roc_auc_score(is_link[: len(asked)], model.decision_function(asked)))
    assert scores[0] > 0.75
    assert scores[1] == pytest.approx(0.5, abs=0.1)


def test_a_context_of_other_nodes_is_refused():
    with pytest.raises(ValueError, match="none of the nodes"):
        LinkPredictor(context=Graph.from_edges([("a", "b")])).fit(random_pairs(0))


def test_the_graphs_rate_says_how_many_recommendations_are_right():
    adjacency, _ = datasets.make_blocks([40] * 5, 0.01 + 0.4 * np.eye(5), random_state=0)
    links = np.random.default_rng(0).permutation(np.column_stack(sp.triu(adjacency).nonzero()))
    best = LinkPredictor(two_mode=False, random_state=0).fit(links[::2]).recommend_all()
    right = adjacency[best["source"], best["target"]].mean()
    assert best["probability_at_graph_rate"].mean() == pytest.approx(right, abs=0.08)
    assert best["probability"].mean() > right + 0.4


@pytest.mark.parametrize("directed", [False, True])
def test_a_context_that_gives_the_links_away_warns(directed):
    links = random_pairs(0)
    context = Graph.from_edges(np.vstack([links[:, ::-1], random_pairs(1)]), directed=directed)
    with pytest.warns(UserWarning, match="context holds 100% of the links"):
        LinkPredictor(directed=directed, context=context, local=False).fit(links[:100])
