"""The reduction, the seven kinds of pattern, and users' own."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planting import communities, two_level

from skgranular import GranularBlocking, MultiplexPipeline
from skgranular._blocking.cells import Cells
from skgranular._patterns import custom as custom_patterns
from skgranular._patterns.block_sums import BlockSums
from skgranular._patterns.custom import match_template, read_templates
from skgranular._patterns.definitions import MOST_MATCHES, BlockGraph, named_patterns
from skgranular._patterns.reduction import gap_threshold, reduce_couplings
from skgranular.datasets import make_blocks

FEED_FORWARD = nx.DiGraph([("a", "b"), ("b", "c"), ("a", "c")])
CYCLE = nx.cycle_graph(3, nx.DiGraph)


def reduced_of(n_blocks, arcs, mutual=""):
    """From "01 12", where each word is a coupling from one block to another."""
    reduced = np.zeros((n_blocks, n_blocks), dtype=bool)
    for word in arcs.split() + mutual.split() + mutual[::-1].split():
        reduced[int(word[0]), int(word[1])] = True
    return reduced


def graph_of(reduced):
    return BlockGraph.of(Cells.of(reduced))


def spelled(kind, roles, meaning=range(10)):
    """Return, for example, "hub hub=0 targets=12"; which side is left does not matter."""
    parts = [
        (role.replace("left", "side").replace("right", "side"), sorted(meaning[b] for b in blocks))
        for role, blocks in roles.items()
    ]
    return " ".join(
        [kind, *(f"{role}={''.join(map(str, blocks))}" for role, blocks in sorted(parts))]
    )


def community(*blocks):
    return [f"community community={block}" for block in blocks]


PLANTED = {
    "communities": ([60, 50], "00 11", "", community(0, 1)),
    "hub": ([15, 60, 50], "00 11 22 01 02", "", [*community(0, 1, 2), "hub hub=0 targets=12"]),
    "authority": (
        [15, 60, 50],
        "00 11 22 10 20",
        "",
        [*community(0, 1, 2), "authority authority=0 sources=12"],
    ),
    "outlier": (
        [15, 150],
        "00",
        "01",
        [*community(0), "hub hub=0 targets=1", "outlier hubs=0 outlier=1"],
    ),
    "bow tie": ([40, 45, 50], "01 11 12", "", [*community(1), "bow_tie core=1 in=0 out=2"]),
    "bipartite": ([40, 50], "", "01", ["bipartite side=0 side=1"]),
    "multipartite": ([40, 45, 50], "", "01 02 12", ["multipartite parts=012"]),
    "mix": (
        [40] * 6,
        "00 11 45",
        "23",
        [*community(0, 1), "bipartite side=2 side=3", "bipartite source=4 target=5"],
    ),
    "nothing": ([200], "00", "", []),
}


def found_exactly(sizes, coupling, expected, seed):
    adjacency, planted = make_blocks(sizes, coupling, random_state=seed)
    model = MultiplexPipeline(random_state=seed).fit(adjacency)
    first = model.hierarchy_[0]
    meaning = [np.bincount(planted[first.members(b)]).argmax() for b in range(first.n_blocks)]
    found = [spelled(p.kind, p.roles, meaning) for p in model.patterns_ if p.layer == 0]
    return sorted(found) == sorted(expected)


@pytest.mark.parametrize("name", PLANTED)
def test_planted_patterns_are_found_and_nothing_else(name):
    sizes, arcs, mutual, expected = PLANTED[name]
    coupling = np.where(reduced_of(len(sizes), arcs, mutual), 0.5, 0.01)
    assert sum(found_exactly(sizes, coupling, expected, seed) for seed in range(10)) >= 9


def test_a_small_clique_does_not_hide_sparse_communities():
    coupling = two_level(3, 0.012, 0.001)
    coupling[2, 2] = 1
    assert (
        sum(found_exactly([1000, 1000, 12], coupling, community(0, 1, 2), s) for s in range(10))
        >= 9
    )


@pytest.mark.parametrize("n_leaves", [10, 2_000])
def test_a_stars_centre_is_a_hub(n_leaves):
    model = MultiplexPipeline(random_state=0).fit(nx.star_graph(n_leaves))
    assert [(p.nodes.tolist(), p.strength) for p in model.patterns_ if p.kind == "hub"] == [
        ([0], 1)
    ]


@pytest.mark.parametrize(
    ("sizes", "arcs", "mutual", "kind", "expected"),
    [
        ([9, 4, 4], "00 01 02", "", "hub", []),
        ([1, 4, 4], "01 02", "", "hub", ["hub hub=0 targets=12"]),
        ([2, 4, 4], "00 01", "", "hub", []),
        ([2, 4, 4], "00", "01 02", "authority", []),
        (
            [2, 4, 4],
            "00 10 20",
            "",
            "outlier",
            ["outlier authorities=0 outlier=1", "outlier authorities=0 outlier=2"],
        ),
        ([4] * 3, "01 12 02", "", "bow_tie", []),
        ([4, 4, 4, 9], "10 20 03 13", "", "bow_tie", ["bow_tie core=0 in=2 out=3"]),
        ([4] * 4, "", "01 02 03", "bow_tie", []),
        ([4] * 4, "", "01 02 03 23", "bow_tie", ["bow_tie core=0 side=1 side=23"]),
        ([4] * 4, "", "01 02 12 23", "bipartite", ["bipartite side=2 side=3"]),
        ([4] * 4, "", "01 02 03 12 13 23", "multipartite", ["multipartite parts=0123"]),
        ([4] * 3, "02", "01 12", "multipartite", []),
    ],
)
def test_the_definitions_by_hand(sizes, arcs, mutual, kind, expected):
    reduced = reduced_of(len(sizes), arcs, mutual)
    matches = named_patterns(graph_of(reduced), np.array(sizes), (reduced != reduced.T).any())
    assert [spelled(m.kind, m.roles) for m in matches if m.kind == kind] == expected


def test_custom_patterns_in_a_planted_graph():
    coupling = np.where(reduced_of(6, "01 12 02 34 45 53"), 0.5, 0.01)
    adjacency, planted = make_blocks([40] * 6, coupling, random_state=0)
    model = MultiplexPipeline(
        custom_patterns={"ffl": FEED_FORWARD, "loop": CYCLE}, max_layers=1, random_state=0
    ).fit(adjacency)
    (triple,), (loop,) = (
        [p for p in model.patterns_ if p.kind == kind] for kind in ("ffl", "loop")
    )
    assert [set(planted[model.hierarchy_[0].members(*triple.roles[role])]) for role in "abc"] == [
        {0},
        {1},
        {2},
    ]
    assert loop.nodes.tolist() == list(range(120, 240))
    assert "The pattern 'ffl' has block" in model.summary()


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_custom_matches_are_networkxs_each_once(seed, size):
    rng = np.random.default_rng(seed)
    host = rng.random((8, 8)) < rng.uniform(0.1, 0.9)
    host = host | host.T if seed % 2 else host
    pattern = nx.DiGraph(host[:size, :size])
    matcher = nx.isomorphism.DiGraphMatcher(nx.DiGraph(host), pattern)
    expected = {tuple(sorted(match)) for match in matcher.subgraph_isomorphisms_iter()}
    matches = match_template(*read_templates({"p": pattern}), graph_of(host))
    assert sorted(match.blocks for match in matches) == sorted(expected)
    for match in matches:
        blocks = [match.roles[str(node)][0] for node in range(size)]
        np.testing.assert_array_equal(host[np.ix_(blocks, blocks)], host[:size, :size])


def test_matching_stops_at_its_caps(monkeypatch):
    host = graph_of(np.triu(np.ones((200, 200), dtype=bool), 1))
    with pytest.warns(UserWarning, match="cap of 10,000 matches"):
        assert len(match_template(*read_templates({"p": FEED_FORWARD}), host)) == MOST_MATCHES
    monkeypatch.setattr(custom_patterns, "MOST_STEPS", 100)
    with pytest.warns(UserWarning, match="cap of 100 steps"):
        assert match_template(*read_templates({"p": CYCLE}), host) == []


@pytest.mark.parametrize(
    ("values", "threshold"),
    [
        ([0.2], 0.2),
        ([0.3] * 4, 0.3),
        ([0, 0.01, 0.02, 0.5], 0.02),
        ([0.01, 0.02, 0.03, 0.0, 0.3, 0.32, 0.9, 0.92, 0.01], 0.03),
    ],
)
def test_the_gap_rule_drops_the_lowest_group(values, threshold):
    assert gap_threshold(np.array(values)) == threshold


@pytest.mark.parametrize("threshold", ["density", "gap", 0.2])
def test_each_rule_keeps_the_planted_couplings(threshold):
    model = MultiplexPipeline(threshold=threshold, random_state=0).fit(communities()[0])
    (layer,) = model.hierarchy_
    np.testing.assert_array_equal(layer.reduced, np.eye(4))
    np.testing.assert_array_equal(layer.reduced, layer.coupling > layer.threshold)
    single = MultiplexPipeline(GranularBlocking(1), threshold=threshold).fit(communities()[0])
    assert single.patterns_ == []


def kept_by_density(links, sizes, directed):
    cells = Cells.of(links)
    sums = BlockSums(cells, cells, 0 * cells.data, None, sizes, None, directed, 0)
    return reduce_couplings(sums, "density")[1]


def test_chance_couplings_are_rare_among_hundreds_of_blocks():
    sizes, rng = np.full(300, 30), np.random.default_rng(0)
    draws = (rng.binomial(np.outer(sizes, sizes) - np.diag(sizes), 0.01) for _ in range(10))
    assert sum(kept_by_density(links, sizes, True).sum() for links in draws) <= 1


def test_two_linked_nodes_count_without_being_significant():
    assert kept_by_density(np.diag([100, 2]), np.array([20, 2]), False).tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *itertools.product(["threshold"], ["mean", -1, None]),
        ("max_layers", 0),
        ("features", "all"),
        ("n_resamples", -1),
        ("blocking", "mdl"),
        *itertools.product(
            ["custom_patterns"], [[CYCLE], {"hub": CYCLE}, {"p": [(0, 1)]}, {"p": nx.DiGraph()}]
        ),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        MultiplexPipeline(**{name: value}).fit(np.ones((4, 4)))
