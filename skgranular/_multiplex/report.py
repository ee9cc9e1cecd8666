"""A fitted pipeline's results as text, as a table and as plain data."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._multiplex.patterns import KINDS
from skgranular._multiplex.results import Layer, Pattern, cells_of

FORMAT_VERSION = 1
MOST_DENSE_BLOCKS = 2_000
_PLURALS = {"community": "communities", "authority": "authorities"}


class Findings(NamedTuple):
    """What a fitted pipeline holds."""

    blocking: GranularBlocking
    layers: Sequence[Layer]
    patterns: Sequence[Pattern]


def counted(count: int, noun: str) -> str:
    """Return, for example, "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def short_name(name: Hashable, most: int = 28) -> str:
    """Return a name as one line of printable text."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - 3].rstrip() + "..."


def best_connected(blocking: GranularBlocking, layer: Layer, most: int) -> list[list[Hashable]]:
    """Return the names of each block's members with the most links."""
    order = np.lexsort((-model_of(blocking).degrees().sum(axis=0), layer.labels))
    blocks = np.split(order, np.cumsum(layer.sizes)[:-1])
    return [blocking.node_names_[members[:most]].tolist() for members in blocks]


def parents_of(layer: Layer, above: Layer) -> np.ndarray:
    """Return the block of `above` that holds each block of `layer`."""
    parents = np.empty(layer.n_blocks, dtype=np.intp)
    parents[layer.labels] = above.labels
    return parents


def roles_by_block(patterns: Sequence[Pattern], position: int) -> dict[str, list[int]]:
    """Return the blocks of one layer that play each role, such as "hub" or "bow_tie_core"."""
    found: dict[tuple[int, str], set[int]] = {}
    for pattern in patterns:
        if pattern.layer != position:
            continue
        rank = KINDS.index(pattern.kind) if pattern.kind in KINDS else len(KINDS)
        for role, blocks in pattern.roles.items():
            if rank < 4 and role != pattern.kind:
                continue
            # Which of two like sides is "left" means nothing.
            if rank < len(KINDS) and role in (pattern.kind, "left", "right", "parts"):
                name = "bow_tie_wing" if pattern.kind == "bow_tie" else pattern.kind
            else:
                name = f"{pattern.kind}_{role}"
            found.setdefault((rank, name), set()).update(blocks)
    return {name: sorted(blocks) for (_, name), blocks in sorted(found.items())}


def node_columns(findings: Findings) -> dict[str, np.ndarray]:
    """Return each node's name, and its block and roles on every layer."""
    columns = {"name": findings.blocking.node_names_}
    for position, layer in enumerate(findings.layers):
        played: list[list[str]] = [[] for _ in range(layer.n_blocks)]
        for role, blocks in roles_by_block(findings.patterns, position).items():
            for block in blocks:
                played[block].append(role)
        columns[f"layer{position}"] = layer.labels
        roles = np.array([", ".join(names) for names in played], dtype=object)
        columns[f"layer{position}_roles"] = roles[layer.labels]
    return columns


def as_dict(findings: Findings) -> dict[str, Any]:
    """Return the results as dicts, lists, strings and numbers."""
    blocking, layers, patterns = findings
    names = blocking.node_names_
    return {
        "format_version": FORMAT_VERSION,
        "n_nodes": len(names),
        "n_links": n_links(layers[0]),
        "directed": blocking.directed_,
        "criterion": blocking.criterion,
        "degree_corrected": blocking.degree_corrected_,
        "cost": blocking.cost_,
        "cost_path": {str(n_blocks): cost for n_blocks, cost in blocking.cost_path_.items()},
        "node_names": list(map(_plain, names)) if names.dtype == object else names.tolist(),
        "layers": list(map(_layer_as_dict, layers)),
        "patterns": [
            {
                "kind": pattern.kind,
                "layer": pattern.layer,
                "blocks": list(pattern.blocks),
                "roles": {role: list(blocks) for role, blocks in pattern.roles.items()},
                "strength": pattern.strength,
            }
            for pattern in patterns
        ],
    }


def _layer_as_dict(layer: Layer) -> dict[str, Any]:
    links, reduced = cells_of(layer, "links"), cells_of(layer, "reduced")
    coupling = links.per_pair(layer.sizes)
    tables: dict[str, Any]
    if layer.n_blocks <= MOST_DENSE_BLOCKS:
        tables = {"coupling": coupling.dense().tolist(), "reduced": reduced.dense().tolist()}
    else:
        columns = {
            "source": links.rows,
            "target": links.columns,
            "coupling": coupling.values,
            "reduced": reduced.at(links.rows, links.columns),
        }
        tables = {"cells": {key: values.tolist() for key, values in columns.items()}}
    return {
        "n_blocks": layer.n_blocks,
        "granularity": layer.granularity,
        "labels": layer.labels.tolist(),
        "sizes": layer.sizes.tolist(),
        "threshold": layer.threshold,
        **tables,
    }


def _plain(name: Any) -> Any:
    name = name.item() if isinstance(name, np.number | np.bool_) else name
    if isinstance(name, tuple):
        return list(map(_plain, name))
    is_json = isinstance(name, str | int) or (isinstance(name, float) and np.isfinite(name))
    return name if is_json else str(name)


def n_links(layer: Layer) -> int:
    """Return the links of the network; an undirected one counts once."""
    return int(cells_of(layer, "links").values.sum()) // (1 if layer.directed else 2)
