"""Recommend 20 items to every user of two public splits, beside EASE where it fits in memory.

Usage: python benchmarks/recommending.py FOLDER
"""

import argparse
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import print_header, print_row
from scipy.linalg import lapack

from skgranular import LinkPredictor

TOP = 20
# EASE gets the best of these penalties, judged on the test links.
PENALTIES = {"ml-1m": (400, 800, 1600), "gowalla": (50,)}


def score(best: np.ndarray, held_out: sp.csr_array) -> tuple[float, float]:
    """Return the mean recall and NDCG of a row of items for each user."""
    counts, gains = np.diff(held_out.indptr), 1 / np.log2(np.arange(TOP) + 2)
    users = np.flatnonzero(counts)
    hits = np.ravel(held_out[users.repeat(TOP), best[users].ravel()]).reshape(-1, TOP)
    ideal = gains.cumsum()[counts[users].clip(max=TOP) - 1]
    return (hits.sum(axis=1) / counts[users]).mean(), (hits @ gains / ideal).mean()


def ease(seen: sp.csr_array, penalty: float) -> np.ndarray:
    """Return each user's best items by H. Steck's EASE (2019), which inverts items x items."""
    gram = (seen.T @ seen).toarray(order="F")
    gram[np.diag_indices_from(gram)] += penalty
    inverse = lapack.spotri(lapack.spotrf(gram, overwrite_a=True)[0], overwrite_c=True)[0].T
    diagonal, best = inverse.diagonal().copy(), []
    for first in range(0, len(inverse), 1_000):  # LAPACK has filled only one triangle.
        rows = slice(first, first + 1_000)
        inverse[rows, first:] += np.triu(inverse[first:, rows].T, 1)
    for first in range(0, seen.shape[0], 1_000):
        own = seen[first : first + 1_000]
        losses = own @ inverse / diagonal
        losses[own.nonzero()] = np.inf
        top = np.argpartition(losses, TOP)[:, :TOP]
        best.append(np.take_along_axis(top, np.take_along_axis(losses, top, 1).argsort(), 1))
    return np.vstack(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--most-items", type=int, default=10_000, help="for EASE; 41,000 take 7 GB")
    options = parser.parse_args()
    print_header("Data", "Method", "Recall", "NDCG", "CPU seconds")
    for name, penalties in PENALTIES.items():
        stored = np.load(options.folder / "splits" / f"{name}_items.npz")
        train, test = stored["train"].astype(np.int32), stored["test"].astype(np.int32)
        shape = tuple(np.vstack([train, test]).max(axis=0) + 1)
        seen, held_out = (
            sp.csr_array((np.ones(len(own), np.float32), tuple(own.T)), shape)
            for own in (train, test)
        )
        start = time.process_time()
        predictor = LinkPredictor(two_mode=True, random_state=1).fit(train)
        fitted = time.process_time()
        best = predictor.recommend_all(range(shape[0]), TOP)["target"].reshape(-1, TOP)
        seconds = f"{fitted - start:.0f} + {time.process_time() - fitted:.0f}"
        print_row(name, "LinkPredictor", *(f"{x:.4f}" for x in score(best, held_out)), seconds)
        for penalty in penalties if shape[1] <= options.most_items else ():
            start = time.process_time()
            scores = (f"{x:.4f}" for x in score(ease(seen, penalty), held_out))
            print_row(name, f"EASE, {penalty}", *scores, f"{time.process_time() - start:.0f}")


if __name__ == "__main__":
    main()
