"""Repeated fits, and how far they agree. Start at `repeats.py`."""
