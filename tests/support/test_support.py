"""Support, by repeating the fit."""

import numpy as np
import pytest
import scipy.sparse as sp
from joblib import parallel_config
from planting import communities, two_level

from skgranular import GranularBlocking, Layer, MultiplexPipeline, Pattern, datasets
from skgranular._support.agreement import compare
from skgranular._support.repeats import _hide_some


@pytest.fixture(scope="module")
def resampled():
    return MultiplexPipeline(n_resamples=4, random_state=0).fit(datasets.load_lesmis())


def test_the_result_does_not_depend_on_it(resampled, lesmis):
    assert (
        lesmis.node_support_ is lesmis.hierarchy_[0].support is lesmis.patterns_[0].support is None
    )
    assert [(p.kind, p.layer, p.roles, p.strength) for p in resampled.patterns_] == [
        (p.kind, p.layer, p.roles, p.strength) for p in lesmis.patterns_
    ]
    for own, plain in zip(resampled.hierarchy_, lesmis.hierarchy_, strict=True):
        np.testing.assert_array_equal(own.labels, plain.labels)
        np.testing.assert_array_equal(own.reduced, plain.reduced)
        assert 0 < own.support <= 1


def test_one_seed_gives_one_support_whatever_the_jobs():
    adjacency, _ = communities(3, 100, 0.14, 0.06)
    alone = MultiplexPipeline(GranularBlocking(3, n_init=1), n_resamples=3, random_state=0)
    expected = alone.fit(adjacency).to_dict()
    assert 0 < np.mean(expected["node_support"]) < 1
    with parallel_config("threading"):
        assert alone.set_params(n_jobs=2).fit(adjacency).to_dict() == expected


def test_planted_structure_is_firm_and_nodes_between_blocks_are_not():
    adjacency = datasets.make_blocks([60] * 3, two_level(3, 0.4, 0.02), random_state=0)[0].toarray()
    rng, between = np.random.default_rng(0), [0, 60, 120]
    for node in between:
        adjacency[node] = 0
        for first in (node + 1, (node + 61) % 180):
            adjacency[node, first + rng.choice(59, 12, replace=False)] = 1
        adjacency[:, node] = adjacency[node]
    model = MultiplexPipeline(GranularBlocking(3), n_resamples=10, random_state=0).fit(adjacency)
    assert [pattern.support for pattern in model.patterns_] == [1, 1, 1]
    assert model.hierarchy_[0].support > 0.95
    assert np.delete(model.node_support_, between).min() > 0.9
    assert model.node_support_[between].mean() < 0.5


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("with_first", "with_second", "inside", "expected"),
    [
        (0.26, 0.26, 0.26, 0),
        (0.26, 0.26, 0, 0),
        (0.38, 0.14, 0.26, 0.5),
        (0.5, 0.5, 0.5, 1),  # full members of both
        (0.26, 0.26, 0.9, 1),  # a community of their own
    ],
)
def test_a_block_between_two_others_gives_its_nodes_no_support(
    with_first, with_second, inside, expected, directed
):
    coupling = two_level(4, 0.5, 0.02)
    coupling[3] = coupling[:, 3] = with_first, with_second, 0.02, inside
    adjacency, labels = datasets.make_blocks(
        [60, 60, 60, 16], coupling, directed=directed, random_state=0
    )
    model = MultiplexPipeline(GranularBlocking(4), max_layers=1, n_resamples=1, random_state=0)
    support = model.fit(adjacency, blocks=labels).node_support_
    assert support[:180].min() == 1
    assert support[180:] == pytest.approx(expected, abs=0.15)


def test_the_core_of_a_directed_bow_tie_is_not_between_its_wings():
    coupling = [[0.5, 0.02, 0.25], [0.02, 0.5, 0.02], [0.02, 0.25, 0.25]]
    adjacency, labels = datasets.make_blocks([50, 50, 15], coupling, random_state=0)
    model = MultiplexPipeline(GranularBlocking(3), n_resamples=1, random_state=0)
    assert model.fit(adjacency, blocks=labels).node_support_.min() > 0.8


def test_support_is_the_share_of_the_repeats_less_its_standard_error(resampled):
    supports = {pattern.support for pattern in resampled.patterns_}
    assert {1} < supports <= {0, 0.03, 0.25, 0.53, 1}  # for 0 to 4 of the 4 repeats


def test_inseparable_groups_stay_together_in_the_repeats():
    adjacency, _ = communities(2, 20, 0.8, 0.02)
    across = np.arange(40) % 2
    model = MultiplexPipeline(GranularBlocking(2), n_resamples=2).fit(adjacency, blocks=across)
    assert model.node_support_.tolist() == [1] * 40


def test_agreement_by_hand():
    def analysis(labels, *patterns):
        labels, empty = np.array(labels), np.zeros((max(labels) + 1,) * 2)
        found = [Pattern(kind, 0, blocks, {}, 0.0, labels) for kind, blocks in patterns]
        return [Layer(labels, empty, 0.0, empty, False)], found

    everyone = np.ones(8, dtype=bool)
    old = analysis([0, 0, 0, 0, 1, 1, 1, 2], ("hub", (0,)), ("hub", (1,)), ("outlier", (0,)))
    new = analysis([0, 0, 0, 1, 1, 1, 1, 1], ("hub", (0,)), ("outlier", (1,)))
    agreement = compare(old, new, everyone)
    assert agreement.patterns.tolist() == [1, 0, 0]
    np.testing.assert_allclose(agreement.blocks, [3 / 4, 3 / 5, 1 / 5])
    np.testing.assert_allclose(agreement.nodes, [3 / 4] * 3 + [-1] + [3 / 5] * 3 + [1 / 5])


def test_a_link_and_its_reverse_are_hidden_together():
    adjacency = sp.csr_array(communities()[0])
    left = _hide_some(adjacency, np.random.default_rng(0))
    assert (left != left.T).nnz == (left > adjacency).nnz == 0
    assert left.nnz == pytest.approx(0.9 * adjacency.nnz, abs=1)


def test_what_is_shaky_is_marked(resampled):
    text = " ".join(resampled.summary(top=50).split())
    blocks, layers = text.split("The same nodes can be grouped")
    shaky = [p for p in resampled.patterns_ if p.support < 0.8 and p.layer != resampled.main_layer_]
    shaky = [p for p in shaky if p.kind != "community" or len(p.nodes) > 2]  # A pair is not told.
    assert layers.count("It is shaky: its support") == len(shaky) > 0
    main = resampled.to_frame("blocks").query("main")
    assert blocks.count("It is shaky: its support") >= (main["support"] < 0.8).sum()
    assert resampled.to_frame()["support"].tolist() == resampled.node_support_.tolist()
    assert resampled.to_frame("patterns")["support"].tolist() == [
        p.support for p in resampled.patterns_
    ]
    assert resampled.to_frame("blocks")["support"].between(0, 1).all()
