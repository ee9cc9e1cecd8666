"""The flags that say how to read a network, and the report of what was read."""

import argparse
from pathlib import Path
from typing import TextIO

from skgranular import datasets
from skgranular._graph.graph import Graph
from skgranular._multiplex.report import counted
from skgranular._readers.listing import Request
from skgranular._readers.read import FORMATS, Reading, read_file

_EXAMPLES = {
    "lesmis": datasets.load_lesmis,
    "karate": datasets.load_karate,
    "southern_women": datasets.load_southern_women,
}
_FORMAT_NAMES = dict(
    zip(
        FORMATS,
        (
            "an edge list",
            "an adjacency table",
            "Pajek",
            "GML",
            "GraphML",
            "Matrix Market",
            "a SciPy matrix",
        ),
        strict=True,
    )
)
# What the readers' messages say, and what the command says in its place.
FLAGS = {
    "header=True": "--header",
    "weighted=True": "--weighted",
    "binarize=t": "--binarize t",
    "Name the format": "Give --format",
    "Name the file's encoding": "Give its --encoding",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the network's source, and the flags for reading it."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="the network; it may be gzipped"
    )
    source.add_argument("--example", choices=_EXAMPLES, help="use a bundled network")

    reading = parser.add_argument_group("reading (by default, told from the file)")
    direction = reading.add_mutually_exclusive_group()
    direction.add_argument("--directed", action="store_const", const=True, help="links run one way")
    direction.add_argument(
        "--undirected",
        action="store_const",
        const=False,
        dest="directed",
        help="links run both ways",
    )
    reading.add_argument("--format", metavar="NAME", help=", ".join(FORMATS))
    reading.add_argument(
        "--binarize",
        "--weight-threshold",
        type=float,
        metavar="T",
        help="weight threshold: count only weights above T as links",
    )
    reading.add_argument(
        "--weighted", action="store_true", help="use the weights, of either sign, as data"
    )
    reading.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a table's first row names its columns",
    )
    reading.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")


def load(options: argparse.Namespace, remarks: TextIO) -> Graph:
    """Return the network that the flags name, and say what was read."""
    if options.file is not None:
        request = Request(options.binarize, options.header, options.encoding, options.weighted)
        reading = read_file(options.file, options.format, options.directed, request)
        print(_describe(options.file.name, reading, options), file=remarks, flush=True)
        return reading.graph
    if any(value is not None for value in (options.format, options.header, options.encoding)):
        raise ValueError("--format, --header and --encoding apply to a FILE, not to --example.")
    graph = Graph(
        _EXAMPLES[options.example](), directed=options.directed, binarize=options.binarize
    )
    print(f"Loaded the example {options.example}: {_size(graph)}.", file=remarks, flush=True)
    return graph


def _size(graph: Graph) -> str:
    direction = "directed" if graph.directed else "undirected"
    return f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_links, 'link')}, {direction}"


def _describe(name: str, reading: Reading, options: argparse.Namespace) -> str:
    graph, format, (self_links, repeats, too_light, weighted), notes = reading
    light = "weight 0" if options.binarize is None else f"weight {options.binarize:g} or less"
    counts = {
        counted(self_links, "self-link"): self_links,
        counted(repeats, "repeat")
        + " of a link"
        + " or its reverse" * (not graph.directed): repeats,
        f"{counted(too_light, 'link')} of {light}": too_light,
        "the weights (see --weighted and --binarize)": weighted
        and options.binarize is None
        and not options.weighted,
    }
    lines = [f"Read {name} as {_FORMAT_NAMES[format]}: {_size(graph)}."]
    if set_aside := [what for what, count in counts.items() if count]:
        lines.append(f"Set aside: {'; '.join(set_aside)}.")
    return "\n".join(lines + notes)
