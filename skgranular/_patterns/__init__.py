"""The reduced graph of a layer, and its patterns. Start at `analysis.py`."""
