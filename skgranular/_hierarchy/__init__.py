"""Layers of ever coarser blocks. `nesting.py` finds them, and `Layer` holds one."""
