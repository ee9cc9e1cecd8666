"""Time a fit after a warm-up. `harness.run` starts this file as a process.

Usage: contenders.py NAME GRAPH.npz RESULT.npz SEED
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
    "layers": {"n_jobs": 2},
}


def prepare(name: str, adjacency: sp.csr_array, seed: int) -> Callable[[], np.ndarray]:
    """Return the call to time. Leiden's graph is built beforehand; ours is checked within."""
    if name == "leiden":
        import igraph

        random.seed(seed)
        links = sp.triu(adjacency + adjacency.T).tocoo()
        graph = igraph.Graph(adjacency.shape[0], np.column_stack([links.row, links.col]))
        return lambda: np.array(graph.community_leiden("modularity").membership)
    from skgranular import GranularBlocking, MultiplexPipeline

    blocking = GranularBlocking(random_state=seed, **SETTINGS[name])
    if name == "layers":
        return lambda: MultiplexPipeline(blocking).fit(adjacency).blocking_.labels_
    return lambda: blocking.fit(adjacency).labels_


def peak_mib() -> float:
    """Return this process's peak memory. getrusage would include its parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main() -> None:
    import networkx as nx

    warnings.simplefilter("ignore")
    name, graph_path, result_path, seed = sys.argv[1:]
    prepare(name, nx.to_scipy_sparse_array(nx.les_miserables_graph(), weight=None), 0)()
    fit = prepare(name, sp.load_npz(graph_path), int(seed))
    results, times = [], []
    # One short run is at the mercy of the machine's noise.
    while not times or (len(times) < 5 and times[0] < 3):
        start = time.perf_counter()
        results.append(fit())
        times.append(time.perf_counter() - start)
    np.savez(result_path, labels=results[0], seconds=np.median(times), peak_mib=peak_mib())


if __name__ == "__main__":
    main()
