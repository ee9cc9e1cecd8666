"""`Graph`, node names, and the one conversion of any input."""
