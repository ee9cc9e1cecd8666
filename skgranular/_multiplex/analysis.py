"""From fitted blocks to their layers and patterns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product

import numpy as np

from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._multiplex.cells import sum_by_block
from skgranular._multiplex.custom_patterns import Template, match_template
from skgranular._multiplex.patterns import BlockGraph, Match, named_patterns
from skgranular._multiplex.reduction import reduce_couplings
from skgranular._multiplex.results import Layer, Pattern, cells_of, kept_links


def analyse(
    blocking: GranularBlocking,
    parents: Iterable[np.ndarray],
    rule: str | float,
    templates: Sequence[Template],
) -> tuple[list[Layer], list[Pattern]]:
    """Return the layers that `parents` stack on a fit's blocks, and their patterns."""
    adjacency, directed = model_of(blocking).adjacency(), blocking.directed_
    layers, patterns = [], []
    partitions = accumulate(parents, lambda labels, above: above[labels], initial=blocking.labels_)
    for position, labels in enumerate(partitions):
        links, sizes = sum_by_block(adjacency, labels), np.bincount(labels)
        links = links.holding(links.values.astype(np.int64))
        threshold, kept = reduce_couplings(links, sizes, directed, rule)
        reduced = links.holding(kept).where(kept)
        graph = BlockGraph.of(reduced)
        matches = named_patterns(graph, sizes, directed)
        for template in templates:
            matches += match_template(template, graph)
        layers.append(Layer(labels, links, threshold, reduced, directed))
        patterns += _strongest_first(matches, layers[-1], position)
    return layers, patterns


def _strongest_first(matches: list[Match], layer: Layer, position: int) -> list[Pattern]:
    kept, total = kept_links(layer).as_dict(), max(int(cells_of(layer, "links").values.sum()), 1)
    patterns = []
    for match in matches:
        links = sum(kept.get(cell, 0) for cell in _cells(match, layer.directed))
        patterns.append(
            Pattern(match.kind, position, match.blocks, match.roles, links / total, layer.labels)
        )
    return sorted(patterns, key=lambda pattern: -pattern.strength)


def _cells(match: Match, directed: bool) -> Iterator[tuple[int, int]]:
    """Yield the couplings that make a pattern."""
    roles = match.roles
    if match.kind == "bow_tie":
        centre = roles["core"]
        targets = sources = [block for block in match.blocks if block not in centre]
    elif match.kind in ("hub", "authority", "outlier"):
        centre = match.blocks
        targets = [*roles.get("targets", ()), *roles.get("authorities", ())]
        sources = [*roles.get("sources", ()), *roles.get("hubs", ())]
        if not directed:
            targets = sources = targets + sources
    else:
        centre, targets, sources = match.blocks, list(match.blocks), []
    yield from product(centre, targets)
    yield from product(sources, centre)
