"""Graphs with known structure, for the tests."""

import numpy as np
import scipy.sparse as sp

from skgranular import GranularBlocking, MultiplexPipeline
from skgranular.datasets import make_blocks


def fitted(graph, seed=0, **options):
    return MultiplexPipeline(GranularBlocking(**options), random_state=seed).fit(graph)


def two_level(n_blocks, inside, across):
    return np.where(np.eye(n_blocks, dtype=bool), inside, float(across))


def communities(n_blocks=4, size=50, inside=0.4, across=0.03, seed=0, **options):
    coupling = two_level(n_blocks, inside, across)
    return make_blocks([size] * n_blocks, coupling, random_state=seed, **options)


def tree_coupling(branching, probabilities):
    """The coupling of blocks whose lowest common ancestor is 0, 1, 2, ... layers up."""
    blocks = np.arange(np.prod(branching))
    spans = np.cumprod([1, *branching[:-1]])
    distance = sum((blocks // span)[:, None] != blocks // span for span in spans)
    return np.asarray(probabilities)[distance]


def small_random(rng, directed, n=None):
    """A dense 0/1 matrix of a few nodes, and the same as CSR."""
    n = n or int(rng.integers(6, 18))
    dense = (rng.random((n, n)) < rng.uniform(0.1, 0.7)) & ~np.eye(n, dtype=bool)
    dense = 1.0 * (dense if directed else np.triu(dense) | np.triu(dense).T)
    return dense, sp.csr_array(dense)


def random_labels(rng, n, n_blocks):
    return rng.permutation(n) % n_blocks


def same_partition(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def named_links(graph):
    names = graph.node_names.tolist()
    return {(names[i], names[j]) for i, j in zip(*graph.adjacency.nonzero(), strict=True)}


def both_ways(*pairs):
    return {link for a, b in pairs for link in ((a, b), (b, a))}


def on_most_seeds(holds):
    """Whether it holds on 9 of 10 seeds."""
    held = sum(bool(holds(seed)) for seed in range(9))
    return held == 9 or (held == 8 and bool(holds(9)))


def oriented(adjacency, mutual, seed):
    """Keep both arcs of a share `mutual` of the links, and one at random of the others."""
    rng, links = np.random.default_rng(seed), sp.triu(adjacency).tocoo()
    both, forth = rng.random(links.nnz) < mutual, rng.random(links.nnz) < 0.5
    sources = np.append(links.row[both | forth], links.col[both | ~forth])
    targets = np.append(links.col[both | forth], links.row[both | ~forth])
    return sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=adjacency.shape)
