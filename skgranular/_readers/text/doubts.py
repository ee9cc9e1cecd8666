"""Warnings about rows and names, whatever a delimited file holds."""

import unicodedata

from skgranular._readers.listing import Request
from skgranular._readers.text.cells import SPACES


def looks_like_row(comment: str, delimiter: str, width: int) -> bool:
    """Whether a comment may be a row whose first name begins with # or %."""
    cells = comment.split(None if delimiter == SPACES else delimiter)
    return len(cells) == width and comment[1:2].isalnum()


def doubt_comments(lines: list[int], request: Request) -> None:
    """Warn of the comments that look like rows."""
    if lines:
        request.doubts.append(
            f"{len(lines)} row(s), the first on line {lines[0]}, begin with # or % and were "
            "skipped as comments. Quote a name that begins so."
        )


def doubt_look_alikes(names: list[str], request: Request) -> None:
    """Warn of two names that differ only in how a program spelled an accent, space or integer."""
    respelled = {}
    for name in [name for name in names if not name.isascii() or name.endswith(".0")]:
        usual = unicodedata.normalize("NFC", name).replace("\xa0", " ")
        usual = usual[:-2] if usual.endswith(".0") and usual[:-2].isdigit() else usual
        if usual != name:
            respelled[usual] = name
    if respelled and (twins := sorted(respelled.keys() & names)):
        request.doubts.append(
            f"{len(twins):,} name(s) are spelled in two ways, such as {twins[0]!a} and "
            f"{respelled[twins[0]]!a}, and were kept as two nodes."
        )
