"""Say in a few sentences what a network is made of."""

from collections.abc import Iterator, Sequence

import numpy as np

from skgranular._patterns.block_sums import ScoredGraph
from skgranular._patterns.definitions import ONE_BLOCK_KINDS, is_opposition
from skgranular._patterns.pattern import Pattern
from skgranular._report.facts import n_links
from skgranular._report.report import Report
from skgranular._report.text.remarks import caveats, on_modes
from skgranular._report.text.sentences import SentenceWriter, named_nodes
from skgranular._report.text.words import counted, joined, number, percent
from skgranular._support.repeats import is_shaky

NEARLY = 0.75  # A coarser layer tells the story if it has this share of the best one's merit.
FEW = 8  # blocks, which a sentence can name
NOTABLE = 0.1  # The share of the links from which a single pattern is worth a sentence.


def headline(report: Report) -> str:
    """Return the size of the network and of the result."""
    blocking, layers = report.blocking, report.layers
    return (
        f"{counted(len(blocking.labels_), 'node')} and {counted(n_links(layers[0]), 'link')}, "
        f"{'directed' if blocking.directed_ else 'undirected'}, in "
        f"{counted(blocking.n_blocks_, 'block')} and {counted(len(layers), 'layer')}."
    )


def overview(report: Report, writers: Sequence[SentenceWriter]) -> list[str]:
    """Return the sentences, of which the first say the most."""
    network = report.network
    order = report.best_connected
    claims = [
        *_communities(writers),
        *_affinities(writers),
        *_hubs(report, writers, network, order),
    ]
    claims += _notable_patterns(writers)
    if report.patterns and not claims:
        claims = [(0, "No pattern accounts for much of the network.")]
    return [
        *on_modes(report, network, order),
        *(text for _, text in sorted(claims, key=lambda claim: -claim[0])),
        *caveats(report, network, order),
    ]


def _story_layer(
    writers: Sequence[SentenceWriter], merits: list[float], kind: str
) -> SentenceWriter | None:
    """Return, of the layers nearly as good as the best, the richest that is quickly told."""
    good = [
        t for t, merit in zip(writers, merits, strict=True) if merit >= NEARLY * max(merits) > 0
    ]
    return max(
        (writer for writer in good if writer.facts.layer.n_blocks <= FEW),
        key=lambda writer: (len(_of_kind(writer, kind)), merits[writer.facts.position]),
        default=good[-1] if good else None,
    )


def _of_kind(writer: SentenceWriter, *kinds: str) -> list[Pattern]:
    return [pattern for pattern in writer.facts.patterns if pattern.kind in kinds]


def _modularity(writer: SentenceWriter) -> float:
    """Return the share of the links inside a layer's communities, beyond what degrees explain."""
    mass, blocks = writer.facts.sums.mass, [p.blocks[0] for p in _of_kind(writer, "community")]
    total = max(mass.data.sum(), 1)
    return float(
        (mass.diagonal() - mass.sum(axis=1) * mass.sum(axis=0) / total)[blocks].sum() / total
    )


def _shaky_note(patterns: Sequence[Pattern]) -> str:
    n_shaky = sum(is_shaky(pattern.support) for pattern in patterns)
    if not n_shaky:
        return ""
    if n_shaky == len(patterns):
        return " That is shaky."
    return f" Of the {len(patterns):,}, {n_shaky:,} {'is' if n_shaky == 1 else 'are'} shaky."


def _communities(writers: Sequence[SentenceWriter]) -> Iterator[tuple[float, str]]:
    merits = list(map(_modularity, writers))
    writer = _story_layer(writers, merits, "community")
    if writer is None or max(merits) < 0.03:
        return
    # A self-coupled hub is a community too, but is told among the hubs.
    hubs = {p.blocks for p in _of_kind(writer, "hub", "authority") if not writer.part(p)}
    every = _of_kind(writer, "community")
    found = [pattern for pattern in every if pattern.blocks not in hubs] or every
    blocks, n = [pattern.blocks[0] for pattern in found], len(writer.facts.layer.labels)
    shown = blocks if len(blocks) <= FEW else blocks[:4]
    leaders = [f"{writer.leader(b)} ({counted(writer.sizes[b], 'node')})" for b in shown]
    share = writer.sizes[blocks].sum() / n
    start = "It falls into" if share >= 0.9 and len(found) > 1 else "It has"
    if len(found) < len(every):
        start = "Beside its hubs, it has"
    opposed = [p for p in writer.facts.patterns if is_opposition(p) and {*p.blocks} <= {*blocks}]
    all_opposed = 2 * len(opposed) == len(blocks) * (len(blocks) - 1) > 0
    links, weights = writer.facts.sums.links, writer.facts.weights
    held = f"{percent(sum(pattern.strength for pattern in found))} of the links"
    if weights is not None and not (inner := np.isin(links.row, blocks) & links.inside).all():
        inside, elsewhere = number(weights.typical(inner)), number(weights.typical(~inner))
        held += f", at a typical weight of {inside} against {elsewhere} elsewhere" * (
            inside != elsewhere
        )
    text = (
        f"{start} {counted(len(found), 'community')}{' in opposition' * all_opposed} on layer "
        f"{writer.facts.position}, {'the main ones ' * (shown != blocks)}around {joined(leaders)}. "
        f"Inside {'them' if len(found) > 1 else 'it'} are "
        f"{f'{percent(share)} of the nodes and ' * int(share < 0.995)}{held}."
    )
    yield 2 * merits[writer.facts.position], text + _shaky_note(found)


