"""Which columns of an edge list hold the ends of its links."""
