"""Lists of numbers in which a time or a layer stands before the ends of each link."""

from typing import NamedTuple

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.tables.ends import LEAST_OVERLAP, Ends
from skgranular._readers.tables.sheet import Sheet

_FEWEST_ROWS = 8
_MOST_SELF_LINKS = 0.02  # Ids and ratings that merely share their range are equal more often.
_MOST_LAYERS = 1_000


class Layered(NamedTuple):
    """The ends of such a list, and its columns of layers; none if it has times."""

    ends: Ends
    layers: list[Column]


def find_layered(sheet: Sheet) -> Layered | None:
    """Return the reading as `time i j`, `layer i j` or `i layer j layer`, if the cells show one."""
    filled = [column for column in sheet.sample() if column.cells]
    columns = filled[:4]
    if len(columns) < 3 or len(sheet.body) < _FEWEST_ROWS or len(sheet.widths) > 1:
        return None
    if len({len(column.cells) for column in columns[:3]}) > 1 or not columns[0].numbers:
        return None
    first, second, third, *rest = columns
    own = [sheet.columns[column.position] for column in columns]
    if rest and _are_layers(second, first) and _are_layers(rest[0], third):
        stays = _share_equal(second, rest[0]) > 0.5 and first.overlap(third) >= LEAST_OVERLAP
        if stays and second.overlap(rest[0]) >= 0.5 and len(filled) == 5:
            return Layered((own[0], own[2]), [own[1], own[3]])
    if (
        _share_equal(second, third) > _MOST_SELF_LINKS
        or min(len(second.values), len(third.values)) < 4
    ):
        return None
    if not (second.may_name_nodes and third.may_name_nodes):
        return None
    overlap, are_layers = (
        second.overlap(third),
        _are_layers(first, second) and _are_layers(first, third),
    )
    are_ends = overlap >= LEAST_OVERLAP and overlap > 2 * first.overlap(second)
    if are_layers and len(filled) == 4 and second.numbers and third.numbers:
        # Sparse layers may share no node, but their ids run equally far.
        lower, higher = sorted([max(second.numbers), max(third.numbers)])
        are_ends |= lower > 0.9 * higher and 10 * len(first.values) < len(third.values)
    if not are_ends or not (are_layers or _are_times(first, second, third)):
        return None
    return Layered((own[1], own[2]), own[:1] if are_layers else [])


def _share_equal(one: Column, other: Column) -> float:
    return float(np.mean([a == b for a, b in zip(one.cells, other.cells, strict=False)]))


def _are_layers(column: Column, end: Column) -> bool:
    """Whether a column holds a few small whole numbers, each in many rows."""
    values = np.unique(column.numbers)
    if not len(values) or (values % 1).any() or values[0] < 0:
        return False
    are_few = len(values) < len(end.values) and 4 * len(values) <= len(column.cells)
    return bool(are_few and values[-1] <= min(2 * len(values), _MOST_LAYERS))


def _are_times(column: Column, source: Column, target: Column) -> bool:
    """Whether the rows are in the order of a column, and the two after it are no id and amount.

    In a sorted list of `i j weight`, light weights are common and a pair has one row.
    """
    if np.mean(np.diff(column.numbers) < 0) > 0.05:
        return False
    if not (source.numbers and target.numbers):
        return True
    low, high = np.quantile([*source.numbers, *target.numbers], [0, 1])
    is_spread = np.median(target.numbers) - low > 0.2 * (high - low)
    return bool(is_spread and source.overlap(target) > 4 * column.overlap(source))
