"""The paper's results, and the shortest known descriptions, on real networks."""

import functools

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.model_selection import (
    GridSearchCV,
    KFold,
    RepeatedStratifiedKFold,
    StratifiedKFold,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline

from skgranular import (
    GranularBlocking,
    LinkPredictor,
    MultiplexPipeline,
    datasets,
    read_graph,
    sample_pairs,
)


@functools.cache
def fit(source, criterion, seed):
    graph = datasets.load_lesmis() if source == "lesmis" else read_graph(source)
    return MultiplexPipeline(GranularBlocking(criterion=criterion), random_state=seed).fit(graph)


@pytest.fixture
def fits(request):
    def on_seeds(name, criterion, n_seeds):
        source = name if name == "lesmis" else request.getfixturevalue("data_dir") / name
        return [fit(source, criterion, seed) for seed in range(n_seeds)]

    return on_seeds


def best(models):
    return min(models, key=lambda model: model.blocking_.cost_)


def members(model, kind, layer=0):
    found = [p for p in model.patterns_ if p.kind == kind and p.layer == layer]
    return [set(model.node_names_[pattern.nodes]) for pattern in found]


@pytest.mark.parametrize(
    ("name", "nodes", "links", "directed", "groups"),
    [
        ("world_trade.paj", 80, 998, True, "World_system"),
        ("polbooks.gml", 105, 441, False, "value"),
        ("football.gml", 115, 613, False, "value"),
        ("adjnoun.npz", 112, 425, False, None),
        ("email-Eu-core.txt", 1_005, 24_929, True, None),
        ("polblogs.npz", 1_490, 19_022, True, None),
        ("as-22july06.npz", 22_963, 48_436, False, None),
        ("astro-ph.npz", 16_706, 121_251, False, None),
        ("graphchallenge_1000.tsv", 1_000, 8_067, True, None),
        ("graphchallenge_5000.tsv", 5_000, 50_850, True, None),
        ("divorce.net", 59, 225, False, "mode"),
    ],
)
@pytest.mark.thorough
def test_each_file_reads_as_published(data_dir, name, nodes, links, directed, groups):
    graph = read_graph(data_dir / name)
    assert (graph.n_nodes, graph.n_links, graph.directed) == (nodes, links, directed)
    assert groups is None or graph.node_data[groups].shape == (nodes,)


@pytest.mark.parametrize(
    ("name", "n_blocks", "cost"),
    [
        ("lesmis", 6, 1690.0),
        ("world_trade.paj", 6, 2505.7),
        ("polbooks.gml", 7, 3913.3),
        ("football.gml", 10, 5041.0),
    ],
)
@pytest.mark.thorough
def test_map_finds_the_papers_number_of_blocks(fits, name, n_blocks, cost):
    models = [model.blocking_ for model in fits(name, "map", 3)]
    assert all(model.cost_ <= 1.005 * cost for model in models)
    assert sum(model.n_blocks_ == n_blocks for model in models) >= 2


def test_map_on_les_miserables(fits):
    model = best(fits("lesmis", "map", 3))
    assert members(model, "hub") == [{"Valjean", "Javert"}]
    assert [len(block) for block in members(model, "outlier")] == [39]
    assert any(
        {"Enjolras", "Courfeyrac", "Bossuet"} <= block for block in members(model, "community")
    )


def test_map_on_world_trade(fits):
    model = best(fits("world_trade.paj", "map", 3))
    assert [len(block) for block in members(model, "hub", 1)] == [13]
    assert [len(block) for block in members(model, "outlier", 1)] == [67]


def test_map_on_the_political_books(fits):
    model = best(fits("polbooks.gml", "map", 3))
    np.testing.assert_allclose(
        model.hierarchy_[-1].coupling, [[0.15, 0.01], [0.01, 0.15]], rtol=0.2
    )
    assert len(members(model, "community", len(model.hierarchy_) - 1)) == 2
    rules = model.blocking_.node_rules("The Price of Loyalty")
    assert {"Big Lies", "Bushwhacked", "Plan of Attack"} <= {rule.target for rule in rules}


def test_map_on_football(fits):
    assert len(best(fits("football.gml", "map", 3)).hierarchy_) == 3


@pytest.mark.parametrize(
    ("name", "cost", "n_seeds"),
    [
        ("lesmis", 570, 10),
        ("world_trade.paj", 1_580, 10),
        ("polbooks.gml", 1_235, 10),
        ("football.gml", 1_425, 10),
        ("email-Eu-core.txt", 56_400, 3),
        ("polblogs.npz", 57_000, 3),
        ("graphchallenge_5000.tsv", 281_000, 1),
        ("as-22july06.npz", 288_000, 1),
        ("astro-ph.npz", 418_000, 1),
    ],
)
def test_the_default_finds_a_short_description(fits, name, cost, n_seeds):
    assert sum(m.blocking_.cost_ <= cost for m in fits(name, "mdl", n_seeds)) >= 0.9 * n_seeds


@pytest.mark.parametrize(
    ("name", "entropy"),
    [
        ("Y2H_union", 18_058),
        ("euroroad", 9_959),
        ("roget-thesaurus", 20_127),
        ("pollination-carlinville", 57_616),
        ("ca-GrQc", 76_282),
    ],
)
@pytest.mark.thorough
def test_the_description_is_shorter_than_graph_tools_nested_one(data_dir, name, entropy):
    """The entropies are the least that graph-tool 2.45 reached in up to seven runs."""
    graph = read_graph(data_dir / "corpus" / f"{name}.txt.gz")
    assert GranularBlocking(random_state=0).fit(graph).cost_ < entropy


@pytest.mark.thorough
def test_the_schools_classes_by_duration(data_dir):
    graph = read_graph(data_dir / "weighted" / "school.gexf.gz", weight="duration", weighted=True)
    model = MultiplexPipeline(GranularBlocking(weighted=True), random_state=0).fit(graph)
    classes = graph.node_data["classname"]
    assert adjusted_mutual_info_score(classes, model.labels_) >= 0.84
    assert adjusted_mutual_info_score(classes, model.cut(10)) >= 0.84


def test_valjean_is_in_a_hub(fits):
    models = fits("lesmis", "mdl", 10)
    assert sum(any("Valjean" in hub for hub in members(model, "hub")) for model in models) >= 9


def test_world_trade_has_a_core_and_a_periphery(fits):
    def holds(model):
        top = len(model.hierarchy_) - 1
        hubs, outliers = members(model, "hub", top), members(model, "outlier", top)
        return model.hierarchy_[top].n_blocks == 2 and outliers and "Germany" in hubs[0]

    assert sum(bool(holds(model)) for model in fits("world_trade.paj", "mdl", 10)) >= 9


@pytest.mark.thorough
def test_the_political_books_have_two_wings(fits, data_dir):
    wings = read_graph(data_dir / "polbooks.gml").node_data["value"].astype(str)
    tops = [model.hierarchy_[-1] for model in fits("polbooks.gml", "mdl", 10)]
    assert (
        sum(t.n_blocks == 2 and adjusted_mutual_info_score(wings, t.labels) >= 0.5 for t in tops)
        >= 9
    )


@pytest.mark.thorough
def test_the_three_workflows_on_world_trade(data_dir):
    graph = read_graph(data_dir / "world_trade.paj")
    folds = KFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(GranularBlocking(random_state=0), {"n_blocks": [1, 2, 4, 6]}, cv=folds)
    assert search.fit(graph.adjacency).best_params_["n_blocks"] > 2

    positions = graph.node_data["World_system"]
    pipeline = make_pipeline(MultiplexPipeline(random_state=0), LogisticRegression())
    shuffled = RepeatedStratifiedKFold(n_splits=5, n_repeats=2, random_state=0)
    commonest = np.bincount(positions).max() / len(positions)
    assert cross_val_score(pipeline, graph.adjacency, positions, cv=shuffled).mean() > commonest

    pairs, y = sample_pairs(graph, random_state=0)
    predictor = LinkPredictor(directed=True, n_estimators=2, random_state=0)
    splits = StratifiedKFold(3, shuffle=True, random_state=0)
    assert cross_val_score(predictor, pairs, y, cv=splits, scoring="roc_auc").mean() > 0.9


def test_the_summary_of_a_large_network_is_short(fits):
    (model,) = fits("astro-ph.npz", "mdl", 1)
    lines = model.summary().splitlines()
    assert len(lines) <= 100
    assert max(map(len, lines)) <= 100
