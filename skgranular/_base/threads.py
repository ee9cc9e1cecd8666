"""Share one pass over a graph among threads, in a way that cannot change its result."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

WORK_TO_SHARE = 100_000  # A shorter pass is over before a second thread has woken.
_WORK_PER_PART = 2_000_000  # Python, and so Ctrl-C, gets a turn after about this much.
_PARTS_PER_THREAD = 4  # so that a thread whose parts are quick can take more


class Team:
    """The threads of one search. `check` raises when that should stop."""

    def __init__(self, n_threads: int = 1, check: Callable[[], None] = lambda: None) -> None:
        self._n_threads, self._check = n_threads, check
        self._pool = ThreadPoolExecutor(n_threads) if n_threads > 1 else None

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    @staticmethod
    def keeping(make_scratch: Callable[[], Any]) -> Callable[[], Any]:
        """Return a maker that gives each thread the same scratch every time."""
        own = threading.local()

        def kept() -> Any:
            if not hasattr(own, "scratch"):
                own.scratch = make_scratch()
            return own.scratch

        return kept

    def map(
        self,
        task: Callable[[Any, int, int], Result],
        make_scratch: Callable[[], Any],
        n_items: int,
        work: int,
    ) -> list[Result]:
        """Return ``task(scratch, first, last)`` for consecutive ranges that cover the items.

        Each thread has its own scratch, and takes its ranges in rising order. Where the ranges
        are cut depends on the threads, so no item's result may depend on another's.
        """
        if work < WORK_TO_SHARE:
            return [task(make_scratch(), 0, n_items)]
        n_parts = 1 + work // _WORK_PER_PART
        if self._pool is not None:
            n_parts = max(n_parts, _PARTS_PER_THREAD * self._n_threads)
        n_parts, scratch = min(n_parts, n_items), self.keeping(make_scratch)

        def run(part: int) -> Result:
            self._check()
            return task(scratch(), part * n_items // n_parts, (part + 1) * n_items // n_parts)

        return list((map if self._pool is None else self._pool.map)(run, range(n_parts)))


ONE_THREAD = Team()
