"""The cost is the manual's formula, and that is a true code."""

import itertools
from collections import Counter
from math import exp

import numpy as np
import pytest
import scipy.sparse as sp
import transcription
from planting import communities, oriented, random_labels, small_random

from skgranular import GranularBlocking, Graph, datasets
from skgranular._blocking.estimator import fitted_blocks
from skgranular._inference.labels import compact, parents_in
from skgranular._inference.mdl.cost.exact import describe
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition
from skgranular.datasets import make_blocks

CORRECTED = pytest.mark.parametrize("corrected", [False, True])
DIRECTED = pytest.mark.parametrize("directed", [False, True])


def cost_of(data, hierarchy, corrected, granularity=1.0):
    labels, *parents = (labels.astype(np.uint32) for labels in hierarchy)
    objective = OfBlocks(data, None, corrected, granularity)
    return Partition(objective, labels, parents).cost + data.preamble


@CORRECTED
@DIRECTED
@pytest.mark.parametrize("two_mode", [False, True])
@pytest.mark.parametrize("least_nodes", [0, 128])
def test_the_cost_is_the_formula(two_mode, directed, corrected, least_nodes, monkeypatch):
    monkeypatch.setattr("skgranular._inference.mdl.cost.densities.LEAST_NODES", least_nodes)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        dense, _ = small_random(rng, directed, 14)
        dense = 1 - np.eye(14) if seed == 7 else dense
        modes = random_labels(rng, 14, 2) * two_mode
        dense *= (modes[:, None] != modes) | (not two_mode)
        hierarchy, kinds, granularity = [], modes, (1.0, 1.5)[seed % 2]
        for n_blocks in [[1], [2], [5], [6, 2], [8, 4, 2], [14]][seed // 2]:
            hierarchy.append(
                compact(2 * random_labels(rng, len(kinds), n_blocks) + kinds).astype(int)
            )
            kinds = parents_in(hierarchy[-1], kinds)
        data = describe(sp.csr_array(dense), directed, modes)
        naive = transcription.description_length(
            dense, directed, hierarchy, corrected, modes, granularity, least_nodes=least_nodes
        )
        assert cost_of(data, hierarchy, corrected, granularity) == pytest.approx(naive, abs=1e-6)


def all_graphs(n, directed, modes):
    pairs = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
    pairs = [(i, j) for i, j in pairs if not modes.any() or modes[i] != modes[j]]
    for links in itertools.product([0.0, 1.0], repeat=len(pairs)):
        dense = np.zeros((n, n))
        dense[tuple(zip(*pairs, strict=True))] = links
        yield int(sum(links)), dense if directed else dense + dense.T


def all_hierarchies(modes):
    """Every partition, under every run of coarser ones that stops short of a group per mode."""
    for labels in transcription.set_partitions(len(modes)):
        above = parents_in(labels, modes)
        if (above[labels] == modes).all():
            yield [labels]
            for rest in all_hierarchies(above) if len(above) < len(modes) else []:
                if len(set(modes)) < rest[-1].max() + 1 and rest[0].max() < labels.max():
                    yield [labels, *rest]


@pytest.mark.parametrize(
    ("modes", "directed"),
    [([0] * 4, False), ([0] * 3, True), ([0, 0, 1, 1], False), ([0, 0, 1], True)],
)
@pytest.mark.thorough
def test_the_probabilities_of_all_graphs_partitions_and_choices_add_up_to_at_most_one(
    modes, directed
):
    modes, sums = np.array(modes), Counter()
    hierarchies = list(all_hierarchies(modes))
    for n_links, dense in all_graphs(len(modes), directed, modes):
        for hierarchy, corrected in itertools.product(hierarchies, [False, True]):
            sums[n_links] += exp(
                -transcription.description_length(
                    dense,
                    directed,
                    hierarchy,
                    corrected,
                    modes,
                    combine=transcription.total,
                    least_nodes=0,
                )
            )
    assert 0.1 < max(sums.values()) <= 1 + 1e-9


@pytest.mark.parametrize(
    ("labels", "directed"),
    [([0] * 5, False), ([0, 1, 0, 1, 0], False), ([0, 0, 1], True), ([0] * 3, True)],
)
def test_the_links_given_degrees_and_counts_reach_one_and_never_exceed_it(labels, directed):
    """The whole code has slack enough to hide a fault in this, its most intricate part."""
    labels, sums = np.array(labels), Counter()
    for _, dense in all_graphs(len(labels), directed, 0 * labels):
        by_type = transcription.half_edges_of(dense, 0 * labels)
        given = [
            (m.sum(axis=1).tolist(), transcription.pooled(m, labels).tolist())
            for m in by_type.values()
        ]
        sums[str([list(by_type), given])] += exp(
            -transcription.corrected_cost(by_type, labels, False)
        )
    assert max(sums.values()) == pytest.approx(1)


def real_and_planted():
    core = make_blocks(
        [330, 60, 10], [[0.01, 0.05, 0.6], [0.05, 0.5, 0.9], [0.6, 0.9, 1]], random_state=0
    )
    yield datasets.load_lesmis()
    yield datasets.load_southern_women()
    yield Graph(core[0])
    yield Graph(oriented(communities(8, 40, 0.3, 0.01)[0], 0.4, 0))


@CORRECTED
@pytest.mark.parametrize("graph", list(real_and_planted()), ids=str)
def test_the_cost_of_a_fit_is_the_formula(graph, corrected):
    model = GranularBlocking(degree_corrected=corrected, random_state=0).fit(graph)
    fitted = fitted_blocks(model)
    naive = transcription.description_length(
        graph.adjacency.toarray(),
        graph.directed,
        [model.labels_, *fitted.parents],
        corrected,
        fitted.model.modes,
    )
    assert model.cost_ == pytest.approx(naive, abs=1e-5)


@pytest.mark.parametrize(("n_links", "n_mutual"), [(60, 0), (3_000, 0), (300, 40)])
def test_directed_two_mode_graphs_pay_for_how_their_links_split(n_links, n_mutual):
    """With a block for each mode, the plain model gives one cost to all the graphs of a split."""
    n, n_pairs, n_one_way = 200, 100 * 100, n_links - 2 * n_mutual
    modes, pairs = np.arange(n) // 100, np.random.default_rng(0).permutation(n_pairs)
    ends = np.stack([pairs // 100, 100 + pairs % 100])[:, : n_mutual + n_one_way]
    splits, costs = np.linspace(0, n_one_way, 21).astype(int), []
    for n_forth in splits:
        forth = ends[:, : n_mutual + n_forth]
        back = np.hstack([ends[::-1, :n_mutual], ends[::-1, n_mutual + n_forth :]])
        adjacency = sp.csr_array((np.ones(n_links), tuple(np.hstack([forth, back]))), (n, n))
        n_graphs = transcription.ln_comb(n_pairs, n_mutual + n_one_way)
        n_graphs += transcription.ln_comb(n_mutual + n_one_way, n_mutual)
        n_graphs += transcription.ln_comb(n_one_way, n_forth)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("skgranular._inference.mdl.cost.densities.LEAST_NODES", 10**6)
            costs.append(cost_of(describe(adjacency, True, modes), [modes], False) - n_graphs)
    # Over every split, and every number of mutual pairs, each as likely as these.
    total = np.exp(-np.array(costs)).mean() * (n_one_way + 1) * (n_links // 2 + 1)
    assert total == pytest.approx(1 / 2 / 24 / 4)  # the other model, concentrations and layers
