"""Which moves to make, and when to stop. Start at `outline.py`."""
