"""What nodes are called, and the results as networkx, Gephi and a notebook get them."""

import pickle

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from planting import communities

from skgranular import GranularBlocking, Graph, MultiplexPipeline, plot, read_graph
from skgranular._pipeline.estimator import report_of
from skgranular._report.networks import write_gexf

HOSTILE = '<img src=x onerror="a()">$\\b{$ & \x0b'
BARBELL = nx.barbell_graph(6, 0)


@pytest.fixture
def pages(tmp_path):
    nx.write_edgelist(BARBELL, tmp_path / "links.txt", data=False)
    rows = [f"{node},Page {chr(65 + node)},kind{node % 2}" for node in BARBELL]
    (tmp_path / "pages.csv").write_text("\n".join(["id,title,kind", *rows]))

    def fit(**options):
        graph = read_graph(tmp_path / "links.txt", nodes=tmp_path / "pages.csv", **options)
        return MultiplexPipeline(random_state=0).fit(graph)

    return fit


def test_a_label_is_shown_and_the_ids_stay_the_names(pages):
    model = pickle.loads(pickle.dumps(pages(label="title")))
    assert "led by Page F" in model.summary()
    assert "shown by their attribute" not in model.summary()
    assert "Page F" in model.to_html()
    assert list(map(int, model.node_names_)) == list(range(12))
    texts = plot.NetworkDisplay.from_estimator(model).ax_.texts
    assert any("Page F" in text.get_text() for text in texts)
    plt.close("all")


def test_a_column_that_is_plainly_a_name_is_taken_and_that_is_said(pages):
    assert "shown by their attribute 'title'" in pages().summary()
    assert "Page" not in pages(label=False).summary()
    with pytest.raises(ValueError, match=r"label.*title"):
        pages(label="titel")


@pytest.mark.parametrize("directed", [False, True])
def test_networkx_gets_the_graph_back_with_what_was_found(directed):
    given = nx.les_miserables_graph()
    given = nx.DiGraph(given.edges(data=True)) if directed else given
    nx.set_node_attributes(given, 1.5, "x")
    assert nx.utils.graphs_equal(Graph(given).to_networkx(), given)
    model = MultiplexPipeline(random_state=0).fit(given)
    graph = model.to_networkx()
    assert graph.adj == given.adj
    assert [block for _, block in graph.nodes(data="block")] == model.labels_.tolist()
    assert graph.nodes["Valjean"]["x"] == 1.5
    assert {"fitted_x", "y", "probability"} <= graph.nodes["Valjean"].keys()


def test_relations_go_to_networkx_and_back():
    graph = Graph.from_relations({"work": BARBELL, "lunch": nx.cycle_graph(12)})
    back = Graph(MultiplexPipeline(random_state=0).fit(graph).to_networkx())
    for name, relation in graph.relations.items():
        assert (back.relations[name].adjacency != relation.adjacency).nnz == 0


@pytest.mark.parametrize("has_relations", [False, True])
def test_gephi_gets_colours_places_and_any_name_as_text(has_relations, tmp_path):
    graph = nx.relabel_nodes(BARBELL, {5: HOSTILE})
    nx.set_node_attributes(graph, {0: HOSTILE, 1: 3}, "start")
    if has_relations:
        graph = Graph.from_relations({HOSTILE: graph, "again": graph})
    model = MultiplexPipeline(random_state=0).fit(graph)
    write_gexf(report_of(model), tmp_path / "network.gexf")
    opened = nx.read_gexf(tmp_path / "network.gexf")
    assert opened.number_of_edges() == 31 * (1 + has_relations)
    assert opened.nodes["0"]["node_start"] == HOSTILE.replace("\x0b", "\ufffd")
    looks = [look for _, look in opened.nodes(data="viz")]
    colors = [str(look["color"]) for look in looks]
    assert len(set(colors)) == len(set(zip(colors, model.labels_, strict=True))) == 2
    assert len({str(look["position"]) for look in looks}) == 12


def test_a_notebook_shows_what_was_found_with_names_as_text():
    model = MultiplexPipeline(random_state=0)
    assert "in 2 blocks" not in model._repr_html_()
    html = model.fit(nx.relabel_nodes(BARBELL, {5: HOSTILE}))._repr_mimebundle_()["text/html"]
    assert "12 nodes and 31 links, undirected, in 2 blocks." in html
    assert "&lt;img" in html
    assert "<img" not in html


def test_the_pipelines_own_settings_override_its_blockings(capsys):
    signed = communities(2, 20)[0].toarray() - 0.5
    blocking = GranularBlocking(directed=False)
    model = MultiplexPipeline(blocking, directed=True, weighted=True, verbose=1).fit(signed)
    assert model.blocking_.directed_
    assert model.blocking_.mean_weight_.min() < 0
    assert "best cost" in capsys.readouterr().err
    assert (blocking.directed, blocking.weighted) == (False, False)


def test_a_table_in_the_wrong_place_shows_the_right_call():
    with pytest.raises(ValueError, match=r"kneighbors_graph\("):
        MultiplexPipeline().fit(np.random.default_rng(0).normal(size=(50, 4)))
    with pytest.raises((TypeError, ValueError), match=r"Graph\.from_edges\("):
        read_graph(pd.DataFrame({"source": ["a"], "target": ["b"]}))
