"""Groups that share nodes."""

import pickle

import numpy as np
import pytest
from overlap_cases import overlapping_nmi, plant_overlap
from sklearn.exceptions import NotFittedError

from skgranular import GranularBlocking, MultiplexPipeline, read_graph
from skgranular.datasets import make_blocks


def fit(graph, **parameters):
    return MultiplexPipeline(random_state=0, **parameters).fit(graph)


def test_the_measure_by_hand():
    halves, other_halves = np.eye(2)[[0, 0, 1, 1]], np.eye(2)[[0, 1, 0, 1]]
    assert overlapping_nmi(halves, halves[:, ::-1]) == pytest.approx(1)
    assert overlapping_nmi(halves, other_halves) == pytest.approx(0)
    assert overlapping_nmi(halves, halves[:, :1]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("n", "n_groups", "options"),
    [
        (1000, 10, {}),
        (2000, 50, {"degree": 14}),
        (300, 2, {}),
        (800, 6, {"kind": "directed"}),
        (800, 5, {"kind": "two_mode"}),
        (1000, 8, {"each": 3}),
    ],
)
def test_planted_overlaps_come_back(n, n_groups, options):
    graph, truth = plant_overlap(n, n_groups, 0.3, seed=5, **options)
    if graph.two_mode:
        truth = np.hstack([truth & (graph.node_data["mode"] == mode)[:, None] for mode in (0, 1)])
    shares = pickle.loads(pickle.dumps(fit(graph))).overlap()
    assert shares.shape == truth.shape
    assert overlapping_nmi(truth, shares) > 0.9
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    is_in_several = np.diff(shares.indptr) > 1
    largest = shares.toarray().max(axis=1)[is_in_several]
    assert np.median(largest) == pytest.approx(1 / options.get("each", 2), abs=0.15)


@pytest.mark.parametrize(
    ("sizes", "coupling"),
    [
        ([100] * 4, 0.1 * np.eye(4) + 0.02),
        ([40, 300], [[0.5, 0.08], [0.08, 0.01]]),
        ([100] * 3, 0.1 - 0.09 * np.eye(3)),
        ([100] * 4, np.diag([0.4, 0.4, 0.4, 0.1]) + 0.03),
    ],
)
def test_groups_that_do_not_overlap_come_back_as_they_are(sizes, coupling):
    model = fit(make_blocks(sizes, coupling, random_state=0)[0])
    np.testing.assert_array_equal(model.overlap().toarray(), np.eye(len(sizes))[model.labels_])


def test_a_given_number_of_groups_is_met():
    graph, truth = plant_overlap(400, 4, 0.3)
    model = fit(graph)
    for n_groups in (1, 3, 4, 12):
        assert np.count_nonzero(model.overlap(n_groups).sum(axis=0)) == n_groups
    assert overlapping_nmi(truth, model.overlap(4)) > 0.9
    assert fit(graph, blocking=GranularBlocking(7)).overlap().shape == (400, 7)
    for wrong in (0, 401, "all"):
        with pytest.raises(ValueError, match="n_groups"):
            model.overlap(wrong)
    with pytest.raises(NotFittedError):
        MultiplexPipeline().overlap()
    assert fit(np.zeros((3, 3))).overlap().toarray().tolist() == [[1]] * 3


@pytest.mark.parametrize("ego", [348, 414, 686])
def test_overlap_beats_the_labels_on_circles_of_friends(data_dir, ego):
    circles = np.loadtxt(data_dir / f"overlap/ego{ego}_truth.txt")
    model = fit(read_graph(data_dir / f"overlap/ego{ego}.npz"))
    hard = np.eye(model.labels_.max() + 1)[model.labels_]
    assert overlapping_nmi(circles, model.overlap()) > overlapping_nmi(circles, hard)
