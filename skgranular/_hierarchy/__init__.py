"""Layers of ever coarser blocks, the main one among them, and cuts.

All three are read from one path of partitions, `_inference/path/`. It starts at layer 0, makes the
cheapest merges first, and lets nodes move. Merges get dearer as it goes, so a partition that stands
while their price rises a long way is a natural scale of the network. The main layer is the one
that stands longest and says most about the links. The other layers are the next best that differ
from it, less any that only join unrelated blocks. A cut is the path's partition of a given size.
"""
