"""Compare description lengths and times with graph-tool's nested models, one thread each.

Usage: python benchmarks/nested.py FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
from harness import is_installed, networks_in, print_header, print_row, run
from scipy.stats import gmean

from skgranular import GranularBlocking


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of undirected networks")
    parser.add_argument("--most-links", type=int, default=20_000, help="skip larger networks")
    options = parser.parse_args()
    folder = options.folder
    if not is_installed("graph-tool"):
        return
    rows = []
    print_header(
        "Network",
        "Links",
        "Its default cost",
        "Its simple cost",
        "Its seconds",
        "K",
        "Ours against the better",
        "Worst of 10 seeds",
        "Seconds",
        "Speed-up",
    )
    for name, graph, _ in networks_in(folder):
        if graph.n_links > options.most_links:
            continue
        peer, simple, ours = (
            run(method, graph.adjacency)
            for method in ("graph-tool nested", "graph-tool simple", "default")
        )
        costs = [GranularBlocking(random_state=seed).fit(graph).cost_ for seed in range(10)]
        better = min(peer.cost, simple.cost)
        rows.append(
            [ours.cost / better - 1, ours.cost / peer.cost - 1, peer.seconds / ours.seconds]
        )
        print_row(
            name.removesuffix(".txt"),
            f"{graph.n_links:,}",
            *(f"{peer.cost:,.0f}", f"{simple.cost:,.0f}", f"{peer.seconds:.1f}"),
            *(ours.n_blocks, f"{rows[-1][0]:+.1%}", f"{max(costs) / better - 1:+.1%}"),
            *(f"{ours.seconds:.3f}", f"{rows[-1][2]:.0f}"),
        )
    against_better, against_default, speed_ups = np.transpose(rows)
    print_row(
        "**mean**", *[""] * 5, f"{against_better.mean():+.1%}", "", "", f"{gmean(speed_ups):.0f}"
    )
    print(f"Against its default alone: {against_default.mean():+.1%}")


if __name__ == "__main__":
    main()
