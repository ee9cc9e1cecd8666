"""Pajek, GML, GraphML, Matrix Market and .npz."""

import gzip
import io
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from planting import both_ways, named_links, small_random

from skgranular._readers import limits

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{}\n</graphml>'
MTX = "%%MatrixMarket matrix coordinate real general\n"


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["graph.{}", "GRAPH.{}.GZ", "graph.txt"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("extension", ["gml", "graphml", "net"])
def test_what_networkx_writes(read, extension, kind, name):
    source = kind([("Perú", "a & b"), ("a & b", "007"), ("a & b", "007"), ("007", "007")])
    source.add_node("alone")
    if extension != "net":
        nx.set_node_attributes(source, {"Perú": 2.5, "alone": 1.0}, "size")
    write = {"gml": nx.write_gml, "graphml": nx.write_graphml, "net": nx.write_pajek}[extension]
    data = written(lambda stream: write(source, stream))
    graph = read(gzip.compress(data) if "GZ" in name else data, name.format(extension))
    arcs = [("Perú", "a & b"), ("a & b", "007")]
    assert named_links(graph) == (set(arcs) if source.is_directed() else both_ways(*arcs))
    assert graph.node_names.tolist() == list(source)
    if extension != "net":
        np.testing.assert_array_equal(graph.node_data["size"], [2.5, np.nan, np.nan, 1])


@pytest.mark.parametrize("directed", [False, True])
def test_what_scipy_writes(read, directed):
    dense, adjacency = small_random(np.random.default_rng(0), directed)
    files = [
        (written(sp.save_npz, adjacency.asformat(kind)), "g.NPZ")
        for kind in ("csr", "csc", "coo", "dia")
    ]
    files += [
        (written(scipy.io.mmwrite, matrix), "g.mtx")
        for matrix in (dense, adjacency, adjacency.astype(int))
    ]
    files.append(
        (written(scipy.io.mmwrite, adjacency, field="pattern", comment="two\nlines"), "g.mtx")
    )
    for file in files:
        graph = read(*file)
        np.testing.assert_array_equal(graph.adjacency.toarray(), dense)
        assert graph.directed == directed


def test_matrix_market_by_hand(read):
    assert named_links(read(MTX + "3 3 2\r\n1 2 0,5\r\n3 1 0")) == {(0, 1)}
    assert named_links(read(MTX + "1 2 1\n1 2 1\n")) == both_ways((0, 2))


def test_a_pajek_project(read):
    graph = read(
        '*Network one\n*Vertices 3\n3 c 0.1 0.2\n1 "a"\n2 "a"\n'
        "*Edgeslist\n1 2\n*Edges\n2 3 c Blue\n1 3 0\n*Arcs\n"
        "*Partition side\n*Vertices 3\n1\n1\n2\n*Vector size\n*Vertices 3\n0,5\n1\n2\n",
        "g.paj",
    )
    assert named_links(graph) == both_ways(("a (1)", "a (2)"), ("a (2)", "c"))
    assert {key: values.tolist() for key, values in graph.node_data.items()} == {
        "side": [1, 1, 2],
        "size": [0.5, 1, 2],
    }


def test_pajek_matrices(read):
    assert named_links(read("*Vertices 2\n*Matrix\n0 1\n0 0\n")) == {("1", "2")}
    graph = read("*vertices 3 1\n*matrix\n0 1\n")
    assert (named_links(graph), graph.node_data["mode"].tolist()) == (both_ways("13"), [0, 1, 1])


def test_a_second_network_is_announced(read):
    with pytest.warns(UserWarning, match="another is on line 5"):
        assert read("*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 3\n*Edges\n1 3\n").n_nodes == 2


def test_graphml_defaults_nesting_and_mixed_edges(read):
    body = """<key id="w" for="edge" attr.name="weight" attr.type="double">
    <default>0</default></key>
    <key id="k" for="node" attr.name="name" attr.type="string"/><graph edgedefault="undirected">
    <node id="n0"><data key="k">a</data>
    <graph><node id="n1"><data key="k">b</data></node></graph></node>
    <node id="n2"/><edge source="n0" target="n1"><data key="w">2</data></edge>
    <edge source="n0" target="n2"/>
    <edge source="n1" target="n2" directed="true"><data key="w">1</data></edge></graph>"""
    text = '<?xml version="1.0" encoding="UTF-16"?>\n' + GRAPHML.format(body)
    assert named_links(read(text.encode("utf-16"))) == {("a", "b"), ("b", "a"), ("b", "n2")}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("g.net", "1 2\n", "line 1 stands before"),
        (
            "g.net",
            "*Vertices 99999999999\n",
            "line 1 declares 99,999,999,999 nodes. The limit is 10,000,000",
        ),
        ("g.net", "*Vertices 2\n*Arcs\n1\n", "line 3 does not have both ends"),
        ("g.net", "*Vertices 2\n*Arcs\n0 1\n", "line 3 names vertex 0"),
        ("g.net", "*Vertices 2\n*Arcs\n1 2 x\n", "line 3 has the weight 'x'"),
        ("g.net", "*Vertices 2\n1 a\n1 b\n", "line 3 describes vertex 1 a second time"),
        ("g.net", "*Vertices 2\n*Matrix\n0 1\n1\n", "line 4 does not fit"),
        ("g.net", "*Vertices 2\n*Arks\n1 2\n", "line 2 begins the unknown section"),
        ("g.paj", "*Vertices 2\n*Partition p\n*Vertices 2\n1\n", "line 3 declares 2 values"),
        (
            "g.gml",
            "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]",
            "line 3 has an edge with the end '2'",
        ),
        ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "line 3 has a node whose id"),
        ("g.gml", "graph [\nnode [ id 1\n", "line 2 begins a 'node' that never ends"),
        ("g.gml", "graph [ " + "a [ " * 100_000, "limit of 100 levels"),
        ("g.graphml", "<graphml>" + "<a>" * 100_000, "limit of 100 levels"),
        (
            "g.graphml",
            GRAPHML.format('<graph><node id="a"/>\n<edge source="a" target="b"/></graph>'),
            "line 3 has an edge",
        ),
        ("g.graphml", GRAPHML.format("<graph><hyperedge/></graph>"), "line 2 has a hyperedge"),
        ("g.graphml", GRAPHML.format("<graph><node></graph>"), "line 2 is not well-formed"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entity"),
        ("g.mtx", MTX + "99999999999 99999999999 1\n1 2 1\n", "line 2 declares.*limit"),
        ("g.mtx", MTX + "3 3 99999999999\n1 2 1\n", "line 2 declares.*limit"),
        ("g.mtx", MTX + "% comment\n3 3 2\n1 2 1\n1 9 1\n", "line 5"),
        ("g.mtx", MTX + "3 3 1\n1 2 1\n2 3 1\n", "line 4"),
        ("g.npz", pickle.dumps([1]), "save_npz"),
        ("g.npz", written(np.savez, format=np.array([{}], dtype=object)), "pickled"),
        ("g.npz", written(np.savez, adjacency=np.eye(2)), "save_npz"),
        ("g.npz", written(sp.save_npz, sp.coo_array((10**11, 10**11))), "limit"),
        (
            "g.npz",
            written(np.savez, format="csr", shape=[2, 2], data=[1], indices=[7], indptr=[0, 1, 1]),
            "ind(ex|ices)",  # in SciPy's words, which vary by release
        ),
        ("g.gexf", "<gexf/>", "not read"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_names_its_cause(read, name, content, cause):
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        read(content, name)


def test_a_file_that_unpacks_without_end_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED", 2**20)
    with pytest.raises(ValueError, match="unpacks past the limit"):
        read(gzip.compress(b"\n" * 2**22))


def test_a_bad_format_lists_the_good_ones(read):
    with pytest.raises(ValueError, match=r"format must be.*'pajek'"):
        read("a b", format="xls")
