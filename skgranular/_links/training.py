"""Teach an ensemble of block models to predict links, on links hidden from it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.linear_model import LogisticRegression

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._blocking.fitting import find_blocks, unless_auto
from skgranular._blocking.model import build_model
from skgranular._links.features import block_feature, local_features, neighbours_of
from skgranular._links.pairs import draw_non_links, list_links

N_FOLDS = 10  # Each fold hides one link in this many.
MOST_EXAMPLES = 30_000  # of each class, in a fold
_PAIR = 2  # Members that share a fold: one degree-corrected and one plain.


class Member(NamedTuple):
    """One fitted partition."""

    labels: np.ndarray
    degree_corrected: bool


def adjacency_of(links: np.ndarray, n: int, directed: bool) -> sp.csr_array:
    """Return the binary matrix of (m, 2) links, without repeats or self-links."""
    links = links[links[:, 0] != links[:, 1]].astype(np.int32)
    both = links if directed else np.vstack([links, links[:, ::-1]])
    adjacency = sp.csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(n, n))
    adjacency.data[:] = 1
    return adjacency


def train(
    adjacency: sp.csr_array,
    directed: bool,
    local: bool,
    n_members: int,
    parameters: Mapping[str, Any],
    rng: np.random.Generator,
) -> tuple[list[Member], np.ndarray, float]:
    """Return the members, and the weights and intercept of the log-odds on their features.

    A link that is present while its own features are computed would teach the wrong thing. So
    each member is fitted without one fold of the links, and is judged on that fold.
    """
    n, links = adjacency.shape[0], list_links(adjacency, directed)
    folds = rng.permutation(len(links)) % N_FOLDS
    seeds = rng.integers(2**31, size=n_members).tolist()
    tasks = [(directed, n, parameters, member, seed) for member, seed in enumerate(seeds)]
    with (
        Monitor(parameters["verbose"]) as monitor,
        run_tasks(
            _fit_member, _Folds(links, folds), tasks, monitor, parameters["n_jobs"], adjacency.nnz
        ) as results,
    ):
        members = list(results)

    smoothing = unless_auto(parameters["smoothing"], float)
    examples, classes = [], []
    for first in range(0, n_members, _PAIR):
        hidden = folds == first // _PAIR % N_FOLDS
        visible = adjacency_of(links[~hidden], n, directed)
        positives = rng.permutation(links[hidden])[:MOST_EXAMPLES]
        wanted = min(max(4 * len(positives), 1_000), MOST_EXAMPLES)
        pairs = np.vstack([positives, draw_non_links(links, n, directed, wanted, rng)])
        sources, targets = np.ascontiguousarray(pairs.T)
        models = [build_model(visible, *m, smoothing) for m in members[first : first + _PAIR]]
        columns = [np.mean([block_feature(model, sources, targets) for model in models], axis=0)]
        if local:
            columns.append(
                local_features(neighbours_of(visible, directed), directed, sources, targets)
            )
        examples.append(np.column_stack(columns))
        classes.append(np.arange(len(pairs)) < len(positives))
    density = (adjacency.nnz + 1) / n**2
    return members, *_regress(np.vstack(examples), np.concatenate(classes), density)


class _Folds(NamedTuple):
    links: np.ndarray
    folds: np.ndarray


def _fit_member(
    graph: _Folds,
    monitor: Monitor,
    directed: bool,
    n: int,
    parameters: Mapping[str, Any],
    member: int,
    seed: int,
) -> Member:
    visible = adjacency_of(graph.links[graph.folds != member // _PAIR % N_FOLDS], n, directed)
    own = {**parameters, "random_state": seed, "n_jobs": 1}
    if parameters["degree_corrected"] == "auto":
        own["degree_corrected"] = member % _PAIR == 0
    solution = find_blocks(visible, directed, None, own, monitor)
    return Member(solution.labels, solution.degree_corrected)


def _regress(examples: np.ndarray, is_link: np.ndarray, density: float) -> tuple[np.ndarray, float]:
    """Return the weights and intercept of the log-odds, at a base rate of one half."""
    if min(is_link.sum(), (~is_link).sum()) < 3:  # Too few to learn from; trust the blocks.
        return np.eye(examples.shape[1])[0], -float(np.log(density))
    centres, scales = examples.mean(axis=0), examples.std(axis=0) + 1e-6
    weights = np.where(is_link, 1.0, is_link.sum() / (~is_link).sum())
    regression = LogisticRegression(C=0.3, solver="newton-cholesky")
    regression.fit((examples - centres) / scales, is_link, sample_weight=weights)
    slopes = regression.coef_[0] / scales
    return slopes, float(regression.intercept_[0] - (slopes * centres).sum())
