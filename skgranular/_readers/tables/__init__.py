"""Delimited files, which do not say what they hold. `choice.py` decides, and the rest read."""
