"""The weights' part of the rates, for scores as they are.

A cell multiplies the probability of a score z by exp(tilt * z). For normal scores and slight tilts,
a cell's tilt is its mean score. That is too cautious for signs, and for any scores whose spread is
partly due to the blocks, and faint groups then fade a little in every sweep until they are gone.
"""

import numpy as np

from skgranular._graph.ranks import has_node_effects
from skgranular._inference.belief.rates import Rates
from skgranular._inference.mdl.network import LEVEL, Network

_TILTS = np.linspace(-4, 4, 401)
_STEPS_PER_UNIT = 32  # of the scores
_LEAST_VARIANCE = 0.5  # Where strengths leave less, much is rounding, and must not be magnified.


def has_one_law(network: Network) -> bool:
    """Whether there are scores, and they spread alike at all nodes.

    Otherwise, blocks with opposite tilts could pass off a wider spread as groups.
    """
    if not network.scores.size or network.scores[:, LEVEL].var() < _LEAST_VARIANCE:
        return False
    nodes = network.rows // network.n_types
    return not has_node_effects(nodes, network.scores[:, LEVEL] ** 2, network.n_nodes)


class Tilting:
    """Learns the law of the scores that, tilted cell by cell, adds up to the observed one."""

    def __init__(self, network: Network) -> None:
        scores = network.scores[:, LEVEL]
        steps = np.rint((scores - scores.min()) * _STEPS_PER_UNIT).astype(np.intp)
        counts = np.bincount(steps)
        self._scores = np.bincount(steps, scores)[counts > 0] / counts[counts > 0]
        self._observed = self._untilted = counts[counts > 0] / len(scores)
        self._factors = np.exp(np.outer(_TILTS, self._scores))

    def applied(self, rates: Rates, links: np.ndarray) -> Rates:
        """Return the rates with the tilts that give their mean scores. `links` is by cell."""
        _, tilts, totals = self._fit(rates.tilts)
        nearest = np.rint(np.interp(tilts, _TILTS, np.arange(len(_TILTS)))).astype(np.intp)
        shares = np.bincount(nearest, links + 1e-9, len(_TILTS)) / totals
        untilted = self._observed / np.einsum("i,ij", shares, self._factors)
        self._untilted = untilted / untilted.sum()
        log_ratio, tilts, totals = self._fit(rates.tilts)
        # The kernel divides by exp(tilt^2 / 2), which is the total for normal scores.
        surplus = np.interp(tilts, _TILTS, np.log(totals) - _TILTS**2 / 2)
        return rates._replace(values=rates.values * np.exp(log_ratio - surplus), tilts=tilts)

    def _fit(self, means: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Return the untilted law's mean log-ratio to the observed, the tilts, and the totals."""
        totals = np.einsum("ij,j", self._factors, self._untilted)
        by_tilt = np.einsum("ij,j", self._factors, self._untilted * self._scores) / totals
        log_ratio = (self._observed * np.log(self._untilted / self._observed)).sum()
        return float(log_ratio), np.interp(means, by_tilt, _TILTS), totals
