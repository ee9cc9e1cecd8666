"""Compile the search's kernels on two cores, the first time that they are needed on a machine.

numba compiles one function at a time in a process. So a second process compiles the largest kernel
into the cache on disk, while this one compiles the others.
"""

import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import awaits_caching
from skgranular._base.parallel import Monitor, thread_count
from skgranular._inference.mdl.cost.exact import describe
from skgranular._inference.mdl.moves.groups import small_groups
from skgranular._inference.mdl.moves.pairing import pair_off
from skgranular._inference.mdl.moves.sweeps import LARGEST_KERNEL
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.problem import Settings

_HELP = f"from {__name__} import compile_the_largest; compile_the_largest()"
_LONGEST_WAIT = 60  # seconds, after which this process compiles the kernel itself


@cache
def compile_on_two_cores() -> None:
    """Fill the cache if it is empty and a second process can help. It changes no result."""
    is_worker = multiprocessing.parent_process() is not None
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if is_worker or not is_python or thread_count(-1) < 2 or not awaits_caching(LARGEST_KERNEL):
        return
    quiet = subprocess.DEVNULL
    with (
        suppress(OSError, subprocess.TimeoutExpired),
        subprocess.Popen(
            # The helper must find the same packages as this process.
            [sys.executable, "-c", f"import sys; sys.path = {list(map(str, sys.path))!r}; {_HELP}"],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
        ) as helper,
    ):
        try:
            _compile_the_others()
            helper.wait(_LONGEST_WAIT)
        finally:
            helper.kill()


def compile_the_largest() -> None:
    """Sweep a small graph."""
    state, partition = _small_search(True)
    state.sweep(partition, 1)


def _compile_the_others() -> None:
    for corrected in (True, False):
        state, partition = _small_search(corrected)
        small_groups(state.network, state.rng, state.team)
        pair_off(*state.best_merges(state.record(partition)), partition.blocks, 1, 1)
        state.split(partition)


def _small_search(corrected: bool) -> tuple[SearchState, Partition]:
    ring = sp.csr_array(np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0))
    objective = OfBlocks(describe(ring, False), None, corrected, 1.0)
    state = SearchState(objective, Settings(1, 12), np.random.default_rng(0), Monitor())
    return state, Partition(objective, np.arange(12, dtype=np.uint32) // 3)
