"""Warnings that point at the user's line, and that one thread can silence for itself.

`warnings.catch_warnings` swaps the filters of the whole process, so two threads that overlap in
it leave the wrong ones behind.
"""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from types import FrameType

_is_quiet = ContextVar("is_quiet", default=False)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside the package, unless this is inside `quietly`."""
    if not _is_quiet.get():
        inside = takewhile(lambda module: module.split(".")[0] == "skgranular", calling_modules())
        warnings.warn(message, category, stacklevel=1 + len(list(inside)))


@contextmanager
def quietly() -> Iterator[None]:
    """Keep further fits in this thread from repeating the warnings of the user's own."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def calling_modules() -> list[str]:
    """Return the module of each call in progress, from that of this function's caller outward."""
    frame: FrameType | None = inspect.currentframe()
    modules = []
    while frame is not None and (frame := frame.f_back) is not None:
        modules.append(str(frame.f_globals.get("__name__")))
    return modules
