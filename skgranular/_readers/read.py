"""Choose a file's reader, and say which file any error is about."""

import math
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from skgranular._base.validation import check_parameter
from skgranular._graph.graph import Graph
from skgranular._readers.build import SetAside, build_graph
from skgranular._readers.edge_list import read_edge_list
from skgranular._readers.gml import read_gml
from skgranular._readers.graphml import read_graphml
from skgranular._readers.listing import Listing, Request
from skgranular._readers.matrices import read_matrix_market, read_npz
from skgranular._readers.pajek import read_pajek
from skgranular._readers.table import is_table, read_table
from skgranular._readers.text.decoding import as_utf8, unpacked
from skgranular._readers.text.head import read_head

_READERS: dict[str, Callable[[bytes, Request], Listing]] = {
    "edgelist": lambda data, request: read_edge_list(read_head(data), request),
    "adjacency": lambda data, request: read_table(read_head(data), request),
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "mtx": read_matrix_market,
    "npz": read_npz,
}
FORMATS = tuple(_READERS)
_EXTENSIONS = {"net": "pajek", "paj": "pajek", "mm": "mtx"} | {name: name for name in FORMATS[3:]}
_ALIASES = {"csv": None, "tsv": None, "txt": None, "matrixmarket": "mtx"} | _EXTENSIONS
_UNSUPPORTED = {
    "gexf",
    "json",
    "dot",
    "gv",
    "gt",
    "adjlist",
    "sif",
    "dl",
    "tgf",
    "gdf",
    "pkl",
    "pickle",
    "npy",
    "mat",
    "parquet",
}
_OPENINGS = {
    "mtx": rb"(?i)%%?MatrixMarket",
    "graphml": rb"\s*<(\?xml|graphml|!--|!DOCTYPE)",
    "pajek": rb"(?i)(?:\s|%.*\n)*\*(network|vertices)\b",
    "gml": rb"(?:\s|(?:#|Creator|Version).*\n)*graph\s*\[",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)


class Reading(NamedTuple):
    """A graph, and how its file was read."""

    graph: Graph
    format: str
    set_aside: SetAside
    notes: list[str]


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    binarize: float | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    weighted: bool = False,
) -> Graph:
    """Read a network from a file, which may be gzipped. Nothing is unpickled or fetched.

    Parameters
    ----------
    path : str or path
    format : {"edgelist", "adjacency", "pajek", "gml", "graphml", "mtx", "npz"}, default=None
        By default, told from the content and the extension.
    directed : bool, default=None
        By default, what the file states. Otherwise a matrix is directed unless symmetric, and
        an edge list is directed when some of its links have a reverse and some do not.
    binarize : float, default=None
        Count only weights above this as links, after adding up those of repeated rows.
    header : bool, default=None
        Whether an edge list or table has a header. By default, told from the rows.
    encoding : str, default=None
        By default, what a byte-order mark says; else UTF-8 if valid; else Windows-1252.
    weighted : bool, default=False
        Accept negative weights, and make every non-zero entry a link.

    Returns
    -------
    Graph
        Names in a file stay text, so "007" is not "7". A file without names gives row numbers.

    Raises
    ------
    ValueError
        If the file is broken or ambiguous. The message names the cause and the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from skgranular import read_graph
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "friends.csv")
    ...     _ = path.write_text("source,target\\nann,bo\\nbo,cy\\n")
    ...     read_graph(path)
    Graph(3 nodes, 2 links, undirected)
    """
    return read_file(path, format, directed, Request(binarize, header, encoding, weighted)).graph


def read_file(
    path: str | os.PathLike[str], format: str | None, directed: bool | None, request: Request
) -> Reading:
    """Read a graph as `read_graph` does, and also tell how."""
    if isinstance(format, str):
        format = _ALIASES.get(format.lower(), format.lower())
    check_parameter("format", format, None, *FORMATS)
    check_parameter("directed", directed, None, True, False)
    check_parameter("header", request.header, None, True, False)
    check_parameter("binarize", request.binarize, None, number_from=-math.inf)
    path = Path(path).expanduser()
    try:
        format, listing = _list_file(path, format, request)
        graph, set_aside = build_graph(listing, directed, request.binarize, request.weighted)
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}: {error}") from None
    for doubt in request.doubts:
        warnings.warn(f"{path.name}: {doubt}", stacklevel=3)
    return Reading(graph, format, set_aside, request.notes)


def _list_file(path: Path, format: str | None, request: Request) -> tuple[str, Listing]:
    data = unpacked(path.read_bytes())
    extension = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    if format is None and extension in _UNSUPPORTED:
        raise ValueError(f".{extension} files are not read. The formats are {', '.join(FORMATS)}.")
    if (format or extension) == "npz":
        return "npz", read_npz(data, request)
    declared = _XML_ENCODING.match(data)
    encoding = request.encoding or (declared[1].decode() if declared else None)
    data = as_utf8(data, encoding, request)
    if not data or data.isspace():
        raise ValueError("it is empty.")
    if format is None:
        opened = (name for name, opening in _OPENINGS.items() if re.match(opening, data[:10_000]))
        format = next(opened, _EXTENSIONS.get(extension))
    if format is not None:
        return format, _READERS[format](data, request)
    if re.match(rb'\s*(\{\s*"|\[\s*[\[{"])', data[:1000]):
        raise ValueError(f"it looks like JSON. The formats are {', '.join(FORMATS)}.")
    head = read_head(data)
    if is_table(head, request):
        return "adjacency", read_table(head, request, guessed=True)
    return "edgelist", read_edge_list(head, request)
