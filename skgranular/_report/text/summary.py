"""Put a fitted pipeline's layers and patterns into words."""

import itertools
import textwrap
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from skgranular._hierarchy.layer import block_support
from skgranular._patterns.pattern import Pattern
from skgranular._report.distinctions import Distinction
from skgranular._report.facts import LayerFacts
from skgranular._report.report import Report
from skgranular._report.text.overview import headline, overview
from skgranular._report.text.relations import relation_lines
from skgranular._report.text.sentences import SentenceWriter
from skgranular._report.text.words import counted, joined, number, percent
from skgranular._support.firmness import is_shaky

WIDTH = 100
MOST_LINES, MOST_ROWS = 96, 16  # by default, in the whole text and in one list
NEARLY_ALL = 0.9  # A block with this share of its parent's nodes is no news.


class Summary(str):
    """Text that a notebook shows as it would be printed."""

    __slots__ = ()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def summarize(report: Report, top: int | None) -> str:
    """Return the summary, with at most `top` blocks and `top` patterns of each layer."""
    blocking, writers = report.blocking, list(map(SentenceWriter, report.facts))
    if blocking.criterion == "map":
        model = "the paper's mixture"
    else:
        model = f"a {'degree-corrected' if blocking.degree_corrected_ else 'plain'} block model"
    opening = [
        headline(report),
        *_wrapped(" ".join(overview(report, writers))),
        "",
        f"A block's nodes link alike. Fitted as {model}, at a cost of {blocking.cost_:,.1f} nats.",
    ]
    ranked = [
        _ranked(writer.facts, above.facts) for writer, above in pairwise([*writers, writers[-1]])
    ]
    for rows in range(MOST_ROWS, 0, -1) if top is None else [top]:
        sections: list[list[str]] = []
        is_known = np.zeros(writers[-1].facts.layer.n_blocks, dtype=bool)
        for writer, patterns in zip(writers[::-1], ranked[::-1], strict=True):
            is_main = writer.facts.position == report.main
            # Names of blocks say more in a line than patterns do, and most on the main layer.
            n_blocks = top or min(rows * (3 if is_main else 1) + 1, MOST_ROWS)
            facts = writer.facts
            # A block that is much like one that is listed comes last in the claim to a row.
            if facts.parents is not None:
                is_known = is_known[facts.parents] & _is_nearly_parent(facts) & (not is_main)
            places = np.argsort(is_known[facts.ranking], kind="stable")[:n_blocks]
            shown = facts.ranking[np.sort(places)]
            section = ["", *_block_lines(facts, shown, is_known, is_main and len(writers) > 1)]
            if is_main:
                section += _distinction_lines(report.distinctions[report.main], shown)
            is_known[shown] = True
            section += _pattern_lines(patterns, writer, rows)
            for line in relation_lines(report, facts.position)[: 2 * rows]:
                section += _wrapped(line, "  - ", "    ")
            sections.insert(0 if is_main else len(sections), section)
        lines = [*opening, *itertools.chain(*sections)]
        if len(lines) <= MOST_LINES:
            break
    return Summary("\n".join(lines))


def _distinction_lines(distinctions: list[list[Distinction]], shown: np.ndarray) -> list[str]:
    lines = []
    for block in shown.tolist():
        if told := "; ".join(one.text for one in distinctions[block][:2]):
            lines += _wrapped(f"Block {block}: {told}.", "  ", "    ")
    return lines


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _is_nearly_parent(facts: LayerFacts) -> np.ndarray:
    """Return whether each block is nearly all of the one that holds it."""
    if facts.parents is None:
        return np.zeros(len(facts.sizes), dtype=bool)
    return facts.sizes >= NEARLY_ALL * np.bincount(facts.parents, facts.sizes)[facts.parents]


def _block_lines(
    facts: LayerFacts, shown: np.ndarray, is_known: np.ndarray, is_main: bool
) -> list[str]:
    layer, rest = facts.layer, np.setdiff1d(facts.ranking, shown)
    columns = {
        "block": list(map(str, shown)),
        "nodes": [f"{size:,}" for size in facts.sizes[shown]],
        "degree": list(map(number, facts.degrees[shown] / facts.sizes[shown])),
    }
    if facts.sums.modes is None:
        columns["inside"] = list(map(percent, facts.share_inside[shown]))
    else:
        columns["mode"] = list(map(str, facts.sums.modes[shown]))
    if (support := block_support(layer)) is not None:
        columns["support"] = [f"{value:.2f}" for value in support[shown]]
    if facts.parents is not None:
        columns["part of"] = list(map(str, facts.parents[shown]))
    cells = [
        [cell.rjust(max(map(len, [key, *own]))) for cell in (key, *own)]
        for key, own in columns.items()
    ]
    header, *starts = ("  " + "  ".join(row) for row in zip(*cells, strict=True))

    title = f"Layer {facts.position}: {counted(layer.n_blocks, 'block')}"
    if layer.support is not None:
        title += f", support {layer.support:.2f}"
    if is_main:
        title += " (the main layer)"
    lines = [title, f"{header}  best-connected members"]
    for block, start in zip(shown.tolist(), starts, strict=True):
        lines.append(f"{start}  {facts.names(block, WIDTH - len(start) - 2)}")
    if len(rest):
        n_nodes = counted(facts.sizes[rest].sum(), "node")
        n_known = int(is_known[rest].sum())
        known = f"; {n_known:,} {'is' if n_known == 1 else 'are'} much as listed above"
        lines.append(
            f"  Not shown: {counted(len(rest), 'block')}, with {n_nodes}{known * bool(n_known)}."
        )
    return lines


def _ranked(facts: LayerFacts, above: LayerFacts) -> list[tuple[Pattern, Pattern | None]]:
    """Return the patterns by their claim to a line, each hub with the authority that it is."""
    patterns, told = facts.patterns, {(p.kind, p.blocks) for p in above.patterns}
    is_same = _is_nearly_parent(facts)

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
    ranked: list[tuple[Pattern, Pattern | None]], writer: SentenceWriter, top: int
) -> list[str]:
    if not ranked:
        return ["  No pattern."]
    lines = []
    for pattern, twin in sorted(
        ranked[:top], key=lambda p: (is_shaky(p[0].support), -p[0].strength)
    ):
        sentence = writer.sentence(pattern, twin)
        if is_shaky(pattern.support):
            sentence += f" Shaky: support {pattern.support:.2g}."
        lines += _wrapped(sentence, "  - ", "    ")
    if rest := Counter("hub and authority" if twin else p.kind for p, twin in ranked[top:]):
        kinds = [counted(count, kind.replace("_", " ")) for kind, count in rest.most_common()]
        lines += _wrapped(f"Not shown: {joined(kinds)}.", "  ", "    ")
    return lines
