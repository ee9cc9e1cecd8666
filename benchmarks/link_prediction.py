"""Hold out a tenth of the links of each network, and rank them against as many non-links.

Usage: python benchmarks/link_prediction.py [FOLDER]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import is_installed, networks_in, print_header, print_row, run
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.model_selection import train_test_split

from skgranular import Graph, LinkPredictor, sample_pairs
from skgranular.datasets import load_lesmis


def rival_scores(adjacency: sp.csr_array, pairs: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    sources, targets = pairs.T
    either = adjacency.maximum(adjacency.T)
    rarity = 1 / np.log(np.maximum(either.sum(axis=0), 2))
    out, into = adjacency.sum(axis=1), adjacency.sum(axis=0)
    scores = {
        "Adamic-Adar": either[sources].multiply(either[targets]) @ rarity,
        "Degree product": out[sources] * into[targets],
    }
    if is_installed("graph-tool"):
        labels = run("graph-tool", adjacency, seed).labels
        members = sp.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
        # The halves keep an empty pair of blocks, or a node without links, from tying at zero.
        links = (members.T @ adjacency @ members).toarray() + 0.5
        out, into = ((d + 0.5) / np.bincount(labels, d + 0.5)[labels] for d in (out, into))
        scores["graph-tool's blocks"] = (
            out[sources] * links[labels[sources], labels[targets]] * into[targets]
        )
    return scores


def measure(graph: Graph, seed: int) -> dict[str, tuple[float, float]]:
    pairs, y = sample_pairs(graph, random_state=seed)
    train, test, y_train, y_test = train_test_split(
        pairs, y, test_size=0.1, stratify=y, random_state=seed
    )
    scores = {}
    for name, local in (("LinkPredictor", True), ("local=False", False)):
        predictor = LinkPredictor(directed=graph.directed, local=local, random_state=seed)
        scores[name] = predictor.fit(train, y_train).decision_function(test)
    visible = Graph.from_edges(
        train[y_train == 1], directed=graph.directed, nodes=range(graph.n_nodes)
    )
    scores |= rival_scores(visible.adjacency, test, seed)
    return {
        name: (roc_auc_score(y_test, s), average_precision_score(y_test, s))
        for name, s in scores.items()
    }


def time_scoring(name: str, graph: Graph) -> None:
    pairs, y = sample_pairs(graph, random_state=0)
    million = np.random.default_rng(0).integers(graph.n_nodes, size=(1_000_000, 2))
    start = time.perf_counter()
    predictor = LinkPredictor(directed=graph.directed, random_state=0).fit(pairs, y)
    fitted = time.perf_counter()
    predictor.predict_proba(million)
    scoring = time.perf_counter() - fitted
    print(f"\n{name}: fit {fitted - start:.1f} s, a million pairs {scoring:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of network files")
    graphs = {name: graph for name, graph, _ in networks_in(parser.parse_args().folder)}
    graphs["lesmis"] = load_lesmis()
    means = []
    for name, graph in graphs.items():
        # A tenth of a small network is a few dozen links, so it gets more splits.
        splits = [measure(graph, seed) for seed in range(10 if graph.n_links < 2_000 else 1)]
        if not means:
            print_header("Network (AUC / average precision)", *splits[0])
        means.append(np.mean([list(split.values()) for split in splits], axis=0))
        print_row(name, *(f"{auc:.3f} / {precision:.3f}" for auc, precision in means[-1]))
    print_row(
        "**mean**", *(f"{auc:.3f} / {precision:.3f}" for auc, precision in np.mean(means, axis=0))
    )
    time_scoring(*max(graphs.items(), key=lambda item: item[1].n_links))


if __name__ == "__main__":
    main()
