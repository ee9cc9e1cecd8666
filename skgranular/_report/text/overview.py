"""Say in a few sentences what a network is made of."""

from collections.abc import Iterator, Sequence

import numpy as np

from skgranular._patterns.correlations import are_chance_correlations
from skgranular._patterns.definitions import ONE_BLOCK_KINDS, is_opposition
from skgranular._patterns.pattern import Pattern
from skgranular._report.facts import n_links
from skgranular._report.report import Report
from skgranular._report.text.relations import on_relations
from skgranular._report.text.remarks import caveats, looks_like_distances, on_firmness, on_modes
from skgranular._report.text.sentences import SentenceWriter
from skgranular._report.text.words import counted, named_nodes, number, percent, short_name
from skgranular._support.firmness import is_shaky

LEAST_MODULARITY = 0.03
NOTABLE = 0.1  # The share of the links from which a single pattern is worth a sentence.


def headline(report: Report) -> str:
    """Return the size of the network, and the number of blocks on its main layer."""
    main = report.layers[report.main]
    return (
        f"{counted(len(main.labels), 'node')} and {counted(n_links(main), 'link')}, "
        f"{'directed' if main.directed else 'undirected'}, in {counted(main.n_blocks, 'block')}."
    )


def preface(report: Report) -> Iterator[str]:
    """Yield what a reader must know before the blocks are told."""
    if _is_chance(report):
        yield (
            "The weights look like the correlations that unrelated series have by chance, apart "
            "from any factor that they all share: no other eigenvalue stands out. The blocks only "
            "sort that noise, so they are no finding, and nothing is named."
        )
    else:
        yield from on_firmness(report)
        yield from on_modes(report)
    if report.label is not None and report.chosen_label is None:
        yield f"Nodes are shown by their attribute '{short_name(report.label)}'."
    yield "A block is a group of nodes that link alike, led by the members with the most links."


def _is_chance(report: Report) -> bool:
    return report.is_noise and are_chance_correlations(report.blocking)


def findings(report: Report, writers: Sequence[SentenceWriter]) -> list[str]:
    """Return the sentences on the whole network, of which the first say the most."""
    if _is_chance(report):
        return []
    main = writers[report.main]
    claims = [*_communities(main), *_affinities(main), *_notable_patterns(main)]
    if not main.is_complete:
        claims += _hubs(report, writers)
    if looks_like_distances(report):
        claims = []
    elif report.patterns and not claims:
        claims = [(0, "No pattern accounts for much of the network.")]
    return [
        *(text for _, text in sorted(claims, key=lambda claim: -claim[0])),
        *on_relations(report),
        *caveats(report),
    ]


def _modularity(writer: SentenceWriter) -> float:
    """Return the share of the links inside a layer's communities, beyond what degrees explain."""
    mass, blocks = writer.facts.sums.mass, [p.blocks[0] for p in writer.of_kind("community")]
    total = max(mass.data.sum(), 1)
    return float(
        (mass.diagonal() - mass.sum(axis=1) * mass.sum(axis=0) / total)[blocks].sum() / total
    )


def _communities(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    if (modularity := _modularity(writer)) < LEAST_MODULARITY:
        return
    found, n_blocks = writer.of_kind("community"), writer.facts.layer.n_blocks
    blocks = [pattern.blocks[0] for pattern in found]
    share = writer.sizes[blocks].sum() / len(writer.facts.layer.labels)
    start = "The network falls into" if len(found) == n_blocks else "Among the blocks are"
    if len(found) == 1:
        start = "Among the blocks is"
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
        f"{start} {counted(len(found), 'community')}{' in opposition' * all_opposed}. A community "
        "is a block whose members are closely tied to each other. "
        f"Inside {'them' if len(found) > 1 else 'it'} are {inside_them}."
    )
    yield 2 * modularity, text


def _affinities(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    own = writer.of_kind("bipartite")
    if writer.facts.sums.modes is None or not own:
        return
    pairs = [" with that of ".join(writer.leader(b) for (b,) in p.roles.values()) for p in own[:2]]
    text = (
        f"{counted(len(own), 'pair')} of blocks {'go' if len(own) > 1 else 'goes'} together, "
        f"with {percent(sum(p.strength for p in own))} of the links"
        f"{', above all' if len(own) > 2 else ':'} the block of {', and that of '.join(pairs)}."
    )
    yield 1.0, text


def _hubs(report: Report, writers: Sequence[SentenceWriter]) -> Iterator[tuple[float, str]]:
    network, order = report.network, report.best_connected
    # A main layer of hubs and outliers is the whole story; otherwise layer 0 has the purest.
    top = writers[report.main]
    in_story = {
        pattern.blocks[0]
        for pattern in top.facts.patterns
        if pattern.kind in ("hub", "authority", "outlier")
        and not (top.part(pattern) or is_shaky(pattern.support))
    }
    is_core = len(in_story) == top.facts.layer.n_blocks
    with_hubs = (writer for writer in writers if writer.of_kind("hub", "authority"))
    writer = top if is_core else next(with_hubs, None)
    if writer is None:
        return
    found, labels = writer.of_kind("hub", "authority"), writer.facts.layer.labels
    by_kind = {
        kind: writer.members(writer.of_kind(kind)) & network.counts
        for kind in {p.kind for p in found}
    }
    is_centre = np.logical_or.reduce(list(by_kind.values()))
    members, links = order[is_centre[order]], network.adjacency
    touched = np.repeat(is_centre, np.diff(links.indptr)) | is_centre[links.indices]
    share, many = touched.mean(), len(members) > 1
    names = named_nodes(report.names[members[:3]].tolist(), "node" if len(members) > 3 else "Node")
    kinds = {"hub": ("a hub", "hubs"), "authority": ("an authority", "authorities")}
    conjunction = " and " if all((own == is_centre).all() for own in by_kind.values()) else " or "
    what = conjunction.join(words[many] for kind, words in kinds.items() if kind in by_kind)
    who = f"{len(members):,} nodes, led by {names}," if len(members) > 3 else names
    text = (
        f"{who} {'are' if many else 'is'} "
        f"{what}, with many links beyond {'their own blocks' if many else 'its own block'}: "
        f"{percent(share)} of all links have {'one of them' if many else 'it'} at an end"
    )
    # Where one mode has the hubs, much of the other hangs on them as a matter of course.
    if report.sides is None and (n_outliers := sum(map(writer.n_nodes, writer.of_kind("outlier")))):
        are = "node is an outlier" if n_outliers == 1 else f"{n_outliers:,} nodes are outliers"
        text += f". Another {are}, with few links but those to such nodes"
    if share >= NOTABLE:
        yield share - len(members) / len(labels), f"{text}."


def _notable_patterns(writer: SentenceWriter) -> Iterator[tuple[float, str]]:
    """Yield the strongest firm pattern of each other kind, if it is a large part of the network."""
    best: dict[str, Pattern] = {}
    told = ONE_BLOCK_KINDS + ("bipartite",) * (writer.facts.sums.modes is not None)
    for pattern in writer.telling:  # These come strongest first.
        notable = pattern.strength >= NOTABLE or is_opposition(pattern)
        if notable and pattern.kind not in told and not is_shaky(pattern.support):
            best.setdefault(pattern.kind, pattern)
    for pattern in list(best.values())[:2]:
        yield pattern.strength / 2, writer.sentence(pattern)
