"""Spread what is known of some nodes along the links (Zhou and others, NIPS 2003)."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._base.linear_algebra import times
from skgranular._graph.matrix import largest_in_rows

_MOST_VOTES = 10**6  # nodes times labels. With more, votes are counted after every step.
_DECAY, _N_STEPS = 0.8, 10


def damped(matrix: sp.csr_array) -> sp.csr_array:
    """Divide each link by the roots of its ends' degrees, as a hub says little about any one."""
    out, into = (np.maximum(abs(matrix).sum(axis=axis), 1e-12) ** -0.5 for axis in (1, 0))
    return sp.csr_array(sp.diags_array(out) @ matrix @ sp.diags_array(into), dtype=np.float32)


def spread(step: sp.csr_array, seeds: Any, decay: float, n_steps: int) -> Any:
    """Return the seeds, plus `decay` times where one step takes them, and so on for `n_steps`.

    The (n, n_columns) seeds are dense or sparse, and the result is like them.
    """
    total = seeds
    for _ in range(n_steps):
        total = seeds + decay * (step @ total if sp.issparse(total) else times(step, total))
    return total


def complete_labels(links: sp.csr_array, labels: np.ndarray) -> np.ndarray:
    """Give each node that has -1 the label that reaches it most, if any is a few steps away."""
    labels, n_labels = labels.copy(), int(labels.max()) + 1
    if labels.min() >= 0 or not n_labels:
        return labels
    step = sp.diags_array(1.0 * (labels < 0)) @ damped(links)
    at_once = _N_STEPS if len(labels) * n_labels <= _MOST_VOTES else 1
    for _ in range(_N_STEPS // at_once):
        known, free = np.flatnonzero(labels >= 0), np.flatnonzero(labels < 0)
        seeds = sp.csr_array((np.ones(len(known)), (known, labels[known])), (len(labels), n_labels))
        labels[free] = largest_in_rows(spread(step, seeds, _DECAY, at_once)[free])
    return labels
