"""A ridge logistic regression on top of given log-odds, which scikit-learn's cannot take."""

import numpy as np
from scipy.special import expit, log_expit

_NEWTON_STEPS = 8


def fit_correction(
    table: np.ndarray,
    is_link: np.ndarray,
    offsets: np.ndarray,
    parts: np.ndarray,
    penalties: np.ndarray,
) -> np.ndarray:
    """Return the slopes under the penalty that best predicts each part from the others."""
    losses, signs = np.zeros(len(penalties)), 2.0 * is_link - 1
    for part in np.unique(parts):
        seen, slopes = parts != part, np.zeros(table.shape[1])
        examples = table[seen], is_link[seen], offsets[seen]
        for place, penalty in enumerate(penalties):
            slopes = _descend(*examples, penalty, slopes)
            losses[place] -= log_expit(signs * (offsets + table @ slopes))[~seen].sum()
    slopes = np.zeros(table.shape[1])
    # Newton's steps are safe from the answer to a slightly larger penalty.
    for penalty in penalties[: losses.argmin() + 1]:
        slopes = _descend(table, is_link, offsets, penalty, slopes)
    return slopes


def _descend(
    table: np.ndarray, is_link: np.ndarray, offsets: np.ndarray, penalty: float, slopes: np.ndarray
) -> np.ndarray:
    for _ in range(_NEWTON_STEPS):
        chances = expit(offsets + table @ slopes)
        curvature = (table.T * (chances * (1 - chances))) @ table + penalty * np.eye(len(slopes))
        step = np.linalg.solve(curvature, table.T @ (is_link - chances) - penalty * slopes)
        slopes = slopes + step / max(1, abs(step).max())
        if abs(step).max() < 1e-2:
            break
    return slopes
