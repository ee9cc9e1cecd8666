"""Near ties in dense graphs go to the blocks that a code without repeated links can see."""

import itertools
from math import comb, factorial, log

import numpy as np
import pytest
from planting import random_labels, same_partition, small_random, tree_coupling

from skgranular import GranularBlocking
from skgranular._inference.mdl.dense_splits import simple_graph_cost
from skgranular._inference.mdl.description_length import make_model
from skgranular._inference.mdl.partition import count_partition
from skgranular._inference.network import build_network
from skgranular.datasets import make_blocks

TREE, PLANTED = make_blocks(
    [30] * 18, tree_coupling([3, 3, 2], [0.6, 0.2, 0.06, 0.01]), random_state=0
)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_cost_counts_the_simple_graphs(directed, seed):
    rng = np.random.default_rng(seed)
    dense, adjacency = small_random(rng, directed)
    n, m, labels = len(dense), int(dense.sum()) // (2 - directed), random_labels(rng, len(dense), 3)
    cells = {}
    for i, j in (itertools.permutations if directed else itertools.combinations)(range(n), 2):
        cell = (labels[i], labels[j]) if directed else frozenset([labels[i], labels[j]])
        cells.setdefault(cell, []).append(int(dense[i, j]))
    expected = sum(log(comb(len(pairs), sum(pairs))) for pairs in cells.values())
    expected += log(comb((9 if directed else 6) + m - 1, m) * comb(n - 1, 2) * factorial(n) * n)
    expected -= sum(log(factorial(size)) for size in np.bincount(labels))
    network = build_network(adjacency, directed)
    found = simple_graph_cost(make_model(network, False), count_partition(network, labels))
    assert found == pytest.approx(expected)


def test_planted_blocks_win_at_a_bounded_price():
    settled = GranularBlocking(random_state=0).fit(TREE)
    shortest = GranularBlocking(tol=0, random_state=0).fit(TREE)
    assert same_partition(settled.labels_, PLANTED)
    assert shortest.n_blocks_ < 18
    assert shortest.cost_ < settled.cost_ <= 1.002 * shortest.cost_
    assert settled.cost_ == settled.cost_path_[18] == min(settled.cost_path_.values())


def test_the_most_blocks_allowed_still_holds():
    assert GranularBlocking(max_blocks=17, random_state=0).fit(TREE).n_blocks_ == 17


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0.3, 0.5, 0.9])
def test_a_dense_random_graph_is_one_block(directed, density):
    adjacency, _ = make_blocks([200], [[density]], directed=directed, random_state=0)
    assert GranularBlocking(random_state=0).fit(adjacency).n_blocks_ == 1
