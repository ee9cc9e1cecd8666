"""scikit-learn's own checks, and the workflows that the estimators exist for."""

import numpy as np
import pytest
import scipy.sparse as sp
from planting import communities
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.utils.estimator_checks import parametrize_with_checks

from skgranular import GranularBlocking, MultiplexPipeline

pytestmark = pytest.mark.filterwarnings(
    "ignore:criterion='map' gave", "ignore:The matrix is weighted"
)
FOLDS = KFold(3, shuffle=True, random_state=0)
HELD_OUT = pytest.mark.parametrize(
    ("criterion", "directed", "graph"),
    [
        (c, d, g)
        for c in ("mdl", "map")
        for d in (False, True)
        for g in ((40, 0.5, 0.05), (300, 0.06, 0.003))
    ],
)


def expected_failures(estimator):
    failures = {
        "check_estimator_sparse_array": "takes any predict_proba for a classifier's",
        "check_estimator_sparse_matrix": "takes any predict_proba for a classifier's",
    }
    if isinstance(estimator, GranularBlocking):
        failures["check_clustering"] = "feeds non-square data, whatever the tags say"
    return failures


CHECKS = parametrize_with_checks(
    [
        GranularBlocking(n_init=1),
        GranularBlocking(criterion="map", n_init=1),
        MultiplexPipeline(),
        MultiplexPipeline(GranularBlocking(n_init=1), features="profile"),
    ],
    expected_failed_checks=expected_failures,
)


# scikit-learn 1.7 yields its checks from a generator, which pytest is ceasing to accept.
@pytest.mark.parametrize(CHECKS.args[0], list(CHECKS.args[1]), **CHECKS.kwargs)
def test_common_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "container", [sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_matrix, sp.dok_array]
)
@pytest.mark.parametrize("estimator", [GranularBlocking, MultiplexPipeline])
def test_what_the_expected_failures_would_check(estimator, container):
    adjacency, _ = communities()
    model = estimator(random_state=0)
    labels = model.fit_predict(container(adjacency))
    assert labels.dtype in (np.int32, np.int64)
    assert np.unique(labels).tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(model.predict(container(adjacency)), labels)
    assert model.predict_proba(container(adjacency[:7])).shape == (7, 4)


@HELD_OUT
def test_held_out_nodes_are_placed_and_classified(criterion, directed, graph):
    adjacency, planted = communities(4, *graph, directed=directed)
    held = np.arange(len(planted)) % 5 == 0
    model = GranularBlocking(4, criterion=criterion, n_init=1, random_state=0).fit(
        adjacency[~held][:, ~held]
    )
    meaning = np.array([np.bincount(planted[~held][model.labels_ == b]).argmax() for b in range(4)])
    assert np.mean(meaning[model.predict(adjacency[held][:, ~held])] == planted[held]) >= 0.95
    pipeline = make_pipeline(MultiplexPipeline(model), LogisticRegression())
    assert cross_val_score(pipeline, adjacency, planted, cv=FOLDS).mean() >= 0.95


@HELD_OUT
def test_a_grid_search_picks_the_planted_number_of_blocks(criterion, directed, graph):
    adjacency, _ = communities(4, *graph, directed=directed)
    model = GranularBlocking(criterion=criterion, n_init=1, random_state=0)
    search = GridSearchCV(model, {"n_blocks": [1, 2, 4, 16]}, cv=FOLDS, refit=False).fit(adjacency)
    assert search.best_params_ == {"n_blocks": 4}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("granularity", [1, 100]),
        ("smoothing", [20, 0]),
        ("degree_corrected", [True, False]),
        ("criterion", ["mdl", "map"]),
    ],
)
def test_parameters_are_searchable_through_the_pipeline(name, values):
    propensity = np.random.default_rng(0).lognormal(0, 0.8, 120)
    adjacency, _ = communities(3, 40, propensity=propensity)
    direct = GridSearchCV(GranularBlocking(n_init=1, random_state=0), {name: values}, cv=FOLDS)
    grid = {f"blocking__{name}": values, "blocking__n_init": [1]}
    nested = GridSearchCV(MultiplexPipeline(max_layers=1, random_state=0), grid, cv=FOLDS)
    scores, same = (
        search.fit(adjacency).cv_results_["mean_test_score"] for search in (direct, nested)
    )
    np.testing.assert_array_equal(scores, same)
    assert np.isfinite(scores).all()
    assert scores[0] != scores[1]


@pytest.mark.parametrize("nested", [False, True])
def test_a_search_over_binarize_is_warned_of(nested):
    adjacency, _ = communities(2, 20)
    weights = adjacency * (1 + np.add.outer(np.arange(40), np.arange(40)) % 3)
    model, name = GranularBlocking(n_init=1, random_state=0), "binarize"
    if nested:
        model, name = MultiplexPipeline(model), "blocking__binarize"
    search = GridSearchCV(model, {name: [0.5, 2.5]}, cv=FOLDS, refit=False)
    with pytest.warns(UserWarning, match="cannot choose binarize"):
        search.fit(sp.csr_array(weights))
    assert search.best_params_ == {name: 2.5}


@pytest.mark.parametrize(
    "wrap", [make_union, lambda step: make_column_transformer((step, list(range(40))))]
)
def test_a_matrix_that_was_not_cut_square_points_to_the_encoder(wrap):
    adjacency, planted = communities(2, 20)
    pipeline = make_pipeline(wrap(MultiplexPipeline()), LogisticRegression())
    with pytest.raises(ValueError, match="NodeEncoder"):
        cross_val_score(pipeline, adjacency, planted, cv=FOLDS, error_score="raise")
