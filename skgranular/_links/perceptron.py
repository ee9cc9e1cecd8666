"""A perceptron with one hidden layer, taught by scikit-learn and kept as arrays."""

from typing import NamedTuple

import numpy as np
from sklearn.neural_network import MLPClassifier

_N_HIDDEN = 24
_BATCH = 256
_ROUNDS = 6
_EPOCHS, _FEWEST_UPDATES, _MOST_UPDATES = 8, 120, 1_800
_PENALTY = 600.0  # for the whole of the data, so that it fades as links accumulate


class Perceptron(NamedTuple):
    """Fitted predictors store these fields, so they are a format."""

    inward: np.ndarray  # (n_features, width)
    biases: np.ndarray  # (width,)
    outward: np.ndarray  # (width,)
    intercept: float

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        hidden = features @ self.inward
        hidden += self.biases
        return np.maximum(hidden, 0, out=hidden) @ self.outward + self.intercept


def fit_perceptron(
    features: np.ndarray, is_link: np.ndarray, rng: np.random.Generator
) -> Perceptron:
    """Return the mean of the weights over the second half of the descent, which is steadier."""
    centres, scales = (
        features.mean(axis=0, dtype=np.float64),
        features.std(axis=0, dtype=np.float64),
    )
    # A feature that hardly varied here must not be magnified when it does.
    scales = np.maximum(scales, 0.05)
    standard = ((features - centres) / scales).astype(np.float32)
    learner = MLPClassifier(
        (_N_HIDDEN,),
        alpha=min(_PENALTY / is_link.sum(), 3.0),
        batch_size=_BATCH,
        learning_rate_init=0.01,
        shuffle=False,
        random_state=int(rng.integers(2**31)),
    )
    n_steps = np.clip(_EPOCHS * len(features) // _BATCH, _FEWEST_UPDATES, _MOST_UPDATES)
    history = []
    for finished in range(_ROUNDS):
        rows = rng.integers(len(features), size=n_steps // _ROUNDS * _BATCH)
        learner.partial_fit(standard[rows], is_link[rows], classes=[False, True])
        if len(learner.loss_curve_) == finished:  # scikit-learn turns Ctrl-C into a warning.
            raise KeyboardInterrupt
        history.append([part.astype(np.float64) for part in learner.coefs_ + learner.intercepts_])
    inward, outward, biases, intercept = (
        np.mean(part, axis=0) for part in zip(*history[_ROUNDS // 2 :], strict=True)
    )
    inward = inward / scales[:, None]
    return Perceptron(inward, biases - centres @ inward, outward[:, 0], float(intercept[0]))


def average(perceptrons: list[Perceptron], weight: float) -> Perceptron:
    """Return one wide perceptron whose log-odds are `weight` times the mean of theirs."""
    inward, biases, outward, intercepts = zip(*perceptrons, strict=True)
    share = weight / len(perceptrons)
    return Perceptron(
        np.hstack(inward), np.hstack(biases), share * np.hstack(outward), share * sum(intercepts)
    )
