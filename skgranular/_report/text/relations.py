"""Say which relations agree, and what the blocks are in each."""

from collections.abc import Hashable, Iterator

import numpy as np

from skgranular._inference.relations import (
    alike_tables,
    information,
    relation_tables,
)
from skgranular._patterns.pattern import holds_merged
from skgranular._report.report import Report
from skgranular._report.text.words import counted, joined, named_relations
from skgranular._support.firmness import is_shaky

_MOST_GROUPS = 3


def on_relations(report: Report) -> Iterator[str]:
    """Yield which relations link the main layer's blocks alike, and which do not follow them."""
    if (relations := report.relations) is None:
        return
    names, labels = relations.names, report.layers[report.main].labels
    if labels.max() == 0:
        yield f"It has {counted(len(names), 'relation')}."
        return
    tables, table_of = relation_tables(relations, labels)
    follows, groups = information(tables)[table_of] > 0, alike_tables(tables, len(names))[table_of]

    def named(chosen: np.ndarray) -> str:
        return named_relations([names[number] for number in np.flatnonzero(chosen)])

    sizes = np.bincount(groups[follows], minlength=1)
    agreeing = np.argsort(-sizes, kind="stable")[: min(_MOST_GROUPS, np.count_nonzero(sizes > 1))]
    parts = [f"{named(follows & (groups == group))} link the blocks alike" for group in agreeing]
    alone = follows & (np.bincount(groups[follows], minlength=len(names))[groups] == 1)
    if n_alone := int(alone.sum()):
        parts.append(f"{named(alone)} {'each ' * (n_alone > 1)}links them in its own way")
    if n_faint := int((~follows).sum()):
        parts.append(f"{named(~follows)} {'each ' * (n_faint > 1)}says little of them")
    yield f"Of its {counted(len(names), 'relation')}, {'; '.join(parts)}."


def relation_lines(report: Report, position: int) -> list[str]:
    """Return, for a layer, the roles that its blocks have only in some relations."""
    roles: dict[tuple[str, tuple[Hashable, ...]], list[str]] = {}
    for pattern in report.all_patterns:
        if (
            pattern.layer == position
            and not holds_merged(pattern)
            and not is_shaky(pattern.support)
        ):
            blocks = joined(list(map(str, pattern.blocks)))
            roles.setdefault((pattern.kind, pattern.relations), []).append(blocks)
    lines = []
    for (kind, names), found in roles.items():
        between = "; " if any(" " in blocks for blocks in found) else ", "
        listed = between.join(found[:8]) + f"{between}and more" * (len(found) > 8)
        lines.append(
            f"Only in {named_relations(names)}: {counted(len(found), kind.replace('_', ' '))}, "
            f"formed by block{'s' * (not listed.isdigit())} {listed}."
        )
    return lines
