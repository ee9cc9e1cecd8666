"""Say in a few sentences what a network is made of."""

from collections.abc import Iterator, Sequence

import numpy as np

from skgranular._hierarchy.layer import block_support
from skgranular._patterns.block_sums import ScoredGraph
from skgranular._patterns.correlations import are_chance_correlations
from skgranular._patterns.definitions import ONE_BLOCK_KINDS, is_opposition
from skgranular._patterns.pattern import Pattern
from skgranular._report.facts import n_links
from skgranular._report.report import Report
from skgranular._report.text.relations import on_relations
from skgranular._report.text.remarks import caveats, looks_like_distances, on_firmness, on_modes
from skgranular._report.text.sentences import SentenceWriter, named_nodes
from skgranular._report.text.words import counted, joined, number, percent
from skgranular._support.firmness import is_shaky

FEW = 8  # blocks, which a sentence can name
LEAST_MODULARITY = 0.03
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
    if report.is_noise and are_chance_correlations(report.blocking):
        return [
            "The weights look like the correlations that unrelated series have by chance, apart "
            "from any factor that they all share: no other eigenvalue stands out. The blocks only "
            "sort that noise, so they are no finding, and nothing is named."
        ]
    network = report.network
    order = report.best_connected
    main = writers[report.main]
    if main.is_complete:
        claims = [*_communities(main), *_affinities(main)]
    else:
        claims = [*_communities(main), *_affinities(main), *_hubs(report, writers, network, order)]
    claims += _notable_patterns(main)
    opening = [*on_firmness(report), *on_modes(report, network, order), *_on_main_layer(report)]
    if looks_like_distances(report):
        claims = []
    elif report.patterns and not claims and not opening:
        claims = [(0, "No pattern accounts for much of the network.")]
    return [
        *opening,
        *(text for _, text in sorted(claims, key=lambda claim: -claim[0])),
        *on_relations(report),
        *caveats(report, network, order),
    ]


def _on_main_layer(report: Report) -> Iterator[str]:
    layer = report.layers[report.main]
    if len(report.layers) > 1 and not is_shaky(layer.support):
        yield f"Its main layer is layer {report.main}, with {counted(layer.n_blocks, 'block')}."
    support = block_support(layer)
    told = [
        (own[0].excess * np.sqrt(size), f"block {block} has {own[0].text}")
        for block, (own, size) in enumerate(
            zip(report.distinctions[report.main], layer.sizes, strict=True)
        )
        if own and (support is None or not is_shaky(support[block]))
    ]
    if told:
        clearest = [text for _, text in sorted(told, reverse=True)[:2]]
        yield f"On layer {report.main}, {'; '.join(clearest)}."


def _of_kind(writer: SentenceWriter, *kinds: str) -> list[Pattern]:
    """Return a layer's patterns of some kinds, without the shaky ones."""
    return [
        pattern
        for pattern in writer.facts.patterns
        if pattern.kind in kinds and not is_shaky(pattern.support)
    ]


def _modularity(writer: SentenceWriter) -> float:
    """Return the share of the links inside a layer's communities, beyond what degrees explain."""
    mass, blocks = writer.facts.sums.mass, [p.blocks[0] for p in _of_kind(writer, "community")]
    total = max(mass.data.sum(), 1)
    return float(
        (mass.diagonal() - mass.sum(axis=1) * mass.sum(axis=0) / total)[blocks].sum() / total
    )


