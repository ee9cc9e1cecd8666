"""Run a search's tasks through joblib, with a progress bar and a prompt end on Ctrl-C."""

import math
import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice, takewhile
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import ThreadingBackend, get_active_backend

Result = TypeVar("Result")

# Below this much work in a pass, kernels return so soon that threads only queue for the GIL.
WORK_FOR_THREADS = 5_000
_FILTERS = threading.Lock()  # Two threads in `catch_warnings` would restore each other's filters.


class Stopped(Exception):
    """The task's result is no longer wanted."""


class Monitor:
    """Where tasks report progress, and learn that they should stop.

    One with a `parent` stops with it, and shows its progress there. Another process gets a
    silent copy; its progress shows when its task returns.
    """

    def __init__(self, verbose: int = 0, parent: "Monitor | None" = None) -> None:
        self._parent = parent
        self.stop = threading.Event()
        self._shown = True
        self._best = math.inf
        self._lock = threading.Lock()
        self._bar = None
        if verbose and parent is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(desc="Blocking", unit=" steps")

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Monitor, ()

    def __enter__(self) -> "Monitor":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.set()
        if self._bar is not None:
            self._bar.close()

    def without_bar(self) -> "Monitor":
        """Return a monitor that stops with this one, for work under another criterion."""
        quiet = Monitor(parent=self)
        quiet._shown = False
        return quiet

    def check(self) -> None:
        """Raise `Stopped` if the search is over. Only the main thread hears Ctrl-C itself."""
        if self.stop.is_set():
            raise Stopped
        if self._parent is not None:
            self._parent.check()

    def report(self, n_blocks: int, cost: float) -> None:
        """Show a step at `n_blocks`, and the best cost so far."""
        if self._parent is not None and self._shown:
            self._parent.report(n_blocks, cost)
        if self._bar is not None:
            with self._lock:
                self._best = min(self._best, cost)
                best = f"{self._best:,.1f}" if self._best < math.inf else "none yet"
                self._bar.set_postfix_str(f"K={n_blocks}, best cost={best}", refresh=False)
                self._bar.update()


@contextmanager
def run_tasks(
    function: Callable[..., Result],
    graph: Any,
    tasks: Iterable[tuple[Any, ...]],
    monitor: Monitor,
    n_jobs: int | None,
    work: int,
) -> Iterator[Iterator[Result]]:
    """Provide ``function(graph, monitor, *task)`` for each task, in order, as they are read.

    Leaving the block early stops the rest. `work` is the size of one pass over the graph.
    """
    backend, _ = get_active_backend(prefer="threads")
    if type(backend) is ThreadingBackend:
        n_jobs = 1 if work < WORK_FOR_THREADS else _thread_share(backend, n_jobs)
    # With one worker joblib runs the tasks here, where a Dask future would mean nothing.
    remote = hasattr(backend, "client") and backend.effective_n_jobs(n_jobs or -1) > 1
    shared = _hand_to_scheduler(backend.client, graph) if remote else graph
    wanted = takewhile(lambda _: not monitor.stop.is_set(), tasks)
    calls = (delayed(_run)(function, shared, monitor, *task) for task in wanted)
    options = {"prefer": "threads", "batch_size": 1, "max_nbytes": None}
    if backend.supports_return_generator:
        results = Parallel(n_jobs, return_as="generator", **options)(calls)
    else:
        results = _in_rounds(Parallel(n_jobs, **options), calls)
    try:
        # Not the generator itself: `yield from` would close it, and joblib would then warn.
        yield chain(results)
        monitor.stop.set()
        for _ in results:  # Closing instead would kill worker processes that can be reused.
            pass
    finally:
        monitor.stop.set()
        with suppress(Stopped):  # joblib would warn of being closed, but not of an error.
            results.throw(Stopped())


def thread_count(n_jobs: int | None) -> int:
    """Return how many threads a task may use here: one, unless joblib's backend is threads."""
    backend, default = get_active_backend(prefer="threads")
    if type(backend) is not ThreadingBackend:
        return 1
    return int(effective_n_jobs(_thread_share(backend, n_jobs) or default or 1))


def _in_rounds(parallel: Parallel, calls: Iterator[Any]) -> Generator[Any, None, None]:
    """Run a few calls for each worker at a time, on a backend that returns only whole lists."""
    with parallel:
        while batch := list(islice(calls, 2 * effective_n_jobs(parallel.n_jobs))):
            yield from parallel(batch)


def _thread_share(backend: ThreadingBackend, n_jobs: int | None) -> int | None:
    """Inside another joblib loop, keep to the cores that it allots to each of its workers."""
    if not backend.nesting_level or n_jobs is None:
        return n_jobs
    return min(effective_n_jobs(n_jobs), int(os.environ.get("NUMBA_NUM_THREADS", "1")))


def _hand_to_scheduler(client: Any, graph: Any) -> Any:
    """Make the graph a Dask task, so that it does not travel with every call.

    joblib would scatter it, but scattered data dies with its worker and takes the fit along.
    """
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_Parcel(graph), pure=False)


class _Parcel:
    """Returns the graph when called; Dask would take a bare tuple of arrays apart."""

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def __call__(self) -> Any:
        return _writable(self.graph)


def _writable(graph: Any) -> Any:
    """Copy read-only arrays, for which numba would compile every kernel again."""
    if isinstance(graph, np.ndarray):
        return np.require(graph, requirements="W")
    if isinstance(graph, tuple) and hasattr(graph, "_make"):
        return graph._make(map(_writable, graph))
    return graph


def _run(function: Callable[..., Result], graph: Any, *arguments: Any) -> Result | None:
    try:
        return function(_writable(graph), *arguments)
    except Stopped:
        return None
