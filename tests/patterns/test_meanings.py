"""By default, a pattern's name is true of its nodes."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from planting import communities, two_level
from truth import untruths

from skgranular import GranularBlocking, Graph, MultiplexPipeline
from skgranular.datasets import make_blocks


def on_blocks(graph, labels, **options):
    """Fit one layer whose blocks are the given ones."""
    blocking = GranularBlocking(len(set(labels)), n_init=1)
    return MultiplexPipeline(blocking, max_layers=1, random_state=0, **options).fit(
        graph, blocks=labels
    )


def found(model, labels, kind):
    """The planted blocks of each pattern of a kind."""
    return sorted(np.unique(labels[p.nodes]).tolist() for p in model.patterns_ if p.kind == kind)


def both_rules(sizes, coupling, kind, threshold):
    adjacency, labels = make_blocks(sizes, coupling, random_state=0)
    models = on_blocks(adjacency, labels, threshold=threshold), on_blocks(adjacency, labels)
    return [found(model, labels, kind) for model in models]


def test_a_block_in_a_chain_of_its_equals_is_no_hub():
    near = np.abs(np.subtract.outer(range(10), range(10)))
    paper, default = both_rules(
        [30] * 10, np.select([near == 0, near == 1], [0.6, 0.3]), "hub", 0.1
    )
    assert (len(paper), default) == (8, [])


def test_a_hub_need_not_be_self_coupled_and_is_no_outlier():
    coupling = np.zeros((4, 4))
    coupling[0, :3] = coupling[:3, 0] = 0.9, 0.9, 0.3
    coupling[1, 2:] = coupling[2:, 1] = 0.5
    assert both_rules([4, 6, 100, 100], coupling, "hub", 0.1) == [[[0]], [[0], [1]]]
    assert both_rules([4, 6, 100, 100], coupling, "outlier", 0.1) == [[[1], [2]], [[2], [3]]]


@pytest.mark.parametrize("directed", [False, True])
def test_a_node_that_towers_over_its_block_is_a_hub_alone(directed):
    adjacency, labels = communities(3, 60, 0.1, 0.005, directed=directed)
    adjacency = adjacency.toarray()
    adjacency[7, ::2] = 1
    adjacency = adjacency if directed else np.maximum(adjacency, adjacency.T)
    model = on_blocks(adjacency, labels, n_resamples=2)
    (hub,) = (pattern for pattern in model.patterns_ if pattern.kind in ("hub", "authority"))
    assert (hub.nodes.tolist(), hub.roles, hub.support) == (
        [7],
        {"hub": (0,), "targets": (1, 2)},
        1,
    )
    assert hub.strength == pytest.approx(adjacency[7, 60:].sum() / adjacency.sum() * (2 - directed))
    assert model.to_frame()["layer0_roles"][6:9].tolist() == [
        "community",
        "community, hub",
        "community",
    ]
    assert model.to_frame("blocks")["roles"][0] == "community, hub (part)"
    assert [p["only_nodes"] for p in model.to_dict()["patterns"] if p["kind"] == "hub"] == [[7]]
    assert "Part of block 0 (node 7) is a hub" in model.summary()


def hubs_of(model):
    return sorted(p.nodes.tolist() for p in model.patterns_ if p.kind == "hub")


@pytest.mark.parametrize(("n_across", "expected"), [(1, []), (5, [[0]]), (10, [[0, 1]])])
def test_towering_nodes_are_a_hub_while_they_average_the_mean_degree_outside(n_across, expected):
    graph = nx.disjoint_union(nx.cycle_graph(100), nx.cycle_graph(100))
    for node, degree in enumerate([60, 50, 40]):
        graph.add_edges_from((node, other) for other in range(100 - degree, 100))
    graph.add_edges_from((0, 100 + other) for other in range(n_across))
    model = on_blocks(graph, np.arange(200) // 100)  # The mean degree is 3.5 to 3.6.
    assert hubs_of(model) == expected
    is_explained = "Nodes 0, 1 and 2 have at least 1" in " ".join(model.summary().split())
    assert is_explained == (not expected)


def test_a_two_mode_graph_without_groups_has_its_generalists_as_hubs():
    links = np.random.default_rng(0).random((150, 40)) < 0.05
    modes = np.repeat([0, 1], [150, 40])
    assert on_blocks(Graph.from_biadjacency(links), modes).patterns_ == []
    links[::2, :2] = True
    assert hubs_of(on_blocks(Graph.from_biadjacency(links), modes)) == [[150, 151]]


def test_the_luckiest_nodes_of_a_sparse_random_graph_are_no_hubs():
    rng = np.random.default_rng(0)
    weights = sp.coo_array((rng.random(1000), rng.integers(1000, size=(2, 1000))), (1000, 1000))
    graph = Graph.from_biadjacency(weights, weighted=True)
    model = MultiplexPipeline(GranularBlocking(2, weighted=True), max_layers=1, random_state=0)
    assert model.fit(graph, blocks=graph.node_data["mode"]).patterns_ == []


def test_a_hub_leaves_out_the_lesser_members_of_its_block():
    labels = np.repeat([1, 0], [4, 57])
    star = nx.star_graph(60)
    assert hubs_of(on_blocks(star, labels)) == [[0]]
    star.add_edges_from((node, 10 * node + step) for node in (1, 2, 3) for step in (0, 1))
    assert hubs_of(on_blocks(star, labels)) == [[0]]  # though they are now above the mean degree


def test_many_hubs_stop_at_a_fifth_of_the_nodes():
    # Ten cores of 9 nodes, each with 32 leaves; the later a core, the more links it has.
    coupling = np.zeros((20, 20))
    coupling[range(10), range(10, 20)] = coupling[range(10, 20), range(10)] = np.linspace(
        0.85, 1, 10
    )
    assert both_rules([9] * 10 + [32] * 10, coupling, "hub", 0.1)[1] == [[b] for b in range(1, 10)]


@pytest.mark.parametrize(("within", "expected"), [(0.1, [[0, 1]]), (0.25, [])])
def test_a_bipartite_needs_three_times_the_density(within, expected):
    coupling = [[within, 0.5, 0], [0.5, within, 0], [0, 0, 1]]
    assert both_rules([40, 40, 90], coupling, "bipartite", 0.35) == [[[0, 1]], expected]


@pytest.mark.parametrize(
    ("sizes", "across", "expected"),
    [([10, 40, 40], 0, [[0, 1, 2]]), ([10, 40, 3], 0, []), ([10, 40, 40], 0.2, [])],
)
def test_a_bow_tie_needs_two_large_wings_that_are_apart(sizes, across, expected):
    coupling = [[0.6, 0.7, 0.7], [0.7, 0.6, across], [0.7, across, 0.6]]
    if sizes[2] < 10:
        coupling[1][1] = 0.3
    assert both_rules(sizes, coupling, "bow_tie", 0.25) == [[[0, 1, 2]], expected]


def test_unconnected_cliques_are_no_community():
    adjacency, _ = make_blocks([8] * 4 + [100], np.diag([1] * 4 + [0.3]), random_state=0)
    labels = np.repeat([0, 1], [32, 100])
    assert found(on_blocks(adjacency, labels, threshold=0.1), labels, "community") == [[0], [1]]
    model = on_blocks(adjacency, labels)
    assert found(model, labels, "community") == [[1]]
    assert "5 separate pieces; the largest has 76%" in " ".join(model.summary().split())


def test_isolated_nodes_have_no_role_and_are_counted():
    adjacency, labels = communities(2, 20, 0.8, 0.02)
    adjacency = sp.block_diag([adjacency, sp.csr_array((25, 25))], format="csr")
    model = on_blocks(adjacency, np.append(labels, [0] * 25))
    assert sorted(p.nodes.tolist() for p in model.patterns_) == [[*range(20)], [*range(20, 40)]]
    assert model.to_frame()["layer0_roles"].tolist() == ["community"] * 40 + [""] * 25
    assert "separate pieces" not in " ".join(model.summary().split())
    assert "25 nodes are isolated." in " ".join(model.summary().split())
    assert model.to_dict()["n_isolated"] == 25


@pytest.mark.parametrize("n_blocks", [2, 5, 12])
@pytest.mark.parametrize("kind", ["sparse", "dense", "directed", "heavy-tailed", "with isolates"])
def test_noise_has_no_pattern_at_any_number_of_blocks(kind, n_blocks):
    rng = np.random.default_rng(n_blocks)
    adjacency, _ = make_blocks(
        [40 if kind == "dense" else 500],
        [[0.5 if kind == "dense" else 0.012]],
        directed=kind == "directed",
        propensity=rng.pareto(2.5, 500) + 1 if kind == "heavy-tailed" else None,
        random_state=rng,
    )
    if kind == "with isolates":
        adjacency = sp.block_diag([adjacency, sp.csr_array((100, 100))], format="csr")
    model = MultiplexPipeline(GranularBlocking(n_blocks, n_init=1), random_state=0).fit(adjacency)
    assert model.patterns_ == []
    assert "may be random" in " ".join(model.summary().split())


def test_too_many_blocks_do_not_hide_real_structure():
    adjacency, planted = communities(2, 40, 0.5, 0.02)
    model = MultiplexPipeline(GranularBlocking(20, n_init=1), random_state=0).fit(adjacency)
    assert model.blocking_.cost_ > GranularBlocking(2).fit(adjacency).cost_
    assert {len(blocks) for blocks in found(model, planted, "community")} == {1}


@pytest.mark.parametrize("directed", [False, True])
def test_a_two_mode_graph_tells_which_kinds_go_together(directed):
    rng = np.random.default_rng(0)
    rows, columns = np.repeat(range(3), 40), np.repeat(range(3), 15)
    # The first kind of row links twice as readily with every column, which is no affinity.
    rates = two_level(3, 0.45, 0.15) * [[2], [1], [1]]
    graph = Graph.from_biadjacency(
        rng.random((120, 45)) < rates[rows][:, columns], directed=directed
    )
    labels = np.append(rows, 3 + columns)
    model = on_blocks(graph, labels)
    assert found(model, labels, "bipartite") == [[0, 3], [1, 4], [2, 5]]
    assert found(model, labels, "bow_tie") == []
    assert "It is a two-mode network" in model.summary()
    assert " goes with block " in model.summary()
    assert on_blocks(graph, graph.node_data["mode"]).patterns_ == []


def test_an_undeclared_two_mode_graph_is_noticed_but_not_a_tree():
    adjacency, labels = make_blocks([30, 20], [[0, 0.4], [0.4, 0]], random_state=0)
    assert "It looks two-mode" in on_blocks(adjacency, labels).summary()
    assert "two-mode" not in on_blocks(nx.balanced_tree(3, 3), [0] * 40).summary()


@pytest.mark.parametrize("seed", range(12))
def test_every_name_is_true_on_random_block_models(seed):
    rng = np.random.default_rng(seed)
    coupling = rng.random((9, 9)) ** 2 * (rng.random((9, 9)) < 0.25) + 0.002
    coupling = coupling if seed % 2 else np.maximum(coupling, coupling.T)
    adjacency, labels = make_blocks(rng.integers(1, 40, 9), coupling.clip(0, 1), random_state=rng)
    model = on_blocks(adjacency, labels)
    assert model.patterns_
    assert untruths(model, adjacency) == []
