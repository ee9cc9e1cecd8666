"""The table of the nodes' attributes that comes beside a network."""
