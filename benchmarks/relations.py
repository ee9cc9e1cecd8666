"""Several relations: beside graph-tool's layered model, at scale, and as a predictor's context.

Usage: python benchmarks/relations.py FOLDER
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from harness import is_installed, print_header, print_row, run
from sklearn.metrics import adjusted_rand_score, average_precision_score, roc_auc_score
from synthetic import planted

from skgranular import GranularBlocking, Graph, LinkPredictor, MultiplexPipeline, read_graph

FILES = ("aucs.mpx", "lazega_multiplex.edges", "airlines_multiplex.edges")


def timed_fit(graph: Graph) -> tuple[GranularBlocking, float]:
    start = time.perf_counter()
    return GranularBlocking(random_state=0).fit(graph), time.perf_counter() - start


def beside_graph_tool(graphs: dict[str, Graph]) -> None:
    print_header("Network", "Relations", "K", "Seconds", "graph-tool's K", "Its seconds")
    for name, graph in graphs.items():
        bits = sum(own.adjacency * 2.0**bit for bit, own in enumerate(graph.relations.values()))
        peer, (model, seconds) = run("graph-tool layered", bits), timed_fit(graph)
        ours = len(graph.relations), model.n_blocks_, f"{seconds:.2f}"
        print_row(name, *ours, peer.n_blocks, f"{peer.seconds:.1f}")
        if "group" in graph.node_data:
            groups = graph.node_data["group"]
            known = np.array([group is not None and "/" not in group for group in groups])
            main = MultiplexPipeline(random_state=0).fit_predict(graph)
            scores = [adjusted_rand_score(groups[known], own[known]) for own in (main, peer.labels)]
            print("ARI of the main layer {:.2f}, and of graph-tool {:.2f}".format(*scores))


def at_scale() -> None:
    adjacency, groups = planted(100_000, 50, 20, 0.3, heavy=True)
    pairs = np.column_stack(sp.triu(adjacency).nonzero())
    days = np.random.default_rng(0).integers(100, size=len(pairs))
    for relations in (None, days):
        graph = Graph.from_edges(
            pairs, directed=False, nodes=range(len(groups)), relations=relations
        )
        model, seconds = timed_fit(graph)
        print(f"{graph}: {seconds:.1f} s, ARI {adjusted_rand_score(groups, model.labels_):.3f}")


def as_context(graph: Graph) -> np.ndarray:
    """Hide a fifth of each relation in turn, and rank it among all that relation's non-links."""
    relations, n, rng, rows = graph.relations, graph.n_nodes, np.random.default_rng(0), []
    pairs = np.argwhere(~np.eye(n, dtype=bool) if graph.directed else np.tri(n, k=-1, dtype=bool))
    for name, own in list(relations.items()) * 3:
        directed = own.directed
        asked = pairs if directed else pairs[pairs[:, 0] > pairs[:, 1]]
        is_link = own.adjacency[asked[:, 0], asked[:, 1]] > 0
        is_seen = is_link & (rng.permutation(len(asked)) % 5 > 0)
        others = Graph.from_relations({key: relations[key] for key in relations if key != name})
        noise = Graph(others.adjacency, rng.permutation(graph.node_names))
        rows.append([])
        for context in (None, others, noise):
            model = LinkPredictor(
                directed=directed, two_mode=False, context=context, random_state=0
            )
            model.fit(graph.node_names[asked], 1 * is_seen)
            task = is_link[~is_seen], model.decision_function(graph.node_names[asked[~is_seen]])
            rows[-1].append([roc_auc_score(*task), average_precision_score(*task)])
    return np.mean(rows, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder / "relations"
    warnings.simplefilter("ignore")
    graphs = {name.split(".")[0].split("_")[0]: read_graph(folder / name) for name in FILES}
    for graph in graphs.values():  # loads the compiled code
        timed_fit(graph)
    print_header("Network (AUC / average precision)", "Alone", "With the others", "With noise")
    for name in ("aucs", "lazega"):
        print_row(name, *("{:.3f} / {:.3f}".format(*pair) for pair in as_context(graphs[name])))
    at_scale()
    if is_installed("graph-tool"):
        beside_graph_tool(graphs)


if __name__ == "__main__":
    main()
