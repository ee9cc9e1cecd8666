"""The default criterion: the shortest description, and the search for it."""
