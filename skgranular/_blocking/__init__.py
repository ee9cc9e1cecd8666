"""`GranularBlocking`, and what follows from a partition: couplings, new nodes, link rates."""
