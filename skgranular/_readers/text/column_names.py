"""What the names in an edge list's header mean."""

import re

# Pairs that say which end is which, so that their columns may stand in any order.
_SOURCES = "source src from fromnode origin sender start tail citing exporter follower parent"
_TARGETS = (
    "target tgt trg dst dest destination to tonode receiver recipient end head cited importer "
    "followee followed child sink"
)
_WEIGHTS = "weight weights wt w value count strength frequency freq"
_NOT_WEIGHT = re.compile(r"id$|index|key|time|date|year|day|label|type|kind|group|class|layer")
_NUMBERED = re.compile(r"(.*?)(1|a|x|i|u)\n\1(2|b|y|j|v)")


def plain(name: str) -> str:
    """Return a column's name in lower case, without spaces, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.lower())


def _find(cells: list[str], words: str) -> int | None:
    names = [plain(cell) for cell in cells]
    stems = [re.sub(r"^node|(node|vertex|user)?(id|name|label)?$", "", name) for name in names]
    for word in words.split():
        for spelled in (names, stems):
            if word in spelled:
                return spelled.index(word)
    return None


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns that a header names as the source and the target."""
    if len(cells) > 100:
        return None
    source, target = _find(cells, _SOURCES), _find(cells, _TARGETS)
    if source is None or target is None:
        return None
    # "start" and "end" are as often times, and knowledge graphs put the head first.
    words = plain(cells[source]), plain(cells[target])
    if words == ("start", "end") and source > 1:
        return None
    return (min(source, target), max(source, target)) if "head" in words else (source, target)


def numbered_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return two neighbouring columns named like "node1" and "node2", or "u" and "v"."""
    for column in range(len(cells) - 1):
        match = _NUMBERED.fullmatch(f"{plain(cells[column])}\n{plain(cells[column + 1])}")
        if match and "1axiu".index(match[2]) == "2byjv".index(match[3]):
            return column, column + 1
    return None


def lacks_an_end(cells: list[str]) -> bool:
    """Whether two columns are named as one end of a link, and as its weight or time."""
    names = set(map(plain, cells))
    return bool(names & {"source", "target"} and names & {"weight", "date", "time", "timestamp"})


def weight_column(cells: list[str]) -> int | None:
    """Return the column that a header names as the weight."""
    return _find(cells, _WEIGHTS)


def may_be_weight(name: str) -> bool:
    """Whether a column of numbers is not named as an id, a time or a category."""
    return bool(plain(name)) and not _NOT_WEIGHT.search(plain(name))
