"""Mark the classes that users may pickle."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Make pickles name a class by its public module, which leaves private files free to move."""
    cls.__module__ = "skgranular"
    return cls
