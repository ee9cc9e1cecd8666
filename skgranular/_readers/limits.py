"""What a small file may ask for, so that a broken one is refused before memory is spent."""

MOST_DECLARED_NODES = 10_000_000
MOST_DEPTH = 100
MOST_UNPACKED = 2**29
MOST_RATIO = 100


def check_declared_nodes(count: int, file_size: int, where: str) -> None:
    """Refuse a count of nodes above both the limit and the file's own number of bytes."""
    if count > max(MOST_DECLARED_NODES, file_size):
        raise ValueError(
            f"{where} declares {count:,} nodes. The limit is {MOST_DECLARED_NODES:,}, or one "
            "for each byte of a larger file."
        )
    if count < 1:
        raise ValueError(f"{where} declares {count} nodes, but a graph needs at least one.")


def check_depth(depth: int, line: int) -> None:
    """Refuse nesting beyond the limit."""
    if depth > MOST_DEPTH:
        raise ValueError(f"line {line} nests deeper than the limit of {MOST_DEPTH} levels.")


def check_unpacked(size: int, packed_size: int) -> None:
    """Refuse an archive that unpacks to far more than it holds."""
    if size > max(MOST_UNPACKED, MOST_RATIO * packed_size):
        raise ValueError(
            f"it unpacks past the limit of {MOST_UNPACKED >> 20} MiB or {MOST_RATIO} times its "
            "own size. If that is right, store it uncompressed."
        )
