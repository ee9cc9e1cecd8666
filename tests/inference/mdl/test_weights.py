"""The code for weights is the manual's formula, and a true code."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.stats import multivariate_normal
from synthetic import weighted_groups

from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost.exact import describe, layers_cost
from skgranular._inference.mdl.cost.strengths import score_weights
from skgranular._inference.mdl.cost.weights import TILT_STRENGTHS
from skgranular._inference.mdl.moves.merges import best_merges
from skgranular._inference.mdl.moves.sweeps import sweep
from skgranular._inference.mdl.network import build_network
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition


def saving(adjacency, scores, labels):
    costs = [
        layers_cost(contract(build_network(adjacency, False, None, given)[0], labels), [], 1.0).cost
        for given in (None, scores)
    ]
    return costs[0] - costs[1]


def test_the_saving_is_a_ratio_of_normal_densities():
    rng, labels = np.random.default_rng(0), np.arange(12, dtype=np.uint32) % 3
    i, j = np.triu_indices(12, 1)
    cells = 3 * np.minimum(labels[i], labels[j]) + np.maximum(labels[i], labels[j])
    z, inside = rng.normal(rng.normal(0, 1, 9)[cells]), labels[i] == labels[j]
    same_cell, same_kind = cells == cells[:, None], inside == inside[:, None]
    options = [
        multivariate_normal(cov=np.eye(66) + same_kind + same_cell / np.where(inside, a, b)).logpdf(
            z
        )
        for a, b in itertools.product(TILT_STRENGTHS, repeat=2)
    ]
    expected = max(options) - np.log(len(options)) - multivariate_normal(np.zeros(66)).logpdf(z)
    matrix = sp.csr_array((np.append(z, z), (np.append(i, j), np.append(j, i))))
    assert saving(matrix, matrix.data, labels) == pytest.approx(expected)


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.97, 0.03], [0.7, 0.2, 0.1], [0.125] * 8])
def test_no_tilt_gains_on_average_where_blocks_do_not_matter(shares):
    """This is what makes the probabilities of all the weights add up to at most one."""
    rng, n = np.random.default_rng(0), 4_000
    weights = 1.0 + rng.choice(len(shares), n, p=shares)
    separate_pairs = sp.csr_array((weights, (np.arange(n), n + np.arange(n))), shape=(2 * n, 2 * n))
    scores, cost = score_weights(separate_pairs, True)
    for tilt in np.linspace(-6, 6, 49):
        assert np.exp(tilt * scores - tilt**2 / 2).mean() <= 1 + 1e-9
    counts = np.unique(weights, return_counts=True)[1]
    assert 0 < cost + counts @ np.log(counts / n) < 70


@pytest.mark.parametrize("form", ["undirected", "directed"])
def test_moves_and_merges_follow_the_weights_cost(form):
    (graph, planted), rng = weighted_groups("counts", form), np.random.default_rng(0)
    objective = OfBlocks(describe(graph.weights, graph.directed, None, True), None, True, 1.0)
    labels = np.where(rng.random(240) < 0.1, rng.permutation(planted), planted).astype(np.uint32)
    start = Partition(objective, labels)
    moved, change = sweep(objective.network, labels, start.blocks, start.prior, np.zeros(3), rng)
    assert change == pytest.approx(Partition(objective, moved).cost - start.cost, rel=0.2)
    partners, costs = best_merges(start.blocks, start.prior, rng)
    merged = Partition(objective, np.where(labels == 3, partners[3], labels).astype(np.uint32))
    assert costs[3] == pytest.approx(merged.cost - start.cost, rel=0.5)
