"""Patterns by weight, and by sign."""

import json

import networkx as nx
import numpy as np
import pytest

from skgranular import GranularBlocking, MultiplexPipeline
from skgranular._graph.ranks import exponential_scores

GROUPS = np.repeat(range(3), [30, 25, 20])
SAME = np.equal.outer(GROUPS, GROUPS)


def symmetric(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def noise(seed=0):
    return symmetric(np.random.default_rng(seed).normal(size=SAME.shape))


def fit(weights, labels=GROUPS, **options):
    blocking = GranularBlocking(labels.max() + 1, weighted=True, n_init=1)
    model = MultiplexPipeline(blocking, max_layers=1, random_state=0, **options)
    return model.fit(weights * (1 - np.eye(len(weights))), blocks=labels)


def kinds(model):
    return sorted((pattern.kind, *pattern.blocks) for pattern in model.patterns_)


COMMUNITIES = [("community", block) for block in range(3)]


def test_scores_by_hand():
    # The expected order statistics of three exponential draws are 1/3, 5/6 and 11/6.
    np.testing.assert_allclose(exponential_scores(np.array([9e9, 1, 2])), [11 / 6, 1 / 3, 5 / 6])
    np.testing.assert_allclose(exponential_scores(np.array([5, 5, 7.0])), [7 / 12, 7 / 12, 11 / 6])
    assert exponential_scores(np.array([-4, 2, 2, -1.0])).tolist() == [0, 2, 2, 0]


@pytest.mark.parametrize("change", [lambda w: w, lambda w: 1e-12 * w, lambda w: w**20])
def test_a_complete_graph_has_communities_whatever_the_unit_or_the_tail(change):
    weights = np.exp(noise() + 0.8 * SAME)
    weights[0, -1] = weights[-1, 0] = 1e9
    assert kinds(fit(change(weights))) == COMMUNITIES


def test_weights_make_a_bipartite_and_a_hub():
    halves, core = np.arange(75) % 2, 1 * (np.arange(75) < 10)
    assert kinds(fit(np.exp(noise() + 3 * (halves[:, None] != halves)), halves)) == [
        ("bipartite", 0, 1)
    ]
    assert {("hub", 1), ("outlier", 0)} <= {
        *kinds(fit(np.exp(noise() + 3 * np.maximum.outer(core, core)), core))
    }


@pytest.mark.parametrize("weights", [np.exp(5 * noise()), np.sign(noise()), np.sign(noise() - 0.7)])
def test_weights_that_carry_nothing_give_no_pattern(weights):
    assert fit(weights).patterns_ == []


def test_idle_weights_leave_the_patterns_of_the_links():
    linked = noise(1) + 2 * SAME > 1.5
    assert kinds(fit(linked * np.exp(3 * noise()))) == kinds(fit(linked * 7.0)) == COMMUNITIES


@pytest.mark.parametrize("directed", [False, True])
def test_blocks_with_mostly_negative_links_are_in_opposition(directed):
    means = np.array([[2, -2, 0], [-2, 2, 0], [0, 0, 2]])[GROUPS][:, GROUPS]
    model = fit(means + (np.random.default_rng(0).normal(size=SAME.shape) if directed else noise()))
    assert kinds(model) == [*COMMUNITIES, ("opposition", 0, 1)]
    (opposition,) = (pattern for pattern in model.patterns_ if pattern.kind == "opposition")
    assert opposition.strength == pytest.approx(2 * 30 * 25 / (75 * 74))
    assert "are in opposition" in model.summary()
    assert set(model.to_frame()["layer0_roles"]) == {"community", "community, opposition"}


@pytest.mark.parametrize("has_camps", [True, False])
def test_two_small_camps_are_told_from_random_signs(has_camps):
    rng, camp = np.random.default_rng(0), np.arange(10) % 2
    signs = np.where(camp[:, None] == camp, 1, -1) if has_camps else rng.choice([-1, 1], (10, 10))
    model = MultiplexPipeline(GranularBlocking(2, weighted=True), random_state=0)
    found = kinds(model.fit(symmetric(signs * rng.uniform(1, 100, (10, 10)))))
    assert found == [*COMMUNITIES[:2], ("opposition", 0, 1)] * has_camps


def test_the_weights_reach_the_tables_and_the_json():
    weights = np.exp(noise() + 0.8 * SAME)
    model, inside = fit(weights), weights[:30, :30][~np.eye(30, dtype=bool)]
    (layer,) = model.hierarchy_
    assert layer.mean_weight[0, :2] == pytest.approx([inside.mean(), weights[:30, 30:55].mean()])
    assert layer.to_networkx()[0][0]["mean_weight"] == pytest.approx(inside.mean())
    assert model.to_frame("blocks")["mean_weight"][0] == pytest.approx(inside.mean())
    assert (
        json.loads(json.dumps(model.to_dict()))["layers"][0]["mean_weight"]
        == layer.mean_weight.tolist()
    )
    assert "typical weight" in model.summary()


def test_a_users_pattern_may_still_be_called_opposition():
    pair = {"opposition": nx.DiGraph([("a", "a"), ("b", "b")])}
    model = MultiplexPipeline(custom_patterns=pair, random_state=0).fit(nx.barbell_graph(8, 0))
    assert "The pattern 'opposition' has block 0" in model.summary()
