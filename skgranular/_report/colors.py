"""The blocks' colours, which the page and the pictures share."""

from collections.abc import Sequence

import numpy as np

from skgranular._hierarchy.layer import Layer, parents_of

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
_MOST_TINTED = 40


def finest_with(layers: Sequence[Layer], most: int) -> int:
    """Return the position of the finest layer with at most so many blocks, or else the top's."""
    return next((i for i, layer in enumerate(layers) if layer.n_blocks <= most), len(layers) - 1)


def block_colors(layers: Sequence[Layer], base: int, position: int) -> list[str]:
    """Return a layer's colours, which stand for the blocks of the main layer, `base`.

    A finer block has a tint of the one that holds it, and a coarser one its largest part's.
    """
    own = [numbered_color(block) for block in range(layers[base].n_blocks)]
    if position <= base:
        holders = parents_of(layers[position], layers[base]).tolist()
        if len(holders) > _MOST_TINTED:
            return [own[holder] for holder in holders]
        return [_tint(own[holder], holders[:i].count(holder)) for i, holder in enumerate(holders)]
    largest_parts = np.unique(parents_of(layers[base], layers[position]), return_index=True)[1]
    return [own[part] for part in largest_parts]


def numbered_color(number: int) -> str:
    """Return a colour of the palette, and a tint of it once the palette has been used up."""
    turn, place = divmod(number, len(PALETTE))
    return _tint(PALETTE[place], turn)


def _tint(color: str, rank: int) -> str:
    white = 0.65 * (0.618 * rank % 1)  # Steps of the golden ratio never repeat a tint.
    return "#" + bytes(round(c + white * (255 - c)) for c in bytes.fromhex(color[1:])).hex().upper()
