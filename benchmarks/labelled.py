"""The public networks with known groups, without isolated nodes."""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

from skgranular import Graph, read_graph

AS_PUBLISHED = (
    *("ukfaculty", "french_blogs", "highschool2013", "caltech_dorm", "amherst_year", "news5"),
    *("bbcsport", "wiki", "acm", "larva_brain", "leaves_knn", "hhar_knn"),
)


class Labelled(NamedTuple):
    name: str
    graph: Graph
    groups: np.ndarray  # "" where a node has none
    weighted: bool = False


def _linked(name: str, graph: Graph, groups: np.ndarray, weighted: bool = False) -> Labelled:
    links = graph.weights if weighted else graph.adjacency
    links = links.maximum(links.T).tocsr()
    kept = np.flatnonzero(np.diff(links.indptr))
    own = Graph(links[kept][:, kept], graph.node_names[kept], False, weighted=weighted)
    return Labelled(name, own, np.asarray(groups).astype(str)[kept], weighted)


def hospital_contacts(folder: Path) -> pd.DataFrame:
    """Return the rows of time, two people, and their roles."""
    with gzip.open(folder / "relations" / "hospital.tsv.gz") as file:
        return pd.read_csv(file, sep="\t", names=["time", "i", "j", "role_i", "role_j"])


def labelled_networks(folder: Path) -> Iterator[Labelled]:
    """Yield 24 networks: twelve made undirected, and then twelve as they are published."""
    yield from _undirected_networks(folder)
    for name in AS_PUBLISHED:
        graph = read_graph(folder / "labelled" / f"{name}.npz")
        groups = np.full(graph.n_nodes, "", dtype=object)  # In two modes, only the rows have one.
        known = np.loadtxt(folder / "labelled" / f"{name}_truth.txt", dtype=str)
        groups[: len(known)] = np.where(known == "-1", "", known)
        weighted = graph.weights is not None
        links = graph.weights if weighted else graph.adjacency
        kept = np.flatnonzero(links.sum(axis=0) + links.sum(axis=1))
        node_data = {key: values[kept] for key, values in graph.node_data.items()}
        own = Graph(links[kept][:, kept], None, graph.directed, node_data, weighted=weighted)
        yield Labelled(name, own, groups[kept].astype(str), weighted)


def _undirected_networks(folder: Path) -> Iterator[Labelled]:
    for name in ("football", "polbooks"):
        graph = read_graph(folder / f"{name}.gml")
        yield _linked(name, graph, graph.node_data["value"])
    for name in ("polblogs", "adjnoun", "labelled/cora", "labelled/lastfm", "labelled/dblp"):
        groups = np.loadtxt(folder / f"{name}_truth.txt", dtype=str)
        yield _linked(Path(name).name, read_graph(folder / f"{name}.npz"), groups)
    graph = read_graph(folder / "email-Eu-core.txt")
    departments = dict(np.loadtxt(folder / "email-Eu-core-department-labels.txt", dtype=str))
    yield _linked("email-Eu-core", graph, [departments[name] for name in graph.node_names])
    images, digits = load_digits(return_X_y=True)
    yield _linked("digits", Graph(kneighbors_graph(images, 10)), digits)
    graph = read_graph(folder / "weighted" / "senate.csv", weighted=True)
    yield _linked("senate", graph, ["(R " in name for name in graph.node_names], True)
    rows = hospital_contacts(folder)
    graph = Graph.from_edges(rows[["i", "j"]], directed=False, weights=np.ones(len(rows)))
    roles = dict(zip([*rows.i, *rows.j], [*rows.role_i, *rows.role_j], strict=True))
    yield _linked("hospital", graph, [roles[name] for name in graph.node_names], True)
    text = (folder / "relations" / "aucs.mpx").read_text().split("#ACTORS")[1]
    actors, edges = (
        [line.split(",") for line in part.strip().splitlines()] for part in text.split("#EDGES")
    )
    graph = Graph.from_edges([edge[:2] for edge in edges], directed=False)
    group_of = {
        actor[0]: actor[1] if len(actor[1]) == 2 and actor[1] != "NA" else "" for actor in actors
    }
    yield _linked("aucs", graph, [group_of[name] for name in graph.node_names])
