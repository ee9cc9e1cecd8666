"""Each term's incremental forms follow its exact one, and so do their sums."""

import numpy as np
import pytest
from planting import communities, random_labels, small_random
from scipy.special import gammaln
from synthetic import weighted_groups

from skgranular._inference.labels import compact, parents_in
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost import (
    between_blocks,
    classes,
    inside_blocks,
    partition,
    placement,
    weights,
)
from skgranular._inference.mdl.cost.affinities import find_affinities
from skgranular._inference.mdl.cost.draws import exact_corrected
from skgranular._inference.mdl.cost.exact import describe, layers_cost
from skgranular._inference.mdl.cost.prior import HalfEdges
from skgranular._inference.mdl.moves.merges import best_merges
from skgranular._inference.mdl.moves.sweeps import sweep
from skgranular._inference.mdl.network import INNER, SELF_PAIRS, TOTAL
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition
from skgranular.datasets import make_blocks

CORRECTED = pytest.mark.parametrize("corrected", [False, True])
DIRECTED = pytest.mark.parametrize("directed", [False, True])
SEEDS = pytest.mark.parametrize("seed", range(5))


def neighbouring(adjacency, directed, corrected, labels, seed, weighted=False):
    """A partition with its prior learned, the node that moves, and the partition after that."""
    objective = OfBlocks(describe(adjacency, directed, None, weighted), None, corrected, 1.5)
    before = Partition(objective, labels.astype(np.uint32))
    assert np.isfinite(before.cost)
    moved, node = before.labels.copy(), np.random.default_rng(seed).integers(len(labels))
    moved[node] = (moved[node] + 1) % before.n_blocks
    return before, node, Partition(objective, moved)


def random_pair(directed, corrected, seed):
    rng = np.random.default_rng(seed)
    adjacency = small_random(rng, directed, 40)[1]
    return neighbouring(adjacency, directed, corrected, random_labels(rng, 40, 5), seed)


def over_blocks(term, blocks, prior):
    """A term's `of_block`, added up over the blocks and edge types."""
    return sum(
        term.of_block(
            prior,
            HalfEdges(size, own[t, TOTAL], own[r, TOTAL], *own[t, [INNER, SELF_PAIRS]], t == r),
        )
        for size, own in zip(blocks.sizes, blocks.half_edges, strict=True)
        for t, r in enumerate(blocks.reverse_types)
    )


@SEEDS
def test_the_partition_term_is_exact(seed):
    before, _, after = random_pair(False, True, seed)
    prior, merged = before.prior, before.merged(compact(np.array([0, 0, 1, 2, 3])))

    def unexplained(blocks):
        return 1.5 * partition.exact(blocks) - sum(
            partition.of_block(prior, n) for n in blocks.sizes
        )

    assert unexplained(after.blocks) == pytest.approx(unexplained(before.blocks))
    assert unexplained(merged.blocks) - unexplained(before.blocks) == pytest.approx(
        partition.of_one_block_fewer(before.blocks, prior)
    )


@SEEDS
@DIRECTED
def test_the_term_for_inner_links_is_exact(directed, seed):
    for own in random_pair(directed, True, seed)[::2]:
        exact = inside_blocks.exact(own.blocks, own.prior.hyperparameters)[0]
        paid = 2 * np.log(own.n_blocks - 1)
        assert over_blocks(inside_blocks, own.blocks, own.prior) + paid == pytest.approx(exact)


@SEEDS
def test_the_term_for_classes_is_exact(seed):
    adjacency, planted = make_blocks([150, 30], [[0.02, 0.1], [0.1, 0.6]], random_state=seed)
    before, node, after = neighbouring(adjacency, False, True, planted, seed)
    prior, network = before.prior, before.objective.network

    def total(blocks):
        return sum(classes.of_union(blocks, prior, r, -1, blocks.sizes[r]) for r in range(2))

    assert total(before.blocks) + np.log(2 * 12) == pytest.approx(classes.exact(before.blocks)[0])
    held, own = np.flatnonzero(network.classes[node]), planted[node]
    staying, leaving = (
        classes.of_joining(before.blocks, prior, block, network, node, held, block == own)
        for block in (own, 1 - own)
    )
    assert leaving - staying == pytest.approx(total(after.blocks) - total(before.blocks))


@SEEDS
@CORRECTED
@DIRECTED
def test_a_move_changes_a_sparse_placement_to_within_half_a_nat(directed, corrected, seed):
    adjacency, planted = communities(4, 500, 0.012, 0.002, seed, directed=directed)
    before, _, after = neighbouring(adjacency, directed, corrected, planted, seed)
    data = before.objective.data

    def unexplained(own):
        exact = placement.exact_plain(own.blocks)
        if corrected:
            exact = exact_corrected(data.nodes, data.ranking, own.labels, own.blocks)
        cancelled = gammaln(own.blocks.counts + 1.0).sum() / 2
        return exact + cancelled - over_blocks(placement, own.blocks, before.prior)

    assert unexplained(after) == pytest.approx(unexplained(before), abs=0.5)


