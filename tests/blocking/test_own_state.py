"""Nothing that the user does after a fit changes the fitted model."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from planting import communities

from skgranular import GranularBlocking, Graph, MultiplexPipeline


def arrays_in(value):
    if isinstance(value, np.ndarray):
        yield value
    elif sp.issparse(value):
        yield from (value.data, value.indices, value.indptr)
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from arrays_in(item)
    elif type(value).__module__.startswith("skgranular"):
        yield from arrays_in(vars(value))


@pytest.mark.parametrize("estimator", [GranularBlocking, MultiplexPipeline])
@pytest.mark.parametrize("kind", ["matrix", "graph", "weighted", "two-mode", "relations"])
def test_a_fit_shares_no_array_with_its_input_or_its_labels(estimator, kind):
    adjacency = sp.csr_array(communities()[0], dtype=np.float64)
    graph = {
        "matrix": adjacency,
        "graph": Graph(adjacency, node_data={"age": np.arange(200)}),
        "weighted": Graph(adjacency + adjacency @ adjacency * adjacency, weighted=True),
        "two-mode": Graph.from_biadjacency(adjacency),
        "relations": Graph.from_relations([adjacency, communities(seed=1)[0]]),
    }[kind]
    name = "weighted" if estimator is GranularBlocking else "blocking__weighted"
    model = estimator(random_state=0).set_params(**{name: kind == "weighted"}).fit(graph)
    held = list(arrays_in({key: own for key, own in vars(model).items() if key != "labels_"}))
    assert len(held) > 8
    for outer in (model.labels_, *arrays_in(graph)):
        assert not any(np.shares_memory(outer, inner) for inner in held)
    labels = model.labels_.copy()
    model.labels_[:] = 99
    np.testing.assert_array_equal(model.predict(graph), labels)
    np.testing.assert_array_equal(model.predict_proba(graph).shape, (len(labels), labels.max() + 1))


def test_questions_and_new_parameters_leave_a_fit_as_it_is():
    adjacency, _ = communities(3, 40, 0.25, 0.06)
    model, rows = GranularBlocking(random_state=0).fit(adjacency), 1.0 * np.tri(5, 120, 20)
    stored = pickle.dumps(model)
    posterior, chances = model.posterior_.toarray(), model.predict_proba(rows)
    assert len(pickle.dumps(model)) == len(stored)
    model.set_params(criterion="map", binarize=5)
    for own in (model, pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(own.posterior_.toarray(), posterior)
        np.testing.assert_array_equal(own.predict_proba(rows), chances)
