"""Weights as data: what they reveal, what they must not invent, and new nodes."""

import numpy as np
import pytest
import scipy.sparse as sp
from planting import communities, same_partition
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, KFold
from synthetic import WEIGHTED_KINDS, weighted_groups

from skgranular import GranularBlocking, Graph, MultiplexPipeline, datasets

FORMS = pytest.mark.parametrize("form", ["undirected", "directed", "two-mode"])


def fit(graph, seed=0, **options):
    return GranularBlocking(weighted=True, random_state=seed, **options).fit(graph)


@FORMS
@pytest.mark.parametrize("kind", WEIGHTED_KINDS)
def test_groups_that_only_weights_carry(kind, form):
    for seed in range(2):
        graph, planted = weighted_groups(kind, form, seed=seed)
        model = fit(graph, seed)
        assert model.n_blocks_ == planted.max() + 1
        assert adjusted_rand_score(planted, model.labels_) >= 0.95


def test_groups_that_only_the_direction_of_weight_reveals():
    planted, rng = np.arange(120) % 3, np.random.default_rng(0)
    flow = np.array([0, 0.6, -0.6])[(planted - planted[:, None]) % 3]
    assert same_partition(fit(rng.lognormal(flow)).labels_, planted)


IDLE = {
    "independent": lambda rng, s: rng.lognormal(0 * s),
    "very heavy": lambda rng, s: rng.pareto(0.3, s.shape) + 1e-9,
    "strengths": lambda rng, s: rng.lognormal(s),
    "strengths alone": lambda rng, s: np.exp(s),
    "counts by strength": lambda rng, s: 1.0 + rng.poisson(3 * np.exp(s)),
    "signs": lambda rng, s: np.sign(rng.normal(0.5 + 0 * s)),
}


@pytest.mark.parametrize("kind", IDLE)
def test_weights_that_carry_nothing_add_no_block_and_spoil_none(kind):
    rng = np.random.default_rng(0)
    strengths = rng.normal(0, 0.7, 200)
    weights = np.triu(IDLE[kind](rng, strengths + strengths[:, None]), 1)
    weights += weights.T
    sparse = communities(1, 200, 0.1)[0].multiply(weights)
    assert fit(weights).n_blocks_ == fit(sparse).n_blocks_ == 1
    assert fit(weights, directed=True).n_blocks_ == 1
    adjacency, planted = communities()
    assert same_partition(fit(adjacency.multiply(weights)).labels_, planted)


@pytest.mark.parametrize("kind", ["strengths", "counts"])
def test_the_unit_does_not_matter(kind):
    weights = weighted_groups(kind, "undirected", n=120)[0].weights
    first = fit(weights)
    for factor in (1e-12, 0.37, 1e12):
        other = fit(weights * factor)
        assert (other.labels_.tolist(), other.cost_) == (first.labels_.tolist(), first.cost_)
        np.testing.assert_allclose(other.mean_weight_, first.mean_weight_ * factor)
        assert other.score(weights[:5] * factor) == pytest.approx(first.score(weights[:5]))


def test_constant_weights_give_the_blocks_of_the_links():
    adjacency, _ = communities(5, 20, 0.3, 0.05)
    unweighted = GranularBlocking(random_state=0).fit(adjacency)
    model = fit(adjacency * 7.5)
    np.testing.assert_array_equal(model.labels_, unweighted.labels_)
    assert np.isfinite(model.score(adjacency[:3] * 2))
    assert set(model.sample(0).data) == {7.5}


def test_mean_weights_by_hand():
    weights = np.array([[0, 2, -1, 0], [4, 0, -3, 0], [0, 0, 0, 5], [0, 0, 0, 0]])
    model = GranularBlocking(2, weighted=True).fit(weights, blocks=[0, 0, 1, 1])
    assert model.mean_weight_.tolist() == [[3, -2], [0, 5]]
    assert not hasattr(GranularBlocking().fit(np.ones((3, 3))), "mean_weight_")


@pytest.mark.parametrize("kind", ["strengths", "signs"])
def test_new_nodes_are_placed_and_scored_by_their_weights(kind):
    graph, planted = weighted_groups(kind, "undirected")
    weights, known = graph.weights, slice(0, 200)
    pipeline = MultiplexPipeline(GranularBlocking(weighted=True), random_state=0)
    model, rows = pipeline.fit(weights[known, known]).blocking_, weights[200:, known]
    assert adjusted_rand_score(planted, np.append(model.labels_, model.predict(rows))) >= 0.95
    np.testing.assert_array_equal(
        pipeline.transform(rows)[:, :4].argmax(axis=1), model.predict(rows)
    )
    shuffled = sp.csr_array(
        (np.random.default_rng(0).permutation(rows.data), rows.indices, rows.indptr),
        shape=rows.shape,
    )
    assert model.score(rows) > model.score(shuffled) + 5
    search = GridSearchCV(model, {"n_blocks": [1, 2, 4]}, cv=KFold(2, shuffle=True, random_state=0))
    assert search.fit(weights).best_params_ == {"n_blocks": 4}


@FORMS
def test_a_sample_has_the_blocks_weights(form):
    graph, _ = weighted_groups("signs", form)
    model = fit(graph)
    drawn = Graph(model.sample(0), node_data=graph.node_data, weighted=True)
    again = GranularBlocking(model.n_blocks_, weighted=True).fit(drawn, blocks=model.labels_)
    assert again.directed_ == model.directed_
    np.testing.assert_allclose(again.mean_weight_, model.mean_weight_, atol=0.1)


def test_what_cannot_be_weighted_is_refused():
    with pytest.raises(ValueError, match=r"criterion='map'.*weighted=True"):
        fit(np.ones((3, 3)), criterion="map")
    with pytest.raises(ValueError, match=r"row 1.*column 2"):
        fit(np.array([[0, 1, 1], [1, 0, np.nan], [1, 1, 0]]))


@pytest.mark.parametrize("nested", [False, True])
def test_a_search_over_binarize_is_warned(nested):
    weights = weighted_groups("counts", "undirected", n=60)[0].weights
    model, name = GranularBlocking(1), "binarize"
    if nested:
        model, name = MultiplexPipeline(model), "blocking__binarize"
    with pytest.warns(UserWarning, match="cannot choose binarize"):
        GridSearchCV(model, {name: [1, 2]}, cv=2).fit(weights)
    assert GranularBlocking(1, binarize=1).fit(weights).score(weights) < 0  # with no warning


@pytest.mark.filterwarnings("error")
def test_setting_binarize_by_hand_is_no_search():
    graph = datasets.load_lesmis()
    assert GranularBlocking(1).set_params(binarize=2).fit(graph).score(graph) < 0
