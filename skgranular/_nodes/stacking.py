"""Weigh several learners by how well each predicts training nodes that it has not seen."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from skgranular._nodes.learners import Learner

_N_FOLDS, _N_FOLDS_OF_MANY, _MANY_KNOWN = 5, 3, 3_000
_DOUBT = 0.02  # No learner may rule a class out.
_PULL = 8.0  # of the weights toward each other, in nats; a few dozen nodes cannot rank learners


def stack(
    learners: Sequence[Learner],
    known: np.ndarray,
    classes: np.ndarray,
    shares: np.ndarray,
    components: np.ndarray,
) -> np.ndarray:
    """Return the (n, n_classes) probabilities of all nodes. `known` is in random order.

    A training node gets what the other folds say of it. Nodes in `components` without a training
    node have weights of their own, which are 0 unless held-out nodes like them bear others out.
    """
    n_folds = min(_N_FOLDS if len(known) < _MANY_KNOWN else _N_FOLDS_OF_MANY, len(known))
    folds = np.empty(len(known), dtype=np.intp)
    folds[np.argsort(classes, kind="stable")] = np.arange(len(known)) % n_folds
    opinions = _opinions(learners, known, classes, np.arange(len(components)), shares)
    is_reached = np.isin(components, components[known])
    for fold in range(n_folds):
        held, others = known[folds == fold], folds != fold
        opinions[:, held] = _opinions(learners, known[others], classes[others], held, shares)
        is_reached[held] = np.isin(components[held], components[known[others]])
    logs = np.tile(np.log(shares), (len(components), 1))
    for is_alike in (is_reached, ~is_reached):
        if (is_judged := is_alike[known]).any():
            weights = _weigh(opinions[:, known[is_judged]], classes[is_judged], shares)
            logs[is_alike] += np.tensordot(weights, opinions[:, is_alike], 1)
    return softmax(logs, axis=1)


def _opinions(
    learners: Sequence[Learner],
    known: np.ndarray,
    classes: np.ndarray,
    asked: np.ndarray,
    shares: np.ndarray,
) -> np.ndarray:
    """Return the (n_learners, n_asked, n_classes) logs of probabilities over shares."""
    present, own = np.unique(classes, return_inverse=True)
    opinions = np.zeros((len(learners), len(asked), len(shares)))
    if len(present) > 1:
        for opinion, learner in zip(opinions, learners, strict=True):
            ratios = learner(known, own, asked) / (np.bincount(own) / len(own))
            opinion[:, present] = np.log((1 - _DOUBT) * ratios + _DOUBT)
    return opinions


def _weigh(opinions: np.ndarray, classes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return a weight from 0 up for each learner. Their sum is free, which calibrates the pool."""
    truth = np.eye(len(shares))[classes]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(np.log(shares) + np.tensordot(weights, opinions, 1), axis=1)
        apart = weights - weights.mean()
        slopes = np.tensordot(opinions, np.exp(logs) - truth, 2) + 2 * _PULL * apart + weights
        return _PULL * apart @ apart + weights @ weights / 2 - (logs * truth).sum(), slopes

    start = np.full(len(opinions), 1 / len(opinions))
    return minimize(loss, start, jac=True, bounds=[(0, None)] * len(start)).x
