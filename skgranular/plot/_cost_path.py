"""The cost against the number of blocks."""

from __future__ import annotations

from typing import Any

import numpy as np

from skgranular.plot._common import INK, axes_or_new, read_estimator


class CostPathDisplay:
    """The best cost that the search met at each number of blocks, with its choice marked.

    Under "mdl" only the neighbourhood of the choice is searched closely, so the other points
    are upper bounds.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    line_ : matplotlib Line2D
        The points.

    Examples
    --------
    >>> from skgranular import GranularBlocking, datasets
    >>> from skgranular.plot import CostPathDisplay
    >>> model = GranularBlocking(random_state=0).fit(datasets.load_lesmis())
    >>> bool(min(CostPathDisplay.from_estimator(model).line_.get_ydata()) == model.cost_)
    True
    """

    ax_: Any
    figure_: Any
    line_: Any

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> CostPathDisplay:
        """Draw `cost_path_`.

        Parameters
        ----------
        estimator : fitted MultiplexPipeline or GranularBlocking
        ax : matplotlib Axes, default=None
            By default, those of a new figure.

        Returns
        -------
        CostPathDisplay
        """
        blocking, display = read_estimator(estimator).blocking, cls()
        display.ax_ = ax = axes_or_new(ax, (6, 4))
        display.figure_ = ax.figure
        from matplotlib.ticker import MaxNLocator

        path, chosen = blocking.cost_path_, blocking.n_blocks_
        counts, costs = np.array(list(path)), np.array(list(path.values()))
        (display.line_,) = ax.plot(counts, costs, ".", color="0.55")
        # The line skips rough fits: it joins the points that beat all those farther out.
        low = costs <= np.maximum(
            np.minimum.accumulate(costs), np.minimum.accumulate(costs[::-1])[::-1]
        )
        ax.plot(counts[low], costs[low], color="0.3", linewidth=1)
        mark = {"markersize": 11, "fillstyle": "none", "markeredgewidth": 1.5, "color": INK}
        ax.plot(chosen, blocking.cost_, "o", label=f"chosen: K = {chosen}", **mark)
        if counts.max() > 100 * counts.min():
            ax.set_xscale("log")
        else:
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        ax.ticklabel_format(axis="y", style="plain", useOffset=False)
        ax.set(xlabel="number of blocks, K", ylabel="cost (nats)", title="Best cost met at each K")
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, loc="upper center")
        return display
