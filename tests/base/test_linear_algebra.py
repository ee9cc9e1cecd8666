"""Products and singular vectors, against dense ones."""

import numpy as np
import pytest
import scipy.sparse as sp
from planting import communities

from skgranular._base.linear_algebra import damped_svd, times


@pytest.mark.parametrize("width", [1, 37])
def test_a_product_is_the_dense_one(width):
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(20, 50)) * (rng.random((20, 50)) < 0.1)
    table = np.asfortranarray(rng.normal(size=(50, width)))
    np.testing.assert_allclose(times(sp.csr_array(dense), table), dense @ table, atol=1e-5)


@pytest.mark.parametrize(
    ("dense", "rank", "n_values"),
    [
        (communities(4, 40, 0.5, 0.02, directed=True)[0].toarray(), 4, 4),
        (np.kron([[0, 1], [1, 0]], np.ones((20, 20))), 8, 2),
        (np.eye(5, k=1), 64, 4),
        (np.zeros((3, 3)), 64, 0),
    ],
)
def test_the_factors_make_the_best_fit_of_their_rank(dense, rank, n_values):
    rng = np.random.default_rng(0)
    left, values, right, scales = damped_svd(sp.csr_array(1.0 * dense), rank, rng)
    u, s, v = np.linalg.svd(dense / np.outer(*scales))
    best = (u[:, :rank] * s[:rank]) @ v[:rank]
    np.testing.assert_allclose((left * values) @ right.T, best, atol=1e-4)
    for vectors in (left, right):
        kept = np.arange(len(values)) < n_values
        np.testing.assert_allclose(vectors.T @ vectors, np.diag(1.0 * kept), atol=1e-4)
