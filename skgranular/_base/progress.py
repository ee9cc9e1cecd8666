"""A progress bar for work whose amount is known."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


def silent(_: int) -> None:
    """Advance no bar."""


@contextmanager
def progress(verbose: int, title: str, total: int, unit: str) -> Iterator[Advance]:
    """Provide a function that counts finished work, and shows it if `verbose`."""
    if not verbose:
        yield silent
        return
    from tqdm.auto import tqdm

    with tqdm(desc=title, total=total, unit=f" {unit}") as bar:
        yield bar.update
