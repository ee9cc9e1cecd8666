"""The order of authority over the columns of the ends, held to generated tables and real files."""

import io
import re
import warnings

import numpy as np
import pytest
from table_layouts import CONVENTIONAL, OTHERS, draw_table

from skgranular import read_graph

SIZES = [
    (3, 8),
    (4, 4),
    (5, 4),
    (9, 8),
    (40, 6),
    (600, 2),
]  # rows, and tables of each layout and header
MORE = [(3, 20), (9, 20), (40, 10), (100_000, 1)]
each_size = pytest.mark.parametrize(
    ("n_rows", "seeds"),
    [(n, range(count)) for n, count in SIZES]
    + [pytest.param(n, range(100, 100 + count), marks=pytest.mark.thorough) for n, count in MORE],
)


def outcome(text, **arguments):
    """Return the graph or None, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = read_graph(io.StringIO(text) if isinstance(text, str) else text, **arguments)
        except ValueError as error:
            return None, str(error)
    return graph, " ".join(str(warning.message) for warning in caught)


def links_of(graph):
    ends = graph.node_names[np.array(graph.adjacency.nonzero())]
    return set(map(frozenset, ends.T.tolist()))


def tables(layouts, n_rows, seeds, headers=(None, "foreign", "hinting", "telling")):
    for place, layout in enumerate(layouts):
        for header in headers if n_rows < 10_000 else headers[:1]:
            for seed in seeds:
                yield layout, header, draw_table([seed, place], layout, n_rows, header)


def is_a_weighted_list_too(table, header):
    """Whether no reader could tell the rows from two ends and a weight.

    Each pair is there once, with no self-link. Or a handful of rows have what may be ratings.
    """
    rows = [re.split("[,\t ;]", row) for row in set(table.text.splitlines()[bool(header) :])]
    pairs, thirds = {tuple(row[:2]) for row in rows if row[0] != row[1]}, {row[2] for row in rows}
    are_ratings = len(thirds) == 1 or all(len(cell) == 1 for cell in thirds)
    is_regular = len(pairs) > 0.98 * len(rows) or (len(rows) < 6 and are_ratings)
    return is_regular and not rows[0][0].startswith("16000")


@each_size
def test_the_convention_is_always_read_rightly(n_rows, seeds):
    for _, header, table in tables(CONVENTIONAL, n_rows, seeds):
        graph, said = outcome(table.text)
        assert graph is not None, (said, table.drawn)
        assert (links_of(graph), graph.relations) == (table.links, None), table.drawn
        assert not said or header != "telling"


@each_size
def test_another_layout_is_right_or_says_what_to_do(n_rows, seeds):
    for layout, header, table in tables(OTHERS, n_rows, seeds):
        graph, said = outcome(table.text)
        is_right = graph is not None and links_of(graph) == table.links
        if header == "telling":
            assert (is_right, said) == (True, "")
        elif not is_right:
            assert "source=" in said or is_a_weighted_list_too(table, header), (layout, table.drawn)
        elif header != "hinting":
            assert "source=" in said  # It says what it took for what.


@each_size
def test_arguments_always_win(n_rows, seeds):
    for layout, _, table in tables(CONVENTIONAL + OTHERS, n_rows, seeds, headers=[None]):
        graph, _ = outcome(table.text, source=table.ends[0], target=table.ends[1], header=False)
        assert links_of(graph) == table.links
        if n_rows > 9 and table.n_relations > 1:
            assert len(graph.relations) == table.n_relations, (layout, table.drawn)


@pytest.mark.parametrize("layout", OTHERS)
def test_the_advice_gives_what_it_promises_in_silence(layout):
    n_followed = 0
    for _, header, table in tables([layout], 40, range(10), headers=[None, "foreign"]):
        graph, said = outcome(table.text)
        advice = re.findall(r"source=('\w+'|\d) and target=('\w+'|\d)", said)
        for place, ends in enumerate(advice):
            source, target = (int(end) if end.isdigit() else end.strip("'") for end in ends)
            again, remarks = outcome(table.text, source=source, target=target, header=bool(header))
            assert "source=" not in remarks
            assert place or again is None or repr(again) == repr(graph)
            n_followed += again is not None
    assert n_followed >= 10


@pytest.mark.parametrize("layout", OTHERS)
def test_a_dense_network_is_found_in_any_layout(layout):
    found = []
    for _, _, table in tables([layout], 600, range(40, 120), headers=[None]):
        is_dense = len(set().union(*table.links)) < 100
        if is_dense and not table.drawn["two modes"] and table.drawn["sources"] is None:
            found.append(links_of(outcome(table.text)[0]) == table.links)
    assert found
    assert all(found)


def test_a_weight_that_follows_from_the_ends_is_still_a_weight():
    for weigh in (lambda i, j: i + j, lambda i, j: j + 1, lambda i, j: 61 - j, lambda i, j: j):
        for n_sources in (1, 3, 6):
            pairs = [(i, j) for i in range(1, n_sources + 1) for j in range(10, 51)]
            graph, _ = outcome("".join(f"{i} {j} {weigh(i, j)}\n" for i, j in pairs))
            assert links_of(graph) == {frozenset(map(str, pair)) for pair in pairs}


def test_a_missing_time_does_not_hide_the_layout():
    rows = [f"{1_600_000_000 + k} {k % 7} {(k + 1 + k % 3) % 7}\n" for k in range(40)]
    assert outcome("".join([*rows, "NA 1 2\n"]))[0].n_nodes == 7


def test_the_other_arguments_speak_of_the_ends_too():
    layered = "1 1 2\n1 2 3\n1 1 3\n2 1 2\n2 3 4\n"
    assert outcome(layered, weight=2)[1] == ""
    assert links_of(outcome(layered, relation=2)[0]) == {frozenset("12"), frozenset("34")}
    graph, said = outcome("5 a b\n7 b c\n", weight=0)
    assert (graph.weights.data.tolist(), said) == ([5, 5, 7, 7], "")


def test_advice_names_a_column_by_position_where_its_name_would_not_do():
    text = "room,name,name\n" + "".join(f"{7 + k % 2},p{k % 5},p{(k + 1) % 5}\n" for k in range(20))
    assert "source=1 and target=2" in outcome(text)[1]


# Nodes, links or None, and relations, as the sources of the files give them
PUBLIC = {
    "world_trade.paj": (80, 998, 0),
    "polbooks.gml": (105, 441, 0),
    "football.gml": (115, 613, 0),
    "email-Eu-core.txt": (1005, 24929, 0),
    "graphchallenge_1000.tsv": (1000, 8067, 0),
    "graphchallenge_5000.tsv": (5000, 50850, 0),
    "divorce.net": (59, 225, 0),
    "europe-airports.txt": (399, 5993, 0),
    "senate.csv": (99, 4851, 0),
    "school.gexf.gz": (236, 5899, 0),
    "asoiaf.csv": (796, 2823, 0),
    "routes.csv": (3425, 37594, 0),
    "GAMA.DAT": (16, None, 2),
    "marvel.csv.gz": (19090, 96104, 0),
    "M_PL_001.csv": (185, 361, 0),
    "M_PL_005.csv": (371, 923, 0),
    "M_PL_006.csv": (78, 146, 0),
    "aucs.mpx": (61, None, 5),
    "lazega_multiplex.edges": (71, None, 3),
    "airlines_multiplex.edges": (417, None, 37),
    "hospital.tsv.gz": (75, 1139, 0),
    "primary_school.tsv.gz": (242, 8317, 0),
}
NO_NETWORK = re.compile(r"README|_truth|-labels|_layers\.|_nodes\.|_links\.|_items\.")


@pytest.mark.thorough
def test_every_public_file_is_read_without_arguments(data_dir):
    files = [path for path in data_dir.rglob("*") if path.is_file()]
    assert set(PUBLIC) <= {path.name for path in files}
    for path in files:
        graph, said = outcome(path)
        if NO_NETWORK.search(path.name):
            assert said, path
        elif path.name == "Stranke94.net":
            assert "weighted=True" in said
        elif path.name in PUBLIC:
            _, n_links, _ = wanted = PUBLIC[path.name]
            assert (graph.n_nodes, n_links and graph.n_links, len(graph.relations or ())) == wanted
            is_unconventional = path.parent.name == "relations" and path.suffix != ".mpx"
            assert ("source=1 and target=2" in said) if is_unconventional else not said, path
        elif path.name.endswith(".txt.gz"):
            pairs = np.loadtxt(path, dtype=str)[:, :2]
            assert links_of(graph) == {frozenset(p) for p in pairs.tolist() if p[0] != p[1]}, path
            assert not said, path
        elif path.suffix == ".npz" and "attributes" not in path.name:
            n_rows, n_columns = np.load(path)["shape"]
            assert graph.n_nodes == n_rows + n_columns * (n_rows != n_columns), path
