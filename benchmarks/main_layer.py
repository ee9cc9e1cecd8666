"""Compare the main layer and the cuts with known groups, beside Leiden.

Usage: python benchmarks/main_layer.py FOLDER
"""

import argparse
import random
from itertools import combinations
from pathlib import Path

import igraph
import numpy as np
import scipy.sparse as sp
from harness import print_header, print_row
from labelled import Labelled, labelled_networks
from sklearn.metrics import adjusted_rand_score

from skgranular import GranularBlocking, MultiplexPipeline

SEEDS = range(3)


def leiden(network: Labelled, seed: int) -> np.ndarray:
    """Return igraph's Leiden on modularity, run to convergence."""
    graph = network.graph
    links = sp.triu(graph.weights if network.weighted else graph.adjacency).tocoo()
    random.seed(seed)
    peer = igraph.Graph(graph.n_nodes, np.column_stack([links.row, links.col]))
    return np.array(
        peer.community_leiden("modularity", links.data.tolist(), n_iterations=-1).membership
    )


def measure(network: Labelled) -> list[float]:
    known = network.groups != ""
    n_groups, runs = len(set(network.groups[known])), []
    for seed in SEEDS:
        blocking = GranularBlocking(weighted=network.weighted, random_state=seed)
        model = MultiplexPipeline(blocking).fit(network.graph)
        asked = blocking.set_params(n_blocks=n_groups).fit_predict(network.graph)
        runs.append(
            [
                model.blocking_.labels_,
                model.labels_,
                leiden(network, seed),
                model.cut(n_groups),
                asked,
            ]
        )
    by_method = list(zip(*runs, strict=True))
    scores = [
        np.mean([adjusted_rand_score(network.groups[known], own[known]) for own in labels])
        for labels in by_method
    ]
    return scores + [
        np.mean([adjusted_rand_score(*pair) for pair in combinations(labels, 2)])
        for labels in by_method[1:3]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print_header(
        "Network",
        "Layer 0",
        "Main layer",
        "Leiden",
        "`cut(K)`",
        "`n_blocks=K`",
        "Between seeds",
        "Leiden's",
    )
    rows = []
    for network in labelled_networks(parser.parse_args().folder):
        rows.append(measure(network))
        print_row(network.name, *(f"{value:.2f}" for value in rows[-1]))
    print_row("**mean**", *(f"{value:.2f}" for value in np.mean(rows, axis=0)))


if __name__ == "__main__":
    main()
