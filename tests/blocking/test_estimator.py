"""What `GranularBlocking.fit` finds, and what it refuses."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from planting import communities, on_most_seeds, same_partition, two_level
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_mutual_info_score

from skgranular import GranularBlocking, MultiplexPipeline
from skgranular.datasets import load_lesmis, make_blocks

CRITERIA = pytest.mark.parametrize("criterion", ["mdl", "map"])
MAY_BE_NOISE = pytest.mark.filterwarnings("ignore:criterion='map' gave")
PLANTED = {
    "assortative": ([100] * 5, two_level(5, 0.2, 0.01)),
    "disassortative": ([100] * 4, two_level(4, 0.005, 0.15)),
    "cycle": ([80] * 6, 0.005 + 0.2 * np.roll(np.eye(6), 1, axis=1)),
    "twenty to one": ([600, 30], [[0.04, 0.004], [0.004, 0.5]]),
    "many": ([40] * 30, two_level(30, 0.5, 0.003)),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("n", "degree"), [(60, 6), (500, 3), (1_000, 10)])
def test_a_random_graph_is_one_block(n, degree, directed):
    def holds(seed):
        adjacency, _ = make_blocks([n], [[degree / n]], directed=directed, random_state=seed)
        return GranularBlocking(random_state=seed).fit(adjacency).n_blocks_ == 1

    assert on_most_seeds(holds)


@pytest.mark.parametrize("init", ["spectral", "random"])
@pytest.mark.parametrize("name", PLANTED)
def test_planted_blocks_come_back(name, init):
    def holds(seed):
        adjacency, planted = make_blocks(*PLANTED[name], random_state=seed)
        model = GranularBlocking(init=init, random_state=seed).fit(adjacency)
        agreement = adjusted_mutual_info_score(planted, model.labels_)
        return model.n_blocks_ == planted.max() + 1 and agreement >= 0.95

    assert on_most_seeds(holds)


@pytest.mark.parametrize("directed", [False, pytest.param(True, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("tail", [1.5, pytest.param(2.5, marks=pytest.mark.thorough)])
def test_heavy_tails_are_not_cut_into_bands(tail, directed):
    def holds(seed):
        propensity = np.minimum(1 + np.random.default_rng(seed).pareto(tail, 2_000), 40)
        adjacency, planted = communities(
            4, 500, 0.04, 0.002, seed, propensity=propensity, directed=directed
        )
        labels = GranularBlocking(random_state=seed).fit_predict(adjacency)
        return adjusted_mutual_info_score(planted, labels) >= 0.95

    assert on_most_seeds(holds)


@pytest.mark.thorough
def test_faint_blocks():
    def holds(seed):
        adjacency, planted = communities(4, 500, 16 * 0.55 / 500, 16 * 0.45 / 1_500, seed)
        labels = GranularBlocking(random_state=seed).fit_predict(adjacency)
        return adjusted_mutual_info_score(planted, labels) >= 0.7

    assert on_most_seeds(holds)


@pytest.mark.parametrize("tail", [None, 1.5])
def test_auto_keeps_the_shorter_description(tail):
    propensity = tail and 1 + np.random.default_rng(0).pareto(tail, 400)
    adjacency, _ = communities(4, 100, 0.2, 0.01, propensity=propensity)
    auto, corrected, plain = (
        GranularBlocking(degree_corrected=choice, random_state=0).fit(adjacency)
        for choice in ("auto", True, False)
    )
    assert auto.cost_ == pytest.approx(min(corrected.cost_, plain.cost_), rel=1e-3)
    assert auto.degree_corrected_ == (corrected.cost_ < plain.cost_) == bool(tail)


DEGENERATE = {
    "one node": np.zeros((1, 1)),
    "two apart": np.zeros((2, 2)),
    "two linked": np.array([[0, 1], [0, 0]]),
    "no links": sp.csr_array((30, 30)),
    "complete": np.ones((12, 12)),
    "star": nx.star_graph(20),
    "mostly isolated": sp.block_diag([np.ones((5, 5)), sp.csr_array((200, 200))]),
}


@MAY_BE_NOISE
@CRITERIA
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_graphs_fit_and_predict(name, criterion):
    graph = DEGENERATE[name]
    n = graph.shape[0] if hasattr(graph, "shape") else len(graph)
    for n_blocks in {"auto", min(n, 2), min(n, 12)}:
        pipeline = MultiplexPipeline(
            GranularBlocking(n_blocks, criterion=criterion, n_init=1), random_state=0
        ).fit(graph)
        model = pipeline.blocking_
        assert n_blocks in ("auto", model.n_blocks_)
        assert np.bincount(model.labels_, minlength=model.n_blocks_).all()
        rows, pairs = np.array([np.zeros(n), np.ones(n)]), np.argwhere(np.ones((min(n, 8), n)))
        numbers = [model.cost_, model.coupling_, model.node_coupling_, model.score_samples(rows)]
        numbers += [model.predict_proba(rows), model.link_proba(pairs), model.sample(0).data]
        assert all(np.isfinite(values).all() for values in numbers)
        assert "nan" not in pipeline.summary()


@MAY_BE_NOISE
@CRITERIA
def test_the_range_of_blocks_is_kept(criterion):
    adjacency, _ = communities()
    for options, allowed in [
        ({"n_blocks": 7}, [7]),
        ({"max_blocks": 3}, [1, 2, 3]),
        ({"min_blocks": 6, "max_blocks": 8}, [6, 7, 8]),
    ]:
        model = GranularBlocking(criterion=criterion, n_init=1, random_state=0, **options).fit(
            adjacency
        )
        sizes = np.bincount(model.labels_)
        assert sizes.all()
        assert (np.diff(sizes) <= 0).all()
        assert len(sizes) == model.n_blocks_ == min(model.cost_path_, key=model.cost_path_.get)
        assert set(model.cost_path_) <= set(allowed)
        assert model.cost_path_[model.n_blocks_] == model.cost_


@CRITERIA
def test_larger_granularity_gives_fewer_blocks(criterion):
    fits = [
        GranularBlocking(criterion=criterion, granularity=g, n_init=1, random_state=0)
        for g in (1, 50)
    ]
    fine, coarse = (model.fit(load_lesmis()).n_blocks_ for model in fits)
    assert fine > coarse


@MAY_BE_NOISE
@pytest.mark.parametrize(
    "options", [{}, {"criterion": "map"}, {"criterion": "map", "approximate": True}]
)
def test_inseparable_groups_stay_together(options):
    adjacency, planted = communities(3, 40, 0.6)
    groups = [f"g{i // 5}" for i in range(120)]
    labels = GranularBlocking(random_state=0, **options).fit_predict(adjacency, blocks=groups)
    assert same_partition(labels, planted)
    across = np.arange(120) % 40
    labels = GranularBlocking(random_state=0, **options).fit_predict(adjacency, blocks=across)
    assert len(set(zip(across, labels, strict=True))) == 40


def test_groups_given_by_name_are_aligned():
    graph = load_lesmis()
    initials = pd.Series({name: name[0] for name in graph.node_names})
    model = GranularBlocking(initials.nunique()).fit(graph, blocks=initials.sort_index())
    assert same_partition(model.labels_, initials)


def test_a_series_on_nodes_numbered_from_zero_is_aligned():
    groups = pd.Series(np.arange(200) % 7)
    model = GranularBlocking(7).fit(communities()[0], blocks=groups.sample(frac=1, random_state=0))
    assert same_partition(model.labels_, groups)


def test_many_unlabelled_nodes_are_warned_of():
    with pytest.warns(UserWarning, match="150 nodes the label -1"):
        GranularBlocking().fit(communities()[0], blocks=np.maximum(np.arange(200) - 150, -1))


def test_map_warns_when_its_blocks_are_noise():
    adjacency, _ = make_blocks([300], [[0.03]], random_state=0)
    with pytest.warns(UserWarning, match="one block describes this graph better"):
        model = GranularBlocking(criterion="map", n_init=1, random_state=0).fit(adjacency)
    assert max(model.cost_path_) == model.n_blocks_ + model.patience


def test_an_unfinished_search_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = GranularBlocking(max_iter=1, random_state=0).fit(load_lesmis())
    assert not model.converged_


def test_no_seed_draws_one_from_the_global_state():
    def run(seed):
        np.random.seed(seed)  # noqa: NPY002
        return GranularBlocking().fit(load_lesmis()).sample().indices.tolist()

    assert run(1) == run(1) != run(2)


def test_a_seed_leaves_the_global_state_alone():
    before = np.random.get_state()[1:3]  # noqa: NPY002
    GranularBlocking(random_state=0).fit(load_lesmis()).sample(0)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("n_blocks", value) for value in (0, 2.5, "many", True, 6)],
        *[("min_blocks", value) for value in (0, 6)],
        *[("granularity", value) for value in (0, np.nan, "1")],
        *[
            (name, "x")
            for name in (
                "criterion",
                "degree_corrected",
                "approximate",
                "directed",
                "binarize",
                "init",
            )
        ],
        *[
            (name, -1)
            for name in (
                "max_blocks",
                "smoothing",
                "n_init",
                "max_iter",
                "tol",
                "patience",
                "random_state",
                "verbose",
            )
        ],
        ("n_jobs", 0),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        GranularBlocking(**{name: value}).fit(np.ones((5, 5)))


@pytest.mark.parametrize("blocks", [[0, 1], [0, 1, None, 1, 1], np.zeros((5, 2)), {0: 1}, [0] * 5])
def test_bad_groups_are_refused(blocks):
    with pytest.raises(ValueError, match="blocks"):
        GranularBlocking(2).fit(np.ones((5, 5)), blocks=blocks)
