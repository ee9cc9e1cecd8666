"""Files with relations, and what real programs write."""

import io
import json
import zipfile

import networkx as nx
import numpy as np
import pytest

from skgranular import read_graph

CLUB = np.array(nx.karate_club_graph().edges) + 1


def read(text, name="", **arguments):
    stream = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    stream.name = name
    return read_graph(stream, **arguments)


def links(graph):
    rows, columns = graph.adjacency.nonzero()
    pairs = zip(graph.node_names[rows].tolist(), graph.node_names[columns].tolist(), strict=True)
    return {"-".join(map(str, pair)) for pair in pairs if graph.directed or pair[0] < pair[1]}


def by_relation(graph):
    return {name: links(own) for name, own in graph.relations.items()}


@pytest.mark.parametrize(
    ("row", "n_relations"),
    [
        ("{time}\t{i}\t{j}", 0),
        ("{time} {i} {j} 1A 2B", 0),
        ("{layer} {i} {j} 1", 3),
        ("{layer},{i},{j}", 3),
        ("{i} {layer} {j} {layer} 1.5", 3),
        ("{i} {j} {layer}", 0),
        ("{i} {j} {layer} {time}", 0),
    ],
)
def test_a_time_or_a_layer_before_the_ends(row, n_relations):
    pairs = np.random.default_rng(0).permutation(np.tile(CLUB, (4, 1)))
    rows = [
        row.format(time=1_000 + k // 2 * 20, layer=1 + k // 110, i=i, j=j)
        for k, (i, j) in enumerate(pairs)
    ]
    graph = read("\n".join(rows))
    assert links(graph) == {"-".join(sorted(map(str, pair))) for pair in CLUB}
    assert len(graph.relations or ()) == n_relations


def test_ratings_in_the_range_of_the_items_are_no_ends():
    rng = np.random.default_rng(0)
    rows = [
        f"{100 + user} {item} {rng.integers(1, 6)}" for user in range(30) for item in range(1, 6)
    ]
    assert read("\n".join(rows), two_mode=True).n_nodes == 35


MPX = """#TYPE multiplex
#LAYERS
work,DIRECTED
lunch,UNDIRECTED
#ACTOR ATTRIBUTES
age,NUMERIC
#ACTORS
a,30
d,NA
#EDGES
a,b,work
c,b,lunch
"""
SURVEY = "ego,alter,work,lunch\n" + "".join(
    f"{i},{j},{int(i + j == 'ab')},{int(i + j in ('bc', 'cb'))}\n" for i in "abcd" for j in "abcd"
)
TYPED = "source,target,layer,type\na,b,work,Directed\nc,b,lunch,Undirected\n"


@pytest.mark.parametrize("text", [MPX, SURVEY, TYPED])
def test_relations_are_kept_chosen_or_merged(text):
    assert by_relation(read(text)) == {"work": {"a-b"}, "lunch": {"b-c"}}
    assert read(text, relation=False).relations is None
    assert links(read(text, relation=False)) == {"a-b", "b-c", "c-b"}
    assert read(text, relation="work").n_links == 1


def test_a_relation_that_starts_late_in_the_file():
    rows = [f"n{k},n{k + 1},{'ally' if k < 300 else 'enemy'}" for k in range(310)]
    graph = read("\n".join(["source,target,layer", *rows]))
    assert {name: own.n_links for name, own in graph.relations.items()} == {
        "ally": 300,
        "enemy": 10,
    }


def xml_nodes(data=("", "", "")):
    return "".join(f'<node id="{k}">{own}</node>' for k, own in enumerate(data))


EDGES = '<edge source="0" target="1"/><edge source="1" target="2"/>'
NAMED = 'Vertices{}\n{} "a"\n{} "b"\n{} "c"\n'
PATHS = {
    "a.net": "# source target\na b\nb c\n",
    "uncounted.net": "*" + NAMED.format("", 1, 2, 3) + "*Links\n1 2\n2 3\n",
    "zero.net": "A note\n*" + NAMED.format(" 3", 0, 1, 2) + "*Edges\n0 1\n1 2\n",
    "intra.net": "*" + NAMED.format(" 3", 1, 2, 3) + "*Intra\n1 1 2 1\n2 2 3 1\n*Inter\n1 2 2\n",
    "multilayer.net": "*" + NAMED.format(" 3", 1, 2, 3) + "*Multilayer\n1 1 1 2 1\n2 2 2 3 1\n",
    "d3.json": json.dumps(
        {
            "nodes": [{"name": name} for name in "abc"],
            "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}],
        }
    ),
    "networkx.json": json.dumps(nx.node_link_data(nx.path_graph("abc"), edges="edges")),
    "dicts.csv": "a,b,{'weight': 2, 'kind': 'x'}\nb,c,{}\n",
    "dicts.txt": "a;b;{'weight': 2}\nb;c;{'weight': 3}\n",
    "removed": "% sym dynamic\na b +1 1\nb c +1 2\na c +1 3\nc a -1 4\n",
    "gephi.graphml": '<graphml><key id="k" attr.name="label"/><graph>'
    + xml_nodes([f'<data key="k">{name}</data>' for name in "abc"])
    + f"{EDGES}</graph></graphml>",
}


@pytest.mark.parametrize("name", PATHS)
def test_a_path_in_each_dialect(name):
    assert links(read(PATHS[name], name)) == {"a-b", "b-c"}


def test_a_bad_value_in_an_unused_attribute_is_missing():
    data = [f'<data key="k">{value}</data>' for value in ("3", "null", "old")]
    text = f'<graphml><key id="k" attr.name="age" attr.type="int"/><graph>{xml_nodes(data)}'
    with pytest.warns(UserWarning, match="'old', which is no int"):
        graph = read(f"{text}{EDGES}</graph></graphml>")
    np.testing.assert_array_equal(graph.node_data["age"], [3, np.nan, np.nan])


def test_a_declared_link_of_weight_zero_is_not_lost_in_silence():
    edges = EDGES.replace("/>", ' weight="0"/>', 1)
    text = f"<gexf><graph>{xml_nodes()}{edges}</graph></gexf>"
    with pytest.warns(UserWarning, match="weight=False"):
        assert read(text).n_links == 1
    assert read(text, weight=False).n_links == 2


def test_an_ignored_column_of_names_gets_a_warning():
    with pytest.warns(UserWarning, match="'via' holds names of nodes"):
        read("source,target,via\na,b,c\nb,c,d\nc,d,a\n")


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return stream.getvalue()


def test_a_zip_of_one_network(monkeypatch):
    files = {"data/a.net": PATHS["a.net"], "data/README.txt": "Notes", "__MACOSX/._a.net": ""}
    assert links(read(zipped(files), "data.zip")) == {"a-b", "b-c"}
    with pytest.raises(ValueError, match="2 files"):
        read(zipped(files | {"b.csv": "a,b"}), "data.zip")
    with pytest.raises(ValueError, match="broken"):
        read(zipped(files)[:-30], "data.zip")
    monkeypatch.setattr("skgranular._readers.limits.MOST_UNPACKED", 1_000)
    with pytest.raises(ValueError, match="unpacks past the limit"):
        read(zipped({"a.txt": "a b\n" * 100_000}), "data.zip")
