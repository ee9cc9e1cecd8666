"""The displays of a fit."""

import itertools
import sys

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Circle, FancyArrowPatch
from planting import communities
from scipy.spatial.distance import cdist
from sklearn.exceptions import NotFittedError

from skgranular import GranularBlocking, Graph, MultiplexPipeline
from skgranular.datasets import make_blocks
from skgranular.plot import (
    BlockGraphDisplay,
    CostPathDisplay,
    HierarchyDisplay,
    MatrixDisplay,
    NetworkDisplay,
)

DISPLAYS = pytest.mark.parametrize(
    "display", [MatrixDisplay, BlockGraphDisplay, HierarchyDisplay, CostPathDisplay, NetworkDisplay]
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def crowded():
    adjacency, planted = communities(190, 8, 1, 0.001, directed=True)
    return MultiplexPipeline(GranularBlocking(190)).fit(adjacency, blocks=planted)


@DISPLAYS
@pytest.mark.parametrize("size", [None, (4, 4)])
@pytest.mark.parametrize("model", ["lesmis", "crowded"])
def test_no_labels_overlap(display, model, size, request):
    ax = size and plt.subplots(figsize=size)[1]
    drawn = display.from_estimator(request.getfixturevalue(model), ax=ax)
    assert ax in (None, drawn.ax_)
    drawn.figure_.canvas.draw()
    boxes = [text.get_window_extent() for text in drawn.ax_.texts if text.get_visible()]
    assert len(boxes) >= 8 or display is CostPathDisplay
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@DISPLAYS
@pytest.mark.parametrize(
    "graph",
    [
        np.zeros((1, 1)),
        np.zeros((400, 400)),
        nx.relabel_nodes(nx.star_graph(12), {0: r"$\nothing{$"}),
    ],
)
def test_odd_graphs_and_names_draw(display, graph):
    drawn = display.from_estimator(GranularBlocking(random_state=0).fit(graph))
    drawn.figure_.canvas.draw()
    assert drawn.ax_.get_title()
    assert not any(text.get_parse_math() for text in drawn.ax_.texts)


def test_the_matrix_is_sorted_by_every_layer(lesmis):
    drawn = MatrixDisplay.from_estimator(lesmis)
    expected = nx.to_numpy_array(nx.les_miserables_graph(), weight=None)
    np.testing.assert_array_equal(
        drawn.ax_.images[0].get_array(), expected[np.ix_(drawn.order_, drawn.order_)]
    )
    labels, blocks = lesmis.hierarchy_[0].labels[drawn.order_], lesmis.to_frame("blocks")
    for position, layer in enumerate(lesmis.hierarchy_):
        assert np.count_nonzero(np.diff(labels)) == layer.n_blocks - 1
        # A few nodes move between layers, and are drawn with the rest of their block.
        assert np.mean(labels == layer.labels[drawn.order_]) > 0.75
        labels = blocks[blocks["layer"] == position]["parent"].to_numpy()[labels]


def test_a_large_matrix_is_binned():
    adjacency, _ = make_blocks([3_000], [[0.01]], random_state=0)
    image = (
        MatrixDisplay.from_estimator(GranularBlocking(1).fit(adjacency)).ax_.images[0].get_array()
    )
    assert image.shape == (300, 300)
    assert image.sum() * 100 == pytest.approx(adjacency.nnz)


def test_a_block_keeps_its_colour_and_circles_follow_sizes(lesmis):
    layer, ax = lesmis.hierarchy_[0], BlockGraphDisplay.from_estimator(lesmis).ax_
    circles = [patch for patch in ax.patches if isinstance(patch, Circle)]
    bars = HierarchyDisplay.from_estimator(lesmis).ax_.containers[0]
    outlines = MatrixDisplay.from_estimator(lesmis).ax_.collections[0].get_edgecolor()
    colors = [to_hex(circle.get_facecolor()) for circle in circles]
    assert colors == [to_hex(bar.get_facecolor()) for bar in bars] == list(map(to_hex, outlines))
    assert len(set(colors)) == layer.n_blocks
    areas = np.array([circle.radius**2 for circle in circles])
    np.testing.assert_allclose(areas / areas.sum(), layer.sizes / 77)
    assert (
        sum(isinstance(patch, FancyArrowPatch) for patch in ax.patches)
        == np.triu(layer.reduced, 1).sum()
    )
    assert {"hub", "community", "outlier"} <= {
        text.get_text() for text in ax.get_legend().get_texts()
    }


def test_another_layer(lesmis):
    assert (
        len(BlockGraphDisplay.from_estimator(lesmis, layer=-1).colors_)
        == lesmis.hierarchy_[-1].n_blocks
    )
    with pytest.raises(ValueError, match="layer must be below"):
        BlockGraphDisplay.from_estimator(lesmis, layer=9)


def test_the_choice_is_marked(lesmis):
    drawn, blocking = CostPathDisplay.from_estimator(lesmis), lesmis.blocking_
    assert dict(drawn.line_.get_xydata().tolist()) == blocking.cost_path_
    assert drawn.ax_.lines[-1].get_xydata().tolist() == [[blocking.n_blocks_, blocking.cost_]]


@DISPLAYS
def test_errors(display, lesmis, monkeypatch):
    with pytest.raises(NotFittedError):
        display.from_estimator(MultiplexPipeline())
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"skgranular\[plot\]"):
        display.from_estimator(lesmis)


def test_the_network_shows_blocks_apart_and_linked_ones_side_by_side():
    chain = 0.4 * np.eye(5) + 0.03 * (np.eye(5, k=1) + np.eye(5, k=-1))
    adjacency, planted = make_blocks([50, 30, 45, 35, 40], chain, random_state=0)
    model = MultiplexPipeline(GranularBlocking(5), random_state=0).fit(adjacency)
    points = NetworkDisplay.from_estimator(model).positions_
    centres = np.array([points[planted == block].mean(axis=0) for block in range(5)])
    assert (cdist(points, centres).argmin(axis=1) == planted).mean() > 0.95
    distances = cdist(centres, centres)
    assert distances[chain == 0.03].mean() < 0.8 * distances[chain == 0].mean()


def test_a_two_mode_matrix_is_rows_by_columns():
    table = np.kron(np.eye(2), np.ones((6, 4)))
    model = MultiplexPipeline(random_state=0).fit(Graph.from_biadjacency(table))
    image = MatrixDisplay.from_estimator(model).ax_.images[0].get_array()
    assert image.shape == (12, 8)
    assert image.sum() == table.sum()
