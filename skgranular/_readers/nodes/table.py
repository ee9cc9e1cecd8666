"""Read a file of the nodes' attributes into columns of text, as any other table is read."""

from pathlib import Path
from typing import Any

import numpy as np

from skgranular._graph.names import as_names, first_repeat, match_rows
from skgranular._readers.limits import check_attributes
from skgranular._readers.listing import Request
from skgranular._readers.recognition import refuse_unread
from skgranular._readers.tables.sheet import Sheet, count_titles, note_titles
from skgranular._readers.text.archives import unpacked, unzipped
from skgranular._readers.text.cells import split_rows
from skgranular._readers.text.decoding import as_utf8, is_unicode
from skgranular._readers.text.head import Head, read_plain_head


def read_columns(source: Any, names: np.ndarray, request: Request) -> dict[str, np.ndarray]:
    """Return each column's cells. `names`, the graph's, show whether the first row is a node's."""
    own = Request()
    head = read_plain_head(_text_of(source, request.encoding, own))
    if len(head.rows) + len(head.comments) < 2 or not head.rows:
        raise ValueError("there are no rows below a header.")
    check_attributes(max(len(row.cells) for row in head.rows), 0, 0)
    sheet = _sheet(head, names)
    note_titles(sheet.titles, len(sheet.names), own)
    width = max(sheet.width, 1)
    titles = [*sheet.names, *(f"column {c}" for c in range(len(sheet.names), width))]
    if repeat := first_repeat(as_names(titles)):
        raise ValueError(f"two columns are called {repeat[0]!r}; the first row must be a header.")
    rows = _rows(sheet, width)
    request.notes.extend(f"In the table of nodes: {note}" for note in own.notes)
    request.doubts.extend(f"In the table of nodes: {doubt}" for doubt in own.doubts)
    return dict(zip(titles, np.array(rows, dtype=object).T, strict=True))


def _text_of(source: Any, encoding: str | None, own: Request) -> bytes:
    is_open = hasattr(source, "read")
    content = source.read() if is_open else Path(source).expanduser().read_bytes()
    data = unpacked(content.encode() if isinstance(content, str) else content)
    if data.startswith(b"PK\x03\x04"):
        data = unpacked(unzipped(data, own)[1])
    # The caller's code page may be meant for the network's file alone.
    is_meant = encoding and not encoding.lower().startswith("utf") and not is_unicode(data)
    try:
        return as_utf8(data, encoding if is_meant else None, own)
    except ValueError:
        refuse_unread(data, "")
        raise


def _sheet(head: Head, names: np.ndarray) -> Sheet:
    """Return the table under its header: the first row, unless a comment is, or it has none."""
    sheet, top = Sheet(head, Request()), count_titles(head.rows)
    if sheet.header and len(sheet.titles) <= top:  # A later row may hold "parent" and "child".
        return sheet
    first, *later = (row.cells[0] for row in head.rows)
    is_node = match_rows(names, as_names([first]))[0] >= 0 and first not in later
    return Sheet(head, Request(header=False)) if is_node else Sheet(head, Request(), top)


def _rows(sheet: Sheet, width: int) -> list[list[str]]:
    head, first_line, found = sheet.head, sheet.body[0].line, []
    if sheet.header:  # The row under it may have been taken for a comment.
        first_line = sheet.header.line + 1 + sum(cell.count("\n") for cell in sheet.header.cells)
    for rows in split_rows(head.data, head.delimiter, width, first_line, has_comments=False):
        for row, line in enumerate(rows.lines.tolist()):
            cells = rows.cells(row)
            fits = len(cells) == width and rows.filled[row] <= width
            if cells[0].startswith(("#", "%")) and (not fits or cells[0][1:2] in ("", " ")):
                continue  # Any other row that begins so is a node's, such as a hashtag's.
            if not fits:
                raise ValueError(
                    f"line {line} has {rows.counts[row]} cells where {width} are expected."
                )
            found.append(cells)
    return found
