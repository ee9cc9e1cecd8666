"""The adjacency matrix, sorted by block."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from skgranular._graph.matrix import with_data
from skgranular._graph.ranks import mid_ranks
from skgranular._report.report import Report
from skgranular._report.text.words import number, percent
from skgranular.plot._common import HOSTILE, axes_or_new, read_estimator

_COARSER = "#D55E00"  # the outline of a layer above the first; unlike any block or link
_MOST_BINS = 300
_MOST_GRID_BLOCKS = 15
_MOST_OUTLINES = 150  # More would hide the diagonal that they frame.
_MOST_IN_MARGIN = 30


class MatrixDisplay:
    """The adjacency matrix with its nodes sorted by block, and every layer's boundaries.

    Past 300 nodes, a pixel shows the share of its pairs that are linked. If weights were used,
    links count by the rank of their weight, and negative ones are red.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    order_ : ndarray of shape (n,)
        The nodes' row numbers, from the top left.
    colors_ : list of str of shape (K,)
        The colours of the first layer's blocks.

    Examples
    --------
    >>> from skgranular import MultiplexPipeline, datasets
    >>> from skgranular.plot import MatrixDisplay
    >>> model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
    >>> MatrixDisplay.from_estimator(model).order_.shape
    (77,)
    """

    ax_: Any
    figure_: Any
    order_: np.ndarray
    colors_: list[str]

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: Any = None, relation: Hashable | None = None
    ) -> MatrixDisplay:
        """Draw the graph that an estimator was fitted on.

        Parameters
        ----------
        estimator : fitted MultiplexPipeline or GranularBlocking
        ax : matplotlib Axes, default=None
            By default, those of a new figure.
        relation : hashable, default=None
            The one relation to draw. By default, all are merged.

        Returns
        -------
        MatrixDisplay
        """
        report, display = read_estimator(estimator), cls()
        display.ax_ = ax = axes_or_new(ax, (8, 6.8))
        display.figure_, display.colors_ = ax.figure, report.colors(0)
        network, ranks = report.network_of(relation), np.argsort(report.block_order)
        order = report.best_connected
        display.order_ = order[np.argsort(ranks[report.layers[0].labels[order]], kind="stable")]
        if network.weights is not None and len(network.weights) and len(order) <= _MOST_BINS:
            _draw_weights(ax, network.adjacency, network.weights, display.order_)
        else:
            _draw_links(ax, report, relation, display.order_)
        _draw_blocks(ax, report, display.colors_)
        ax.set(xticks=[], yticks=[], xlabel="from row to column" * report.blocking.directed_)
        is_outlined = any(layer.n_blocks <= _MOST_OUTLINES for layer in report.layers[1:])
        coarser = "\n(orange: the layers above)" * is_outlined
        ax.set_title(f"Links{f' in {relation}' * (relation is not None)}, sorted by block{coarser}")
        ax.spines[:].set_visible(False)
        return display


def _draw_weights(ax: Any, adjacency: Any, weights: np.ndarray, order: np.ndarray) -> None:
    """Shade each link by the rank of its weight's size, which no unit or heavy tail can spoil."""
    from matplotlib.colors import LinearSegmentedColormap

    sizes, n = np.sort(np.abs(weights)), len(order)

    def shade(values: np.ndarray) -> np.ndarray:
        return np.sign(values) * (0.1 + 0.9 * (mid_ranks(np.abs(values), sizes) - 0.5) / len(sizes))

    image = with_data(adjacency, shade(weights)).toarray()[np.ix_(order, order)]
    colors = [HOSTILE, "white", "black"] if weights.min() < 0 else ["white", "black"]
    style = {
        "cmap": LinearSegmentedColormap.from_list("weights", colors),
        "vmin": 2 - len(colors),
        "vmax": 1,
    }
    bar = _colorbar(
        ax, ax.imshow(image, extent=(0, n, n, 0), interpolation="nearest", **style), "weight"
    )
    ticks = np.unique(np.quantile(weights, [0.02, 0.25, 0.5, 0.75, 0.98], method="nearest"))
    bar.set_ticks(shade(ticks), labels=list(map(number, ticks)))


