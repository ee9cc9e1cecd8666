"""Sum over partitions by belief propagation. Start at `grouping.py`.

`propagation` passes the messages and `rates` learns from them. `attributes` add to what a node
believes by itself, and `starts` say where to begin.
"""
