"""What became of the groups between two times."""

from collections import defaultdict

import numpy as np

from skgranular._tracking.memory import ONE_SIDED

_MOST = 0.6  # of a group's members, for it to have gone into another or come out of one

Event = tuple[str, tuple[int, ...], tuple[int, ...]]  # its kind, and the groups before and after


def find_events(before: np.ndarray, after: np.ndarray, first_new: int) -> list[Event]:
    """Return the events between two rows of labels. Numbers from `first_new` on were never used."""
    earlier, later = (set(np.unique(labels[labels >= 0]).tolist()) for labels in (before, after))
    gone, come = earlier - later, later - earlier
    events: list[Event] = []
    for whole, parts in _parts_of(after, before).items():
        if len(parts) > 1 and not gone.isdisjoint(parts):
            events.append(("merge", tuple(parts), (whole,)))
    for whole, parts in _parts_of(before, after).items():
        if len(parts) > 1 and not come.isdisjoint(parts):
            events.append(("split", (whole,), tuple(parts)))
    told = {group for _, *sides in events for side in sides for group in side}
    events += [("end", (group,), ()) for group in sorted(gone - told)]
    events += [("birth", (), (group,)) for group in sorted(come - told) if group >= first_new]
    return events + [("return", (), (group,)) for group in sorted(come) if group < first_new]


def _parts_of(wholes: np.ndarray, parts: np.ndarray) -> dict[int, list[int]]:
    """Return for each group of one time the groups of the other that lie mostly inside it."""
    is_in_both = (wholes >= 0) & (parts >= 0)
    sizes = np.bincount(parts[parts >= 0], np.where(is_in_both, 1.0, ONE_SIDED)[parts >= 0])
    pairs, counts = np.unique(np.stack([wholes, parts])[:, is_in_both], axis=1, return_counts=True)
    found = defaultdict(list)
    for whole, part in pairs[:, counts > _MOST * sizes[pairs[1]]].T.tolist():
        found[whole].append(part)
    return found
