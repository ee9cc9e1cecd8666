"""Fit one of graph-tool's models. Run by the Python that has graph-tool.

Usage: graph_tool_peer.py NAME GRAPH.npz RESULT.npz SEED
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
    from graph_tool.inference import (
        LayeredBlockState,
        minimize_blockmodel_dl,
        minimize_nested_blockmodel_dl,
    )

    name, graph_path, result_path, seed = sys.argv[1:]

    def fit(adjacency: sp.csr_matrix) -> tuple[np.ndarray, float, float]:
        directed = (adjacency != adjacency.T).nnz > 0
        links = (adjacency if directed else sp.triu(adjacency)).tocoo()
        graph = graph_tool.Graph(directed=directed)
        graph.add_vertex(adjacency.shape[0])
        graph.add_edge_list(np.column_stack([links.row, links.col]))
        options, search, terms = {}, {}, {}
        if name == "graph-tool simple":
            terms = {"dense": True, "multigraph": False}
            options, search = {"deg_corr": False}, {"entropy_args": terms}
        if name == "graph-tool layered":  # A weight's bits say which relations the link is in.
            graph.clear_edges()
            bits = links.data.astype(np.int64)
            entries, layers = np.nonzero(bits[:, None] >> np.arange(53) & 1)
            graph.add_edge_list(np.column_stack([links.row, links.col])[entries])
            of_links = graph.new_edge_property("int", layers)
            options = {
                "base_type": LayeredBlockState,
                "state_args": {"ec": of_links, "layers": True},
            }
        if name == "graph-tool weighted":
            logs = graph.new_edge_property("double", np.log(links.data))
            options = {"recs": [logs], "rec_types": ["real-normal"]}
        start = time.perf_counter()
        if name == "graph-tool":
            state = blocks = minimize_blockmodel_dl(graph)
        else:
            state = minimize_nested_blockmodel_dl(
                graph, state_args=options, multilevel_mcmc_args=search
            )
            blocks = state.get_levels()[0]
        seconds = time.perf_counter() - start
        return (
            np.unique(blocks.get_blocks().a, return_inverse=True)[1],
            seconds,
            state.entropy(**terms),
        )

    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(int(seed) + 1)  # Zero would mean unseeded.
    np.random.seed(int(seed))  # noqa: NPY002 (graph-tool draws from NumPy's global state)
    fit(sp.csr_matrix((1 - np.eye(8)) * np.add.outer(np.arange(8), np.arange(8))))
    with np.load(graph_path) as stored:
        parts = stored["data"], stored["indices"], stored["indptr"]
        labels, seconds, cost = fit(sp.csr_matrix(parts, stored["shape"]))
    np.savez(result_path, labels=labels, seconds=seconds, cost=cost, peak_mib=peak_mib())


if __name__ == "__main__":
    main()
