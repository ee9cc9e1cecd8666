"""What is given under the nodes' names reaches those nodes."""

import numpy as np
import pandas as pd
import pytest

from skgranular import GranularBlocking, Graph

RING = np.roll(np.eye(4), 1, axis=1)
NAMES = ["ann", "bo", "cy", "di"]
ROLES = pd.Series(["D", "B", "A", "C"], index=["di", "bo", "ann", "cy"], name="role")


@pytest.mark.parametrize(
    "node_data",
    [ROLES.to_frame(), {"role": ROLES}, {"role": ROLES.to_dict()}],
)
def test_node_data_is_matched_by_name(node_data):
    assert Graph(RING, NAMES, node_data=node_data).node_data["role"].tolist() == list("ABCD")


def test_an_arrow_table_is_matched_by_its_saved_index():
    table = pytest.importorskip("pyarrow").table(ROLES.to_frame())
    assert Graph(RING, NAMES, node_data=table).node_data["role"].tolist() == list("ABCD")


def test_a_table_may_have_more_nodes_or_fewer():
    table = pd.DataFrame({"age": [3, 9, 1], "role": list("CZA")}, index=["cy", "zed", "ann"])
    data = Graph(RING, NAMES, node_data=table).node_data
    np.testing.assert_array_equal(data["age"], [1, np.nan, 3, np.nan])
    assert data["role"].tolist() == ["A", None, "C", None]


def test_row_numbers_go_by_position_unless_they_are_the_names():
    table = pd.DataFrame({"x": [10, 11, 12, 13]})
    assert Graph(RING, NAMES, node_data=table).node_data["x"].tolist() == [10, 11, 12, 13]
    for names in ([2, 0, 3, 1], list("2031")):
        assert Graph(RING, names, node_data=table).node_data["x"].tolist() == [12, 10, 13, 11]
    with pytest.warns(UserWarning, match="names no node"):
        graph = Graph(RING, NAMES, node_data=table.set_axis([4, 6, 7, 9]))
    assert graph.node_data["x"].tolist() == [10, 11, 12, 13]


def test_names_that_cannot_be_matched_are_refused():
    with pytest.raises(ValueError, match="names no node"):
        Graph(RING, NAMES, node_data={"x": {"zed": 1}})
    with pytest.raises(ValueError, match="several rows for the node 'bo'"):
        Graph(RING, NAMES, node_data=pd.concat([ROLES, ROLES[1:2]]).to_frame())


def test_integers_find_text_ids_and_the_reverse():
    for names, asked in ((list("2031"), [(0, 3.0)]), ([2, 0, 3, 1], [("0", "3")])):
        model = GranularBlocking(2, random_state=0).fit(Graph(RING, names))
        assert model.link_proba(asked) == model.link_proba([(names[1], names[2])])
