"""The default criterion: `search/` proposes `moves/`, and keeps the partition of least `cost/`."""
