"""The reduced graph of blocks, on a ring."""

from __future__ import annotations

from typing import Any

import numpy as np

from skgranular._base.validation import check_parameter
from skgranular._multiplex.patterns import KINDS
from skgranular._multiplex.report import Findings, best_connected, parents_of, short_name
from skgranular._multiplex.results import Layer, kept_links
from skgranular.plot._common import (
    FONT_SIZE,
    INK,
    axes_or_new,
    block_colors,
    nested_order,
    read_estimator,
)

_MARKERS = dict(zip(KINDS, "o*^xDsp", strict=True))
_CUSTOM_MARKERS = "Pvh<>"
_MOST_ARROWS = 400
_MANY = 40  # From this many blocks on, each kind of mark has a ring, and labels are numbers.


class BlockGraphDisplay:
    """One layer's reduced graph: a circle for each block, and a line for each kept coupling.

    A circle's area follows its members, and a line's width its coupling. The marks beside a
    circle are its patterns. Blocks that share a coarser block stand together.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    colors_ : list of str of shape (K,)

    Examples
    --------
    >>> from skgranular import MultiplexPipeline, datasets
    >>> from skgranular.plot import BlockGraphDisplay
    >>> model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
    >>> BlockGraphDisplay.from_estimator(model).ax_.get_title()
    'Couplings and patterns of layer 0'
    """

    ax_: Any
    figure_: Any
    colors_: list[str]

    @classmethod
    def from_estimator(cls, estimator: Any, *, layer: int = 0, ax: Any = None) -> BlockGraphDisplay:
        """Draw a layer's blocks, with up to 400 of the strongest couplings between them.

        Parameters
        ----------
        estimator : fitted MultiplexPipeline or GranularBlocking
        layer : int, default=0
            A position in the hierarchy; -1 is the top.
        ax : matplotlib Axes, default=None
            By default, those of a new figure.

        Returns
        -------
        BlockGraphDisplay
        """
        findings, display = read_estimator(estimator), cls()
        n_layers = len(findings.layers)
        check_parameter("layer", layer, integer_from=-n_layers)
        if layer >= n_layers:
            raise ValueError(f"layer must be below the {n_layers} layer(s) found, got {layer}.")
        position = layer % n_layers
        shown = findings.layers[position]
        display.ax_ = ax = axes_or_new(ax, (7.5, 7.4) if shown.n_blocks < _MANY else (10, 10))
        display.figure_, display.colors_ = ax.figure, block_colors(findings.layers, position)

        directions, radii = _place_on_ring(findings, position)
        circles = _draw_circles(ax, directions, radii, display.colors_)
        left_out = _draw_couplings(ax, shown, directions, circles)
        _mark_and_name(ax, findings, position, directions, radii)
        reach = 1.15 + radii.max()
        ax.set(xlim=(-reach - 0.3, reach + 0.3), ylim=(-reach - 0.12, reach + 0.12), aspect="equal")
        ax.set_axis_off()
        note = f"\n({left_out:,} weaker couplings not drawn)" * bool(left_out)
        ax.set_title(f"Couplings and patterns of layer {position}{note}")
        return display


