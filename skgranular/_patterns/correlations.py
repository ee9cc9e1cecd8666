"""Whether some weights are no more than the correlations that independent series have by chance.

Those are not independent of each other: two series that each resemble a third resemble each other
too. A block model takes that for groups. The eigenvalues tell the difference, as chance gives them
a known law (Marchenko and Pastur, Math. USSR Sb. 1, 457).
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._graph.matrix import row_of_entries, with_data

_FEWEST_SERIES, _SHORTEST, _MOST_COMPARED = 10, 8, 400
_NEARLY_COMPLETE = 0.9  # Correlations that were rounded to 0 are no links.
_EDGE = 3.0  # in Tracy and Widom's units, which chance passes once in several hundred times
_UNLIKE = 0.2  # the distance between two spectra, relative to their spread


def are_chance_correlations(blocking: GranularBlocking) -> bool:
    """Whether the fitted weights are such correlations, apart from one factor that all share."""
    model = model_of(blocking)
    n, weights = len(model.labels), model.weights
    if weights is None or blocking.directed_ or n < _FEWEST_SERIES:
        return False
    if len(weights) < _NEARLY_COMPLETE * n * (n - 1) or abs(weights).max() >= 1:
        return False
    links = model.weighted_adjacency()
    value, vector = _leading(links)
    loadings = np.sqrt(value) * vector * np.sign(vector.sum())
    if np.quantile(loadings, 0.05) > 0.3 * np.median(loadings) > 0 and loadings.max() < 1:
        rows, columns, rest = row_of_entries(links), links.indices, np.sqrt(1 - loadings**2)
        partial = (weights - loadings[rows] * loadings[columns]) / (rest[rows] * rest[columns])
        # The leading vector takes a little of each series' own noise, which lowers them all.
        links = with_data(links, partial - partial.mean())
        value = _leading(links)[0]
    # The mean square of a chance correlation is one over the length of the series.
    length = n * (n - 1) / (links.data**2).sum()
    root = 1 + np.sqrt(n / length)
    unit = root * (n**-0.5 + length**-0.5) ** (1 / 3) / np.sqrt(length)
    return bool(length >= _SHORTEST and value < root**2 + _EDGE * unit) and _has_the_law(links)


def _leading(links: sp.csr_array) -> tuple[float, np.ndarray]:
    """Return the correlation matrix's largest eigenvalue and its vector. Its diagonal is 1."""
    start = np.random.default_rng(0).standard_normal(links.shape[0])
    values, vectors = eigsh(links, 1, which="LA", v0=start, tol=1e-4)
    return 1 + float(values[0]), vectors[:, 0]


def _has_the_law(links: sp.csr_array) -> bool:
    """Whether a sample of the series has the spectrum of chance, and not only its upper end.

    A few strong groups have large correlations, which pass for those of very short series.
    """
    nodes = np.random.default_rng(0).permutation(links.shape[0])[:_MOST_COMPARED]
    table, n = links[nodes][:, nodes].toarray(), len(nodes)
    ratio = (table**2).sum() / n  # of the series to their length
    angles = np.linspace(0, np.pi, 1000)[1:]
    values = 1 + ratio - 2 * np.sqrt(ratio) * np.cos(angles)
    shares = np.cumsum(np.sin(angles) ** 2 / values)
    zeros = max(1 - 1 / ratio, 0)
    shares = zeros + (1 - zeros) * shares / shares[-1]
    expected = np.interp((np.arange(n) + 0.5) / n, shares, values, left=0 if zeros else None) - 1
    distance = np.sqrt(((np.linalg.eigvalsh(table) - expected) ** 2).mean() / ratio)
    return bool(distance < _UNLIKE)
