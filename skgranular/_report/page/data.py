"""What the page is told of a result. Its nodes are numbered from the best-connected."""

from typing import Any

import numpy as np

from skgranular._blocking.cells import Cells
from skgranular._graph.matrix import with_data
from skgranular._graph.names import is_missing
from skgranular._hierarchy.layer import block_support, cells_of
from skgranular._patterns.block_sums import BlockSums, ScoredGraph
from skgranular._patterns.by_relation import largest_relations
from skgranular._patterns.pattern import has_roles
from skgranular._patterns.reduction import reduce_couplings
from skgranular._report.colors import PALETTE
from skgranular._report.facts import LayerFacts, block_roles
from skgranular._report.report import Report
from skgranular._report.text.groups import on_groups
from skgranular._report.text.overview import findings, headline, preface
from skgranular._report.text.sentences import SentenceWriter
from skgranular._support.firmness import FIRM

MOST_DRAWN_LINKS = 600_000  # Past this, the page has only the links between blocks.
MOST_ATTRIBUTES = 12
MOST_TOLD = 3  # blocks in the overview, as the map shows them all
MAIN_PARTNERS = 12  # Each block's couplings that the page has, beside those that count.


def page_data(report: Report) -> dict[str, Any]:
    """Return the data, ready for JSON."""
    ids, facts = report.blocking.node_names_, report.facts
    network, writers = report.network, list(map(SentenceWriter, facts))
    order = report.best_connected
    degrees = network.adjacency.sum(axis=1) + network.adjacency.sum(axis=0) * network.directed
    attributes = [
        (key, own) for key, own in report.node_data.items() if own.ndim == 1 and key != report.label
    ]
    support, numbers = report.node_support, np.argsort(order)
    return {
        "headline": headline(report),
        "overview": [
            " ".join(preface(report)),
            *on_groups(report, writers[report.main], MOST_TOLD),
            *findings(report, writers),
        ],
        "directed": network.directed,
        "main": report.main,
        "palette": PALETTE,
        "doubts": [column[order].tolist() for column in report.doubts],
        "firm": FIRM,
        "names": list(map(str, report.names[order].tolist())),
        "ids": None if report.label is None else list(map(str, ids[order].tolist())),
        "labels": report.layers[0].labels[order].tolist(),
        "degrees": degrees[order].astype(np.int64).tolist(),
        "support": None if support is None else support[order].round(2).tolist(),
        "isolatedHaveRoles": bool(has_roles(report.patterns, len(order)).all()),
        "attributes": [
            _attribute(key, values[order]) for key, values in attributes[:MOST_ATTRIBUTES]
        ],
        "links": _node_links(network, order),
        "layers": [
            _layer(own, numbers)
            | {
                "moved": _moved(report, own.position, order),
                "colors": report.colors(own.position),
                "told": [[one.text for one in told] for told in report.distinctions[own.position]],
            }
            for own in facts
        ],
        "patterns": [
            {
                "kind": pattern.kind,
                "layer": pattern.layer,
                "blocks": pattern.blocks,
                "roles": list(pattern.roles.items()),
                "strength": round(pattern.strength, 5),
                "support": pattern.support,
                "text": writers[pattern.layer].sentence(pattern),
            }
            for pattern in report.all_patterns
        ],
        "relations": _relations(report),
    }


def _moved(report: Report, position: int, order: np.ndarray) -> list[list[int]]:
    """Return the nodes that are not in the parent of their block below, each with its block."""
    if not position or (parents := report.facts[position - 1].parents) is None:
        return []
    below, labels = (layer.labels[order] for layer in report.layers[position - 1 : position + 1])
    nodes = np.flatnonzero(parents[below] != labels)
    return np.column_stack([nodes, labels[nodes]]).tolist()


def _attribute(key: str, values: np.ndarray) -> dict[str, Any]:
    numbers: dict[str, int] = {}
    texts = ("" if is_missing(value) else str(value) for value in values.tolist())
    codes = [numbers.setdefault(text, len(numbers)) for text in texts]
    return {"name": str(key), "values": list(numbers), "codes": codes}


def _node_links(network: ScoredGraph, order: np.ndarray) -> dict[str, Any] | None:
    if network.adjacency.nnz > MOST_DRAWN_LINKS * (1 if network.directed else 2):
        return None
    places = with_data(network.adjacency, np.arange(1.0, network.adjacency.nnz + 1))
    links = Cells.of(places[order][:, order])
    links = links if network.directed else links.where(links.row < links.col)
    stored = {
        "counts": np.bincount(links.row, minlength=len(order)).tolist(),
        "targets": links.col.tolist(),
    }
    if network.weights is not None and network.scores is not None:
        entries = links.data.astype(np.int64) - 1
        stored |= {
            "weights": _rounded(network.weights[entries]),
            "mass": _rounded(network.scores[entries]),
        }
    return stored


def _layer(facts: LayerFacts, numbers: np.ndarray) -> dict[str, Any]:
    layer, sums, links = facts.layer, facts.sums, facts.sums.links
    kept, support = cells_of(layer, "reduced").at(links.row, links.col), block_support(layer)
    return {
        "parents": None if facts.parents is None else facts.parents.tolist(),
        "ranking": facts.ranking.tolist(),
        "degrees": facts.degrees.tolist(),
        "inside": facts.share_inside.round(3).tolist(),
        "support": None if support is None else support.round(2).tolist(),
        "roles": block_roles(facts),
        "modes": None if sums.modes is None else sums.modes.tolist(),
        "parts": [
            [kind, block, numbers[part.nodes].tolist()]
            for (kind, block), part in facts.parts.items()
        ],
        "couplings": _couplings(sums, kept),
    }


def _couplings(sums: BlockSums, kept: np.ndarray) -> dict[str, Any]:
    links = sums.links
    # A hostile coupling has no mass, and is drawn by its links.
    mass: Any = np.where(sums.is_hostile, links.data, sums.mass.data)
    main = np.minimum(_ranks(links.row, mass), _ranks(links.col, mass)) < MAIN_PARTNERS
    shown = (kept | main | links.inside) & (sums.directed | (links.row <= links.col))
    return {
        "sources": links.row[shown].tolist(),
        "targets": links.col[shown].tolist(),
        "links": (links.data // sums.repeats)[shown].tolist(),
        "kinds": (kept + 2 * sums.is_hostile)[shown].tolist(),
        "mass": None if sums.weight is None else _rounded(mass[shown]),
        "weights": None if sums.weight is None else _rounded((sums.weight / links.data)[shown]),
    }


def _relations(report: Report) -> list[dict[str, Any]]:
    """Return the links and the couplings that stand in for the merged ones in each relation."""
    if report.relations is None:
        return []
    views, has_room = [], len(report.relations.numbers) <= MOST_DRAWN_LINKS
    for number in largest_relations(report.relations):
        network = report.network.of_relation(report.relations, number)
        tables = [network.sums_by_block(layer.labels) for layer in report.layers]
        views.append(
            {
                "name": str(report.relations.names[number]),
                "links": _node_links(network, report.best_connected) if has_room else None,
                "couplings": [
                    _couplings(sums, reduce_couplings(sums, "density", tested_only=False)[1])
                    for sums in tables
                ],
            }
        )
    return views


def _ranks(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each value's place in its group, from 0 for the largest."""
    order, ranks = np.lexsort((-values, groups)), np.empty(len(groups), dtype=np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.3g}") for value in values.tolist()]
