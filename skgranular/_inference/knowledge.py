"""What the user knows of the nodes, in the forms that the searches take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skgranular._inference.belief.attributes import Features
from skgranular._inference.belief.starts import links_of
from skgranular._inference.labels import compact, cut_in_two, parents_in
from skgranular._inference.mdl.cost.relations import Channels
from skgranular._inference.mdl.network import Network
from skgranular._inference.spreading import complete_labels


class Knowledge(NamedTuple):
    """What the user knows of the nodes, beside their links."""

    groups: np.ndarray | None = None  # (n,), inseparable
    modes: np.ndarray | None = None
    features: Features | None = None
    fixed: np.ndarray | None = None  # (n,), a block or -1
    start: Sequence[np.ndarray] = ()  # labels, with -1 for none, and then any layers' parents
    channels: Channels | None = None  # of a graph with relations

    def simplified(self) -> "Knowledge":
        """Return it without groups that hold nothing together, and with a group fixed whole."""
        if self.groups is None or self.groups.max() + 1 == len(self.groups):
            return self._replace(groups=None)
        if self.fixed is None:
            return self
        of_groups = np.full(self.groups.max() + 1, -1)
        np.maximum.at(of_groups, self.groups, self.fixed)
        return self._replace(fixed=of_groups[self.groups])


def supernodes(known: Knowledge) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the nodes that move together, with those of one fixed label; and which are fixed."""
    if known.fixed is None:
        return known.groups, np.zeros(0, dtype=np.bool_)
    fixed = known.simplified().fixed
    assert fixed is not None
    groups = np.arange(len(fixed)) if known.groups is None else known.groups.astype(np.int64)
    return compact(np.where(fixed >= 0, groups.max() + 1 + fixed, groups)), fixed >= 0


def placed_start(
    nodes: Network, start: Sequence[np.ndarray], groups: np.ndarray | None
) -> list[np.ndarray]:
    """Return a start's labels for every supernode, and its layers while no block has changed."""
    if not start:
        return []
    labels = complete_labels(links_of(nodes), start[0])
    # Nodes that no labelled one leads to share a new block.
    placed = cut_in_two(np.where(labels < 0, labels.max() + 1, labels), nodes.modes)
    if groups is not None:
        return [compact(parents_in(groups, placed))]
    layers, below = [placed], parents_in(placed, labels.clip(0))
    for parents in start[1:]:
        above = parents[below]
        layers.append(compact(above))
        below = parents_in(layers[-1], above)
    return layers if not nodes.modes.any() or (labels >= 0).all() else layers[:1]
