"""The layers, side by side."""

from __future__ import annotations

from typing import Any

import numpy as np

from skgranular._multiplex.report import best_connected, counted, short_name
from skgranular.plot._common import DARK, INK, axes_or_new, block_colors, read_estimator, spans


class HierarchyDisplay:
    """The layers as columns, coarsest first, with each block beside the one that holds it.

    In the first layer, heights follow the square root of the sizes, so that small blocks show.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    colors_ : list of str of shape (K,)
        The colours of the first layer's blocks.

    Examples
    --------
    >>> from skgranular import MultiplexPipeline, datasets
    >>> from skgranular.plot import HierarchyDisplay
    >>> model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
    >>> len(HierarchyDisplay.from_estimator(model).colors_) == model.blocking_.n_blocks_
    True
    """

    ax_: Any
    figure_: Any
    colors_: list[str]

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> HierarchyDisplay:
        """Draw the hierarchy, with each block's number, size and best-connected members.

        Parameters
        ----------
        estimator : fitted MultiplexPipeline or GranularBlocking
        ax : matplotlib Axes, default=None
            By default, those of a new figure.

        Returns
        -------
        HierarchyDisplay
        """
        (blocking, layers, _), display = read_estimator(estimator), cls()
        display.ax_ = ax = axes_or_new(ax, (4.5 + len(layers), 5 if layers[0].n_blocks < 20 else 9))
        display.figure_, display.colors_ = ax.figure, block_colors(layers, 0)
        from skgranular.plot._labels import Labels

        labels, roots = Labels(ax), np.sqrt(layers[0].sizes)
        for position, layer in enumerate(layers):
            left, colors = len(layers) - 1 - position, block_colors(layers, position)
            starts, heights = spans(layers, position, roots)
            gap = 1.5 if layer.n_blocks < 40 else 0.3
            ax.bar(
                left, heights, 0.94, starts, align="edge", color=colors, edgecolor="white", lw=gap
            )
            for block, size in enumerate(layer.sizes.tolist()):
                labels.add(
                    left + 0.47,
                    starts[block] + heights[block] / 2,
                    f"{block} ({size:,})",
                    within=(left, starts[block], 0.94, heights[block]),
                    color="white" if colors[block] in DARK else INK,
                )
        starts, heights = spans(layers, 0, roots)
        for block, names in enumerate(best_connected(blocking, layers[0], 3)):
            listed = [short_name(name, 14) for name in names] + ["..."] * int(
                layers[0].sizes[block] > 3
            )
            text = f"{block}: {', '.join(listed)}"
            labels.add(len(layers), starts[block] + heights[block] / 2, text, ha="left")

        ticks = [f"layer {i}\n{counted(layer.n_blocks, 'block')}" for i, layer in enumerate(layers)]
        ax.set_xticks(np.arange(len(layers)) + 0.47, ticks[::-1], fontsize=8)
        ax.set(xlim=(0, 1.6 * len(layers) + 0.5), ylim=(roots.sum(), 0), yticks=[])
        ax.set_title("Layers: block (nodes)")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        return display
