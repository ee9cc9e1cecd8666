"""What a graph and its blocks say about a pair of nodes that is not linked in it.

Fitted predictors hold weights for these columns, so their order and scales are a format.
"""

from collections.abc import Iterator

import numpy as np

from skgranular._blocking.link_rates import link_rates
from skgranular._blocking.model import BlockModel
from skgranular._links.embeddings import NodeEmbeddings
from skgranular._links.factors import LEAST_RANK, products
from skgranular._links.pairs import PairSpace
from skgranular._links.paths import Likeness, Lists, Neighbours, Paths, count_likeness, count_paths

UNIFORM_PER_WALK = 3  # Non-links drawn uniformly, for each walk of two steps and each of three.
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 2**10, 2**13


def block_feature(model: BlockModel, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the log of each pair's rate of linking under a block model."""
    floor = 1e-3 * (len(model.indices) + 1) / len(model.labels) ** 2
    return np.log(link_rates(model, sources, targets).clip(max=5) + floor)


def feature_parts(
    graph: Neighbours,
    embeddings: NodeEmbeddings | None,
    space: PairSpace,
    sources: np.ndarray,
    targets: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the places of some of the pairs, and their `local_features`, until all have had them.

    A pair's features take over a kilobyte, so only a share of the pairs has them at once.
    """
    if embeddings is not None and not space.directed and space.modes is None:
        # The pair has no order of its own, so the node with fewer links goes first.
        indptr = graph.either[0]
        ranks = np.diff(indptr) * len(indptr) + np.arange(len(indptr) - 1)
        turned = ranks[sources] > ranks[targets]
        sources, targets = np.where(turned, [targets, sources], [sources, targets])
    # A popular target is in every part, and its neighbourhood is dear, so this is done once.
    back = None if embeddings is None else count_likeness(graph.either, targets, sources)
    at_once = np.clip(len(sources) // 10, _FEWEST_AT_ONCE, _MOST_AT_ONCE)
    for part in np.array_split(np.argsort(sources), 1 + len(sources) // at_once):
        own = back and Likeness(*(column[part] for column in back))
        yield part, _features(graph, embeddings, space, sources[part], targets[part], own)


def local_features(
    graph: Neighbours,
    embeddings: NodeEmbeddings | None,
    space: PairSpace,
    sources: np.ndarray,
    targets: np.ndarray,
) -> np.ndarray:
    """Return (n_pairs, n_features) measures of two nodes and of how near each other they are.

    The last column is `_oversampling`. Without `embeddings` there are only the first few
    columns, which are all that a predictor stored by version 0.1 knows.
    """
    places, tables = zip(*feature_parts(graph, embeddings, space, sources, targets), strict=True)
    return np.vstack(tables)[np.argsort(np.hstack(places))]


def _features(
    graph: Neighbours,
    embeddings: NodeEmbeddings | None,
    space: PairSpace,
    sources: np.ndarray,
    targets: np.ndarray,
    likeness_back: Likeness | None,
) -> np.ndarray:
    out, into, either = graph
    paths = count_paths(either, either, either, sources, targets)
    degrees = _degrees(either, sources), _degrees(either, targets)
    low, high = np.log1p(np.minimum(*degrees)), np.log1p(np.maximum(*degrees))
    columns = [low, high, low * high, low == 0]
    columns += [paths.two > 0, np.log1p(paths.two), np.log1p(20 * paths.two_walked)]
    columns += [paths.three > 0, np.log1p(100 * paths.three_damped)]
    if space.directed:
        onward = count_paths(out, out, into, sources, targets)
        shared = count_paths(out, into, into, sources, targets)
        back = count_paths(into, into, out, sources, targets)
        columns += [back.one, np.log1p(onward.two), np.log1p(back.two), np.log1p(shared.two)]
        columns += [np.log1p(100 * shared.three_damped), shared.three > 0]
        columns += [
            np.log1p(_degrees(lists, nodes))
            for lists in (out, into)
            for nodes in (sources, targets)
        ]
    if embeddings is None or likeness_back is None:
        return np.array(columns).T

    first, second = np.maximum(degrees, 1)
    columns += [np.log1p(degrees[0]), *_shares(paths, first, second), *_likeness(paths, second)]
    columns += _likeness(likeness_back, first)
    if space.directed:
        columns += _likeness(shared, np.maximum(_degrees(into, targets), 1))
        columns += [np.log1p(20 * onward.two_walked), np.log1p(100 * onward.three_damped)]
    columns += [*embeddings.traits[sources].T, *embeddings.traits[targets].T]
    columns += _long_range(embeddings, sources, targets)
    return np.array([*columns, _oversampling(paths, space, len(either[1]))]).T


def _degrees(lists: Lists, nodes: np.ndarray) -> np.ndarray:
    return lists[0][nodes + 1] - lists[0][nodes]


def _shares(paths: Paths, first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    """Return the counts of paths on more scales, and against the degrees of the two ends."""
    return [
        paths.two / first,
        paths.two / second,
        np.log1p(paths.two_walked),
        paths.two_walked / np.maximum(paths.two, 1),
        np.log1p(paths.three),
        np.sqrt(paths.three / (first * second)),
        np.log1p(300 * paths.three_walked),
    ]


def _likeness(paths: Paths | Likeness, far_degrees: np.ndarray) -> list[np.ndarray]:
    """Return how much one end resembles the nodes that already link to the other."""
    return [
        np.log1p(10 * paths.likeness),
        np.log1p(10 * paths.sharp_likeness),
        np.sqrt(paths.best_likeness),
        np.sqrt(paths.likeness / far_degrees),
    ]


def _long_range(
    around: NodeEmbeddings, sources: np.ndarray, targets: np.ndarray
) -> list[np.ndarray]:
    """Return what tells pairs apart where no short path joins them, as on roads."""

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.einsum("...i,...i->...", first, second)

    def cosine(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return dot(first, second) / np.sqrt(dot(first, first) * dot(second, second) + 1e-12)

    meetings = around.meetings(sources, targets)
    columns = [
        around.components[sources] == around.components[targets],
        meetings > 0,
        np.log1p(1e5 * meetings),
        np.sqrt(meetings / (around.walk_norms[sources] * around.walk_norms[targets])),
    ]
    left, right, like = (
        around.factors[side, :, :LEAST_RANK][nodes]
        for side, nodes in ((0, sources), (1, targets), (0, targets))
    )
    ridge = np.zeros(LEAST_RANK) if around.ridge is None else around.ridge
    fitted = products(around.factors, ridge, sources, targets)
    if around.ridge is None:
        columns += list(np.arcsinh(30 * fitted[:4].astype(np.float64)))
    else:
        # The regression leaves each node's own links out, which magnifies the others.
        leverages = around.traits[sources, -2] ** 2, around.traits[targets, -1] ** 2
        regressed = [fitted[-1] / (1 - own).clip(0.1) for own in leverages]
        columns += list(np.arcsinh(30 * np.vstack([fitted[:-1], regressed])))
    columns += [cosine(left, right), cosine(left, like)]
    here, there = around.coordinates[sources], around.coordinates[targets]
    apart = here - there
    return [*columns, *cosine(here, there).T, *np.log(dot(apart, apart) + 1e-6).T]


def _oversampling(paths: Paths, space: PairSpace, n_entries: int) -> np.ndarray:
    """Return the log of how much likelier than a far pair `draw_examples` is to draw each one."""
    orders = 1 if space.directed and space.modes is None else 2
    chances = orders * (paths.two_walked + paths.three_walked) / max(n_entries, 1)
    return np.log1p(chances * space.n_non_links / UNIFORM_PER_WALK)
