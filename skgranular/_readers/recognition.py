"""The formats that are read and those that are not, and how a file shows which it is."""

import re
from typing import NamedTuple


class Format(NamedTuple):
    title: str
    extensions: str = ""
    opening: bytes = b""  # a pattern for the start of the file


READ = {
    "edgelist": Format("an edge list"),
    "adjacency": Format("an adjacency table"),
    "adjlist": Format("an adjacency list", "adjlist"),
    "metis": Format("METIS", "metis"),
    "pajek": Format(
        "Pajek",
        "net paj",
        rb"(?i)(?:\s|[%#].*\n)*\*(?:(network|vertices)\b|"
        rb"(links|intra|multilayer|bipartite)[ \t\d]*\n)",
    ),
    "dl": Format(
        "UCINET DL", "dl", rb"(?i)\s*dl[\s,:]+(n[rcm]?[\s=:]+\d|(format|title)\s*=|labels\s+emb)"
    ),
    "gml": Format("GML", "gml", rb"(?:\s|(?:#|Creator|Version).*\n)*graph\s*\["),
    "gexf": Format("GEXF", "gexf", rb"(?=\s*<)(?s:.*?)<(\w+:)?gexf\b"),
    "graphml": Format("GraphML", "graphml", rb"(?=\s*<)(?s:.*?)<(\w+:)?graphml\b"),
    "json": Format("node-link JSON", "json", rb'\s*\{\s*"(?s:.*?)(?<=")(nodes|links|edges)"\s*:'),
    "mpx": Format(
        "multinet",
        "mpx",
        rb"(?i)(?:\s|--.*\n)*#(version|type|layers|actors|(actor|edge) attributes)"
        rb"[ \t]*(multiplex|multilayer|[\d.]*)[ \t]*(--.*)?\n",
    ),
    "mtx": Format("Matrix Market", "mtx mm", rb"(?i)%%?MatrixMarket"),
    "npz": Format("a SciPy matrix", "npz"),
}
_NOT_READ = [
    Format("JSON of another kind than node-link", "cyjs cx", rb'\s*(\{\s*"|\[\s*[\[{"])'),
    Format(
        "Graphviz DOT", "dot gv", rb"(?i)(?:\s|(?://|#).*\n)*(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{"
    ),
    Format("GUESS GDF", "gdf", rb"(?i)\s*nodedef>"),
    Format("NetDraw VNA", "vna", rb"(?i)\s*\*(node|tie) data"),
    Format("DIMACS", "dimacs", rb"(?:\s|c\b.*\n)*p\s+[a-z]+\s+\d+\s+\d+\s*\n\s*[acen]\s"),
    Format("LEDA", "gw lgr leda", rb"(?:\s|#.*\n)*LEDA\.GRAPH"),
    Format("Tulip TLP", "tlp", rb"\s*\(tlp\b"),
    Format("graph6 or sparse6", "g6 s6", rb">>(graph|sparse)6<<"),
    Format("Trivial Graph Format (TGF)", "tgf"),
    Format("Cytoscape SIF", "sif"),
    Format("LGL", "lgl"),
    Format("Harwell-Boeing", "hb rb rua rsa"),
    Format("graph-tool's gt", "gt", rb"\xe2\x9b\xbe gt"),
    Format("UCINET's binary format", "##h ##d"),
    Format("a Python pickle", "pkl pickle gpickle", rb"\x80[\x02-\x05]"),
    Format("a NumPy .npy array", "npy", rb"\x93NUMPY"),
    Format("MATLAB data", "mat", rb"MATLAB \d"),
    Format("R data", "rds rda rdata", rb"RD[XA]\d\n|X\n\0\0"),
    Format("Parquet", "parquet", rb"PAR1\x15"),
    Format("Arrow Feather", "feather arrow", rb"ARROW1\0"),
    Format("HDF5", "h5 hdf5", rb"\x89HDF"),
    Format("SQLite", "sqlite", rb"SQLite format 3"),
    Format("a Gephi project", "gephi"),
    Format("an Excel workbook (save the sheet as CSV)", "xls xlsx", rb"\xd0\xcf\x11\xe0"),
    Format("a zip archive or a workbook (unpack it, or save the sheet as CSV)", "", rb"PK\x03\x04"),
    Format("packed with xz (unpack it, or pack it with gzip)", "", rb"\xfd7zXZ"),
    Format("packed with bzip2 (unpack it, or pack it with gzip)", "", rb"BZh\d1AY"),
    Format("a tar archive (unpack it)", "", rb"(?s).{257}ustar[ \0]"),
    Format("a Git LFS pointer (fetch the file itself)", "", rb"version https://git-lfs"),
    Format("an HTML page", "", rb"(?i)\s*<(!doctype html|html)"),
    Format("XGMML", "xgmml", rb"(?=\s*<)(?s:.*?)/XGMML"),
    Format("XML of another kind than GraphML or GEXF", "", rb"\s*<\?xml"),
]
_SHOWN_BYTES = 10_000


def format_named(name: str) -> str | None:
    """Return the format that the caller means by a name or an extension."""
    aliases = {"csv": None, "tsv": None, "txt": None, "matrixmarket": "mtx", "ucinet": "dl"}
    return aliases.get(name.lower(), _by_extension(name.lower()) or name.lower())


def _by_extension(extension: str) -> str | None:
    return next((name for name, one in READ.items() if extension in one.extensions.split()), None)


def _opens(format: Format, data: bytes) -> bool:
    return bool(format.opening and re.match(format.opening, data[:_SHOWN_BYTES]))


def recognise(data: bytes, extension: str) -> str | None:
    """Return the format that the content or else the extension shows; None for delimited text."""
    if opened := next((name for name, format in READ.items() if _opens(format, data)), None):
        return opened
    refuse_unread(data, extension)
    if extension == "net" and not re.search(rb"(?m)^[ \t]*\*", data):
        return None  # Infomap's plain lists have this extension too.
    return _by_extension(extension)


def refuse_unread(data: bytes, extension: str) -> None:
    """Raise, with its name, if the content or the extension is of a format that is not read."""
    if extension in ("graphml", "gexf") and data.lstrip().startswith(b"<?xml"):
        return  # Its own reader says what is wrong.
    named = [format for format in _NOT_READ if extension in format.extensions.split()]
    for format in named or (format for format in _NOT_READ if _opens(format, data)):
        raise ValueError(
            f"it is {format.title}, which is not read. The formats are {', '.join(READ)}."
        )
