"""Recover groups that overlap, beside the labels of the main layer.

Usage: python benchmarks/overlap.py [FOLDER] [--seeds S]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from harness import print_header, print_row
from overlap_cases import overlapping_nmi, plant_overlap

from skgranular import MultiplexPipeline, read_graph

FIRST_SEED = 100  # The constants were chosen on lower seeds.
PLANTED = {
    "10 groups, 30% in two": (2000, 10, 0.3, {}),
    "50 groups, 30% in two": (5000, 50, 0.3, {}),
    "10 groups, 70% in two": (2000, 10, 0.7, {}),
    "10 groups, 30% in three": (2000, 10, 0.3, {"each": 3}),
    "20 uneven groups, with uneven degrees": (3000, 20, 0.3, {"uneven": True}),
    "10 groups, directed": (2000, 10, 0.3, {"kind": "directed"}),
    "10 groups, none in two": (2000, 10, 0.0, {}),
}


def measure(graph, truth, seed):
    start = time.perf_counter()
    model = MultiplexPipeline(random_state=seed).fit(graph)
    fitted = time.perf_counter()
    shares = model.overlap()
    ratio = (time.perf_counter() - fitted) / (fitted - start)
    hard = np.eye(model.labels_.max() + 1)[model.labels_]
    scores = (overlapping_nmi(truth, found) for found in (hard, shares))
    return hard.shape[1], shares.shape[1], *scores, ratio


def report(name, rows):
    means = np.mean(rows, axis=0)
    print_row(name, *(f"{mean:.1f}" for mean in means[:2]), *(f"{mean:.2f}" for mean in means[2:]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    measure(*plant_overlap(2000, 50, 0.3), 0)  # to compile
    print_header("Network", "Blocks", "Groups", "Labels", "Overlap", "Time, in fits")
    for name, (*shape, more) in PLANTED.items():
        report(name, [measure(*plant_overlap(*shape, seed=seed, **more), seed) for seed in seeds])
    for path in sorted((options.folder / "overlap").glob("*.npz")) if options.folder else []:
        truth = np.loadtxt(path.with_name(f"{path.stem}_truth.txt"))
        report(path.stem, [measure(read_graph(path), truth, seed) for seed in seeds])


if __name__ == "__main__":
    main()
