"""A fitted pipeline's nodes, blocks and patterns, as columns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from skgranular._graph.names import as_names
from skgranular._hierarchy.layer import block_support, mean_weights
from skgranular._patterns.pattern import Pattern, has_roles, partial_members, roles_by_block
from skgranular._report.facts import LayerFacts, block_roles
from skgranular._report.report import Report
from skgranular._report.text.sentences import SentenceWriter

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, np.ndarray]


def node_columns(report: Report) -> Columns:
    """Return each node's name, its block and roles on every layer, its support and attributes."""
    names = report.blocking.node_names_
    columns, plays = {"name": names}, has_roles(report.patterns, len(names))
    for position, layer in enumerate(report.layers):
        columns[f"layer{position}"] = layer.labels
        columns[f"layer{position}_roles"] = np.where(
            plays, _node_roles(report.patterns, position, layer.labels), ""
        )
    if report.node_support is not None:
        columns["support"] = report.node_support
    for key, values in report.node_data.items():
        while key in columns:
            key = f"node_{key}"
        columns[key] = (
            values
            if values.ndim == 1
            else as_names(map(tuple, values.reshape(len(names), -1).tolist()))
        )
    for key, values in {
        "block": report.layers[report.main].labels,
        **report.doubts._asdict(),
    }.items():
        while key in columns:  # The graph's own attributes keep their names.
            key = f"fitted_{key}"
        columns[key] = values
    return columns


def block_columns(report: Report) -> Columns:
    """Return a row for each block of every layer."""
    parts = [_layer_columns(facts, report.blocking.node_names_) for facts in report.facts]
    for position, part in enumerate(parts):
        part["main"] = part["layer"] == report.main
        if report.label is not None:
            leaders = report.facts[position].leaders
            part["member_labels"] = _texts([", ".join(map(str, names)) for names in leaders])
        if report.node_data:
            told = report.distinctions[position]
            part["attributes"] = _texts(["; ".join(one.text for one in own) for own in told])
    keys = [key for key in parts[0] if all(key in part for part in parts)]
    return {key: np.concatenate([part[key] for part in parts]) for key in keys}


def _layer_columns(facts: LayerFacts, ids: np.ndarray) -> Columns:
    n_blocks, sums = facts.layer.n_blocks, facts.sums
    means = mean_weights(facts.layer)
    columns = {
        "layer": np.full(n_blocks, facts.position),
        "block": np.arange(n_blocks),
        "parent": np.full(n_blocks, -1) if facts.parents is None else facts.parents,
        "members": _texts([", ".join(map(str, ids[rows].tolist())) for rows in facts.leading]),
        "n_nodes": facts.sizes,
        "mean_degree": facts.degrees / facts.sizes,
        "share_inside": facts.share_inside,
        "coupling": sums.links.per_pair(facts.sizes).diagonal(),
        "mean_weight": None
        if means is None
        else np.where(sums.links.diagonal(), means.diagonal(), np.nan),
        "mode": sums.modes,
        "roles": _texts([", ".join(roles) for roles in block_roles(facts)]),
        "support": block_support(facts.layer),
    }
    return {key: values for key, values in columns.items() if values is not None}


def pattern_columns(report: Report) -> Columns:
    """Return a row for each pattern."""
    patterns, writers = report.all_patterns, list(map(SentenceWriter, report.facts))

    def column(value: Callable[[Pattern], Any], dtype: type) -> np.ndarray:
        return np.fromiter(map(value, patterns), dtype, len(patterns))

    columns = {
        "layer": column(lambda p: p.layer, np.int64),
        "kind": column(lambda p: p.kind, object),
        "blocks": column(lambda p: p.blocks, object),
        "roles": column(lambda p: dict(p.roles), object),
        "n_nodes": column(lambda p: writers[p.layer].n_nodes(p), np.int64),
        "strength": column(lambda p: p.strength, np.float64),
    }
    if report.node_support is not None:
        columns["support"] = column(lambda p: p.support, np.float64)
    columns["description"] = column(lambda p: writers[p.layer].sentence(p), object)
    if report.relations is not None:
        columns["relations"] = column(lambda p: ", ".join(map(str, p.relations)), object)
    return columns | {"main": columns["layer"] == report.main}


TABLES = {"nodes": node_columns, "blocks": block_columns, "patterns": pattern_columns}


def _node_roles(patterns: Sequence[Pattern], position: int, labels: np.ndarray) -> np.ndarray:
    texts, parts = np.full(len(labels), "", dtype=object), partial_members(patterns, position)
    for role, blocks in roles_by_block(patterns, position, in_part=True).items():
        plays = np.isin(labels, [block for block in blocks if (role, block) not in parts])
        for block in blocks:
            plays[parts.get((role, block), [])] = True
        texts[plays] = _texts([f"{text}, {role}" if text else role for text in texts[plays]])
    return texts


def _texts(texts: list[str]) -> np.ndarray:
    return np.array(texts, dtype=object)


def as_data_frame(columns: Columns) -> "pd.DataFrame":
    """Return columns as a frame of pandas, which is not one of our requirements."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    return pd.DataFrame(columns)
