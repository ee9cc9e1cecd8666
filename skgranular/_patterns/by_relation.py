"""In which relations each pattern holds."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from skgranular._graph.relations import Relations
from skgranular._patterns.pattern import Pattern

MOST_RELATIONS = 40  # Each takes a pass over the nodes on every layer.


def largest_relations(relations: Relations) -> list[int]:
    """Return the numbers of the relations that are looked at alone, in their own order."""
    sizes = np.bincount(relations.numbers)
    largest = np.argsort(-sizes, kind="stable")[: min(MOST_RELATIONS, np.count_nonzero(sizes))]
    return sorted(largest.tolist())


def with_relation_patterns(
    merged: list[Pattern], found: Iterable[tuple[Hashable, Pattern]]
) -> list[Pattern]:
    """Name the relations of the merged graph's patterns, and add those that only some have."""
    patterns = {(one.layer, one.kind, one.blocks): one for one in merged}
    for name, pattern in found:
        key = pattern.layer, pattern.kind, pattern.blocks
        known = patterns.get(key) or replace(pattern, _holds_merged=False)
        patterns[key] = replace(known, relations=(*known.relations, name))
    return sorted(patterns.values(), key=lambda one: (one.layer, -one.strength))