def _affinities(writers: Sequence[SentenceWriter]) -> Iterator[tuple[float, str]]:
    found = [_of_kind(t, "bipartite") if t.facts.sums.modes is not None else [] for t in writers]
    writer = _story_layer(writers, [sum(p.strength for p in own) for own in found], "bipartite")
    if writer is None:
        return
    own = found[writer.facts.position]
    pairs = [" and ".join(writer.leader(b) for (b,) in p.roles.values()) for p in own[:3]]
    text = (
        f"On layer {writer.facts.position}, {counted(len(own), 'pair')} of blocks "
        f"{'go' if len(own) > 1 else 'goes'} together, "
        f"with {percent(sum(p.strength for p in own))} of the links"
        f"{', above all' if len(own) > 3 else ':'} those of {'; of '.join(pairs)}."
    )
    yield 1.0, text + _shaky_note(own)


def _hubs(
    report: Report, writers: Sequence[SentenceWriter], network: ScoredGraph, order: np.ndarray
) -> Iterator[tuple[float, str]]:
    # A top layer of hubs and outliers is the whole story; otherwise the finest has the purest hubs.
    top = writers[-1]
    in_story = {
        p.blocks[0] for p in _of_kind(top, "hub", "authority", "outlier") if not top.part(p)
    }
    is_core = len(in_story) == top.facts.layer.n_blocks
    with_hubs = (writer for writer in writers if _of_kind(writer, "hub", "authority"))
    writer = top if is_core else next(with_hubs, None)
    if writer is None:
        return
    found, labels = _of_kind(writer, "hub", "authority"), writer.facts.layer.labels
    by_kind = {kind: writer.members(kind) & network.counts for kind in {p.kind for p in found}}
    is_centre = np.logical_or.reduce(list(by_kind.values()))
    members, links = order[is_centre[order]], network.adjacency
    touched = np.repeat(is_centre, np.diff(links.indptr)) | is_centre[links.indices]
    share, many = touched.mean(), len(members) > 1
    names = named_nodes(report, members[:3])
    kinds = {"hub": ("a hub", "hubs"), "authority": ("an authority", "authorities")}
    conjunction = " and " if all((own == is_centre).all() for own in by_kind.values()) else " or "
    what = conjunction.join(words[many] for kind, words in kinds.items() if kind in by_kind)
    who = f"{len(members):,} nodes, led by {names}," if len(members) > 3 else names
    text = (
        f"On layer {writer.facts.position}, {who} {'are' if many else 'is'} {what}, at an end of "
        f"{percent(share)} of the links"
    )
    if n_outliers := sum(map(writer.n_nodes, _of_kind(writer, "outlier"))):
        hang = "hangs" if n_outliers == 1 else "hang"
        text += f"; {counted(n_outliers, 'outlier')} {hang} on {'them' if many else 'it'}"
    if share >= NOTABLE:
        yield share - len(members) / len(labels), f"{text}."


def _notable_patterns(writers: Sequence[SentenceWriter]) -> Iterator[tuple[float, str]]:
    """Yield the strongest firm pattern of each other kind, if it is a large part of the network."""
    best: dict[str, Pattern] = {}
    for writer in writers:
        told = ONE_BLOCK_KINDS + ("bipartite",) * (writer.facts.sums.modes is not None)
        for pattern in writer.facts.patterns:
            notable = pattern.strength >= NOTABLE or is_opposition(pattern)
            if notable and pattern.kind not in told and not is_shaky(pattern.support):
                rival = best.get(pattern.kind, pattern)
                best[pattern.kind] = max(rival, pattern, key=lambda p: p.strength)
    for pattern in sorted(best.values(), key=lambda p: -p.strength)[:2]:
        sentence = writers[pattern.layer].sentence(pattern)
        yield pattern.strength / 2, f"On layer {pattern.layer}, {sentence[0].lower()}{sentence[1:]}"
