"""The pairs that a predictor learns from: hidden links, and non-links far and near."""

import numpy as np

from skgranular._links.features import UNIFORM_PER_WALK
from skgranular._links.pairs import PairSpace, draw_non_links
from skgranular._links.paths import Lists

MOST_LINKS = 10_000  # to learn from in one fold
_FEWEST_WALKS = 150


def draw_examples(
    links: np.ndarray,
    hidden: np.ndarray,
    space: PairSpace,
    walk_on: Lists | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int, int]:
    """Return hidden links, uniform non-links and near ones, and the numbers of the first two.

    Uniform draws seldom meet the non-links that compete for the top of the list, so short random
    walks supply those. Their chance of being drawn is known, and is taken out of the odds again.
    """
    positives = rng.permutation(links[hidden])[:MOST_LINKS]
    wanted = UNIFORM_PER_WALK * max(len(positives), _FEWEST_WALKS)
    far = draw_non_links(links, space.n_nodes, space.directed, wanted, rng, space.modes)
    parts = [positives, far]
    if walk_on is not None and len(walk_on[1]):
        near = _walk(walk_on, round(len(far) / UNIFORM_PER_WALK), rng)
        parts.append(_non_links_among(near, links, space))
    return np.vstack(parts), len(positives), len(far)


def _walk(lists: Lists, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return the ends of `count` walks of two steps and of three, each begun along any link."""
    indptr, indices = lists

    def step(nodes: np.ndarray) -> np.ndarray:
        return indices[rng.integers(indptr[nodes], indptr[nodes + 1])]

    entries = rng.integers(len(indices), size=2 * count)
    starts, ends = np.searchsorted(indptr, entries, side="right") - 1, step(indices[entries])
    pairs = np.column_stack([starts, ends]).astype(np.int64)[starts != ends]
    longer = np.flatnonzero(starts != ends) >= count
    pairs[longer, 1] = step(pairs[longer, 1])
    return pairs


def _non_links_among(pairs: np.ndarray, links: np.ndarray, space: PairSpace) -> np.ndarray:
    """Put pairs in the order of `list_links`, and keep those that could link and do not."""
    ranks = pairs if space.modes is None else space.modes[pairs]
    if space.modes is not None or not space.directed:
        pairs = np.where(ranks[:, :1] > ranks[:, 1:], pairs[:, ::-1], pairs)
    numbers, taken = (both[:, 0] * space.n_nodes + both[:, 1] for both in (pairs, links))
    is_link = taken[np.searchsorted(taken, numbers).clip(max=len(taken) - 1)] == numbers
    return pairs[(ranks[:, 0] != ranks[:, 1]) & ~is_link]
