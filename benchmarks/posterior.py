"""Faint groups beside the Bethe Hessian, attributes beside k-means, and warm starts.

Usage: python benchmarks/posterior.py FOLDER
"""

import argparse
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import print_header, print_row
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.preprocessing import normalize
from synthetic import planted

from skgranular import GranularBlocking

SEEDS = range(3)


def bethe_hessian(adjacency: sp.csr_array, n_groups: int) -> np.ndarray:
    """Return k-means on its lowest eigenvectors. It is told the number of groups."""
    degrees = adjacency.sum(axis=1)
    r = np.sqrt((degrees**2).sum() / degrees.sum() - 1)
    hessian = sp.diags_array(r**2 - 1 + degrees) - r * adjacency
    vectors = eigsh(hessian, n_groups, which="SA", tol=1e-4, v0=np.ones(len(degrees)))[1]
    return KMeans(n_groups, n_init=10, random_state=0).fit_predict(normalize(vectors))


def faint_groups() -> None:
    print_header("Groups", "Degree", "Signal", "K", "ARI", "Bethe Hessian", "Stated", "Right")
    for n_groups, degree, signal in (
        (2, 3, 1.4),
        (2, 8, 1.4),
        (3, 5, 1.8),
        (4, 8, 2.2),
        (5, 12, 1.4),
    ):
        across, rows = (1 - (signal / degree) ** 0.5) * (1 - 1 / n_groups), []
        for seed in SEEDS:
            adjacency, groups = planted(10_000, n_groups, degree, across, seed=seed)
            model = GranularBlocking(random_state=seed).fit(adjacency)
            posterior = model.posterior_.toarray()
            meanings = np.array([np.bincount(groups, column).argmax() for column in posterior.T])
            scores = [
                adjusted_rand_score(groups, labels)
                for labels in (model.labels_, bethe_hessian(adjacency, n_groups))
            ]
            right = (meanings[posterior.argmax(axis=1)] == groups).mean()
            rows.append([model.n_blocks_, *scores, posterior.max(axis=1).mean(), right])
        count, *means = np.mean(rows, axis=0)
        print_row(n_groups, degree, signal, f"{count:.1f}", *(f"{value:.2f}" for value in means))


def attributes(folder: Path) -> None:
    print_header("Network (NMI)", "Links alone", "With words", "k-means on smoothed words")
    for name in ("cora", "dblp"):
        adjacency, words = (sp.load_npz(folder / f"{name}{end}.npz") for end in ("", "_words"))
        groups, rows = np.loadtxt(folder / f"{name}_truth.txt", dtype=int), []
        step = normalize(adjacency + adjacency.T + sp.eye(len(groups)), norm="l1")
        points = TruncatedSVD(32, random_state=0).fit_transform(
            TfidfTransformer().fit_transform(words)
        )
        for _ in range(8):
            points = step @ points
        for seed in SEEDS:
            model = GranularBlocking(groups.max() + 1, directed=False, random_state=seed)
            found = [model.fit_predict(adjacency), model.fit_predict(adjacency, attributes=words)]
            peer = KMeans(model.n_blocks, n_init=10, random_state=seed)
            found.append(peer.fit_predict(normalize(points)))
            rows.append([normalized_mutual_info_score(groups, labels) for labels in found])
        print_row(name, *(f"{value:.2f}" for value in np.mean(rows, axis=0)))


def warm_start() -> None:
    """Replace 2% of the links of 200,000 nodes."""
    before, other = (
        sp.triu(planted(200_000, 50, 20, 0.3, True, seed)[0], format="csr") for seed in (0, 1)
    )
    warm = GranularBlocking(warm_start=True, random_state=0).fit(before + before.T)
    rng = np.random.default_rng(0)
    before.data *= rng.random(before.nnz) > 0.02
    other.data *= rng.random(other.nnz) < 0.02
    after = (before + other + before.T + other.T).sign()
    for name, model in (("warm", warm), ("cold", GranularBlocking(random_state=0))):
        start = time.perf_counter()
        model.fit(after)
        print(f"{name}: {time.perf_counter() - start:.2f} s, cost {model.cost_:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    faint_groups()
    attributes(parser.parse_args().folder / "labelled")
    warm_start()


if __name__ == "__main__":
    main()
