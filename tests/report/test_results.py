"""A fitted pipeline's text, tables and features."""

import dataclasses
import io
import json
import pickle
import re

import networkx as nx
import numpy as np
import pytest
from planting import communities, tree_coupling

from skgranular import GranularBlocking, Graph, Layer, MultiplexPipeline, datasets
from skgranular._report import json_result


def test_the_summary_names_members_and_patterns(lesmis):
    text = lesmis.summary(top=50)
    assert text.startswith("77 nodes and 254 links, undirected, in ")
    assert "(Valjean, ...) is a hub: it links with blocks" in text.replace(
        "(Valjean)", "(Valjean, ...)"
    )
    assert len(re.findall(r"\* Block \d has", text)) == lesmis.labels_.max() + 1
    assert "Not shown" not in text
    # Communities, whatever their layer or density, get the same evidence.
    text = " ".join(text.split())
    told = re.findall(r"is a community: with [\d.]+% of the nodes, it keeps \d+% of its", text)
    assert len(told) == text.count("is a community") == 9


def test_the_summary_opens_with_the_main_layer():
    # The last block has the fewest nodes and the most links.
    coupling = tree_coupling([2, 2], [0.3, 0.12, 0.005])
    coupling[3, 3] = 1
    adjacency, _ = datasets.make_blocks([60, 58, 56, 40], coupling, random_state=0)
    model = MultiplexPipeline(random_state=0).fit(adjacency)
    text = " ".join(model.summary().split())
    opening, layers = text.split("The same nodes can be grouped")
    assert text.startswith("214 nodes and 3,019 links, undirected, in 2 blocks.")
    assert re.findall(r"Block (\d) has (\d+) nodes, led by node", opening) == [
        ("0", "118"),
        ("1", "96"),
    ]
    assert "The network falls into 2 communities." in opening
    assert "Layer 0 has 4 blocks, all communities" in layers
    finest_first = model.set_params(blocking__n_blocks=4).fit(adjacency).summary()
    assert finest_first.index("in 4 blocks.") < finest_first.index("Layer 1 has 2 blocks")


def test_a_hub_that_is_an_authority_is_told_once():
    adjacency, _ = datasets.make_blocks(
        [90, 10], [[0.01, 0.5], [0.5, 0]], directed=True, random_state=0
    )
    model = MultiplexPipeline(random_state=0).fit(adjacency)
    assert {"hub", "authority"} <= {pattern.kind for pattern in model.patterns_}
    assert (
        model.summary().count("is a hub and authority") == model.summary().count("authority") == 1
    )


def test_the_summary_gives_a_layers_few_rows_to_what_is_new():
    coupling = np.full((5, 5), 0.01)
    coupling[1:, 1:] = tree_coupling([2, 2], [0.8, 0.4, 0.01])
    coupling[0, 0] = 0.9
    adjacency, planted = datasets.make_blocks([40] + [20] * 4, coupling, random_state=0)
    model = MultiplexPipeline(max_layers=2, random_state=0)
    assert [layer.n_blocks for layer in model.fit(adjacency, blocks=planted).hierarchy_] == [5, 3]
    finest = model.summary(top=4).partition("Layer 0")[2]
    assert re.findall(r"- Block (\d)", finest).count("0") == 0
    assert "Not shown: 1 community." in finest


def test_the_summary_says_when_two_blocks_are_nearly_as_good_as_one():
    model = MultiplexPipeline(random_state=0).fit(nx.gnp_random_graph(30, 0.3, seed=0))
    for extra, is_said in [(0.5, True), (5, False)]:
        model.blocking_.cost_path_[2] = model.blocking_.cost_ + extra
        assert ("nearly as well" in " ".join(model.summary().split())) == is_said


def test_the_summary_says_what_it_left_out():
    model = MultiplexPipeline(random_state=0).fit(communities(40, 20, 0.9, 0.001)[0])
    text = model.summary()
    assert len(text.splitlines()) < 60
    assert "The other 32 blocks have 640 nodes in all." in text
    assert "Not shown: 24 communities." in text
    assert "Not shown" not in model.summary(top=40)
    strengths = [pattern.strength for pattern in model.patterns_]
    assert strengths == sorted(strengths, reverse=True)
    assert 0.9 < sum(strengths) < 1


def test_the_frame(lesmis):
    frame = lesmis.to_frame().set_index("name")
    assert "hub" in frame.loc["Valjean", "layer0_roles"].split(", ")
    for position, layer in enumerate(lesmis.hierarchy_):
        np.testing.assert_array_equal(frame[f"layer{position}"], layer.labels)


