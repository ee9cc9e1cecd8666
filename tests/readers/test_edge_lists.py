"""Edge lists and tables, clean and as people save them."""

import csv
import gzip
import io
import json
import warnings
from contextlib import nullcontext
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planting import both_ways, named_links, small_random

from skgranular import Graph, read_graph
from skgranular._graph.graph import any_entries
from skgranular._readers.listing import Request
from skgranular._readers.read import read_file
from skgranular._readers.shortcuts import pair_sort
from skgranular._readers.tables import plain_rows

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))
PATH = both_ways(("a", "b"), ("b", "c"))
ARCS = {("a", "b"), ("b", "c")}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_samples(read, name, packed):
    data, expected = (INPUTS / name).read_bytes(), EXPECTED[name]
    arguments = (gzip.compress(data), name.upper() + ".Gz") if packed else (data, name)
    if "error_mentions" in expected:
        with pytest.raises(ValueError, match=expected["error_mentions"]):
            read(*arguments)
        return
    with pytest.warns(match=expected["warns"]) if "warns" in expected else nullcontext():
        graph = read(*arguments)
    assert [graph.n_nodes, graph.n_links, graph.directed] == [
        expected[key] for key in ("nodes", "links", "directed")
    ]
    assert set(expected.get("names_include", [])) <= set(graph.node_names)


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nb,c",
        "a;b\r\nb;c\r\n",
        "a\tb\rb\tc\r",
        "  a   b \n\n b\t c\n",
        "a, b\nb,\tc\n",
        'a ,\u00a0b\n" b ","c"\n,\n',
        "a|b\nb|c\n",
        "sep=;\na;b\nb;c\n",
        "a b 1,5\nb c 2,0\n",
        "a;b;1,5\nb;c;2\nc;a;0,0\n",
        "a,b,1e-3,x\nb,c,2E2,y\n",
        "a,b,friend\nb,c,foe\n",
        "a b {}\nb c {'weight': 2, 'x': 1}\nc a {'weight': 0}\n",
        "Friends\n\nperson,friend,calls\na,b,3\nb,c,1\n",
        "Friends of 2024\nfrom to\na b\nb c\n",
        "node1,node2\na,b\nb,c\n",
        ",source,target\n0,a,b\n1,b,c\n",
        ",,\n,source,target\n,a,b\n,b,c\n",
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
        "source,target,time\na,b,0\nb,c,1\n",
        'source,target,note\na,b,"two\nlines"\nb,c,\n',
        "% comment\na b\n# another one here\nb c\n",
        "# Undirected graph\na b\nb a\nb c\n",
        "% sym unweighted\na b\nb a\nb c\n",
        "Source,Target,Type\na,b,Undirected\nb,a,Undirected\nb,c,Undirected\n",
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "Title;;;\n;;;\nwho;c;a;b\na;;;0,5\nb;1;1;\nc;;;2\n",
        "  a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "a,0,1,0\nb,1,0,1\nc,0,1,0\n",
    ],
)
def test_many_spellings_of_one_path(read, text):
    graph = read(text)
    assert (named_links(graph), graph.n_nodes, graph.directed) == (PATH, 3, False)


@pytest.mark.parametrize(
    "text",
    [
        "% asym unweighted\na b\nb c\n",
        "# Directed graph\n# ToNodeId\tFromNodeId\nb\ta\nc\tb\n",
        "Weight,TYPE,Target,Source\n1,Directed,b,a\n2,directed,c,b\n0,Directed,a,c\n",
        ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n",
    ],
)
def test_a_stated_direction_decides(read, text):
    assert named_links(read(text)) == ARCS
    assert named_links(read(text, directed=False)) == PATH


def test_mixed_types(read):
    assert named_links(read("source,target,type\na,b,Directed\nb,c,Undirected\n")) == ARCS | {
        ("c", "b")
    }


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert read("from,to\r\nPerú,Österreich\r\n".encode(encoding)).node_names.tolist() == [
        "Perú",
        "Österreich",
    ]


def test_a_named_encoding(read):
    assert read("Омск,Уфа\n".encode("cp1251"), encoding="cp1251").node_names.tolist() == [
        "Омск",
        "Уфа",
    ]


def test_integer_names_are_text_in_numeric_order(read):
    assert read("10 9\n9 100\n").node_names.tolist() == ["9", "10", "100"]
    assert read("1 2 1\n2 3 1\n3 1 1\n").n_links == 3
    assert read("1 2\t1\n2 3\t1\n").node_names.tolist() == ["1", "2", "3"]


def test_konect_keeps_isolated_nodes_and_two_modes_apart(read):
    assert read("% sym unweighted\n% 1 5 5\n1 2\n").n_nodes == 5
    graph = read("% bip unweighted\n% 2 2 1\n1 1\n2 1\n")
    assert named_links(graph) == both_ways(
        (("row", "1"), ("column", "1")), (("row", "2"), ("column", "1"))
    )


