"""Who is in which groups.

Each end of a link belongs to one of its node's groups, and groups prefer each other as blocks do.
A node joins one more group where that makes its links likelier by more than it costs to say so.
The cost is learned: the rarer a second group proves to be, the more evidence it takes.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import inlined, kernel, subroutine
from skgranular._graph.matrix import largest_in_rows
from skgranular._inference.labels import find_sorted
from skgranular._inference.overlap.blends import Blend
from skgranular._inference.overlap.ends import Ends, Lifts, count_ends, learn_lifts

MOST_GROUPS = 8  # of one node
_MOST_ROUNDS, _STEPS = 15, 8
_GOLDEN = (math.sqrt(5) - 1) / 2
_SMALL = 0.4  # of the mean size
_SETTLED = 1e-3  # the share of the nodes that changed their groups in a round


class Members(NamedTuple):
    """Each node's first `counts` groups, and its shares in them."""

    counts: np.ndarray  # (n,)
    groups: np.ndarray  # (n, MOST_GROUPS + 1)
    shares: np.ndarray


class _Rates(NamedTuple):
    """`Lifts` as arrays, and for each kind of link and far group the group that likes it most."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray
    floors: np.ndarray
    keenest: np.ndarray
    n_groups: int


def find_members(ends: Ends, labels: np.ndarray, blends: dict[int, Blend]) -> sp.csr_array:
    """Return the nodes' shares in the blocks that are no blends. The others' columns are empty."""
    n, n_groups = len(labels), int(labels.max()) + 1
    members = _first_members(labels, blends)
    homes = np.where(np.isin(labels, list(blends)), -1, labels).astype(np.int64)
    near, far = homes[ends.nodes], homes[ends.others]
    fits = np.empty((MOST_GROUPS + 1, np.diff(ends.indptr).max()))
    votes, trial = np.zeros(n_groups), np.empty((2, MOST_GROUPS + 1))
    # A node's own links flatter a small block, which it may then take two groups at once to beat.
    sizes = np.bincount(homes[homes >= 0], minlength=n_groups)
    n_tried = np.where((homes >= 0) & (sizes[labels] < _SMALL * sizes[sizes > 0].mean()), 2, 1)
    n_extra = n  # At first, a second group is as likely as none.
    for _ in range(_MOST_ROUNDS):
        rates = _as_rates(learn_lifts(count_ends(ends, near, far, n_groups)))
        price = math.log(n / (n_extra + 1)) + math.log(max(n_groups - len(blends) - 1, 1))
        before = members.groups.copy()
        _update_nodes(ends, rates, members, homes, price, n_tried, fits, votes, trial)
        _assign_ends(ends, rates, members, near, far)
        n_extra = int(members.counts.sum()) - n
        if (before != members.groups).any(axis=1).mean() <= _SETTLED:
            break
    is_used = members.groups >= 0
    cells = is_used.nonzero()[0], members.groups[is_used]
    return sp.csr_array((members.shares[is_used], cells), (n, n_groups))


def _first_members(labels: np.ndarray, blends: dict[int, Blend]) -> Members:
    n_blocks = int(labels.max()) + 1
    groups = np.full((n_blocks, MOST_GROUPS + 1), -1, dtype=np.int64)
    shares = np.zeros(groups.shape)
    groups[:, 0], shares[:, 0] = np.arange(n_blocks), 1.0
    for block, blend in blends.items():
        groups[block, : len(blend.parts)] = blend.parts
        shares[block, : len(blend.parts)] = blend.shares
    return Members((groups >= 0).sum(axis=1)[labels], groups[labels], shares[labels])


def _as_rates(lifts: Lifts) -> _Rates:
    table, n_groups = lifts.table, lifts.table.shape[1]
    starts = range(0, table.shape[0], n_groups)
    keenest = [largest_in_rows(table[start : start + n_groups].T.tocsr()) for start in starts]
    indptr, indices = table.indptr.astype(np.int64), table.indices.astype(np.int64)
    return _Rates(
        indptr, indices, table.data, lifts.floors, np.hstack(keenest).astype(np.int64), n_groups
    )


@inlined
def _lift(rates: _Rates, kind: int, group: int, far_group: int) -> float:
    row = kind * rates.n_groups + group
    at = find_sorted(rates.indices, rates.indptr[row], rates.indptr[row + 1], far_group)
    return rates.floors[row] + (rates.data[at] if at >= 0 else 0.0)


@subroutine
def _fill_fits(
    ends: Ends, rates: _Rates, members: Members, node: int, group: int, fits: np.ndarray
) -> None:
    """Write how much likelier than by chance each of a node's links would be in a group."""
    first = ends.indptr[node]
    for end in range(first, ends.indptr[node + 1]):
        other, fit = ends.others[end], 0.0
        for place in range(members.counts[other]):
            lift = _lift(rates, ends.kinds[end], group, members.groups[other, place])
            fit += members.shares[other, place] * lift
        fits[end - first] = fit


