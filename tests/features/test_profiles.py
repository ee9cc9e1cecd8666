"""`MultiplexPipeline(features="profile")`."""

import pickle

import numpy as np
import pytest
from planting import communities
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

from skgranular import GranularBlocking, MultiplexPipeline
from skgranular._features import profiles

FOLDS = KFold(2, shuffle=True, random_state=0)


def profiled(**options):
    blocking = GranularBlocking(n_init=1, **options)
    return MultiplexPipeline(blocking, features="profile", random_state=0)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("inside", "across"), [(0.3, 0.02), (0.02, 0.3)])
def test_new_nodes_are_classified_without_the_help_of_blocks(inside, across, directed):
    adjacency, planted = communities(2, 80, inside, across, directed=directed)
    pipeline = make_pipeline(profiled(n_blocks=1), LogisticRegression())
    assert cross_val_score(pipeline, adjacency, planted, cv=FOLDS).mean() >= 0.95


def test_the_shares_of_links_follow_their_formula():
    adjacency, _ = communities(3, 20)
    model = profiled().set_output(transform="pandas").fit(adjacency)
    row = 1.0 * (np.arange(60) % 7 == 0)
    table = pickle.loads(pickle.dumps(model)).transform([row, 0 * row])
    members = np.eye(3)[model.blocking_.labels_]
    onward = adjacency @ members / adjacency.sum(axis=1)[:, None]
    expected = np.sqrt(row @ (members + onward) / (2 * row.sum())) / 2
    np.testing.assert_allclose(table.filter(like="links_to_layer0"), [expected, np.zeros(3)], 1e-5)
    np.testing.assert_allclose(table["log_degree"] - table["log_degree"][1], [np.log(10), 0])
    assert table["no_links"].tolist() == [0, 1]


def test_many_blocks_share_columns(monkeypatch):
    monkeypatch.setattr(profiles, "MOST_BLOCK_COLUMNS", 3)
    adjacency, _ = communities()
    table = profiled().set_output(transform="pandas").fit_transform(adjacency)
    shares = table.filter(like="links_to_layer0")
    assert [name[16:] for name in shares] == ["block0_mod3", "block1", "block2"]
    np.testing.assert_allclose((4 * shares**2).sum(axis=1), 1, 1e-5)


def test_a_new_nodes_weights_are_used_in_any_unit():
    planted, rng = np.arange(80) % 2, np.random.default_rng(0)
    weights = np.triu(rng.lognormal(1.0 * (planted[:, None] == planted), 0.5), 1)
    weights += weights.T
    pipeline = make_pipeline(profiled(weighted=True), LogisticRegression())
    assert cross_val_score(pipeline, weights, planted, cv=FOLDS).mean() >= 0.95
    model = profiled(weighted=True).set_output(transform="pandas")
    first, second = (model.fit_transform(unit * weights) for unit in (1, 1024))
    np.testing.assert_allclose(first, second, atol=1e-6)
