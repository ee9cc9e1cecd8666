"""Time a fit after a warm-up. `harness.run` starts this file as a process.

Usage: contenders.py NAME GRAPH.npz RESULT.npz SEED MOST_RUNS
"""

import random
import re
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp

SETTINGS = {
    "corrected": {"degree_corrected": True},
    "default": {},
    "two jobs": {"n_jobs": 2},
    "weighted": {"weighted": True},
    "layers": {"n_jobs": 2},
    "posterior": {},
}


def leiden(n: int, links: np.ndarray, seed: int) -> Callable[[], list[int]]:
    import igraph

    random.seed(seed)
    graph = igraph.Graph(n, links)
    return lambda: graph.community_leiden("modularity").membership


def infomap(n: int, links: np.ndarray, seed: int) -> Callable[[], list[int]]:
    """Two levels and one trial, on one thread."""
    from infomap import Infomap

    peer = Infomap(silent=True, two_level=True, seed=seed + 1)
    peer.add_nodes(range(n))
    peer.add_links(links.tolist())

    def labels_of() -> list[int]:
        peer.run()
        return [module for _, module in sorted(peer.get_modules().items())]

    return labels_of


def plm(n: int, links: np.ndarray, seed: int) -> Callable[[], list[int]]:
    """NetworKit's parallel Louvain with refinement, on two threads."""
    import networkit

    networkit.setNumberOfThreads(2)
    networkit.setSeed(seed, True)
    graph = networkit.Graph(n)
    graph.addEdges(tuple(np.ascontiguousarray(links.T, dtype=np.uint64)))
    return lambda: networkit.community.PLM(graph, refine=True).run().getPartition().getVector()


PEERS = {"leiden": leiden, "infomap": infomap, "plm": plm}


def prepare(
    name: str, adjacency: sp.csr_array, seed: int
) -> Callable[[], tuple[np.ndarray, float]]:
    """Return the call to time, for labels and a cost. A peer's graph is built beforehand."""
    if name in PEERS:
        links = sp.triu(adjacency + adjacency.T).tocoo()
        labels_of = PEERS[name](adjacency.shape[0], np.column_stack([links.row, links.col]), seed)
        return lambda: (np.array(labels_of()), np.nan)
    from skgranular import GranularBlocking, MultiplexPipeline

    def fit() -> tuple[np.ndarray, float]:
        model = GranularBlocking(random_state=seed, **SETTINGS[name])
        model = (
            MultiplexPipeline(model).fit(adjacency).blocking_
            if name == "layers"
            else model.fit(adjacency)
        )
        if name == "posterior":
            return model.posterior_.argmax(axis=1), model.cost_
        return model.labels_, model.cost_

    return fit


def peak_mib() -> float:
    """Return this process's peak memory. getrusage would include its parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main() -> None:
    import networkx as nx

    warnings.simplefilter("ignore")
    name, graph_path, result_path, seed, most_runs = sys.argv[1:]
    weight = "weight" if name == "weighted" else None
    prepare(name, nx.to_scipy_sparse_array(nx.les_miserables_graph(), weight=weight), 0)()
    fit = prepare(name, sp.load_npz(graph_path), int(seed))
    results, times = [], []
    # One short run is at the mercy of the machine's noise.
    while not times or (len(times) < int(most_runs) and times[0] < 3):
        start = time.perf_counter()
        results.append(fit())
        times.append(time.perf_counter() - start)
    (labels, cost), seconds = results[0], np.median(times)
    np.savez(result_path, labels=labels, seconds=seconds, cost=cost, peak_mib=peak_mib())


if __name__ == "__main__":
    main()
