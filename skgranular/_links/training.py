"""Teach block models and perceptrons to predict links, on links hidden from them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._blocking.fitting import find_blocks, unless_auto
from skgranular._blocking.model import build_model
from skgranular._inference.blocks import Knowledge
from skgranular._links.embeddings import embed_nodes
from skgranular._links.examples import MOST_LINKS, draw_examples
from skgranular._links.features import block_feature, local_features
from skgranular._links.pairs import PairSpace, adjacency_of
from skgranular._links.paths import neighbours_of
from skgranular._links.perceptron import Perceptron, average, fit_perceptron

N_FOLDS = 10  # Each fold hides one link in this many.
_PAIR = 2  # Members that share a fold: one degree-corrected and one plain.
_N_PERCEPTRONS = 3
_FEWEST_LINKS = 30  # that perceptrons can learn from


class Member(NamedTuple):
    """One fitted partition."""

    labels: np.ndarray
    degree_corrected: bool


class Blend(NamedTuple):
    """The parts of the log-odds, at a base rate of one half."""

    weights: np.ndarray  # of the block feature, then of the local features if any
    intercept: float
    perceptron: Perceptron | None = None


class _Folds(NamedTuple):
    links: np.ndarray
    folds: np.ndarray


class _TrainingFold(NamedTuple):
    """The examples of one fold."""

    is_link: np.ndarray
    n_uniform: int
    blocks: np.ndarray  # empty if no member was fitted without this fold
    local: np.ndarray


def train(
    links: np.ndarray,
    space: PairSpace,
    local: bool,
    n_members: int,
    parameters: Mapping[str, Any],
    rng: np.random.Generator,
) -> tuple[list[Member], Blend]:
    """Return the members, and how to weigh them with the local features.

    A link that is present while its own features are computed would teach the wrong thing. So
    each fold of the links is hidden in turn, and judged by features of the rest. Block models
    are dear, and only the first folds get them.
    """
    graph = _Folds(links, rng.permutation(len(links)) % N_FOLDS)
    seeds = rng.integers(2**31, size=n_members).tolist()
    tasks = [(space, parameters, member, seed) for member, seed in enumerate(seeds)]
    n_jobs, work = parameters["n_jobs"], 2 * len(links)
    with (
        Monitor(parameters["verbose"]) as monitor,
        run_tasks(_fit_member, graph, tasks, monitor, n_jobs, work) as results,
    ):
        members = list(results)

    local = local and min(len(links), space.n_non_links) >= _FEWEST_LINKS
    n_folds = -(-n_members // _PAIR)
    if local:  # A large graph has enough examples in a few folds.
        n_folds = max(n_folds, _N_PERCEPTRONS, _N_PERCEPTRONS * MOST_LINKS * N_FOLDS // len(links))
    smoothing = unless_auto(parameters["smoothing"], float)
    folds = []
    for hidden in range(min(n_folds, N_FOLDS)):
        own = [member for number, member in enumerate(members) if _fold_of(number) == hidden]
        folds.append(
            _training_fold(links, graph.folds == hidden, space, own, smoothing, local, rng)
        )
    return members, _blend_all(folds, rng) if local else _blend_blocks(folds, space)


def _fold_of(member: int) -> int:
    return member // _PAIR % N_FOLDS


def _fit_member(
    graph: _Folds,
    monitor: Monitor,
    space: PairSpace,
    parameters: Mapping[str, Any],
    member: int,
    seed: int,
) -> Member:
    links = graph.links[graph.folds != _fold_of(member)]
    visible = adjacency_of(links, space.n_nodes, space.directed)
    own = {**parameters, "random_state": seed, "n_jobs": 1}
    if parameters["degree_corrected"] == "auto":
        own["degree_corrected"] = member % _PAIR == 0
    solution, _ = find_blocks(visible, space.directed, Knowledge(modes=space.modes), own, monitor)
    return Member(solution.labels, solution.degree_corrected)


def _training_fold(
    links: np.ndarray,
    hidden: np.ndarray,
    space: PairSpace,
    members: list[Member],
    smoothing: float | None,
    local: bool,
    rng: np.random.Generator,
) -> _TrainingFold:
    visible = adjacency_of(links[~hidden], space.n_nodes, space.directed)
    graph = neighbours_of(visible, space.directed)
    walk_on = graph.either if local else None
    pairs, n_links, n_uniform = draw_examples(links, hidden, space, walk_on, rng)
    sources, targets = np.ascontiguousarray(pairs.T)
    rates = [block_feature(build_model(visible, *m, smoothing), sources, targets) for m in members]
    features = np.empty((len(pairs), 0))
    if local:
        features = local_features(graph, embed_nodes(graph, rng), space, sources, targets)
    blocks = np.mean(rates, axis=0) if members else np.empty(0)
    return _TrainingFold(
        np.arange(len(pairs)) < n_links, n_uniform, blocks, features.astype(np.float32)
    )


def _blend_blocks(folds: list[_TrainingFold], space: PairSpace) -> Blend:
    is_link = np.concatenate([fold.is_link for fold in folds])
    if min(is_link.sum(), (~is_link).sum()) < 3:  # Too few to learn from; trust the blocks.
        return Blend(np.ones(1), float(np.log1p(space.n_non_links / space.n_links)))
    return _regress(folds, [fold.blocks[:, None] for fold in folds])


def _blend_all(folds: list[_TrainingFold], rng: np.random.Generator) -> Blend:
    """Weigh the blocks against perceptrons, each judged on the folds that it never saw."""
    perceptrons = []
    for left_out in range(_N_PERCEPTRONS):
        seen = [one for number, one in enumerate(folds) if number % _N_PERCEPTRONS != left_out]
        features, is_link = np.vstack([s.local for s in seen]), np.hstack([s.is_link for s in seen])
        perceptrons.append(fit_perceptron(features, is_link, rng))
    judged = [fold for fold in folds if len(fold.blocks)]
    base_scores = []
    for number, fold in enumerate(judged):
        oversampling = fold.local[:, -1]
        learned = perceptrons[number % _N_PERCEPTRONS].log_odds(fold.local)
        base_scores.append(np.column_stack([fold.blocks - oversampling, learned, oversampling]))
    (of_blocks, of_perceptrons, of_oversampling), intercept, _ = _regress(judged, base_scores)
    weights = np.zeros(1 + folds[0].local.shape[1])
    # Adding the oversampling once turns odds among the examples into odds among all pairs.
    weights[0], weights[-1] = of_blocks, of_oversampling - of_blocks + 1
    return Blend(weights, intercept, average(perceptrons, of_perceptrons))


def _regress(folds: list[_TrainingFold], base_scores: list[np.ndarray]) -> Blend:
    examples, is_link = np.vstack(base_scores), np.hstack([fold.is_link for fold in folds])
    centres = examples.mean(axis=0)
    regression = LogisticRegression(solver="newton-cholesky").fit(examples - centres, is_link)
    slopes = regression.coef_[0]
    to_even_odds = np.log(sum(fold.n_uniform for fold in folds) / is_link.sum())
    return Blend(slopes, float(regression.intercept_[0] - slopes @ centres + to_even_odds))
