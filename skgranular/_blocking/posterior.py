"""A fit's posterior, and what it says of new nodes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.model import BlockModel
from skgranular._blocking.rows import NewRows
from skgranular._blocking.weights import weight_log_ratios
from skgranular._graph.matrix import csr_fields, from_csr_fields, with_data
from skgranular._inference.belief.attributes import Features, degree_features, learn_profiles
from skgranular._inference.belief.propagation import Beliefs, Evidence, propagate
from skgranular._inference.blocks import pooled
from skgranular._inference.mdl.cost.strengths import score_weights
from skgranular._inference.mdl.network import IN, MUTUAL, OUT, Network, build_network


class Posterior(NamedTuple):
    """Beliefs as a fitted estimator keeps them."""

    nodes: sp.csr_array  # (n, K)
    links: list[sp.csr_array]  # the (K, K) expected half-edges of mutual links, then out, then in
    power: float  # of the attributes' likelihood

    @classmethod
    def of(cls, beliefs: Beliefs) -> "Posterior":
        """Return beliefs with their edge types added up by kind."""
        none = sp.csr_array(beliefs.links[0].shape)
        links = [
            sum(
                (
                    table
                    for table, own in zip(beliefs.links, beliefs.kinds, strict=True)
                    if own == kind
                ),
                none,
            )
            for kind in (MUTUAL, OUT, IN)
        ]
        return cls(beliefs.posterior, links, beliefs.power)

    def to_fields(self) -> dict[str, Any]:
        """Return arrays and numbers, to be stored."""
        return {
            "nodes": csr_fields(self.nodes),
            "links": list(map(csr_fields, self.links)),
            "power": self.power,
        }

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Posterior":
        return cls(
            from_csr_fields(fields["nodes"]),
            list(map(from_csr_fields, fields["links"])),
            fields["power"],
        )


def fitted_network(
    model: BlockModel, directed: bool, channels: np.ndarray | None
) -> tuple[Network, np.ndarray]:
    """Return the fitted graph as belief propagation reads it, and each edge type's kind."""
    scores = None
    if model.is_weighted:
        scores = score_weights(model.weighted_adjacency(), directed)[0]
    return build_network(model.adjacency(), directed, model.kept_modes(), scores, channels)


def sum_over_partitions(
    model: BlockModel,
    directed: bool,
    corrected: bool,
    groups: np.ndarray | None,
    channels: np.ndarray | None,
) -> Posterior:
    """Return the posterior around a fitted partition."""
    network, kinds = fitted_network(model, directed, channels)
    beliefs = propagate(
        Evidence(network), model.labels.astype(np.uint32), corrected, by_degree=True
    )
    beliefs = beliefs._replace(kinds=kinds.tolist())
    return Posterior.of(beliefs if groups is None else pooled(beliefs, groups))


def link_log_likelihoods(
    posterior: Posterior, model: BlockModel, corrected: bool, rows: NewRows
) -> np.ndarray:
    """Return the (m, K) log-likelihoods of new rows, by one step of belief propagation.

    Each row's are short of a constant. The tables are dense, so this is for few blocks.
    """
    mutual, out, into = (table.toarray() for table in posterior.links)
    outgoing, fitted = with_data(rows.outgoing), model.adjacency()
    kinds, degrees = [(outgoing, mutual + out)], [np.diff(outgoing.indptr), np.diff(fitted.indptr)]
    if rows.incoming is not None:
        both = outgoing.multiply(incoming := with_data(rows.incoming)).tocsr()
        kinds = [(both, mutual), (outgoing - both, out), (incoming - both, into)]
        degrees = [
            np.diff((own + other).indptr)
            for own, other in ((outgoing, incoming), (fitted, fitted.T))
        ]
    sizes, result = (
        posterior.nodes.sum(axis=0) + 1e-9,
        np.zeros((outgoing.shape[0], model.n_blocks)),
    )
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 0) + 1
    absent = 1 - np.minimum(sum(table for _, table in kinds) / pairs, 1 - 1e-6)
    for links, table in kinds:
        near, far = table.sum(axis=1) + 1e-9, table.sum(axis=0) + 1e-9
        table = table + 0.5 * len(sizes) * np.outer(near / near.sum(), far / far.sum())
        rates = table / np.outer(near, far) if corrected else table / pairs / absent
        linked = np.unique(links.indices)
        result += links[:, linked] @ np.log(posterior.nodes[linked] @ rates.T + 1e-300)
    if corrected:
        new, own = (degree_features(counts[:, None]) for counts in degrees)
        result += feature_log_likelihoods(posterior, own, new.counts)
    else:
        result += np.log(absent) @ sizes
    return result if model.weights is None else result + weight_log_ratios(model, rows.outgoing)


def feature_log_likelihoods(
    posterior: Posterior, fitted: Features, rows: sp.csr_array
) -> np.ndarray:
    """Return the (m, K) log-likelihoods of new nodes' features."""
    blocks = np.broadcast_to(
        np.arange(posterior.nodes.shape[1]), (rows.shape[0], posterior.nodes.shape[1])
    )
    return learn_profiles(fitted, posterior.nodes).log_likelihoods(rows, blocks)
