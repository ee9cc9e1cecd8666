"""A fitted pipeline's results as plain data. docs/output-formats.md has the format."""

from typing import Any

import numpy as np

from skgranular._blocking.estimator import model_of
from skgranular._hierarchy.layer import Layer, block_support, cells_of, mean_weights
from skgranular._patterns.block_sums import has_links
from skgranular._patterns.pattern import holds_merged, partial_members
from skgranular._report.facts import n_links
from skgranular._report.report import Report

FORMAT_VERSION = 1
MOST_DENSE_BLOCKS = 2_000


def as_dict(report: Report) -> dict[str, Any]:
    """Return the results as dicts, lists, strings and numbers."""
    blocking, layers = report.blocking, report.layers
    names, model = blocking.node_names_, model_of(blocking)
    parts = [partial_members(report.patterns, position) for position in range(len(layers))]
    return {
        "format_version": FORMAT_VERSION,
        "n_nodes": len(names),
        "n_links": n_links(layers[0]),
        "n_isolated": int(np.count_nonzero(~has_links(blocking))),
        "directed": blocking.directed_,
        "weighted": model.weights is not None,
        "two_mode": model.modes is not None,
        "criterion": blocking.criterion,
        "degree_corrected": blocking.degree_corrected_,
        "cost": blocking.cost_,
        "cost_path": {str(n_blocks): cost for n_blocks, cost in blocking.cost_path_.items()},
        "node_names": list(map(_plain, names)) if names.dtype == object else names.tolist(),
        "node_support": _listed(report.node_support),
        "relations": report.relations and list(map(_plain, report.relations.names)),
        "main_layer": report.main,
        "layers": list(map(_layer_as_dict, layers)),
        "patterns": [
            {
                "kind": pattern.kind,
                "layer": pattern.layer,
                "blocks": list(pattern.blocks),
                "roles": {role: list(blocks) for role, blocks in pattern.roles.items()},
                "strength": pattern.strength,
                "support": pattern.support,
                "only_nodes": _listed(
                    parts[pattern.layer].get((pattern.kind, pattern.blocks[0]))
                    if holds_merged(pattern)
                    else pattern.nodes
                ),
                "relations": list(map(_plain, pattern.relations)),
            }
            for pattern in report.all_patterns
        ],
    }


def _layer_as_dict(layer: Layer) -> dict[str, Any]:
    links = cells_of(layer, "links")
    tables = {"coupling": links.per_pair(layer.sizes), "reduced": cells_of(layer, "reduced")}
    if (means := mean_weights(layer)) is not None:
        tables["mean_weight"] = means
    stored: dict[str, Any]
    if layer.n_blocks <= MOST_DENSE_BLOCKS:
        stored = {key: cells.toarray().tolist() for key, cells in tables.items()}
    else:
        columns = {key: cells.at(links.row, links.col) for key, cells in tables.items()}
        columns = {"source": links.row, "target": links.col, **columns}
        stored = {"cells": {key: values.tolist() for key, values in columns.items()}}
    return {
        "n_blocks": layer.n_blocks,
        "granularity": layer.granularity,
        "labels": layer.labels.tolist(),
        "sizes": layer.sizes.tolist(),
        "threshold": layer.threshold,
        "support": layer.support,
        "block_support": _listed(block_support(layer)),
        **stored,
    }


def _listed(values: np.ndarray | None) -> list[float] | None:
    return None if values is None else values.tolist()


def _plain(name: Any) -> Any:
    name = name.item() if isinstance(name, np.number | np.bool_) else name
    if isinstance(name, tuple):
        return list(map(_plain, name))
    is_json = isinstance(name, str | int) or (isinstance(name, float) and np.isfinite(name))
    return name if is_json else str(name)
