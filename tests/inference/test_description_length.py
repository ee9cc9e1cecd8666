"""The cost is the manual's formula, that is a true code, and moves and merges follow it."""

import itertools
from collections import Counter
from math import exp

import numpy as np
import pytest
import scipy.sparse as sp
import transcription
from planting import communities, random_labels, small_random

from skgranular._inference.labels import compact, parents_in
from skgranular._inference.mdl.description_length import describe
from skgranular._inference.mdl.merges import best_merges
from skgranular._inference.mdl.moves import sweep
from skgranular._inference.mdl.network import contract
from skgranular._inference.mdl.objectives import OfBlocks, Partition

CORRECTED = pytest.mark.parametrize("corrected", [False, True])
DIRECTED = pytest.mark.parametrize("directed", [False, True])


def cost_of(data, tower, corrected, granularity=1.0):
    labels, *parents = (labels.astype(np.uint32) for labels in tower)
    objective = OfBlocks(data, None, corrected, granularity)
    return Partition(objective, labels, parents).cost + data.preamble


@CORRECTED
@DIRECTED
@pytest.mark.parametrize("two_mode", [False, True])
def test_the_cost_is_the_formula(two_mode, directed, corrected):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        dense, _ = small_random(rng, directed, 14)
        dense = 1 - np.eye(14) if seed == 7 else dense
        modes = random_labels(rng, 14, 2) * two_mode
        dense *= (modes[:, None] != modes) | (not two_mode)
        tower, kinds, granularity = [], modes, (1.0, 1.5)[seed % 2]
        for n_blocks in [[1], [2], [5], [6, 2], [8, 4, 2], [14]][seed // 2]:
            tower.append(compact(2 * random_labels(rng, len(kinds), n_blocks) + kinds).astype(int))
            kinds = parents_in(tower[-1], kinds)
        data = describe(sp.csr_array(dense), directed, modes)
        naive = transcription.description_length(
            dense, directed, tower, corrected, modes, granularity
        )
        assert cost_of(data, tower, corrected, granularity) == pytest.approx(naive, abs=1e-6)


def all_graphs(n, directed, modes):
    pairs = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
    pairs = [(i, j) for i, j in pairs if not modes.any() or modes[i] != modes[j]]
    for links in itertools.product([0.0, 1.0], repeat=len(pairs)):
        dense = np.zeros((n, n))
        dense[tuple(zip(*pairs, strict=True))] = links
        yield int(sum(links)), dense if directed else dense + dense.T


def all_towers(modes):
    """Every partition, under every run of coarser ones that stops short of a group per mode."""
    for labels in transcription.set_partitions(len(modes)):
        above = parents_in(labels, modes)
        if (above[labels] == modes).all():
            yield [labels]
            for rest in all_towers(above) if len(above) < len(modes) else []:
                if len(set(modes)) < rest[-1].max() + 1 and rest[0].max() < labels.max():
                    yield [labels, *rest]


@pytest.mark.parametrize(
    ("modes", "directed"),
    [([0] * 4, False), ([0] * 3, True), ([0, 0, 1, 1], False), ([0, 0, 1], True)],
)
def test_the_probabilities_of_all_graphs_partitions_and_choices_add_up_to_at_most_one(
    modes, directed
):
    modes, sums = np.array(modes), Counter()
    towers = list(all_towers(modes))
    for n_links, dense in all_graphs(len(modes), directed, modes):
        for tower, corrected in itertools.product(towers, [False, True]):
            sums[n_links] += exp(
                -transcription.description_length(
                    dense, directed, tower, corrected, modes, combine=transcription.total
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
        sides = transcription.sides_of(dense, 0 * labels)
        given = [
            (m.sum(axis=1).tolist(), transcription.pooled(m, labels).tolist())
            for m in sides.values()
        ]
        sums[str([list(sides), given])] += exp(-transcription.corrected_cost(sides, labels, False))
    assert max(sums.values()) == pytest.approx(1)


def noisy_partition(directed, corrected, n_blocks, rng):
    adjacency, planted = communities(n_blocks, 40, 0.2, 0.3 / n_blocks / 4, directed=directed)
    labels = np.where(rng.random(len(planted)) < 0.05, rng.permutation(planted), planted)
    objective = OfBlocks(describe(adjacency, directed), None, corrected, 1.0)
    return Partition(objective, labels.astype(np.uint32))


@CORRECTED
@DIRECTED
@pytest.mark.parametrize(("n_blocks", "size"), [(4, 1), (4, 2), (300, 1)])
def test_a_sweep_gains_about_what_it_says(n_blocks, size, directed, corrected):
    rng = np.random.default_rng(0)
    start = noisy_partition(directed, corrected, n_blocks, rng)
    groups = compact(np.arange(len(start.labels)) // size * n_blocks + start.labels)
    units, labels = contract(start.objective.network, groups), parents_in(groups, start.labels)
    labels, change = sweep(units, labels, start.blocks, start.prior, np.zeros(3), rng)
    actual = Partition(start.objective, labels[groups]).cost - start.cost
    assert actual < 0
    assert change == pytest.approx(actual, rel=0.2)


@CORRECTED
@DIRECTED
def test_a_merge_costs_about_what_it_says(directed, corrected):
    rng = np.random.default_rng(0)
    start = noisy_partition(directed, corrected, 30, rng)
    partners, costs = best_merges(start.blocks, start.prior, True, rng)
    for r in range(10):
        labels = compact(np.where(start.labels == r, partners[r], start.labels))
        actual = Partition(start.objective, labels).cost - start.cost
        assert costs[r] == pytest.approx(actual, rel=0.2)


def test_merges_around_hubs_cost_about_what_they_say():
    rng = np.random.default_rng(0)
    propensity = 1 + rng.pareto(1.0, 1_200)
    adjacency, planted = communities(12, 100, 0.06, 0.002, propensity=propensity)
    hubs = np.argsort(-propensity)[:12]
    planted[hubs] = 12 + np.arange(12) // 2
    start = Partition(OfBlocks(describe(adjacency, False), None, True, 1.0), compact(planted))
    partners, costs = best_merges(start.blocks, start.prior, True, rng)
    merged = (compact(np.where(planted == r, partners[r], planted)) for r in range(12, 18))
    actual = [Partition(start.objective, labels).cost - start.cost for labels in merged]
    assert np.abs(costs[12:] - actual).mean() < 15
