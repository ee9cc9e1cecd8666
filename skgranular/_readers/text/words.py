"""What the names in a header mean."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from unicodedata import normalize

from skgranular._graph.foreign import WEIGHT_NAMES


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Pairs that say which end is which, so that their columns may stand in any order.
_SOURCES = _words(
    "source src from fromnode origin sender start tail citing exporter follower parent"
)
_TARGETS = _words(
    "target tgt trg dst dest destination to tonode receiver recipient end head cited importer "
    "followee followed child sink"
)
# Pairs that only suggest it.
_DOERS = _words("send sending caller ego subject winner home seller lender donor predator payer")
_DONE_TO = _words("receive receiving callee alter object loser away buyer borrower prey payee")
_MARKS = {"1": "2", "a": "b", "x": "y", "i": "j", "u": "v"}

# Amounts, of which 0 means that nothing passed between the ends.
AMOUNTS = WEIGHT_NAMES + _words(
    "score similarity correlation corr probability confidence amount volume flow flows total n "
    "num number counts calls messages emails visits trips interactions contacts passengers "
    "duration minutes seconds hours trade quantity"
)
# These are amounts only as a whole name: a "sales_rep" is a node.
QUANTITIES = _words("qty units unitssold sales revenue clicks views purchases")
# Measures of a link that is there, whatever they are.
MEASURES = _words(
    "stops stop hops transfers changes layovers delay distance dist length km miles cost price "
    "fare toll age lag depth rank level"
)
INDICATORS = _words(
    "label y class is has link linked edge tie connected exists present presence observed "
    "interacts interact interaction match"
)
TIMES = _words("t time timestamp ts date datetime year month week day hour since period wave")
RELATIONS = _words("relation relationship layer type kind interaction")
_CALLED_RELATION = _words("relation layer layerid layername relationtype")
ROW_NUMBERS = ("", *_words("id index unnamed0 edgeid linkid row rowid"))
DESCRIPTIONS = _words(
    "name label title "
    "group class category type kind community cluster modularity color colour gender sex age "
    "role party department lat latitude lon lng long longitude x y size degree population income"
)
# What people rate, buy or join. Such a thing's id is no person's.
THINGS = _words(
    "item movie film product book isbn song track artist album game event course tag business "
    "venue group club project repo"
)
# The other end is of the first end's own kind.
PEERS = _words("friend neighbor neighbour contact partner peer other manager boss mentor spouse")
NOMINATIONS = PEERS + _words("alter choice nomination nominee pick")
REMARKS = _words("remark remarks note notes comment comments description")
TOTALS = _words("total totals sum sums subtotal all summe gesamt totaal totale somme suma")
AVERAGES = _words("mean average avg")
COVARIATES = _words("lat latitude lon longitude elevation altitude year date age")
NOT_ENDS = (*TIMES, *AMOUNTS, *MEASURES, *RELATIONS, *REMARKS, "rating", "sign", "label")
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_CODES = re.compile(r"id$|index|key|time|date|year|day|label|type|kind|group|class|layer")
# In brackets, only punctuation, or opening like "Source: a survey".
_NOTE = re.compile(
    r"[(\[{].*[)\]}]|[\W_]*|\w+:|(sources?|notes?|data|key|legend): .*|units?|(grand )?totals?",
    re.IGNORECASE,
)
_NEO4J = re.compile(r"^\w*:(START|END)_ID\b.*")
_MOST_NAMED = 100


@lru_cache(maxsize=2**16)  # A wide header is asked about many times.
def plain(name: str) -> str:
    """Return a column's name in lower case, without spaces, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name[:200].lower())


@lru_cache(maxsize=2**16)
def words_in(name: str) -> tuple[str, ...]:
    """Return the words of a name such as "movieId" or "Source airport", in lower case."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w{4})(?=id$|ID$)", " ", name[:200])
    return tuple(re.findall(r"[^\W\d_]+|\d+", apart.lower()))


def says(name: str, words: Sequence[str]) -> bool:
    """Whether one of the words is in a name."""
    return any(word in words for word in words_in(name))


def is_code(name: str) -> bool:
    """Whether a column of numbers is named as an id, a date or a category."""
    return not plain(name) or bool(_CODES.search(plain(name)))


def is_called_relation(name: str) -> bool:
    """Whether a column's name can only mean the links' relation. ":TYPE" is Neo4j's."""
    return plain(name) in _CALLED_RELATION or name == ":TYPE"


def find_named(names: Sequence[str], words: Sequence[str]) -> int | None:
    """Return the column that is called by the earliest of the words."""
    plains = [plain(name) for name in names]
    stems = [re.sub(r"^node|(node|vertex|user)?(id|name|label)?$", "", name) for name in plains]
    for word in words:
        for spelled in (plains, stems):
            if word in spelled:
                return spelled.index(word)
    return None


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns that a header calls the source and the target."""
    if len(names) > _MOST_NAMED:
        return None
    names = [_NEO4J.sub(r"\1", name) for name in names]
    source, target = find_named(names, _SOURCES), find_named(names, _TARGETS)
    if source is None or target is None:
        return None
    # "start" and "end" are as often times, and knowledge graphs put the head first.
    words = plain(names[source]), plain(names[target])
    if words == ("start", "end") and source > 1:
        return None
    return (min(source, target), max(source, target)) if "head" in words else (source, target)


def _families(names: Sequence[str]) -> dict[tuple[str, ...], dict[str, int]]:
    """Group the columns whose names are alike but for one word, or for that word's last letter.

    Each key is what a family shares. Its value gives the column of each word or letter.
    """
    families: dict[tuple[str, ...], dict[str, int]] = {}
    for column, name in enumerate(names[:_MOST_NAMED]):
        parts = words_in(name)
        for place, word in enumerate(parts):
            for cut in (0,) if word.isdigit() else (0, len(word) - 1):
                shared = (*parts[:place], word[:cut], *parts[place + 1 :])
                families.setdefault(shared, {}).setdefault(word[cut:], column)
    return families


def numbered_ends(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield columns named like "node1" and "node2", or "u" and "v", that begin no longer series."""
    for shared, family in _families(names).items():
        series = sum(map(str.isdigit, family)) > 2 or "c" in family or "z" in family
        for one, other in _MARKS.items():
            if one in family and other in family and not series and (any(shared) or one.isalpha()):
                source, target = family[one], family[other]
                if target == source + 1 or source < min(target, 2):
                    yield source, target


def opposed_ends(names: Sequence[str], loosely: bool) -> Iterator[tuple[int, int]]:
    """Yield columns named like "from_city" and "to_city"; with `loosely`, "home" and "away" too."""
    for shared, family in _families(names).items():
        sources = [c for word, c in family.items() if word in _SOURCES + _DOERS * loosely]
        targets = [c for word, c in family.items() if word in _TARGETS + _DONE_TO * loosely]
        if sources and targets and set(shared).isdisjoint(TIMES):
            yield sources[0], targets[0]


def is_note(name: str) -> bool:
    """Whether a cell reads as a unit, a rule or a footnote, and not as a node's name."""
    return bool(_NOTE.fullmatch(name))


def label_key(label: str) -> str:
    """Return what is left of a node's label after R's renaming, or a change of case."""
    return re.sub(r"^x(?=\d)|(?<=\d)\.0$|[\W_]", "", normalize("NFC", label).casefold()) or label
