"""Time `read_graph` on long edge lists beside `pandas.read_csv`.

Usage: python benchmarks/reading.py [LINES]
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skgranular import read_graph


def least_seconds(read: Callable[[Path], object], path: Path) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    n_lines = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    rng = np.random.default_rng(0)
    ends = pd.DataFrame(
        rng.integers(n_lines // 10, size=(n_lines, 2)), columns=["source", "target"]
    )
    kinds = {
        "integers": lambda: ends,
        "integers, weights": lambda: ends.assign(weight=rng.integers(1, 1000, n_lines) / 100),
        "12-digit integers": lambda: pd.DataFrame(
            rng.integers(10**11, 10**12, n_lines // 10)[ends], columns=ends.columns
        ),
        "integers, a node for each line": lambda: 10 * ends + rng.integers(10, size=ends.shape),
        "text names": lambda: "user" + ends.astype(str),
    }
    print("| Columns | read_graph (s) | read_csv (s) | Ratio | Peak bytes per line |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.csv")
        for kind, make in kinds.items():
            make().to_csv(path, index=False)
            ours, theirs = least_seconds(read_graph, path), least_seconds(pd.read_csv, path)
            tracemalloc.start()
            read_graph(path)
            peak = tracemalloc.get_traced_memory()[1] / n_lines
            tracemalloc.stop()
            print(
                f"| {kind} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.1f} | {peak:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
