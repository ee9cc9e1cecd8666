"""Random graphs, written in each format and dialect, come back equal; damaged, they never crash."""

import csv
import gzip
import io
import warnings
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from skgranular import Graph, read_graph

WORDS = ["Ada", "Perú", "東京", "O'Neil", "007x", "a&b", "van_Dam", "né", "Zoë", "mid#dle"]


class Case(NamedTuple):
    names: list
    weights: np.ndarray
    directed: bool

    @property
    def links(self):
        """Each link once, as its ends' numbers and its weight."""
        listed = self.weights if self.directed else np.triu(self.weights)
        return [(i, j, float(listed[i, j])) for i, j in np.argwhere(listed).tolist()]

    @property
    def rows(self):
        return [(self.names[i], self.names[j], weight) for i, j, weight in self.links]

    @property
    def frame(self):
        return pd.DataFrame(self.weights, self.names, self.names)

    @property
    def networkx(self):
        return nx.from_pandas_adjacency(self.frame, nx.DiGraph if self.directed else nx.Graph)

    def numbered(self, first):
        return self._replace(names=[str(first + i) for i in range(len(self.names))])


def random_case(seed):
    """A graph whose file can be read in one way only: it has a ring, and a direction that shows."""
    rng = np.random.default_rng(seed)
    n, directed = int(rng.integers(6, 14)), bool(seed % 2)
    linked = (rng.random((n, n)) < rng.uniform(0.1, 0.4)) | np.eye(n, k=1, dtype=bool)
    linked[1, 0], linked[2, 1], linked[0, -1] = True, False, True
    weights = linked * ~np.eye(n, dtype=bool) * rng.integers(1, 40, (n, n)) / rng.choice([1, 4])
    weights = weights if directed else np.triu(weights) + np.triu(weights).T
    return Case([f"{rng.choice(WORDS)}{i}" for i in range(n)], weights, directed)


