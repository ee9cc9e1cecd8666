"""Graphs whose groups anybody would name at a glance. Each is made from a seed."""

from functools import partial

import numpy as np
from sklearn.datasets import make_blobs, make_circles, make_moons
from sklearn.neighbors import kneighbors_graph

from skgranular import Graph

CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


def neighbours(points, planted, directed=False):
    return Graph(kneighbors_graph(points, 10), directed=directed), planted


def blobs(sizes, centres, seed, directed=False):
    return neighbours(*make_blobs(sizes, centers=centres, random_state=seed), directed)


def sectors(sizes, seed):
    """Correlations of series that follow their sector, and all more or less one market."""
    rng, planted = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    series = rng.normal(size=(500, 1)) * rng.uniform(0.6, 1.4, len(planted))
    series += 0.8 * rng.normal(size=(500, len(sizes)))[:, planted]
    series += rng.normal(size=series.shape)
    return Graph(np.corrcoef(series.T), directed=False, weighted=True), planted


def two_modes(seed):
    rows, columns = np.repeat(range(3), [100, 60, 40]), np.repeat(range(3), [80, 150, 50])
    chances = (np.diag([0.12, 0.3, 0.7]) + 0.01)[rows][:, columns]
    links = np.random.default_rng(seed).random(chances.shape) < chances
    return Graph.from_biadjacency(links), np.append(rows, 3 + columns)


PLAIN = {
    "blobs": partial(blobs, [400] * 3, 20 * CORNERS[:3]),
    "directed blobs": partial(blobs, [400, 200, 100], 20 * CORNERS[:3], directed=True),
    "unequal blobs": partial(blobs, [2000, 200, 100, 50], 20 * CORNERS),
    "touching blobs": partial(blobs, [400] * 4, 6 * CORNERS),
    "touching, unequal blobs": partial(blobs, [1000, 300, 100], 6.5 * CORNERS[:3]),
    "moons": lambda seed: neighbours(*make_moons(1000, noise=0.08, random_state=seed)),
    "unequal moons": lambda seed: neighbours(
        *make_moons((1200, 200), noise=0.06, random_state=seed)
    ),
    "circles": lambda seed: neighbours(
        *make_circles(1000, noise=0.06, factor=0.5, random_state=seed)
    ),
    "five sectors": partial(sectors, [100, 50, 25, 15, 10]),
    "ten sectors": partial(sectors, [50, 40, 35, 30, 25, 20, 20, 15, 15, 10]),
    "two modes": two_modes,
}