@SEEDS
@DIRECTED
def test_the_prior_counts_of_cells_are_the_exact_ones_to_a_twentieth(directed, seed):
    own = random_pair(directed, True, seed)[0]
    blocks, prior = own.blocks, own.prior
    expected = abs(between_blocks.expected_counts(blocks, prior.parents, own.layers.above))
    rows = np.repeat(np.arange(len(blocks.indptr) - 1), np.diff(blocks.indptr))
    for row, s, mean in zip(rows, blocks.indices, expected, strict=True):
        (r, t), outer = divmod(row, blocks.n_types), blocks.outer_half_edges
        pairs = outer[r, t] * outer[s, blocks.reverse_types[t]]
        alpha = between_blocks.prior_count(prior, r, t, s, pairs)
        assert alpha == pytest.approx(prior.hyperparameters.concentration * mean, rel=0.05)


@SEEDS
def test_a_move_changes_the_weights_term_to_within_a_twentieth(seed):
    graph, planted = weighted_groups("counts", "undirected", seed=seed)
    before, _, after = neighbouring(graph.weights, False, True, planted, seed, weighted=True)

    def incremental(blocks):
        inside = sum(weights.of_block(before.prior, *scores) for scores in blocks.inner_scores)
        return inside + sum(weights.of_cell(before.prior, *s, 0.0, 2) for s in blocks.scores) / 2

    def exact(blocks):
        bare = blocks._replace(scores=blocks.scores[:, :0].copy(), inner_scores=np.empty((4, 0)))
        return layers_cost(blocks, [], 1.0).cost - layers_cost(bare, [], 1.0).cost

    change = exact(after.blocks) - exact(before.blocks)
    assert incremental(after.blocks) - incremental(before.blocks) == pytest.approx(change, rel=0.05)


@CORRECTED
@DIRECTED
def test_the_affinities_put_nine_nodes_in_ten_in_their_planted_block(directed, corrected):
    adjacency, planted = communities(8, 50, 0.25, 0.02, directed=directed)
    own = neighbouring(adjacency, directed, corrected, planted, 0)[0]
    network, table = own.objective.network, find_affinities(own.blocks, own.prior, 10**6)
    rows = np.repeat(np.arange(len(network.indptr) - 1), np.diff(network.indptr))
    nodes, types = np.divmod(rows, network.n_types)
    fits = np.tile(table.members[0], (len(planted), 1))
    far = planted[network.indices] * network.n_types + network.reverse_types[types]
    np.add.at(fits, nodes, table.links[far])
    assert (fits.argmax(axis=1) == planted).mean() >= 0.9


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
    supernodes, labels = contract(start.objective.network, groups), parents_in(groups, start.labels)
    labels, change = sweep(supernodes, labels, start.blocks, start.prior, np.zeros(3), rng)
    actual = Partition(start.objective, labels[groups]).cost - start.cost
    assert actual < 0
    assert change == pytest.approx(actual, rel=0.2)


@CORRECTED
@DIRECTED
def test_a_merge_costs_about_what_it_says(directed, corrected):
    rng = np.random.default_rng(0)
    start = noisy_partition(directed, corrected, 30, rng)
    partners, costs = best_merges(start.blocks, start.prior, rng)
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
    partners, costs = best_merges(start.blocks, start.prior, rng)
    merged = (compact(np.where(planted == r, partners[r], planted)) for r in range(12, 18))
    actual = [Partition(start.objective, labels).cost - start.cost for labels in merged]
    assert np.abs(costs[12:] - actual).mean() < 15


@DIRECTED
@pytest.mark.parametrize("two_mode", [False, True])
def test_moves_and_merges_among_full_and_empty_cells_follow_the_second_code(two_mode, directed):
    rng = np.random.default_rng(0)
    table = np.where(rng.random((30, 30)) < 0.2, 0.97, 0.003)
    kinds = np.arange(30) % 2 * two_mode
    table = (table if directed else np.triu(table) + np.triu(table, 1).T) * (
        (kinds != kinds[:, None]) | (not two_mode)
    )
    adjacency, planted = make_blocks([5] * 30, table, directed=directed, random_state=0)
    planted[0] = 2
    objective = OfBlocks(describe(adjacency, directed, kinds[planted]), None, False, 1.0)
    start = Partition(objective, planted.astype(np.uint32))
    assert np.isfinite(start.cost)
    assert len(start.prior.densities)
    labels, change = sweep(
        objective.network, start.labels, start.blocks, start.prior, np.zeros(3), rng
    )
    assert change == pytest.approx(Partition(objective, labels).cost - start.cost, rel=0.05)
    partners, costs = best_merges(start.blocks, start.prior, rng)
    for r in range(5):
        merged = Partition(objective, compact(np.where(planted == r, partners[r], planted)))
        assert costs[r] == pytest.approx(merged.cost - start.cost, rel=0.05)
