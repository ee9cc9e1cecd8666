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

# Paul Tol's "muted" scheme, whose colours stay apart under the common colour blindnesses.
PALETTE = (
    "#88CCEE",
    "#CC6677",
    "#DDCC77",
    "#117733",
    "#332288",
    "#44AA99",
    "#882255",
    "#999933",
    "#AA4499",
)
INK = "#222222"
HOSTILE = "#C62839"
FONT_SIZE = 8
_MOST_TINTED = 40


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


def finest_with(layers: Sequence[Layer], most: int) -> int:
    """Return the position of the finest layer with at most so many blocks, or else the top's."""
    return next((i for i, layer in enumerate(layers) if layer.n_blocks <= most), len(layers) - 1)


def block_colors(layers: Sequence[Layer], position: int) -> list[str]:
    """Return a layer's colours, which stand for the finest blocks that the palette tells apart.

    A finer block has a tint of the one that holds it, and a coarser one its largest part's.
    """
    base = finest_with(layers, len(PALETTE))
    own = [PALETTE[block % len(PALETTE)] for block in range(layers[base].n_blocks)]
    if position <= base:
        holders = parents_of(layers[position], layers[base]).tolist()
        if len(holders) > _MOST_TINTED:
            return [own[holder] for holder in holders]
        return [_tint(own[holder], holders[:i].count(holder)) for i, holder in enumerate(holders)]
    largest_parts = np.unique(parents_of(layers[base], layers[position]), return_index=True)[1]
    return [own[part] for part in largest_parts]


def _tint(color: str, rank: int) -> str:
    white = (0, 0.4, 0.2, 0.6)[rank % 4]
    return "#" + bytes(round(c + white * (255 - c)) for c in bytes.fromhex(color[1:])).hex().upper()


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