def delimited(rows, delimiter=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue()


def spaced(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def written(write, *arguments):
    write(*arguments[:1], stream := io.BytesIO(), *arguments[1:])
    return stream.getvalue()


def by_scipy(write, matrix):
    return written(lambda matrix, stream: write(stream, matrix), matrix)


def neighbours(case, first=0):
    return [[first + j for j in np.flatnonzero(row).tolist()] for row in case.weights]


def named_neighbours(case):
    return [
        [a, *(case.names[j] for j in row)]
        for a, row in zip(case.names, neighbours(case), strict=True)
    ]


def spreadsheet(case):
    frame = case.frame.rename(columns=str.upper).assign(Total=case.weights.sum(axis=1))
    frame.loc["Total"] = frame.sum()
    frame["Remarks"] = ["left in May"] + [""] * len(case.names)
    return "Who meets whom\n\n" + frame.to_csv(sep=";", decimal=",", index_label="Name")


def nominations(case):
    rows = named_neighbours(case)
    width = max(map(len, rows))
    padded = [row + [""] * (width - len(row)) for row in rows]
    return delimited([["pupil", *(f"friend {i}" for i in range(1, width))], *padded])


def pajek(case, section, rows):
    vertices = [(i + 1, f'"{name}"') for i, name in enumerate(case.names)]
    text = f"*Vertices {len(vertices)}\n{spaced(vertices)}*{section}\n{spaced(rows)}"
    return text.encode("ascii", "xmlcharrefreplace")


def dl(case, settings, rows, labelled=True):
    labels = "labels:\n" + ",".join(case.names) + "\n" if labelled else ""
    return f"dl n={len(case.names)} {settings}\n{labels}data:\n{spaced(rows)}"


def arcs(case):
    return case._replace(directed=True)


def counted_from_1(case):
    return [(i + 1, j + 1, weight) for i, j, weight in case.links]


def gephi_gexf(case):
    nodes = "".join(f'<node id="{i}" label={quoteattr(a)}/>' for i, a in enumerate(case.names))
    edges = "".join(
        f'<edge source="{i}" target="{j}"><attvalues>'
        f'<attvalue for="w" value="{w}"/></attvalues></edge>'
        for i, j, w in case.links
    )
    return (
        f'<gexf><graph defaultedgetype="{"un" * (not case.directed)}directed"><attributes '
        'class="edge"><attribute id="w" title="minutes" type="double"/></attributes>'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def metis(case):
    rows = [
        [x for j in row for x in (j + 1, int(4 * case.weights[i, j]))]
        for i, row in enumerate(neighbours(case))
    ]
    return spaced([(len(case.names), len(case.links), 1), *rows])


# Each gives a file's content. Words in its name say what the file keeps, or needs.
DIALECTS = {
    "csv": lambda c: delimited([("source", "target", "weight"), *c.rows]),
    "quoted": lambda c: delimited(
        [("Weight", "To", "From"), *(r[::-1] for r in c.rows)], ";", quoting=csv.QUOTE_ALL
    ),
    "utf-16": lambda c: delimited(c.rows, "\t").encode("utf-16"),
    "gzipped": lambda c: gzip.compress(spaced(c.rows).encode(), mtime=0),
    "commented header": lambda c: delimited([("#node1", "node2", "score"), *c.rows], "\t"),
    "more columns": lambda c: delimited(
        [("airline", "src", "dst", "stops", "count"), *(("QA", a, b, 0, w) for a, b, w in c.rows)]
    ),
    "indexed": lambda c: pd.DataFrame(c.rows).to_csv(),
    "gephi": lambda c: delimited(
        [
            ("Source", "Target", "Weight", "Type"),
            *((*r, "Directed" if c.directed else "Undirected") for r in c.rows),
        ]
    ),
    "konect from-1": lambda c: f"% {'a' * c.directed}sym posweighted\n" + spaced(c.rows),
    "snap from-0 binary": lambda c: "# FromNodeId\tToNodeId\n" + spaced(r[:2] for r in c.rows),
    "dicts": lambda c: written(nx.write_edgelist, c.networkx),
    "table": lambda c: c.frame.to_csv(),
    "table with a corner": lambda c: c.frame.iloc[:, ::-1].to_csv(sep="\t", index_label="who"),
    "table without a corner": lambda c: c.frame.to_csv(sep=" ", index_label=False),
    "table of numbered rows": lambda c: c.frame.reset_index(drop=True).to_csv(),
    "table from R": lambda c: (
        c.frame.mask(np.eye(len(c.names)) > 0)
        .rename(columns=lambda a: a.replace("'", ".").replace("&", ".").replace("007", "X007"))
        .to_csv(na_rep="NA")
    ),
    "table with blanks": lambda c: c.frame.replace(0, np.nan).to_csv(),
    "table from-0": lambda c: c.frame.to_csv(),
    "table unnamed": lambda c: spaced(c.weights),
    "spreadsheet": spreadsheet,
    "nominations binary": nominations,
    "binary .adjlist": lambda c: spaced(named_neighbours(c)),
    "metis from-1 undirected quadrupled": metis,
    "pajek": lambda c: pajek(c, "Arcs" if c.directed else "Edges", counted_from_1(c)),
    "pajek matrix": lambda c: pajek(c, "Matrix", c.weights),
    "pajek lists binary": lambda c: pajek(
        c,
        "Arcslist" if c.directed else "Edgeslist",
        [(i + 1, *row) for i, row in enumerate(neighbours(c, 1))],
    ),
    "dl": lambda c: dl(c, "format=fullmatrix", c.weights),
    "dl wrapped from-1": lambda c: dl(c, "", c.weights.reshape(-1, 1), labelled=False),
    "dl embedded": lambda c: dl(
        c, "labels embedded", [c.names, *c.frame.itertuples()], labelled=False
    ),
    "dl no diagonal": lambda c: dl(
        c, "diagonal = absent", [np.delete(row, i) for i, row in enumerate(c.weights)]
    ),
    "dl lower undirected": lambda c: dl(
        c, "format=lowerhalf", [row[: i + 1] for i, row in enumerate(c.weights)]
    ),
    "dl upper undirected": lambda c: dl(
        c, "format=uh diagonal absent", [row[i + 1 :] for i, row in enumerate(c.weights)]
    ),
    "dl edge list": lambda c: dl(c, "format = edgelist1", counted_from_1(arcs(c))),
    "dl named edges": lambda c: dl(c, "format=el1\nlabels embedded:", arcs(c).rows, labelled=False),
    "dl node list binary": lambda c: dl(
        c, "format=nodelist1 labels embedded", named_neighbours(c), labelled=False
    ),
    "dl counted list binary": lambda c: dl(
        c, "format=nodelist1b", [(len(row), *row) for row in neighbours(c, 1)]
    ),
    "gml": lambda c: written(nx.write_gml, c.networkx),
    "graphml": lambda c: written(nx.write_graphml, c.networkx),
    "gexf": lambda c: written(nx.write_gexf, c.networkx),
    "gexf with an attribute": gephi_gexf,
    "mtx unnamed": lambda c: by_scipy(scipy.io.mmwrite, sp.coo_array(c.weights)),
    "mtx dense unnamed": lambda c: by_scipy(scipy.io.mmwrite, c.weights),
    "npz unnamed": lambda c: by_scipy(sp.save_npz, sp.csr_array(c.weights)),
}
TWO_MODE_DIALECTS = {
    "blank corner": lambda f: f.to_csv(),
    "named corner": lambda f: f.to_csv(index_label="plant", sep="\t"),
    "totals": lambda f: pd.concat([f, f.sum().to_frame("Total").T]).to_csv(),
    "dl": lambda f: (
        f"DL NR={len(f)}, NC={f.shape[1]}\nROW LABELS:\n{spaced(zip(f.index))}"
        f"COLUMN LABELS:\n{spaced([f.columns])}DATA:\n{spaced(f.to_numpy())}"
    ),
    "dl edge list": lambda f: (
        f"dl nr={len(f)} nc={f.shape[1]} format=edgelist2 labels embedded data:\n"
        + spaced((*ends, w) for ends, w in f.stack().items())
    ),
}


def file_of(dialect, seed):
    """Return an open file, and the graph that it should give."""
    case = random_case(2 * seed if "undirected" in dialect else seed)
    case = case.numbered(int("from-1" in dialect)) if "from-" in dialect else case
    content = DIALECTS[dialect](case)
    stream = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    stream.name = "graph" + ".adjlist" * dialect.endswith(".adjlist")
    weights = 1.0 * (case.weights > 0) if "binary" in dialect else case.weights
    names = list(range(len(weights))) if "unnamed" in dialect else case.names
    return stream, Case(names, weights * (4 if "quadrupled" in dialect else 1), case.directed)


def weights_by_name(graph):
    matrix = graph.adjacency if graph.weights is None else graph.weights
    return pd.DataFrame(matrix.toarray(), graph.node_names, graph.node_names)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_random_graph_comes_back_without_a_warning(dialect):
    for seed in range(4):
        stream, case = file_of(dialect, seed)
        graph = read_graph(stream, weighted="binary" not in dialect and seed % 3 == 0)
        assert (graph.n_nodes, graph.directed) == (len(case.names), case.directed), seed
        np.testing.assert_array_equal(
            weights_by_name(graph).loc[case.names, case.names], case.weights
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("dialect", TWO_MODE_DIALECTS)
def test_a_random_two_mode_table_comes_back(dialect, numbered):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        n_rows, n_columns = rng.choice(np.arange(5, 14), 2, replace=False)
        counts = rng.poisson(rng.uniform(0.3, 1), (n_rows, n_columns))
        rows = [
            f"{100 + i}" if numbered else f"{rng.choice(WORDS)}{i}" for i in rng.permutation(n_rows)
        ]
        frame = pd.DataFrame(counts, rows, [f"sp{j + 1}" for j in range(n_columns)])
        graph = read_graph(io.StringIO(TWO_MODE_DIALECTS[dialect](frame)))
        assert graph.node_data["mode"].tolist() == [0] * n_rows + [1] * n_columns, seed
        np.testing.assert_array_equal(weights_by_name(graph).loc[rows, frame.columns], counts)


INTRUDERS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;"#%*:<>[]()=-.0\0\xff'),
    b"\n\n",
    b"1e999",
    b"nan",
    b"9" * 25,
    b"-1",
    "²".encode(),
]


def damaged(data, rng):
    for _ in range(rng.integers(1, 4)):
        # The top of a file decides how the rest is read.
        start = int(len(data) * rng.random() ** 2)
        end = start + int(rng.choice([0, 1, 2, 20, 200]))
        lines = data.split(b"\n")
        data = [
            data[:start],
            data[:start] + data[end:],
            data[:end] + data[start:],
            data[:start] + INTRUDERS[rng.integers(len(INTRUDERS))] + data[end:],
            data[:start] + INTRUDERS[rng.integers(len(INTRUDERS))] + data[start + 1 :],
            data[:start] + rng.bytes(1) + data[start + 1 :],
            b"\n".join(lines[row] for row in rng.permutation(len(lines))[: rng.integers(1, 9)]),
        ][rng.integers(7)]
    return data


ARGUMENTS = [
    *[{}] * 6,
    {"weighted": True},
    {"binarize": 2, "directed": False},
    {"binarize": -1},
    {"two_mode": True},
    {"two_mode": False},
    {"header": True},
    {"header": False},
    {"source": 1, "target": 0},
    {"weight": 2},
    {"weight": False},
    {"relation": 1},
    *({"format": name} for name in ("edgelist", "adjacency", "adjlist", "metis")),
]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_damaged_file_gives_a_graph_or_a_value_error(dialect):
    rng = np.random.default_rng(list(dialect.encode()))
    whole, _ = file_of(dialect, int(rng.integers(100)))
    for _ in range(25):
        stream = io.BytesIO(damaged(whole.getvalue(), rng))
        stream.name = whole.name
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                graph = read_graph(stream, **ARGUMENTS[rng.integers(len(ARGUMENTS))])
            except ValueError as error:
                message = str(error)
            else:
                # The constructor checks that names are distinct, and that weights are finite.
                assert Graph(graph, directed=graph.directed).n_links == graph.n_links
                continue
        assert message.startswith("Cannot read graph")