def _place_on_ring(findings: Findings, position: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the (K, 2) centres on the unit circle, and radii at which no circles touch."""
    layers = findings.layers
    ancestors = parents_of(layers[0], layers[position])[nested_order(layers)]
    order = np.array(list(dict.fromkeys(ancestors.tolist())))
    roots = np.sqrt(layers[position].sizes)
    radii = roots * min(0.3 / roots.max(), 0.7 * np.pi / roots.sum())
    arcs = (2 * radii + 2 * (np.pi - radii.sum()) / len(radii))[order]
    angles = np.empty(len(radii))
    angles[order] = np.pi - (np.cumsum(arcs) - arcs / 2 - arcs[0] / 2)
    return np.column_stack([np.cos(angles), np.sin(angles)]), radii


def _draw_circles(ax: Any, centres: np.ndarray, radii: np.ndarray, colors: list[str]) -> list[Any]:
    from matplotlib.patches import Circle

    return [
        ax.add_patch(Circle(centre, radius, facecolor=color, edgecolor=INK, lw=0.4, zorder=3))
        for centre, radius, color in zip(centres, radii, colors, strict=True)
    ]


def _draw_couplings(ax: Any, layer: Layer, centres: np.ndarray, circles: list[Any]) -> int:
    """Draw the strongest couplings between blocks, and return how many are left out."""
    from matplotlib.patches import FancyArrowPatch

    cells = kept_links(layer).per_pair(layer.sizes)
    cells = cells.where(~cells.inside if layer.directed else cells.rows < cells.columns)
    kept, couplings = np.column_stack([cells.rows, cells.columns]), cells.values
    crowded = len(kept) > 60
    for rank in np.argsort(-couplings, kind="stable")[:_MOST_ARROWS][::-1]:
        (r, s), strength = kept[rank], (couplings[rank] / couplings.max()) ** 0.5
        # Bend toward the middle, so that a line between near blocks clears those between them.
        turn = centres[r, 0] * centres[s, 1] - centres[r, 1] * centres[s, 0]
        nearness = 1 - np.linalg.norm(centres[r] - centres[s]) / 2
        bend = -np.sign(turn) * nearness**2 * (1.2 if layer.n_blocks > 15 else 0.5)
        arrow = FancyArrowPatch(
            centres[r],
            centres[s],
            patchB=circles[s] if layer.directed else None,
            arrowstyle="-|>" if layer.directed else "-",
            connectionstyle=f"arc3,rad={bend + 0.09 * (layer.directed and bool(cells.at(s, r)))}",
            mutation_scale=7 if crowded else 13,
            linewidth=0.2 + strength * (1.6 if crowded else 2.6),
            color=str(0.78 - 0.5 * strength),
            shrinkA=0,
            shrinkB=1 * layer.directed,
            zorder=2,
        )
        arrow.set_in_layout(False)
        ax.add_artist(arrow)
    return max(0, len(kept) - _MOST_ARROWS)


def _mark_and_name(
    ax: Any, findings: Findings, position: int, directions: np.ndarray, radii: np.ndarray
) -> None:
    from skgranular.plot._labels import Labels

    layer = findings.layers[position]
    marked: dict[str, set[int]] = {kind: set() for kind in KINDS}
    for pattern in findings.patterns:
        if pattern.layer == position:
            blocks = pattern.roles["core"] if pattern.kind == "bow_tie" else pattern.blocks
            marked.setdefault(pattern.kind, set()).update(blocks)
    step, size = (0.065, 30) if layer.n_blocks < _MANY else (0.036, 13)
    many, handles = layer.n_blocks >= _MANY, {}
    reach = 1 + (np.maximum(radii, np.quantile(radii, 0.95)) if many else radii)
    for rank, (kind, members) in enumerate(marked.items()):
        if blocks := tuple(members):
            reach[slice(None) if many else list(blocks)] += step
            marker = _MARKERS.get(kind, _CUSTOM_MARKERS[rank % len(_CUSTOM_MARKERS)])
            name = "bow tie's core" if kind == "bow_tie" else short_name(kind)
            points = (directions * reach[:, None])[list(blocks)].T
            area = size * {"o": 0.6, "*": 1.8, "D": 0.6}.get(marker, 0.9)
            handles[name] = ax.scatter(*points, area, INK, marker=marker, lw=0.9 * (marker == "x"))
    if handles:
        legend = ax.legend(
            handles.values(),
            handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=5 if len(handles) == 5 else 4,
            markerscale=(30 / size) ** 0.5,
            frameon=False,
            fontsize=FONT_SIZE + 1,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)

    labels, names = Labels(ax), best_connected(findings.blocking, layer, 1)
    for block, size in enumerate(layer.sizes.tolist()):
        x, y = directions[block]
        text = f"block {block} ({size:,})\n{short_name(names[block][0], 18)}{', ...' * (size > 1)}"
        labels.add(
            x * (reach[block] + 0.8 * step),
            y * (reach[block] + 0.8 * step),
            text if layer.n_blocks < _MANY else str(block),
            ha="center" if abs(x) < 0.25 else "left" if x > 0 else "right",
            va="center" if abs(y) < 0.25 else "bottom" if y > 0 else "top",
        )
