"""Weigh several learners by how well each predicts training nodes that it has not seen."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from skgranular._nodes.learners import Learner

_N_FOLDS = 5
_ENOUGH_JUDGED = 2_000  # nodes, after which no further fold is held out
_DOUBT = 0.02  # No learner may rule a class out.
_PULL = 8.0  # of the weights toward each other, in nats; a few dozen nodes cannot rank learners


def stack(
    learners: Sequence[Learner], known: np.ndarray, classes: np.ndarray, shares: np.ndarray, n: int
) -> np.ndarray:
    """Return the (n, n_classes) probabilities of all nodes. `known` is in random order.

    A training node gets what the others say of it, if its fold was held out.
    """
    folds = np.empty(len(known), dtype=np.intp)
    folds[np.argsort(classes, kind="stable")] = np.arange(len(known)) % _N_FOLDS
    n_folds = min(-(-_ENOUGH_JUDGED * _N_FOLDS // len(known)), _N_FOLDS, len(known))
    parts = [np.flatnonzero(folds == fold) for fold in range(n_folds)]
    judged = np.concatenate(parts)
    held_out = np.hstack(
        [
            _opinions(learners, np.delete(known, own), np.delete(classes, own), known[own], shares)
            for own in parts
        ]
    )
    weights = _weigh(held_out, classes[judged], shares)
    opinions = _opinions(learners, known, classes, np.arange(n), shares)
    opinions[:, known[judged]] = held_out
    return softmax(np.log(shares) + np.tensordot(weights, opinions, 1), axis=1)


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
