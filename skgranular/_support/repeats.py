"""How firmly blocks, patterns and nodes come back when the fit is repeated."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._base.progress import progress
from skgranular._base.seeds import draw_seed
from skgranular._base.warnings import quietly
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._blocking.refitting import fit_again, fitted_links
from skgranular._hierarchy.layer import Layer, with_support
from skgranular._patterns.block_sums import ScoredGraph, has_links
from skgranular._patterns.pattern import Pattern
from skgranular._support.agreement import Agreement, Analysis, compare
from skgranular._support.between import leanings
from skgranular._support.closure import is_continuum, no_firmer_than_layers

HIDDEN = 0.1  # The share of the linked pairs that each repeat goes without.


class _Job(NamedTuple):
    blocking: GranularBlocking
    groups: np.ndarray | None
    analyse: Callable[[GranularBlocking], Analysis]
    found: Analysis


def measure_support(
    blocking: GranularBlocking,
    groups: np.ndarray | None,
    analyse: Callable[[GranularBlocking], Analysis],
    found: Analysis,
    n_resamples: int,
) -> tuple[list[Layer], list[Pattern], np.ndarray]:
    """Return the layers and patterns with their support, and that of each node."""
    job, seed = _Job(blocking, groups, analyse, found), draw_seed(blocking.random_state)
    tasks = [(seed, number) for number in range(n_resamples)]
    work, totals = len(model_of(blocking).indices), [np.zeros(1)] * len(Agreement._fields)
    with (
        Monitor() as monitor,
        run_tasks(_repeat, job, tasks, monitor, blocking.n_jobs, work) as results,
        progress(blocking.verbose, "Support", n_resamples, "fits") as advance,
    ):
        for agreement in results:
            advance(1)
            totals = [total + part for total, part in zip(totals, agreement, strict=True)]
    (layers, patterns), total = found, Agreement(*totals)
    by_layer = np.split(total.blocks / n_resamples, np.cumsum([x.n_blocks for x in layers])[:-1])
    shares, labels = _cautious_shares(total.patterns, n_resamples), blocking.labels_
    network = ScoredGraph.of(blocking, literal=False)
    layers = list(map(with_support, layers, by_layer))
    patterns = [replace(p, support=share) for p, share in zip(patterns, shares, strict=True)]
    if is_continuum(network, layers):
        patterns = no_firmer_than_layers(patterns, layers)
    leaning = leanings(network.sums_by_block(labels))[labels]
    return layers, patterns, (total.nodes / np.maximum(total.judged, 1)).clip(0, 1) * leaning


def _cautious_shares(counts: np.ndarray, n_resamples: int) -> list[float]:
    """Return the shares of the repeats, less their standard errors.

    Of many patterns that come back half of the time, some do so in most repeats by luck.
    """
    shares = counts / n_resamples
    shares = (shares - np.sqrt(shares * (1 - shares) / n_resamples)).clip(0)
    return (np.floor(100 * shares) / 100).tolist()  # A shaky one is then never shown as 0.80.


def _repeat(job: _Job, monitor: Monitor, seed: int, number: int) -> Agreement:
    monitor.check()
    rng = np.random.default_rng([seed, number])
    links = _hide_some(fitted_links(job.blocking), rng)
    changes = {"random_state": draw_seed(rng), "n_jobs": 1}
    if job.blocking.n_init == "auto" and job.blocking.criterion == "mdl":
        changes["n_init"] = 1  # Beside the hidden links, a small graph's restarts change little.
    with quietly():
        again = fit_again(job.blocking, links, job.groups, True, **changes)
        repeated = job.analyse(again)
    return compare(job.found, repeated, has_links(again))


def _hide_some(links: sp.csr_array, rng: np.random.Generator) -> sp.csr_array:
    """Return the links without a share of the linked pairs; a link and its reverse go together."""
    entries = links.tocoo()
    low, high = np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col)
    pairs, pair_of = np.unique(low.astype(np.int64) * links.shape[0] + high, return_inverse=True)
    kept = (rng.permutation(len(pairs)) >= round(HIDDEN * len(pairs)))[pair_of]
    return sp.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), links.shape)
