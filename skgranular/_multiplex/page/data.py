"""What the page is told of a result. Its nodes are numbered from the best-connected."""

from typing import Any

import numpy as np

from skgranular._graph.matrix import with_data
from skgranular._graph.names import is_missing
from skgranular._multiplex.cells import Cells
from skgranular._multiplex.colors import block_colors
from skgranular._multiplex.overview import headline, overview
from skgranular._multiplex.report import (
    Findings,
    LayerFacts,
    best_connected,
    block_roles,
    facts_of,
    has_roles,
)
from skgranular._multiplex.results import block_support, cells_of, mean_weights
from skgranular._multiplex.sentences import Teller
from skgranular._multiplex.support import FIRM
from skgranular._multiplex.ties import Ties

MOST_LINKS = 600_000  # Past this, the page has the links between blocks but not between nodes.
MOST_ATTRIBUTES = 12
MAIN_PARTNERS = 12  # Each block's couplings that the page has, beside those that count.


def page_data(findings: Findings) -> dict[str, Any]:
    """Return the data, ready for JSON."""
    blocking, facts = findings.blocking, facts_of(findings)
    ties, tellers = Ties.of(blocking, literal=False), list(map(Teller, facts))
    order = best_connected(ties)
    degrees = ties.adjacency.sum(axis=1) + ties.adjacency.sum(axis=0) * ties.directed
    attributes = [item for item in findings.node_data.items() if item[1].ndim == 1]
    support, numbers = findings.node_support, np.argsort(order)
    return {
        "headline": headline(findings),
        "overview": overview(findings, tellers),
        "directed": ties.directed,
        "firm": FIRM,
        "names": list(map(str, blocking.node_names_[order].tolist())),
        "labels": blocking.labels_[order].tolist(),
        "degrees": degrees[order].astype(np.int64).tolist(),
        "support": None if support is None else support[order].round(2).tolist(),
        "isolatedHaveRoles": bool(has_roles(findings.patterns, len(order)).all()),
        "attributes": [
            _attribute(key, values[order]) for key, values in attributes[:MOST_ATTRIBUTES]
        ],
        "links": _node_links(ties, order),
        "layers": [
            _layer(own, numbers) | {"colors": block_colors(findings.layers, own.position)}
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
                "text": tellers[pattern.layer].sentence(pattern),
            }
            for pattern in findings.patterns
        ],
    }


def _attribute(key: str, values: np.ndarray) -> dict[str, Any]:
    numbers: dict[str, int] = {}
    texts = ("" if is_missing(value) else str(value) for value in values.tolist())
    codes = [numbers.setdefault(text, len(numbers)) for text in texts]
    return {"name": str(key), "values": list(numbers), "codes": codes}


def _node_links(ties: Ties, order: np.ndarray) -> dict[str, Any] | None:
    if ties.adjacency.nnz > MOST_LINKS * (1 if ties.directed else 2):
        return None
    places = with_data(ties.adjacency, np.arange(1.0, ties.adjacency.nnz + 1))
    links = Cells.of(places[order][:, order])
    links = links if ties.directed else links.where(links.rows < links.columns)
    stored = {
        "counts": np.bincount(links.rows, minlength=len(order)).tolist(),
        "targets": links.columns.tolist(),
    }
    if ties.weights is not None and ties.scores is not None:
        entries = links.values.astype(np.int64) - 1
        stored |= {
            "weights": _rounded(ties.weights[entries]),
            "mass": _rounded(ties.scores[entries]),
        }
    return stored


def _layer(facts: LayerFacts, numbers: np.ndarray) -> dict[str, Any]:
    layer, tally, links = facts.layer, facts.tally, facts.tally.links
    kept = cells_of(layer, "reduced").at(links.rows, links.columns)
    # A hostile coupling has no mass, and is drawn by its links.
    mass = np.where(tally.is_hostile, links.values, tally.mass.values)
    main = np.minimum(_ranks(links.rows, mass), _ranks(links.columns, mass)) < MAIN_PARTNERS
    shown = (kept | main | links.inside) & (layer.directed | (links.rows <= links.columns))
    means, support = mean_weights(layer), block_support(layer)
    return {
        "parents": None if facts.parents is None else facts.parents.tolist(),
        "ranking": facts.ranking.tolist(),
        "degrees": facts.degrees.tolist(),
        "inside": facts.share_inside.round(3).tolist(),
        "support": None if support is None else support.round(2).tolist(),
        "roles": block_roles(facts),
        "parts": [
            [kind, block, numbers[part.nodes].tolist()]
            for (kind, block), part in facts.parts.items()
        ],
        "couplings": {
            "sources": links.rows[shown].tolist(),
            "targets": links.columns[shown].tolist(),
            "links": (links.values // tally.repeats)[shown].tolist(),
            "kinds": (kept + 2 * tally.is_hostile)[shown].tolist(),
            "mass": None if means is None else _rounded(mass[shown]),
            "weights": None if means is None else _rounded(means.values[shown]),
        },
    }


def _ranks(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each value's place in its group, from 0 for the largest."""
    order, ranks = np.lexsort((-values, groups)), np.empty(len(groups), dtype=np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _rounded(values: np.ndarray) -> list[float]:
    return [float(f"{value:.3g}") for value in values.tolist()]
