"""From `GranularBlocking`'s parameters and `blocks` to a search, and back to labels."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor
from skgranular._base.seeds import draw_seed
from skgranular._base.validation import check_n_jobs, check_parameter
from skgranular._base.warnings import warn
from skgranular._blocking.counts import largest_first
from skgranular._graph.names import as_names, is_missing, number_names
from skgranular._graph.per_node import places_by_name, values_at
from skgranular._inference.labels import parents_in
from skgranular._inference.map.search import search_map
from skgranular._inference.mdl.search.restarts import search_mdl, shortest_description
from skgranular._inference.problem import Settings, Solution


def check_parameters(given: Mapping[str, Any]) -> None:
    """Raise a ValueError that names the first bad parameter of a `GranularBlocking`."""

    def check(name: str, *options: str | bool | None, **bounds: float) -> None:
        check_parameter(name, given[name], *options, **bounds)

    check("n_blocks", "auto", integer_from=1)
    check("min_blocks", integer_from=1)
    check("max_blocks", None, integer_from=1)
    check("criterion", "mdl", "map")
    check("degree_corrected", "auto", True, False)
    check("granularity", number_above=0)
    check("approximate", True, False)
    check("smoothing", "auto", number_from=0)
    check("directed", "auto", True, False)
    check("binarize", None, number_from=-math.inf)
    check("weighted", True, False)
    check("init", "spectral", "random")
    check("n_init", "auto", integer_from=1)
    check("max_iter", integer_from=1)
    check("tol", number_from=0)
    check("patience", integer_from=1)
    check("verbose", True, False, integer_from=0)
    check_n_jobs(given["n_jobs"])
    if given["weighted"] and given["criterion"] == "map":
        raise ValueError(
            "criterion='map' has no model of weights, so it cannot go with weighted=True. "
            "Use criterion='mdl', or a threshold through binarize=t."
        )
    if given["min_blocks"] > (given["max_blocks"] or math.inf):
        raise ValueError(
            f"min_blocks={given['min_blocks']} is more than max_blocks={given['max_blocks']}."
        )


def unless_auto(value: Any, convert: type) -> Any:
    """Return None for "auto", and any other value converted."""
    return None if isinstance(value, str) else convert(value)


def read_groups(blocks: Any, names: np.ndarray) -> np.ndarray:
    """Number the inseparable groups, given in the nodes' order or by their names."""
    if (places := places_by_name(blocks, names, "blocks")) is not None:
        if (places < 0).any():
            lacking = names[places < 0][:1].tolist()[0]
            raise ValueError(f"blocks has no label for the node {lacking!r}.")
        blocks = values_at(blocks, places)
    if isinstance(blocks, str) or not hasattr(blocks, "__len__") or getattr(blocks, "ndim", 1) != 1:
        raise ValueError(f"blocks must hold one label per node, in shape ({len(names)},).")
    labels = as_names(blocks)
    if len(labels) != len(names):
        raise ValueError(f"blocks has {len(labels)} labels, but the graph has {len(names)} nodes.")
    if labels.dtype == object and any(map(is_missing, labels)):
        raise ValueError("blocks has a missing label; give a node that is free one of its own.")
    if (n_unlabelled := np.count_nonzero(labels == -1)) > max(1, min(9, len(labels) / 10)):
        warn(
            f"blocks gives {n_unlabelled:,} nodes the label -1, so they are held together in one "
            "block. If they are unlabelled, give each a label of its own."
        )
    return number_names(labels)[1].astype(np.uint32)


def find_blocks(
    adjacency: sp.csr_array,
    directed: bool,
    groups: np.ndarray | None,
    given: Mapping[str, Any],
    parent: Monitor | None = None,
    modes: np.ndarray | None = None,
) -> Solution:
    """Search as checked parameters say. The solution has a label per node, largest block first."""
    n_supernodes = adjacency.shape[0] if groups is None else int(groups.max()) + 1
    exact = unless_auto(given["n_blocks"], int)
    fewest = exact or int(given["min_blocks"])
    if fewest > n_supernodes:
        raise ValueError(
            f"{'n_blocks' if exact else 'min_blocks'}={fewest} is more than the {n_supernodes} "
            f"{'nodes of the graph' if groups is None else 'inseparable groups in blocks'}."
        )
    settings = Settings(
        min_blocks=fewest,
        max_blocks=exact or min(int(given["max_blocks"] or n_supernodes), n_supernodes),
        degree_corrected=unless_auto(given["degree_corrected"], bool),
        granularity=float(given["granularity"]),
        weighted=bool(given["weighted"]),
        approximate=bool(given["approximate"]),
        init=given["init"],
        n_init=unless_auto(given["n_init"], int),
        max_iter=int(given["max_iter"]),
        tol=float(given["tol"]),
        patience=int(given["patience"]),
        seed=draw_seed(given["random_state"]),
    )
    with Monitor(given["verbose"], parent) as monitor:
        problem = adjacency, directed, groups, settings, monitor, given["n_jobs"]
        if given["criterion"] == "map":
            solution = search_map(*problem)
        else:
            solution = search_mdl(*problem, _usable_modes(modes, groups, settings))
    layers = [solution.labels if groups is None else solution.labels[groups]]
    for parents in solution.parents:
        layers.append(parents[layers[-1]])
    layers = [largest_first(labels) for labels in layers]
    solution.labels = layers[0]
    solution.parents = [parents_in(*pair) for pair in pairwise(layers)]
    return solution


def _usable_modes(
    modes: np.ndarray | None, groups: np.ndarray | None, settings: Settings
) -> np.ndarray | None:
    """Return the modes, unless the user has asked for a block that is in both."""
    if modes is None or settings.max_blocks == 1:
        return None
    if groups is not None and (parents_in(groups, modes)[groups] != modes).any():
        warn("blocks holds nodes of both modes together, so the graph is fitted as one-mode.")
        return None
    return modes


def warn_if_noise(adjacency: sp.csr_array, directed: bool, labels: np.ndarray) -> None:
    """Warn when one block describes the graph more briefly than the paper's partition."""
    found, single = shortest_description(adjacency, directed, [labels, np.zeros_like(labels)])
    if single < found:
        warn(
            f"criterion='map' gave {labels.max() + 1} blocks, but one block describes this graph "
            f"better ({single:,.0f} against {found:,.0f} nats), so they may be noise. "
            "Use criterion='mdl'."
        )
