"""Groups that share nodes: which blocks are only blends of others, and who is in which group."""
