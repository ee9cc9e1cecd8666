"""A place for every node: the blocks are discs, laid out by their links, and their nodes fill them.

Blocks and nodes are both circles that are drawn to their partners and may not overlap. Lengths are
in units of the room that an ordinary node takes. Nothing here is random.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from skgranular._graph.matrix import membership, row_of_entries, with_data

_ROOM = 0.5  # the radius that an ordinary node keeps clear
_FILLED = 0.65  # the share of a disc that its nodes take
_ACROSS = 0.15  # the pull of a link between blocks, beside one inside
_PIVOTS = 50
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Layout(NamedTuple):
    """Where the nodes stand, and how large they are drawn."""

    points: np.ndarray  # (n, 2)
    radii: np.ndarray  # (n,)


def lay_out(ties: sp.csr_array, labels: np.ndarray) -> Layout:
    """Return the layout for some symmetric, non-negative ties and the nodes' blocks."""
    degrees = ties.sum(axis=1)
    prominence = np.sqrt(degrees / max(degrees.max(), 1e-9))
    radii = 0.13 + prominence * 0.1 * len(labels) ** 0.25
    rooms = np.maximum(radii + 0.3, _ROOM)
    discs = np.sqrt(np.bincount(labels, rooms**2) / _FILLED)
    table = membership(labels)
    centres = _place_discs((table.T @ ties @ table).tocsr(), 1.12 * discs + 0.3)

    is_inside = labels[row_of_entries(ties)] == labels[ties.indices]
    pulls = with_data(ties, ties.data * np.where(is_inside, 1, _ACROSS))
    homes, reaches = centres[labels], discs[labels]
    offsets = _fill_discs(pulls, is_inside, labels, centres, degrees)
    points = homes + offsets * reaches[:, None]
    means = _averaging(pulls)
    # Pressure builds up towards the middle of a disc, so the pull is weaker in a large one.
    strengths = np.minimum(0.25, 1 / reaches) * (degrees > 0)
    for heat in np.linspace(1, 0, _n_rounds(len(labels))):
        points += heat * strengths[:, None] * _capped(means @ points - points, 1.0)
        points = homes + _capped(points - homes, reaches)
        points += _pushes(points, rooms * (1 + 0.4 * heat))
    return Layout(points - points.mean(axis=0), radii)


def _n_rounds(n_circles: int) -> int:
    return int(np.clip(600_000 / n_circles, 3, 200))


def _averaging(ties: sp.csr_array) -> sp.csr_array:
    """Return the matrix that gives each row the mean of its partners."""
    return with_data(ties, ties.data / ties.sum(axis=1).clip(1e-300)[row_of_entries(ties)])


def _capped(vectors: np.ndarray, most: np.ndarray | float) -> np.ndarray:
    return vectors * np.minimum(most / np.hypot(*vectors.T).clip(1e-12), 1)[:, None]


def _spiral(n_points: int) -> np.ndarray:
    """Return points that fill the unit disc evenly, from its middle outwards."""
    steps = np.arange(n_points)
    return _polar(np.sqrt((steps + 0.5) / n_points), _GOLDEN_ANGLE * steps)


