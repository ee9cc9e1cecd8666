"""What a reader should know of a network beside its patterns, in sentences."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from skgranular._multiplex.hubs import TOWERING
from skgranular._multiplex.report import Findings, counted, short_name
from skgranular._multiplex.sentences import is_shaky, named_nodes, percent
from skgranular._multiplex.ties import MOSTLY, Ties

CLOSE = 1.0  # nats, within which the links do not decide between one block and two
NEARLY_WHOLE = 0.95  # If one piece has this share of the linked nodes, the others are no news.


def on_modes(findings: Findings, ties: Ties, order: np.ndarray) -> Iterator[str]:
    """Yield that the network is two-mode, or looks it."""
    modes = ties.modes if ties.modes is not None else _two_sides(ties)
    if modes is None or not np.isin([0, 1], modes).all():
        return
    one, other = (
        f"{counted(len(rows), 'node')} such as {short_name(findings.blocking.node_names_[rows[0]])}"
        for rows in (order[modes[order] == mode] for mode in (0, 1))
    )
    if ties.modes is not None:
        yield f"It is a two-mode network: every link joins one of {one} to one of {other}."
        if findings.blocking.n_blocks_ == 2:
            yield "Its blocks are just those modes."
    else:
        yield (
            f"It looks two-mode, though it is not declared so: every link joins one of {one} to "
            f"one of {other}. With two_mode=True or --two-mode, the modes are kept apart."
        )


def _two_sides(ties: Ties) -> np.ndarray | None:
    """Return 0 or 1 for each node if all links run across, in a graph where that is no accident."""
    links, n_linked = ties.adjacency, np.count_nonzero(ties.counts)
    if links.nnz / (1 if ties.directed else 2) < 1.1 * n_linked + 5:
        return None  # A tree always has two sides, and so do most graphs with few cycles.
    pieces = connected_components(links, directed=False)[1]
    _, firsts, sizes = np.unique(pieces, return_index=True, return_counts=True)
    if sizes.max() < 0.9 * n_linked:
        return None
    steps = dijkstra(links, directed=False, indices=firsts, unweighted=True, min_only=True)
    is_odd = steps % 2 == 1
    if not ties.crossing(is_odd).all():
        return None
    return np.where(ties.counts, is_odd, -1)


def caveats(findings: Findings, ties: Ties, order: np.ndarray) -> Iterator[str]:
    """Yield what was not found and why, and how to read what was."""
    blocking = findings.blocking
    if findings.is_noise:
        yield (
            "The links may be random: the blocks that were asked for describe them no better than "
            "none, so no pattern is named."
        )
    elif not findings.patterns:
        yield "No pattern stands out."
    if blocking.n_blocks_ == 1 and 0 < blocking.cost_path_.get(2, np.inf) - blocking.cost_ < CLOSE:
        yield "Two blocks describe it nearly as well as one; n_blocks=2 or --blocks 2 shows them."
    yield from _on_local_centres(findings, ties, order[:3])
    yield from _on_pieces(ties)
    if ties.weights is not None:
        negative = int(np.count_nonzero(ties.weights < 0)) / max(len(ties.weights), 1)
        signs = f"; {percent(negative)} of the links are negative" if negative else ""
        yield f"Couplings are strong or weak by weight{signs}."
    if findings.node_support is not None and (n := len(findings.patterns)):
        n_firm = sum(not is_shaky(pattern.support) for pattern in findings.patterns)
        rest = "; the rest are shaky" * (0 < n_firm < n)
        yield f"{n_firm:,} of {counted(n, 'pattern')} held firm when the fit was repeated{rest}."


def _on_local_centres(findings: Findings, ties: Ties, best: np.ndarray) -> Iterator[str]:
    """Yield why the `best`-connected nodes are no hubs, if a reader would take them for some."""
    links, labels = ties.adjacency, findings.blocking.labels_
    if not links.nnz:
        return
    if ties.directed:
        links = links + links.T
    times = links[best].sum(axis=1) / (links.sum() / ties.counts.sum())
    is_hub = np.zeros(len(best), dtype=bool)
    for pattern in findings.patterns:
        if pattern.kind in ("hub", "authority"):
            is_hub |= np.isin(pattern._labels[best], pattern.blocks)
    if not (chosen := (times >= TOWERING) & ~is_hub).any():
        return
    nodes, own = best[chosen], links[best[chosen]].tocoo()
    inside = np.average(labels[nodes[own.row]] == labels[own.col], weights=own.data)
    names, least = named_nodes(findings, nodes), f"{int(times[chosen].min())} times the mean degree"
    if inside < MOSTLY:
        return
    if len(nodes) == 1:
        yield (
            f"Node {names} has {least}, but is no hub: {percent(inside)} of its links stay in its "
            "own block."
        )
    else:
        yield (
            f"Nodes {names} have at least {least}, but are no hubs: {percent(inside)} of their "
            "links stay in their own blocks."
        )


def _on_pieces(ties: Ties) -> Iterator[str]:
    sizes = np.bincount(connected_components(ties.adjacency, directed=False)[1])
    if sizes.max() < NEARLY_WHOLE * ties.counts.sum():
        yield (
            f"Its links form {np.count_nonzero(sizes > 1):,} separate pieces; the largest has "
            f"{percent(sizes.max() / sizes.sum())} of the nodes."
        )
    if n_isolated := int(np.count_nonzero(~ties.counts)):
        yield f"{counted(n_isolated, 'node')} {'is' if n_isolated == 1 else 'are'} isolated."
