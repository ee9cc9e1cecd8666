"""Draw the tutorial's figure.

Usage: python docs/make_overview.py [FILE]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

from skgranular import MultiplexPipeline, datasets, plot


def main() -> None:
    model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
    figure, axes = plt.subplots(2, 2, figsize=(13, 11), layout="constrained")
    displays = (
        plot.NetworkDisplay,
        plot.MatrixDisplay,
        plot.BlockGraphDisplay,
        plot.HierarchyDisplay,
    )
    for display, ax in zip(displays, axes.flat, strict=True):
        display.from_estimator(model, ax=ax)
    figure.get_layout_engine().set(h_pad=0.2, w_pad=0.2)
    path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("overview.png")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