def _polar(lengths: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _overlaps(points: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair of circles that may overlap. The few large ones look further."""
    tree, usual = KDTree(points), np.quantile(radii, 0.9)
    pairs = tree.query_pairs(2 * usual, output_type="ndarray")
    pairs = pairs[(radii[pairs] <= usual).all(axis=1)]
    large = np.flatnonzero(radii > usual)
    found = tree.query_ball_point(points[large], 2 * radii[large])
    ones = np.repeat(large, list(map(len, found)))
    others = np.concatenate([[], *found]).astype(np.intp)
    once = (radii[others] < radii[ones]) | ((radii[others] == radii[ones]) & (others < ones))
    return np.append(pairs[:, 0], ones[once]), np.append(pairs[:, 1], others[once])


def _pushes(points: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return the moves that part overlapping circles, of which the smaller gives way the more."""
    ones, others = _overlaps(points, radii)
    apart = points[ones] - points[others] + _polar(np.full(len(ones), 1e-6), 1.0 * ones + others)
    lengths = np.hypot(*apart.T)
    apart *= ((radii[ones] + radii[others] - lengths).clip(0) / lengths)[:, None]
    share = radii[others] ** 2 / (radii[ones] ** 2 + radii[others] ** 2)
    moves = [
        np.bincount(ones, part * share, len(radii))
        - np.bincount(others, part * (1 - share), len(radii))
        for part in apart.T
    ]
    return _capped(0.7 * np.column_stack(moves), radii)


def _place_discs(between: sp.csr_array, radii: np.ndarray) -> np.ndarray:
    """Return the centres of discs that stand near those that they link with most."""
    totals, rows = between.sum(axis=1).clip(1e-300), row_of_entries(between)
    shares = between.data / np.sqrt(totals[rows] * totals[between.indices])
    ties = with_data(between, shares * (rows != between.indices)).copy()
    ties.eliminate_zeros()
    whole = np.sqrt((radii**2).sum())
    centres = whole * (1.3 * _by_distances(ties, radii) + 0.05 * _spiral(len(radii)))
    means, is_tied = _averaging(with_data(ties, ties.data**2)), np.diff(ties.indptr)[:, None] > 0
    steps = np.maximum(radii, whole / 15)
    for heat in np.linspace(1, 0, _n_rounds(10 * len(radii)) + 30):
        pull = _capped((means @ centres - centres) * is_tied, steps)
        centres += heat * (0.1 * pull - 0.1 * _capped(centres, steps))
        centres = _capped(centres, 1.35 * whole + radii)
        for _ in range(3):
            centres += _pushes(centres, radii)
    # The pulls leave the discs a little pressed together.
    ones, others = _overlaps(centres, radii)
    tightness = (radii[ones] + radii[others]) / np.hypot(*(centres[ones] - centres[others]).T)
    return centres * np.clip(tightness.max(initial=1), 1, 1.3)


def _by_distances(ties: sp.csr_array, radii: np.ndarray) -> np.ndarray:
    """Return points of the unit disc, by pivot MDS of the shortest paths (Brandes and Pich)."""
    n_discs = len(radii)
    if n_discs < 3 or not ties.nnz:
        return _spiral(n_discs)
    pivots = np.argsort(-radii, kind="stable")[:_PIVOTS]
    lengths = (ties.data / ties.data.max()).clip(1e-4) ** -0.4
    narrow = ties.indices.astype(np.int32), ties.indptr.astype(np.int32)  # for older SciPy
    paths = dijkstra(sp.csr_array((lengths, *narrow), ties.shape), indices=pivots).T
    is_reached = np.isfinite(paths)
    squares = np.where(is_reached, paths, paths[is_reached].max()) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    axes *= np.where((axes**3).sum(axis=0) < 0, -1, 1)  # The signs of the SVD are arbitrary.
    # Pieces that are tied to no other disc go to the rim.
    is_loose = is_reached.sum(axis=1) <= 1
    angles = np.arctan2(*axes.T)
    angles[is_loose] = _GOLDEN_ANGLE * np.arange(is_loose.sum())
    order = np.lexsort((np.hypot(*axes.T), is_loose))
    inner = np.empty(n_discs)
    inner[order] = np.cumsum(radii[order] ** 2) - radii[order] ** 2 / 2
    return _polar(np.sqrt(inner / (radii**2).sum()), angles)


def _fill_discs(
    pulls: sp.csr_array,
    is_inside: np.ndarray,
    labels: np.ndarray,
    centres: np.ndarray,
    degrees: np.ndarray,
) -> np.ndarray:
    """Return an even spread over each block's unit disc, in which neighbours stand together.

    Nodes move to the mean of their neighbours and are spread out again, a few times. A neighbour in
    another block counts as a point of the rim, on that block's side.
    """
    means, rows = _averaging(pulls), row_of_entries(pulls)
    ways = _capped(1e9 * (centres[labels[pulls.indices]] - centres[labels[rows]]), 1.0)
    outward = np.column_stack([np.bincount(rows, means.data * way, len(labels)) for way in ways.T])
    inner = with_data(means, means.data * is_inside)
    offsets = _spiral(len(labels))
    for _ in range(min(_n_rounds(len(labels)) + 10, 40)):
        wanted = outward + 0.2 * offsets
        for _ in range(3):
            wanted = outward + 0.3 * wanted + 0.7 * (inner @ offsets)
            offsets = wanted
        middles = np.column_stack([np.bincount(labels, part) for part in wanted.T])
        wanted = wanted - (middles / np.bincount(labels)[:, None])[labels]
        offsets = _spread(wanted, labels, degrees)
    return offsets


def _spread(wanted: np.ndarray, labels: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Return points in the order of the wanted ones, around and outwards, but at even density."""
    angles = np.arctan2(wanted[:, 1], wanted[:, 0])
    around = 2 * np.pi * _quantiles(angles, labels)
    turns = np.arctan2(*(np.bincount(labels, part(angles - around)) for part in (np.sin, np.cos)))
    # Nodes with few links go to the rim, in each of some sectors.
    n_sectors = np.sqrt(np.bincount(labels) / 4).astype(np.int64).clip(1)
    firsts = np.cumsum(n_sectors) - n_sectors
    sectors = firsts[labels] + (around / (2 * np.pi) * n_sectors[labels]).astype(np.int64)
    outness = _quantiles(np.hypot(*wanted.T), labels) + _quantiles(-degrees, labels)
    return _polar(np.sqrt(_quantiles(outness, sectors)), around + turns[labels])


def _quantiles(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return each value's rank in its group, between 0 and 1."""
    sizes, ranks = np.bincount(groups), np.empty(len(values))
    ranks[np.lexsort((values, groups))] = np.arange(len(values))
    return (ranks - (np.cumsum(sizes) - sizes)[groups] + 0.5) / sizes[groups]
