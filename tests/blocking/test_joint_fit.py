"""One partition for several relations."""

import itertools
import json

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from skgranular import GranularBlocking, Graph, MultiplexPipeline
from skgranular._inference.mdl.cost import relations
from skgranular._inference.mdl.cost.exact import describe
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition
from skgranular.datasets import make_blocks

SAME, GROUPS = np.eye(3), np.arange(300) // 100


def drawn(coupling, seed, directed=False):
    coupling = np.broadcast_to(coupling, (3, 3))
    return make_blocks([100] * 3, coupling, directed=directed, random_state=seed)[0]


def cancelling(seed=0):
    inside, across = drawn(0.01 + 0.1 * SAME, seed), drawn(0.11 - 0.1 * SAME, seed + 50)
    return Graph.from_relations({"lunch": inside, "advice": across})


def fit(graph, seed=0):
    return GranularBlocking(random_state=seed).fit(graph)


@pytest.mark.parametrize("seed", range(2))
def test_groups_come_back_when_relations_cancel_or_one_stands_among_noise(seed):
    among_noise = [drawn(0.005 + 0.1 * SAME, seed), *(drawn(0.035, 9 + k) for k in range(9))]
    onward = [drawn(0.005 + 0.06 * np.roll(SAME, k, 0), seed + k, True) for k in range(3)]
    for graph in (cancelling(seed), *map(Graph.from_relations, (among_noise, onward))):
        assert adjusted_rand_score(GROUPS, fit(graph, seed).labels_) > 0.9
    assert fit(cancelling(seed).adjacency).n_blocks_ == 1


def test_near_copies_of_one_random_graph_are_one_block():
    pairs, rng = np.column_stack(sp.triu(drawn(0.04, 0)).nonzero()), np.random.default_rng(0)
    rows, copies = np.nonzero(rng.random((len(pairs), 4)) < 0.9)
    assert fit(Graph.from_edges(pairs[rows], directed=False, relations=copies)).n_blocks_ == 1


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("labels", [[0, 0, 0, 0], [0, 0, 1, 1]])
def test_the_code_is_a_true_one_over_all_pairs_of_relations_on_four_nodes(corrected, labels):
    """Graphs with three linked pairs share a budget of 1, whichever channels they choose."""
    total, labels = 0.0, np.array(labels, dtype=np.uint32)
    for pairs in itertools.combinations(itertools.combinations(range(4), 2), 3):
        for bits in itertools.product([1, 2, 3], repeat=3):
            half = sp.csr_array((bits, np.transpose(pairs)), (4, 4))
            both = half + half.T
            members = sp.csr_array(1.0 * (both.data[:, None] >> np.arange(2) & 1))
            adjacency = 1.0 * both.sign()
            found = relations.find_combinations(adjacency, members)
            for sorting in {(0,) * len(found.counts), tuple(range(len(found.counts)))}:
                channels = relations.exact(found, np.array(sorting), False)
                data = describe(adjacency, False, channels=channels)
                cost = Partition(OfBlocks(data, None, corrected, 1.0), labels).cost
                total += np.exp(-cost - data.preamble)
    assert 1e-7 < total < 1


def test_couplings_the_posterior_and_new_nodes_use_the_relations():
    graph = cancelling()
    model = fit(graph)
    np.testing.assert_allclose(model.relation_coupling_["lunch"], 0.01 + 0.1 * SAME, atol=0.015)
    np.testing.assert_allclose(model.relation_coupling_["advice"], 0.11 - 0.1 * SAME, atol=0.015)
    assert adjusted_rand_score(GROUPS, model.posterior_.toarray().argmax(axis=1)) > 0.95
    np.testing.assert_array_equal(model.predict(graph), model.labels_)
    rows = {name: own.adjacency[::3] for name, own in cancelling(1).relations.items()}
    assert adjusted_rand_score(GROUPS[::3], model.predict(rows)) > 0.9
    assert model.score(rows) > model.score({"lunch": rows["advice"], "advice": rows["lunch"]})
    assert model.sample(0).nnz == pytest.approx(graph.adjacency.nnz, rel=0.1)
    with pytest.raises(ValueError, match="none of the relations"):
        model.predict({"dinner": rows["lunch"]})


def test_patterns_say_in_which_relations_they_hold():
    model = MultiplexPipeline(n_resamples=3, random_state=0).fit(cancelling())
    found = sorted((p.kind, p.relations, p.support) for p in model.patterns_)
    assert found == [*[("community", ("lunch",), 1.0)] * 3, ("multipartite", ("advice",), 1.0)]
    assert "Only in lunch: 3 communities" in model.summary()
    assert set(model.to_frame("patterns")["relations"]) == {"lunch", "advice"}
    assert json.loads(json.dumps(model.to_dict()))["relations"] == ["lunch", "advice"]
    assert adjusted_rand_score(GROUPS, model.cut(3)) > 0.95


def test_two_mode_and_weighted_relations():
    rng, sides = np.random.default_rng(0), np.arange(80) % 2
    alike = sides[:, None] == sides
    tables = [
        (rng.random((80, 80)) < 0.02 + 0.2 * own) * rng.random((80, 80)) for own in (alike, ~alike)
    ]
    graph = Graph.from_relations([Graph.from_biadjacency(table) for table in tables])
    labels = GranularBlocking(weighted=True, random_state=0).fit_predict(graph)
    assert adjusted_rand_score(np.append(sides, 2 + sides), labels) > 0.95


def test_the_papers_criterion_says_that_it_merges():
    with pytest.warns(UserWarning, match="cannot take relations"):
        GranularBlocking(1, criterion="map").fit(cancelling())
