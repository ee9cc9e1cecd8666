"""The generated graphs that the benchmarks use."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from skgranular import Graph
from skgranular.datasets import make_blocks


def planted(
    n: int, n_blocks: int, degree: float, across: float, heavy: bool = False, seed: int = 0
) -> tuple[sp.csr_array, np.ndarray]:
    """Equal communities with a share `across` of the links between them, in shuffled order."""
    rng = np.random.default_rng(seed)
    size = n // n_blocks
    coupling = np.full((n_blocks, n_blocks), degree * across / (n - size))
    np.fill_diagonal(coupling, degree * (1 - across) / size)
    # Pareto, for a degree distribution with exponent 2.5, cut off so that blocks hold their hubs.
    propensity = np.minimum(1 + rng.pareto(1.5, size * n_blocks), np.sqrt(size)) if heavy else None
    adjacency, labels = make_blocks(
        [size] * n_blocks, coupling, propensity=propensity, random_state=rng
    )
    order = rng.permutation(len(labels))
    return adjacency[order][:, order].sorted_indices(), labels[order]


def coauthors(n: int, seed: int = 0) -> sp.csr_array:
    """Many small cliques and components: each paper links all of its few authors."""
    rng = np.random.default_rng(seed)
    pairs: list[tuple[int, int]] = []
    first = 0
    while first < n:
        group = np.arange(first, min(n, first + 1 + int(min(2 * rng.pareto(1.2), 60))))
        activity = 1 + rng.pareto(1.5, len(group))
        for _ in range(1 + len(group) // 2):
            count = min(len(group), 2 + rng.poisson(1.2))
            authors = list(rng.choice(group, count, replace=False, p=activity / activity.sum()))
            if len(group) > 6 and rng.random() < 0.1:
                authors.append(rng.integers(n))
            pairs += [(a, b) for a in authors for b in authors]
        first += len(group)
    ends = rng.permutation(n)[np.array(pairs)]
    return Graph.from_edges(ends, directed=False, nodes=range(n)).adjacency


def lfr_like(
    n: int, sizes: tuple[int, int], across: float, seed: int = 0
) -> tuple[sp.csr_array, np.ndarray]:
    """Many small groups, after Lancichinetti, Fortunato and Radicchi (Phys. Rev. E 78, 046110).

    Sizes follow a power law with exponent 1, and degrees one with exponent 2 from 10 to 50. Each
    node has a share `across` of its ends outside its group. Repeated links are dropped.
    """
    rng = np.random.default_rng(seed)
    drawn = (sizes[0] * (sizes[1] / sizes[0]) ** rng.random(n // sizes[0] + 1)).round().astype(int)
    labels = np.repeat(np.arange(len(drawn)), drawn)[:n]
    degrees = (1 / rng.uniform(1 / 50, 1 / 10, n)).round()
    # The nodes of high degree go to the groups that have room for their inner links.
    room = np.bincount(labels)[labels] * rng.uniform(0.3, 1, n)
    degrees = np.sort(degrees)[np.argsort(np.argsort(room))]
    inside = np.minimum(
        (degrees * (1 - across) + rng.random(n)).astype(int), np.bincount(labels)[labels] - 1
    )
    inner = rng.permutation(np.repeat(np.arange(n), inside))
    inner = inner[np.argsort(labels[inner], kind="stable")]
    outer = rng.permutation(np.repeat(np.arange(n), (degrees * across + rng.random(n)).astype(int)))
    pairs = np.vstack([ends[: len(ends) // 2 * 2].reshape(-1, 2) for ends in (inner, outer)])
    names = rng.permutation(n)
    graph = Graph.from_edges(names[pairs], directed=False, nodes=range(n))
    return graph.adjacency, labels[np.argsort(names)]


WEIGHTED_KINDS = ("log-normal", "strengths", "counts", "signs")


def weighted_groups(
    kind: str, form: str, n: int = 240, degree: int = 72, seed: int = 0
) -> tuple[Graph, np.ndarray]:
    """Four groups that only the weights carry, on a complete graph or on random links.

    `form` is "undirected", "directed" or "two-mode"; the last has four groups in each mode.
    """
    rng = np.random.default_rng(seed)
    groups, modes = np.arange(n) % 4, np.arange(n) // 4 % 2 * (form == "two-mode")
    same, strengths = groups == groups[:, None], rng.normal(0, 0.7, n)
    linked = rng.random((n, n)) < degree / n * (1 + modes.any())
    weights = {
        "log-normal": lambda: rng.lognormal(0.8 * same),
        "strengths": lambda: rng.lognormal(0.8 * same + strengths + strengths[:, None]),
        "counts": lambda: linked * (1.0 + rng.poisson(1 + 2 * same)),
        "signs": lambda: linked * np.where(same ^ (rng.random((n, n)) < 0.1), 1.0, -1.0),
    }[kind]()
    if form != "directed":
        weights = np.triu(weights, 1) + np.triu(weights, 1).T
    if not modes.any():
        return Graph(weights, weighted=True), groups
    weights *= modes != modes[:, None]
    return Graph(weights, node_data={"mode": modes}, weighted=True), groups + 4 * modes


def roads(n: int, seed: int = 0) -> sp.csr_array:
    """The shortest tree on random points, and a fifth of their triangulation."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    indptr, indices = Delaunay(points).vertex_neighbor_vertices
    near = sp.triu(sp.csr_array((np.ones(len(indices)), indices, indptr), (n, n))).tocoo()
    near.data = np.linalg.norm(points[near.row] - points[near.col], axis=1)
    tree = sp.csr_array(minimum_spanning_tree(near))
    near.data *= rng.random(near.nnz) < 0.2
    return (tree + tree.T + near + near.T).sign()


def near_tree(n: int, seed: int = 0) -> sp.csr_array:
    """A tree that grows at its recent nodes, with a random shortcut for every tenth."""
    rng, nodes = np.random.default_rng(seed), np.arange(1, n)
    pairs = np.column_stack([nodes, (nodes - rng.geometric(0.2, n - 1)).clip(0)])
    pairs = np.vstack([pairs, rng.integers(n, size=(n // 10, 2))])
    return Graph.from_edges(pairs, directed=False).adjacency
