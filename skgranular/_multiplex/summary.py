"""Put a fitted pipeline's layers and patterns into words."""

import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from skgranular._multiplex.report import (
    Findings,
    best_connected,
    counted,
    n_links,
    parents_of,
    short_name,
)
from skgranular._multiplex.results import Layer, Pattern, cells_of

WIDTH = 100
ROWS = 36  # Blocks, and again patterns, that all layers together list by default.


def summarize(findings: Findings, top: int | None) -> str:
    """Return the summary, with at most `top` blocks and `top` patterns of each layer."""
    blocking, layers, patterns = findings
    if blocking.criterion == "map":
        model = "the paper's mixture"
    else:
        model = f"a {'degree-corrected' if blocking.degree_corrected_ else 'plain'} block model"
    lines = [
        f"{counted(len(blocking.labels_), 'node')} and {counted(n_links(layers[0]), 'link')}, "
        f"{'directed' if blocking.directed_ else 'undirected'}, in "
        f"{counted(blocking.n_blocks_, 'block')} and {counted(len(layers), 'layer')}.",
        f"A block's nodes link alike. Fitted as {model}, at a cost of {blocking.cost_:,.1f} nats.",
    ]
    top = max(3, min(16, ROWS // len(layers))) if top is None else top
    for position, layer in enumerate(layers):
        names = [list(map(short_name, best)) for best in best_connected(blocking, layer, 4)]
        lines += ["", f"Layer {position}: {counted(layer.n_blocks, 'block')}"]
        lines += _block_lines(layers, position, names, top)
        own = [pattern for pattern in patterns if pattern.layer == position]
        lines += _pattern_lines(own, layer, names, top)
    return "\n".join(lines)


def _block_lines(
    layers: Sequence[Layer], position: int, names: list[list[str]], top: int
) -> list[str]:
    layer, sizes = layers[position], layers[position].sizes
    nested = position + 1 < len(layers)
    parents = parents_of(layer, layers[position + nested])
    within = f"  in layer {position + 1}" * nested
    lines = [f"  block    nodes{within}  best-connected members"]
    for block, size in enumerate(sizes[:top].tolist()):
        start = f"  {block:>5}  {size:>7,}" + f"  {parents[block]:>10}" * nested
        for shown in range(len(names[block]), 0, -1):
            line = f"{start}  {', '.join(names[block][:shown] + ['...'] * (size > shown))}"
            if len(line) <= WIDTH:
                break
        lines.append(line)
    if len(sizes) > top:
        rest = counted(len(sizes) - top, "smaller block")
        lines.append(f"  Not shown: {rest}, with {counted(sizes[top:].sum(), 'node')}.")
    return lines


def _pattern_lines(
    patterns: list[Pattern], layer: Layer, names: list[list[str]], top: int
) -> list[str]:
    if not patterns:
        return ["  No pattern: no coupling that would form one stands out."]
    # The strongest of each kind gets a place, so that many communities do not hide one hub.
    leaders = {pattern.kind: rank for rank, pattern in reversed(list(enumerate(patterns)))}
    by_claim = sorted(range(len(patterns)), key=lambda rank: leaders[patterns[rank].kind] != rank)
    lines = ["  Patterns, strongest first:"]
    coupling = cells_of(layer, "links").per_pair(layer.sizes).diagonal()
    for rank in sorted(by_claim[:top]):
        sentence = _sentence(patterns[rank], coupling, layer.directed, names)
        lines += textwrap.wrap(sentence, WIDTH, initial_indent="  - ", subsequent_indent="    ")
    if rest := Counter(patterns[rank].kind for rank in by_claim[top:]):
        kinds = [counted(count, kind.replace("_", " ")) for kind, count in rest.most_common()]
        lines += textwrap.wrap(f"  Not shown: {_joined(kinds)}.", WIDTH, subsequent_indent="    ")
    return lines


def _sentence(
    pattern: Pattern, coupling: np.ndarray, directed: bool, names: list[list[str]]
) -> str:
    roles = {role: _blocks(blocks) for role, blocks in pattern.roles.items()}
    first = pattern.roles["core"][0] if pattern.kind == "bow_tie" else pattern.blocks[0]
    subject = f"Block {first} ({names[first][0]}{', ...' * (len(names[first]) > 1)})"
    match pattern.kind:
        case "community":
            share = _percent(coupling[first])
            return f"{subject} is a community: {share} of its pairs are linked."
        case "hub":
            return (
                f"{subject} is a hub: it links {'to' if directed else 'with'} {roles['targets']}."
            )
        case "authority":
            return f"{subject} is an authority: it is linked to by {roles['sources']}."
        case "outlier":
            centres = {*pattern.roles.get("hubs", ()), *pattern.roles.get("authorities", ())}
            ties = _blocks(sorted(centres))
            return f"{subject} is an outlier: it is tied to {ties}, with few links inside."
        case "bow_tie" if directed:
            return f"{subject} is the core of a bow tie from {roles['in']} to {roles['out']}."
        case "bow_tie":
            return (
                f"{subject} is the core of a bow tie: it joins {roles['left']} to {roles['right']}."
            )
        case "bipartite" if "source" in roles:
            return f"A one-way bipartite runs from {roles['source']} to {roles['target']}."
        case "bipartite" | "multipartite":
            blocks = _blocks(pattern.blocks).capitalize()
            return f"{blocks} form a {pattern.kind}: they link with each other, not within."
    parts = _joined([f"{blocks} as {role}" for role, blocks in roles.items()])
    return f"The pattern {pattern.kind!r} has {parts}."


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"


def _blocks(blocks: Sequence[int]) -> str:
    listed = [str(block) for block in blocks]
    if len(listed) > 6:
        listed[4:] = [f"{len(listed) - 4} more"]
    return f"block{'s' * (len(listed) > 1)} {_joined(listed)}"


def _joined(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