def test_a_weight_threshold_adds_up_repeats(read):
    text = 'source,target,weight\na,b,1\na,b,1\nb,c,"1,234.5"\nc,a,1.5\nc,d,-2\n'
    graph = read(text, binarize=1.5)
    assert (named_links(graph), graph.n_nodes) == (PATH, 4)
    assert read(text, binarize=-5).n_links == 4
    with pytest.raises(ValueError, match=r"line 1 has '1,234'.*thousands"):
        read("a;b;1,234\nb;c;5\n", binarize=2)


def test_two_mode_tables(read):
    assert named_links(read(",x,y,z\na,1,0,1\nb,0,1,0\n")) == both_ways("ax", "az", "by")
    assert named_links(read("1 0 1\n0 1 0\n", format="adjacency")) == both_ways(
        (0, 2), (0, 4), (1, 3)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("# only a comment\n", "no links"),
        ("source,target\n", "no links"),
        ("a,b\nb,\nc,d\n", "line 2 does not have both ends"),
        ("a\nb,c\nc,d\n", "line 1 does not have both ends"),
        ("a,b\nb,c\nHill, North,c\n", "line 3 has 3 cells"),
        ("source,target,weight\na,b,1\nb,c,1,5\n", "line 3 has 4 cells"),
        ("source,target,weight\na,b,1\nb,2\n", "line 3 has 2 cells"),
        ("a,b,1\nb,c,heavy\n", "line 2 has the weight 'heavy'"),
        ("a,b,1\nb,c,nan\n", "line 2 has the weight 'nan'"),
        ("a,b,1\n\nb,c,-1\n", "line 3 has the negative weight.*binarize"),
        ('a,b\n"b,c\nc,d\n', "line 2 opens a quote"),
        ('a,b\n"b,c\nc",d\n', "line 2 has a quoted name that runs on"),
        ("source,target,type\na,b,Directed\nb,c,Sideways\n", "line 3 has the type"),
        ("New York Boston\nBoston Salt Lake\n", "line 1 has 3 cells of text"),
        (",a,b,c\na,0,1,0\nb,0,1\nc,0,0,0\n", "line 3 has 2 values"),
        (",a,b,c\na,0,1,0\nb,0,x,1\nc,0,0,0\n", "line 3 has the weight 'x'"),
        (",a,b,c\na,0,1,0\nb,0,0,1\n", "line 1 has the label 'c'"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nd,0,0,1\n", "only one axis"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 0\n", "Name the format"),
        ("who,x,y\na,1,0\nb,0,1\nc,1,1\n", "Name the format"),
        (("0 1 " * 150 + "\n") * 299, "ends on line 299"),
        ("a,b\n\0\0\0\0\0\0\n", "line 2 holds a zero byte"),
        ("PK\x03\x04", "workbook"),
        ("é,ü\n".encode() + "é,a\n".encode("cp1252"), "line 2 is not UTF-8, though most"),
        ("target,weight\na,1\nb,2\n", "only one end"),
        ('{"elements": []}', "JSON"),
        (gzip.compress(b"a,b\n" * 100, mtime=0)[:-9], "cut short"),
    ],
)
def test_a_broken_file_names_its_cause_and_line(read, text, cause):
    with pytest.raises(ValueError, match=f"graph.txt: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("source,target\n#a,b\nb,c\n", "line 2, begin with #"),
        ("giver,taker\na,b\nb,c\nc,a\n", "header=True"),
        ("source,target,weight\na,b,\nb,c,1\n", "line 2, have no weight"),
        (b"source,target\n" + "Омск,Уфа\n".encode("cp1251"), "line 2 looks garbled"),
        ("source,target\nPer\xfa,a\nPeru\u0301,b\n", "spelled in two ways"),
        ("source,target\n1,2.0\n2,3.0\n", "such as '2' and '2.0'"),
        ("Exported,today\nsource,target\na,b\n", "skipped as a title"),
    ],
)
def test_a_doubtful_row_is_never_silent(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text)


def test_the_caller_can_settle_the_header(read):
    assert named_links(read("giver,taker\na,b\nb,c\n", header=True)) == PATH
    assert read("from,to\nto,be\n", header=False).n_links == 2


NAMES = st.text(st.sampled_from("ab07 ,;\"'#é東.-"), min_size=1, max_size=6).filter(
    lambda name: name == name.strip() and name[0] != "#"
)


