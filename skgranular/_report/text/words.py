"""Numbers, names and lists, as the text gives them."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

_PLURALS = {
    "community": "communities",
    "authority": "authorities",
    "hub and authority": "hubs and authorities",
}


def counted(count: int, noun: str) -> str:
    """Return, for example, "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def short_name(name: Hashable, most: int = 28) -> str:
    """Return a name as one line of printable text."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - 3].rstrip() + "..."


def _is_number(name: Hashable) -> bool:
    return re.fullmatch(r"-?[0-9.]+", str(name)) is not None


def called(name: Hashable, most: int = 28) -> str:
    """Return a node's name, which never reads as a count: "Ann", but "node 29"."""
    return "node " * _is_number(name) + short_name(name, most)


def named_nodes(names: Sequence[Hashable], word: str = "node") -> str:
    """Return, for example, "Ann, Bo and Cy" or "nodes 29 and 4"."""
    if all(map(_is_number, names)):
        return f"{word}{'s' * (len(names) > 1)} {joined(list(map(short_name, names)))}"
    return joined([called(name, 40) for name in names])


def percent(share: float) -> str:
    """Return a share with two digits, and as 100% only if it is."""
    if 0.995 <= share < 1:
        return "99%"
    return (
        f"{share:.0%}"
        if share >= 0.095
        else f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"
    )


def number(value: float) -> str:
    """Return a number with two or more digits."""
    return f"{value:,.0f}" if 10 <= abs(value) < 1e9 else f"{value:.2g}"


def joined(items: Sequence[str]) -> str:
    comma = "; " if any(", " in item for item in items) else ", "  # as in "Doe, Jane"
    return items[0] if len(items) == 1 else f"{comma.join(items[:-1])} and {items[-1]}"


def named_relations(names: Sequence[Hashable], most: int = 4) -> str:
    """Return, for example, "advice and work" or "relations 1, 2, 3, 4 and 9 more"."""
    listed = [short_name(name) for name in names[: most + (len(names) == most + 1)]]
    rest = [f"{len(names) - len(listed):,} more"] * (len(names) > len(listed))
    word = f"relation{'s' * (len(names) > 1)} " * any(text.isdigit() for text in listed)
    return word + joined(listed + rest)
