"""A sentence or two for each of the main layer's largest blocks."""

from collections.abc import Iterator

import numpy as np

from skgranular._hierarchy.layer import block_support
from skgranular._report.report import Report
from skgranular._report.text.sentences import SentenceWriter
from skgranular._report.text.words import counted, named_nodes, named_relations, number, percent
from skgranular._support.firmness import is_shaky

ALL_UP_TO, MOST = 12, 8  # By default, so many blocks are all told, and of more the largest.
UNUSUAL = 2  # times the mean degree, or as far below it


def largest_blocks(sizes: np.ndarray, top: int | None) -> list[int]:
    """Return the blocks that get a sentence."""
    most = top or (ALL_UP_TO if len(sizes) <= ALL_UP_TO else MOST)
    return np.argsort(-sizes, kind="stable")[:most].tolist()


def on_groups(report: Report, writer: SentenceWriter, top: int | None) -> Iterator[str]:
    """Yield each of the largest blocks' size, its leaders and what sets it apart."""
    sizes = writer.facts.sizes
    shown = largest_blocks(sizes, top)
    for block in shown:
        yield " ".join(_on_block(report, writer, block))
    if n_others := len(sizes) - len(shown):
        n_nodes = counted(sizes.sum() - sizes[shown].sum(), "node")
        yield (
            f"The other {n_others:,} blocks have {n_nodes} in all."
            if n_others > 1
            else f"The last block has {n_nodes}."
        )


def _on_block(report: Report, writer: SentenceWriter, block: int) -> Iterator[str]:
    facts = writer.facts
    size, leaders = facts.sizes[block], named_nodes(facts.leaders[block][:3])
    if not facts.degrees[block]:
        yield f"Block {block} has {counted(size, 'node')} without links."
        return
    if size <= 3:
        yield f"Block {block} is just {leaders}."
    else:
        yield f"Block {block} has {counted(size, 'node')}, led by {leaders}."
    if len(facts.sizes) == 1 or report.is_noise:
        return
    yield from _on_links(writer, block)
    if told := report.distinctions[report.main][block][:2]:
        yield f"Among its members, {'; '.join(one.text for one in told)}."
    support = block_support(facts.layer)
    if support is not None and is_shaky(support[block]):
        yield f"It is shaky: its support is {support[block]:.2f}."


def _on_links(writer: SentenceWriter, block: int) -> Iterator[str]:
    """Yield where a block's links go, and how many it has if that is unusual."""
    facts = writer.facts
    community = next((p for p in writer.of_kind("community") if p.blocks == (block,)), None)
    partner, share = writer.main_partner(block)
    if community is not None:
        yield f"It is a community{writer.as_community(block)}."
        if community.relations:
            yield f"That holds in {named_relations(community.relations)}."
    elif writer.is_complete:
        yield f"Its heaviest links are {writer.heaviest(block, partner)}."
    elif partner == block:
        yield f"With {writer.staying_inside(block)}."
    elif share < 1 or len(facts.sizes) > 2:  # All of one mode's links must go to the other.
        yield f"Of its links, {percent(share)} are with {writer.blocks([partner])}."

    own, usual = facts.degrees[block] / facts.sizes[block], facts.degrees.sum() / facts.sizes.sum()
    if max(own / usual, usual / own) >= UNUSUAL:
        has = "Its members average" if facts.sizes[block] > 1 else "It has"
        links = f"{number(own)} link{'s' * (number(own) != '1')}"
        yield f"{has} {links}, against {number(usual)} overall."
