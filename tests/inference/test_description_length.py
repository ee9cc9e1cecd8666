"""The description length and its increments, against the formula written out."""

import itertools
from math import comb, factorial, log

import numpy as np
import pytest
from planting import random_labels, small_random

from skgranular import GranularBlocking
from skgranular._inference.mdl.description_length import (
    block_count_cost,
    description_length,
    make_model,
)
from skgranular._inference.mdl.merges import merge_costs
from skgranular._inference.mdl.moves import sweep
from skgranular._inference.mdl.partition import count_partition, join_blocks
from skgranular._inference.network import build_network, compact, contract

pytestmark = [
    pytest.mark.parametrize("directed", [False, True]),
    pytest.mark.parametrize("corrected", [False, True]),
    pytest.mark.parametrize("seed", range(6)),
]


def multisets(a, b):
    return comb(a + b - 1, b)


def naive_cost(dense, labels, directed, corrected, granularity=1.0):
    dense = dense.astype(int)
    blocks = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    n, n_blocks, m = len(dense), len(blocks), int(dense.sum()) // (1 if directed else 2)
    cost = 0.0
    for r, s in itertools.product(range(n_blocks), repeat=2):
        count = int(dense[np.ix_(blocks[r], blocks[s])].sum())
        if directed or r < s:
            cost -= log(factorial(count))
        elif r == s:
            cost -= log(2 ** (count // 2) * factorial(count // 2))
    for degrees in [dense.sum(axis=1), dense.sum(axis=0)][: 1 + directed]:
        for members in blocks:
            total = int(degrees[members].sum())
            if corrected:
                cost += log(factorial(total)) + log(multisets(len(members), total))
                cost -= sum(log(factorial(k)) for k in degrees[members])
            else:
                cost += total * log(len(members))
    cells = n_blocks**2 if directed else n_blocks * (n_blocks + 1) // 2
    model = log(multisets(cells, m)) + log(comb(n - 1, n_blocks - 1)) + log(factorial(n)) + log(n)
    return cost + granularity * (model - sum(log(factorial(len(b))) for b in blocks))


@pytest.fixture
def case(directed, corrected, seed):
    rng = np.random.default_rng(seed)
    dense, adjacency = small_random(rng, directed)
    granularity = [1.0, 2.5, 0.3][seed % 3]
    network = build_network(adjacency, directed)

    def cost(labels):
        return naive_cost(dense, labels, directed, corrected, granularity)

    return rng, dense, network, make_model(network, corrected, granularity), cost


def test_cost_is_the_formula(case):
    rng, dense, network, model, cost = case
    for n_blocks in (1, 2, 4, len(dense)):
        labels = random_labels(rng, len(dense), n_blocks)
        assert description_length(model, count_partition(network, labels)) == pytest.approx(
            cost(labels)
        )


def test_the_estimator_reports_the_cost_of_its_labels(case, directed, corrected):
    _, dense, _, model, cost = case
    fitted = GranularBlocking(
        3,
        degree_corrected=corrected,
        directed=directed,
        granularity=model.granularity,
        random_state=0,
    ).fit(dense)
    assert fitted.cost_ == pytest.approx(cost(fitted.labels_))


def test_every_merge_costs_what_recomputing_gives(case):
    rng, dense, network, model, cost = case
    labels = random_labels(rng, len(dense), 5)
    partition = count_partition(network, labels)
    costs = merge_costs(model, partition) + block_count_cost(model, 4) - block_count_cost(model, 5)
    for r, s in itertools.combinations(range(5), 2):
        merged = np.where(labels == s, r, labels)
        assert costs[r, s] == pytest.approx(cost(merged) - cost(labels), abs=1e-8)
        joined = join_blocks(partition, compact(np.where(np.arange(5) == s, r, np.arange(5))))
        for kept, counted in zip(joined, count_partition(network, compact(merged)), strict=True):
            np.testing.assert_array_equal(kept, counted)


@pytest.mark.parametrize("grouped", [False, True])
def test_moves_cost_what_recomputing_gives(case, grouped):
    """Hot sweeps make moves of every kind, of nodes or of groups; their costs must add up."""
    rng, dense, network, model, cost = case
    n = len(dense)
    groups = random_labels(rng, n, n * 2 // 3) if grouped else np.arange(n)
    units = contract(network, groups) if grouped else network
    partition = count_partition(units, random_labels(rng, units.n_units, 3))
    n_changes = 0
    for temperature in [50.0, 50.0, 5.0, 1.0, 0.0] * 4:
        before = partition.labels[groups]
        change = sweep(units, model, partition, np.array([temperature]), rng)
        assert change == pytest.approx(cost(partition.labels[groups]) - cost(before), abs=1e-7)
        n_changes += (before != partition.labels[groups]).any()
        for kept, counted in zip(partition, count_partition(units, partition.labels), strict=True):
            np.testing.assert_array_equal(kept, counted)
    assert n_changes > 2
