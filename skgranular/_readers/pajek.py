"""Read Pajek networks (.net) and projects (.paj)."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skgranular._readers.limits import check_declared_nodes
from skgranular._readers.listing import Listing, Request, distinct_names, on_lines
from skgranular._readers.text.numbers import parse_number

_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?=\s|$)|(\S*))')
_DRAWING_OPTION = re.compile(r"[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]|[\[%].*", re.IGNORECASE)
_RELATION = re.compile(r':\s*([0-9]{1,9})\s*"?([^"]*)')
_ENTITY = re.compile(r"&#\w{1,8};")
_NODE_VALUES = ("partition", "vector", "permutation")
_SKIPPED = ("cluster", "hierarchy", "description")


class _Section(NamedTuple):
    keyword: str
    title: str
    line: int
    rows: list[tuple[int, str]]


def read_pajek(data: bytes, request: Request) -> Listing:
    """Return a file's first network, with the partitions and vectors that fit it."""
    network: _Network | None = None
    columns: list[tuple[_Section, _Section]] = []
    previous, skipping = None, False
    for section in _sections(data.decode()):
        keyword = section.keyword
        if keyword == "vertices" and previous and previous.keyword in _NODE_VALUES:
            columns.append((previous, section))
        elif keyword == "vertices" and network is None:
            network = _Network(section, len(data))
        elif keyword == "vertices":
            skipping = True
            request.doubts.append(
                f"Only its first network was read; another is on line {section.line}."
            )
        elif keyword in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
            if network is None:
                raise ValueError(f"line {section.line} lists links before any *Vertices.")
            if not skipping:
                network.add_links(section)
        elif keyword in _SKIPPED:
            request.notes.append(f"Its *{keyword} on line {section.line} was not used.")
        elif keyword not in ("network", *_NODE_VALUES):
            raise ValueError(f"line {section.line} begins the unknown section *{keyword}.")
        elif section.rows:
            raise ValueError(f"line {section.rows[0][0]} stands before its section's *Vertices.")
        previous = section
    if network is None:
        raise ValueError("it has no *Vertices line, so it is not a Pajek network.")
    listing = network.listing()
    for owner, section in columns:
        _add_column(listing, owner, section, request)
    return listing


def _sections(text: str) -> Iterator[_Section]:
    section = None
    for line, row in enumerate(map(str.strip, text.split("\n")), start=1):
        if row.startswith("*"):
            if section:
                yield section
            keyword, title = re.findall(r"\*\s*([A-Za-z]*)\s*(.*)", row)[0]
            section = _Section(keyword.lower(), title, line, [])
        elif row and not row.startswith(("%", "#")):
            if section is None:
                raise ValueError(f"line {line} stands before any section, such as *Vertices.")
            section.rows.append((line, row))
    if section:
        yield section


def _unescaped(label: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), label)


def _integer(token: str, line: int) -> int:
    if not re.fullmatch(r"-?[0-9]{1,30}", token):
        raise ValueError(f"line {line} has {token[:40]!r} where a whole number is expected.")
    return int(token)


def _numbers(section: _Section) -> Iterator[tuple[int, float]]:
    for line, row in section.rows:
        for token in row.split():
            if (value := parse_number(token)) is None:
                raise ValueError(f"line {line} has {token[:40]!r} where a number is expected.")
            yield line, value


