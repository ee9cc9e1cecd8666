"""The main layer, cuts, and how the report tells them."""

import re
from io import StringIO

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from labelled import labelled_networks
from planting import communities, same_partition, tree_coupling
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

from skgranular import GranularBlocking, Graph, MultiplexPipeline, datasets, read_graph
from skgranular._inference.labels import parents_in
from skgranular._pipeline.estimator import report_of
from skgranular.datasets import make_blocks


def opening(model):
    return " ".join(model.summary().split("\n\n")[0].splitlines()[1:])


@pytest.mark.parametrize(
    ("sizes", "coupling"),
    [
        ([30, 60, 100, 200], 0.29 * np.eye(4) + 0.01),
        ([300, 300, 15], np.diag([0.05, 0.05, 0.8]) + 0.005),
        ([12] * 80, 0.7 * np.eye(80) + 0.002),
        ([80, 20, 80], [[0.2, 0.3, 0], [0.3, 0.5, 0.3], [0, 0.3, 0.2]]),
        ([30, 90, 200], [[0.8, 0.4, 0.1], [0.4, 0.1, 0.01], [0.1, 0.01, 0.005]]),
    ],
)
def test_planted_groups_and_roles_are_the_main_layer(sizes, coupling):
    adjacency, planted = make_blocks(sizes, coupling, random_state=0)
    model = MultiplexPipeline(random_state=0)
    assert adjusted_rand_score(planted, model.fit_predict(adjacency)) > 0.98
    np.testing.assert_array_equal(model.predict(adjacency), model.labels_)


def test_the_groups_of_a_two_mode_graph_are_the_main_layer():
    chances = np.kron(0.3 * np.eye(4) + 0.02, np.ones((30, 40)))
    graph = Graph.from_biadjacency(np.random.default_rng(0).random(chances.shape) < chances)
    planted = np.append(np.arange(120) // 30, 4 + np.arange(160) // 40)
    assert adjusted_rand_score(planted, MultiplexPipeline(random_state=0).fit_predict(graph)) > 0.98


def test_the_digits_are_the_main_layer_and_the_cut_at_ten():
    images, digits = load_digits(return_X_y=True)
    model = MultiplexPipeline(random_state=0).fit(
        Graph(kneighbors_graph(images, 10), directed=False)
    )
    assert model.blocking_.n_blocks_ > 100
    assert adjusted_rand_score(digits, model.labels_) >= 0.75
    assert adjusted_rand_score(digits, model.cut(10)) >= 0.8
    assert model.to_dict()["main_layer"] == model.main_layer_
    np.testing.assert_array_equal(model.to_frame()["block"], model.labels_)
    assert set(model.to_frame("blocks").query("main")["layer"]) == {model.main_layer_}


@pytest.mark.parametrize("load", [datasets.load_karate, datasets.load_southern_women])
def test_a_cut_has_exactly_so_many_blocks(load):
    model, n = MultiplexPipeline(random_state=0).fit(load()), load().n_nodes
    for n_blocks in (1, 2, 3, 5, 11, n - 1, n):
        assert np.unique(model.cut(n_blocks)).tolist() == list(range(n_blocks))
    for wrong in (0, n + 1, 2.5):
        with pytest.raises(ValueError, match="n_blocks"):
            model.cut(wrong)


def test_cuts_of_a_tree_are_its_layers():
    adjacency, planted = make_blocks(
        [30] * 12, tree_coupling([3, 2, 2], [0.6, 0.2, 0.06, 0.01]), random_state=0
    )
    model = MultiplexPipeline(random_state=0).fit(adjacency)
    assert same_partition(model.cut(4), planted // 3)
    assert same_partition(model.cut(2), planted // 6)


def test_the_senate_has_its_parties_on_agreement_and_on_correlations(data_dir):
    senate = next(own for own in labelled_networks(data_dir) if own.name == "senate")
    agreement = senate.graph.weights.toarray() + np.eye(99)
    for weights in (agreement, np.corrcoef(agreement)):
        model = MultiplexPipeline(GranularBlocking(weighted=True), random_state=0).fit(weights)
        assert adjusted_rand_score(senate.groups, model.labels_) >= 0.9


@pytest.mark.parametrize(
    "graph", [nx.watts_strogatz_graph(400, 8, 0), nx.grid_2d_graph(24, 24, True)]
)
def test_a_continuum_is_no_finding(graph):
    assert "Triangles alone, or a continuum" in opening(
        MultiplexPipeline(random_state=0).fit(graph)
    )
    model = MultiplexPipeline(n_resamples=4, random_state=0).fit(graph)
    assert opening(model).startswith("No grouping is firm")
    assert max(pattern.support for pattern in model.patterns_) < 0.8
    assert "continuum" not in opening(model.fit(communities()[0]))


def test_a_complete_graph_is_told_by_its_weights_and_distances_get_a_remark():
    points = np.random.default_rng(0).normal(4 * np.eye(3)[np.arange(90) % 3])
    distances = np.linalg.norm(points - points[:, None], axis=2)
    model = MultiplexPipeline(GranularBlocking(weighted=True), random_state=0)
    assert "look like distances" in opening(model.fit(distances))
    assert "partite" not in opening(model)
    text = model.fit(distances.max() + 1 - distances).summary()
    assert "3 communities" in opening(model)
    assert not re.search("pairs are linked|links a node|links outside|distances", text)


def test_attributes_say_what_a_block_is():
    adjacency, _ = communities(2, 50)
    role = np.where(np.arange(100) < 47, "nurse", "doctor")
    data = {
        "role": role,
        "age": np.arange(100) + 0.5,
        "noise": np.arange(100) % 3,
        "label": list(map(str, range(100))),
    }
    model = MultiplexPipeline(random_state=0).fit(Graph(adjacency, node_data=data))
    told = model.to_frame("blocks")["attributes"][model.labels_[0]]
    assert told == "94% role nurse, against 47% overall; a median age of 25, against 50 overall"
    assert told in model.summary()


def test_blocks_that_link_alike_are_side_by_side():
    chain = 0.6 * np.eye(6) + 0.1 * (np.eye(6, k=1) + np.eye(6, k=-1))
    adjacency, planted = make_blocks([34, 50, 30, 46, 38, 42], chain, random_state=0)
    model = MultiplexPipeline(max_layers=1, random_state=0).fit(adjacency)
    order = parents_in(model.labels_, planted)[report_of(model).block_order]
    assert (abs(np.diff(order)) == 1).all()


@pytest.mark.parametrize("form", ["csv", "spaces", "frame", "indexed"])
def test_a_table_of_nodes_is_matched_by_name(form):
    table = pd.DataFrame({"age": [30, 10, 20], "id": [3, 1, 2], "team": ["c", "a", None]})
    nodes = {
        "csv": StringIO(table.to_csv(index=False)),
        "spaces": StringIO(table.to_csv(index=False, sep=" ", na_rep="NA")),
        "frame": table,
        "indexed": table.set_index("id"),
    }[form]
    data = read_graph(StringIO("1 2\n2 3\n"), nodes=nodes).node_data
    assert (list(data), data["age"].tolist(), data["team"][0]) == (
        ["age", "team"],
        [10, 20, 30],
        "a",
    )


def test_a_table_of_other_nodes_is_refused():
    with pytest.raises(ValueError, match="no column of the table of nodes"):
        read_graph(StringIO("a b\nb c\n"), nodes=StringIO("id,age\nx,1\ny,2\n"))
