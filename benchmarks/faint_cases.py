"""Graphs whose groups are barely there, and graphs that have none."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from synthetic import planted

from skgranular import Graph
from skgranular.datasets import make_blocks


class Case(NamedTuple):
    graph: Graph
    groups: np.ndarray
    weighted: bool = False


def faint(n: int, n_groups: int, degree: float, signal: float, seed: int = 0) -> Case:
    """Equal communities. Below a `signal` of 1, no quick method can find them."""
    across = (1 - (signal / degree) ** 0.5) * (1 - 1 / n_groups)
    adjacency, groups = planted(n, n_groups, degree, across, seed=seed)
    return Case(Graph(adjacency), groups)


def from_rates(sizes: list[int], rates: np.ndarray, seed: int) -> Case:
    """Blocks whose couplings are the `rates` over the number of nodes."""
    adjacency, groups = make_blocks(sizes, np.asarray(rates) / sum(sizes), random_state=seed)
    return Case(Graph(adjacency), groups)


def cycle(n: int, n_groups: int, degree: float, onward: float, seed: int = 0) -> Case:
    """Random links, of which a share `onward` run from a group to the next and not back."""
    step = np.roll(np.eye(n_groups), 1, axis=1)
    rates = degree * (0.5 + (onward - 0.5) * (step - step.T))
    return from_rates([n // n_groups] * n_groups, rates, seed)


def signed(n: int, n_groups: int, degree: float, right: float, seed: int = 0) -> Case:
    """Random links, of which a share `right` are positive inside a group and negative between."""
    rng = np.random.default_rng(seed)
    links = sp.triu(make_blocks([n], [[degree / n]], random_state=rng)[0]).tocoo()
    groups = np.arange(n) % n_groups
    is_positive = (groups[links.row] == groups[links.col]) == (rng.random(links.nnz) < right)
    links.data = np.where(is_positive, 1.0, -1.0)
    return Case(Graph(links + links.T, weighted=True), groups, True)


def beside_cliques(case: Case, sizes: list[int], seed: int = 0) -> Case:
    """Add cliques, each member of which has one link to the rest."""
    rng, n = np.random.default_rng(seed), len(case.groups)
    cliques = sp.block_diag([1 - np.eye(size) for size in sizes])
    ends = np.arange(sum(sizes)), rng.integers(n, size=sum(sizes))
    bridges = sp.csr_array((np.ones(sum(sizes)), ends), (sum(sizes), n))
    links = sp.block_array([[case.graph.adjacency, bridges.T], [bridges, cliques]])
    own = case.groups.max() + 1 + np.repeat(np.arange(len(sizes)), sizes)
    return Case(Graph(sp.csr_array(links)), np.append(case.groups, own))


def inside_parts(n_parts: int, size: int, degree: float, signal: float, seed: int = 0) -> Case:
    """Clear parts, each of two faint groups."""
    contrast = (signal / degree) ** 0.5 * np.array([[1, -1], [-1, 1]])
    rates = np.kron(np.eye(n_parts), n_parts * degree * (1 + contrast) - 0.2) + 0.2
    return from_rates([size // 2] * 2 * n_parts, rates, seed)


def among_noise(n: int, n_noisy: int, degree: float, seed: int = 0) -> Case:
    """One relation with four clear communities, and many of random links."""
    rng = np.random.default_rng(seed)
    clear, groups = planted(n, 4, degree, 0.2, seed=seed)
    relations = [make_blocks([n], [[degree / n]], random_state=rng)[0] for _ in range(n_noisy)]
    relations.insert(rng.integers(n_noisy), clear)
    return Case(Graph.from_relations(relations), groups)


def alternating(n: int, n_days: int, degree: float, seed: int = 0) -> Case:
    """Two groups that link inside on even days and across on odd ones."""
    rng, inside = np.random.default_rng(seed), 0.2 + 1.6 * np.eye(2)
    days = [
        make_blocks([n // 2] * 2, degree / n * np.roll(inside, day, 0), random_state=rng)
        for day in range(n_days)
    ]
    return Case(Graph.from_relations([links for links, _ in days]), days[0][1])


FAINT: dict[str, Callable[[int], Case]] = {
    "A core": lambda seed: from_rates([800, 3_200], np.array([[30, 8], [8, 4]]), seed),
    "30 groups": lambda seed: faint(9_000, 30, 10, 1.6, seed),
    "A cycle": lambda seed: cycle(3_000, 3, 10, 0.85, seed),
    "Signs": lambda seed: signed(4_000, 2, 8, 0.78, seed),
    "Beside a clique": lambda seed: beside_cliques(faint(4_000, 2, 8, 1.7, seed), [15], seed),
    "Inside two halves": lambda seed: inside_parts(2, 2_000, 8, 2, seed),
    "Among 60 relations": lambda seed: among_noise(1_000, 60, 10, seed),
    "200 days": lambda seed: alternating(400, 200, 0.5, seed),
}


def rewired(adjacency: sp.csr_array, directed: bool, seed: int = 0) -> sp.csr_array:
    """Swap the ends of pairs of links at random, which keeps every node's degrees."""
    rng, n = np.random.default_rng(seed), adjacency.shape[0]
    pairs = np.transpose((adjacency if directed else sp.triu(adjacency)).nonzero()).tolist()
    linked = set(map(tuple, np.transpose(adjacency.nonzero()).tolist()))
    for first, second, turn in rng.integers(len(pairs), size=(10 * len(pairs), 3)).tolist():
        (a, b), (c, d) = pairs[first], pairs[second]
        if not directed and turn % 2:
            c, d = d, c
        if a == d or c == b or (a, d) in linked or (c, b) in linked:
            continue
        linked ^= {(a, b), (c, d), (a, d), (c, b)}
        if not directed:
            linked ^= {(b, a), (d, c), (d, a), (b, c)}
        pairs[first], pairs[second] = [a, d], [c, b]
    return sp.csr_array((np.ones(len(linked)), np.transpose(sorted(linked))), (n, n))


def heavy_noise(n: int, degree: float, tail: float, directed: bool, seed: int = 0) -> sp.csr_array:
    """Random links among nodes whose propensities are Pareto's, with no cut-off."""
    rng = np.random.default_rng(seed)
    propensity = 1 + rng.pareto(tail, n)
    return make_blocks(
        [n], [[degree / n]], directed=directed, propensity=propensity, random_state=rng
    )[0]
