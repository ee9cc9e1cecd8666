"""Pass messages and learn the rates in turn, from a partition to a posterior."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp, softmax

from skgranular._inference.belief.attributes import (
    Features,
    degree_features,
    learn_power,
    learn_profiles,
)
from skgranular._inference.belief.candidates import ALL_CANDIDATES, choose_candidates
from skgranular._inference.belief.messages import first_messages, pass_messages
from skgranular._inference.belief.rates import count_partition, learn_rates
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost import between_blocks
from skgranular._inference.mdl.network import TOTAL, Network, as_members

_BUDGET = 3 * 10**9  # entries times pairs of candidates, over all the sweeps
_FEWEST_SWEEPS, _MOST_SWEEPS = 4, 300
_SETTLED = 5e-4  # the mean change in a node's beliefs
_LEVEL, _LEVEL_SWEEPS = 1.0, 8  # A spare block drifts for long, with evidence within so many nats.
_SWEEPS_PER_PROFILE = 4  # Attributes take longer to weigh than links, and change less.


class Evidence(NamedTuple):
    """All that is known of the nodes."""

    network: Network
    features: Features | None = None
    fixed: np.ndarray | None = None  # (n,), a block or -1


class Beliefs(NamedTuple):
    """A posterior over the nodes' blocks, and what was learned with it."""

    posterior: sp.csr_array  # (n, K)
    links: list[sp.csr_array]  # for each edge type, the (K, K) expected half-edges
    log_evidence: float  # of the links, and of the attributes as far as they are trusted
    power: float  # of the attributes' likelihood
    kinds: Sequence[int] = ()  # of the edge types, once the caller has noted them


def propagate(
    evidence: Evidence,
    labels: np.ndarray,
    corrected: bool,
    by_degree: bool = False,
    doubt: float = 0.0,
    check: Callable[[], None] = lambda: None,
    budget: int = _BUDGET,
) -> Beliefs:
    """Return the beliefs that a partition leads to. With `by_degree`, a degree says a block too.

    `doubt` is the share of each node's first belief that is spread over all its candidates.
    """
    network, features, _ = evidence
    blocks = contract(network, labels)
    concentration, counts = _concentration(blocks), count_partition(blocks)
    rates = learn_rates(counts, network, corrected, concentration)
    candidates = choose_candidates(network, labels, rates, counts)
    n_blocks, width = blocks.n_nodes, candidates.shape[1]
    is_own = candidates == labels[:, None]
    allowed = _allowed(evidence, blocks.modes, candidates)
    beliefs = (is_own + doubt / width + 1e-12) * allowed
    messages = first_messages(network, candidates, beliefs / beliefs.sum(axis=1, keepdims=True))
    of_degrees: Any = 0.0
    if by_degree and corrected and not network.complete:
        of_degrees = _of_features(
            degree_features(network.half_edges[:, :, TOTAL]),
            candidates,
            1.0 * (is_own & allowed),
            n_blocks,
        )
    of_attributes, power = np.zeros(candidates.shape), 0.0
    n_sweeps = int(np.clip(budget // (network.work * width**2), _FEWEST_SWEEPS, _MOST_SWEEPS))
    history = []
    for number in range(n_sweeps):
        check()
        log_priors = np.where(
            allowed, np.log(counts.sizes + 1e-9)[candidates] + of_degrees, -np.inf
        )
        is_relearned = features is not None and number % _SWEEPS_PER_PROFILE == 1
        if features is not None and is_relearned:
            of_attributes = _of_features(features, candidates, messages.beliefs, n_blocks)
            power = learn_power(log_priors, of_attributes, messages.fits)
        messages.priors[:] = softmax(log_priors + power * of_attributes, axis=1)
        counts, log_evidence, change = pass_messages(network, messages, rates)
        history.append(log_evidence)
        is_level = number >= _LEVEL_SWEEPS and np.ptp(history[-_LEVEL_SWEEPS:]) < _LEVEL
        rates = learn_rates(counts, network, corrected, concentration)
        if (change < _SETTLED or is_level) and (is_relearned or (features is None and number)):
            break
    table = sp.csr_array(
        (counts.links, counts.cells.blocks, counts.cells.indptr), (len(counts.half_edges), n_blocks)
    )
    links = [table[edge_type :: network.n_types] for edge_type in range(network.n_types)]
    if features is not None and power:
        log_evidence += _attribute_evidence(features, log_priors, of_attributes, power)
    return Beliefs(_as_sparse(candidates, messages.beliefs, n_blocks), links, log_evidence, power)


def _concentration(blocks: Network) -> float:
    """Among many blocks most cells have a link or none, and say little of their own rates."""
    if blocks.n_nodes <= ALL_CANDIDATES or not len(blocks.indices):
        return 0.0
    flat = np.zeros(blocks.n_nodes, dtype=np.uint32)
    return between_blocks.exact(blocks, flat, contract(as_members(blocks), flat), 1.0)[1]


def _allowed(evidence: Evidence, block_modes: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    allowed = block_modes[candidates] == evidence.network.modes[:, None]
    if evidence.fixed is not None:
        allowed &= (evidence.fixed[:, None] < 0) | (evidence.fixed[:, None] == candidates)
    # A node with too few candidates has its own again in the spare places.
    allowed[:, 1:] &= candidates[:, 1:] != candidates[:, :1]
    return allowed


def _of_features(
    features: Features, candidates: np.ndarray, beliefs: np.ndarray, n_blocks: int
) -> np.ndarray:
    profiles = learn_profiles(features, _as_sparse(candidates, beliefs, n_blocks))
    return profiles.log_likelihoods(features.counts, candidates, beliefs)


def _attribute_evidence(
    features: Features, log_priors: np.ndarray, of_attributes: np.ndarray, power: float
) -> float:
    """Return how much better the blocks predict the attributes than one block would."""
    one = np.zeros((len(log_priors), 1), dtype=np.int32)
    departures = of_attributes - _of_features(features, one, np.ones(one.shape), 1)
    return float(
        (logsumexp(log_priors + power * departures, axis=1) - logsumexp(log_priors, axis=1)).sum()
    )


def _as_sparse(candidates: np.ndarray, beliefs: np.ndarray, n_blocks: int) -> sp.csr_array:
    kept = beliefs > 1e-6
    data = (beliefs / (beliefs * kept).sum(axis=1, keepdims=True))[kept]
    indptr = np.append(0, kept.sum(axis=1).cumsum())
    return sp.csr_array((data, candidates[kept], indptr), (len(beliefs), n_blocks)).sorted_indices()


def renumbered(beliefs: Beliefs, order: np.ndarray) -> Beliefs:
    """Return the beliefs over the given blocks, in that order."""
    posterior = beliefs.posterior[:, order]
    posterior = (sp.diags_array(1 / np.maximum(posterior.sum(axis=1), 1e-300)) @ posterior).tocsr()
    links = [table[order][:, order] for table in beliefs.links]
    return beliefs._replace(posterior=posterior.sorted_indices(), links=links)
