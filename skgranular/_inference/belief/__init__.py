"""Sum over partitions by belief propagation. Start at `propagation.py`.

`messages` are passed and `rates` learned in turn, and `attributes` add to what a node believes by
itself. `spectra` and `starts` say where to begin, and `appraisal` what a run is worth.
"""
