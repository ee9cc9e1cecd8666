"""On real networks, the names are true, and the summary tells their story."""

import functools
import re

import numpy as np
import pytest
from truth import untruths

from skgranular import GranularBlocking, MultiplexPipeline, read_graph


@functools.cache
def fit(path):
    graph = read_graph(path)
    return graph, MultiplexPipeline(random_state=0).fit(graph)


@pytest.mark.parametrize(
    ("name", "has_hubs"),
    [
        ("weighted/routes.csv", True),
        ("polblogs.npz", True),
        ("weighted/asoiaf.csv", True),
        ("world_trade.paj", True),
        ("corpus/ca-GrQc.txt.gz", False),
        ("corpus/foodweb-caribbean.txt.gz", True),
        ("two_mode/M_PL_005.csv", True),
        ("divorce.net", False),
    ],
)
def test_every_name_is_true(data_dir, name, has_hubs):
    graph, model = fit(data_dir / name)
    assert model.patterns_
    assert untruths(model, graph.adjacency) == []
    in_hubs = model.to_frame()["layer0_roles"].str.contains("hub|authority").to_numpy()
    best = np.argsort(-graph.adjacency.sum(axis=0) - graph.adjacency.sum(axis=1))[:10]
    assert in_hubs.mean() <= 0.2 or graph.n_nodes < 1000
    assert in_hubs[best].sum() > 5 or not has_hubs


def test_the_airlines_summary_opens_with_the_continents(data_dir):
    opening = " ".join(fit(data_dir / "weighted/routes.csv")[1].summary().split("\n\n")[0].split())
    for airport in ("ATL", "PEK"):
        assert re.search(rf"led by [^.]*{airport}[^.]*\. It is a community", opening)


def test_the_parties_are_two_communities_in_opposition(data_dir):
    graph = read_graph(data_dir / "weighted/Stranke94.net", weighted=True)
    model = MultiplexPipeline(GranularBlocking(2, weighted=True), random_state=0).fit(graph)
    assert sorted(p.kind for p in model.patterns_) == ["community", "community", "opposition"]
    sides = [set(graph.node_names[p.nodes]) for p in model.patterns_ if p.kind == "community"]
    assert {"SKD", "SDSS", "ZS", "SLS", "SPS"} in [
        {n.split("-")[0] for n in side} for side in sides
    ]
    assert "2 communities in opposition" in model.summary()