def test_the_three_frames_by_hand():
    data = {"name": [*"abcdefghijklmn"], "place": np.arange(28).reshape(14, 2)}
    cliques = nx.disjoint_union(nx.complete_graph(8), nx.complete_graph(6))
    cliques.add_edge(7, 13)
    model = MultiplexPipeline(random_state=0).fit(Graph(cliques, node_data=data))
    assert model.to_frame().iloc[13].to_dict() == {
        "name": 13,
        "layer0": 1,
        "layer0_roles": "community",
        "node_name": "n",
        "place": (26, 27),
        "block": 1,
        "probability": 1,
        "next_block": -1,
        "next_probability": 0,
    }
    assert model.to_frame("blocks").iloc[1].to_dict() == {
        "layer": 0,
        "block": 1,
        "parent": -1,
        "members": "13, 8, 9, 10",
        "member_labels": "n, i, j, k",
        "n_nodes": 6,
        "mean_degree": 31 / 6,
        "share_inside": 30 / 31,
        "coupling": 1,
        "roles": "community",
        "main": True,
        "attributes": "",
    }
    assert model.to_frame("patterns").iloc[1].to_dict() == {
        "layer": 0,
        "kind": "community",
        "blocks": (1,),
        "roles": {"community": (1,)},
        "n_nodes": 6,
        "strength": 15 / 44,
        "description": "Block 1 (n, ...) is a community: with 43% of the nodes, it keeps 97% of "
        "its links inside.",
        "main": True,
    }
    assert MultiplexPipeline().fit([[0]]).to_frame("patterns").shape == (0, 8)
    with pytest.raises(ValueError, match="what must be"):
        model.to_frame("layers")


def test_the_dict_is_json_whatever_the_names():
    graph = nx.relabel_nodes(nx.barbell_graph(6, 0), {0: (1, "a"), 1: frozenset([2]), 2: 0.5})
    result = MultiplexPipeline(random_state=0).fit(graph).to_dict()
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert result["format_version"] == 1
    assert result["node_names"][:4] == [[1, "a"], "frozenset({2})", 0.5, 3]
    assert result["layers"][0]["labels"] == [0] * 6 + [1] * 6


@pytest.mark.parametrize("directed", [False, True])
def test_a_layer_goes_through_graphml(directed):
    model = MultiplexPipeline(GranularBlocking(directed=directed), random_state=0)
    layer, stream = model.fit(datasets.load_lesmis()).hierarchy_[0], io.BytesIO()
    nx.write_graphml(layer.to_networkx(), stream)
    graph = nx.parse_graphml(stream.getvalue(), node_type=int)
    assert graph.is_directed() == directed
    assert [size for _, size in graph.nodes(data="size")] == layer.sizes.tolist()
    np.testing.assert_allclose(nx.to_numpy_array(graph), layer.coupling * layer.reduced)
    with pytest.raises(ValueError, match="block must be"):
        layer.members(layer.n_blocks)


def test_features_are_memberships_and_roles():
    graph = datasets.load_lesmis()
    model = MultiplexPipeline(random_state=0).set_output(transform="pandas")
    features = model.fit_transform(graph)
    assert features.equals(model.transform(graph.adjacency))
    assert list(features) == list(model.get_feature_names_out())
    for position, layer in enumerate(model.hierarchy_):
        one_hot = features.filter(like=f"layer{position}_block")
        np.testing.assert_array_equal(one_hot, np.eye(layer.n_blocks)[layer.labels])
    in_hubs = [p.nodes for p in model.patterns_ if (p.kind, p.layer) == ("hub", 0)]
    assert set(np.flatnonzero(features["layer0_hub"])) == set(np.concatenate(in_hubs))


def test_the_pipelines_seed_overrides_a_clone():
    blocking = GranularBlocking(random_state=1, n_jobs=1)
    fitted = MultiplexPipeline(blocking, random_state=2).fit(datasets.load_karate()).blocking_
    assert (fitted.random_state, fitted.n_jobs, blocking.random_state) == (2, 1, 1)
    assert not hasattr(blocking, "labels_")


def test_a_layer_is_still_a_dataclass_of_dense_tables():
    links, reduced = np.array([[2, 1], [1, 0]]), np.array([[True, False], [False, False]])
    layer = Layer(np.array([0, 0, 1]), links, 0.6, reduced, directed=False)
    for copy in (layer, dataclasses.replace(layer), pickle.loads(pickle.dumps(layer))):
        np.testing.assert_array_equal(copy.links, links, strict=True)
        np.testing.assert_array_equal(copy.reduced, reduced, strict=True)
        assert copy.coupling.tolist() == [[1, 0.5], [0.5, 0]]
    with pytest.raises(dataclasses.FrozenInstanceError):
        layer.links = links


def test_many_blocks_give_sparse_json(lesmis, monkeypatch):
    monkeypatch.setattr(json_result, "MOST_DENSE_BLOCKS", lesmis.hierarchy_[0].n_blocks - 1)
    layer, stored = lesmis.hierarchy_[0], lesmis.to_dict()["layers"][0]
    assert not {"coupling", "reduced"} & stored.keys()
    for key in ("coupling", "reduced"):
        table = np.zeros_like(getattr(layer, key))
        table[stored["cells"]["source"], stored["cells"]["target"]] = stored["cells"][key]
        np.testing.assert_array_equal(table, getattr(layer, key))
