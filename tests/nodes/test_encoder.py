"""`NodeEncoder`."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from planting import communities
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgranular import GranularBlocking, Graph, NodeEncoder
from skgranular.datasets import make_blocks


def encoder_of(graph, target_type="auto", **options):
    blocking = GranularBlocking(n_init=1, **options)
    return NodeEncoder(graph, blocking, target_type=target_type, random_state=0)


def held_out_score(encoder, y, learner=None):
    nodes, held = np.arange(len(y)), np.random.default_rng(0).random(len(y)) < 0.3
    pipeline = make_pipeline(encoder, learner or LogisticRegression())
    return pipeline.fit(nodes[~held], y[~held]).score(nodes[held], y[held])


@pytest.fixture(scope="module")
def club():
    graph = nx.relabel_nodes(nx.karate_club_graph(), "n{}".format)
    graph.add_node("hermit", club="Officer")
    names, clubs = map(list, zip(*graph.nodes(data="club"), strict=True))
    return graph, names, clubs


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("inside", "across"), [(0.15, 0.01), (0.0, 0.15)])
def test_classes_are_found_whether_neighbours_agree_or_differ(inside, across, directed):
    adjacency, planted = communities(2, 60, inside, across, directed=directed)
    # With one block, only the components and the targets can tell.
    assert held_out_score(encoder_of(adjacency, n_blocks=1), planted) >= 0.95


def test_classes_that_follow_roles_are_found():
    graph = nx.barabasi_albert_graph(200, 3, seed=0)
    is_busy = np.array([degree > 4 for _, degree in graph.degree])
    assert held_out_score(encoder_of(graph), is_busy) >= 0.9


def test_numbers_are_predicted_in_any_unit():
    ring = nx.watts_strogatz_graph(300, 4, 0)
    y = 5e6 + 1e4 * np.sin(np.arange(300) * 2 * np.pi / 20)
    assert held_out_score(encoder_of(ring, n_blocks=1), y, Ridge()) > 0.9


def test_weights_are_used_when_the_blocking_does():
    planted, rng = np.arange(60) % 2, np.random.default_rng(0)
    weights = np.triu(rng.normal(np.where(planted[:, None] == planted, 1, -1), 1), 1)
    assert held_out_score(encoder_of(weights + weights.T, weighted=True), planted) == 1


@pytest.mark.parametrize("target_type", ["classes", "continuous"])
def test_a_nodes_own_target_never_reaches_it(target_type):
    adjacency, planted = communities(3, 20, directed=True)
    nodes, y = np.append(np.arange(50), 7), np.append(planted[:50], 0)
    encoder = encoder_of(adjacency, target_type)
    before = encoder.fit_transform(nodes, y)
    after = encoder.fit(nodes, np.where(nodes == 7, 2, y)).transform(nodes)
    np.testing.assert_array_equal(after[nodes == 7], before[nodes == 7])
    assert 0.3 < (after != before).any(axis=1).mean() < 0.55  # the folds behind its own


def test_shuffled_targets_teach_nothing_even_on_the_training_rows():
    adjacency, _ = communities(20, 50, 0.3, 0.002)
    y = np.random.default_rng(0).integers(2, size=1000)
    features = StandardScaler().fit_transform(
        encoder_of(adjacency).fit_transform(np.arange(1000), y)
    )
    learner = LogisticRegression(max_iter=1000).fit(features[::2], y[::2])
    assert roc_auc_score(y[1::2], learner.decision_function(features[1::2])) < 0.56


def test_the_columns_say_what_their_names_do():
    adjacency, planted = make_blocks([30, 20], [[0.6, 0.0], [0.0, 0.6]], random_state=0)
    encoder = encoder_of(adjacency).set_output(transform="pandas")
    table = encoder.fit(np.arange(50), np.array(["a", "b"])[planted]).transform(np.arange(50))
    np.testing.assert_array_equal(table["layer0_block1"] > 0, planted)
    logs = np.log1p(adjacency.sum(axis=1))
    np.testing.assert_allclose(table["log_degree"], logs - logs.mean())
    for kind in ("neighbours", "two_steps", "walks", "block"):
        np.testing.assert_array_equal(table[f"{kind}_class_b"] > 0, planted)
    without = clone(encoder).fit_transform(np.arange(50))
    assert list(without) == [name for name in table if "class" not in name]


@pytest.mark.filterwarnings("error")
def test_an_unknown_name_is_an_isolated_node(club):
    graph, names, clubs = club
    encoder = encoder_of(graph).fit(names, clubs)
    hermit, stranger, missing, member = encoder.transform(["hermit", "who", None, "n0"])
    assert hermit.tolist() == stranger.tolist() == missing.tolist() != member.tolist()
    encoder.transform(["who"])
    with pytest.warns(UserWarning, match="None of these nodes, such as 0"):
        encoder.transform([0, 1])
    with pytest.warns(UserWarning, match="None of these nodes, such as 'N0'"):
        encoder.fit(["N0", "N1"], [0, 1])


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_any_data_frame_is_read(club, library):
    graph, names, clubs = club
    module = pytest.importorskip(library)
    frame = module.table if library == "pyarrow" else module.DataFrame
    table = frame({"member": names})
    expected = encoder_of(graph).fit_transform([[name] for name in names], clubs)
    encoder = encoder_of(graph).fit(table, frame({"club": clubs})["club"])
    assert encoder.feature_names_in_.tolist() == ["member"]
    np.testing.assert_array_equal(encoder.transform(table), expected)
    np.testing.assert_array_equal(encoder.transform(table["member"]), expected)
    with pytest.raises(ValueError, match="feature names"):
        encoder.transform(frame({"other": names}))


def test_it_stands_beside_attributes_and_survives_pickling(club):
    graph, names, clubs = club
    table = pd.DataFrame({"member": names, "age": np.arange(35.0)}, index=np.arange(35) + 100)
    steps = [("network", encoder_of(Graph(graph)), ["member"]), ("own", StandardScaler(), ["age"])]
    both = ColumnTransformer(steps).set_output(transform="pandas")
    features = both.fit_transform(table, clubs)
    assert {"network__log_degree", "network__walks_class_Officer", "own__age"} <= set(features)
    assert features.index.equals(table.index)
    assert pickle.loads(pickle.dumps(both)).transform(table).equals(features)
    assert b"skgranular._" not in pickle.dumps(both)


def test_tuples_are_names():
    grid = nx.grid_2d_graph(3, 3)
    table = encoder_of(grid).set_output(transform="pandas").fit_transform([(0, 0), (1, 1)])
    np.testing.assert_allclose(np.diff(table["log_degree"]), np.log(5 / 3))


@pytest.mark.parametrize(
    ("y", "n_classes"),
    [(np.arange(35) % 3, 3), (np.arange(35.0) % 3, 3), (np.arange(35), 0), (np.eye(35, 2), 0)],
)
def test_the_kind_of_target_is_recognised(club, y, n_classes):
    classes = encoder_of(club[0], n_blocks=1).fit(club[1], y).classes_
    assert (0 if classes is None else len(classes)) == n_classes


@pytest.mark.parametrize("n", [1, 5])
def test_a_graph_without_links_gives_finite_features(n):
    features = encoder_of(np.zeros((n, n))).fit_transform(np.arange(n), np.arange(n) / 2)
    assert np.isfinite(features).all()


@pytest.mark.parametrize(
    ("X", "y", "target_type", "cause"),
    [
        (np.eye(3), None, "auto", "one column"),
        ([[0, 1]], None, "auto", "one column"),
        (sp.eye_array(3), None, "auto", "graph is a parameter"),
        ([0, 1], [1], "auto", "y has shape"),
        ([0, 1], [1, np.nan], "auto", "missing"),
        ([0, 1], [1, np.inf], "auto", "infinity"),
        ([0, 1], ["a", "b"], "continuous", "numbers"),
        ([0, 1], [0, 1], "binary", "target_type"),
    ],
)
def test_bad_input_is_named(X, y, target_type, cause):
    with pytest.raises(ValueError, match=cause):
        encoder_of(nx.path_graph(3), target_type).fit(X, y)


def test_unfitted():
    with pytest.raises(NotFittedError):
        NodeEncoder(nx.path_graph(3)).transform([0])


def test_integer_ids_find_the_text_ids_of_a_file(read):
    graph = read("".join(f"{a} {b}\n" for a, b in nx.karate_club_graph().edges))
    ids, encoder = np.arange(34)[:, None], NodeEncoder(graph, random_state=0)
    np.testing.assert_array_equal(
        encoder.fit_transform(ids, ids[:, 0] % 2),
        encoder.fit_transform(ids.astype(str), ids[:, 0] % 2),
    )
