"""Hold out a fifth of the links of each small network, and rank them among all its non-links.

Usage: python benchmarks/link_prediction.py [FOLDER]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.sparse as sp
from harness import networks_in, print_header, print_row
from link_stack import fit_stack
from sklearn.metrics import average_precision_score, roc_auc_score
from synthetic import near_tree, roads

from skgranular import Graph, LinkPredictor, read_graph, sample_pairs
from skgranular.datasets import load_lesmis, load_southern_women

MOST_NODES = 3_000  # The stack holds n x n matrices.


def small_networks(folder: Path | None) -> Iterator[tuple[str, sp.csr_array]]:
    found = [*networks_in(folder / "corpus"), *networks_in(folder)] if folder else []
    found += [("lesmis", load_lesmis(), None), ("southern women", load_southern_women(), None)]
    found += [
        ("generated roads", Graph(roads(1_500)), None),
        ("generated near-tree", Graph(near_tree(1_500)), None),
    ]
    for name, graph, _ in found:
        if graph.n_nodes <= MOST_NODES:
            yield name.removesuffix(".txt"), Graph(graph, directed=False).adjacency


def possible_pairs(adjacency: sp.csr_array) -> np.ndarray:
    """Return each pair once; if the network has two modes, only the pairs across them."""
    network, order = nx.Graph(adjacency), np.arange(adjacency.shape[0])
    if nx.is_bipartite(network):
        colours = nx.bipartite.color(network)
        order = np.array([colours[node] for node in order])
    return np.argwhere(order[:, None] < order)


def measure(adjacency: sp.csr_array, seed: int) -> dict[str, tuple[float, float]]:
    pairs, rng = possible_pairs(adjacency), np.random.default_rng(seed)
    is_link = adjacency.toarray()[tuple(pairs.T)] > 0
    is_seen = is_link.copy()
    is_seen[rng.choice(np.flatnonzero(is_link), is_link.sum() // 5, replace=False)] = False
    seen, test, y = pairs[is_seen], pairs[~is_seen], is_link[~is_seen]
    visible = Graph.from_edges(seen, directed=False, nodes=range(adjacency.shape[0])).adjacency
    # Random open pairs make known the nodes that lost all their links.
    train = np.vstack([seen, rng.choice(test, 10 * adjacency.shape[0])])
    y_train = np.arange(len(train)) < len(seen)
    shared = (visible / np.log(np.maximum(visible.sum(axis=0), 2)) @ visible).toarray()
    scorers = {
        "LinkPredictor": LinkPredictor(random_state=seed).fit(train, y_train).decision_function,
        "Stack": fit_stack(visible, test, seed),
        "local=False": LinkPredictor(local=False, random_state=seed)
        .fit(train, y_train)
        .decision_function,
        "Adamic-Adar": lambda part: shared[tuple(part.T)],
    }
    results = {}
    for name, scorer in scorers.items():
        scores = np.hstack([scorer(part) for part in np.array_split(test, 1 + len(test) // 10**6)])
        results[name] = roc_auc_score(y, scores), average_precision_score(y, scores)
    return results


def time_at_scale(path: Path, two_mode: bool | None = None) -> None:
    graph = read_graph(path, directed=False, two_mode=two_mode)
    pairs, y = sample_pairs(graph, random_state=0)
    rng, times = np.random.default_rng(0), [time.process_time()]
    predictor = LinkPredictor(random_state=0).fit(pairs, y)
    million = np.column_stack([rng.choice(np.unique(column), 10**6) for column in pairs.T])
    sample = rng.choice(predictor.node_names_, 100, replace=False)
    times.append(time.process_time())
    predictor.predict_proba(million)
    times.append(time.process_time())
    best = predictor.recommend_all()
    times.append(time.process_time())
    exact = [predictor.recommend(node) for node in sample]
    times.append(time.process_time())
    found = [
        np.isin(top, best["target"][best["source"] == node])
        for node, top in zip(sample, exact, strict=True)
    ]
    seconds = np.diff(times) * [1, 1, 1, len(predictor.node_names_) / len(sample)]
    print_row(path.name, *(f"{part:.1f} s" for part in seconds), f"{np.hstack(found).mean():.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the public networks")
    folder, means = parser.parse_args().folder, []
    for name, adjacency in small_networks(folder):
        # A fifth of a small network is a few dozen links, so it gets more splits.
        splits = [measure(adjacency, seed) for seed in range(5 if adjacency.nnz < 2_000 else 1)]
        if not means:
            print_header("Network (AUC / average precision)", *splits[0])
        means.append(np.mean([list(split.values()) for split in splits], axis=0))
        print_row(name, *(f"{auc:.3f} / {precision:.3f}" for auc, precision in means[-1]))
    print_row(
        "**mean**", *(f"{auc:.3f} / {precision:.3f}" for auc, precision in np.mean(means, axis=0))
    )
    if folder:
        print()
        print_header(
            "Network", "fit", "A million pairs", "recommend_all", "A loop", "Top tens found"
        )
        time_at_scale(folder / "weighted" / "routes.csv")
        time_at_scale(folder / "astro-ph.npz")
        time_at_scale(folder / "two_mode" / "marvel.csv.gz", two_mode=True)


if __name__ == "__main__":
    main()
