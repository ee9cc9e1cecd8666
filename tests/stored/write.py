"""Store fitted estimators and their answers, for later releases to open.

Usage: python tests/stored/write.py FOLDER. Run it once for each new format; never rewrite an
older folder.
"""

import json
import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np

from skgranular import (
    GranularBlocking,
    Graph,
    GroupTracker,
    LinkPredictor,
    MultiplexPipeline,
    NodeClassifier,
    NodeEncoder,
    datasets,
    sample_pairs,
)


def fit_all():
    graph = datasets.load_lesmis()
    pairs, y = sample_pairs(graph, random_state=0)
    chain = {"pair": nx.DiGraph([(0, 1), (1, 0), (0, 0)])}
    ends = graph.node_names[pairs[y == 1]]
    related = Graph.from_edges(
        ends,
        directed=False,
        nodes=graph.node_names,
        relations=np.where(pairs[y == 1, 0] < 30, "early", "late"),
    )
    rows = np.arange(77)[:, None] // 10 / 2
    return {
        "related": MultiplexPipeline(random_state=0).fit(related),
        "moved": MultiplexPipeline(random_state=1).fit(graph),
        "tracker": GroupTracker(random_state=0).fit(related),
        "related graph": related,
        "guided": GranularBlocking(4, random_state=0).fit(
            graph, attributes=rows, fixed={"Valjean": 2}
        ),
        "classifier": NodeClassifier(graph, rows, random_state=0).fit(
            graph.node_names[:60], np.arange(60) // 20
        ),
        "context": LinkPredictor(context=related, local=False, random_state=0).fit(
            graph.node_names[pairs[::2]]
        ),
        "pipeline": MultiplexPipeline(custom_patterns=chain, random_state=0).fit(graph),
        "corrected": GranularBlocking(degree_corrected=True, directed=True, random_state=0).fit(
            graph
        ),
        "map": GranularBlocking(3, criterion="map", random_state=0).fit(graph),
        "predictor": LinkPredictor(n_estimators=2, directed=True, random_state=0).fit(
            graph.node_names[pairs], y
        ),
        "graph": graph,
        "weighted": MultiplexPipeline(
            GranularBlocking(weighted=True, n_init=1),
            features="profile",
            n_resamples=2,
            random_state=0,
        ).fit(graph),
        "encoder": NodeEncoder(graph, random_state=0).fit(
            graph.node_names[:60, None], np.arange(60) // 20
        ),
        "two_mode": LinkPredictor(n_estimators=1, random_state=0).fit(
            *sample_pairs(datasets.load_southern_women(), random_state=0)
        ),
    }


def answers(stored):
    """Return everything that the stored objects can be asked, as JSON."""
    graph, pipeline = stored["graph"], stored["pipeline"]
    rows = np.vstack([np.arange(77) % 9 == 0, graph.adjacency[[10, 48]].toarray()])
    pairs = [("Valjean", "Marius"), ("Fantine", "Gavroche"), ("Myriel", "Napoleon")]
    found = {
        "transform": pipeline.transform(rows),
        "nodes": np.concatenate([pattern.nodes for pattern in pipeline.patterns_[:3]]),
        "log_odds": stored["predictor"].decision_function([*pairs, ("new", "Valjean")]),
    }
    for name in ("corrected", "map"):
        model = stored[name]
        found[f"{name} labels"] = model.predict(graph)
        found[f"{name} scores"] = model.score_samples(rows, incoming=rows)
        found[f"{name} memberships"] = model.predict_proba(rows)
        found[f"{name} links"] = model.link_proba(pairs)
    if "weighted" in stored:  # from format 2
        weighted, heavy = stored["weighted"], graph.weights[[10, 48]] * 2
        found["profiles"] = weighted.transform(heavy)
        found["weighted scores"] = weighted.blocking_.score_samples(heavy)
        found["mean weights"] = weighted.hierarchy_[0].mean_weight
        found["support"] = np.append(
            weighted.node_support_, [p.support for p in weighted.patterns_]
        )
        found["encoded"] = stored["encoder"].transform([["Valjean"], ["Mabeuf"], ["new"]])
        found["two-mode log_odds"] = stored["two_mode"].decision_function([(0, 30), (17, 18)])
    if "related" in stored:  # from format 3
        related, guided = stored["related"], stored["guided"]
        found["main layer"] = related.predict({"early": rows, "late": rows})
        found["relation couplings"] = related.blocking_.relation_coupling_["late"]
        found["relations"] = np.array([len(p.relations) for p in related.patterns_])
        found["relation links"] = np.array(
            [g.n_links for g in stored["related graph"].relations.values()]
        )
        found["posterior"] = guided.posterior_.toarray()
        found["guided memberships"] = guided.predict_proba(rows, attributes=[[0.5], [1.0], [3.0]])
        found["classes"] = stored["classifier"].predict_proba(["Valjean", "Mabeuf", "new"])
        found["context log_odds"] = stored["context"].decision_function(pairs)
    if "moved" in stored:  # from format 4
        pipeline = stored["moved"]
        found["main posterior"] = pipeline.posterior_.toarray()
        found["main memberships"] = pipeline.predict_proba(rows)
        found["main labels"] = pipeline.predict(rows)
        found["tracked"] = stored["tracker"].labels_
    return {name: values.tolist() for name, values in found.items()}


if __name__ == "__main__":
    folder, fitted = Path(sys.argv[1]), fit_all()
    folder.mkdir()
    (folder / "estimators.pickle").write_bytes(pickle.dumps(fitted, protocol=4))
    (folder / "answers.json").write_text(json.dumps(answers(fitted)) + "\n")
    (folder / "result.json").write_text(json.dumps(fitted["pipeline"].to_dict()) + "\n")
