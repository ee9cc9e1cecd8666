"""The code for the nodes' degrees, which the degree-corrected model sends before any link.

A node's class is the octave of its degree, and whether most of its one-way links come in. The
degree within its class has one distribution for the whole graph, so cutting blocks into
bands of degree gains nothing. Only the classes may differ from block to block.
"""

import math

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from skgranular._inference.logarithms import cheapest, log_binomial
from skgranular._inference.mdl.network import IN, MUTUAL, OUT, TOTAL, Network

BIT_STRENGTHS = 2.0 ** np.arange(-4, 4)
SHARE_STRENGTHS = 2.0 ** np.arange(-6, 10)
# Distributions of the propensities: four Pareto's, and four log-normal ones.
PROPENSITIES = 2.0 ** (np.arange(-16, 16) / 4)
SHAPES = np.array(
    [PROPENSITIES**-tail for tail in (1.5, 2, 3, 4)]
    + [np.exp(-((np.log(PROPENSITIES) / width) ** 2) / 2) for width in (0.3, 0.45, 0.65, 0.9)]
)
SHAPES /= SHAPES.sum(axis=1, keepdims=True)


def describe_degrees(nodes: Network, kinds: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the nodes' (n, n_classes) classes, and the cost of all but who is in which class."""
    mutual, outgoing, incoming = (
        nodes.half_edges[:, kinds == kind, TOTAL].sum(axis=1) for kind in (MUTUAL, OUT, IN)
    )
    degrees, n_leanings = mutual + outgoing + incoming, 1 + (OUT in kinds)
    octaves = np.frexp(degrees)[1]
    codes = (2 * octaves + (incoming > outgoing)) * 2 + nodes.modes
    cost = 0.0
    for mode in np.flatnonzero(np.bincount(nodes.modes)):
        own = nodes.modes == mode
        n, n_classes = int(own.sum()), (int(octaves[own].max()) + 1) * n_leanings
        histogram = np.bincount(degrees[own])
        learned = math.log(nodes.n_nodes.bit_length() + 1) + log_binomial(n + n_classes - 1, n)
        learned += _lower_bits_cost(histogram)
        # This code gives the nodes' classes too, which `classes` is to do.
        drawn = _drawn_cost(histogram) - gammaln(n + 1) + gammaln(np.bincount(codes[own]) + 1).sum()
        if OUT in kinds:
            given_half, whole = _outgoing_costs(outgoing[own], (outgoing + incoming)[own])
            learned, drawn = learned + given_half, drawn + whole
        cost += cheapest(np.array([learned, drawn]))
        if OUT in kinds and MUTUAL in kinds:
            cost += _mutual_cost(mutual[own], degrees[own])
    numbers = np.cumsum(np.bincount(codes) > 0) - 1
    return np.eye(numbers[-1] + 1, dtype=np.uint32)[numbers[codes]], cost


def _drawn_cost(histogram: np.ndarray) -> float:
    """Take the degrees as Poisson around propensities, which is short where nodes are few.

    Their sum is known, so one node's degree, any one's, goes without saying.
    """
    degrees = np.flatnonzero(histogram)
    counts, n = histogram[degrees], histogram.sum()
    rates = PROPENSITIES / (SHAPES @ PROPENSITIES)[:, None] * (degrees @ counts / n)
    logs = xlogy(degrees, rates[:, :, None]) - (rates - np.log(SHAPES))[:, :, None]
    costs = gammaln(degrees + 1) - np.logaddexp.reduce(logs, axis=1)
    return cheapest(costs @ counts - np.logaddexp.reduce(costs + np.log(counts / n), axis=1))


def _lower_bits_cost(histogram: np.ndarray) -> float:
    """Learn each bit given those before it, with a prior that doubles in strength at each."""
    counts = np.zeros(2 ** max(1, (len(histogram) - 1).bit_length()))
    counts[: len(histogram)] = histogram
    splits = []
    while len(counts) > 2:
        zeros, ones = counts[::2], counts[1::2]
        counts = zeros + ones
        prefixes = 1 + np.flatnonzero(counts[1:])
        splits.append(np.stack([zeros[prefixes], ones[prefixes], np.frexp(prefixes)[1] - 1]))
    if not splits:
        return 0.0
    zeros, ones, depths = np.hstack(splits)
    prior = BIT_STRENGTHS[:, None] * 2**depths
    return cheapest((betaln(prior, prior) - betaln(zeros + prior, ones + prior)).sum(axis=1))


def _mutual_cost(mutual: np.ndarray, degrees: np.ndarray) -> float:
    a, b = SHARE_STRENGTHS[:, None, None], SHARE_STRENGTHS[:, None]
    return cheapest(_shares_cost(mutual, degrees, a, b))


def _outgoing_costs(outgoing: np.ndarray, one_way: np.ndarray) -> tuple[float, float]:
    """The cost once it is known which half of a symmetric distribution a node is in, and before."""
    a = SHARE_STRENGTHS[:, None]
    costs = _shares_cost(outgoing, one_way, a, a)
    whole = cheapest(costs)
    for sign, half in ((1, 2 * outgoing >= one_way), (-1, 2 * outgoing < one_way)):
        totals, counts = np.unique(one_way[half], return_counts=True)
        ties = gammaln(totals + 1) - 2 * gammaln(totals / 2 + 1) - betaln(a, a)
        ties = np.exp(ties + betaln(totals / 2 + a, totals / 2 + a)) * (totals % 2 == 0)
        costs += (np.log((1 + sign * ties) / 2) * counts).sum(axis=-1)
    return cheapest(costs), whole


def _shares_cost(parts: np.ndarray, totals: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The beta-binomial cost of the parts, for each `a` and `b`, whose last axis is spare."""

    def rising(values: np.ndarray, prior: np.ndarray) -> np.ndarray:
        distinct, counts = np.unique(values, return_counts=True)
        return ((gammaln(distinct + prior) - gammaln(prior)) * counts).sum(axis=-1)

    rest, one = totals - parts, np.ones(1)
    orders = rising(totals, one) - rising(parts, one) - rising(rest, one)
    return rising(totals, a + b) - rising(parts, a) - rising(rest, b) - orders
