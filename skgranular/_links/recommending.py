"""The likeliest new links of one node, and of many."""

from functools import partial
from itertools import chain

import numpy as np

from skgranular._base.parallel import thread_count
from skgranular._base.progress import progress
from skgranular._base.threads import Team
from skgranular._links.scorer import Scorer
from skgranular._links.shortlist import Shortlister

_FEW_PAIRS = 500_000  # Up to this many are all scored.
_PAIRS_AT_ONCE = 2**19  # Each batch goes through its targets' neighbourhoods anew.


def best_for_one(scorer: Scorer, source: int, top: int | None) -> np.ndarray:
    """Return the rows of the likeliest new targets of a row, or of -1, an unknown node."""
    targets, modes = _open_targets(scorer, source), scorer.space.modes
    ends = np.full(len(targets), source), targets
    turned = modes is not None and source >= 0 and modes[source]
    log_odds = scorer.ordered_log_odds(*(ends[::-1] if turned else ends))
    return targets[np.argsort(-log_odds, kind="stable")[:top]]


def _open_targets(scorer: Scorer, source: int) -> np.ndarray:
    n, _, directed, modes = scorer.space
    is_open = np.arange(n) != source
    if modes is not None:
        is_open = modes == 1 if source < 0 or not modes[source] else (modes == 0) & (not directed)
    if source >= 0:
        indptr, indices = scorer.graph.outgoing
        is_open[indices[indptr[source] : indptr[source + 1]]] = False
    return np.flatnonzero(is_open)


def best_for_all(
    scorer: Scorer, sources: np.ndarray, top: int | None, n_jobs: int | None, verbose: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the position in `sources`, the target and the log-odds of each recommended link."""
    n = scorer.space.n_nodes
    top = n if top is None else min(top, n)
    # A longer list finds more, and a larger graph has more to miss.
    length = int(max(np.clip(2 * np.sqrt(n), 100, 180), 6 * top))
    # A shortlist knows nothing of the context, which may favour any pair.
    if len(sources) * n <= _FEW_PAIRS or 3 * length > n or scorer.context:
        length, find = n, partial(_exact, scorer, top=top)
    else:
        shortlister = Shortlister(scorer, length, best_for_one(scorer, -1, length))
        find = partial(_shortlisted, scorer, shortlister, top=top)
    parts = np.array_split(sources, 1 + len(sources) // max(_PAIRS_AT_ONCE // length, 1))
    with (
        progress(verbose, "Recommending", len(sources), "nodes") as advance,
        Team(thread_count(n_jobs)) as team,
    ):

        def run(_: None, first: int, last: int) -> list[tuple[np.ndarray, np.ndarray]]:
            found = []
            for part in parts[first:last]:
                found.append(find(part))
                advance(len(part))
            return found

        results = team.map(run, lambda: None, len(parts), len(sources) * length)
    targets, log_odds = map(np.vstack, zip(*chain(*results), strict=True))
    is_found = targets >= 0
    return np.nonzero(is_found)[0], targets[is_found], log_odds[is_found]


def _exact(scorer: Scorer, sources: np.ndarray, top: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (n_sources, top) targets and their log-odds, with -1 where the targets run out."""
    n, parts = scorer.space.n_nodes, []
    for part in np.array_split(sources, 1 + len(sources) // max(_PAIRS_AT_ONCE // n, 1)):
        table = np.full((len(part), n), -1)
        for row, source in zip(table, part.tolist(), strict=True):
            targets = _open_targets(scorer, source)
            row[targets] = targets
        parts.append(_best(table, _score(scorer, part, table), top))
    targets, log_odds = zip(*parts, strict=True)
    return np.vstack(targets), np.vstack(log_odds)


def _shortlisted(
    scorer: Scorer, shortlister: Shortlister, sources: np.ndarray, top: int
) -> tuple[np.ndarray, np.ndarray]:
    """Like `_exact`, but score only a shortlist for each source."""
    n, _, directed, modes = scorer.space
    sides = np.zeros(n, dtype=np.int8) if modes is None else modes
    sides = np.where(sources < 0, 0, sides[sources])
    alone = np.diff(scorer.graph.either[0])[sources] == 0
    sends = ~(directed & (sides == 1))
    targets, log_odds = np.full((len(sources), top), -1), np.zeros((len(sources), top))

    linked = np.flatnonzero(sends & ~alone)
    own = sources[linked]
    table = shortlister.begin(own)
    scores, is_new = _score(scorer, own, table), table < 0
    shortlister.complete(table, own, _best(table, scores, top)[0])
    scores[is_new] = _score(scorer, own, np.where(is_new, table, -1))[is_new]
    targets[linked], log_odds[linked] = _best(table, scores, top)
    short = linked[(targets[linked] < 0).any(axis=1)]
    targets[short], log_odds[short] = _exact(scorer, sources[short], top)

    for side in np.unique(sides[sends & alone]):  # Nodes without links all like the same targets.
        alike = np.flatnonzero(sends & alone & (sides == side))
        liked, table = best_for_one(scorer, sources[alike[0]], top + 1), np.full(top + 2, -1)
        table[: len(liked)] = liked
        table[-1] = sources[alike[0]] if modes is None else -1  # which the others may like
        table = np.where(table == sources[alike, None], -1, table)
        targets[alike], log_odds[alike] = _best(table, _score(scorer, sources[alike], table), top)
    return targets, log_odds


def _score(scorer: Scorer, sources: np.ndarray, table: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(table >= 0)
    log_odds = np.full(table.shape, -np.inf)
    log_odds[rows, columns] = scorer.log_odds(
        np.column_stack([sources[rows], table[rows, columns]])
    )
    return log_odds


def _best(table: np.ndarray, log_odds: np.ndarray, top: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.lexsort((table, -log_odds))[:, :top]
    return np.take_along_axis(table, order, axis=1), np.take_along_axis(log_odds, order, axis=1)
