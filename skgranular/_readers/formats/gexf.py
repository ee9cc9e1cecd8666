"""Read GEXF, Gephi's format. Times are not read: every link counts, whenever it held."""

from skgranular._readers.formats.records import Edge, Node, list_records
from skgranular._readers.formats.xml_reader import Element, XmlReader
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text.words import DIRECTIONS


def read_gexf(data: bytes, request: Request) -> Listing:
    """Return the graph, nested nodes included, with its nodes named by their labels."""
    reader = _Reader(data, request)
    return list_records(reader.nodes, reader.edges, "label", reader.directed, request)


class _Reader(XmlReader):
    def __init__(self, data: bytes, request: Request) -> None:
        self.declared: dict[tuple[str, str], tuple[str, str]] = {}  # by class and id
        super().__init__(data, request, "GEXF")

    def start(self, element: Element, parent: Element) -> None:
        tag, given, gathered = element.tag, element.given, element.gathered
        if tag == "graph":
            self.begin_graph(self.one_way(given.get("defaultedgetype"), False))
        elif self.n_graphs != 1:
            return
        elif tag == "attribute":
            key = given.get("id", "")
            meaning = given.get("title", key), given.get("type", "string")
            self.declared[parent.given.get("class", "node"), key] = meaning
        elif tag == "node":
            gathered.update({key: given[key] for key in ("label",) if key in given})
            self.nodes.append(Node(self.line, given.get("id"), gathered))
        elif tag == "edge":
            gathered.update(
                {key: given[key] for key in ("weight", "kind", "label") if key in given}
            )
            one_way = self.one_way(given.get("type"), self.directed)
            self.edges.append(
                Edge(self.line, given.get("source"), given.get("target"), one_way, gathered)
            )
        elif tag == "attvalue" and parent.tag == "attvalues" and given.get("value", "").strip():
            owner, key = self.open[-2], given.get("for", given.get("id", ""))
            name, kind = self.declared.get((owner.tag, key), (key, "string"))
            if owner.tag == "edge" and name.lower() == "weight":
                name = "weight"  # A dynamic weight overrides the static one.
            if (value := self.convert(name, kind, given["value"])) is None:
                return
            # A link's number for each period adds up, as those of repeated links do.
            if (
                owner.tag == "edge"
                and type(value) in (int, float)
                and given.keys() & {"start", "end", "timestamp"}
            ):
                value = parent.gathered[name] = parent.gathered.get(name, 0) + value
            if (owner.tag, name) != ("node", "label") or "label" not in owner.given:
                owner.gathered[name] = value

    def end(self, element: Element, parent: Element) -> None:
        if element.tag == "default" and parent.tag == "attribute":
            owner = self.open[-2].given.get("class", "node")
            name, kind = self.declared.get((owner, parent.given.get("id", "")), ("", "string"))
            self.defaults.get(owner, {})[name] = self.convert(name, kind, element.text)

    def one_way(self, word: str | None, default: bool) -> bool:
        if word and word.lower() not in DIRECTIONS:
            raise ValueError(
                f"line {self.line} has the edge type {word!r}, where 'directed' or "
                f"'undirected' is expected."
            )
        return DIRECTIONS[word.lower()] if word else default
