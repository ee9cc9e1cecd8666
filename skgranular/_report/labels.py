"""What the nodes are called in the text, the pictures and the page."""

import re
from collections.abc import Mapping
from typing import Literal

import numpy as np

from skgranular._graph.names import is_missing

# From the plainest. A title may hold one among other words, as "page_title" and "nodeLabel" do.
_NAME_WORDS = ("name", "title", "label", "caption")
_NEARLY_ALL = 0.9
_LONGEST = 80  # characters, in the typical name
_SAMPLE = 2_000


def find_label(
    given: str | Literal[False] | None, node_data: Mapping[str, np.ndarray], ids: np.ndarray
) -> str | None:
    """Return the attribute to show in place of the ids: the one given, or one that is a name.

    A name is short, wordy and seldom shared. It must also be titled as one, unless the ids are
    mere codes and there is no other.
    """
    if given is not None:
        return given if given is not False and given in node_data else None
    names = [key for key, column in node_data.items() if _holds_names(column, ids)]
    titled = sorted((rank, place) for place, key in enumerate(names) if (rank := _rank(key)))
    if titled:
        return names[titled[0][1]]
    if len(names) == 1 and not _are_wordy(list(map(str, ids[:_SAMPLE].tolist()))):
        return names[0]
    return None


def shown_names(label: str | None, data: Mapping[str, np.ndarray], ids: np.ndarray) -> np.ndarray:
    """Return each node's label, or its id where it has none."""
    if label is None:
        return ids
    shown = ids.astype(object)
    for node, value in enumerate(data[label].tolist()):
        if not is_missing(value) and str(value).strip():
            is_whole = isinstance(value, float) and value.is_integer()  # as in a column with gaps
            shown[node] = str(int(value) if is_whole else value)
    return shown


def _rank(title: str) -> tuple[int, int] | None:
    """Return how plainly a column's title says that it holds names, from the plainest."""
    plain = re.sub(r"[\W_]", "", str(title).lower())
    for place, word in enumerate(_NAME_WORDS):
        if plain.endswith(word):
            return len(plain.removeprefix("node").removeprefix("full")) > len(word), place
    return None


def _holds_names(column: np.ndarray, ids: np.ndarray) -> bool:
    if column.ndim != 1 or column.dtype.kind not in "OU":
        return False
    step = max(len(column) // _SAMPLE, 1)
    values, own_ids = column[::step].tolist(), ids[::step].tolist()
    texts = [value for value in values if isinstance(value, str) and value.strip()]
    return (
        2 * len(texts) > len(values)
        and len(set(texts)) >= _NEARLY_ALL * len(texts)
        and _are_wordy(texts)
        and bool(np.median(list(map(len, texts))) <= _LONGEST)
        and list(map(str, values)) != list(map(str, own_ids))
    )


def _are_wordy(texts: list[str]) -> bool:
    """Whether letters outnumber digits in most texts, which are no web addresses."""
    wordy = [
        sum(map(str.isalpha, text)) > sum(map(str.isdigit, text)) and "://" not in text
        for text in texts
    ]
    return 2 * sum(wordy) > len(wordy)
