"""Node classes and links on the splits that papers use, beside those papers' figures.

Usage: python benchmarks/published_splits.py FOLDER [--splits N]
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import print_header, print_row
from sklearn.metrics import roc_auc_score

from skgranular import LinkPredictor, NodeClassifier

NODES = {
    "cora": "0.815 (GCN; Kipf and Welling, 2017)",
    "dblp": "",
    "chameleon": "0.463 (Luo and others, 2024)",
    "minesweeper": "0.939 (Platonov and others, 2023); 0.979 (Luo and others)",
}
# Zhang and Chen, NeurIPS 2018
SEAL = {"USAir": 96.62, "NS": 98.85, "PB": 94.72, "Yeast": 97.91, "Celegans": 90.30}
SEAL |= {"Power": 87.61, "Router": 96.38, "Ecoli": 97.64}


def nodes(folder: Path, n_splits: int) -> None:
    print_header("Network", "With attributes", "Seconds", "Links alone", "Published")
    for name, published in NODES.items():
        adjacency = sp.load_npz(folder / "labelled" / f"{name}.npz")
        attributes = sp.load_npz(next((folder / "labelled").glob(f"{name}_*.npz")))
        classes = np.loadtxt(folder / "labelled" / f"{name}_truth.txt", dtype=int)
        masks, rows = np.load(folder / "splits" / f"{name}_nodes.npz"), []
        for seed in range(n_splits):  # A network with one split gets it under each seed.
            train, test = (
                np.flatnonzero(masks[k][seed % len(masks[k])]) for k in ("train", "test")
            )
            rows.append([])
            for given in (attributes, None):
                start = time.perf_counter()
                model = NodeClassifier(adjacency, given, random_state=seed).fit(
                    train, classes[train]
                )
                seconds, score = time.perf_counter() - start, model.score(test, classes[test])
                if classes.max() == 1:
                    score = roc_auc_score(classes[test], model.predict_proba(test)[:, 1])
                rows[-1] += [score, seconds]
        means, seconds = np.mean(rows, axis=0), np.median(rows, axis=0)[1]
        print_row(name, f"{means[0]:.3f}", f"{seconds:.1f}", f"{means[2]:.3f}", published)


def links(folder: Path, n_splits: int) -> None:
    means = []
    for name in SEAL:
        stored, scores = np.load(folder / "splits" / f"{name}_links.npz"), []
        for split in range(n_splits):
            train, test, non_links = (stored[k][split] for k in ("train", "test", "non_links"))
            model = LinkPredictor(two_mode=False, random_state=split).fit(train)
            is_link = np.arange(len(test) + len(non_links)) < len(test)
            scores.append(
                roc_auc_score(is_link, model.decision_function(np.vstack([test, non_links])))
            )
        means.append(100 * np.mean(scores))
    print_header("AUC in percent", *SEAL)
    print_row("SEAL", *(f"{value:.1f}" for value in SEAL.values()))
    print_row("LinkPredictor", *(f"{value:.1f}" for value in means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=10)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    nodes(options.folder, options.splits)
    links(options.folder, options.splits)


if __name__ == "__main__":
    main()