@inlined
def _mixed(fits: np.ndarray, shares: np.ndarray, count: int, link: int) -> float:
    total = 0.0
    for place in range(count):
        total += shares[place] * fits[place, link]
    return total


@subroutine
def _fit_shares(
    fits: np.ndarray, degree: int, count: int, shares: np.ndarray, sums: np.ndarray
) -> float:
    """Improve the shares by EM, and return the log-likelihood. A share of 0 stays 0."""
    for _ in range(_STEPS):
        for place in range(count):
            sums[place] = 0.0
        for link in range(degree):
            scale = 1 / _mixed(fits, shares, count, link)
            for place in range(count):
                sums[place] += fits[place, link] * scale
        for place in range(count):
            shares[place] *= sums[place] / degree
    total = 0.0
    for link in range(degree):
        total += math.log(_mixed(fits, shares, count, link))
    return total


@inlined
def _next_group(
    ends: Ends, rates: _Rates, members: Members, node: int, fits: np.ndarray, votes: np.ndarray
) -> int:
    """Return the group that the node's worst explained links point to, or -1."""
    first, count = ends.indptr[node], members.counts[node]
    best, most = -1, 0.0
    for end in range(first, ends.indptr[node + 1]):
        other, kind = ends.others[end], ends.kinds[end]
        fit = _mixed(fits, members.shares[node], count, end - first)
        for place in range(members.counts[other]):
            far_group = members.groups[other, place]
            group = rates.keenest[kind * rates.n_groups + far_group]
            is_new = group >= 0
            for own in range(count):
                is_new = is_new and members.groups[node, own] != group
            if is_new:
                lift = members.shares[other, place] * _lift(rates, kind, group, far_group)
                votes[group] += math.log1p(lift / fit)
                if votes[group] > most:
                    best, most = group, votes[group]
    for end in range(first, ends.indptr[node + 1]):
        other = ends.others[end]
        for place in range(members.counts[other]):
            group = rates.keenest[ends.kinds[end] * rates.n_groups + members.groups[other, place]]
            votes[max(group, 0)] = 0.0
    return best


@kernel
def _update_nodes(
    ends: Ends,
    rates: _Rates,
    members: Members,
    homes: np.ndarray,
    price: float,
    n_tried: np.ndarray,
    fits: np.ndarray,
    votes: np.ndarray,
    trial: np.ndarray,
) -> None:
    """Let each node try so many more groups, and then leave those that do not pay their price."""
    for node in range(len(homes)):
        degree, count = ends.indptr[node + 1] - ends.indptr[node], members.counts[node]
        groups, shares = members.groups[node], members.shares[node]
        for place in range(count):
            _fill_fits(ends, rates, members, node, groups[place], fits[place])
        for _ in range(min(n_tried[node], MOST_GROUPS + 1 - count)):
            groups[count] = _next_group(ends, rates, members, node, fits, votes)
            if groups[count] >= 0:
                _fill_fits(ends, rates, members, node, groups[count], fits[count])
                shares[count] = 0.25
                count += 1
                members.counts[node] = count
        while count > 1:
            of_all = _fit_shares(fits, degree, count, shares, trial[1])
            weakest, least_loss = 0, np.inf
            for place in range(count):
                for other in range(count):
                    trial[0, other] = shares[other] + 1e-6
                trial[0, place] = 0.0
                loss = of_all - _fit_shares(fits, degree, count, trial[0], trial[1])
                if loss < least_loss:
                    weakest, least_loss = place, loss
            # The last term is Schwarz's, for the share.
            if count <= MOST_GROUPS and least_loss > price + math.log(degree + 1) / 2:
                break
            count -= 1
            groups[weakest], shares[weakest] = groups[count], shares[count]
            groups[count] = -1
            for link in range(degree):
                fits[weakest, link] = fits[count, link]
        if count == 1:
            shares[0] = 1.0
            if homes[node] >= 0:  # The fit has weighed more than this does.
                groups[0] = homes[node]
        members.counts[node] = count


@kernel
def _assign_ends(
    ends: Ends, rates: _Rates, members: Members, near: np.ndarray, far: np.ndarray
) -> None:
    """Draw the pair of groups of each link. The likeliest pair would make groups seem too tidy."""
    for node in range(len(members.counts)):
        for end in range(ends.indptr[node], ends.indptr[node + 1]):
            other, total = ends.others[end], 0.0
            draw = end * _GOLDEN % 1  # These are evenly spread, and need no seed.
            for own in range(members.counts[node]):
                for place in range(members.counts[other]):
                    group, far_group = members.groups[node, own], members.groups[other, place]
                    chance = members.shares[node, own] * members.shares[other, place]
                    chance *= _lift(rates, ends.kinds[end], group, far_group)
                    total += chance
                    # One draw serves all the pairs, as it is stretched to the unit range again.
                    if draw * total < chance:
                        near[end], far[end], draw = group, far_group, draw * total / chance
                    else:
                        draw = (draw * total - chance) / (total - chance)
