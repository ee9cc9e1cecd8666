"""NodeClassifier on planted classes."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.model_selection import GridSearchCV, cross_val_score

from skgranular import Graph, NodeClassifier, datasets

CLASSES, NODES = np.arange(600) // 200, np.random.default_rng(0).permutation(600)


def drawn(inside, across, seed=0, directed=False):
    coupling = across + (inside - across) * np.eye(3)
    return datasets.make_blocks([200] * 3, coupling, directed=directed, random_state=seed)[0]


def held_out(graph, attributes=None, classes=CLASSES, count=45):
    """Return the accuracy, and the mean stated probability."""
    known, asked = NODES[:count], NODES[count:]
    model = NodeClassifier(graph, attributes, random_state=0).fit(known, classes[known])
    return model.score(asked, classes[asked]), model.predict_proba(asked).max(axis=1).mean()


def test_faint_links_and_faint_attributes_add_up_and_are_calibrated():
    graph = drawn(0.015, 0.005)
    attributes = np.eye(3)[CLASSES] + np.random.default_rng(0).normal(size=(600, 3))
    (alone, _), (both, stated) = held_out(graph, count=150), held_out(graph, attributes, count=150)
    assert 0.5 < alone < both - 0.03
    assert stated == pytest.approx(both, abs=0.06)


def test_words_and_categories_count_where_the_links_are_noise():
    rng = np.random.default_rng(0)
    words = sp.csr_array(
        1.0 * (rng.random((600, 300)) < 0.02 + 0.15 * (np.arange(300) % 3 == CLASSES[:, None]))
    )
    table = pd.DataFrame({"team": np.array(list("abc"))[CLASSES], "age": rng.random(600)})
    table.loc[::10, "age"] = np.nan
    for attributes in (words, table):
        assert held_out(drawn(0.01, 0.01), attributes)[0] > 0.9


def test_directed_links_across_classes_and_relations_that_cancel():
    cancelling = Graph.from_relations([drawn(0.05, 0.005), drawn(0.005, 0.05, 1)])
    for graph in (drawn(0.002, 0.03, directed=True), cancelling):
        assert held_out(graph)[0] > 0.9


def test_random_classes_score_at_chance_and_say_so():
    classes = np.random.default_rng(1).integers(3, size=600)
    right, stated = held_out(drawn(0.05, 0.005), classes=classes, count=300)
    assert right < 0.42
    assert stated < 0.45


def test_text_classes_a_single_example_and_unknown_names():
    graph = datasets.load_southern_women()
    names, classes = [*graph.node_names[:8], "nobody"], [*"aaaabbb", "c", "a"]
    model = pickle.loads(pickle.dumps(NodeClassifier(graph, random_state=0).fit(names, classes)))
    assert model.classes_.tolist() == ["a", "b", "c"]
    np.testing.assert_allclose(model.predict_proba(["new", "E1"])[0], [5 / 9, 3 / 9, 1 / 9])
    np.testing.assert_allclose(model.predict_proba(graph.node_names).sum(axis=1), 1)
    assert NodeClassifier(graph).fit(names[:1], ["a"]).predict(["E1"]).tolist() == ["a"]


def test_cross_validation_and_searches():
    club = datasets.load_karate()
    members, sides = pd.DataFrame({"name": club.node_names}), club.node_data["club"]
    model = NodeClassifier(club, random_state=0)
    assert cross_val_score(model, members, sides, cv=3).mean() > 0.85
    search = GridSearchCV(model, {"blocking__weighted": [False, True]}, cv=2).fit(members, sides)
    assert search.best_score_ > 0.8


@pytest.mark.parametrize(
    ("attributes", "y", "message"),
    [(None, [0.5, 0.7], "continuous"), (None, [0], "rows"), (np.ones((5, 2)), [0, 1], "5 rows")],
)
def test_bad_input(attributes, y, message):
    with pytest.raises(ValueError, match=message):
        NodeClassifier(np.ones((4, 4)), attributes).fit([0, 1], y)