@given(
    st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_any_names_survive_a_csv_writer(tmp_path_factory, pairs, delimiter, quote_all):
    stream, path = io.StringIO(), tmp_path_factory.getbasetemp() / "names.csv"
    writer = csv.writer(
        stream, delimiter=delimiter, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    )
    writer.writerows([("target", "source"), *(pair[::-1] for pair in pairs)])
    path.write_bytes(stream.getvalue().encode())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(unlike its other names|looks like a list)")
        graph = read_graph(path, directed=True)
    assert named_links(graph) == {(a, b) for a, b in pairs if a != b}
    assert set(graph.node_names) == {name for pair in pairs for name in pair}


@pytest.mark.parametrize("n", [3, 4, 6, 300])
@pytest.mark.parametrize("labels", ["none", "both", "top", "numbers", "top numbers"])
def test_tables_as_pandas_writes_them(read, n, labels):
    dense, _ = small_random(np.random.default_rng(n), True, n)
    dense[0, 1] = dense[-1, 0] = 1
    names = None if "numbers" in labels else [f"n{i}" for i in range(n)]
    text = pd.DataFrame(dense.astype(int), names, names).to_csv(
        header=labels != "none", index=labels in ("both", "numbers")
    )
    np.testing.assert_array_equal(read(text).adjacency.toarray(), dense)


def test_a_list_longer_than_a_chunk(read):
    graph = nx.gnm_random_graph(40_000, 150_000, seed=0)
    text = "".join(f"n{a},n{b}\n" for a, b in graph.edges)
    assert named_links(read("from,to\n" + text)) == both_ways(
        *((f"n{a}", f"n{b}") for a, b in graph.edges)
    )
    with pytest.raises(ValueError, match="line 150001 "):
        read(text + "n1\n")


@given(
    st.integers(0, 10**6),
    st.sampled_from([None, True, False]),
    st.sampled_from(["", "% sym\n", "% asym\n"]),
    st.sampled_from([",", " ", "\t"]),
)
def test_the_shortcuts_for_long_files_change_nothing(
    tmp_path_factory, seed, directed, comment, delimiter
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "plain.txt"
    ends = rng.integers(2, 9, (rng.integers(6, 40), 2)) * [1, 3, 10**12][seed % 3]
    weight = [lambda: "", lambda: f"{delimiter}{rng.integers(30) / 10}"][seed % 2]
    rows = [f"{a}{delimiter}{b}{weight()}\n" + "\n" * int(a == b) for a, b in ends]
    path.write_text(comment + "".join(rows) + f"07{delimiter}7{weight()}" * (seed % 7 == 0))
    usual = read_file(path, Request(directed=directed, header=False))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_rows, "LEAST_BYTES", 0)
        patch.setattr(pair_sort, "LEAST_ROWS", 0)
        quick = read_file(path, Request(directed=directed, header=False))
    assert quick.set_aside == usual.set_aside
    assert quick.graph.directed == usual.graph.directed
    assert quick.graph.node_names.tolist() == usual.graph.node_names.tolist()
    for part in ("indptr", "indices", "data"):
        found, wanted = (getattr(any_entries(r.graph).matrix, part) for r in (quick, usual))
        np.testing.assert_allclose(found, wanted)
    if seed % 14 == 2 and not comment:
        assert named_links(quick.graph) == named_links(
            Graph.from_edges(ends.astype(str), directed=directed)
        )


@pytest.mark.parametrize("n", [2, 1024, 1025, 2048, 2049, 2**21 + 1, 2**22 + 1])
def test_pairs_are_sorted_however_many_bits_their_ends_take(n):
    rng = np.random.default_rng(n)
    ends = rng.choice([0, n - 1, *rng.integers(n, size=60)], size=(2, 3000))
    ends = ends[:, ends[0] != ends[1]]
    found = pair_sort.pairs_to_matrix(pair_sort.sort_pairs(ends, n), directed=True).tocoo()
    links, counts = np.unique(ends, axis=1, return_counts=True)
    np.testing.assert_array_equal([found.row, found.col, found.data], [*links, counts])


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize("spelling", ["{!r}", "{:.17g}", "{:.18e}", "{:.22f}", "{:.3f}"])
def test_floats_are_read_as_python_reads_them(read, monkeypatch, shortcut, spelling):
    monkeypatch.setattr(plain_rows, "LEAST_BYTES", 0 if shortcut else 2**30)
    rng = np.random.default_rng(0)
    values = 1 + rng.lognormal(0, 3, 3_000)
    if not shortcut and "f" not in spelling:
        values *= 10.0 ** rng.integers(-280, 280, len(values))
    texts = [spelling.format(value) for value in values.tolist()]
    rows = "".join(f"{i},{i + 1},{text}\n" for i, text in enumerate(texts))
    graph = read("source,target,weight\n" + rows, directed=True)
    assert graph.weights.data.tolist() == list(map(float, texts))
