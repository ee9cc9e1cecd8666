"""Put a fitted pipeline's layers and patterns into words."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from skgranular._patterns.pattern import Pattern
from skgranular._report.facts import LayerFacts
from skgranular._report.report import Report
from skgranular._report.text.groups import largest_blocks, on_groups
from skgranular._report.text.overview import findings, headline, preface
from skgranular._report.text.relations import relation_lines
from skgranular._report.text.sentences import SentenceWriter
from skgranular._report.text.words import counted, joined
from skgranular._support.firmness import is_shaky

WIDTH = 100
MOST_LINES, MOST_PATTERNS = 80, 6  # by default, in the whole text and for one layer
NEARLY_ALL = 0.9  # A block with this share of its parent's nodes is no news.

Claim = tuple[Pattern, Pattern | None]  # a pattern and, for a hub, the authority that it also is


class Summary(str):
    """Text that a notebook shows as it would be printed."""

    __slots__ = ()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def summarize(report: Report, top: int | None) -> str:
    """Return the summary, with at most `top` blocks and `top` patterns of each layer."""
    writers = list(map(SentenceWriter, report.facts))
    main = writers[report.main]
    opening = [headline(report), *(line for text in preface(report) for line in _wrapped(text))]
    for sentence in on_groups(report, main, top):
        opening += _wrapped(sentence, "  * ", "    ")
    opening += _wrapped(" ".join(findings(report, writers)))

    claims = [_ranked(writer, above.facts) for writer, above in pairwise([*writers, writers[-1]])]
    told = {("community", (block,)) for block in largest_blocks(main.facts.sizes, top)}
    claims[report.main] = [c for c in claims[report.main] if (c[0].kind, c[0].blocks) not in told]
    # The main layer keeps the most lines as they run short.
    for most in range(MOST_PATTERNS, -1, -1) if top is None else [top]:
        lines = opening.copy()
        if own := _pattern_lines(report, main, claims[report.main], top or most + 2):
            lines += ["", "Patterns among these blocks:", *own]
        lines += _other_layers(report, writers, claims, top, top or most // 2)
        lines += ["", _on_model(report)]
        if len(lines) <= MOST_LINES:
            break
    return Summary("\n".join(lines))


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _on_model(report: Report) -> str:
    blocking = report.blocking
    if blocking.criterion == "map":
        model = "the paper's mixture"
    else:
        model = f"a {'degree-corrected' if blocking.degree_corrected_ else 'plain'} block model"
    return f"It was fitted as {model}, at a cost of {blocking.cost_:,.1f} nats (lower is better)."


def _other_layers(
    report: Report,
    writers: list[SentenceWriter],
    claims: list[list[Claim]],
    top: int | None,
    n_patterns: int,
) -> Iterator[str]:
    if len(writers) == 1:
        return
    yield ""
    yield from _wrapped(
        "The same nodes can be grouped in other ways, from coarse to fine. Each way is a layer, "
        f"which numbers its own blocks. The blocks above are layer {report.main}, the main layer."
    )
    for writer, own in zip(writers[::-1], claims[::-1], strict=True):
        if writer.facts.position != report.main:
            yield from _wrapped(_on_layer(writer, top or 3), "", "    ")
            # The layer's sentence has counted its communities.
            news = [claim for claim in own if top or claim[0].kind != "community"]
            yield from _pattern_lines(report, writer, news, n_patterns)


def _on_layer(writer: SentenceWriter, most: int) -> str:
    facts, layer = writer.facts, writer.facts.layer
    text = f"Layer {facts.position} has {counted(layer.n_blocks, 'block')}"
    if (n_communities := len(writer.of_kind("community"))) == layer.n_blocks:
        text += ", all communities"
    elif n_communities:
        text += f", among them {counted(n_communities, 'community')}"
    if layer.support is not None:
        text += f", and a support of {layer.support:.2f}"
    shown = largest_blocks(facts.sizes, most)
    leaders = [f"{writer.leader(b)} ({counted(facts.sizes[b], 'node')})" for b in shown]
    which = "They" if len(shown) == layer.n_blocks else "The largest"
    return f"{text}. {which} {'are' if len(shown) > 1 else 'is'} led by {joined(leaders)}."


def _is_nearly_parent(facts: LayerFacts) -> np.ndarray:
    """Return whether each block is nearly all of the one that holds it."""
    if facts.parents is None:
        return np.zeros(len(facts.sizes), dtype=bool)
    return facts.sizes >= NEARLY_ALL * np.bincount(facts.parents, facts.sizes)[facts.parents]


def _ranked(writer: SentenceWriter, above: LayerFacts) -> list[Claim]:
    """Return the patterns by their claim to a line, each hub with the authority that it is."""
    facts, patterns = writer.facts, writer.telling
    told, is_same = {(p.kind, p.blocks) for p in above.patterns}, _is_nearly_parent(facts)

    def is_second_rate(pattern: Pattern) -> bool:
        """Whether it is shaky, or the layer above has it on nearly the same nodes."""
        if facts.parents is None or is_shaky(pattern.support):
            return is_shaky(pattern.support)
        blocks = list(pattern.blocks)
        parents = tuple(sorted(facts.parents[blocks].tolist()))
        return bool(is_same[blocks].all()) and (pattern.kind, parents) in told

    def members(kind: str, block: int) -> list[int]:
        return facts.parts[kind, block].nodes.tolist() if (kind, block) in facts.parts else []

    hubs = {
        p.blocks
        for p in patterns
        if p.kind == "hub" and members("hub", *p.blocks) == members("authority", *p.blocks)
    }
    twins = {p.blocks: p for p in patterns if p.kind == "authority" and p.blocks in hubs}
    own = [p for p in patterns if p.kind != "authority" or p.blocks not in hubs]
    own.sort(key=is_second_rate)
    # The first of each kind gets a place, so that many communities do not hide one hub.
    leaders = {pattern.kind: pattern for pattern in reversed(own)}
    own.sort(key=lambda pattern: leaders[pattern.kind] is not pattern or is_second_rate(pattern))
    return [(p, twins.get(p.blocks) if p.kind == "hub" else None) for p in own]


def _pattern_lines(
    report: Report, writer: SentenceWriter, claims: list[Claim], most: int
) -> list[str]:
    lines = []
    for pattern, twin in sorted(
        claims[:most], key=lambda claim: (is_shaky(claim[0].support), -claim[0].strength)
    ):
        sentence = writer.sentence(pattern, twin)
        if is_shaky(pattern.support):
            sentence += f" It is shaky: its support is {pattern.support:.2g}."
        lines += _wrapped(sentence, "  - ", "    ")
    for sentence in relation_lines(report, writer.facts.position)[: most + 2]:
        lines += _wrapped(sentence, "  - ", "    ")
    if rest := Counter("hub and authority" if twin else p.kind for p, twin in claims[most:]):
        kinds = [counted(count, kind.replace("_", " ")) for kind, count in rest.most_common()]
        lines += _wrapped(f"Not shown: {joined(kinds)}.", "  ", "    ")
    return lines
