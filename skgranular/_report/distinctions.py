"""The attributes that set a block apart from the other nodes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtr
from scipy.stats import hypergeom

from skgranular._blocking.attributes import is_numeric
from skgranular._graph.modes import MODE_KEYS
from skgranular._graph.names import as_names, find_rows, is_missing
from skgranular._graph.ranks import mid_ranks
from skgranular._inference.labels import members_by
from skgranular._patterns.reduction import FALSE_ALARM
from skgranular._report.text.words import number, percent, short_name

_MOST_VALUES = 200  # An attribute with more, or with about one for each node, is a name.
_FEW_NUMBERS = 12  # So few whole numbers are taken for categories.
_LEAST_SHARE, _LEAST_EXCESS = 0.3, 0.15  # of a block, for a value to describe it
_LEAST_SHIFT = 0.7  # standard deviations, for a number to


class Attribute(NamedTuple):
    """One attribute of the nodes."""

    name: str
    values: list[str] | None  # of the categories; None for a number
    codes: np.ndarray  # each node's category, or -1; or its number, or NaN


class Distinction(NamedTuple):
    """How one attribute sets a block apart."""

    excess: float  # from 0 to 1
    text: str


def telling_attributes(node_data: Mapping[str, np.ndarray]) -> list[Attribute]:
    """Return the attributes that could describe a group: not names, places or the modes."""
    found = []
    for key, column in node_data.items():
        if column.ndim != 1 or key in (*MODE_KEYS[:2], "id", "x", "y", "z"):
            continue
        if is_numeric(column):
            numbers = np.array(
                [np.nan if is_missing(value) else value for value in column.tolist()], float
            )
            distinct = np.unique(numbers[np.isfinite(numbers)])
            if len(distinct) > _FEW_NUMBERS or (distinct != distinct.round()).any():
                found.append(
                    Attribute(str(key), None, np.where(np.isfinite(numbers), numbers, np.nan))
                )
                continue
            column = (
                as_names(int(value) if np.isfinite(value) else None for value in numbers)
                if column.dtype != bool
                else column
            )
        texts = ["" if is_missing(value) else str(value) for value in column.tolist()]
        values = sorted(set(texts) - {""})
        if 1 < len(values) <= min(_MOST_VALUES, len(texts) / 2):
            found.append(Attribute(str(key), values, find_rows(as_names(values), as_names(texts))))
    return found


def find_distinctions(
    attributes: Sequence[Attribute], labels: np.ndarray
) -> list[list[Distinction]]:
    """Return each block's distinctions, clearest first. One layer in 100 has one by chance."""
    found: list[list[Distinction]] = [[] for _ in range(labels.max() + 1)]
    for attribute in attributes:
        chance = FALSE_ALARM / (len(found) * len(attributes) * len(attribute.values or "ab"))
        find = _by_number if attribute.values is None else _by_category
        for block, distinction in find(attribute, labels, chance):
            found[block].append(distinction)
    return [sorted(own, reverse=True) for own in found]


def _by_category(
    attribute: Attribute, labels: np.ndarray, chance: float
) -> Iterator[tuple[int, Distinction]]:
    known = attribute.codes >= 0
    table = sp.csr_array((np.ones(known.sum()), (labels[known], attribute.codes[known]))).tocoo()
    sizes, totals = table.sum(axis=1)[table.row], table.sum(axis=0)[table.col]
    shares, overall = table.data / sizes, totals / known.sum()
    (cells,) = np.nonzero((shares >= _LEAST_SHARE) & (shares >= overall + _LEAST_EXCESS))
    cells = cells[
        hypergeom.sf(table.data[cells] - 1, known.sum(), totals[cells], sizes[cells]) < chance
    ]
    for cell in cells.tolist():
        value = short_name((attribute.values or [])[table.col[cell]])
        text = f"{short_name(attribute.name)} is {value} for {percent(shares[cell])}, "
        text += f"against {percent(overall[cell])} overall"
        yield int(table.row[cell]), Distinction(shares[cell] - overall[cell], text)


def _by_number(
    attribute: Attribute, labels: np.ndarray, chance: float
) -> Iterator[tuple[int, Distinction]]:
    """Judge by ranks, and tell the medians, which no outlier can move."""
    known = ~np.isnan(attribute.codes)
    values, labels = attribute.codes[known], labels[known]
    ranks = mid_ranks(values)
    counts = np.bincount(labels)
    shifts = (
        np.bincount(labels, ranks - ranks.mean()) / np.maximum(counts, 1) / max(ranks.std(), 1e-9)
    )
    is_apart = (abs(shifts) >= _LEAST_SHIFT) & (ndtr(-abs(shifts) * np.sqrt(counts)) < chance)
    (members, bounds), usual = members_by(labels), _figure(np.median(values))
    for block in np.flatnonzero(is_apart).tolist():
        own = _figure(np.median(values[members[bounds[block] : bounds[block + 1]]]))
        if own != usual:
            text = f"the median {short_name(attribute.name)} is {own}, against {usual} overall"
            yield block, Distinction(abs(shifts[block]) / 3, text)


def _figure(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 10_000 else number(value)
