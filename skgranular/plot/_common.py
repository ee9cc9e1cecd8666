"""What the displays share: their report, their axes and their ink."""

from __future__ import annotations

from typing import Any

import numpy as np

from skgranular._blocking.estimator import GranularBlocking
from skgranular._pipeline.estimator import MultiplexPipeline, report_of
from skgranular._report.report import Report

INK = "#222222"
HOSTILE = "#C62839"
FONT_SIZE = 8


def read_estimator(estimator: Any) -> Report:
    """Return a fitted pipeline's results, or a fitted blocking's as one layer."""
    if isinstance(estimator, MultiplexPipeline):
        return report_of(estimator)
    if not isinstance(estimator, GranularBlocking):
        raise ValueError(
            f"Expected a fitted MultiplexPipeline or GranularBlocking, got {estimator!r}."
        )
    return Report.of_blocks(estimator)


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


def is_dark(color: str) -> bool:
    """Whether white text reads better on a colour than black."""
    return bool(np.dot(list(bytes.fromhex(color[1:])), [0.3, 0.59, 0.11]) < 115)
