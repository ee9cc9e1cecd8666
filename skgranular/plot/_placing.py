"""Where the circles of the block graph stand: a few on a ring, and more on a map."""

from typing import NamedTuple

import numpy as np

from skgranular._blocking.cells import Cells

CELL = np.array([1.0, 0.62])  # the room for a circle and its name on the map


class Places(NamedTuple):
    """A place for each block that is drawn."""

    centres: np.ndarray  # (k, 2)
    radii: np.ndarray
    outward: np.ndarray | None  # (k, 2), away from the middle of a ring
    limits: np.ndarray  # (2,), how far the picture reaches from the origin


def on_ring(sizes: np.ndarray, order: np.ndarray) -> Places:
    """Stand the blocks on the unit circle in the given order, so that no two touch."""
    roots = np.sqrt(sizes)
    radii = roots * min(0.3 / roots.max(), 0.7 * np.pi / roots.sum())
    arcs = (2 * radii + 2 * (np.pi - radii.sum()) / len(radii))[order]
    angles = np.empty(len(radii))
    angles[order] = np.pi - (np.cumsum(arcs) - arcs / 2 - arcs[0] / 2)
    centres = np.column_stack([np.cos(angles), np.sin(angles)])
    return Places(centres, radii, centres, radii.max() + np.array([1.6, 1.3]))


def on_map(sizes: np.ndarray, mass: Cells) -> Places:
    """Give each block a cell of a staggered grid, near the blocks that it links with most."""
    import networkx as nx
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse.csgraph import shortest_path
    from scipy.stats import rankdata

    network = mass.where(~mass.inside).toarray()
    network = network + network.T
    totals = np.sqrt(np.maximum(network.sum(axis=1), 1e-9))
    # A tie is short where it holds much of the links at its ends.
    lengths = np.divide(
        1, (network / np.outer(totals, totals)) ** 0.4, np.zeros(network.shape), where=network > 0
    )
    paths = shortest_path(lengths.clip(max=20), directed=False)
    paths = paths.clip(max=max(paths[np.isfinite(paths)].max(), 1))
    distances = {block: dict(enumerate(row)) for block, row in enumerate(paths.tolist())}
    points = np.array(list(nx.kamada_kawai_layout(nx.empty_graph(len(sizes)), distances).values()))
    # Ranks count beside positions, which opens up crowds.
    points = points - points.min(axis=0)
    points = (
        points / points.max(axis=0).clip(1e-9) + (rankdata(points, axis=0) - 1) / (len(sizes) - 1)
    ) / 2

    n_columns = int(np.ceil(np.sqrt(len(sizes) * (2.0 if len(sizes) < 50 else 1.45) * 0.75)))
    n_rows = int(np.ceil(n_columns / 0.75))
    column, row = np.divmod(np.arange(n_columns * n_rows), n_rows)
    grid = np.column_stack([column + row % 2 / 2, row]) * CELL
    costs = (((points * grid.max(axis=0))[:, None] - grid) ** 2).sum(axis=2)
    centres = grid[linear_sum_assignment(costs)[1]]
    centres = centres - (centres.min(axis=0) + centres.max(axis=0)) / 2
    return Places(
        centres,
        np.maximum(0.19 * np.sqrt(sizes / sizes.max()), 0.025),
        None,
        centres.max(axis=0) + 0.55,
    )
