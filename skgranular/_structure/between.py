"""The likelihood of the links between blocks, when groups of blocks share their rates.

Links inside a block are set aside. Counting them would reward putting any two communities
together, related or not.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy
from scipy.stats import chi2

from skgranular._couplings.counts import pool

# A difference in rates counts only if chance gives it this rarely ...
FALSE_ALARM = 1e-3
# ... and it is worth this many nats a link, about a tenth of the rate. Blocks are fitted to
# the same links, which a large graph would otherwise show as differences.
SLIGHT = 0.005


class Between(NamedTuple):
    """Links between distinct blocks, by pair of groups."""

    links: np.ndarray  # (G, G); symmetric, with inner links twice, if undirected
    exposure: np.ndarray  # (G, G), what the links are proportional to at one rate
    directed: bool

    @property
    def repeats(self) -> int:
        """How often the matrix holds each link."""
        return 1 if self.directed else 2

    def grouped(self, groups: np.ndarray) -> "Between":
        return Between(pool(self.links, groups), pool(self.exposure, groups), self.directed)

    def log_likelihood(self) -> float:
        """Return the Poisson log-likelihood at each cell's own rate, less a constant."""
        return float(fitted(self.links, self.exposure).sum()) / self.repeats


def between_blocks(
    links: np.ndarray, out_weights: np.ndarray, in_weights: np.ndarray, directed: bool
) -> Between:
    """Return the counts with each block in a group of its own."""
    apart = 1.0 - np.eye(len(links))
    return Between(links * apart, np.outer(out_weights, in_weights) * apart, directed)


def fitted(links: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Return each cell's share of the log-likelihood."""
    return xlogy(links, links / np.maximum(exposure, 1e-300))


def tolerable_loss(n_rates: np.ndarray, n_links: np.ndarray, n_tests: int) -> np.ndarray:
    """Return the most that giving up `n_rates` rates over `n_links` links may lose as noise."""
    n_rates = np.maximum(n_rates, 1).astype(np.intp)
    quantiles = chi2.isf(FALSE_ALARM / n_tests, np.arange(1, n_rates.max() + 1))
    # Counts of one or two run up to 1.4 times above the chi-squared law.
    return 1.4 * quantiles[n_rates - 1] / 2 + SLIGHT * n_links


def loses_nothing(between: Between, groups: np.ndarray) -> bool:
    """Whether rates by group explain the counts as well as rates by block, within noise."""
    coarse = between.grouped(groups)
    n_rates = np.count_nonzero(coarse.links[groups][:, groups] * between.exposure)
    n_rates -= np.count_nonzero(coarse.links)
    n_links = between.links.sum()
    limit = tolerable_loss(np.array([n_rates]) / between.repeats, n_links / between.repeats, 1)
    return bool(between.log_likelihood() - coarse.log_likelihood() <= limit[0])
