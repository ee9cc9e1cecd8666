"""The text layer: from bytes to rows, cells and numbers."""
