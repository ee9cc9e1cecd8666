"""Whether a graph's blocks may be fitted to nothing but chance."""

from typing import Any

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from skgranular._base.warnings import quietly
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._blocking.refitting import fit_again, fitted_links
from skgranular._patterns.block_sums import ScoredGraph, has_links
from skgranular._patterns.correlations import are_chance_correlations
from skgranular._patterns.reduction import FALSE_ALARM


def may_be_noise(blocking: GranularBlocking) -> bool:
    """Whether the graph has blocks only because the parameters forced them, or by chance.

    A search fits blocks to any links, so a test of their couplings on those same links is no
    test. The description length is one, as it pays for choosing the blocks. Only correlations
    that arise by chance mislead it.
    """
    if blocking.n_blocks_ > 1 and are_chance_correlations(blocking):
        return True
    is_free = isinstance(blocking.n_blocks, str) and blocking.min_blocks == 1
    if blocking.n_blocks_ == 1 or (is_free and blocking.granularity >= 1):
        return False
    if blocking.weighted and _signs_stand_out(blocking):
        return False
    model, links = model_of(blocking), fitted_links(blocking)
    # What is known without a search: who has links at all, and the modes.
    linked = has_links(blocking)
    given = linked * (1 if model.modes is None else 1 + model.modes.astype(np.intp))
    free: dict[str, Any] = {"min_blocks": 1, "max_blocks": None, "granularity": 1.0}
    free["random_state"] = 0
    with quietly():
        if blocking.granularity >= 1:
            without = [np.zeros_like(given) if model.modes is None else model.modes]
            without += [given] * (not linked.all())
            costs = [
                fit_again(blocking, links, labels, n_blocks=len(np.unique(labels)), **free).cost_
                for labels in without
            ]
            if blocking.cost_ < min(costs) - 1e-6:
                return False
        found = fit_again(blocking, links, None, n_blocks="auto", **free).labels_
    return len(np.unique(found[linked])) <= len(np.unique(given[linked]))


def _signs_stand_out(blocking: GranularBlocking) -> bool:
    """Whether the links' signs follow the blocks more than they would any partition, by chance.

    A dozen nodes in two hostile camps cannot pay for describing their weights, but this shows them.
    """
    sums, n_blocks = (
        ScoredGraph.of(blocking, literal=False).sums_by_block(blocking.labels_),
        blocking.n_blocks_,
    )
    once = sums.directed | (sums.links.row <= sums.links.col)
    negative = (sums.negative / sums.repeats)[once]
    positive = (sums.links.data / sums.repeats)[once] - negative
    totals = np.array([negative.sum(), positive.sum()])
    evidence = (
        betaln(negative + 1, positive + 1).sum()
        - xlogy(totals, totals / max(totals.sum(), 1)).sum()
    )
    if sums.directed:  # A link's reverse may only repeat its sign.
        evidence /= 2
    partitions = len(blocking.labels_) * np.log(n_blocks) - gammaln(n_blocks + 1)
    return bool(evidence - partitions > -np.log(FALSE_ALARM))
