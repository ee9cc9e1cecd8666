"""What the displays share: their data, their axes, and the blocks' order and colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from skgranular._blocking.estimator import GranularBlocking
from skgranular._multiplex.analysis import Rules
from skgranular._multiplex.pipeline import MultiplexPipeline, findings_of
from skgranular._multiplex.report import Findings
from skgranular._multiplex.results import Layer, parents_of

INK = "#222222"
HOSTILE = "#C62839"
FONT_SIZE = 8


def read_estimator(estimator: Any) -> Findings:
    """Return a fitted pipeline's results, or a fitted blocking's as one layer."""
    if isinstance(estimator, MultiplexPipeline):
        return findings_of(estimator)
    if not isinstance(estimator, GranularBlocking):
        raise ValueError(
            f"Expected a fitted MultiplexPipeline or GranularBlocking, got {estimator!r}."
        )
    return Findings(estimator, *Rules(max_layers=1).for_fit(estimator, None).analyse(estimator))


def axes_or_new(ax: Any, size: tuple[float, float]) -> Any:
    """Return `ax`, or the axes of a new figure."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError(
            "Plots need matplotlib. Install the extra skgranular[plot]: in a checkout, "
            'pip install ".[plot]"'
        ) from None
    return plt.subplots(figsize=size, layout="constrained")[1]


def nested_order(layers: Sequence[Layer]) -> np.ndarray:
    """Return the first layer's blocks in an order that keeps every coarser block together."""
    return np.lexsort([parents_of(layers[0], layer) for layer in layers])


def is_dark(color: str) -> bool:
    """Whether white text reads better on a colour than black."""
    return bool(np.dot(list(bytes.fromhex(color[1:])), [0.3, 0.59, 0.11]) < 115)


def spans(
    layers: Sequence[Layer], position: int, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return where a layer's blocks start and how wide they are, from the first layer's widths."""
    order = nested_order(layers)
    ancestors = parents_of(layers[0], layers[position])[order]
    starts = np.cumsum(widths[order]) - widths[order]
    return starts[np.unique(ancestors, return_index=True)[1]], np.bincount(ancestors, widths[order])
