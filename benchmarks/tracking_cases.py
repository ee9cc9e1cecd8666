"""Series of graphs with planted groups that last, fade and change, and the school by hour."""

import gzip

import numpy as np
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from skgranular import Graph


def snapshot(groups, degree, inside, rng, directed=False):
    """Return a graph in which a share `inside` of the links are drawn within groups.

    The others are drawn at random. A node whose group is -1 has no link.
    """
    present = np.flatnonzero(groups >= 0)
    sources = rng.choice(present, round(degree * len(present) / 2))
    targets = rng.choice(present, len(sources))
    for group in np.unique(groups[present]):
        stays = (groups[sources] == group) & (rng.random(len(sources)) < inside)
        targets[stays] = rng.choice(np.flatnonzero(groups == group), stays.sum())
    links = sp.csr_array((np.ones(len(sources)), (sources, targets)), (len(groups),) * 2)
    return Graph(1.0 * (links > 0), directed=directed)


def fading(n=1000, n_groups=4, n_times=10, signal=0.9, degree=8, moving=0.03, seed=0):
    """Return groups that are clear once and then faint, as graphs and as their (times, n) truth.

    One graph alone shows no groups below a `signal` of 1.
    """
    rng = np.random.default_rng(seed)
    truth = [rng.integers(n_groups, size=n)]
    for _ in range(n_times - 1):
        truth.append(np.where(rng.random(n) < moving, rng.integers(n_groups, size=n), truth[-1]))
    faint = [snapshot(groups, degree, (signal / degree) ** 0.5, rng) for groups in truth[1:]]
    return [snapshot(truth[0], 16, 0.85, rng), *faint], np.array(truth)


def eventful(size=80, degree=14, inside=0.8, absent=0.0, directed=False, seed=0):
    """Return twelve graphs, their (times, n) truth, and the time and kind of each event."""
    rng = np.random.default_rng(seed)
    truth = np.tile(np.repeat([0, 0, 1, 2, 3, -1], size), (12, 1))
    truth[2:, 5 * size :] = 4
    truth[4:, size : 2 * size] = 5
    truth[6:, 3 * size : 4 * size] = 1
    truth[8:10, 4 * size : 5 * size] = -1
    truth[rng.random(truth.shape) < absent] = -1
    events = [(2, "birth"), (4, "split"), (6, "merge"), (8, "end"), (10, "return")]
    return [snapshot(groups, degree, inside, rng, directed) for groups in truth], truth, events


def school_by_hour(data, seconds=3600):
    """Return the primary school's contacts in each hour, and each person's class."""
    with gzip.open(data / "relations" / "primary_school.tsv.gz", "rt") as file:
        rows = np.array([line.split() for line in file])
    hours = rows[:, 0].astype(int) // seconds
    graphs = {
        hour: Graph.from_edges(rows[hours == hour, 1:3], directed=False)
        for hour in np.unique(hours).tolist()
    }
    return graphs, dict(zip(rows[:, 1:3].ravel().tolist(), rows[:, 3:5].ravel(), strict=True))


def overall_ari(labels, truth):
    """Return the ARI over all nodes and times together, without the nodes that had no link."""
    truth = np.broadcast_to(truth, labels.shape)
    return adjusted_rand_score(truth[labels >= 0], labels[labels >= 0])
