"""The description length of a graph, its blocks and their layers. The manual has the formula."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln

from skgranular._inference.mdl.counts import Choices, counts_cost
from skgranular._inference.mdl.degrees import describe_degrees
from skgranular._inference.mdl.network import (
    ALL,
    PAIR_VARIANCES,
    Network,
    as_members,
    build_network,
    contract,
)
from skgranular._inference.mdl.placement import corrected_cost, plain_cost
from skgranular._inference.mdl.strengths import score_weights
from skgranular._inference.mdl.weights import weights_cost
from skgranular._inference.tables import log_binomial


class Data(NamedTuple):
    """A graph, and the parts of its cost that no partition changes."""

    nodes: Network
    ranking: np.ndarray  # the nodes by falling degree
    degrees_cost: float  # of the corrected model only
    preamble: float  # which model, how many mutual pairs, and the weights without blocks


def describe(
    adjacency: sp.csr_array, directed: bool, modes: np.ndarray | None = None, weighted: bool = False
) -> Data:
    """Return what the cost of any partition of a graph is computed from."""
    scores, preamble = None, math.log(2) + math.log(adjacency.nnz // 2 + 1) * directed
    if weighted:
        scores, levels_cost = score_weights(adjacency, directed)
        preamble += levels_cost + directed * math.log(len(PAIR_VARIANCES))
    nodes, kinds = build_network(adjacency, directed, modes, scores)
    classes, cost = describe_degrees(nodes, kinds)
    degrees = nodes.ends[:, :, ALL]
    ranking = np.argsort(-degrees.sum(axis=1), kind="stable")
    cost -= gammaln(degrees + 1.0).sum()
    return Data(nodes._replace(classes=classes), ranking, float(cost), preamble)


def links_cost(data: Data, corrected: bool, labels: np.ndarray, blocks: Network) -> float:
    """Return the cost of the blocks' ends, classes apart, and of the links given the counts."""
    if blocks.complete:
        return 0.0
    if corrected:
        return data.degrees_cost + corrected_cost(data.nodes, data.ranking, labels, blocks)
    cost = plain_cost(blocks)
    for ends in blocks.ends[:, :, ALL].T:
        n_blocks = int((blocks.modes == blocks.modes[ends.argmax()]).sum())
        cost += log_binomial(int(ends.sum()) + n_blocks - 1, n_blocks - 1)
    return cost


class Layers(NamedTuple):
    """The cost of some blocks' partition and counts, through every layer above them."""

    cost: float
    choices: list[Choices]  # for each layer
    above: Network  # the blocks' parents


def layers_cost(
    blocks: Network,
    tower: Sequence[np.ndarray],
    granularity: float,
    guesses: Sequence[Choices] = (),
) -> Layers:
    """Return the cost of blocks whose parents, and their parents in turn, are in `tower`."""
    cost, choices, aboves = 0.0, [], []
    for layer, parents in enumerate([*tower, None]):
        if parents is None:
            parents = np.zeros(blocks.n_units, dtype=np.uint32)
            # The last partition has one group in each mode, and so ends the tower.
            cost += granularity * math.log(2) * np.count_nonzero(np.bincount(blocks.modes) > 1)
        members = as_members(blocks)
        if blocks.scores.shape[1]:
            saved, scores, _ = weights_cost(blocks, parents)
            cost, members = cost + saved, members._replace(scores=scores)
        above = contract(members, parents)
        guess = guesses[layer] if layer < len(guesses) else Choices()
        counts, learned = counts_cost(blocks, parents, above, guess)
        cost += granularity * partition_cost(blocks) + counts
        choices.append(learned)
        aboves.append(blocks := above)
    if blocks.scores.shape[1]:
        cost += weights_cost(blocks, np.zeros(1, dtype=np.uint32))[0]
    return Layers(cost, choices, aboves[0])


def partition_cost(blocks: Network) -> float:
    """Return the cost of saying which members are together, in each mode."""
    by_mode = np.bincount(blocks.modes, blocks.sizes).tolist(), np.bincount(blocks.modes).tolist()
    cost = -float(gammaln(blocks.sizes + 1).sum())
    for n, n_blocks in zip(*by_mode, strict=True):
        if n > 1:
            cost += math.log(n_blocks * (n_blocks + 1)) + log_binomial(n - 1, n_blocks - 1)
            cost += math.lgamma(n + 1) - math.lgamma(n_blocks + 1)
    return cost
