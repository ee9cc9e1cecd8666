"""The paper's equations, written out densely, against the sparse code."""

import itertools

import numpy as np
import pytest
from planting import random_labels, small_random

from skgranular import GranularBlocking
from skgranular._inference.map import em
from skgranular._inference.map.profile_moves import ProfileSweeper
from skgranular._inference.map.rows import build_rows

pytestmark = [
    pytest.mark.parametrize("directed", [False, True]),
    pytest.mark.parametrize("seed", range(5)),
    pytest.mark.filterwarnings("ignore:criterion='map' gave"),
]


def naive_m_step(dense, gamma):
    n, n_blocks = gamma.shape
    theta, delta = np.zeros((2, n_blocks, n))
    for k, j in itertools.product(range(n_blocks), range(n)):
        theta[k, j] = sum(dense[i, j] * gamma[i, k] for i in range(n)) / gamma[:, k].sum()
        delta[k, j] = sum(dense[j, i] * gamma[i, k] for i in range(n)) / gamma[:, k].sum()
    return theta, delta, gamma.sum(axis=0) / n


def naive_joint(dense, theta, delta, omega):
    joint = np.tile(omega, (len(dense), 1))
    for i, k, j in itertools.product(range(len(dense)), range(len(omega)), range(len(dense))):
        joint[i, k] *= theta[k, j] if dense[i, j] else 1 - theta[k, j]
        joint[i, k] *= delta[k, j] if dense[j, i] else 1 - delta[k, j]
    return joint


def naive_posterior(dense, gamma):
    joint = naive_joint(dense, *naive_m_step(dense, gamma))
    return joint / joint.sum(axis=1, keepdims=True)


@pytest.fixture
def case(directed, seed):
    rng = np.random.default_rng(seed)
    dense, adjacency = small_random(rng, directed)
    return rng, dense, em.Links(adjacency, adjacency.T.tocsr() if directed else None)


def test_one_step_and_the_likelihood(case):
    rng, dense, links = case
    gamma = rng.dirichlet(np.ones(3), len(dense))
    mixture, expected = em.m_step(links, gamma), naive_m_step(dense, gamma)
    for found, wanted in zip(mixture, expected, strict=True):
        np.testing.assert_allclose(found.T, wanted)
    posterior, log_likelihoods = em.e_step(links, mixture)
    np.testing.assert_allclose(posterior, naive_posterior(dense, gamma))
    np.testing.assert_allclose(log_likelihoods, np.log(naive_joint(dense, *expected).sum(axis=1)))


def test_a_step_with_inseparable_groups(case):
    rng, dense, links = case
    groups, gamma = random_labels(rng, len(dense), 4), rng.dirichlet(np.ones(2), 4)
    posterior = naive_posterior(dense, gamma[groups])
    exact = em.run_em(links, gamma, groups, None, 1, 0).memberships
    np.testing.assert_allclose(exact, [posterior[groups == g].mean(axis=0) for g in range(4)])
    chosen = np.array([np.flatnonzero(groups == g)[-1] for g in range(4)])
    np.testing.assert_allclose(
        em.run_em(links, gamma, groups, chosen, 1, 0).memberships, posterior[chosen]
    )


def test_the_likelihood_never_falls(case):
    rng, dense, links = case
    gamma, totals = rng.dirichlet(np.ones(3) * 20, len(dense)), []
    for _ in range(25):
        gamma, log_likelihoods = em.e_step(links, em.m_step(links, gamma))
        totals.append(log_likelihoods.sum())
    assert np.diff(totals).min() > -1e-8
    assert totals[-1] > totals[0]


def test_profile_moves_lower_the_cost_that_they_report(case, directed):
    rng, dense, links = case
    labels = random_labels(rng, len(dense), 3).astype(np.uint32)

    def naive_cost():
        joint = naive_joint(dense, *naive_m_step(dense, np.eye(3)[labels]))
        return -np.log(joint[np.arange(len(dense)), labels]).sum()

    before = naive_cost()
    sweeper = ProfileSweeper(build_rows(links.outgoing, directed))
    cost = sweeper.sweep(labels, np.zeros(50), rng)
    assert cost == pytest.approx(naive_cost())
    assert cost <= before + 1e-9
    for node, block in itertools.product(range(len(dense)), range(3)):
        own = labels[node]
        if (labels == own).sum() > 1:
            labels[node] = block
            assert naive_cost() >= cost - 1e-7
            labels[node] = own


@pytest.mark.parametrize("criterion", ["map", "mdl"])
def test_fitted_couplings(case, directed, criterion):
    _, dense, _ = case
    model = GranularBlocking(3, criterion=criterion, directed=directed, random_state=0).fit(dense)
    theta, delta, omega = naive_m_step(dense, np.eye(3)[model.labels_])
    np.testing.assert_allclose(model.node_coupling_, theta)
    np.testing.assert_allclose(model.node_feedback_coupling_, delta)
    np.testing.assert_allclose(model.weights_, omega)
    for r, s in itertools.product(range(3), repeat=2):
        pairs = itertools.permutations(range(len(dense)), 2)
        pairs = [(i, j) for i, j in pairs if (model.labels_[i], model.labels_[j]) == (r, s)]
        assert model.coupling_[r, s] == pytest.approx(np.mean([dense[i, j] for i, j in pairs] or 0))
        assert model.feedback_coupling_[r, s] == pytest.approx(
            np.mean([dense[j, i] for i, j in pairs] or 0)
        )
    p, q = model.node_coupling_[model.labels_], model.node_feedback_coupling_[model.labels_]
    assert np.array_equal(p, q) != directed


@pytest.mark.parametrize("n_groups", [None, 5])
@pytest.mark.parametrize("approximate", [False, True])
def test_the_cost_is_the_papers(case, directed, n_groups, approximate):
    rng, dense, _ = case
    blocks = n_groups and random_labels(rng, len(dense), n_groups)
    model = GranularBlocking(
        2,
        criterion="map",
        directed=directed,
        granularity=1.5,
        approximate=approximate,
        random_state=0,
    )
    model.fit(dense, blocks=blocks)
    joint = naive_joint(dense, *naive_m_step(dense, np.eye(2)[model.labels_]))
    g = len(dense) / (n_groups or len(dense))
    assert model.cost_ == pytest.approx(
        -np.log(joint.sum(axis=1)).sum() + 1.5 * 2 * g * 4 * np.log(4)
    )