def _communities(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    if (modularity := _modularity(writer)) < LEAST_MODULARITY:
        return
    # A self-coupled hub is a community too, but is told among the hubs.
    hubs = {p.blocks for p in _of_kind(writer, "hub", "authority") if not writer.part(p)}
    every = _of_kind(writer, "community")
    found = [
        pattern for pattern in every if writer.is_complete or pattern.blocks not in hubs
    ] or every
    blocks, n = [pattern.blocks[0] for pattern in found], len(writer.facts.layer.labels)
    shown = blocks if len(blocks) <= FEW else blocks[:4]
    leaders = [f"{writer.leader(b)} ({counted(writer.sizes[b], 'node')})" for b in shown]
    share = writer.sizes[blocks].sum() / n
    start = "It falls into" if share >= 0.9 and len(found) > 1 else "It has"
    if len(found) < len(every) and not writer.is_complete:
        start = "Beside its hubs, it has"
    opposed = [p for p in writer.facts.patterns if is_opposition(p) and {*p.blocks} <= {*blocks}]
    all_opposed = 2 * len(opposed) == len(blocks) * (len(blocks) - 1) > 0
    links, weights = writer.facts.sums.links, writer.facts.weights
    held = f"{percent(sum(pattern.strength for pattern in found))} of the links"
    inside_them = f"{percent(share)} of the nodes and {held}" if share < 0.995 else held
    if writer.is_complete:
        inside_them = f"{percent(share)} of the nodes" if share < 0.995 else "links"
    if weights is not None and not (inner := np.isin(links.row, blocks) & links.inside).all():
        inside, elsewhere = number(weights.typical(inner)), number(weights.typical(~inner))
        if inside != elsewhere:
            if inside_them != "links":
                inside_them += ","
            inside_them += f" at a typical weight of {inside} against {elsewhere} elsewhere"
    text = (
        f"{start} {counted(len(found), 'community')}{' in opposition' * all_opposed} on layer "
        f"{writer.facts.position}, {'the main ones ' * (shown != blocks)}around {joined(leaders)}. "
        f"Inside {'them' if len(found) > 1 else 'it'} are {inside_them}."
    )
    yield 2 * modularity, text


def _affinities(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    own = _of_kind(writer, "bipartite")
    if writer.facts.sums.modes is None or not own:
        return
    pairs = [" and ".join(writer.leader(b) for (b,) in p.roles.values()) for p in own[:3]]
    text = (
        f"On layer {writer.facts.position}, {counted(len(own), 'pair')} of blocks "
        f"{'go' if len(own) > 1 else 'goes'} together, "
        f"with {percent(sum(p.strength for p in own))} of the links"
        f"{', above all' if len(own) > 3 else ':'} those of {'; of '.join(pairs)}."
    )
    yield 1.0, text


def _hubs(
    report: Report, writers: Sequence[SentenceWriter], network: ScoredGraph, order: np.ndarray
) -> Iterator[tuple[float, str]]:
    # A main layer of hubs and outliers is the whole story; otherwise layer 0 has the purest.
    top = writers[report.main]
    in_story = {
        p.blocks[0] for p in _of_kind(top, "hub", "authority", "outlier") if not top.part(p)
    }
    is_core = len(in_story) == top.facts.layer.n_blocks
    with_hubs = (writer for writer in writers if _of_kind(writer, "hub", "authority"))
    writer = top if is_core else next(with_hubs, None)
    if writer is None:
        return
    found, labels = _of_kind(writer, "hub", "authority"), writer.facts.layer.labels
    by_kind = {
        kind: writer.members(_of_kind(writer, kind)) & network.counts
        for kind in {p.kind for p in found}
    }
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


def _notable_patterns(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    """Yield the strongest firm pattern of each other kind, if it is a large part of the network."""
    best: dict[str, Pattern] = {}
    told = ONE_BLOCK_KINDS + ("bipartite",) * (writer.facts.sums.modes is not None)
    for pattern in writer.facts.patterns:  # These come strongest first.
        notable = pattern.strength >= NOTABLE or is_opposition(pattern)
        if notable and pattern.kind not in told and not is_shaky(pattern.support):
            best.setdefault(pattern.kind, pattern)
    for pattern in list(best.values())[:2]:
        sentence = writer.sentence(pattern)
        yield pattern.strength / 2, f"On layer {pattern.layer}, {sentence[0].lower()}{sentence[1:]}"
