"""Fit graph-tool's flat degree-corrected model. Run by the Python that has graph-tool.

Usage: graph_tool_peer.py GRAPH.npz RESULT.npz SEED
"""

import sys
import time
import warnings

import numpy as np
import scipy.sparse as sp
from contenders import peak_mib


def main() -> None:
    warnings.simplefilter("ignore")
    import graph_tool
    from graph_tool.inference import minimize_blockmodel_dl

    def convert(adjacency: sp.csr_matrix) -> graph_tool.Graph:
        directed = (adjacency != adjacency.T).nnz > 0
        links = (adjacency if directed else sp.triu(adjacency)).tocoo()
        graph = graph_tool.Graph(directed=directed)
        graph.add_vertex(adjacency.shape[0])
        graph.add_edge_list(np.column_stack([links.row, links.col]))
        return graph

    graph_path, result_path, seed = sys.argv[1:]
    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(int(seed) + 1)  # Zero would mean unseeded.
    np.random.seed(int(seed))  # noqa: NPY002 (graph-tool draws from NumPy's global state)
    with np.load(graph_path) as stored:
        ones = np.ones(len(stored["indices"]))
        adjacency = sp.csr_matrix((ones, stored["indices"], stored["indptr"]), stored["shape"])
    minimize_blockmodel_dl(convert(sp.csr_matrix(1 - np.eye(8))))
    graph = convert(adjacency)
    start = time.perf_counter()
    state = minimize_blockmodel_dl(graph)
    seconds = time.perf_counter() - start
    np.savez(
        result_path,
        labels=np.unique(state.get_blocks().a, return_inverse=True)[1],
        seconds=seconds,
        peak_mib=peak_mib(),
    )


if __name__ == "__main__":
    main()
