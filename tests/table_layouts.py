"""Tables of links in every layout that is read, drawn at random, each with its truth."""

from typing import NamedTuple

import numpy as np

CONVENTIONAL = ["i j", "i j weight", "i j weight time"]
OTHERS = [
    "time i j",
    "time i j role role",
    "layer i j",
    "layer i j weight",
    "i layer j layer weight",
    "i relation j",
]
HEADERS = {
    "telling": {"i": "source", "j": "target"},
    "hinting": {"i": "store", "j": "shelf", "weight": "units"},
    "foreign": {"i": "wer", "j": "wen", "weight": "menge", "time": "zeit", "layer": "ebene"}
    | {"role": "amt", "relation": "wie"},
}


class Table(NamedTuple):
    text: str
    links: set  # of unordered pairs of names
    n_relations: int
    ends: tuple  # the positions of their columns
    drawn: dict


def draw_table(seed, layout, n_rows, header=None):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    drawn = {
        "two modes": one_of(False, False, True),
        "sources": one_of(1, 2, 5, None, None, None),
        "names": one_of("from 0", "from 1", "from 1", "scattered", "text"),
        "weight": one_of("ones", "ratings", "counts", "like ids", "percent", "fractions"),
        "time": one_of("unix", "steps", "counted"),
        "sorted": one_of(False, True),
        "repeats": "time" in layout or one_of(False, False, True),
        "low first": one_of(False, True),
    }
    fields = layout.split()
    degree = one_of(1, 3, 10) if drawn["sources"] is None else drawn["sources"] / 2
    n = max(int(n_rows / degree), int(2 * n_rows**0.5), 4)
    i, j = (
        rng.integers(min(drawn["sources"] or n, n), size=8 * n_rows),
        rng.integers(n, size=8 * n_rows),
    )
    if drawn["two modes"]:
        j += n
    elif drawn["low first"]:
        i, j = np.minimum(i, j), np.maximum(i, j)
    kind = rng.integers(one_of(2, 3, 6), size=len(i)) * bool({"layer", "relation"} & set(fields))
    rows = np.flatnonzero(i != j)
    keys = (kind * 2 * n + i) * 2 * n + j
    if not ((drawn["repeats"] and "weight" in fields) or "time" in fields):
        rows = rows[np.sort(np.unique(keys[rows], return_index=True)[1])]
    i, j, kind = (column[rows[:n_rows]] for column in (i, j, kind))
    m, kind = len(i), np.unique(kind, return_inverse=True)[1]

    ids = np.arange(2 * n) + (drawn["names"] != "from 0")
    if drawn["names"] == "scattered":
        ids = 1000 + np.sort(rng.choice(40 * n, 2 * n, replace=False))
    weights = {
        "ones": np.ones(m, dtype=int),
        "ratings": rng.integers(1, 6, m),
        "counts": rng.geometric(0.2, m),
        "like ids": rng.integers(1, n + 1, m),
        "percent": rng.integers(1, 101, m),
        "fractions": rng.integers(1, 1000, m) / 64,
    }
    ticks = rng.integers(m // one_of(1, 3) + 1, size=m)
    times = {"unix": 1_600_000_000 + 20 * ticks, "steps": 140 + 20 * ticks, "counted": 1 + ticks}
    cells = {"i": ids[i], "j": ids[j], "weight": weights[drawn["weight"]], "layer": kind + 1}
    cells |= {"time": times[drawn["time"]], "relation": np.array(list("pqrstu"))[kind]}
    roles = iter(np.array(["MED", "NUR", "PAT"])[end % 3] for end in (i, j))
    columns = [next(roles) if field == "role" else cells[field] for field in fields]
    order = np.lexsort(columns[2::-1]) if drawn["sorted"] else np.arange(m)
    prefixes = ["n" * (drawn["names"] == "text" and field in ("i", "j")) for field in fields]
    texts = [
        [f"{prefix}{cell}" for cell in column[order].tolist()]
        for prefix, column in zip(prefixes, columns, strict=True)
    ]

    rows, ends = list(zip(*texts, strict=True)), (fields.index("i"), fields.index("j"))
    links = {frozenset((row[ends[0]], row[ends[1]])) for row in rows}
    if header:
        names = [HEADERS[header].get(field, field) for field in fields]
        rows.insert(0, [name + "_too" * (name in names[:k]) for k, name in enumerate(names)])
    delimiter = one_of(",", "\t", " ", ";")
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    return Table(text, links, int(kind.max()) + 1, ends, drawn)
