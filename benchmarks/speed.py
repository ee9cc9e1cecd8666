"""Fit planted and real networks beside graph-tool and Leiden, one thread and process each.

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

from skgranular import GranularBlocking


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


def corrected_cost(adjacency: sp.csr_array, labels: np.ndarray) -> float:
    """Return the degree-corrected description length of anyone's partition."""
    fixed = GranularBlocking(len(set(labels.tolist())), degree_corrected=True, n_init=1)
    return fixed.fit(adjacency, blocks=labels).cost_


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of network files")
    folder = parser.parse_args().folder
    peers = [peer for peer in ("graph-tool", "leiden") if is_installed(peer)]
    speed_ups, excesses, auto_ratios = defaultdict(list), [], []
    print_header("Graph", "Method", "K", "AMI", "Cost", "Seconds", "Peak MiB", "Speed-up")
    for name, family, adjacency, groups in cases(folder):
        runs = {method: run(method, adjacency) for method in ("corrected", "default", *peers)}
        costs = {method: corrected_cost(adjacency, r.labels) for method, r in runs.items()}
        peer = runs.get("graph-tool")
        for method, (labels, seconds, peak) in runs.items():
            print_row(
                name if method == "corrected" else "",
                method,
                len(set(labels.tolist())),
                "" if groups is None else f"{adjusted_mutual_info_score(groups, labels):.2f}",
                "" if method == "default" else f"{costs[method]:,.0f}",
                f"{seconds:.3f}" if seconds < 1 else f"{seconds:.1f}",
                f"{peak:.0f}",
                f"{peer.seconds / seconds:.0f}" if peer and method not in peers else "",
            )
        auto_ratios.append(runs["default"].seconds / runs["corrected"].seconds)
        if peer:
            speed_ups[family].append(peer.seconds / runs["corrected"].seconds)
            excesses.append(costs["corrected"] / costs["graph-tool"] - 1)
    print(f"\nDefault over corrected, in time: {min(auto_ratios):.1f} to {max(auto_ratios):.1f}.")
    for family, ratios in speed_ups.items():
        print(f"Speed-up, {family}: geometric mean {gmean(ratios):.0f}, least {min(ratios):.0f}.")
    if excesses:
        print(f"Cost against graph-tool's: {min(excesses):+.2%} to {max(excesses):+.2%}.")


if __name__ == "__main__":
    main()
