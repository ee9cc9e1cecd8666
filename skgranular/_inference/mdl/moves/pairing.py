"""Choose a round of merges among the blocks' best partners."""

import numpy as np

from skgranular._base.compiled import kernel
from skgranular._inference.labels import compact
from skgranular._inference.mdl.network import Network

ANY_SIZE = 2**62
_GUESTS_PER_HOST = 4  # A block may take several partners, if together they are this much smaller.


def pair_off(
    partners: np.ndarray,
    costs: np.ndarray,
    blocks: Network,
    at_least: int,
    at_most: int,
    max_size: int = ANY_SIZE,
) -> np.ndarray:
    """Choose merges, cheapest first: those that pay, but within the given numbers.

    Returns each block's new label. A cost holds only while both blocks
    are about as they were, so a block takes one partner or several small ones, and more only to
    reach `at_least`.
    """
    hosts = np.arange(len(partners), dtype=np.int64)
    order = np.argsort(costs, kind="stable")[: 2 * at_most]
    state = blocks.sizes, blocks.pinned.copy(), np.zeros_like(blocks.sizes), hosts
    _pair_off(order, partners, costs, at_least, at_most, max_size, state)
    return compact(hosts)


@kernel
def _pair_off(
    order: np.ndarray,
    partners: np.ndarray,
    costs: np.ndarray,
    at_least: int,
    at_most: int,
    max_size: int,
    state: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """A second pass, if merges are still needed, lets a block follow its partner to its host."""
    (sizes, pinned, taken_in, hosts), done = state, 0
    for is_second_pass in (False, True):
        for r in order:
            is_needed = done < at_least and costs[r] < np.inf
            if done == at_most or not (is_needed or (costs[r] < 0 and not is_second_pass)):
                break
            s = partners[r]
            guest, host = (r, s) if sizes[r] <= sizes[s] else (s, r)
            with_guests = _GUESTS_PER_HOST * (taken_in[host] + sizes[guest])
            has_room = not taken_in[host] or with_guests <= sizes[host]
            if is_second_pass and 4 * done < at_least:
                guest, host, has_room = r, hosts[s], True
            is_free = hosts[guest] == guest and not taken_in[guest]
            has_room &= not (pinned[guest] and pinned[host])
            has_room &= sizes[host] + taken_in[host] + sizes[guest] <= max_size
            if has_room and is_free and hosts[host] == host and host != guest:
                hosts[guest] = host
                pinned[host] |= pinned[guest]
                taken_in[host] += sizes[guest]
                done += 1
