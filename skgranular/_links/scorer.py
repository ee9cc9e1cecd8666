"""A fitted predictor's arrays, and the log-odds that they give to pairs of row numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.fitting import unless_auto
from skgranular._blocking.model import BlockModel, build_model
from skgranular._links.context import context_features
from skgranular._links.embeddings import NodeEmbeddings, embed_nodes
from skgranular._links.features import block_feature, feature_parts
from skgranular._links.pairs import PairSpace, list_links
from skgranular._links.paths import Neighbours, neighbours_of
from skgranular._links.perceptron import Perceptron
from skgranular._links.training import Member, train

IMPOSSIBLE = -50.0  # The log-odds of a self-link, or of a link inside a mode.
_MOST_AT_ONCE = 2**16  # pairs with the context's features


class Scorer(NamedTuple):
    """The graph has two more nodes, without links, which stand for any that has none."""

    space: PairSpace
    graph: Neighbours
    models: list[BlockModel]
    weights: np.ndarray
    intercept: float
    embeddings: NodeEmbeddings | None
    perceptron: Perceptron | None
    context: Sequence[Neighbours] = ()
    of_context: np.ndarray | None = None

    def to_attributes(self) -> dict[str, Any]:
        """Return the predictor's private attributes, which hold only arrays and builtins."""
        return {
            "_directed": self.space.directed,
            "_modes": self.space.modes,
            "_neighbours": tuple(self.graph),
            "_model_fields": [model.to_fields() for model in self.models],
            "_weights": self.weights,
            "_intercept": self.intercept,
            "_surroundings": self.embeddings and self.embeddings.to_fields(),
            "_perceptron": self.perceptron and self.perceptron._asdict(),
            "_context": [tuple(graph) for graph in self.context],
            "_of_context": self.of_context,
        }

    @classmethod
    def from_attributes(cls, stored: Mapping[str, Any]) -> "Scorer":
        """Undo `to_attributes`. Format 1 has no modes, embeddings or perceptron; 2 no context."""
        graph, directed = Neighbours(*stored["_neighbours"]), stored["_directed"]
        indptr, indices = graph.outgoing
        n_links = len(indices) // (1 if directed else 2)
        embeddings, perceptron = stored.get("_surroundings"), stored.get("_perceptron")
        return cls(
            PairSpace(len(indptr) - 3, n_links, directed, stored.get("_modes")),
            graph,
            [BlockModel.from_fields(fields) for fields in stored["_model_fields"]],
            stored["_weights"],
            stored["_intercept"],
            embeddings and NodeEmbeddings.from_fields(embeddings),
            perceptron and Perceptron(**perceptron),
            [Neighbours(*lists) for lists in stored.get("_context", ())],
            stored.get("_of_context"),
        )

    def log_odds(self, rows: np.ndarray) -> np.ndarray:
        """Score (n_pairs, 2) row numbers, where -1 is an unknown node."""
        modes, directed = self.space.modes, self.space.directed
        if modes is None:
            return self.ordered_log_odds(*(rows if directed else np.sort(rows, axis=1)).T)
        # An unknown node is taken to be of the mode that its partner is not.
        partners = rows[:, ::-1]
        assumed = np.where(partners < 0, [0, 1], 1 - modes[partners])
        sides = np.where(rows < 0, assumed, modes[rows])
        log_odds = self.ordered_log_odds(*np.where(sides[:, :1], partners, rows).T)
        possible = sides[:, 0] < sides[:, 1] if directed else sides[:, 0] != sides[:, 1]
        return np.where(possible, log_odds, IMPOSSIBLE)

    def ordered_log_odds(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Score pairs as they stand; of two modes, the sources must be the first."""
        log_odds = np.full(len(sources), self.intercept)
        if self.of_context is not None:
            for part in np.array_split(np.argsort(sources), 1 + len(sources) // _MOST_AT_ONCE):
                ends = sources[part], targets[part]
                log_odds[part] += (
                    context_features(self.context, *ends, self.space.directed) @ self.of_context
                )
        linked, n = np.diff(self.graph.either[0]) > 0, self.space.n_nodes
        sources = np.where(linked[sources], sources, n).astype(np.int64)
        targets = np.where(linked[targets], targets, n + 1).astype(np.int64)
        for model in self.models:
            log_odds += self.weights[0] / len(self.models) * block_feature(model, sources, targets)
        if len(self.weights) == 1:
            return log_odds
        parts = feature_parts(self.graph, self.embeddings, self.space, sources, targets)
        for part, features in parts:
            log_odds[part] += features @ self.weights[1:]
            if self.perceptron is not None:
                log_odds[part] += self.perceptron.log_odds(features)
        return log_odds


def fit_scorer(
    adjacency: sp.csr_array,
    directed: bool,
    modes: np.ndarray | None,
    local: bool,
    n_members: int | None,
    parameters: Mapping[str, Any],
    rng: np.random.Generator,
    context: Sequence[Neighbours],
    verbose: int,
) -> Scorer:
    """Learn from a binary matrix, which is enlarged in place."""
    links = list_links(adjacency, directed, modes)
    space = PairSpace(adjacency.shape[0], len(links), directed, modes)
    members, (weights, intercept, perceptron, of_context) = train(
        links, space, local, n_members, parameters, rng, context, verbose
    )
    degrees = adjacency.sum(axis=0) + adjacency.sum(axis=1)
    adjacency.resize((space.n_nodes + 2,) * 2)
    smoothing = unless_auto(parameters["smoothing"], float)
    models = [
        build_model(adjacency, *_with_stand_ins(member, degrees, modes), smoothing)
        for member in members
    ]
    graph = neighbours_of(adjacency, directed)
    embeddings = None if perceptron is None else embed_nodes(graph, modes, rng)
    return Scorer(
        space, graph, models, weights, intercept, embeddings, perceptron, context, of_context
    )


def _with_stand_ins(member: Member, degrees: np.ndarray, modes: np.ndarray | None) -> Member:
    """Put a source and a target in the block, of their mode, whose nodes have fewest links."""
    labels = member.labels
    means = (np.bincount(labels, degrees) / np.bincount(labels))[labels]
    sides = (
        [means, means] if modes is None else [np.where(modes == m, means, np.inf) for m in (0, 1)]
    )
    return member._replace(labels=np.append(labels, [labels[side.argmin()] for side in sides]))
