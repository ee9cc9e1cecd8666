"""Classify the nodes of labelled networks by logistic regression, on five folds.

Usage: python benchmarks/node_features.py FOLDER
"""

import argparse
import random
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import igraph
import numpy as np
import scipy.sparse as sp
from harness import print_header, print_row
from sklearn.compose import ColumnTransformer
from sklearn.decomposition import TruncatedSVD
from sklearn.linear_model import LogisticRegression
from sklearn.manifold import SpectralEmbedding
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer, OneHotEncoder, StandardScaler

from skgranular import Graph, MultiplexPipeline, NodeEncoder, read_graph
from skgranular.datasets import make_blocks

FOLDS = KFold(5, shuffle=True, random_state=0)
NETWORKS = {
    "labelled/cora.npz": "labelled/cora_truth.txt",
    "polblogs.npz": "polblogs_truth.txt",
    "email-Eu-core.txt": "email-Eu-core-department-labels.txt",
    "adjnoun.npz": "adjnoun_truth.txt",
    "labelled/europe-airports.txt": "labelled/europe-airports_truth.txt",
}


def labelled_networks(folder: Path) -> Iterator[tuple[str, Graph, np.ndarray]]:
    """A file of classes has a class, or a node and its class, on each line."""
    for network, truth in NETWORKS.items():
        graph = read_graph(folder / network, directed=False)
        classes = np.loadtxt(folder / truth, dtype=str)
        if classes.ndim == 2:
            class_of = dict(classes)
            classes = [class_of[str(name)] for name in graph.node_names]
        yield Path(network).stem, graph, np.unique(classes, return_inverse=True)[1]


def accuracy(steps: list, X: object, y: np.ndarray) -> float:
    pipeline = make_pipeline(*steps, LogisticRegression(max_iter=1000))
    return cross_val_score(pipeline, X, y, cv=FOLDS, error_score="raise").mean()


def svd() -> list:
    return [TruncatedSVD(64, random_state=0), Normalizer()]


def inductive_svd(adjacency: sp.csr_array, y: np.ndarray) -> float:
    scores = []
    for train, test in FOLDS.split(y):
        pipeline = make_pipeline(*svd(), LogisticRegression(max_iter=1000))
        pipeline.fit(adjacency[train][:, train], y[train])
        scores.append(pipeline.score(adjacency[test][:, train], y[test]))
    return np.mean(scores)


def vote(adjacency: sp.csr_array, y: np.ndarray) -> float:
    scores = []
    for train, test in FOLDS.split(y):
        known = np.eye(y.max() + 1)[y[train]]
        votes = adjacency[test][:, train] @ known + known.mean(axis=0)  # Ties go to the commonest.
        scores.append(np.mean(votes.argmax(axis=1) == y[test]))
    return np.mean(scores)


def whole_graph_rivals(adjacency: sp.csr_array, y: np.ndarray) -> dict[str, float]:
    random.seed(0)
    network = igraph.Graph(len(y), np.column_stack(sp.triu(adjacency).nonzero()).tolist())
    groups = network.community_leiden("modularity", n_iterations=-1).membership
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Graph is not fully connected")
        spectral = SpectralEmbedding(64, affinity="precomputed", random_state=0)
        places = spectral.fit_transform(adjacency.toarray())
    return {
        "Vote": vote(adjacency, y),
        "SVD": accuracy([], make_pipeline(*svd()).fit_transform(adjacency), y),
        "Spectral": accuracy([StandardScaler()], places, y),
        "Leiden": accuracy([OneHotEncoder(handle_unknown="ignore")], np.c_[groups], y),
    }


def measure(graph: Graph, y: np.ndarray) -> dict[str, float]:
    adjacency, encoder = graph.adjacency, NodeEncoder(graph, random_state=0)
    return {
        "New nodes: profile": accuracy(
            [MultiplexPipeline(features="profile", random_state=0)], adjacency, y
        ),
        "membership": accuracy([MultiplexPipeline(random_state=0)], adjacency, y),
        "SVD of rows": inductive_svd(adjacency, y),
        "Whole graph: NodeEncoder": accuracy([encoder], graph.node_names[:, None], y),
        **whole_graph_rivals(adjacency, y),
    }


def with_words(graph: Graph, y: np.ndarray, words: sp.sparray) -> None:
    table = np.column_stack([graph.node_names, words.toarray()])
    both = ColumnTransformer(
        [("network", NodeEncoder(graph, random_state=0), [0])], remainder="passthrough"
    )
    print(f"\ncora's words: {accuracy([], words, y):.3f} alone, ", end="")
    print(f"{accuracy([both], table, y):.3f} beside NodeEncoder")


def time_encoding() -> None:
    adjacency, blocks = make_blocks([1000] * 100, 3e-5 + 7e-3 * np.eye(100), random_state=0)
    start = time.process_time()
    MultiplexPipeline(random_state=0).fit(adjacency)
    fitted = time.process_time()
    NodeEncoder(adjacency, random_state=0).fit_transform(np.c_[:100_000], blocks % 10)
    encoding = time.process_time() - fitted
    print(f"100,000 nodes, 10 classes: the layers {fitted - start:.1f} s, all {encoding:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the public networks")
    folder = parser.parse_args().folder
    networks, rows = {name: rest for name, *rest in labelled_networks(folder)}, []
    for name, (graph, y) in networks.items():
        scores = measure(graph, y)
        if not rows:
            print_header("Network (accuracy)", *scores)
        rows.append(list(scores.values()))
        print_row(name, *(f"{score:.3f}" for score in rows[-1]))
    print_row("**mean**", *(f"{score:.3f}" for score in np.mean(rows, axis=0)))
    with_words(*networks["cora"], sp.load_npz(folder / "labelled" / "cora_words.npz"))
    time_encoding()


if __name__ == "__main__":
    main()
