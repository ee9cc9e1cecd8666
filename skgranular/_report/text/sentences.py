"""Put one pattern into words."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import permutations

import numpy as np

from skgranular._blocking.cells import CellFinder
from skgranular._patterns.definitions import ONE_BLOCK_KINDS, is_opposition
from skgranular._patterns.pattern import Pattern, has_roles, holds_merged, member_labels
from skgranular._report.facts import LayerFacts, Part
from skgranular._report.text.words import (
    called,
    counted,
    joined,
    named_relations,
    number,
    percent,
)
from skgranular._support.firmness import is_shaky

NEARLY_COMPLETE = 0.9
MOST_OUTLYING = 0.4  # With a larger share of the nodes, outliers are the rule and no exception.


class SentenceWriter:
    """Tells of the blocks and patterns of one layer."""

    def __init__(self, facts: LayerFacts) -> None:
        links, labels = facts.sums.links, facts.layer.labels
        self.facts, self.directed = facts, facts.layer.directed
        self.sizes = np.bincount(labels, has_roles(facts.patterns, len(labels))).astype(np.int64)
        self.inside = links.per_pair(self.sizes).diagonal()
        self.outward = (links.sum(axis=1) - links.diagonal()) / np.maximum(self.sizes, 1)
        self.inward = (links.sum(axis=0) - links.diagonal()) / np.maximum(self.sizes, 1)
        n = self.sizes.sum()
        # Where nearly every pair is linked, counts of links are true of any nodes.
        self.is_complete = facts.weights is not None and links.data.sum() >= NEARLY_COMPLETE * n * (
            n - 1
        )
        self._places = CellFinder(links).places

    def _total(self, values: np.ndarray, cells: Iterable[tuple[int, int]]) -> float:
        return float(values[self._places(cells)].sum())

    @cached_property
    def telling(self) -> list[Pattern]:
        """The layer's patterns, less those whose name says nothing of their nodes."""
        patterns = self.facts.patterns
        n_outliers = sum(self.n_nodes(p) for p in patterns if p.kind == "outlier")
        inner_links = self.facts.sums.links.diagonal() / (1 if self.directed else 2)

        def tells(pattern: Pattern) -> bool:
            if pattern.kind == "outlier":
                return bool(n_outliers <= MOST_OUTLYING * self.sizes.sum())
            if pattern.kind == "community":  # Without a cycle it is only a pair, a star or a twig.
                return bool(inner_links[pattern.blocks] >= max(self.n_nodes(pattern), 3))
            return pattern.kind != "bipartite" or self.n_nodes(pattern) > 2

        return list(filter(tells, patterns))

    def of_kind(self, *kinds: str) -> list[Pattern]:
        """Return the telling patterns of some kinds, without the shaky ones."""
        return [p for p in self.telling if p.kind in kinds and not is_shaky(p.support)]

    def main_partner(self, block: int) -> tuple[int, float]:
        """Return the block that has the most of a block's links, perhaps itself, and its share.

        Where every pair is linked, it is the one whose links with it are the heaviest.
        """
        cells = self.facts.sums.mass if self.is_complete else self.facts.sums.links
        own = (cells.row == block) | (cells.col == block)
        others = (cells.row + cells.col - block)[own]
        totals = np.bincount(others, (cells.data * (1 + cells.inside))[own], len(self.sizes))
        partner = int((totals / np.maximum(self.sizes * self.is_complete, 1)).argmax())
        return partner, totals[partner] / (totals.sum() or 1)

    def heaviest(self, block: int, partner: int) -> str:
        """Return where a block's links with its main partner are, and what they weigh."""
        where = "inside it" if partner == block else f"with {self.blocks([partner])}"
        return where + self._weight([(block, partner), (partner, block)])

    def staying_inside(self, block: int) -> str:
        """Return the share of a block's links that stay in it, beside its share of the nodes."""
        nodes = percent(self.facts.sizes[block] / self.facts.sizes.sum())
        links, weight = percent(self.facts.share_inside[block]), self._weight([(block, block)])
        return f"{nodes} of the nodes, it keeps {links} of its links inside{weight}"

    def as_community(self, block: int) -> str:
        """Return the evidence that follows the words "a community"."""
        if self.is_complete:
            return self._weight([(block, block)])
        return f": with {self.staying_inside(block)}"

    def leader(self, block: int) -> str:
        """Return the name of a block's best-connected member."""
        return called(self.facts.leaders[block][0])

    def named(self, block: int) -> str:
        """Return, for example, "6 (Valjean, ...)"."""
        return f"{block} ({self.leader(block)}{', ...' * int(self.facts.sizes[block] > 1)})"

    def blocks(self, blocks: Sequence[int], most: int = 2) -> str:
        """Return, for example, "blocks 0 (Ann), 2 (Bo) and 3 more"."""
        listed = [f"{b} ({self.leader(b)})" for b in blocks[: most + (len(blocks) == most + 1)]]
        rest = [f"{len(blocks) - len(listed):,} more"] * (len(blocks) > len(listed))
        return f"block{'s' * (len(blocks) > 1)} {joined(listed + rest)}"

    def n_nodes(self, pattern: Pattern) -> int:
        if not holds_merged(pattern):
            return len(pattern.nodes)
        part = self.part(pattern)
        return int(self.sizes[list(pattern.blocks)].sum()) if part is None else len(part.nodes)

    def members(self, own: Sequence[Pattern]) -> np.ndarray:
        """Return whether each node is in one of some patterns of one kind."""
        return np.isin(
            member_labels(own[0]), [block for pattern in own for block in pattern.blocks]
        )

    def part(self, pattern: Pattern) -> Part | None:
        """Return a pattern's members if they are only some of its block's."""
        return self.facts.parts.get((pattern.kind, pattern.blocks[0]))

    def _partners(self, block: int, others: Iterable[int]) -> str:
        """Return the blocks in words, from the one that has the most to do with `block`."""
        mass = self.facts.sums.mass.data
        ranked = sorted(others, key=lambda b: -self._total(mass, [(block, b), (b, block)]))
        return self.blocks(ranked)

    def _weight(self, cells: list[tuple[int, int]]) -> str:
        """Return the typical weight of some couplings as a clause, if it is not the usual one."""
        if self.facts.weights is None:
            return ""
        weights = self.facts.weights
        own, usual = number(weights.typical(self._places(cells))), number(weights.median)
        return f", at a typical weight of {own} (all links: {usual})" * (own != usual)

    def sentence(self, pattern: Pattern, twin: Pattern | None = None) -> str:
        """Return a pattern in words. `twin` is the authority that a hub also is."""
        if not pattern.relations:
            return self._in_all_links(pattern, twin)
        where, kind = named_relations(pattern.relations), pattern.kind.replace("_", " ")
        if holds_merged(pattern):
            return f"{self._in_all_links(pattern, twin)} It holds in {where}."
        what = f"{'an' if kind[0] in 'aeiou' else 'a'} {kind} in {where}"
        if len(pattern.blocks) == 1:
            return f"Block {self.named(pattern.blocks[0])} is {what}."
        return f"B{self.blocks(pattern.blocks)[1:]} form {what}."

    def _in_all_links(self, pattern: Pattern, twin: Pattern | None) -> str:
        first = pattern.roles["core"][0] if pattern.kind == "bow_tie" else pattern.blocks[0]
        subject, roles = f"Block {self.named(first)}", pattern.roles
        if part := self.part(pattern):
            others = f" and {len(part.nodes) - 1:,} more" * (len(part.nodes) > 1)
            share = "Most" if 2 * len(part.nodes) > self.facts.sizes[first] else "Part"
            subject = f"{share} of block {first} ({called(part.leader)}{others})"
        if self.is_complete and (sentence := self._by_weight(pattern, subject, twin)):
            return sentence
        match pattern.kind:
            case "community":
                return f"{subject} is a community{self.as_community(first)}."
            case "hub" | "authority":
                return f"{subject} is {self._centre(pattern, twin)}."
            case "outlier":
                centres = {*roles.get("hubs", ()), *roles.get("authorities", ())}
                each = number(
                    part.degree if part else self.facts.degrees[first] / self.sizes[first]
                )
                return (
                    f"{subject} is an outlier: it hangs on {self._partners(first, centres)}, "
                    f"with {each} link{'s' * (each != '1')} a node."
                )
            case "bow_tie":
                one, other = (self._partners(first, roles[r]) for r in roles if r != "core")
                joins = " from" if self.directed else ": it joins"
                return f"{subject} is the core of a bow tie{joins} {one} to {other}."
            case "bipartite" | "multipartite":
                return self._partite(pattern)
        if is_opposition(pattern):
            (r, s), sums = pattern.blocks, self.facts.sums
            cells = [(r, s), (s, r)] if self.directed else [(r, s)]
            negative, links = (int(self._total(v, cells)) for v in (sums.negative, sums.links.data))
            return (
                f"Blocks {self.named(r)} and {self.named(s)} are in opposition: {negative:,} of "
                f"the {counted(links, 'link')} between them are negative{self._weight(cells)}."
            )
        parts = joined([f"{self.blocks(blocks)} as {role}" for role, blocks in roles.items()])
        return f"The pattern {pattern.kind!r} has {parts}."

    def _by_weight(self, pattern: Pattern, subject: str, twin: Pattern | None) -> str | None:
        """Return a complete graph's pattern by its weights, if its usual words count links."""
        first, everyone = pattern.blocks[0], range(len(self.sizes))
        if pattern.kind in ONE_BLOCK_KINDS and pattern.kind != "community":
            what = {"hub": "a hub and authority" if twin else "a hub"}.get(
                pattern.kind, f"an {pattern.kind}"
            )
            cells = [
                (other, first) if pattern.kind == "authority" else (first, other)
                for other in everyone
            ]
            return f"{subject} is {what}{self._weight(cells)}."
        if pattern.kind in ("bipartite", "multipartite"):
            across = self._weight(list(permutations(pattern.blocks, 2)))
            parts = f"B{self.blocks(pattern.blocks)[1:]}"
            return f"{parts} form a {pattern.kind}: their heavy links run across{across}."
        return None

    def _centre(self, pattern: Pattern, twin: Pattern | None) -> str:
        (block,) = pattern.blocks
        others = {
            other
            for roles in (pattern.roles, twin.roles if twin else {})
            for other in (*roles.get("targets", ()), *roles.get("sources", ()))
        }
        own, twins = self.part(pattern), self.part(twin or pattern)
        out = number(own.outward if own else self.outward[block])
        into = number(twins.outward if twins else self.inward[block])
        if twin:
            what, each = "a hub and authority: it links with", f"{out} links to and {into} from"
        elif pattern.kind == "authority":
            what, each = "an authority: it is linked to by", f"{into} links from"
        else:
            what, each = f"a hub: it links {'to' if self.directed else 'with'}", f"{out} links"
        cells = [cell for other in others for cell in ((block, other), (other, block))]
        partners = self._partners(block, others) + self._weight(cells)
        has = "its members average" if self.n_nodes(pattern) > 1 else "it has"
        return f"{what} {partners}; {has} {each} outside"

    def _partite(self, pattern: Pattern) -> str:
        blocks, sums = pattern.blocks, self.facts.sums
        one_way = "source" in pattern.roles
        if pattern.kind == "bipartite":
            blocks = tuple(block for (block,) in pattern.roles.values())
        cells = list(permutations(blocks, 2))[: 1 if one_way else None]
        pairs = sum(self.sizes[r] * self.sizes[s] for r, s in cells)
        links = self._total(sums.links.data, cells)
        linked = f"{percent(links / pairs)} of the pairs across are linked{self._weight(cells)}"
        if sums.modes is not None and len(blocks) == 2:
            first, other = sorted(blocks, key=lambda block: self.facts.degrees[block])
            share = links / self.facts.degrees[first] / (1 if self.directed else 2)
            return (
                f"Block {self.named(first)} goes with {self.blocks([other])}: it has "
                f"{percent(share)} of its links there{self._weight(cells)}."
            )
        if one_way:
            start = f"A one-way bipartite runs from {self.blocks(blocks[:1])}"
            start += f" to {self.blocks(blocks[1:])}"
        else:
            start = f"B{self.blocks(blocks)[1:]} form a {pattern.kind}"
        within = self.inside[list(blocks)].max()
        return (
            f"{start}: {linked}, and {f'at most {percent(within)}' if within else 'none'} within."
        )
