"""From fitted blocks to their layers and patterns."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, product
from typing import Any, NamedTuple

import numpy as np

from skgranular._blocking.estimator import GranularBlocking
from skgranular._multiplex.custom_patterns import Template, match_template
from skgranular._multiplex.hubs import find_centres
from skgranular._multiplex.layers.hierarchy import nest
from skgranular._multiplex.meanings import true_patterns
from skgranular._multiplex.noise import may_be_noise
from skgranular._multiplex.pairs import oppositions
from skgranular._multiplex.patterns import BlockGraph, Match, is_opposition, named_patterns
from skgranular._multiplex.reduction import reduce_couplings
from skgranular._multiplex.results import ISOLATED, Layer, Pattern, among
from skgranular._multiplex.ties import Tally, Ties


class Rules(NamedTuple):
    """How to find layers and patterns."""

    threshold: str | float = "density"
    templates: Sequence[Template] = ()
    max_layers: int | None = None
    is_noise: bool = False
    blocks_given: bool = False  # and so not fitted to the links, which can then test them

    def is_literal(self, blocking: GranularBlocking) -> bool:
        """Whether the paper's definitions stand alone."""
        return blocking.criterion == "map" or self.threshold != "density"

    def for_fit(self, blocking: GranularBlocking, groups: np.ndarray | None) -> "Rules":
        """Return the rules with what is known of one fit's blocks."""
        return self._replace(
            is_noise=not self.is_literal(blocking) and may_be_noise(blocking),
            blocks_given=groups is not None and groups.max() + 1 == blocking.n_blocks_,
        )

    @property
    def rejects_all(self) -> bool:
        """Whether the blocks were fitted to what may be noise, so that no coupling counts."""
        return self.is_noise and not self.blocks_given

    def analyse(self, blocking: GranularBlocking) -> tuple[list[Layer], list[Pattern]]:
        """Return a fit's layers and their patterns."""
        literal, directed = self.is_literal(blocking), blocking.directed_
        ties, layers, patterns = Ties.of(blocking, literal), [], []
        parents = islice(nest(blocking), self.max_layers and self.max_layers - 1)
        partitions = accumulate(
            parents, lambda below, above: above[below], initial=blocking.labels_
        )
        for position, labels in enumerate(partitions):
            tally = ties.tally(labels)
            threshold, kept = reduce_couplings(tally, self.threshold, tested_only=self.is_noise)
            kept &= not self.rejects_all
            links: Any = tally.links  # A layer takes its tables as cells too.
            reduced = links.holding(kept).where(kept)
            layers.append(Layer(labels, links, threshold, reduced, directed, _weight=tally.weight))
            if not self.rejects_all:
                found = self._patterns(ties, labels, tally, kept, position, literal)
                patterns += sorted(found, key=lambda pattern: -pattern.strength)
        return layers, patterns

    def _patterns(
        self,
        ties: Ties,
        labels: np.ndarray,
        tally: Tally,
        kept: np.ndarray,
        position: int,
        literal: bool,
    ) -> Iterator[Pattern]:
        graph, centres = BlockGraph.of(tally.links.holding(kept).where(kept)), []
        if literal:
            matches = named_patterns(graph, tally.sizes, ties.directed)
        else:
            centres = find_centres(ties, labels, tally, graph, is_finest=position == 0)
            matches = true_patterns(graph, tally, centres, ties.largest_pieces(labels), len(labels))
        matches += oppositions(tally)
        for template in self.templates:
            matches += match_template(template, graph)

        # Each pattern holds labels in which the nodes that it leaves out are negative.
        everyone = labels if ties.counts.all() else np.where(ties.counts, labels, ISOLATED)
        members = {own.kind: among(everyone, own.members) for own in centres if own.matches}
        if members:
            members["outlier"] = among(everyone, ~np.any([own.members for own in centres], axis=0))
        strengths = _strengths(matches, tally, kept)
        for own in centres:
            matches, strengths = matches + own.matches, strengths + own.strengths
        for (kind, blocks, roles), strength in zip(matches, strengths, strict=True):
            if tally.sizes[list(blocks)].all():
                yield Pattern(kind, position, blocks, roles, strength, members.get(kind, everyone))


def _strengths(matches: list[Match], tally: Tally, kept: np.ndarray) -> list[float]:
    """Return the share of all links that lie in each match's couplings."""
    # An opposition's couplings are not kept, and a two-mode bipartite's need not be.
    unkept = ("bipartite",) * (tally.modes is not None)
    cells = [
        (number, *cell, match.kind in unkept or is_opposition(match))
        for number, match in enumerate(matches)
        for cell in _cells(match, tally.directed)
    ]
    numbers, rows, columns, always = np.array(cells, dtype=np.int64).reshape(-1, 4).T
    counts = always | tally.links.holding(kept).at(rows, columns)
    links = np.bincount(numbers, tally.links.at(rows, columns) * counts, len(matches))
    return (links / max(tally.links.values.sum(), 1)).tolist()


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
    elif is_opposition(match):
        centre, targets, sources = match.blocks[:1], [*match.blocks[1:]], [*match.blocks[1:]]
    else:
        centre, targets, sources = match.blocks, list(match.blocks), []
    yield from product(centre, targets)
    yield from product(sources, centre)
