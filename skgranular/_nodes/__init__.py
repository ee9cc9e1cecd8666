"""`NodeEncoder`, with what it learns from the targets near a node."""