class _Network:
    """Collects one network's vertices and links."""

    def __init__(self, section: _Section, file_size: int) -> None:
        sizes = [
            _integer(token, section.line)
            for token in section.title.split("%")[0].split()[:2] or [""]
        ]
        check_declared_nodes(sizes[0], file_size, f"line {section.line}")
        self.n, self.first_mode = sizes[0], sum(sizes[1:])
        if not 0 <= self.first_mode < self.n:
            raise ValueError(
                f"line {section.line} puts {self.first_mode} of {self.n} vertices in one mode."
            )
        self.labels: dict[int, str] = {}
        for line, row in section.rows:
            number, quoted, bare = _VERTEX.findall(row)[0]
            if bare.startswith('"'):
                raise ValueError(f"line {line} opens a quote that is never closed.")
            if (vertex := self._vertex(number, line)) in self.labels:
                raise ValueError(f"line {line} describes vertex {vertex + 1} a second time.")
            self.labels[vertex] = _unescaped(quoted or bare)
        self.links: list[tuple[int, int, float, bool, int, int]] = []
        self.relations: dict[int, str] = {}
        self.keywords: set[str] = set()

    def _vertex(self, token: str, line: int) -> int:
        number = _integer(token, line)
        if not 1 <= number <= self.n:
            raise ValueError(f"line {line} names vertex {number}, but they run from 1 to {self.n}.")
        return number - 1

    def add_links(self, section: _Section) -> None:
        if section.rows:
            self.keywords.add(section.keyword)
        stated = _RELATION.match(section.title)
        relation = int(stated[1]) if stated else 0
        if stated and stated[2].strip():
            self.relations[relation] = _unescaped(stated[2].strip())
        if section.keyword == "matrix":
            self._add_matrix(section, relation)
            return
        one_way = section.keyword.startswith("arcs")
        for line, row in section.rows:
            tokens, own = row.split(), relation
            if tokens[0].endswith(":"):
                tokens, own = tokens[1:] or [""], _integer(tokens[0][:-1], line) % 10**9
            source, weight = self._vertex(tokens[0], line), 1.0
            if section.keyword.endswith("list"):
                targets = tokens[1:]
            else:
                targets, weight = tokens[1:2], self._weight(tokens, line)
            self.links += [
                (source, self._vertex(t, line), weight, one_way, line, own) for t in targets
            ]

    @staticmethod
    def _weight(tokens: list[str], line: int) -> float:
        if len(tokens) < 2:
            raise ValueError(f"line {line} does not have both ends of a link.")
        if len(tokens) == 2 or _DRAWING_OPTION.fullmatch(tokens[2]):
            return 1.0
        if (weight := parse_number(tokens[2])) is None:
            raise ValueError(f"line {line} has the weight {tokens[2]!r}, which is not a number.")
        return weight

    def _add_matrix(self, section: _Section, relation: int) -> None:
        n_rows, n_columns = self.first_mode or self.n, self.n - self.first_mode
        widths = [len(row.split()) for _, row in section.rows]
        # Long rows may be wrapped, so only the total must be right.
        if sum(widths) != n_rows * n_columns or (len(widths) == n_rows and len(set(widths)) > 1):
            odd = (
                line for (line, _), w in zip(section.rows, widths, strict=True) if w != n_columns
            )
            raise ValueError(
                f"line {next(odd, section.line)} does not fit a matrix of {n_rows} rows of "
                f"{n_columns} values; the section has {sum(widths)} values in {len(widths)} lines."
            )
        for count, (line, value) in enumerate(_numbers(section)):
            if value:
                source, column = divmod(count, n_columns)
                self.links.append(
                    (source, self.first_mode + column, value, not self.first_mode, line, relation)
                )

    def listing(self) -> Listing:
        ids = range(1, self.n + 1)
        names = distinct_names([self.labels.get(i - 1) or str(i) for i in ids], ids)
        table = np.array(self.links, dtype=np.float64).reshape(-1, 6).T
        listing = Listing(names, table[:2].astype(np.intp), table[2], table[3] > 0)
        listing.place_of = on_lines(table[4].astype(np.intp))
        listing.relation_of = table[5].astype(np.int64)
        listing.relations = {
            number: self.relations.get(number, "")
            for number in np.unique(listing.relation_of).tolist()
        }
        if self.first_mode:
            listing.node_data["mode"] = (np.arange(self.n) >= self.first_mode).astype(np.int64)
        elif self.keywords == {"matrix"}:
            listing.one_way, listing.is_matrix = None, True
        return listing


def _add_column(listing: Listing, owner: _Section, section: _Section, request: Request) -> None:
    values = np.array([value for _, value in _numbers(section)])
    declared = _integer((section.title.split() or [""])[0], section.line)
    if len(values) != declared:
        raise ValueError(
            f"line {section.line} declares {declared} values, but {len(values)} follow."
        )
    if declared != len(listing.names):
        request.doubts.append(f"The {owner.keyword} on line {owner.line} is of another network.")
        return
    name = owner.title.strip('"') or owner.keyword
    name += f" (line {owner.line})" * (name in listing.node_data)
    whole = owner.keyword != "vector" and (abs(values) < 2**53).all() and not (values % 1).any()
    listing.node_data[name] = values.astype(np.int64) if whole else values
