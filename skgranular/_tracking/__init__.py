"""Groups followed through a series of graphs."""
