"""The adjacency matrix, sorted by block."""

from __future__ import annotations

from typing import Any

import numpy as np

from skgranular._blocking.estimator import model_of
from skgranular._multiplex.report import Findings
from skgranular.plot._common import (
    axes_or_new,
    block_colors,
    nested_order,
    read_estimator,
    spans,
)

_COARSER = "#D55E00"  # the outline of a layer above the first; unlike any block or link
_MOST_BINS = 300
_MOST_GRID_BLOCKS = 15


class MatrixDisplay:
    """The adjacency matrix with its nodes sorted by block, and every layer's boundaries.

    Past 300 nodes, a pixel shows the share of its pairs that are linked.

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
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> MatrixDisplay:
        """Draw the graph that an estimator was fitted on.

        Parameters
        ----------
        estimator : fitted MultiplexPipeline or GranularBlocking
        ax : matplotlib Axes, default=None
            By default, those of a new figure.

        Returns
        -------
        MatrixDisplay
        """
        findings, display = read_estimator(estimator), cls()
        display.ax_ = ax = axes_or_new(ax, (7, 6.6))
        display.figure_, display.colors_ = ax.figure, block_colors(findings.layers, 0)
        model, ranks = model_of(findings.blocking), np.argsort(nested_order(findings.layers))
        display.order_ = np.lexsort((-model.degrees().sum(axis=0), ranks[model.labels]))
        _draw_links(ax, model.indptr, model.indices, display.order_)
        _draw_blocks(ax, findings, display.colors_)
        ax.set(xticks=[], yticks=[], xlabel="to" if findings.blocking.directed_ else "")
        coarser = "\n(orange: the layers above)" * (len(findings.layers) > 1)
        ax.set_title(f"Links, sorted by block{coarser}")
        ax.spines[:].set_visible(False)
        return display


def _draw_links(ax: Any, indptr: np.ndarray, indices: np.ndarray, order: np.ndarray) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    n = len(order)
    n_bins = min(n, _MOST_BINS)
    bins = np.empty(n, dtype=np.int32)
    bins[order] = np.arange(n, dtype=np.int64) * n_bins // n
    counts = np.bincount(np.repeat(bins * n_bins, np.diff(indptr)) + bins[indices], None, n_bins**2)
    shares = counts.reshape(n_bins, n_bins) / np.outer(*[np.bincount(bins)] * 2)
    style: dict[str, Any] = {"cmap": "Greys", "vmin": 0, "vmax": 1.15}
    if n_bins < n and counts.any():
        low = shares[shares > 0].min()
        high = max(np.quantile(shares[shares > 0], 0.999), 2 * low)
        greys = LinearSegmentedColormap.from_list("links", ["0.88", "0"])
        style = {"cmap": greys, "norm": LogNorm(low, high)}
    image = ax.imshow(shares, extent=(0, n, n, 0), interpolation="nearest", **style)
    if "norm" in style:
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0.25, 0.025, 0.5)))
        bar.set_label("share of pairs linked")
        bar.minorticks_off()


def _draw_blocks(ax: Any, findings: Findings, colors: list[str]) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    from skgranular.plot._labels import Labels

    layers = findings.layers
    n, labels = len(layers[0].labels), Labels(ax)
    strip, margin = 0.02 * n, 0.075 * n
    for position, layer in enumerate(layers):
        starts, widths = spans(layers, position, layers[0].sizes)
        blocks = list(zip(starts, widths, strict=True))
        squares = [Rectangle((start, start), width, width) for start, width in blocks]
        weight = (
            (1.4 if layer.n_blocks <= _MOST_GRID_BLOCKS else 0.7)
            if not position
            else 0.4 + 1.2 * position / (len(layers) - 1)
        )
        style: dict[str, Any] = {
            "edgecolors": _COARSER if position else colors,
            "linewidths": weight,
        }
        ax.add_collection(PatchCollection(squares, facecolors="none", zorder=3, **style))
        if layer.n_blocks <= _MOST_GRID_BLOCKS:
            for draw in (ax.hlines, ax.vlines):
                draw(starts[starts > 0], 0, n, color="0.6", linewidth=0.4, zorder=2)
        if position == 0:
            strips = [Rectangle((-1.3 * strip, start), strip, width) for start, width in blocks]
            strips += [Rectangle((start, -1.3 * strip), width, strip) for start, width in blocks]
            ax.add_collection(PatchCollection(strips, facecolors=colors * 2, linewidths=0))
            for block, (start, width) in enumerate(blocks):
                labels.add(-1.7 * strip, start + width / 2, str(block), ha="right")
                labels.add(start + width / 2, -1.6 * strip, str(block), va="bottom")
    ax.add_patch(Rectangle((0, 0), n, n, fill=False, edgecolor="0.6", linewidth=0.6))
    ax.set(xlim=(-margin, 1.005 * n), ylim=(1.005 * n, -margin))
    ax.set_ylabel("from" if layers[0].directed else "")
