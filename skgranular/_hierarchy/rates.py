"""The likelihood of the links among blocks, when groups of blocks share their rates."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, xlogy

from skgranular._blocking.counts import pool

# A difference in rates counts only if chance gives it this rarely ...
CHANCE_DIFFERENCE = 1e-3
# ... and it is worth this many nats a link, about a tenth of the rate. Blocks are fitted to
# the same links, which a large graph would otherwise show as differences.
SLIGHT = 0.005


class Counts(NamedTuple):
    """Links by pair of blocks or groups."""

    links: np.ndarray  # (G, G); symmetric, with inner links twice, if undirected
    exposure: np.ndarray  # (G, G), what the links are proportional to at one rate
    directed: bool

    @property
    def repeats(self) -> int:
        """How often the matrix holds each link."""
        return 1 if self.directed else 2

    def between(self) -> "Counts":
        """Set aside the links inside blocks, which reward grouping any two communities."""
        apart = 1.0 - np.eye(len(self.links))
        return Counts(self.links * apart, self.exposure * apart, self.directed)

    def grouped(self, groups: np.ndarray) -> "Counts":
        return Counts(pool(self.links, groups), pool(self.exposure, groups), self.directed)

    def count_cells(self, matrix: np.ndarray) -> int:
        """Return the cells that are not zero, an undirected pair of them once."""
        return int(np.count_nonzero(matrix if self.directed else np.triu(matrix)))

    def log_likelihood(self) -> float:
        """Return the Poisson log-likelihood at each cell's own rate, less a constant."""
        return float(fitted(self.links, self.exposure).sum()) / self.repeats


def fitted(links: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Return each cell's share of the log-likelihood."""
    return xlogy(links, links / np.maximum(exposure, 1e-300))


def tolerable_loss(n_rates: np.ndarray, n_links: np.ndarray, n_tests: int) -> np.ndarray:
    """Return the most that giving up `n_rates` rates over `n_links` links may lose as noise."""
    distinct, which = np.unique(np.maximum(n_rates, 1), return_inverse=True)
    quantiles = chdtri(distinct, CHANCE_DIFFERENCE / n_tests)[which].reshape(np.shape(n_rates))
    # Counts of one or two run up to 1.4 times above the chi-squared law.
    return 1.4 * quantiles / 2 + SLIGHT * n_links


def loses_nothing(counts: Counts, groups: np.ndarray) -> bool:
    """Whether one rate for each pair of groups explains the counts, within noise."""
    coarse = counts.grouped(groups)
    n_rates = counts.count_cells(coarse.links[groups][:, groups] * counts.exposure)
    n_rates -= counts.count_cells(coarse.links)
    limit = tolerable_loss(np.array(n_rates), counts.links.sum() / counts.repeats, 1)
    return bool(counts.log_likelihood() - coarse.log_likelihood() <= limit)
