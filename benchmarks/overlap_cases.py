"""Graphs with planted groups that overlap, and the measure of how well they are found."""

import numpy as np
import scipy.sparse as sp
from scipy.special import entr

from skgranular import Graph


def plant_overlap(
    n, n_groups, shared, degree=20, *, stray=0.1, each=2, uneven=False, kind="undirected", seed=0
):
    """Return a graph and the (n, K) table of who is in which group.

    A share `shared` of the nodes is in `each` groups. A node has about `degree` links in each of
    its groups, and `stray` times as many at random. `uneven` varies sizes and degrees.
    """
    rng = np.random.default_rng(seed)
    odds = rng.uniform(1, 4, n_groups) if uneven else np.ones(n_groups)
    ranks = np.argsort(np.argsort(rng.exponential(size=(n, n_groups)) / odds), axis=1)
    truth = ranks < np.where(rng.random(n) < shared, each, 1)[:, None]
    activity = (1 + rng.pareto(2.5, n)).clip(max=8) if uneven else np.ones(n)
    modes = (rng.random(n) < 0.4).astype(int)
    ends = []
    for members, scale in [*((np.flatnonzero(own), 1) for own in truth.T), (np.arange(n), stray)]:
        sides = [members[modes[members] == m] if kind == "two_mode" else members for m in (0, 1)]
        count = round(scale * degree * len(members) / 2)
        ends.append([rng.choice(s, count, p=activity[s] / activity[s].sum()) for s in sides])
    links = sp.csr_array((np.ones(np.hstack(ends).shape[1]), tuple(np.hstack(ends))), (n, n))
    node_data = {"mode": modes} if kind == "two_mode" else None
    return Graph(1.0 * (links > 0), directed=kind == "directed", node_data=node_data), truth


def overlapping_nmi(truth, found):
    """Return the NMI of McDaid, Greene and Hurley (2011) for two (n, K) tables of members."""
    one, other = (sp.csr_array(table).astype(bool).astype(float) for table in (truth, found))
    n = one.shape[0]
    both = (one.T @ other).toarray() / n
    first, second = one.sum(axis=0)[:, None] / n, other.sum(axis=0)[None] / n
    agree = entr(both) + entr((1 - first - second + both).clip(0))
    differ = entr((first - both).clip(0)) + entr((second - both).clip(0))
    of_first, of_second = (entr(p) + entr((1 - p).clip(0)) for p in (first, second))
    # A group is not explained by its complement.
    joint = np.where(agree >= differ, agree + differ, of_first + of_second)
    left = (joint - of_second).min(axis=1).sum() + (joint - of_first).min(axis=0).sum()
    totals = of_first.sum(), of_second.sum()
    return float((sum(totals) - left) / 2 / max(totals))
