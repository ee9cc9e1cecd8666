"""Labels that give way to each other. Import this only once matplotlib is known to be there."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.transforms import Bbox

from skgranular.plot._common import FONT_SIZE, INK

_GAP = 4  # points, so that two numbers never read as one


class Labels(Artist):
    """Shows each label only if it is clear of those added before it.

    That is decided at every drawing, so it holds at any size of figure and any zoom.
    """

    zorder = -1

    def __init__(self, ax: Any) -> None:
        super().__init__()
        self._ax = ax
        self._labels: list[tuple[Any, Bbox | None]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, x: float, y: float, text: str, *, within: Any = None, **style: Any) -> None:
        """Add a label. `within` is a box of data, (x, y, width, height), that must hold it."""
        style = {"fontsize": FONT_SIZE, "color": INK, "ha": "center", "va": "center"} | style
        # A node's name is never mathematics or TeX.
        label = self._ax.text(x, y, text, parse_math=False, usetex=False, **style)
        label.set_in_layout(within is None)
        self._labels.append((label, None if within is None else Bbox.from_bounds(*within)))

    def draw(self, renderer: Any) -> None:
        shown: list[Bbox] = []
        for label, within in self._labels:
            label.set_visible(True)
            box = label.get_window_extent(renderer)
            fits = (
                not box.expanded(1, 1.05)
                .padded(renderer.points_to_pixels(_GAP), 0)
                .count_overlaps(shown)
            )
            if within is not None:
                room = within.transformed(self._ax.transData)
                fits = fits and box.width <= abs(room.width) and box.height <= abs(room.height)
            label.set_visible(fits)
            if fits:
                shown.append(box)