def _draw_links(ax: Any, report: Report, relation: Hashable | None, order: np.ndarray) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    network, n = report.network_of(relation), len(order)
    n_bins = min(n, _MOST_BINS)
    bins = np.empty(n, dtype=np.int64)
    bins[order] = np.arange(n, dtype=np.int64) * n_bins // n
    pairs = np.outer(*[np.bincount(bins)] * 2)

    def shares_of(values: np.ndarray) -> np.ndarray:
        return network.by_block(bins, values).toarray() / pairs

    shares = shares_of(network.adjacency.data if network.scores is None else network.scores)
    place = {"extent": (0, n, n, 0), "interpolation": "nearest"}
    if n_bins == n or not shares.any():
        ax.imshow(shares, cmap="Greys", vmin=0, vmax=1.15, **place)
    else:
        low = np.quantile(shares[shares > 0], 0.02)
        high = np.quantile(shares[shares > 0], 0.999)
        low = min(low, high / 2)
        greys = LinearSegmentedColormap.from_list("links", ["0.88", "0"])
        is_share = network.scores is None
        label = (
            "share of pairs linked"
            if is_share
            else "links per pair, a heavy one counting as several"
        )
        bar = _colorbar(ax, ax.imshow(shares, cmap=greys, norm=LogNorm(low, high), **place), label)
        ticks = np.geomspace(low, high, 4)
        bar.set_ticks(ticks, labels=list(map(percent if is_share else number, ticks)))
    if network.weights is not None and (network.weights < 0).any():
        hostile = np.ma.masked_where(shares_of(np.sign(network.weights)) >= 0, np.ones_like(shares))
        ax.imshow(
            hostile,
            cmap=LinearSegmentedColormap.from_list("red", [HOSTILE] * 2),
            alpha=0.6,
            **place,
        )


def _colorbar(ax: Any, image: Any, label: str) -> Any:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0.25, 0.025, 0.5)), label=label)
    bar.minorticks_off()
    return bar


def _draw_blocks(ax: Any, report: Report, colors: list[str]) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    layers, n = report.layers, len(report.layers[0].labels)
    for position, layer in enumerate(layers):
        if layer.n_blocks > _MOST_OUTLINES:
            continue
        starts, widths = report.spans(position, layers[0].sizes)
        squares = [
            Rectangle((at, at), width, width) for at, width in zip(starts, widths, strict=True)
        ]
        style: dict[str, Any]
        if position:
            style = {"edgecolors": _COARSER, "linewidths": 0.2 + 1.2 * position / (len(layers) - 1)}
        else:
            style = {
                "edgecolors": colors,
                "linewidths": 1.4 if len(colors) <= _MOST_GRID_BLOCKS else 0.7,
            }
        ax.add_collection(PatchCollection(squares, facecolors="none", zorder=3, **style))
        if layer.n_blocks <= _MOST_GRID_BLOCKS:
            for draw in (ax.hlines, ax.vlines):
                draw(starts[starts > 0], 0, n, color="0.6", linewidth=0.4, zorder=2)
    _draw_margins(ax, report)
    ax.add_patch(Rectangle((0, 0), n, n, fill=False, edgecolor="0.6", linewidth=0.6))
    ax.set(xlim=(-0.22 * n, 1.005 * n), ylim=(1.005 * n, -0.075 * n))


def _draw_margins(ax: Any, report: Report) -> None:
    """Mark and name the blocks of the main layer, or of one above that has few enough."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    from skgranular.plot._labels import Labels

    layers = report.layers
    facts = report.facts[max(report.main, report.finest_with(_MOST_IN_MARGIN))]
    starts, widths = report.spans(facts.position, layers[0].sizes)
    strip, labels, blocks = 0.02 * widths.sum(), Labels(ax), list(zip(starts, widths, strict=True))
    strips = [Rectangle((-1.3 * strip, start), strip, width) for start, width in blocks]
    strips += [Rectangle((start, -1.3 * strip), width, strip) for start, width in blocks]
    gaps: dict[str, Any] = {
        "edgecolors": "white",
        "linewidths": 0.6 * (len(blocks) <= _MOST_OUTLINES),
    }
    ax.add_collection(PatchCollection(strips, facecolors=report.colors(facts.position) * 2, **gaps))
    for block in facts.ranking[:_MOST_OUTLINES]:
        middle = starts[block] + widths[block] / 2
        labels.add(-1.7 * strip, middle, f"{facts.names(block, 16)} ({block})", ha="right")
        labels.add(middle, -1.6 * strip, str(block), va="bottom")
    if facts.position:
        labels.add(-1.7 * strip, -1.6 * strip, f"layer {facts.position}:", ha="right", va="bottom")
