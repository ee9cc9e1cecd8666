"""Fit weighted graphs beside our own fit of their links alone, and graph-tool's with `recs`.

Usage: python benchmarks/weights.py
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from harness import is_installed, print_header, print_row, run
from sklearn.metrics import adjusted_rand_score
from synthetic import planted, weighted_groups

MOST_PEER_LINKS = 30_000  # Past this, graph-tool takes many minutes.


def cases() -> Iterator[tuple[str, sp.csr_array, np.ndarray]]:
    for kind in ("log-normal", "strengths", "counts"):
        graph, groups = weighted_groups(kind, "undirected")
        yield f"{kind}, 240 nodes", graph.weights, groups
    for n, n_blocks in ((2_000, 10), (10_000, 20), (100_000, 50)):
        adjacency, groups = planted(n, n_blocks, 20, 0.3, heavy=True)
        rng, links = np.random.default_rng(0), sp.triu(adjacency).tocoo()
        strengths, same = rng.normal(0, 0.7, n), groups[links.row] == groups[links.col]
        links.data = rng.lognormal(strengths[links.row] + strengths[links.col] + 0.8 * same)
        yield f"planted {n:,}", (links + links.T).tocsr(), groups


def main() -> None:
    has_peer = is_installed("graph-tool")
    print_header(
        "Graph",
        "Links",
        "K (ARI)",
        "Seconds",
        "Over links alone",
        "graph-tool's K (ARI)",
        "Speed-up",
    )
    for name, weights, groups in cases():
        ours, alone = run("weighted", weights), run("default", weights.sign())
        runs = [ours]
        if has_peer and weights.nnz // 2 <= MOST_PEER_LINKS:
            runs.append(run("graph-tool weighted", weights))
        found = [f"{r.n_blocks} ({adjusted_rand_score(groups, r.labels):.2f})" for r in runs]
        peer = [found[1], f"{runs[1].seconds / ours.seconds:.0f}"] if runs[1:] else ["", ""]
        ratio = ours.seconds / alone.seconds
        print_row(
            name, f"{weights.nnz // 2:,}", found[0], f"{ours.seconds:.2f}", f"{ratio:.1f}", *peer
        )


if __name__ == "__main__":
    main()
