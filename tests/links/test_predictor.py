"""`LinkPredictor`."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from planting import communities
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.neural_network import MLPClassifier

from skgranular import GranularBlocking, Graph, LinkPredictor, datasets, sample_pairs
from skgranular._links import recommending
from skgranular.datasets import make_blocks


def quick(**options):
    return LinkPredictor(GranularBlocking(n_init=1), n_estimators=2, random_state=0, **options)


def held_out(graph, **options):
    """Return a fifth of the pairs, their classes, and their probabilities from the rest."""
    pairs, y = sample_pairs(graph, random_state=0)
    train, test, y_train, y_test = train_test_split(pairs, y, test_size=0.2, random_state=0)
    return test, y_test, quick(**options).fit(train, y_train).predict_proba(test)[:, 1]


@pytest.fixture(scope="module")
def named():
    graph = datasets.load_lesmis()
    pairs, y = sample_pairs(graph, random_state=0)
    pairs, y = [*graph.node_names[pairs].tolist(), ["hermit", "Valjean"]], [*y, 0]
    return quick().fit(pairs, y)


@pytest.fixture(scope="module")
def attendance():
    return list(nx.davis_southern_women_graph().edges)


@pytest.mark.parametrize("directed", [False, True])
def test_nothing_leaks_on_a_random_graph(directed):
    adjacency, _ = make_blocks([600], [[0.03]], directed=directed, random_state=0)
    _, y, found = held_out(adjacency, directed=directed)
    assert roc_auc_score(y, found) == pytest.approx(0.5, abs=0.025)
    assert abs(found - 0.5).mean() < 0.04


@pytest.mark.parametrize("local", [False, True])
def test_planted_probabilities_are_recovered_at_a_base_rate_of_one_half(local):
    adjacency, planted = communities(4, 100, 0.2, 0.02)
    pairs, _, found = held_out(adjacency, local=local)
    inside, density = planted[pairs[:, 0]] == planted[pairs[:, 1]], adjacency.mean()
    for chosen, rate in ((inside, 0.2), (~inside, 0.02)):
        odds = rate / (1 - rate) * (1 - density) / density
        assert found[chosen].mean() == pytest.approx(odds / (1 + odds), abs=0.04)


def test_links_are_found_where_no_short_path_is_left():
    # The shortest cycle of a honeycomb has six links, so a hidden one leaves a path of five.
    honeycomb = nx.hexagonal_lattice_graph(16, 16)
    with pytest.warns(UserWarning, match="looks two-mode"):
        _, y, found = held_out(honeycomb, two_mode=False)
    assert roc_auc_score(y, found) > 0.9


def test_the_reverse_link_is_used_with_a_warning():
    mutual, _ = make_blocks([200], [[0.04]], random_state=0)
    with pytest.warns(UserWarning, match="given away by its reverse") as caught:
        _, y, found = held_out(Graph(mutual, directed=True), directed=True)
    assert len(caught) == 2  # when the pairs are drawn, and when they are fitted
    assert roc_auc_score(y, found) > 0.85


def test_clone_parameters_and_search():
    predictor = LinkPredictor(GranularBlocking(granularity=2), n_estimators=2, random_state=0)
    assert is_classifier(predictor)
    assert clone(predictor).get_params()["blocking__granularity"] == 2
    pairs, y = sample_pairs(communities()[0], random_state=0)
    grid = {"blocking__n_blocks": [1, 4], "local": [False]}
    predictor = LinkPredictor(n_estimators=1, random_state=0)
    search = GridSearchCV(predictor, grid, scoring="roc_auc", cv=2, refit=False)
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


def test_recommend_all_is_exact_on_a_small_graph(named):
    found = pd.DataFrame(named.recommend_all(["Valjean", "new", "Cosette"], top=4))
    assert list(found) == ["source", "target", "probability", "probability_at_graph_rate"]
    assert found["source"].unique().tolist() == ["Valjean", "new", "Cosette"]
    for source, rows in found.groupby("source"):
        assert rows["target"].tolist() == named.recommend(source, top=4)
    expected = named.predict_proba(found[["source", "target"]])[:, 1]
    np.testing.assert_allclose(found["probability"], expected)
    assert len(named.recommend_all(top=None)["source"]) == 78 * 77 - 2 * 254
    assert len(named.recommend_all([])["source"]) == len(named.recommend_all(top=0)["source"]) == 0
    with pytest.raises(ValueError, match=r"such as \['Valjean'\]"):
        named.recommend_all("Valjean")


@pytest.mark.parametrize("kind", ["undirected", "directed", "two-mode", "directed two-mode"])
def test_shortlists_hold_most_of_the_best(kind, monkeypatch):
    directed, rng = kind.startswith("directed"), np.random.default_rng(0)
    degrees = rng.lognormal(0, 0.8, 400)
    adjacency, _ = communities(10, 40, 0.15, 0.002, propensity=degrees, directed=directed)
    graph = Graph.from_biadjacency(adjacency, directed=directed) if "two" in kind else adjacency
    predictor = quick(directed=directed).fit(*sample_pairs(graph, random_state=0))
    asked = [*predictor.node_names_[::8].tolist(), -5]
    exact = pd.DataFrame(predictor.recommend_all(asked))
    monkeypatch.setattr(recommending, "_FEW_PAIRS", 0)
    found = pd.DataFrame(predictor.recommend_all(asked))
    assert found["source"].tolist() == exact["source"].tolist()
    assert not found.duplicated(["source", "target"]).any()
    assert len(found.merge(exact, on=["source", "target"])) >= 0.9 * len(exact)
    known = found[found["source"] >= 0]
    assert not Graph(graph).adjacency[known["source"].to_numpy(), known["target"].to_numpy()].any()
    assert (found["source"] != found["target"]).all()
    assert (found["probability"] > 1e-20).all()


def test_shortlists_serve_blocks_alone_and_nodes_without_links(monkeypatch):
    adjacency, planted = communities(4, 100, 0.15, 0.002)
    pairs, y = sample_pairs(adjacency, random_state=0)
    predictor = quick(local=False).fit([*pairs.tolist(), [400, 401]], [*y, 0])
    monkeypatch.setattr(recommending, "_FEW_PAIRS", 0)
    found = predictor.recommend_all(range(400), top=3)
    np.testing.assert_array_equal(planted[found["target"]], np.repeat(planted, 3))
    assert predictor.recommend_all([400, 401], top=2)["source"].tolist() == [400, 400, 401, 401]
    assert len(predictor.recommend_all(top=0)["source"]) == 0


@pytest.mark.filterwarnings("error")
def test_two_modes_are_read_from_the_columns(attendance):
    predictor = quick().fit(attendance)
    women, events = ({pair[mode] for pair in attendance} for mode in (0, 1))
    graph = nx.Graph(attendance)
    assert set(predictor.recommend("Flora Price", top=None)) == events - set(graph["Flora Price"])
    assert set(predictor.recommend("E1", top=None)) == women - set(graph["E1"])
    assert set(predictor.recommend("new", top=None)) == events
    found = pd.DataFrame(predictor.recommend_all())
    assert (found["source"].isin(women) != found["target"].isin(women)).all()
    pairs = [("Flora Price", "E1"), ("new", "E1"), ("Flora Price", "new"), ("E1", "E2")]
    log_odds = predictor.decision_function(pairs)
    assert (log_odds > -50).tolist() == [True, True, True, False]
    np.testing.assert_allclose(predictor.decision_function(np.array(pairs)[:, ::-1]), log_odds)
    one_mode = quick(two_mode=False, local=False).fit(attendance)
    assert women & set(one_mode.recommend("Flora Price", top=None))


def test_two_modes_in_mixed_columns_warn(attendance):
    with pytest.warns(UserWarning, match="one set in each column"):
        quick(local=False).fit([attendance[0][::-1], *attendance[1:]])


def test_two_modes_may_share_names():
    pairs = [(0, 0), (0, 1), (1, 1), (2, 0), (2, 1), (2, 2)]
    predictor = quick(two_mode=True).fit(pairs)
    assert sorted(predictor.recommend(1)) == [0, 2]
    assert predictor.recommend_all()["source"].tolist() == [0, 1, 1]
    assert (predictor.decision_function(pairs) > -50).all()


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
@pytest.mark.filterwarnings("error")
def test_columns_are_matched_by_name(library):
    module = pytest.importorskip(library)
    frame = module.table if library == "pyarrow" else module.DataFrame
    links = np.array(nx.gn_graph(25, seed=0).edges)
    a, b = ([f"n{node}" for node in column] for column in links.T)
    predictor = quick(directed=True).fit(frame({"from": a, "to": b}))
    assert predictor.feature_names_in_.tolist() == ["from", "to"]
    expected = predictor.decision_function(list(zip(a, b, strict=True)))
    assert not np.allclose(predictor.decision_function(frame({"from": b, "to": a})), expected)
    with pytest.warns(UserWarning, match="swapped"):
        np.testing.assert_array_equal(
            predictor.decision_function(frame({"to": b, "from": a})), expected
        )
    with pytest.warns(UserWarning, match="read in order"):
        np.testing.assert_array_equal(
            predictor.decision_function(frame({"x": a, "y": b})), expected
        )
    assert not hasattr(predictor.fit(links), "feature_names_in_")


@pytest.mark.filterwarnings("ignore:Training interrupted")
def test_ctrl_c_is_not_swallowed_by_the_learner(attendance, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPClassifier, "_backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        quick().fit(attendance)


@pytest.mark.parametrize(
    "pairs", [[(0, 1)], [((0, 0), "a"), ("a", 1)], list(itertools.combinations(range(9), 2))]
)
def test_tiny_and_complete_graphs_fit(pairs):
    assert np.isfinite(quick().fit(pairs).predict_proba(pairs)).all()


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
        ({"two_mode": "yes"}, [(0, 1)], None, "two_mode"),
        ({"blocking": "mdl"}, [(0, 1)], None, "blocking"),
    ],
)
def test_bad_input_is_named(options, pairs, y, cause):
    with pytest.raises(ValueError, match=cause):
        LinkPredictor(**options).fit(pairs, y)


def test_unfitted():
    with pytest.raises(NotFittedError):
        LinkPredictor().predict([(0, 1)])


def test_a_new_user_whose_id_is_a_films_gets_films():
    rng = np.random.default_rng(0)
    views = np.column_stack([rng.integers(30, size=300), rng.integers(20, 60, size=300)])
    predictor = LinkPredictor(two_mode=True, n_estimators=1, random_state=0).fit(views)
    assert predictor.recommend(55) == predictor.recommend(999)
    assert set(predictor.recommend(55, top=None)) == set(views[:, 1])
    assert set(predictor.recommend_all()["source"]) == set(views[:, 0])
    with pytest.warns(UserWarning, match="second column"):
        predictor.fit(views + np.array([0, 100])).recommend(155)


def test_the_pairs_of_a_directed_graph_get_a_warning_when_direction_is_ignored():
    ranked = np.triu(np.random.default_rng(0).random((60, 60)) < 0.2, 1)
    with pytest.warns(UserWarning, match="Set directed=True"):
        LinkPredictor(n_estimators=1, local=False).fit(*sample_pairs(ranked, random_state=0))
