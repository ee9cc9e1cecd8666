"""Compare description lengths and times with graph-tool's nested model, one thread each.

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
    folder = parser.parse_args().folder
    if not is_installed("graph-tool"):
        return
    excesses, speed_ups = [], []
    print_header(
        "Network",
        "Links",
        "Its K",
        "Its cost",
        "Its seconds",
        "K",
        "Cost",
        "Worst of 10 seeds",
        "Seconds",
        "Speed-up",
    )
    for name, graph, _ in networks_in(folder):
        peer, ours = (run(method, graph.adjacency) for method in ("graph-tool nested", "default"))
        worst = max(GranularBlocking(random_state=seed).fit(graph).cost_ for seed in range(10))
        excesses.append(ours.cost / peer.cost - 1)
        speed_ups.append(peer.seconds / ours.seconds)
        print_row(
            name.removesuffix(".txt"),
            f"{graph.n_links:,}",
            *(peer.n_blocks, f"{peer.cost:,.0f}", f"{peer.seconds:.1f}"),
            *(ours.n_blocks, f"{excesses[-1]:+.1%}", f"{worst / peer.cost - 1:+.1%}"),
            *(f"{ours.seconds:.3f}", f"{speed_ups[-1]:.0f}"),
        )
    print_row("**mean**", *[""] * 5, f"{np.mean(excesses):+.1%}", "", "", f"{gmean(speed_ups):.0f}")


if __name__ == "__main__":
    main()
