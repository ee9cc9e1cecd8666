"""Fit planted and real networks beside graph-tool's flat model and Leiden, one thread each.

Usage: python benchmarks/speed.py [FOLDER]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import is_installed, networks_in, print_header, print_row, run
from scipy.stats import gmean
from sklearn.metrics import adjusted_mutual_info_score
from synthetic import coauthors, planted


def cases(folder: Path | None) -> Iterator[tuple[str, str, sp.csr_array, np.ndarray | None]]:
    """Yield each graph's name, its family, its matrix and any known groups."""
    for n, n_blocks in ((2_000, 10), (5_000, 16), (10_000, 20)):
        for heavy in (False, True):
            name = f"planted {n:,}, {'heavy' if heavy else 'even'}"
            yield name, "planted", *planted(n, n_blocks, 20, 0.3, heavy)
    for name, graph, groups in networks_in(folder):
        if graph.n_nodes >= 1_000:
            yield name, "planted" if "challenge" in name else "real", graph.adjacency, groups
    for n in (1_500, 8_000):
        yield f"cliques {n:,}", "real", coauthors(n), None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of network files")
    folder = parser.parse_args().folder
    peers = [peer for peer in ("graph-tool", "leiden") if is_installed(peer)]
    speed_ups = defaultdict(list)
    print_header(
        "Graph: K (AMI), seconds", "Default", *peers, *["Speed-up"] * ("graph-tool" in peers)
    )
    for name, family, adjacency, groups in cases(folder):
        runs = {method: run(method, adjacency) for method in ("default", *peers)}
        cells = []
        for r in runs.values():
            ami = "" if groups is None else f" ({adjusted_mutual_info_score(groups, r.labels):.2f})"
            cells.append(f"{r.n_blocks:,}{ami}, {r.seconds:.{2 if r.seconds < 10 else 0}f}")
        if "graph-tool" in runs:
            speed_ups[family].append(runs["graph-tool"].seconds / runs["default"].seconds)
            cells.append(f"{speed_ups[family][-1]:.0f}")
        print_row(name, *cells)
    for family, ratios in speed_ups.items():
        print(f"Speed-up, {family}: geometric mean {gmean(ratios):.0f}, least {min(ratios):.0f}.")


if __name__ == "__main__":
    main()
