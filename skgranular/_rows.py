"""Read the rows that `predict` is given, and recognise the fitted nodes among them."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._graph import any_entries, read_links
from skgranular._matrix import (
    Entries,
    align_columns,
    is_unlabelled,
    same_links,
    select_links,
    with_data,
)
from skgranular._names import as_names, find_rows


class FittedGraph(NamedTuple):
    """The training graph, and how it was read."""

    adjacency: sp.csr_array
    names: np.ndarray
    directed: bool
    binarize: float | None


class NewRows(NamedTuple):
    """Binary rows of links between some nodes and the fitted ones."""

    outgoing: sp.csr_array
    incoming: sp.csr_array | None  # None when unobserved, or when the graph is undirected
    fingerprints: np.ndarray
    nodes: np.ndarray | None  # the fitted node that each row is, if they are the training graph


def read_new_rows(X: Any, incoming: Any, fitted: FittedGraph, owner: str) -> NewRows:
    """Check and read the arguments of a prediction by the estimator named `owner`."""
    entries = _aligned_entries(X, fitted.names, "X", owner)
    nodes = _as_training_graph(entries, fitted)
    if nodes is None:
        outgoing = with_data(select_links(entries.matrix, fitted.binarize, drop_diagonal=False))
    else:
        outgoing = fitted.adjacency if is_unlabelled(nodes) else fitted.adjacency[nodes]
    if incoming is None:
        return NewRows(outgoing, None, fingerprints(entries.matrix), nodes)

    reverse, row_names, _ = _aligned_entries(incoming, fitted.names, "incoming", owner)
    if reverse.shape != outgoing.shape:
        raise ValueError(f"incoming has shape {reverse.shape}, but X has {outgoing.shape}.")
    if not (row_names is None or entries.row_names is None):
        order = find_rows(row_names, entries.row_names)
        reverse = reverse[order] if _is_permutation(order) else reverse
    if nodes is not None:
        turned = Entries(reverse[np.argsort(nodes)].T.tocsr())
        nodes = None if _as_training_graph(turned, fitted) is None else nodes
    if nodes is None:
        reverse = with_data(select_links(reverse, fitted.binarize, drop_diagonal=False))
    else:
        reverse = fitted.adjacency.T.tocsr()[nodes]
    if fitted.directed:
        return NewRows(outgoing, reverse, fingerprints(entries.matrix), nodes)
    return NewRows(outgoing.maximum(reverse), None, fingerprints(entries.matrix), nodes)


def _is_permutation(rows: np.ndarray) -> bool:
    return is_unlabelled(np.sort(rows))


def _aligned_entries(X: Any, names: np.ndarray, argument: str, owner: str) -> Entries:
    """Return the entries of `X` with one column for each fitted node, in the order of `names`."""
    entries = any_entries(X)
    matrix, rows, columns = entries
    if matrix.shape[1] != len(names):
        raise ValueError(
            f"{argument} has {matrix.shape[1]} features, but {owner} is expecting {len(names)} "
            "features as input: each row holds a node's links to every fitted node."
        )
    if columns is None:
        return entries
    aligned = align_columns(entries, names)
    if aligned is None:
        as_text = Entries(matrix, rows, as_names(map(str, columns)))
        aligned = align_columns(as_text, as_names(map(str, names)))
    if aligned is not None:
        return Entries(aligned, rows, names)
    if is_unlabelled(names) or is_unlabelled(columns):
        return Entries(matrix, rows, names)
    missing = names[find_rows(columns, names) < 0][:1].tolist()[0]
    raise ValueError(f"{argument} has no column for the fitted node {missing!r}.")


def _as_training_graph(entries: Entries, fitted: FittedGraph) -> np.ndarray | None:
    """Return the fitted node that each row is, if together they are the training graph."""
    matrix, row_names, _ = entries
    adjacency, names, directed, binarize = fitted
    if matrix.shape != adjacency.shape:
        return None
    orders = [np.arange(len(names))]
    if row_names is not None:
        by_name = find_rows(names, row_names)
        if _is_permutation(by_name):
            orders.insert(0, by_name)
    for nodes in orders:
        in_order = matrix if is_unlabelled(nodes) else matrix[np.argsort(nodes)]
        if same_links(read_links(Entries(in_order), binarize, directed)[0], adjacency):
            return nodes
    return None


def fingerprints(matrix: sp.csr_array) -> np.ndarray:
    """Return a number for each row that is equal for equal rows. Fitted estimators store these."""
    mixed = np.arange(1, matrix.shape[1] + 1, dtype=np.uint64)
    for _ in range(3):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return matrix @ (1 + mixed / 2.0**64)


def twin_labels(known: np.ndarray, labels: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """Return the label that all fitted nodes with each asked fingerprint share, or else -1."""
    order = np.lexsort((labels, known))
    first = np.searchsorted(known[order], asked, side="left")
    last = np.searchsorted(known[order], asked, side="right") - 1
    lowest, highest = labels[order[first.clip(max=len(order) - 1)]], labels[order[last]]
    return np.where((first <= last) & (lowest == highest), lowest, -1)
