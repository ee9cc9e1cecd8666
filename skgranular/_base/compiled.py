"""How kernels are compiled, and why a cached one is never stale.

numba checks only a kernel's own file, though it compiles in the helpers and constants of others,
and it unpickles a cache's index before that check. So a kernel's cache files are named after a
digest of every module that it could draw on, and those of other sources are never opened.

The kernels need only numba's public API. Under the versions that CI tests, `numba_extensions` also
uses its private steps, which make kernels quicker to compile and to run, with the same results.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from skgranular._base.compile_notice import listen_for_compiling
from skgranular._base.interpreted import interpreted

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_VERSIONS = ("0.60", "0.68")  # of numba: the lowest that we declare, and the newest
LOOK_AHEAD = 24  # About as many items as a loop works through while one is fetched.

# numba's int() keeps a narrow or unsigned type as it is; this widens it.
int64 = cast(Callable[[Any], int], np.int64)


def prefetch(array: np.ndarray, index: int) -> None:
    """Start to fetch ``array.flat[index]`` of a contiguous array. Any index is safe."""


def _private_options() -> tuple[dict[str, Any], dict[str, Any]] | None:
    """Return the private options of kernels and of helpers, unless they may not work here."""
    is_tested = ".".join(numba.__version__.split(".")[:2]) in TESTED_VERSIONS
    if not is_tested or os.environ.get("SKGRANULAR_PLAIN_NUMBA"):
        return None
    try:
        from skgranular._base.numba_extensions import pipelines, prefetching
    except (ImportError, AttributeError):
        return None
    prefetching.implement(prefetch)
    # Without reference counts, helpers take arrays for free; the price is that compiled code cannot
    # allocate, so callers pass scratch arrays.
    shared = {"_nrt": False, "no_cfunc_wrapper": True}
    return (
        {**shared, "pipeline_class": pipelines.KernelPipeline},
        {**shared, "pipeline_class": pipelines.HelperPipeline},
    )


_PRIVATE = _private_options()
if _PRIVATE is None:
    register_jitable(forceinline=True)(prefetch)
# Without the GIL, threads can run restarts side by side.
_KERNEL, _HELPER = ({"nogil": True, "error_model": "numpy", **own} for own in _PRIVATE or ({}, {}))
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *from skgranular\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
listen_for_compiling()


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk wherever that can be written."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, interpreted(function))
    try:
        function.__qualname__ += ("_" if _PRIVATE else "_plain_") + source_digest(
            Path(function.__code__.co_filename)
        )
        return cast(Function, numba.njit(cache=True, **_KERNEL)(function))
    except (OSError, RuntimeError):  # no source to read, or no writable cache folder
        return cast(Function, numba.njit(**_KERNEL)(function))


def awaits_caching(compiled: Any) -> bool:
    """Whether a kernel has a cache on disk, and has not yet been compiled into it."""
    folder = getattr(getattr(compiled, "stats", None), "cache_path", None)
    return folder is not None and not any(Path(folder).glob(f"*{compiled.__qualname__}*.nbi"))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it."""
    # Unlike njit, this does not compile it again for each constant that it is called with.
    return cast(Function, register_jitable(forceinline=True, **_HELPER)(function))


def subroutine(function: Function) -> Function:
    """Like `inlined`, but with one copy for all of a kernel's calls: for a long helper."""
    return cast(Function, register_jitable(forceinline=False, **_HELPER)(function))


@cache
def source_digest(module: Path) -> str:
    """Return a digest of a module and of all that it imports from the package, however deeply."""
    found = [module]
    for path in found:
        found += [other for other in _read(path)[1] if other not in found]
    return hashlib.sha256(b"".join(_read(path)[0] for path in found)).hexdigest()[:12]


@cache
def _read(module: Path) -> tuple[bytes, list[Path]]:
    """Return a module's digest, and the package's modules that it imports."""
    source, imported = module.read_bytes(), set()
    for origin, names in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*origin.decode().split("."))
        imported |= {place.with_suffix(".py"), place / "__init__.py"}
        imported |= {place / f"{name}.py" for name in re.findall(r"\w+", names.decode())}
    return hashlib.sha256(source).digest(), sorted(filter(Path.is_file, imported))
