"""A report in words: `summary.py` opens with `overview.py`, and lists `sentences.py`."""
